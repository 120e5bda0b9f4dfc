"""What every term of a model provides."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels import terms
from aurora_nb.kernels.compiler import callback
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import Parameter

Values = Mapping[str, Any]
#: As what a parameter is shared with, it says that a series shares it unasked.
ALWAYS = ""


class Kernels(NamedTuple):
    """A term's functions for Numba to compile. ``kernels.terms`` says what each takes."""

    curve: Callable[..., None]
    slopes: Callable[..., None] | None = None
    log_prior: Callable[..., float] | None = None
    confine: Callable[..., None] | None = None


class LinearForm(NamedTuple):
    """A constant, plus factors by parameter: on coordinates, their logarithms and exponentials."""

    plain: Mapping[str, float] = {}
    logs: Mapping[str, float] = {}
    constant: float = 0.0
    exps: Mapping[str, float] = {}

    @property
    def factors(self) -> tuple[Mapping[str, float], ...]:
        """In the order of ``kernels.priors``."""
        return self.plain, self.logs, self.exps


#: The user's Gaussian priors, as (mean, deviation) by parameter.
Priors = Mapping[str, tuple[float, float]]


def for_the_optimum(rows: Iterable[Parameter], priors: Priors) -> list[LinearForm]:
    """Return priors as forms. Each is Gaussian in the value, as it is for the sampler."""
    forms = []
    for row in (row for row in rows if row.name in priors):
        mean, deviation = priors[row.name]
        factor, form = {row.name: 1 / deviation}, LinearForm(constant=-mean / deviation)
        forms.append(form._replace(exps=factor) if row.transform else form._replace(plain=factor))
    return forms


@dataclass(frozen=True)
class Term:
    """A part of R1, with (low, high) of each of its parameters in ``ranges``.

    It gives its curve either as ``kernels``, which take its coordinates, or in NumPy, as
    :meth:`curve`. Without slopes of its own it gets numerical ones. Its fields are its record in
    an archive, so they hold only text, numbers and tuples of those.
    """

    ranges: Mapping[str, Range] = field(default_factory=dict)
    #: From 2 up, in a model that has this kind of term already. Its names then end in the number.
    number: int = field(default=0, kw_only=True)

    #: In archives, and for a form of the dynamics also in the settings.
    name: ClassVar[str]
    #: The field of ``Components`` that it adds to, if it is a part of the curve.
    part: ClassVar[str] = ""
    #: What a sentence calls one of several such terms.
    noun: ClassVar[str] = "term"
    derived_parameters: ClassVar[tuple[Parameter, ...]] = ()
    kernels: ClassVar[Kernels | None] = None
    #: The parameter that has no effect while the one before it is zero, if any.
    without_effect: ClassVar[str] = ""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Its parameters, in the order of its coordinates."""
        return ()

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The names of those in which its curve is linear."""
        return ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of its parameters, without its ``number``."""
        return tuple(row.name for row in self.parameters)

    @property
    def shapes(self) -> tuple[str, ...]:
        """The names of those that are no amplitudes."""
        return tuple(name for name in self.names if name not in self.amplitudes)

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        """Its parameters and derived quantities, by the names that they have in its model."""
        rows, n = (*self.parameters, *self.derived_parameters), self.number
        if n:
            rows = tuple(
                replace(
                    row,
                    name=self.numbered(row.name),
                    symbol=f"{row.symbol}({n})",
                    latex=f"{{{row.latex}}}^{{({n})}}",
                    meaning=f"{row.meaning} ({self.noun} {n})",
                )
                for row in rows
            )
        return {row.name: row for row in rows}

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The lower and the upper end of each of its coordinates."""
        ends = [row.to_coordinate(np.array(self.ranges[row.name])) for row in self.parameters]
        lower, upper = np.reshape(ends, (-1, 2)).T
        return lower, upper

    def in_order(self, rows: Floats) -> Floats:
        """Return rows of its coordinates with any order that they must have."""
        return rows

    def rank(self, rows: Floats) -> Floats:
        """Return a number for each row of its coordinates. Of two equal terms, the higher leads."""
        return rows[:, 0]

    def shared_with(self, name: str) -> str:
        """Return the name that a user shares in a series, to share this parameter of its own."""
        return self.numbered(name)

    def addresses(self) -> tuple[int, ...]:
        """Return where the kernels find its four functions."""
        return _addresses(self.kernels) if self.kernels else _python_addresses(self)

    @property
    def constants(self) -> Sequence[float]:
        """Any further numbers that its kernels take."""
        return ()

    def curve(self, nu: Floats, *values: Any) -> Any:
        """Return its rate in s⁻¹. Each parameter comes as a column, with a row for each sample."""
        raise NotImplementedError

    def slopes(self, nu: Floats, *values: Any) -> Iterable[Any]:
        """Return the derivative of :meth:`curve` by each parameter."""
        raise NotImplementedError

    def derived(self, values: Values) -> dict[str, Any]:
        """Return the quantities that follow from its parameters."""
        return {}

    def derived_ranges(self) -> dict[str, Range]:
        """Return the ranges of those derived quantities that can reach a bound."""
        return {}

    def long_tails(self) -> dict[str, str]:
        """Return the quantities that the data may leave open above, with the parameter behind each.

        Their posterior can fall so slowly that an interval which ends short of that parameter's
        upper bound still depends on it.
        """
        return {}

    def products(self) -> dict[str, tuple[str, ...]]:
        """Return derived quantities that may be determined where their factors are not."""
        return {}

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        """Return the bounds that are the term's own, and would not move with other data."""
        return {}

    def gaussian_priors(self, sampling: bool) -> list[LinearForm]:
        """Return forms that are standard normals in its prior: for the sampler, or for the fit."""
        return []

    def log_jacobian(self, borrowed: Collection[str]) -> LinearForm:
        """Return what a change of variables adds to its log prior, for the sampler alone.

        In a series, another profile brings the priors of the ``borrowed`` parameters.
        """
        return LinearForm()

    def further_log_prior(self, borrowed: Collection[str]) -> Callable[[Floats], Floats] | None:
        """Return any more of that kind, as a function of rows of its coordinates."""
        return None

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        """Describe it for the methods. ``alike`` is this term in each profile that has it."""
        return ""

    def prior_description(self, free: Collection[str], whose: str) -> str:
        """Return the methods' sentences on the prior of the ``free`` parameters of ``whose``."""
        return ""

    def numbered(self, name: str) -> str:
        """Return what one of its quantities is called in its model."""
        return f"{name}_{self.number}" if self.number else name

    def own(self, by_name: Mapping[str, Any]) -> dict[str, Any]:
        """Pick its parameters from a model's, and give them the names that it knows them by."""
        return {n: by_name[self.numbered(n)] for n in self.names if self.numbered(n) in by_name}

    def record(self) -> dict[str, Any]:
        """Return what an archive keeps of it, ready for JSON."""
        kept = (item.name for item in fields(self) if item.compare)
        return {"term": self.name} | {name: getattr(self, name) for name in kept}

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> Self:
        """Invert :meth:`record`."""
        kept: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in record.items()
        }
        del kept["term"]
        kept["ranges"] = {name: tuple(ends) for name, ends in record["ranges"].items()}
        return cls(**kept)


