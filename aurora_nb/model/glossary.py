"""The names, symbols and units of a result's quantities, and their order in tables."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Self

from aurora_nb.base.errors import ParameterError
from aurora_nb.model import registry
from aurora_nb.model.parameters import COUPLING, NO_UNIT, RATE, TIME, Parameter
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.offset import Offset
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import MOST_SWEEPS, is_scale, scale_row
from aurora_nb.model.terms.shaped_peaks import ShapedPeaks

_OF_MOTIONS = (
    *(
        Parameter(
            f"{speed}_share",
            f"p_{speed}",
            rf"p_{{\mathrm{{{speed}}}}}",
            *NO_UNIT,
            f"share of {speed} motion",
            explanation=f"The share of R₁ at the lowest frequency that comes from {speed} motion. "
            "You can set the times that part slow, intermediate and fast motion.",
        )
        for speed in ("slow", "intermediate", "fast")
    ),
    Parameter(
        *("beta", "β", r"\beta", *COUPLING, "integral of the dispersion"),
        explanation="The sum of the amplitudes of the dispersion, over the correlation times that "
        "the profile covers. It measures how much coupling the slow motions leave unaveraged.",
    ),
    Parameter(
        *("tau_mean", "⟨τ⟩", r"\langle\tau\rangle", *TIME, "mean correlation time"),
        explanation="The mean correlation time of the dispersion, weighted by amplitude, over the "
        "times that the profile covers.",
    ),
)
#: Numbers that sum up the correlation times.
MOTIONS = tuple(row.name for row in _OF_MOTIONS)
_OF_PAPER = Offset().rows | Peaks().rows


def frequency_in(name: str) -> float | None:
    """Return the frequency in MHz of a quantity such as ``r1_at_0.5``, or ``slope_at_0p5``."""
    found = re.fullmatch(r"(?:r1|slope)_at_([0-9]*[.p]?[0-9]+)", str(name))
    return float(found[1].replace("p", ".")) if found else None


def _at_a_frequency(name: str) -> Parameter:
    nu = name.partition("_at_")[2].replace("p", ".")
    plain, latex = f"({nu} MHz)", rf"({nu}\,\mathrm{{MHz}})"
    if name.startswith("r1"):
        return Parameter(name, f"R₁{plain}", f"R_1{latex}", *RATE, f"rate at {nu} MHz")
    meaning = f"logarithmic slope of the rate at {nu} MHz"
    return Parameter(name, f"s{plain}", f"s{latex}", *NO_UNIT, meaning)


@cache
def built_in() -> dict[str, Parameter]:
    """Return the rows of all the terms that come with the package, each alone and repeated."""
    terms = [ShapedPeaks({"spread": ShapedPeaks.spreads}), *registry.built_in_forms()]
    rows = [row for term in terms for row in Model.of(term, term).rows.values()]
    return {row.name: row for row in [*rows, *map(scale_row, range(MOST_SWEEPS)), *_OF_MOTIONS]}


class Glossary(Mapping[str, Parameter]):
    """The row of each quantity, by name.

    It lists the paper's quantities, and then those of some models. A name that they lack has its
    built-in meaning, so a user's own name always prevails. ``per`` is the unit of concentration of
    relaxivities, and is already part of the rows' units.
    """

    def __init__(self, rows: Mapping[str, Parameter] = {}, per: str = "") -> None:
        self._rows = {name: row.per(per) for name, row in _OF_PAPER.items()} | dict(rows)
        self.per = per

    @classmethod
    def of(cls, model: Model, per: str = "") -> Self:
        """Return the glossary of a model that was fitted to rates ``per`` a concentration."""
        rows = {name: row.per(per) for name, row in model.rows.items()}
        # A user's parameter may be in s⁻¹ although it does not grow with R1.
        own = (name for term in model.dynamics.terms if term.is_own for name in term.shapes)
        return cls(rows | {name: model.rows[name] for name in own}, per)

    @classmethod
    def joined(cls, glossaries: Iterable["Glossary"], compared: Iterable[str] = ()) -> Self:
        """Return the glossary of several runs. The ``compared`` quantities must have one unit."""
        each = list(glossaries)
        for name in compared:
            if len(units := dict.fromkeys(own[name].unit for own in each if name in own)) > 1:
                raise ParameterError(
                    f"the samples differ in unit, so {name} is in {' for some and in '.join(units)}"
                    " for others; take each kind on its own"
                )
        rows: dict[str, Parameter] = {}
        for own in each:
            rows |= own._rows | rows
        return cls(rows, each[0].per if each else "")

    def __getitem__(self, name: str) -> Parameter:
        if name in self._rows:
            return self._rows[name]
        row = built_in()[name] if frequency_in(name) is None else _at_a_frequency(name)
        return row.per(self.per)

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return repr(self._rows)

    def ordered(self, names: Iterable[str]) -> list[str]:
        """Return names in the order of tables: R0, peaks, dynamics, scales, motions and rates."""
        places = {name: place for place, name in enumerate([*self._rows, *MOTIONS])}

        def place(name: str) -> tuple[float, ...]:
            if (nu := frequency_in(name)) is not None:
                return 3, nu, name.startswith("slope")
            if is_scale(name):
                return 1, int(name.rpartition("_")[2])
            return 2 if name in MOTIONS else 0, places.get(name, len(places))

        return sorted(names, key=place)


#: It lists the paper's quantities, and finds those of every built-in term.
PARAMETERS = Glossary()
