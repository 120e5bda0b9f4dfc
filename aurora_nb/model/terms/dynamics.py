"""What a form of the dynamics provides, beside what every term does."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model import registry
from aurora_nb.model.bounds import Range
from aurora_nb.model.terms.term import LinearForm, Term, Values, rates_of
from aurora_nb.model.terms.trials import trial_rows, unit_curves

#: The p-value at which one more component or term is called for.
SUPPORT = 0.01
#: A minimum whose χ² is within this of the least fits nearly as well, and the user is warned.
RIVAL = 6.0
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


class Undetermined(NamedTuple):
    """The parameters that a fit has shown to be only limits, whatever their draws look like."""

    limits: Mapping[str, str] = {}  # "upper" or "both", by name
    warnings: tuple[Notice, ...] = ()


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
    """A form of the dispersion R^HH. It needs a curve, :meth:`usual_ranges` and a description.

    The description completes "The dispersion was".
    """

    part = "dipolar"
    #: Whether its minimum is sought over all of its ranges, and each part tested. If not, it has
    #: :meth:`starts`, and any test of its own in :meth:`best_fit`.
    multistart: ClassVar[bool] = True
    #: Whether a distribution f can give its curve, whatever its parameters.
    imitable: ClassVar[bool] = True
    #: Whether the user wrote it, so that it may be any curve at all.
    is_own: ClassVar[bool] = False
    #: Whether it is a contrast agent's. Its ranges are then physical, whatever the frequencies.
    is_agent: ClassVar[bool] = False
    #: What users may state of a sample, although it is no parameter.
    conditions: ClassVar[tuple[str, ...]] = ()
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

    def configured(self, options: Values) -> Self:
        """Return the term with whatever it takes from the options of a fit."""
        return self

    def check(self, given: Mapping[str, Sequence[float]]) -> None:
        """Refuse what users gave for its parameters, if that cannot be meant."""

    def joined(self, other: "Dynamics") -> "Dynamics | None":
        """Return the one term that it makes with another of its sum, if they share parameters."""
        return None

    def summands(self) -> Sequence["Dynamics"]:
        """Return the terms that it was :meth:`joined` from, with its ranges."""
        return ()

    def parallel_times(self) -> tuple[str, str, LinearForm] | None:
        """Name any two parameters whose rates mostly act through their sum.

        The first is a time. The form gives the logarithm of the second's time.
        """
        return None

    def cautions(self, values: Values, nu: Floats) -> Iterable[Notice]:
        """Say where its equations do not hold, for these values and frequencies."""
        return ()

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        """Return all the range that these points can see. An amplitude may be left out."""
        return {}

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        """Return the term with the ``chosen`` ranges, and otherwise the usual ones."""
        given = {**self.usual_ranges(nu, rates), **chosen}
        ranges = dict.fromkeys(self.amplitudes, (1.0, 1.0)) | given
        own: dict[str, Any] = {}
        for row in self.parameters:
            name = row.name
            low, high = own[name] = tuple(map(float, ranges.get(name, (np.nan, np.nan))))
            if not -np.inf < low <= high < np.inf:
                raise SettingsError(f"the form {self.form} has no finite, rising range for {name}")
            if row.transform == "log" and low <= 0:
                raise SettingsError(f"{name} is fitted on a log scale, so it must be above 0")
        term = replace(self, ranges=own)
        open_ended = [name for name in self.amplitudes if name not in given]
        return replace(term, ranges=own | {n: (0.0, term._most(n, nu, rates)) for n in open_ended})

    def _most(self, amplitude: str, nu: Floats, rates: Floats) -> float:
        """Return an amplitude at which the term overshoots the points, whatever its shape."""
        curves = unit_curves([self], self.numbered(amplitude), nu, trial_rows([self]))
        reach = np.abs(curves / rates).max(axis=1)
        if self.is_blank(nu):
            return 1.0
        if not (reach := reach[reach > 0]).size:
            raise SettingsError(f"the term {self.form} is zero or has no value at all the points")
        return float(10 / max(reach.min(), np.median(reach) / _WIDEST))

    def is_blank(self, nu: Floats) -> bool:
        """Say whether a value of zero, such as a concentration, makes the whole term vanish."""
        if all(self.ranges[name] != (0.0, 0.0) for name in self.shapes):
            return False
        unit = replace(self, ranges={**self.ranges, **dict.fromkeys(self.amplitudes, (1.0, 1.0))})
        return not rates_of([unit], nu, trial_rows([unit])).any()

    def starts(self, sketch: Sketch) -> Floats:
        """Return rows of coordinates to descend from, if the form is not ``multistart``."""
        raise NotImplementedError

    def simpler(self) -> "Dynamics | None":
        """Return the form with one component fewer, if it has several."""
        return None

    def best_fit(
        self, sketch: Sketch, descend: Callable[["Dynamics", Floats], Found]
    ) -> tuple[Found, Undetermined]:
        """Return the least minimum from :meth:`starts`. ``descend`` finds that of a term."""
        term = self.covering(sketch.nu, sketch.rates, sketch.chosen)
        return descend(term, term.starts(sketch)), Undetermined()

    def motions(self, own: Floats, f: Floats) -> tuple[Floats, Floats]:
        """Return its correlation times and their amplitudes, along the last axis."""
        return own[..., :0], own[..., :0]

    def time_axis(self) -> Floats:
        """Return rising times that span those which it can have."""
        raise NotImplementedError

    def prior_description(self, free: Collection[str], whose: str) -> str:
        flat = []
        for row in (row for row in self.parameters if row.name in free):
            plain = {"log": "ln ", "sin2": "sin²", "": ""}[row.transform] + row.symbol
            flat.append((row.name in self.amplitudes and self.flat_in_rate) or plain)
        return f"The prior of {whose} was flat in {listed(flat)}." if flat else ""


def register(kind: type[Form]) -> type[Form]:
    """Add a form from outside the package. It replaces any that was added under its name."""
    if not issubclass(kind, Dynamics):
        raise TypeError(f"{kind.__name__} is not a subclass of Dynamics")
    if kind.name not in registry.added and registry.kind_named(kind.name):
        raise ValueError(f"the name {kind.name!r} is taken, so the form needs another")
    registry.added[kind.name] = kind
    return kind