def places_of(summed: Iterable[Term]) -> list[slice]:
    """Return where each term's coordinates lie."""
    ends = accumulate((len(term.names) for term in summed), initial=0)
    return [slice(*pair) for pair in pairwise(ends)]


def kernel_table(summed: Iterable[Term], part: str | None = None) -> tuple[Ints, Floats]:
    """Return the table and the constants of ``kernels.terms``, for all terms or for one part."""
    rows, end, constants = [], 0, np.empty(0)
    for term in summed:
        first, end, before = end, end + len(term.names), constants.size
        if first < end and part in (None, term.part):
            constants = np.append(constants, own) if len(own := term.constants) else constants
            ineffective = (
                first + term.names.index(term.without_effect) if term.without_effect else 0
            )
            rows.append((first, end, before, constants.size, *term.addresses(), ineffective))
    return np.array(rows, np.int64).reshape(-1, terms.INEFFECTIVE + 1), constants


def rates_of(summed: Iterable[Term], nu: Floats, rows: Floats, part: str | None = None) -> Floats:
    """Return the sum of terms as (row, frequency), from their coordinates in rows."""
    rates = np.zeros((len(rows), nu.size))
    terms.add(*kernel_table(summed, part), np.array(nu), np.array(rows, order="C"), rates)
    return rates


@cache
def _addresses(kernels: Kernels) -> tuple[int, ...]:
    pairs = zip(kernels, terms.SIGNATURES.values(), strict=True)
    return tuple(callback(function, takes).address if function else 0 for function, takes in pairs)


_known: dict[tuple[type, str], list[terms.InPython]] = {}


def _python_addresses(term: Term) -> tuple[int, ...]:
    """Let the kernels call a term that is written in NumPy. Its ranges play no part in that."""
    key = type(term), repr(term.record() | {"ranges": term.names})
    if key not in _known:
        _known[key] = [terms.InPython(partial(own, term)) for own in (_add_curve, _fill_slopes)]
    curve, slopes = _known[key]
    return curve.address, slopes.address * (type(term).slopes is not Term.slopes), 0, 0


def _values(term: Term, own: Floats) -> list[Floats]:
    return [row.from_coordinate(own[:, [p]]) for p, row in enumerate(term.parameters)]


def _add_curve(term: Term, nu: Floats, own: Floats, out: Floats) -> None:
    out += term.curve(nu.copy(), *_values(term, own))


def _fill_slopes(term: Term, nu: Floats, own: Floats, out: Floats) -> None:
    values = _values(term, own)
    slopes = zip(term.parameters, values, term.slopes(nu.copy(), *values), strict=True)
    for p, (row, value, slope) in enumerate(slopes):
        out[p : p + 1, : nu.size] = slope * row.slope_at(value)
