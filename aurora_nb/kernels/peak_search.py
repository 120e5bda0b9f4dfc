"""Multi-start search for the quadrupolar peaks."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.active_set import ActiveSet, project_out
from aurora_nb.kernels.compiler import kernel
from aurora_nb.kernels.peaks import line_shape
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.kernels.terms import Problem
from aurora_nb.kernels.vectors import dot


@kernel
def scan(
    problem: Problem,
    baseline: ActiveSet,
    lower: Floats,
    upper: Floats,
    spacing: float,
    widths: Floats,
) -> Floats:
    """Score three equal lines against the residual of ``baseline``, a fit without peaks.

    Element ``[i, j]`` is for ν− = i·spacing and ν+ = j·spacing: the fall in RSS, C^HN and τ_Q at
    the best τ_Q of ``widths``. On an even grid ν0 is a grid line too, so each line is made once.
    ``lower`` and ``upper`` are the bounds of the peaks alone.
    """
    points = problem.nu.size
    size = int(upper[5] / spacing) + 2
    table = np.zeros((size, size, 3))
    lines = np.empty((size, points))
    overlap = np.empty(size)
    for tau_q in widths:
        for j in range(size):
            line = lines[j]
            for i in range(points):
                line[i] = problem.weights[i] * line_shape(problem.nu[i], j * spacing, tau_q)
            project_out(baseline, line)
            overlap[j] = dot(line, baseline.residual)
        for i in range(int(lower[4] / spacing), min(int(upper[4] / spacing) + 2, size)):
            for j in range(max(i, int(lower[5] / spacing)), min(2 * i + 1, size)):
                match = overlap[i] + overlap[j] + overlap[j - i]
                if match > 0.0:
                    square = 0.0
                    for p in range(points):
                        square += (lines[i, p] + lines[j, p] + lines[j - i, p]) ** 2
                    if match * match > table[i, j, 0] * square:
                        table[i, j, 0] = match * match / square
                        table[i, j, 1] = 1.5 * match / (square * tau_q)
                        table[i, j, 2] = tau_q
    return table


@kernel
def pick_starts(table: Floats, spacing: float, starts: Floats) -> int:
    """Fill rows of ``starts`` with the best well-separated cells of a scan; return how many."""
    size = table.shape[0]
    for found in range(starts.shape[0]):
        best, row, column = 0.0, 0, 0
        for i in range(size):
            for j in range(i, size):
                if table[i, j, 0] > best:
                    best, row, column = table[i, j, 0], i, j
        if best == 0.0:
            return found
        psi = starts[found]
        psi[0], psi[3] = table[row, column, 1], table[row, column, 2]
        psi[1], psi[2] = 2.0 / 3.0, 0.5  # equal lines
        psi[4], psi[5] = row * spacing, column * spacing
        for i in range(max(row - 3, 0), min(row + 4, size)):
            for j in range(max(column - 3, 0), min(column + 4, size)):
                table[i, j, 0] = 0.0
    return starts.shape[0]


@kernel
def descend_all(
    problem: Problem, state: ActiveSet, starts: Floats, tolerance: float, iterations: int
) -> Floats:
    """Take each start, in place, to its local minimum at λ = 0. Return their RSS."""
    rss = np.empty(starts.shape[0])
    for s in range(starts.shape[0]):
        rss[s] = minimise(problem, state, starts[s], 0.0, tolerance, iterations)[0]
    return rss
