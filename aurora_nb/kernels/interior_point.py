"""The paper's first block, by the truncated Newton interior-point method of Kim et al. (2007).

The problem is to minimise ‖target − Σ x_j column_j‖² + λ Σ x_j + η ‖x‖² over x ≥ 0.
"""

import math
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inner
from aurora_nb.kernels.lanes import WIDTH
from aurora_nb.kernels.vectors import (
    add_scaled,
    aligned_zeros,
    cholesky,
    cholesky_solve,
    copy_into,
    dot,
    dot_rows,
    subtract_rows,
)

_GROWTH = 10.0  # of the barrier parameter t, in each full Newton step
_NEWTON_STEPS = 400
_CG_STEPS = 200
_CG_TOLERANCE = 1e-2


class Design(NamedTuple):
    """A matrix A, and the same matrix turned to its singular vectors for the preconditioner."""

    rows: Floats  # A: one row for each point
    singular: Floats  # falling singular values σ
    turned: Floats  # σ_i v_i in each row, so that turnedᵀ turned = AᵀA


def make_design(rows: Floats) -> Design:
    """Prepare a matrix for :func:`solve_block`."""
    _, singular, right = np.linalg.svd(rows, full_matrices=False)
    return Design(_widened(rows), singular, _widened(singular[:, None] * right))


