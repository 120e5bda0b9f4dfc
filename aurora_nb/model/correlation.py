"""How the noise at one point follows that at its neighbours.

Points are neighbours in two ways: in the order measured, within a sweep, as with a drift; and in
the order of frequency, as after smoothing. Distances are counted in points.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from aurora_nb.base.arrays import Bools, Floats, Ints

ALONG = ("order", "frequency")
#: The correlation at a distance, in units of a part's length. A moving mean leaves a triangle.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda distance: np.exp(-distance),
    "gaussian": lambda distance: np.exp(-0.5 * distance**2),
    "triangular": lambda distance: np.maximum(1 - distance, 0.0),
}

#: Each point is predicted from so many others, so the work grows only as the number of points.
#: Stored runs resume with the same number.
NEIGHBOURS = 16
_REACH, _FAR = 500, 1_000_000  # Beyond the first distance, no correlation is left.


class Part(NamedTuple):
    """A share of the variance, whose correlation falls off within ``length`` points."""

    along: str
    shape: str
    length: float
    share: float = 1.0

    def at(self, distance: Ints) -> Floats:
        """Return what this part adds to the correlation of two points."""
        return self.share * SHAPES[self.shape](distance / self.length)


class Prediction(NamedTuple):
    """Each point's noise as Σ ``factors`` · that of its ``neighbours``, ± ``deviation``."""

    neighbours: Ints
    factors: Floats
    deviation: Floats


@dataclass(frozen=True, eq=False)
class Layout:
    """Where points lie, by rising frequency, and how much wandering noise each can have.

    Attributes
    ----------
    places
        Two rows: each point's place in the order measured, and in that of frequency.
    amplitude
        The σ that is usual around each point, over its own. A drift does not follow the chance
        size of one error bar; if it did, the fit could leave all the points to one side.
    """

    places: Ints
    amplitude: Floats

    @classmethod
    def of(cls, order: Ints, sweep: Ints, used: Bools, amplitude: Floats) -> Self:
        """Return the layout of a profile. A point that is left out is far from all others.

        Each sweep is a sequence of its own. So its direction does not matter, nor which came
        first, and a sorted table gives the same distances as the files that it was made from.
        """
        places = np.tile(-_FAR * (1 + np.arange(used.size)), (2, 1))
        measured = np.argsort(np.lexsort((order[used], sweep[used])))
        places[:, used] = measured + _FAR * sweep[used], np.arange(measured.size)
        return cls(places, amplitude)

    def at(self, points: Bools) -> "Layout":
        """Return the layout of some of the points."""
        return self if points.all() else Layout(self.places[:, points], self.amplitude[points])

    def variances(self, parts: Sequence[Part]) -> Floats:
        """Return each point's variance over its own σ². A small bar does not shield from drift."""
        return 1 + sum(part.share for part in parts) * np.maximum(self.amplitude**2 - 1, 0.0)

    def prediction(self, parts: Sequence[Part]) -> Prediction:
        """Return each point's noise given that of its nearest neighbours of lower frequency.

        This is Vecchia's approximation, which is itself a Gaussian distribution.
        """
        groups, distances, products = self._groups
        lags, covariance = np.arange(_REACH + 1), np.zeros(products.shape)
        for along, distance in zip(ALONG, distances, strict=True):
            if own := [part.at(lags) for part in parts if part.along == along]:
                covariance += np.sum(own, axis=0)[distance]
        covariance *= products
        diagonal = np.arange(NEIGHBOURS + 1)
        covariance[:, diagonal, diagonal] = self.variances(parts)[groups]
        last: Any = np.linalg.solve(covariance, np.eye(NEIGHBOURS + 1)[None, :, -1:])[..., 0]
        return Prediction(groups[:, :-1].copy(), -last[:, :-1] / last[:, -1:], last[:, -1] ** -0.5)

    @cached_property
    def _groups(self) -> tuple[Ints, Ints, Floats]:
        """Each point after its neighbours; and their distances and amplitudes, pair by pair."""
        own = np.arange(self.amplitude.size)[:, None]
        groups = np.hstack([self._nearest(), own])
        amplitude = self.amplitude[groups]
        amplitude[:, :-1] *= groups[:, :-1] < own  # The first points have too few neighbours.
        places = self.places[:, groups]
        distances = np.minimum(np.abs(places[..., None] - places[..., None, :]), _REACH)
        return groups, distances, amplitude[:, :, None] * amplitude[:, None, :]

    def _nearest(self) -> Ints:
        own, lags = np.arange(self.places.shape[1])[:, None], np.arange(1, NEIGHBOURS + 1)
        measured = np.argsort(self.places[0])
        around = (np.argsort(measured)[:, None] + np.append(-lags, lags)).clip(0, own.size - 1)
        offered = np.sort(np.hstack([(own - lags).clip(0), measured[around]]))
        usable = (offered < own) & (np.diff(offered, prepend=-1) > 0)
        distance = np.abs(self.places[:, offered] - self.places[:, own]).min(axis=0)
        best = np.argsort(np.where(usable, distance, np.inf), kind="stable")[:, :NEIGHBOURS]
        return np.take_along_axis(np.where(usable, offered, own), best, axis=1)


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlation of a profile's noise.

    Attributes
    ----------
    parts
        What their shares leave of the variance is independent.
    layout
        Of the points.
    variance
        Of a usual point, over the variance that a fit with independent noise shows. It is mostly
        above 1, since such a fit takes up much of any noise that wanders.
    probability, smoothed
        As the data judged it: that the noise is correlated at all, and as smoothing leaves it.
    """

    parts: tuple[Part, ...]
    layout: Layout
    variance: float
    probability: float
    smoothed: float

    @cached_property
    def prediction(self) -> Prediction:
        """What each point's neighbours say of its noise."""
        found = self.layout.prediction(self.parts)
        return found._replace(deviation=self.variance**0.5 * found.deviation)

    @property
    def variances(self) -> Floats:
        """Of each point, over the σ² that it would have with independent noise."""
        return self.variance * self.layout.variances(self.parts)

    def at(self, points: Bools) -> Self:
        """Return the correlation among some of the points."""
        return self if points.all() else replace(self, layout=self.layout.at(points))

    def of_neighbours(self, along: str) -> float:
        """Return the mean correlation of points that follow each other in one of the orders."""
        places = self.layout.places
        distances = np.abs(np.diff(places[:, np.argsort(places[ALONG.index(along)])]))
        distances = distances[:, distances[ALONG.index(along)] == 1]
        total = sum(part.at(distances[ALONG.index(part.along)]).sum() for part in self.parts)
        return float(total) / max(distances.shape[1], 1)

    def record(self) -> dict[str, Any]:
        """Return what is reported and stored."""
        return {
            "probability": self.probability,
            "smoothed": self.smoothed,
            **{along: self.of_neighbours(along) for along in ALONG},
            "variance": self.variance,
            "parts": [part._asdict() for part in self.parts],
        }
