"""What a form of the dynamics provides, beside what every term does."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.prose import listed
from aurora_nb.model import registry
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import QUANTITIES
from aurora_nb.model.terms.term import Term, rates_of

_STARTS = 8  # for each parameter that is not linear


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

    part = "dipolar"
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

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        """Return, for each parameter, all the range that these points can see."""
        raise NotImplementedError

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        """Return the term with the ``chosen`` ranges, and otherwise the usual ones."""
        ranges = {**self.usual_ranges(nu, rates), **chosen}
        own: dict[str, Any] = {}
        for name in self.names:
            low, high = own[name] = tuple(map(float, ranges.get(name, (np.nan, np.nan))))
            if not -np.inf < low <= high < np.inf:
                raise SettingsError(f"the form {self.form} has no finite, rising range for {name}")
            if QUANTITIES[name].transform == "log" and low <= 0:
                raise SettingsError(f"{name} is fitted on a log scale, so it must be above 0")
        return replace(self, ranges=own)

    def starts(self, sketch: Sketch) -> Floats:
        """Return rows of coordinates to descend from. By default they fill the ranges evenly."""
        ends = [QUANTITIES[name].to_coordinate(np.array(own)) for name, own in self.ranges.items()]
        low, high = np.transpose(ends)
        steps = np.pi ** (1 / np.arange(1, low.size + 1))  # Their multiples never fall in step.
        even = np.outer(np.arange(max(_STARTS * len(self.shapes), 1)) + 0.5, steps) % 1
        return self.under(sketch, low + even * (high - low))

    def under(self, sketch: Sketch, rows: Floats) -> Floats:
        """Set the amplitudes in ``rows`` alike, so that each curve just reaches the points."""
        linear = [name in self.amplitudes for name in self.names]
        rows[:, linear] = 1.0
        highest = np.nanmax(
            rates_of([self], sketch.nu, rows) / sketch.rates, axis=1, initial=1e-300
        )
        rows[:, linear] = 1 / highest[:, None]
        return rows

    def best_fit(self, sketch: Sketch, descend: Callable[["Dynamics", Floats], Found]) -> Found:
        """Return the least minimum. ``descend`` finds that of a term, from rows of starts."""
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
        """Return, by name, any curves of which it is the sum and which are worth a column."""
        return {}

    def fit_description(self) -> str:
        """Return the methods' sentences on anything that :meth:`best_fit` decided."""
        return ""

    def prior_description(self, free: Collection[str]) -> str:
        rows = [QUANTITIES[name] for name in self.names if name in free]
        flat = [{"log": "ln ", "sin2": "sin²", "": ""}[row.transform] + row.symbol for row in rows]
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
