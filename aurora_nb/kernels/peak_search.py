"""Scan for the quadrupolar peaks."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.active_set import ActiveSet, project_out
from aurora_nb.kernels.compiler import inner, kernel
from aurora_nb.kernels.dispersion import line_shape
from aurora_nb.kernels.lanes import WIDTH, add, load, multiply, splat, store
from aurora_nb.kernels.terms import Problem
from aurora_nb.kernels.vectors import dot
from aurora_nb.kernels.whitening import whiten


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
    points, size = problem.nu.size, int(upper[5] / spacing) + 2
    table, lines = np.zeros((size, size, 3)), np.zeros((points, size + WIDTH))
    line, overlap, squares = np.empty(points), np.empty(size), np.empty(size + WIDTH)
    for tau_q in widths:
        for j in range(size):
            overlap[j] = _left_of_line(problem, baseline, j * spacing, tau_q, line)
            for i in range(points):
                lines[i, j] = line[i]
        for i in range(int(lower[4] / spacing), min(int(upper[4] / spacing) + 2, size)):
            first, end = max(i, int(lower[5] / spacing)), min(2 * i + 1, size)
            _sum_squares(lines, i, first, end, squares)
            for j in range(first, end):
                match = overlap[i] + overlap[j] + overlap[j - i]
                if match > 0.0 and match * match > table[i, j, 0] * squares[j]:
                    table[i, j, 0] = match * match / squares[j]
                    table[i, j, 1] = 1.5 * match / (squares[j] * tau_q)
                    table[i, j, 2] = tau_q
    return table


@inner
def _left_of_line(
    problem: Problem, baseline: ActiveSet, centre: float, tau_q: float, line: Floats
) -> float:
    """Fill ``line`` with what the baseline cannot mimic; return its overlap with the residual."""
    for i in range(line.size):
        line[i] = line_shape(problem.nu[i], centre, tau_q)
    whiten(problem.whitening, line)
    project_out(baseline, line)
    return dot(line, baseline.residual)


@inner
def _sum_squares(lines: Floats, i: int, first: int, end: int, out: Floats) -> None:
    """Fill ``out[j]`` with the squared norm of the sum of columns i, j and j − i."""
    for j in range(first, end, WIDTH):
        sums = splat(0.0)
        for p in range(len(lines)):
            three = add(add(splat(lines[p, i]), load(lines[p], j)), load(lines[p], j - i))
            sums = add(sums, multiply(three, three))
        store(out, j, sums)
