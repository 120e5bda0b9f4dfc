"""Proposals for the sampler's moves, made in coordinates where the posterior is nearly Gaussian.

Each coordinate is mapped to a *score* by a broken line through its quantiles (``knots``), which
stand at evenly spaced normal scores. That takes out skew and bounds, and straightens the
C^HN–τ_Q ridge. Every proposal carries the map's Jacobian in its Hastings factor.
"""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inner, kernel

SCORES = np.linspace(-2.0, 2.0, 9)
STUDENT_DOF = 6.0

_FIRST, _SPACING, _SEGMENTS = float(SCORES[0]), float(SCORES[1] - SCORES[0]), SCORES.size - 1


@inner
def to_scores(knots: Floats, point: Floats, scores: Floats) -> float:
    """Map a point to its scores. Return log |d point / d scores|, up to a constant."""
    jacobian = 1.0
    for p in range(point.size):
        segment = 0
        for k in range(1, _SEGMENTS):
            segment += point[p] >= knots[p, k]
        width = knots[p, segment + 1] - knots[p, segment]
        scores[p] = _FIRST + _SPACING * (segment + (point[p] - knots[p, segment]) / width)
        jacobian *= width
    return math.log(jacobian)


@inner
def from_scores(knots: Floats, scores: Floats, point: Floats) -> float:
    """Invert :func:`to_scores`, and return the same logarithm."""
    jacobian = 1.0
    for p in range(point.size):
        position = (scores[p] - _FIRST) / _SPACING
        segment = int(min(max(position, 0.0), _SEGMENTS - 1.0))
        width = knots[p, segment + 1] - knots[p, segment]
        point[p] = knots[p, segment] + (position - segment) * width
        jacobian *= width
    return math.log(jacobian)


@kernel
def all_scores(knots: Floats, points: Floats, scores: Floats) -> None:
    """Map each row of ``points`` to its scores."""
    for s in range(points.shape[0]):
        to_scores(knots, points[s], scores[s])


@kernel
def draw_independent(
    knots: Floats, factor: Floats, noise: Floats, scores: Floats, proposed: Floats
) -> None:
    """Draw from a Student-t in the scores, whose scale matrix is ``factor @ factor.T``.

    A row of ``noise`` holds standard normals: one for each coordinate, then six for the χ².
    """
    for s in range(proposed.shape[0]):
        chi_square = 0.0
        for k in range(scores.size, noise.shape[1]):
            chi_square += noise[s, k] ** 2
        spread = math.sqrt(STUDENT_DOF / chi_square)
        for p in range(scores.size):
            scores[p] = 0.0
            for k in range(p + 1):
                scores[p] += factor[p, k] * spread * noise[s, k]
        from_scores(knots, scores, proposed[s])


@kernel
def log_independent(
    knots: Floats, factor: Floats, points: Floats, scores: Floats, out: Floats
) -> None:
    """Fill ``out`` with the log-density of :func:`draw_independent`, up to a constant."""
    for s in range(points.shape[0]):
        log_jacobian, square = to_scores(knots, points[s], scores), 0.0
        for p in range(scores.size):
            for k in range(p):
                scores[p] -= factor[p, k] * scores[k]
            scores[p] /= factor[p, p]
            square += scores[p] ** 2
        out[s] = -0.5 * (STUDENT_DOF + scores.size) * math.log(STUDENT_DOF + square) - log_jacobian


@kernel
def differential(
    knots: Floats,
    points: Floats,
    others: Floats,
    uniform: Floats,
    scratch: Floats,
    proposed: Floats,
    ratio: Floats,
) -> None:
    """Step each point by a multiple of the difference of two ``others`` (ter Braak 2006).

    A row of ``uniform`` holds three numbers in [0, 1): two pick the pair, and one the multiple.
    """
    size, count = points.shape[1], others.shape[0]
    scores, first, second = scratch[0], scratch[1], scratch[2]
    for s in range(points.shape[0]):
        a = int(uniform[s, 0] * count)
        b = (a + 1 + int(uniform[s, 1] * (count - 1))) % count
        to_scores(knots, others[a], first)
        to_scores(knots, others[b], second)
        before = to_scores(knots, points[s], scores)
        # From 0.2 to 1.2 times the step that is best for a Gaussian: short ones free the tails.
        multiple = 2.38 / math.sqrt(2.0 * size) * (0.2 + uniform[s, 2])
        for p in range(size):
            scores[p] += multiple * (first[p] - second[p])
        ratio[s] = from_scores(knots, scores, proposed[s]) - before


@kernel
def accept(
    points: Floats,
    log_prob: Floats,
    proposed: Floats,
    proposed_log_prob: Floats,
    ratio: Floats,
    uniform: Floats,
) -> None:
    """Apply the Metropolis-Hastings rule in place."""
    for s in range(points.shape[0]):
        if proposed_log_prob[s] - log_prob[s] + ratio[s] > math.log(uniform[s]):
            log_prob[s] = proposed_log_prob[s]
            for p in range(points.shape[1]):
                points[s, p] = proposed[s, p]
