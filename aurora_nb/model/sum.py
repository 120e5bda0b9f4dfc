"""A model: a sum of terms, which together describe its parameters."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.model.bounds import Range
from aurora_nb.model.curves import Components, kernel_matrix, vector
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.registry import PLUS
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.model.terms.scales import Scales
from aurora_nb.model.terms.term import ALWAYS, LinearForm, Term, kernel_table, places_of, rates_of
from aurora_nb.model.terms.trials import twins, unit_curves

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
    """R1 as a flat list of terms: any peaks, scales and laws, the dynamics, and R0 last.

    Its *coordinates* are the terms' parameters, each on the scale on which it is sampled. ψ is
    all of them but R0. The amplitudes f of a distribution are solved for, and are no coordinates.
    Some of the terms, such as its ``dynamics``, make a ``Model`` too.
    """

    terms: tuple[Any, ...]

    @classmethod
    def of(cls, *terms: Term) -> Self:
        """Return the sum of terms. One whose names an earlier one has is numbered."""
        numbered = []
        for place, term in enumerate(terms):
            earlier = sum(not {*term.names}.isdisjoint(own.names) for own in terms[:place])
            number = earlier + 1 if earlier else 0
            numbered.append(term if term.number == number else replace(term, number=number))
        return cls(tuple(numbered))

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.terms,)  # Its tables hold addresses, which another process cannot use.

    def _gathered(self, of_term: Callable[[Any], Mapping[str, Any]]) -> dict[str, Any]:
        """Join what each term says of its quantities, under the names that they have here."""
        return {t.numbered(name): value for t in self.terms for name, value in of_term(t).items()}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameter behind each coordinate."""
        return tuple(term.numbered(name) for term in self.terms for name in term.names)

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """(low, high) of each of those."""
        return self._gathered(lambda term: term.ranges)

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        """The row of each quantity. A user's parameter prevails over a derived one of its name."""
        rows = {name: row for term in self.terms for name, row in term.rows.items()}
        return rows | {n: t.rows[n] for t in self.terms for n in map(t.numbered, t.names)}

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
        return tuple(self.rows[name].coordinate for name in self.names)

    @property
    def inputs(self) -> list[str]:
        """All that users can give a value of: the parameters, and what sets their usual values."""
        conditions = (name for term in self.each(Dynamics) for name in term.conditions)
        return list(dict.fromkeys([*self.names, *conditions]))

    @property
    def amplitudes(self) -> list[str]:
        """The parameters in which the curve is linear."""
        return [term.numbered(name) for term in self.terms for name in term.amplitudes]

    @property
    def shapes(self) -> list[str]:
        """The other parameters."""
        return [term.numbered(name) for term in self.terms for name in term.shapes]

    @cached_property
    def all_ranges(self) -> dict[str, Range]:
        """The ``ranges``, and those of the derived quantities that can reach a bound."""
        return self._gathered(lambda term: term.derived_ranges()) | self.ranges

    @property
    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        """The bounds that are the terms' own, and would not move with other data."""
        return self._gathered(lambda term: term.natural_ends())

    @property
    def long_tails(self) -> dict[str, str]:
        """The quantities that the data may leave open above, with the parameter behind each."""
        return self._gathered(lambda t: {n: t.numbered(k) for n, k in t.long_tails().items()})

    def shared(self, share: Collection[str]) -> list[str]:
        """Name the free parameters that profiles have in common if they are to ``share`` these."""
        asked = self._gathered(lambda term: {n: term.shared_with(n) for n in term.names})
        return [name for name in self.free_names if asked[name] in (*share, ALWAYS)]

    def index(self, name: str) -> int:
        """Return the coordinate that stands for a parameter."""
        return self.names.index(name)

    def each(self, kind: type[Kind]) -> list[Kind]:
        """Return the terms of a kind."""
        return [term for term in self.terms if isinstance(term, kind)]

    def term(self, kind: type[Kind]) -> Kind | None:
        """Return the first of those, if there is one."""
        return next(iter(self.each(kind)), None)

    def has(self, kind: type[Term]) -> bool:
        """Say whether a kind of term is in the sum."""
        return bool(self.each(kind))

    def named(self, kind: type[Term], names: Iterable[str]) -> list[str]:
        """Return what some quantities of a kind of term are called, in each term of that kind."""
        return [term.numbered(name) for term in self.each(kind) for name in names]

    def places(self, kind: type[Term]) -> list[slice]:
        """Return where the coordinates of each term of a kind lie."""
        return [at for t, at in zip(self.terms, self._places, strict=True) if isinstance(t, kind)]

    @cached_property
    def _places(self) -> list[slice]:
        return places_of(self.terms)

    def place(self, kind: type[Term]) -> slice:
        """Return where the coordinates of all those lie; nowhere, if there are none."""
        places = self.places(kind)
        return slice(places[0].start, places[-1].stop) if places else slice(0, 0)

    @property
    def scales(self) -> Scales | None:
        """The sweeps' factors, if it has any."""
        return self.term(Scales)

    @cached_property
    def dynamics(self) -> "Model":
        """The terms of its dispersion."""
        return Model(tuple(self.each(Dynamics)))

    @property
    def form(self) -> str:
        """What users type to choose that dispersion."""
        return PLUS.join(term.form for term in self.each(Dynamics))

    @property
    def label(self) -> str:
        """Its name in a menu."""
        return PLUS.join(term.label for term in self.each(Dynamics))

    @property
    def multistart(self) -> bool:
        """Whether its minimum is sought over all of its ranges, and each of its terms tested."""
        terms = self.each(Dynamics)
        return len(terms) != 1 or terms[0].multistart

    @property
    def timed(self) -> Dynamics | None:
        """The dispersion's only term, if that is a sum over correlation times."""
        first, *others = self.each(Dynamics)
        return first if first.has_times and not others else None

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> "Model":
        """Return terms of the dynamics with the ``chosen`` ranges, and otherwise the usual ones."""
        return Model(tuple(term.covering(nu, rates, term.own(chosen)) for term in self.terms))

    @property
    def tau(self) -> Floats:
        """The correlation times, in µs, at which f is solved for; none without a distribution."""
        term = self.term(Distribution)
        return term.tau if term else np.empty(0)

    def without(self, kind: type[Term]) -> "Model":
        """Return the model less one kind of term."""
        return Model(tuple(term for term in self.terms if not isinstance(term, kind)))

    def replacing(self, kind: type[Term], *new: Term) -> "Model":
        """Return the model with these terms in the place of all of one kind, if it has any."""
        at = [k for k, term in enumerate(self.terms) if isinstance(term, kind)]
        return Model.of(*self.terms[: at[0]], *new, *self.terms[at[-1] + 1 :]) if at else self

    def bounded(self, ranges: Mapping[str, Range]) -> "Model":
        """Return the model with other ranges for those of these parameters that it has."""
        terms = []
        for term in self.terms:
            changed = term.own(ranges)
            terms.append(replace(term, ranges={**term.ranges, **changed}) if changed else term)
        return Model(tuple(terms))

    def fixing(self, coordinates: Floats, names: Iterable[str]) -> "Model":
        """Return the model with the named parameters fixed at their ``coordinates``."""
        values = dict(zip(self.names, coordinates, strict=False))
        return self.bounded({n: (self.rows[n].from_coordinate(values[n]),) * 2 for n in names})

    def holding(self, coordinates: Floats, place: slice) -> "Model":
        """Return the model with the coordinates in ``place`` fixed at these values."""
        return self.fixing(coordinates, self.names[place])

    def priors(self, sampling: bool, borrowed: Collection[str] = ()) -> Floats:
        """Return the terms' Gaussian priors, as ``kernels.priors`` takes them.

        One is left out if it acts only on fixed parameters, or only on ``borrowed`` ones, whose
        prior another profile of a series brings.
        """
        forms = [self._named(t, form) for t in self.terms for form in t.gaussian_priors(sampling)]
        own = {*self.free_names} - {*borrowed} if forms else set()
        return self._rows(
            [form for form in forms if any(own.intersection(part) for part in form.factors)]
        )

    def log_jacobian(self, borrowed: Collection[str] = ()) -> Floats:
        """Return the sum of the terms' log-Jacobians, as one row of that kind."""
        forms = [self._named(t, t.log_jacobian(t.own(dict.fromkeys(borrowed)))) for t in self.terms]
        return self._rows(forms).sum(axis=0)

    def further_log_priors(
        self, shared: Collection[str], borrowed: Collection[str]
    ) -> list[Callable[[Floats], Floats]]:
        """Return the rest of the log prior, as functions of rows of coordinates.

        Two equal terms keep their order, or they could change places. In a series, what they have
        ``shared`` tells them apart, and the order may differ from profile to profile.
        """

        def of_term(function: Callable[[Floats], Floats], at: slice, rows: Floats) -> Floats:
            return function(rows[:, at])

        def of_order(term: Term, first: slice, second: slice, rows: Floats) -> Floats:
            return np.where(term.rank(rows[:, first]) < term.rank(rows[:, second]), -np.inf, 0.0)

        found: list[Callable[[Floats], Floats]] = [
            partial(of_term, function, at)
            for term, at in zip(self.terms, self._places, strict=True)
            if (function := term.further_log_prior(term.own(dict.fromkeys(borrowed))))
        ]
        pairs = (pair for pair in twins(self.terms) if not {*self.names[pair[1]]} & {*shared})
        return found + [partial(of_order, *pair) for pair in pairs]

    @staticmethod
    def _named(term: Term, form: LinearForm) -> LinearForm:
        plain, logs, exps = ({term.numbered(n): own[n] for n in own} for own in form.factors)
        return LinearForm(plain, logs, form.constant, exps)

    def _rows(self, forms: Iterable[LinearForm]) -> Floats:
        rows = [
            [own.get(name, 0.0) for own in form.factors for name in self.ranges] + [form.constant]
            for form in forms
        ]
        return np.array(rows, dtype=np.float64).reshape(-1, 3 * len(self.ranges) + 1)

    def values(self, coordinates: Any) -> dict[str, Any]:
        """Name all parameters, derived ones too, from coordinates along the first axis."""
        pairs = zip(self.names, coordinates, strict=False)
        values = {name: self.rows[name].from_coordinate(own) for name, own in pairs}
        return self._gathered(lambda term: term.derived(term.own(values))) | values

    def coordinates(self, values: Mapping[str, float]) -> Floats:
        """Invert :meth:`values`."""
        return np.array([self.rows[name].to_coordinate(values[name]) for name in self.names])

    def sites(self, coordinates: Floats) -> tuple[Lines, ...]:
        """Return the coordinates of each site's peaks by name."""
        return tuple(Lines(*coordinates[at].tolist()) for at in self.places(Peaks))

    def lines(self, coordinates: Floats) -> Lines:
        """Return those of the first site."""
        return self.sites(coordinates)[0]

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

    def pieces(self, nu: Floats, rows: Floats, left_out: Collection[str]) -> dict[str, Floats]:
        """Return, by title, the curve of each amplitude of the dispersion, as (row, frequency)."""
        terms, own, found = self.dynamics.terms, rows[:, self.place(Dynamics)], {}
        for term in terms:
            for summand in term.summands():
                at = [self.index(term.numbered(name)) for name in summand.names]
                title = summand.label.lower() + (f" ({term.number})" if term.number else "")
                found[title] = rates_of([summand], nu, rows[:, at])
            if term.summands():
                continue
            whole = f"{term.form} ({term.number})" if term.number else term.form
            for k, name in enumerate(map(term.numbered, term.amplitudes), 1):
                title = whole if len(term.amplitudes) == 1 < len(terms) else f"component {k}"
                if name not in left_out:
                    found[title] = rows[:, [self.index(name)]] * unit_curves(terms, name, nu, own)
        return found
