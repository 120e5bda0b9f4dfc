"""Straighten the valleys of a series' posterior, as earlier steps have shown them.

The B of a VFT law follows its T0 along a narrow parabola, and all of a law's constants spread as
its scatter grows. So each shared coordinate in turn loses its trend with the earlier ones and
their squares, and is divided by a spread that depends on them likewise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from aurora_nb.base.arrays import Floats, Ints

_MOST_LOG_SPREAD = 2.5  # so that no tail is squeezed beyond reach
_FAR = 6.0  # deviations, beyond which no parabola is followed
_pairs = cache(np.triu_indices)


@dataclass(frozen=True, eq=False)
class Bends:
    """An invertible map of coordinates. Each depends only on those before it in ``order``."""

    order: Ints
    floors: Floats  # A coordinate that has one is first taken as ln(value + floor).
    centre: Floats
    size: Floats
    factors: Floats  # (trend or log spread, coordinate, feature)
    width: Floats  # of what is left

    @classmethod
    def of(cls, points: Floats, order: Ints, floors: Floats) -> "Bends":
        """Fit the map to an array (sample, coordinate)."""
        logs = _logs(points, floors)[0][:, order]
        centre, size = logs.mean(axis=0), logs.std(axis=0) + 1e-300
        plain = (logs - centre) / size
        features, factors = _features(plain), np.zeros((2, order.size, 1 + 2 * order.size))
        for k in range(1, order.size):
            own, weights = features[:, : 1 + 2 * k], np.ones(len(points))
            for _ in range(2):  # The second time, the wide parts of the valley count for less.
                factors[0, k, : 1 + 2 * k] = trend = _regression(own, plain[:, k], weights)
                squares = (plain[:, k] - np.einsum("sf,f->s", own, trend)) ** 2
                logs = np.log(squares + 0.2 * np.median(squares) + 1e-300) / 2
                spread = _regression(own, logs - logs.mean(), np.ones(len(points)))
                factors[1, k, : 1 + 2 * k] = spread
                weights = np.exp(-2 * _clipped(np.einsum("sf,f->s", own, spread)))
        raw = cls(order, floors, centre, size, factors, np.ones(order.size))
        return replace(raw, width=raw.seen(points)[0].std(axis=0) + 1e-300)

    def seen(self, points: Floats) -> tuple[Floats, Floats]:
        """Return rows of straightened coordinates, and log |d points / d those|."""
        logs, log_jacobian = _logs(points, self.floors)
        plain = (logs[:, self.order] - self.centre) / self.size
        trend, spread = np.einsum("sf,tkf->tsk", _features(plain), self.factors)
        spread = _clipped(spread)
        return (plain - trend) * np.exp(-spread) / self.width, log_jacobian + spread.sum(axis=1)

    def points(self, seen: Floats) -> tuple[Floats, Floats]:
        """Invert :meth:`seen`."""
        features, log_jacobian = _features(np.zeros(seen.shape)), np.zeros(len(seen))
        for k in range(self.order.size):
            trend, spread = np.einsum("sf,tf->ts", features, self.factors[:, k])
            log_jacobian += (spread := _clipped(spread))
            features[:, 1 + 2 * k] = own = trend + seen[:, k] * self.width[k] * np.exp(spread)
            features[:, 2 + 2 * k] = np.minimum(own**2, _FAR**2)
        points = np.empty(seen.shape)
        points[:, self.order] = self.centre + self.size * features[:, 1::2]
        has = ~np.isnan(self.floors)
        log_jacobian += points[:, has].sum(axis=1)
        points[:, has] = np.exp(np.minimum(points[:, has], 300)) - self.floors[has]
        return points, log_jacobian


@dataclass(frozen=True, eq=False)
class Drift:
    """How the members' blocks still move with the first ``count`` straightened shared values.

    A block is seen less its linear trend, but a precise profile feels the curvature too.
    """

    count: int
    factors: Floats  # (feature, coordinate of any block)
    ends: Ints  # of each block among those

    @classmethod
    def of(cls, straight: Floats, count: int, blocks: Sequence[Floats]) -> "Drift":
        """Fit a quadratic to past rows, of which the even and the odd are of different walkers.

        It is kept as far as one half confirms the other's, or its noise would add up over members.
        """
        features, seen = _products(straight[:, :count]), np.hstack(blocks)
        features[:, 1:] -= features[:, 1:].mean(axis=0)
        seen, ones = seen - seen.mean(axis=0), np.ones(len(seen))
        halves = [_regression(features[k::2], seen[k::2], ones[k::2]) for k in (0, 1)]
        even, odd = (np.einsum("sf,fo->so", features, own) for own in halves)
        kept = np.sum(even * odd, axis=0) / (np.sum((even + odd) ** 2, axis=0) / 4 + 1e-300)
        ends = np.cumsum([own.shape[1] for own in blocks])
        return cls(count, np.mean(halves, axis=0) * kept.clip(0, 1), ends)

    def at(self, straight: Floats) -> list[Floats]:
        """Return the drift of each block, at rows of straightened shared values."""
        drift = np.einsum("sf,fo->so", _products(straight[:, : self.count]), self.factors)
        return [drift[:, first:end] for first, end in pairwise([0, *self.ends])]


def _logs(points: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """Take the logarithms that ``floors`` call for. Also return log |d points / d those|."""
    logs, has = points.copy(), ~np.isnan(floors)
    logs[:, has] = np.log(np.maximum(points[:, has] + floors[has], 1e-300))
    return logs, logs[:, has].sum(axis=1)


def _products(straight: Floats) -> Floats:
    """Return the product of each pair among 1 and the coordinates."""
    plain = np.column_stack([np.ones(len(straight)), straight.clip(-_FAR, _FAR)])
    first, second = _pairs(plain.shape[1])
    return plain[:, first] * plain[:, second]


def _features(plain: Floats) -> Floats:
    """Return 1, and then each coordinate and its square."""
    features = np.ones((len(plain), 1 + 2 * plain.shape[1]))
    features[:, 1::2], features[:, 2::2] = plain, np.minimum(plain**2, _FAR**2)
    return features


def _clipped(log_spread: Floats) -> Floats:
    return np.minimum(np.maximum(log_spread, -_MOST_LOG_SPREAD), _MOST_LOG_SPREAD)


def _regression(features: Floats, values: Floats, weights: Floats) -> Floats:
    # einsum, not BLAS: the result must not depend on how many threads BLAS has.
    normal = np.einsum("sf,sg->fg", features * weights[:, None], features)
    normal += 1e-9 * weights.sum() * np.eye(len(normal))
    return np.linalg.solve(normal, np.einsum("sf,s...->f...", features * weights[:, None], values))
