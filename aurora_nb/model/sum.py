"""A model: a sum of terms, which together describe its parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.model.bounds import Bounds, Range
from aurora_nb.model.curves import Components, kernel_matrix, vector
from aurora_nb.model.parameters import QUANTITIES, in_table_order
from aurora_nb.model.peaks import Lines, Peaks
from aurora_nb.model.scales import Scales
from aurora_nb.model.term import Form, Offset, Term


@dataclass(frozen=True)
class Model:
    """R1 less the distribution f, which is solved for and has no named parameters.

    Its *coordinates* are the terms' parameters, each on the scale on which it is sampled. The
    linear terms come last, and ψ is all that comes before them.
    """

    terms: tuple[Term, ...]

    @classmethod
    def within(cls, bounds: Bounds, prior: str = "flat", scales: Scales | None = None) -> "Model":
        """Return the paper's model, with peaks if the bounds allow any."""
        peaks = Peaks.within(bounds, prior) if bounds.has_peaks else None
        return cls(tuple(filter(None, (peaks, scales, Offset({"r0": bounds.r0})))))

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """(low, high) of the parameter behind each coordinate."""
        return {name: ends for term in self.terms for name, ends in term.ranges.items()}

    @cached_property
    def _box(self) -> Floats:
        rows = [[QUANTITIES[n].to_coordinate(end) for end in r] for n, r in self.ranges.items()]
        return np.array(rows, dtype=np.float64).T

    @property
    def lower(self) -> Floats:
        """The lower end of each coordinate."""
        return self._box[0].copy()

    @property
    def upper(self) -> Floats:
        """The upper end of each coordinate."""
        return self._box[1].copy()

    @property
    def free(self) -> Bools:
        """Which coordinates are not fixed."""
        return self._box[0] < self._box[1]

    @property
    def free_names(self) -> list[str]:
        """The parameter behind each coordinate that is not fixed."""
        return [name for name, free in zip(self.ranges, self.free, strict=True) if free]

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The name of each coordinate."""
        return tuple(QUANTITIES[name].coordinate for name in self.ranges)

    @cached_property
    def _places(self) -> list[tuple[Term, slice]]:
        ends = accumulate(len(term.ranges) for term in self.terms)
        return [(t, slice(e - len(t.ranges), e)) for t, e in zip(self.terms, ends, strict=True)]

    @cached_property
    def kernel_terms(self) -> Ints:
        """The table that ``kernels.terms`` takes."""
        rows = [(t.kind, at.start, at.stop) for t, at in self._places if t.kind is not None]
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    @cached_property
    def beliefs(self) -> Floats:
        """The priors that act on the fit."""
        return self.priors(sampling=False)

    def priors(self, sampling: bool) -> Floats:
        """Return the terms' beliefs for the kernels. None acts on fixed values alone."""
        forms = [form for term in self.terms for form in term.beliefs(sampling)]
        free = set(self.free_names) if forms else set()
        return self.rows([form for form in forms if free & {*form.plain, *form.logs}])

    def rows(self, forms: Iterable[Form]) -> Floats:
        """Return forms as ``kernels.beliefs`` takes them."""
        rows = [
            [factors.get(name, 0.0) for factors in form[:2] for name in self.ranges] + [form[2]]
            for form in forms
        ]
        return np.array(rows, dtype=np.float64).reshape(-1, 2 * len(self.ranges) + 1)

    @property
    def scales(self) -> Scales | None:
        """The sweeps' factors, if it has any."""
        return next((term for term in self.terms if isinstance(term, Scales)), None)

    def factors(self, coordinates: Floats, sweep: Ints) -> Floats:
        """Return g at points of these sweeps, from coordinates along the last axis."""
        if self.scales is None:
            return np.ones((*coordinates.shape[:-1], sweep.size))
        return np.exp(self.scales.logarithms(coordinates[..., self.place(Scales)]))[..., sweep]

    @property
    def nonlinear(self) -> slice:
        """Where ψ lies among the coordinates."""
        return slice(sum(len(term.ranges) for term in self.terms if term.kind is not None))

    def index(self, name: str) -> int:
        """Return the coordinate that stands for a parameter."""
        return list(self.ranges).index(name)

    def has(self, kind: type[Term]) -> bool:
        """Say whether a term is in the sum."""
        return any(isinstance(term, kind) for term in self.terms)

    def place(self, kind: type[Term]) -> slice:
        """Return where a term's coordinates lie; nowhere, if it is not in the sum."""
        return next((at for term, at in self._places if isinstance(term, kind)), slice(0))

    def lines(self, coordinates: Floats) -> Lines:
        """Return the peaks' coordinates by name."""
        return Lines(*coordinates[self.place(Peaks)])

    def holding(self, coordinates: Floats, place: slice) -> "Model":
        """Return the model with the coordinates in ``place`` fixed at these values."""
        return self.fixing(coordinates, list(self.ranges)[place])

    def fixing(self, coordinates: Floats, names: Iterable[str]) -> "Model":
        """Return the model with the named parameters fixed at their ``coordinates``."""
        values = dict(zip(self.ranges, coordinates, strict=False))
        return self.bounded({n: (QUANTITIES[n].from_coordinate(values[n]),) * 2 for n in names})

    def plus(self, term: Term) -> "Model":
        """Return the model with one more term, at the end of ψ."""
        return Model(tuple(sorted((*self.terms, term), key=lambda each: each.kind is None)))

    def motions(self, coordinates: Floats, tau: Floats, f: Floats) -> tuple[Floats, Floats]:
        """Return the correlation times and their amplitudes: a term's, or else those given."""
        found = (term.motions(coordinates[..., at]) for term, at in self._places)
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
        return Model(
            tuple(
                replace(term, ranges={n: ranges.get(n, ends) for n, ends in term.ranges.items()})
                for term in self.terms
            )
        )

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
        for term, at in self._places:
            if term.part:
                parts[term.part] += term.curve(nu, vector(coordinates[at]))
        return Components(nu, **parts)

    def kernel_terms_of(self, part: str) -> Ints:
        """Return the rows of ``kernel_terms`` that make up one part of the curve."""
        return self.kernel_terms[[t.part == part for t in self.terms if t.kind is not None]]
