"""A model: a sum of terms, which together describe its parameters."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.model.bounds import Bounds, Range
from aurora_nb.model.curves import Components, kernel_matrix, vector
from aurora_nb.model.parameters import QUANTITIES, in_table_order
from aurora_nb.model.peaks import Lines, Peaks
from aurora_nb.model.scales import Scales
from aurora_nb.model.term import Form, Offset, Term


class Tables(NamedTuple):
    """The last fields of ``kernels.terms.Problem``. They are shared, so change only copies."""

    lower: Floats
    upper: Floats
    terms: Ints
    beliefs: Floats  # the priors that act on the fit


@dataclass(frozen=True)
class Model:
    """R1 less the distribution f, which is solved for and has no named parameters.

    Its *coordinates* are the terms' parameters, each on the scale on which it is sampled. The
    peaks come first and R0, which is linear, last. ψ is all that comes before R0.
    """

    terms: tuple[Term, ...]
    #: (low, high) of the parameter behind each coordinate.
    ranges: dict[str, Range] = field(init=False, compare=False)
    #: Where ψ lies among the coordinates.
    nonlinear: slice = field(init=False, compare=False)
    #: The sweeps' factors, if it has any.
    scales: Scales | None = field(init=False, compare=False)
    _places: dict[type[Term], slice] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        ranges: dict[str, Range] = {}
        places, scales = {}, None
        for term in self.terms:
            first = len(ranges)
            ranges.update(term.ranges)
            places[type(term)] = slice(first, len(ranges))
            scales = term if type(term) is Scales else scales
        vars(self).update(ranges=ranges, nonlinear=slice(first), scales=scales, _places=places)

    @classmethod
    def within(cls, bounds: Bounds, prior: str = "flat", scales: Scales | None = None) -> "Model":
        """Return the paper's model, with peaks if the bounds allow any."""
        peaks = Peaks.within(bounds, prior) if bounds.has_peaks else None
        return cls(tuple(filter(None, (peaks, scales, Offset({"r0": bounds.r0})))))

    @cached_property
    def tables(self) -> Tables:
        """The model as the kernels take it."""
        lower: list[float] = []
        upper: list[float] = []
        rows: list[int] = []
        for term in self.terms:
            first = len(lower)
            for name, (low, high) in term.ranges.items():
                if (quantity := QUANTITIES[name]).form:
                    low, high = quantity.to_coordinate(low), quantity.to_coordinate(high)
                lower.append(low)
                upper.append(high)
            if term.kind is not None:
                rows += term.kind, first, len(lower)
        terms = np.array(rows, np.int64).reshape(-1, 3)
        return Tables(np.array(lower, float), np.array(upper, float), terms, self.priors(False))

    @property
    def lower(self) -> Floats:
        """The lower end of each coordinate."""
        return self.tables.lower.copy()

    @property
    def upper(self) -> Floats:
        """The upper end of each coordinate."""
        return self.tables.upper.copy()

    @property
    def free(self) -> Bools:
        """Which coordinates are not fixed."""
        return self.tables.lower < self.tables.upper

    @cached_property
    def count(self) -> int:
        """How many coordinates are not fixed."""
        return len(self.free_names)

    @property
    def free_names(self) -> list[str]:
        """The parameter behind each coordinate that is not fixed."""
        return [name for name, (low, high) in self.ranges.items() if low < high]

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The name of each coordinate."""
        return tuple(QUANTITIES[name].coordinate for name in self.ranges)

    def _placed(self) -> Iterator[tuple[Term, slice]]:
        return zip(self.terms, self._places.values(), strict=True)

    def priors(self, sampling: bool) -> Floats:
        """Return the terms' beliefs for the kernels. None acts on fixed values alone."""
        forms = [form for term in self.terms for form in term.beliefs(sampling)]
        if not forms:
            return np.empty((0, 2 * len(self.ranges) + 1))
        free = set(self.free_names)
        return self.rows([form for form in forms if free & {*form.plain, *form.logs}])

    def rows(self, forms: Iterable[Form]) -> Floats:
        """Return forms as ``kernels.beliefs`` takes them."""
        rows = [
            [factors.get(name, 0.0) for factors in form[:2] for name in self.ranges] + [form[2]]
            for form in forms
        ]
        return np.array(rows, dtype=np.float64).reshape(-1, 2 * len(self.ranges) + 1)

    def factors(self, coordinates: Floats, sweep: Ints) -> Floats:
        """Return g at points of these sweeps, from coordinates along the last axis."""
        if self.scales is None:
            return np.ones((*coordinates.shape[:-1], sweep.size))
        return np.exp(self.scales.logarithms(coordinates[..., self.place(Scales)]))[..., sweep]

    def index(self, name: str) -> int:
        """Return the coordinate that stands for a parameter."""
        return list(self.ranges).index(name)

    def has(self, kind: type[Term]) -> bool:
        """Say whether a term is in the sum."""
        return kind in self._places

    def place(self, kind: type[Term]) -> slice:
        """Return where a term's coordinates lie; nowhere, if it is not in the sum."""
        return self._places.get(kind, slice(0))

    def lines(self, coordinates: Floats) -> Lines:
        """Return the peaks' coordinates by name."""
        return Lines._make(coordinates[self.place(Peaks)].tolist())

    def holding(self, coordinates: Floats, place: slice) -> "Model":
        """Return the model with the coordinates in ``place`` fixed at these values."""
        return self.fixing(coordinates, list(self.ranges)[place])

    def fixing(self, coordinates: Floats, names: Iterable[str]) -> "Model":
        """Return the model with the named parameters fixed at their ``coordinates``."""
        values = dict(zip(self.ranges, coordinates, strict=False))
        return self.bounded({n: (QUANTITIES[n].from_coordinate(values[n]),) * 2 for n in names})

    def plus(self, term: Term) -> "Model":
        """Return the model with one more term, at the end of ψ."""
        return Model((*self.terms[:-1], term, self.terms[-1]))

    def motions(self, coordinates: Floats, tau: Floats, f: Floats) -> tuple[Floats, Floats]:
        """Return the correlation times and their amplitudes: a term's, or else those given."""
        found = (term.motions(coordinates[..., at]) for term, at in self._placed())
        return next(filter(None, found), (tau, f))

    @property
    def amplitudes(self) -> list[str]:
        """The parameters in which the curve is linear."""
        return [name for term in self.terms for name in term.amplitudes]

    @property
    def limits(self) -> dict[str, str]:
        """The parameters that are only limits, whatever their draws look like."""
        return {name: limit for term in self.terms for name, limit in term.limits().items()}

    def without(self, kind: type[Term]) -> "Model":
        """Return the model less one term."""
        return Model(tuple(term for term in self.terms if not isinstance(term, kind)))

    def bounded(self, ranges: Mapping[str, Range]) -> "Model":
        """Return the model with other ranges for those of these parameters that it has."""
        terms = list(self.terms)
        for k, term in enumerate(terms):
            if own := {name: ranges[name] for name in ranges if name in term.ranges}:
                terms[k] = replace(term, ranges={**term.ranges, **own})
        return Model(tuple(terms))

    def range_of(self, name: str) -> Range | None:
        """Return the range of a parameter or derived quantity, if it can reach a bound."""
        derived = {n: ends for term in self.terms for n, ends in term.derived_ranges().items()}
        return (self.ranges | derived).get(name)

    def values(self, coordinates: Any) -> dict[str, Any]:
        """Name all parameters, derived ones too, from coordinates along the first axis."""
        values = {
            name: QUANTITIES[name].from_coordinate(value)
            for name, value in zip(self.ranges, coordinates, strict=True)
        }
        for term in self.terms:
            values |= term.derived(values)
        return {name: values[name] for name in in_table_order(values)}

    def coordinates(self, values: Mapping[str, float]) -> Floats:
        """Invert :meth:`values`."""
        return np.array([QUANTITIES[name].to_coordinate(values[name]) for name in self.ranges])

    def components(
        self, frequency_mhz: ArrayLike, coordinates: Floats, tau: Floats, f: Floats
    ) -> Components:
        """Return the whole of R1, with the amplitudes ``f`` at the times ``tau``."""
        nu, present = vector(frequency_mhz), f > 0
        parts = {name: np.zeros(nu.size) for name in ("offset", "quadrupolar")}
        parts["dipolar"] = f[present] @ kernel_matrix(nu, tau[present])
        for term, at in self._placed():
            if term.part:
                parts[term.part] += term.curve(nu, vector(coordinates[at]))
        return Components(nu, **parts)

    def kernel_terms_of(self, part: str) -> Ints:
        """Return the rows of ``tables.terms`` that make up one part of the curve."""
        return self.tables.terms[[t.part == part for t in self.terms if t.kind is not None]]
