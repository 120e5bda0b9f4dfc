"""How the noise at one point follows that at its neighbours.

Points are neighbours in two ways: in the order measured, within a sweep, as with a drift; and in
the order of frequency, as after smoothing. Distances are counted in points.
"""

from collections.abc import Callable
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
NEIGHBOURS = 12
_FAR = 1_000_000  # a distance at which no correlation is left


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


def places_of(order: Ints, sweep: Ints, used: Bools) -> Ints:
    """Return each point's place along both orders, as two rows. One that is left out has none.

    Each sweep is a sequence of its own. So its direction does not matter, nor which came first,
    and a table that was sorted gives the same distances as the files that it was made from.
    """
    places = np.tile(-_FAR * (1 + np.arange(used.size)), (2, 1))
    measured = np.argsort(np.lexsort((order[used], sweep[used])))
    places[:, used] = measured + _FAR * sweep[used], np.arange(measured.size)
    return places


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlation of the noise on points by rising frequency.

    Attributes
    ----------
    parts
        What their shares leave of the variance is independent.
    places
        From :func:`places_of`.
    variance
        Of each point, over the variance that a fit with independent noise shows. It is above 1,
        since such a fit takes up much of any noise that wanders.
    probability, smoothed
        As the data judged it: that the noise is correlated at all, and as smoothing leaves it.
    """

    parts: tuple[Part, ...]
    places: Ints
    variance: float
    probability: float
    smoothed: float

    def between(self, one: Ints, other: Ints) -> Floats:
        """Return the correlation of pairs of points."""
        lags, total = np.arange(self.places.shape[1] + 1), 0.0
        for along, places in zip(ALONG, self.places, strict=True):
            table = sum((part.at(lags) for part in self.parts if part.along == along), 0.0 * lags)
            table[-1] = 0.0
            total = total + table[np.minimum(np.abs(places[one] - places[other]), lags[-1])]
        return np.where(one == other, 1.0, total)

    def of_neighbours(self, along: str) -> float:
        """Return the mean correlation of points that follow each other in one of the orders."""
        places = self.places[ALONG.index(along)]
        points = np.argsort(places)
        follows = np.diff(places[points]) == 1
        return float(self.between(points[:-1], points[1:]) @ follows / max(follows.sum(), 1))

    def at(self, points: Bools) -> Self:
        """Return the correlation among some of the points."""
        return self if points.all() else replace(self, places=self.places[:, points])

    @cached_property
    def prediction(self) -> Prediction:
        """Each point's noise given that of its nearest neighbours of lower frequency.

        This is Vecchia's approximation, which is itself a Gaussian distribution.
        """
        neighbours, own = self._nearest(), np.arange(self.places.shape[1])[:, None]
        real = neighbours < own  # The first points have too few, and name themselves.
        among = self.between(neighbours[:, :, None], neighbours[:, None, :])
        among = np.where(real[:, :, None] & real[:, None, :], among, np.eye(NEIGHBOURS))
        with_own = self.between(neighbours, own) * real
        factors: Any = np.linalg.solve(among, with_own[..., None])[..., 0]
        left = 1 - (factors * with_own).sum(axis=1)
        return Prediction(neighbours, factors, np.sqrt(self.variance * left))

    def _nearest(self) -> Ints:
        own, lags = np.arange(self.places.shape[1])[:, None], np.arange(1, NEIGHBOURS + 1)
        measured = np.argsort(self.places[0])
        around = (np.argsort(measured)[:, None] + np.append(-lags, lags)).clip(0, own.size - 1)
        offered = np.sort(np.hstack([(own - lags).clip(0), measured[around]]))
        usable = (offered < own) & (np.diff(offered, prepend=-1) > 0)
        distance = np.abs(self.places[:, offered] - self.places[:, own]).min(axis=0)
        best = np.argsort(np.where(usable, distance, np.inf), kind="stable")[:, :NEIGHBOURS]
        return np.take_along_axis(np.where(usable, offered, own), best, axis=1)

    def record(self) -> dict[str, Any]:
        """Return what is reported and stored."""
        return {
            "probability": self.probability,
            "smoothed": self.smoothed,
            **{along: self.of_neighbours(along) for along in ALONG},
            "variance": self.variance,
            "parts": [part._asdict() for part in self.parts],
        }
