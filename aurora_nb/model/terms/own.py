"""The user's own term: an amplitude times a formula or a function."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import listed
from aurora_nb.kernels.terms import InPython
from aurora_nb.model.bounds import Range
from aurora_nb.model.definitions import Function, arguments_of, missing
from aurora_nb.model.notation import symbol_spellings, unit_spellings
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.shape import Shape, formula_shape
from aurora_nb.model.terms.term import Values
from aurora_nb.model.terms.trials import trial_rows

#: A parameter whose positive bounds are over this factor apart is fitted on a log scale.
WIDE = 20


@dataclass(frozen=True)
class OwnTerm(Dynamics):
    """Its coordinates are the ``arguments``, and then the amplitude, which is called ``title``."""

    title: str = ""
    arguments: tuple[str, ...] = ()
    formula: str = ""  # Empty for a function
    logarithmic: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)  # as the user typed them
    symbols: Mapping[str, str] = field(default_factory=dict)
    frequencies: tuple[float, ...] = ()  # of the fitted points
    shape: Shape | None = field(default=None, compare=False, repr=False)

    name, imitable, is_own = "own", False, True
    flat_in_rate = "its mean rate at the fitted frequencies"

    @classmethod
    def of(cls, title: str, definition: str | Function) -> Self:
        """Return the term that a definition makes."""
        arguments = arguments_of(title, definition)
        if isinstance(definition, str):
            shape = formula_shape(title, definition)
            return cls(title=title, arguments=arguments, formula=definition, shape=shape)
        return cls(title=title, arguments=arguments, shape=definition.shape)

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> Self:
        term = super().restored(record)
        return (
            replace(term, shape=formula_shape(term.title, term.formula)) if term.formula else term
        )

    @property
    def form(self) -> str:
        return self.title

    @property
    def label(self) -> str:
        return self.title

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(
                name,
                *symbol_spellings(name, self.symbols.get(name)),
                *unit_spellings(self.units.get(name)),
                "parameter of your own term",
                "log" if name in self.logarithmic else "",
            )
            for name in (*self.arguments, self.title)
        )

    @property
    def amplitudes(self) -> tuple[str, ...]:
        return (self.title,)

    def configured(self, options: Values) -> Self:
        return replace(self, units=self.own(options["units"]), symbols=self.own(options["symbols"]))

    def _shape(self) -> Shape:
        if self.shape is None:
            raise missing(self.title)
        return self.shape

    def arguments_at(self, own: Floats) -> Floats:
        """Return the values of its arguments, from rows of its coordinates."""
        return _values(own, [name in self.logarithmic for name in self.arguments])

    def addresses(self) -> tuple[int, ...]:
        shape, logs = self._shape(), [name in self.logarithmic for name in self.arguments]

        def add(nu: Floats, own: Floats, out: Floats) -> None:
            if own[:, -1].any():
                out += own[:, -1:] * shape(nu, _values(own, logs))

        if self.logarithmic not in shape.adaptors:
            shape.adaptors.setdefault(self.logarithmic, InPython(add))
        return shape.adaptors[self.logarithmic].address, 0, 0, 0

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        ends = {name: chosen[name] for name in self.arguments}
        wide = tuple(name for name, (low, high) in ends.items() if 0 < WIDE * low < high)
        term = replace(self, logarithmic=wide, frequencies=tuple(np.unique(nu).tolist()))
        unit = replace(term, ranges=ends | {self.title: (1.0, 1.0)})
        self._shape().try_out(np.array(term.frequencies), unit.arguments_at(trial_rows([unit])))
        return super(OwnTerm, term).covering(nu, rates, chosen)

    def further_log_prior(self, borrowed: Collection[str]) -> Callable[[Floats], Floats] | None:
        """Flat in the amplitude itself, the prior would favour wherever the curve is lowest."""
        low, high = self.ranges[self.title]
        nu = np.array(self.frequencies)

        def log_prior(own: Floats) -> Floats:
            mean = np.abs(self._shape()(nu, self.arguments_at(own))).mean(axis=1)
            return np.log(np.maximum(mean, 1e-300))

        return log_prior if low < high and self.title not in borrowed else None

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        if self.formula:
            units = {"nu": "nu = ν in MHz", "omega": "omega = ω in rad/µs", "i": "i = √−1"}
            places = formula_shape(self.title, self.formula).formula.places
            what = f"({self.formula}), with {listed(v for k, v in units.items() if k in places)}"
        else:
            what = f"the user's function {self.title}({', '.join(['ν', *self.arguments])})"
        return f"an amplitude “{self.title}” times {what}, which gives a rate in s⁻¹."


def _values(own: Floats, logs: Sequence[bool]) -> Floats:
    values = own[:, :-1].copy()
    values[:, logs] = np.exp(values[:, logs])
    return values
