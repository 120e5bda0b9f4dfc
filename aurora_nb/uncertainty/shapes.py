"""The distributions from which fresh points are proposed: one Student-t, or a mixture."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import proposals

_LEVELS = ndtr(proposals.SCORES)
_MOST_POINTS = 2048  # More would not improve a proposal.


def thinned(points: Floats, count: int) -> Floats:
    """Return about ``count`` rows. The step is odd, so that all walkers are among them."""
    return np.array(points[:: (len(points) // count) | 1], order="C")


@dataclass(frozen=True, eq=False)
class Shape:
    """A cloud of samples, described by its quantiles and the covariance of their scores."""

    knots: Floats
    factor: Floats

    @classmethod
    def of(cls, points: Floats) -> "Shape":
        """Describe an array (sample, coordinate)."""
        points = thinned(points, _MOST_POINTS)
        ranks = (_LEVELS * len(points)).astype(int)
        knots = np.ascontiguousarray(np.sort(points, axis=0)[ranks].T)
        # Walkers that have not moved repeat a value, and the map must still rise.
        least = np.maximum(1e-3 * (knots[:, -1:] - knots[:, :1]), 1e-13 * np.abs(knots[:, :1]))
        rises = np.maximum(np.diff(knots), least + 1e-40)
        knots[:, 1:] = knots[:, :1] + np.cumsum(rises, axis=1)
        scores = np.empty_like(points)
        proposals.all_scores(knots, points, scores)
        scores = np.clip(scores, -4, 4)
        # einsum, not BLAS: the result must not depend on how many threads BLAS has.
        covariance = np.einsum("si,sj->ij", scores, scores) / len(scores)
        return cls(knots, np.linalg.cholesky(covariance + 1e-4 * np.eye(len(knots))))

    @classmethod
    def elliptic(cls, centre: Floats, covariance: Floats) -> "Shape":
        """Return a shape without skew."""
        deviation = np.sqrt(np.diag(covariance))[:, None]
        factor = np.linalg.cholesky(
            covariance / deviation / deviation.T + 1e-9 * np.eye(centre.size)
        )
        return cls(centre[:, None] + deviation * proposals.SCORES, np.asarray(factor, float))

    def draw(self, random: np.random.RandomState, count: int) -> Floats:
        """Return ``count`` points from the Student-t that has this shape."""
        size = len(self.knots)
        noise = random.standard_normal((count, size + int(proposals.STUDENT_DOF)))
        points = np.empty((count, size))
        proposals.draw_independent(self.knots, self.factor, noise, np.empty(size), points)
        return points

    def log_density(self, points: Floats) -> Floats:
        """Return the log-density of :meth:`draw`, up to a constant that all shapes share."""
        out = np.empty(len(points))
        proposals.log_independent(self.knots, self.factor, points, np.empty(len(self.knots)), out)
        return out - self._log_volume

    @cached_property
    def _log_volume(self) -> float:
        return float(np.log(np.diag(self.factor)).sum())


@dataclass(frozen=True, eq=False)
class Mixture:
    """Shapes with equal weights. The first describes the whole cloud."""

    parts: tuple[Shape, ...]

    @property
    def knots(self) -> Floats:
        """The quantiles of the whole cloud."""
        return self.parts[0].knots

    def draw(self, random: np.random.RandomState, count: int) -> Floats:
        """Return ``count`` points, each from a part chosen at random."""
        chosen = random.randint(len(self.parts), size=count)
        points = np.empty((count, len(self.knots)))
        for index, part in enumerate(self.parts):
            rows = np.flatnonzero(chosen == index)
            points[rows] = part.draw(random, rows.size)
        return points

    def log_density(self, points: Floats) -> Floats:
        """Return the log-density of :meth:`draw`, up to a constant."""
        each = np.array([part.log_density(points) for part in self.parts])
        top = each.max(axis=0)  # SciPy's logsumexp would take longer than the whole step.
        return top + np.log(np.exp(each - top).sum(axis=0))


Proposal = Shape | Mixture
