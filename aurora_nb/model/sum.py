"""A model: a sum of terms, which together describe its parameters."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.model.bounds import Range
from aurora_nb.model.curves import Components, kernel_matrix, vector
from aurora_nb.model.parameters import Parameter, in_table_order
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.model.terms.scales import Scales
from aurora_nb.model.terms.term import LinearForm, Term, gathered, kernel_table, places_of, rates_of

Kind = TypeVar("Kind", bound=Term)


class Tables(NamedTuple):
    """The last fields of ``kernels.terms.Problem``. They are shared, so change only copies."""

    lower: Floats
    upper: Floats
    terms: Ints
    constants: Floats
    priors: Floats  # those that act on the fit


@dataclass(frozen=True)
class Model:
    """R1 as a sum of terms: any peaks first, then any scales, the dynamics, and R0 last.

    Its *coordinates* are the terms' parameters, each on the scale on which it is sampled. ψ is
    all of them but R0. The amplitudes f of a distribution are solved for, and are no coordinates.
    """

    terms: tuple[Term, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.terms,)  # Its tables hold addresses, which another process cannot use.

    def _gathered(self, own: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
        return gathered(self.terms, own)

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """(low, high) of the parameter behind each coordinate."""
        return self._gathered(term.ranges for term in self.terms)

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        """The row of the parameter behind each coordinate, which converts between the two."""
        return {name: term.row(name) for term in self.terms for name in term.numbered(term.ranges)}

    @cached_property
    def tables(self) -> Tables:
        """The model as the kernels take it."""
        rows = [(self.rows[name].to_coordinate, *ends) for name, ends in self.ranges.items()]
        lower, upper = [f(low) for f, low, _ in rows], [f(high) for f, _, high in rows]
        return Tables(vector(lower), vector(upper), *kernel_table(self.terms), self.priors(False))

    @property
    def nonlinear(self) -> slice:
        """Where ψ lies among the coordinates."""
        return slice(len(self.ranges) - 1)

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
        return tuple(row.coordinate for row in self.rows.values())

    @property
    def amplitudes(self) -> list[str]:
        """The parameters in which the curve is linear."""
        return [*self._gathered(dict.fromkeys(term.amplitudes) for term in self.terms)]

    @property
    def limits(self) -> dict[str, str]:
        """The parameters that are only limits, whatever their draws look like."""
        return self._gathered(term.limits() for term in self.terms)

    def range_of(self, name: str) -> Range | None:
        """Return the range of a parameter or derived quantity, if it can reach a bound."""
        return (self.ranges | self._gathered(t.derived_ranges() for t in self.terms)).get(name)

    def index(self, name: str) -> int:
        """Return the coordinate that stands for a parameter."""
        return list(self.ranges).index(name)

    def term(self, kind: type[Kind]) -> Kind | None:
        """Return the first term of a kind, if there is one. It may be a part of another."""
        found = (own for term in self.terms for own in (term, *term.parts))
        return next((term for term in found if isinstance(term, kind)), None)

    def has(self, kind: type[Term]) -> bool:
        """Say whether a kind of term is in the sum."""
        return self.term(kind) is not None

    def place(self, kind: type[Term]) -> slice:
        """Return where the coordinates of :meth:`term` lie; nowhere, if there is none."""
        first = 0
        for term in self.terms:
            if isinstance(term, kind):
                return slice(first, first + len(term.ranges))
            first += len(term.ranges)
        return slice(0, 0)

    @property
    def scales(self) -> Scales | None:
        """The sweeps' factors, if it has any."""
        return self.term(Scales)

    @property
    def dynamics(self) -> Dynamics:
        """The form of its dispersion."""
        term = self.term(Dynamics)
        assert term is not None
        return term

    @property
    def tau(self) -> Floats:
        """The correlation times, in µs, at which f is solved for; none without a distribution."""
        term = self.term(Distribution)
        return term.tau if term else np.empty(0)

    def plus(self, term: Term) -> "Model":
        """Return the model with one more term, at the end of ψ."""
        if alike := sum(own.name == term.name for own in self.terms):
            term = replace(term, number=alike + 1)
        return Model((*self.terms[:-1], term, self.terms[-1]))

    def without(self, kind: type[Term]) -> "Model":
        """Return the model less one kind of term."""
        return Model(tuple(term for term in self.terms if not isinstance(term, kind)))

    def replacing(self, kind: type[Term], new: Term) -> "Model":
        """Return the model with another term in the place of :meth:`term`."""
        old = self.term(kind)
        return Model(tuple(term.with_part(old, new) for term in self.terms)) if old else self

    def bounded(self, ranges: Mapping[str, Range]) -> "Model":
        """Return the model with other ranges for those of these parameters that it has."""
        terms = []
        for term in self.terms:
            names = zip(term.ranges, term.numbered(term.ranges), strict=True)
            changed = {own: ranges[name] for own, name in names if name in ranges}
            terms.append(replace(term, ranges={**term.ranges, **changed}) if changed else term)
        return Model(tuple(terms))

    def fixing(self, coordinates: Floats, names: Iterable[str]) -> "Model":
        """Return the model with the named parameters fixed at their ``coordinates``."""
        values = dict(zip(self.ranges, coordinates, strict=False))
        return self.bounded({n: (self.rows[n].from_coordinate(values[n]),) * 2 for n in names})

    def holding(self, coordinates: Floats, place: slice) -> "Model":
        """Return the model with the coordinates in ``place`` fixed at these values."""
        return self.fixing(coordinates, list(self.ranges)[place])

    def priors(self, sampling: bool, borrowed: Collection[str] = ()) -> Floats:
        """Return the terms' Gaussian priors, as ``kernels.priors`` takes them.

        One is left out if it acts only on fixed parameters, or only on ``borrowed`` ones, whose
        prior another profile of a series brings.
        """
        forms = [self._named(t, form) for t in self.terms for form in t.gaussian_priors(sampling)]
        own = {*self.free_names} - {*borrowed} if forms else set()
        return self._rows([form for form in forms if own & {*form.plain, *form.logs}])

    def log_jacobian(self, borrowed: Collection[str] = ()) -> Floats:
        """Return the sum of the terms' log-Jacobians, as one row of that kind."""
        return self._rows([self._named(t, t.log_jacobian(borrowed)) for t in self.terms]).sum(
            axis=0
        )

    def further_log_priors(self, borrowed: Collection[str]) -> list[tuple[slice, Callable]]:
        """Return the terms' further log priors, each after the place of its coordinates."""
        functions = (term.further_log_prior(borrowed) for term in self.terms)
        return [(at, own) for at, own in zip(places_of(self.terms), functions, strict=True) if own]

    @staticmethod
    def _named(term: Term, form: LinearForm) -> LinearForm:
        return LinearForm(term.numbered(form.plain), term.numbered(form.logs), form.constant)

    def _rows(self, forms: Iterable[LinearForm]) -> Floats:
        rows = [
            [factors.get(name, 0.0) for factors in form[:2] for name in self.ranges] + [form[2]]
            for form in forms
        ]
        return np.array(rows, dtype=np.float64).reshape(-1, 2 * len(self.ranges) + 1)

    def values(self, coordinates: Any) -> dict[str, Any]:
        """Name all parameters, derived ones too, from coordinates along the first axis."""
        rows = iter(coordinates)
        own = [{n: t.row(n).from_coordinate(next(rows)) for n in t.ranges} for t in self.terms]
        values = self._gathered(
            v | term.derived(v) for term, v in zip(self.terms, own, strict=True)
        )
        return {name: values[name] for name in in_table_order(values)}

    def coordinates(self, values: Mapping[str, float]) -> Floats:
        """Invert :meth:`values`."""
        return np.array([row.to_coordinate(values[name]) for name, row in self.rows.items()])

    def lines(self, coordinates: Floats) -> Lines:
        """Return the peaks' coordinates by name."""
        return Lines(*coordinates[self.place(Peaks)].tolist())

    def factors(self, coordinates: Floats, sweep: Ints) -> Floats:
        """Return g at points of these sweeps, from coordinates along the last axis."""
        if self.scales is None:
            return np.ones((*coordinates.shape[:-1], sweep.size))
        return np.exp(self.scales.logarithms(coordinates[..., self.place(Scales)], sweep))

    def components(self, frequency_mhz: ArrayLike, coordinates: Floats, f: Floats) -> Components:
        """Return the parts of R1, from coordinates and f: one of each, or rows of both."""
        nu, rows = vector(frequency_mhz), np.atleast_2d(coordinates)
        parts = {
            part: rates_of(self.terms, nu, rows, part).reshape(*coordinates.shape[:-1], nu.size)
            for part in ("offset", "dipolar", "quadrupolar")
        }
        # einsum, not BLAS: the result must not depend on how many threads BLAS has.
        parts["dipolar"] += np.einsum("...t,tn->...n", f, kernel_matrix(nu, self.tau))
        return Components(nu, **parts)
