"""What a form of the dynamics provides, beside what every term does."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model import registry
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import QUANTITIES
from aurora_nb.model.terms.term import Term, rates_of

#: The p-value at which one more component or term is called for.
SUPPORT = 0.01
#: A minimum whose χ² is within this of the least fits nearly as well, and the user is warned.
RIVAL = 6.0
#: So many shapes are tried for each free parameter that is not linear, and so many followed.
TRIED, FOLLOWED = 128, 6
OF_DENSITY = "[J(ω) + 4J(2ω)]"

# The fit takes a value within 1e-10 of its range from a bound to lie on it, so no range is endless.
_WIDEST = 1e5


def visible_times(nu: Floats) -> Range:
    """Return the correlation times that points at these frequencies can tell apart."""
    return 0.1 / (TWO_PI * float(nu[-1])), 5 / (TWO_PI * float(nu[0]))


class Sketch(NamedTuple):
    """What is known before a form is fitted: the points, and the fit with a distribution."""

    nu: Floats
    rates: Floats
    chosen: Mapping[str, Range]  # the ranges that the user set
    tau: Floats
    f: Floats
    sizes: Floats  # how much of the whitened rates each amplitude in f explains


class Minimum(Protocol):
    """The fit of a whole model, as a form of the dynamics sees it."""

    @property
    def rss(self) -> float:
        """The sum of squares, with what the priors add."""

    @property
    def variance(self) -> float:
        """σ̂² of the whitened residuals."""

    @property
    def dof(self) -> int:
        """Its degrees of freedom."""

    @property
    def dynamics(self) -> Floats:
        """The coordinates of the form."""


Found = TypeVar("Found", bound=Minimum)
Form = TypeVar("Form", bound="Dynamics")


@dataclass(frozen=True)
class Dynamics(Term):
    """A form of the dispersion R^HH. It needs a curve, :meth:`usual_ranges` and a description."""

    #: The ``parts`` that the data cannot tell from the others, counted from 0.
    indistinct: tuple[int, ...] = field(default=(), kw_only=True)
    #: A simpler form that fits as well, which is empty for R0 alone; or None.
    enough: str | None = field(default=None, kw_only=True)
    #: The parameters of those parts that other profiles of a series determine.
    borrowed: tuple[str, ...] = field(default=(), kw_only=True)

    part = "dipolar"
    #: Whether its minimum is sought over all of its ranges, and each part tested. If not, it has
    #: :meth:`starts`, and any test of its own in :meth:`best_fit`.
    multistart: ClassVar[bool] = True
    #: Whether a distribution f can give its curve, whatever its parameters.
    like_f: ClassVar[bool] = True
    #: Whether the user wrote it, so that it may be any curve at all.
    is_own: ClassVar[bool] = False
    #: Where its prior is flat in a rate and not in its amplitude, the words for that rate.
    flat_in_rate: ClassVar[str] = ""
    #: Whether it is a sum over correlation times, which :meth:`motions` then gives.
    has_times: ClassVar[bool] = False
    #: Of the figure of those times and their amplitudes.
    caption: ClassVar[str] = ""

    @classmethod
    def choices(cls) -> Sequence[Self]:
        """Return the variants among which users choose."""
        return [cls()]

    @property
    def form(self) -> str:
        """What users type to choose it."""
        return self.name

    @property
    def label(self) -> str:
        """Its name in a menu."""
        return self.form.replace("-", " ").capitalize()

    @property
    def shapes(self) -> tuple[str, ...]:
        """The parameters that are not amplitudes, which the profiles of a series can share."""
        return tuple(name for name in self.names if name not in self.amplitudes)

    @property
    def quantities(self) -> tuple[str, ...]:
        """Its parameters, and then what is derived from them."""
        return (*self.names, *self.derived(dict.fromkeys(self.names, 1.0)))

    @property
    def parts(self) -> Sequence["Dynamics"]:
        return (self,)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The lower and the upper end of each of its coordinates."""
        ends = [self.row(name).to_coordinate(np.array(own)) for name, own in self.ranges.items()]
        lower, upper = np.reshape(ends, (-1, 2)).T
        return lower, upper

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        """Return all the range that these points can see. An amplitude may be left out."""
        return {}

    def natural_ends(self) -> dict[str, float]:
        """Return the bounds that are the form's own, and would not move with other data."""
        return {}

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        """Return the term with the ``chosen`` ranges, and otherwise the usual ones."""
        given = {**self.usual_ranges(nu, rates), **chosen}
        ranges = dict.fromkeys(self.amplitudes, (1.0, 1.0)) | given
        own: dict[str, Any] = {}
        for name in self.names:
            low, high = own[name] = tuple(map(float, ranges.get(name, (np.nan, np.nan))))
            if not -np.inf < low <= high < np.inf:
                raise SettingsError(f"the form {self.form} has no finite, rising range for {name}")
            if self.row(name).transform == "log" and low <= 0:
                raise SettingsError(f"{name} is fitted on a log scale, so it must be above 0")
        term = replace(self, ranges=own)
        open_ended = [name for name in self.amplitudes if name not in given]
        return replace(term, ranges=own | {n: (0.0, term._most(n, nu, rates)) for n in open_ended})

    def _most(self, amplitude: str, nu: Floats, rates: Floats) -> float:
        """Return an amplitude at which the term overshoots the points, whatever its shape."""
        reach = np.abs(self.unit_curves(amplitude, nu, self.spread()) / rates).max(axis=1)
        if not (reach := reach[reach > 0]).size:
            raise SettingsError(f"the term {self.form} is zero or has no value at all the points")
        return float(10 / max(reach.min(), np.median(reach) / _WIDEST))

    def unit_curves(self, amplitude: str, nu: Floats, rows: Floats) -> Floats:
        """Return, for rows of coordinates, the curve that one of its amplitudes multiplies."""
        linear = [name in self.amplitudes for name in self.names]
        return rates_of([self], nu, np.where(linear, np.equal(self.names, amplitude), rows))

    def spread(self) -> Floats:
        """Return rows of coordinates that fill its ranges evenly, the amplitudes aside."""
        lower, upper = self.box
        varied = (lower < upper) & np.isin(self.names, self.shapes)
        count, ratio = int(varied.sum()), 2.0
        for _ in range(30):  # Roberts's sequence: the golden ratio, for any number of dimensions
            ratio = (1 + ratio) ** (1 / (count + 1))
        steps = np.zeros(lower.size)
        steps[varied] = ratio ** -np.arange(1.0, count + 1)
        even = (0.5 + np.outer(np.arange(max(TRIED * count, 1)), steps)) % 1
        return self.in_order(lower + even * (upper - lower))

    def in_order(self, rows: Floats) -> Floats:
        """Return rows of coordinates with any order that they must have."""
        return rows

    def starts(self, sketch: Sketch) -> Floats:
        """Return rows of coordinates to descend from, if the form is not ``multistart``."""
        raise NotImplementedError

    def simpler(self) -> "Dynamics | None":
        """Return the form with one component fewer, if it has several."""
        return None

    def best_fit(self, sketch: Sketch, descend: Callable[["Dynamics", Floats], Found]) -> Found:
        """Return the least minimum from :meth:`starts`. ``descend`` finds that of a term."""
        term = self.covering(sketch.nu, sketch.rates, sketch.chosen)
        return descend(term, term.starts(sketch))

    def motions(self, own: Floats, f: Floats) -> tuple[Floats, Floats]:
        """Return its correlation times and their amplitudes, along the last axis."""
        return own[..., :0], own[..., :0]

    def supported_motions(self, own: Floats, f: Floats) -> tuple[Floats, Floats]:
        """As :meth:`motions` for one sample, less any time that the data do not determine."""
        return self.motions(own, f)

    def time_axis(self) -> Floats:
        """Return rising times that span those which it can have."""
        raise SettingsError(f"the form {self.form} has no correlation times to draw")

    def pieces(self, nu: Floats, own: Floats) -> dict[str, Floats]:
        """Return, by name, any curves of which it is the sum, as (row of ``own``, frequency)."""
        return {}

    def limits(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for part in (self.parts[k] for k in self.indistinct):
            known = part.unnumbered(dict.fromkeys(self.borrowed))
            free = [n for n, (low, high) in part.ranges.items() if low < high and n not in known]
            # The data do limit the amplitude of a shape that is fixed.
            limit = "both" if {*free} & {*part.shapes} else "upper"
            values = part.derived({name: np.nan if name in free else 1.0 for name in part.names})
            derived = {name: "both" for name, value in values.items() if np.isnan(value)}
            found |= part.numbered(dict.fromkeys(free, limit) | derived)
        return found

    def warnings(self) -> Iterator[Notice]:
        if not self.indistinct:
            return
        parts = listed(dict.fromkeys(self.parts[k].form for k in self.indistinct))
        if self.enough is None:
            finding = f"Terms of {self.form} can change places and fit as well"
            advice = f"If you know which is the slower, say so with {Use('bounds')}."
        elif self.enough:
            rest = "f alone" if self.enough == "distribution" else self.enough
            finding = f"The data cannot tell {self.form} from {rest}"
            advice = (
                f"Use {Use('dynamics', self.enough)}, or fix what you know with {Use('fixed')}."
            )
        else:
            finding, advice = f"The data cannot tell {self.form} from R₀ alone", "Try another form."
        lack = f"the values of {parts} are not determined"
        if "upper" in self.limits().values():
            lack += ", but for an upper limit on the amplitude of a known shape"
        yield Notice("term-indistinct", f"{finding}, so {lack}. {advice}")

    def fit_description(self) -> str:
        """Return the methods' sentences on how its minimum was found and tested."""
        if not self.multistart:
            return ""
        swap = f", or if two terms could change places for a χ² under {RIVAL:g}"
        return (
            f"For each free parameter of the dispersion that is no amplitude, {TRIED} shapes were "
            f"tried over the bounds, and {FOLLOWED} to {2 * FOLLOWED} of the best followed to a "
            "minimum; the least of all was then sought again from starts near it. A term's "
            "values counted as not determined if an F-test did not call for it or its last "
            f"component (p ≥ {SUPPORT:g}){swap * (len(self.parts) > 1)}."
        )

    def prior_description(self, free: Collection[str]) -> str:
        flat = []
        for row in (self.row(name) for name in self.names if name in free):
            plain = {"log": "ln ", "sin2": "sin²", "": ""}[row.transform] + row.symbol
            flat.append((row.name in self.amplitudes and self.flat_in_rate) or plain)
        return f"The prior of the dispersion was flat in {listed(flat)}." if flat else ""


def register(kind: type[Form]) -> type[Form]:
    """Add a form from outside the package. It replaces any that was added under its name."""
    if not issubclass(kind, Dynamics):
        raise TypeError(f"{kind.__name__} is not a subclass of Dynamics")
    earlier = registry.added.pop(kind.name, None)
    taken = [kind.name] if registry.kind_named(kind.name) else []
    taken += [r.name for r in (*kind.parameters, *kind.derived_parameters) if r.name in QUANTITIES]
    if taken:
        registry.added.update({kind.name: earlier} if earlier else {})
        raise ValueError(f"the name {taken[0]!r} is taken, so the form {kind.name} needs another")
    registry.added[kind.name] = kind
    return kind
