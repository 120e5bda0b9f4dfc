"""What every term of a model provides."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.notices import Notice
from aurora_nb.kernels import terms
from aurora_nb.kernels.compiler import callback
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import QUANTITIES, Parameter

Values = Mapping[str, Any]


class Kernels(NamedTuple):
    """A term's functions for Numba to compile. ``kernels.terms`` says what each takes."""

    curve: Callable[..., None]
    slopes: Callable[..., None] | None = None
    log_prior: Callable[..., float] | None = None
    confine: Callable[..., None] | None = None


class LinearForm(NamedTuple):
    """Σ factor·coordinate + Σ factor·ln(coordinate) + constant, with factors by parameter."""

    plain: Mapping[str, float] = {}
    logs: Mapping[str, float] = {}
    constant: float = 0.0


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
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    derived_parameters: ClassVar[tuple[Parameter, ...]] = ()
    #: The rows of ``parameters`` in which the curve is linear.
    linear: ClassVar[tuple[str, ...]] = ()
    kernels: ClassVar[Kernels | None] = None
    #: The parameter that has no effect while the one before it is zero, if any.
    idle: ClassVar[str] = ""

    @property
    def names(self) -> tuple[str, ...]:
        """Its parameters, in the order of its coordinates."""
        return tuple(row.name for row in self.parameters)

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The parameters in which its curve is linear."""
        return self.linear

    @property
    def parts(self) -> Sequence["Term"]:
        """The terms of which it is the sum; most are their own one part."""
        return (self,)

    def with_part(self, old: "Term", new: Any) -> Any:
        """Return it with one of its ``parts`` replaced, if ``old`` is one."""
        return new if old is self else self

    def row(self, name: str) -> Parameter:
        """Return the row of one of its parameters, which says on what scale that is sampled."""
        return QUANTITIES[name]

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

    def limits(self) -> dict[str, str]:
        """Return the parameters that are only limits, whatever their draws look like."""
        return {}

    def long_tails(self) -> dict[str, str]:
        """Return the quantities that the data may leave open above, with the parameter behind each.

        Their posterior can fall so slowly that an interval which ends short of that parameter's
        upper bound still depends on it.
        """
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

    def warnings(self) -> Iterator[Notice]:
        """Say what a reader should know of the term as it was fitted."""
        yield from ()

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        """Return its sentences for the methods. ``alike`` are its like in a series' profiles."""
        return ""

    def prior_description(self, free: Collection[str]) -> str:
        """Return the methods' sentences on the prior of its ``free`` parameters."""
        return ""

    def numbered(self, by_name: Mapping[str, Any]) -> Mapping[str, Any]:
        """Rename its own parameters to what they are called in its model."""
        return {f"{k}_{self.number}": v for k, v in by_name.items()} if self.number else by_name

    def unnumbered(self, by_name: Mapping[str, Any]) -> dict[str, Any]:
        """Invert :meth:`numbered`, and leave out all that is not a parameter of its own."""
        own = self.numbered({name: name for name in self.names})
        return {own[name]: by_name[name] for name in own if name in by_name}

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


def gathered(summed: Iterable[Term], own: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Join what each term says of its parameters, under the names that they have in the sum."""
    pairs = zip(summed, own, strict=True)
    return {name: value for term, found in pairs for name, value in term.numbered(found).items()}


def places_of(summed: Iterable[Term]) -> list[slice]:
    """Return where each term's coordinates lie."""
    ends = accumulate((len(term.ranges) for term in summed), initial=0)
    return [slice(*pair) for pair in pairwise(ends)]


def kernel_table(summed: Iterable[Term], part: str | None = None) -> tuple[Ints, Floats]:
    """Return the table and the constants of ``kernels.terms``, for all terms or for one part."""
    rows, end, constants = [], 0, np.empty(0)
    for term in (own for whole in summed for own in whole.parts):
        first, end, before = end, end + len(term.ranges), constants.size
        if first < end and part in (None, term.part):
            constants = np.append(constants, own) if len(own := term.constants) else constants
            idle = first + term.names.index(term.idle) if term.idle else 0
            rows.append((first, end, before, constants.size, *term.addresses(), idle))
    return np.array(rows, np.int64).reshape(-1, terms.IDLE + 1), constants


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
    return [QUANTITIES[name].from_coordinate(own[:, [p]]) for p, name in enumerate(term.names)]


def _add_curve(term: Term, nu: Floats, own: Floats, out: Floats) -> None:
    out += term.curve(nu.copy(), *_values(term, own))


def _fill_slopes(term: Term, nu: Floats, own: Floats, out: Floats) -> None:
    values = _values(term, own)
    slopes = zip(term.names, values, term.slopes(nu.copy(), *values), strict=True)
    for p, (name, value, slope) in enumerate(slopes):
        out[p : p + 1, : nu.size] = slope * QUANTITIES[name].slope_at(value)
