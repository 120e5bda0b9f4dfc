"""Exchange amplitudes for their standard scores given the other coordinates, and back."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels import terms
from aurora_nb.kernels.compiler import kernel
from aurora_nb.kernels.vectors import cholesky, cholesky_solve, dot


@kernel
def exchange(
    problem: terms.Problem,
    linear: Ints,
    usual: Floats,
    spread: Floats,
    to_scores: bool,
    points: Floats,
    log_jacobian: Floats,
) -> None:
    """Change the coordinates ``linear`` of each row of ``points``, in place.

    The weights must be 1/σ. ``log_jacobian`` gets log |d amplitudes / d scores|. Each amplitude
    times its whitened curve's norm is held near ``usual`` within ``spread``, which stands in for
    the bounds where two curves are alike.
    """
    count, size = linear.size, problem.nu.size
    curves, target = np.empty((points.shape[1], size)), np.empty((1, size))
    gram, given, best = np.empty((count, count)), np.empty(count), np.empty(count)
    for s in range(len(points)):
        point = points[s]
        for a in range(count):
            given[a], point[linear[a]] = point[linear[a]], 0.0
        terms.subtract(problem, points[s : s + 1], target)
        terms.slopes(problem, point, curves)
        for a in range(count):
            curve = curves[linear[a]]
            for b in range(a + 1):
                gram[a, b] = dot(curve, curves[linear[b]])
            best[a] = dot(curve, target[0]) + math.sqrt(gram[a, a]) * usual[a] / spread[a] ** 2
            gram[a, a] *= 1.0 + 1.0 / spread[a] ** 2
        log_jacobian[s] = 0.0 if cholesky(gram, count) else np.nan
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
