"""The laws of a series, as a term of each member's model. It adds nothing to the curve.

Its parameters are the laws' constants, which all the members share.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.laws import (
    ARRHENIUS,
    GAS_CONSTANT,
    SCATTER,
    TREND,
    VFT,
    exponent_sign,
    parsed,
)
from aurora_nb.model.notation import symbol_spellings, unit_spellings
from aurora_nb.model.parameters import NO_UNIT, Parameter, ReadUnit
from aurora_nb.model.terms.term import (
    ALWAYS,
    Kernels,
    LinearForm,
    Priors,
    Term,
    Values,
    for_the_optimum,
)

_ENERGY = ("kJ/mol", "kJ mol⁻¹", r"\mathrm{kJ\,mol^{-1}}")
_KELVIN = ("K", "K", r"\mathrm{K}")


@dataclass(frozen=True)
class Law:
    """How one parameter, the ``subject``, varies over a series.

    Attributes
    ----------
    kind, formula
        ``"arrhenius"``, ``"vft"`` or ``"trend"``; or else empty, with a formula.
    constants
        The names that are fitted for it, but for its scatter.
    columns
        By the name that the law uses, the heading of each column.
    reference
        For a named law, where its constant ``_ref`` holds: in K, or in the unit of a trend.
    scatters
        Whether the samples scatter about it, by a log-normal factor. If not, it holds exactly.
    """

    subject: Parameter
    kind: str
    formula: str
    constants: tuple[str, ...]
    columns: Mapping[str, str]
    reference: float = 0.0
    scatters: bool = False

    @property
    def parameter(self) -> str:
        """The subject's name."""
        return self.subject.name

    @property
    def scatter(self) -> str:
        """The name of the standard deviation of ln(value / law)."""
        return f"{self.parameter}_{SCATTER}"

    @property
    def title(self) -> str:
        """What a sentence calls it."""
        named = {ARRHENIUS: "Arrhenius law", VFT: "VFT law", TREND: "trend"}
        return f"the {named.get(self.kind, 'law')} of {self.subject.symbol}"

    @property
    def is_thermal(self) -> bool:
        """Whether its column is of temperatures, which it takes in K."""
        return self.kind in (ARRHENIUS, VFT)

    @property
    def uses(self) -> list[str]:
        """The other parameters of the model in its formula."""
        names = parsed(self.formula).places if self.formula else ()
        return [name for name in names if name not in (*self.constants, *self.columns)]

    def value(self, values: Values) -> Any:
        """Return the law's value from its constants, columns and other parameters, by name."""
        with np.errstate(all="ignore"):
            if not self.kind:
                return parsed(self.formula).value(values.__getitem__)
            (at,) = (values[name] for name in self.columns)
            return values[self.constants[-1]] * np.exp(
                self._exponent(values, at) - self._exponent(values, self.reference)
            )

    def log_slopes(self, values: Values, names: Sequence[str]) -> Floats:
        """Return the slope of ln(law) by each of some constants, as (sample, constant)."""
        slopes = np.zeros((np.size(self.value(values)), len(names)))
        for p, name in enumerate(names):
            step = 1e-4 * (abs(values[name]) or 1.0)
            up, down = (self.value({**values, name: values[name] + s}) for s in (step, -step))
            with np.errstate(all="ignore"):
                slopes[:, p] = np.log(up / down) / (2 * step)
        return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)

    def _exponent(self, values: Values, at: Any) -> Any:
        slope = values[self.constants[-2]]
        if self.kind == TREND:
            return slope * at
        below = at - values[self.constants[0]] if self.kind == VFT else GAS_CONSTANT * at
        return exponent_sign(self.parameter) * slope / below

    def log_prefactor(self, values: Values) -> Any:
        """Return log10 of a thermal law's value at an infinite temperature."""
        at_reference = np.log(values[self.constants[-1]])
        return (at_reference - self._exponent(values, self.reference)) / math.log(10)

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        """The row of each quantity that a law of this subject can have."""
        own, of = self.subject, f"of {self.title}"

        def row(ending: str, symbol: str, latex: str, *rest: str) -> Parameter:
            symbols = f"{symbol}({own.symbol})", f"{latex}({own.latex})"
            return Parameter(f"{own.name}_{ending}", *symbols, *rest)

        unit = " K" if self.is_thermal else ""
        at = f"{self.reference:g}{unit}"
        rows = (
            row("energy", "E", "E", *_ENERGY, f"activation energy {of}"),
            row("t0", "T₀", "T_0", *_KELVIN, f"Vogel temperature {of}"),
            row("b", "B", "B", *_KELVIN, f"constant B {of}"),
            row("slope", "k", "k", *NO_UNIT, f"logarithmic slope {of}"),
            row("log_prefactor", "lg A", r"\lg A", *NO_UNIT, f"log10 of the prefactor {of}"),
            row(SCATTER, "s", "s", *NO_UNIT, f"relative scatter about {self.title}", "log"),
            replace(
                own,
                name=f"{own.name}_ref",
                symbol=f"{own.symbol}({at})",
                latex=rf"{own.latex}(\mathrm{{{at.replace(' ', '~')}}})",
                meaning=f"value {of} at {at}",
                transform="log",
                explanation="",
            ),
        )
        return {row.name: row for row in rows}

    def equation(self) -> str:
        """Write it out."""
        name, at = self.subject.symbol, next(iter(self.columns), "")
        minus = "−" if exponent_sign(self.parameter) < 0 else ""
        right = {
            ARRHENIUS: f"A exp({minus}E/RT)",
            VFT: f"A exp[{minus}B/(T − T₀)]",
            TREND: f"{name}({self.reference:g}) exp[k ({at} − {self.reference:g})]",
        }
        return f"{name} = {right.get(self.kind, self.formula)}"

    def summary(self) -> dict[str, Any]:
        """Return what it is, ready for JSON."""
        return {
            "kind": self.kind or "formula",
            "formula": self.formula or None,
            "columns": list(self.columns.values()),
            "constants": list(self.constants),
            "reference": self.reference if self.kind else None,
            "scatter": self.scatter if self.scatters else None,
        }


