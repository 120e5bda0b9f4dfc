"""Exchange amplitudes for their standard scores given the other coordinates, and back."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels import terms
from aurora_nb.kernels.compiler import inner, kernel
from aurora_nb.kernels.vectors import cholesky, cholesky_solve, dot
from aurora_nb.kernels.whitening import whiten


@inner
def _curves(
    problem: terms.Problem,
    linear: Ints,
    held: Ints,
    points: Floats,
    targets: Floats,
    curves: Floats,
) -> None:
    """Fill in what the amplitudes must explain, and the curve of each at 1; all whitened.

    Each term gets all the points in one call, and none that is outside the bounds.
    """
    bare = np.empty_like(points)
    for s in range(len(points)):
        for p in range(points.shape[1]):
            bare[s, p] = min(max(points[s, p], problem.lower[p]), problem.upper[p])
        for p in linear:
            bare[s, p] = 0.0
    terms.subtract(problem, bare, targets)
    for s in range(len(points)):
        for p in held:
            bare[s, p] = 0.0
    for a in range(linear.size):
        t = 0
        while problem.terms[t, terms.END] <= linear[a]:
            t += 1
        own = problem.terms[t : t + 1]
        for s in range(len(points)):
            bare[s, linear[a]] = 1.0
        terms.add(own, problem.constants, problem.nu, bare, curves[a])
        for s in range(len(points)):
            bare[s, linear[a]] = 0.0
            whiten(problem.whitening, curves[a, s])


@kernel
def exchange(
    problem: terms.Problem,
    linear: Ints,
    held: Ints,
    usual: Floats,
    spread: Floats,
    to_scores: bool,
    points: Floats,
    log_jacobian: Floats,
) -> None:
    """Change the coordinates ``linear`` of each row of ``points``, in place.

    ``held`` are the model's other amplitudes. The weights must be 1/σ. ``log_jacobian`` gets
    log |d amplitudes / d scores|. Each amplitude times its whitened curve's norm is held near
    ``usual`` within ``spread``, which stands in for the bounds where two curves are alike.
    """
    count, size = linear.size, problem.nu.size
    targets, curves = np.empty((len(points), size)), np.zeros((count, len(points), size))
    _curves(problem, linear, held, points, targets, curves)
    gram, given, best = np.empty((count, count)), np.empty(count), np.empty(count)
    for s in range(len(points)):
        point = points[s]
        for a in range(count):
            given[a], curve = point[linear[a]], curves[a, s]
            for b in range(a + 1):
                gram[a, b] = dot(curve, curves[b, s])
            best[a] = dot(curve, targets[s]) + math.sqrt(gram[a, a]) * usual[a] / spread[a] ** 2
            gram[a, a] *= 1.0 + 1.0 / spread[a] ** 2
        if not cholesky(gram, count):
            log_jacobian[s] = np.nan
            for a in range(count):  # Within the bounds, so that a term without a value is counted.
                point[linear[a]] = problem.upper[linear[a]]
            continue
        log_jacobian[s] = 0.0
        cholesky_solve(gram, count, best)
        for a in range(count - 1, -1, -1):
            log_jacobian[s] -= math.log(gram[a, a])
            rest = 0.0
            for b in range(a + 1, count):
                rest += gram[b, a] * ((given[b] if to_scores else point[linear[b]]) - best[b])
            if to_scores:
                point[linear[a]] = gram[a, a] * (given[a] - best[a]) + rest
            else:
                point[linear[a]] = best[a] + (given[a] - rest) / gram[a, a]