def _widened(matrix: Floats) -> Floats:
    """Add columns of zeros, so that every row starts on a cache line."""
    result = aligned_zeros(len(matrix), -(-matrix.shape[1] // WIDTH) * WIDTH)
    result[:, : matrix.shape[1]] = matrix
    return result


@inner
def _factor(design: Design, inverse: Floats, scaled: Floats, core: Floats) -> int:
    """Factor I + B D⁻¹ Bᵀ for the rows B of ``turned`` that matter beside D. Return their count."""
    largest = 0.0
    for j in range(inverse.size):
        largest = max(largest, inverse[j])
    rank = 0
    while rank < design.singular.size and design.singular[rank] ** 2 * largest > 1.0:
        for j in range(inverse.size):
            scaled[j] = design.turned[rank, j] * inverse[j]
        dot_rows(design.turned, rank + 1, scaled, core[rank])
        core[rank, rank] = core[rank, rank] * (1.0 + 1e-14) + 1.0
        rank += 1
    return rank if cholesky(core, rank) else 0


@inner
def _precondition(
    design: Design,
    inverse: Floats,
    core: Floats,
    rank: int,
    small: Floats,
    vector: Floats,
    out: Floats,
) -> None:
    """Apply (BᵀB + D)⁻¹ by Woodbury's identity."""
    for j in range(out.size):
        out[j] = inverse[j] * vector[j]
    dot_rows(design.turned, rank, out, small)
    cholesky_solve(core, rank, small)
    copy_into(out, vector)
    subtract_rows(out, small, design.turned, rank)
    for j in range(out.size):
        out[j] *= inverse[j]


@inner
def _newton_step(
    design: Design, inverse: Floats, right: Floats, core: Floats, work: Floats, step: Floats
) -> None:
    """Solve (AᵀA + D) step = right roughly, by preconditioned conjugate gradients."""
    rest, smoothed, direction, product, small = work[0], work[1], work[2], work[3], work[4]
    rank = _factor(design, inverse, product, core)
    for j in range(step.size):
        step[j] = direction[j] = 0.0
    copy_into(rest, right)
    first = previous = 1.0
    for iteration in range(_CG_STEPS):
        _precondition(design, inverse, core, rank, small, rest, smoothed)
        size = dot(rest, smoothed)
        if iteration == 0:
            first = size
        if not size > _CG_TOLERANCE**2 * first:
            break
        for j in range(step.size):
            direction[j] = smoothed[j] + size / previous * direction[j]
            product[j] = direction[j] / inverse[j]
        for i in range(design.rows.shape[0]):
            add_scaled(product, dot(direction, design.rows[i]), design.rows[i])
        length = size / dot(direction, product)
        add_scaled(step, length, direction)
        add_scaled(rest, -length, product)
        previous = size


@inner
def _duality_gap(x: Floats, gradient: Floats, eta: float) -> float:
    """Bound the objective's distance from its minimum, with 2·residual as the dual point."""
    gap = 0.0
    for j in range(x.size):
        if gradient[j] >= 2.0 * eta * x[j]:
            gap += x[j] * (gradient[j] - eta * x[j])
        else:
            gap += gradient[j] ** 2 / (4.0 * eta)
    return gap


@inner
def _step_length(x: Floats, step: Floats, slope: float, curvature: float, t: float) -> float:
    """Backtrack on t·objective − Σ log x, whose first part is an exact parabola."""
    barrier_slope, length = 0.0, 1.0
    for j in range(x.size):
        barrier_slope -= step[j] / x[j]
        if step[j] < 0.0:
            length = min(length, -0.99 * x[j] / step[j])
    for _ in range(60):
        change, product = t * length * (slope + length * curvature), 1.0
        for j in range(x.size):
            product *= 1.0 + length * step[j] / x[j]
            if j % 8 == 7 or j == x.size - 1:  # one logarithm for eight factors
                change -= math.log(product)
                product = 1.0
        if change <= 0.01 * length * (t * slope + barrier_slope):
            return length
        length *= 0.5
    return 0.0


@inner
def solve_block(
    design: Design,
    target: Floats,
    lam: float,
    eta: float,
    tolerance: float,
    x: Floats,
    warm: Floats,
    change: float,
) -> None:
    """Fill ``x`` with the minimiser, to a duality gap of ``tolerance`` times the objective.

    ``warm`` holds a point of the central path and then its t, or zeros for a cold start. It is
    left at the last point whose gap was above ``change``, which suits a next problem whose
    minimum differs by about that much.
    """
    points, size = design.rows.shape[0], x.size
    residual = np.empty(points)
    gradient, right, inverse, step = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    core = np.empty((design.singular.size, design.singular.size))
    work = np.empty((5, size))
    level = math.sqrt(dot(target, target) / size) / design.singular[0]
    # The gap can close off the path, with a slope still negative. Then only centring goes on.
    rounding = 1e-14 * design.singular[0] * math.sqrt(dot(target, target))
    t, length = float(warm[size]), 0.0
    for j in range(size):
        x[j] = warm[j] if t > 0.0 else level
    if size < t * change:  # That point is too close to the old minimum to be near the new path.
        t = size / change
    for step_number in range(_NEWTON_STEPS):
        total = 0.0
        for j in range(size):
            gradient[j] = lam + 2.0 * eta * x[j]
            total += x[j] * (lam + eta * x[j])
        for i in range(points):
            residual[i] = dot(x, design.rows[i]) - target[i]
            add_scaled(gradient, 2.0 * residual[i], design.rows[i])
        objective = total + dot(residual, residual)
        gap = min(_duality_gap(x, gradient, eta), objective)
        closed, least = gap <= tolerance * objective, 0.0
        for j in range(size):
            least = min(least, gradient[j])
        if closed and least >= -rounding:
            break
        if t == 0.0:
            t = size / gap
        elif length >= 0.5 and not closed:
            t = max(_GROWTH * min(size / gap, t), t)
        if size >= t * change or step_number == 0:
            copy_into(warm[:size], x)
            warm[size] = t
        for j in range(size):
            inverse[j] = 1.0 / (eta + 0.5 / (t * x[j] * x[j]))
            right[j] = 0.5 * (1.0 / (t * x[j]) - gradient[j])
        _newton_step(design, inverse, right, core, work, step)
        curvature = eta * dot(step, step)
        for i in range(points):
            curvature += dot(step, design.rows[i]) ** 2
        length = _step_length(x, step, dot(gradient, step), curvature, t)
        if length == 0.0:
            break
        add_scaled(x, length, step)