def _subject(record: Mapping[str, Any]) -> Parameter:
    shown = record.get("shown")
    return replace(Parameter(**record), shown=ReadUnit(*shown) if shown else None)


def _no_curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    pass


@dataclass(frozen=True)
class Laws(Term):
    """The ``laws``, each after those that it uses, with this member's numbers in their columns."""

    laws: tuple[Law, ...] = ()
    numbers: Mapping[str, float] = field(default_factory=dict)
    #: By a law's subject: how many samples, with this one, have the same numbers in its columns.
    repeats: Mapping[str, int] = field(default_factory=dict)
    logarithmic: tuple[str, ...] = ()  # among the constants of formulas
    units: Mapping[str, str] = field(default_factory=dict)  # as the user typed them
    symbols: Mapping[str, str] = field(default_factory=dict)
    priors: Priors = field(default_factory=dict)  # any that guide the optimum too

    name, kernels = "laws", Kernels(_no_curve)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those that the others depend on come first, as the sampler needs."""
        rows = [law.rows[law.scatter] for law in self.laws if law.scatters]
        for law in self.laws:
            rows += [law.rows[n] if law.kind else self._own_row(n, law) for n in law.constants]
        return tuple({row.name: row for row in rows}.values())

    def _own_row(self, name: str, law: Law) -> Parameter:
        return Parameter(
            name,
            *symbol_spellings(name, self.symbols.get(name)),
            *unit_spellings(self.units.get(name)),
            f"constant of {law.title}",
            "log" if name in self.logarithmic else "",
        )

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        """Law by law, as tables have them."""
        every = {name: row for law in self.laws for name, row in law.rows.items()}
        every |= {row.name: row for row in self.parameters}
        return {name: every[name] for law in self.laws for name in self.quantities(law)}

    @staticmethod
    def quantities(law: Law) -> list[str]:
        """Name all that is reported of one law."""
        derived = [f"{law.parameter}_log_prefactor"] * law.is_thermal
        return [*law.constants, *derived, *[law.scatter] * law.scatters]

    def derived(self, values: Values) -> dict[str, Any]:
        thermal = (law for law in self.laws if law.is_thermal)
        return {f"{law.parameter}_log_prefactor": law.log_prefactor(values) for law in thermal}

    def gaussian_priors(self, sampling: bool) -> list[LinearForm]:
        return [] if sampling else for_the_optimum(self.parameters, self.priors)

    def shared_with(self, name: str) -> str:
        return ALWAYS

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        scatters = {law.scatter: self.ranges[law.scatter][:1] for law in self.laws if law.scatters}
        return scatters | {law.constants[0]: (0.0,) for law in self.laws if law.kind == VFT}

    def record(self) -> dict[str, Any]:
        return super().record() | {"laws": [asdict(law) for law in self.laws]}

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> Self:
        laws = (
            Law(**own | {"subject": _subject(own["subject"]), "constants": (*own["constants"],)})
            for own in record["laws"]
        )
        return replace(super().restored(record), laws=tuple(laws))
