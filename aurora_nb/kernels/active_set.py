"""Non-negative least squares with a linear penalty, by a warm-started active set.

The problem is to minimise ‖target − Σ x_j column_j‖² + lam Σ cost_j x_j over x ≥ 0. The method is
Lawson and Hanson's, on a QR factorisation that is updated as columns enter and leave. Neighbouring
columns are nearly collinear, so the Gram matrix is never formed.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import float64, int64, types

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels.compiler import callback, caller, inlined, inner, kernel, uncounted
from aurora_nb.kernels.vectors import (
    add_scaled,
    aligned_zeros,
    copy_into,
    dot,
    dot_rows,
    rotate,
    scale_into,
    subtract_rows,
)

# Relative to ‖target‖: a slope below this is rounding error.
_SLOPE_TOLERANCE = 1e-12
# A unit column that adds less than this to the span would make R singular.
_INDEPENDENCE = 1e-13


class ActiveSet(NamedTuple):
    """The solver's state, which is also the next solve's warm start."""

    used: Ints  # one element: the number of active columns
    column: Ints  # which columns are active
    x: Floats  # their coefficients
    q: Floats  # orthonormal rows that span them
    r: Floats  # upper triangle: active column j = Σ_i r[i, j] q[i]
    residual: Floats
    shift: Floats  # the penalty's pull, in the basis q
    fitted: Floats  # q · target − shift: the fit in the basis q, signs ignored
    trial: Floats
    slope: Floats
    solver: int  # the address of `_solve`


_VECTOR, _MATRIX = float64[::1], float64[:, ::1]
_STATE = types.NamedTuple(
    [*[int64[::1]] * 2, _VECTOR, _MATRIX, _MATRIX, *[_VECTOR] * 5, int64], ActiveSet
)
_SIGNATURE = types.UniTuple(float64, 2)(_STATE, _MATRIX, _VECTOR, float64, _VECTOR)
_call_solver = caller(_SIGNATURE)


@cache
def _solver_address() -> int:
    return int(callback(_solve, _SIGNATURE).address)


def empty_active_set(columns: int, points: int) -> ActiveSet:
    """Allocate a solver state with no active column."""
    # Smooth kernels have a numerical rank far below 96, whatever the number of points.
    room = min(columns, points, 96)
    rows = aligned_zeros(room + 1, points)
    return ActiveSet(
        np.zeros(1, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room),
        rows[:room],
        np.zeros((room, room)),
        rows[room],
        np.zeros(room),
        np.zeros(room),
        np.zeros(room),
        np.zeros(columns),
        _solver_address(),
    )


@inlined
def restore(state: ActiveSet, saved: ActiveSet) -> None:
    """Make ``state`` start from where ``saved`` ended."""
    count = saved.used[0]
    state.used[0] = count
    for i in range(count):
        state.column[i] = saved.column[i]
        state.x[i] = saved.x[i]
        copy_into(state.q[i], saved.q[i])
        for j in range(i, count):
            state.r[i, j] = saved.r[i, j]


@inlined
def project_out(state: ActiveSet, vector: Floats) -> None:
    """Remove from ``vector`` all that the active columns can represent."""
    dot_rows(state.q, state.used[0], vector, state.trial)
    subtract_rows(vector, state.trial, state.q, state.used[0])


@inlined
def _append(state: ActiveSet, columns: Floats, column: int) -> bool:
    """Add a column to the factorisation; False if it adds nothing."""
    count, q, r = state.used[0], state.q, state.r
    new = q[count]
    copy_into(new, columns[column])
    for i in range(count):
        r[i, count] = 0.0
    for _ in range(2):  # Gram-Schmidt twice is orthogonal to rounding error.
        project_out(state, new)
        for i in range(count):
            r[i, count] += state.trial[i]
    length = math.sqrt(dot(new, new))
    if not length > _INDEPENDENCE:
        return False
    scale_into(new, 1.0 / length, new)
    r[count, count] = length
    state.column[count] = column
    state.used[0] = count + 1
    return True


@inlined
def _remove(state: ActiveSet, position: int) -> None:
    """Take a column out, and make R triangular again by Givens rotations."""
    last, r, shift, fitted = state.used[0] - 1, state.r, state.shift, state.fitted
    for j in range(position, last):
        state.column[j] = state.column[j + 1]
        state.x[j] = state.x[j + 1]
        for i in range(j + 2):
            r[i, j] = r[i, j + 1]
    for i in range(position, last):
        inverse = 1.0 / math.sqrt(r[i, i] ** 2 + r[i + 1, i] ** 2)
        cosine, sine = r[i, i] * inverse, r[i + 1, i] * inverse
        for j in range(i, last):
            upper, lower = r[i, j], r[i + 1, j]
            r[i, j] = cosine * upper + sine * lower
            r[i + 1, j] = cosine * lower - sine * upper
        for pair in (shift, fitted):
            upper, lower = pair[i], pair[i + 1]
            pair[i], pair[i + 1] = cosine * upper + sine * lower, cosine * lower - sine * upper
        rotate(state.q[i], state.q[i + 1], cosine, sine)
    add_scaled(state.residual, fitted[last], state.q[last])
    state.used[0] = last


@inner
def refactor(state: ActiveSet, columns: Floats) -> None:
    """Rebuild the factorisation of the active columns after their values changed."""
    count = state.used[0]
    state.used[0] = 0
    for position in range(count):
        if _append(state, columns, state.column[position]):
            state.x[state.used[0] - 1] = state.x[position]


@inlined
def _pull(state: ActiveSet, position: int, cost: Floats, lam: float) -> float:
    """Set and return one entry of ``shift``, by forward substitution."""
    rest = 0.5 * lam * cost[state.column[position]]
    for i in range(position):
        rest -= state.r[i, position] * state.shift[i]
    state.shift[position] = rest / state.r[position, position]
    return state.shift[position]


@inlined
def _step(state: ActiveSet) -> int:
    """Move x towards the minimum over the active columns, signs ignored.

    Return the position of the first column to reach zero on the way, or -1 on arrival.
    """
    count, x, r, trial = state.used[0], state.x, state.r, state.trial
    step, blocking = 2.0, -1
    for j in range(count - 1, -1, -1):
        rest = state.fitted[j]
        for i in range(count - 1, j, -1):
            rest -= r[j, i] * trial[i]
        trial[j] = rest * (1.0 / r[j, j])  # The division need not wait for the sum.
        if trial[j] <= 0.0:
            reach = x[j] / (x[j] - trial[j]) if x[j] > 0.0 else 0.0
            if reach < step:
                step, blocking = reach, j
    for j in range(count):
        x[j] = trial[j] if blocking < 0 else x[j] + step * (trial[j] - x[j])
    return blocking


@inlined
def _enter(state: ActiveSet, columns: Floats, cost: Floats, lam: float, tolerance: float) -> bool:
    """Add the column along which the objective falls fastest; False at the minimum."""
    count, slope = state.used[0], state.slope
    if count == state.column.size:
        return False
    dot_rows(columns, slope.size, state.residual, slope)
    add_scaled(slope, -0.5 * lam, cost)
    for i in range(count):
        slope[state.column[i]] = 0.0
    while True:
        best, steepest = -1, tolerance
        for j in range(slope.size):
            if slope[j] > steepest:
                best, steepest = j, slope[j]
        if best < 0:
            return False
        if _append(state, columns, best):
            fitted = dot(state.q[count], state.residual) - _pull(state, count, cost, lam)
            if fitted > 0.0:
                state.x[count], state.fitted[count] = 0.0, fitted
                add_scaled(state.residual, -fitted, state.q[count])
                return True
            state.used[0] = count
        slope[best] = 0.0  # Its slope was rounding error; try the next.


@kernel
def solve(
    state: ActiveSet, columns: Floats, cost: Floats, lam: float, target: Floats
) -> tuple[float, float]:
    """Minimise from ``state``, over unit-norm rows of ``columns``. Return RSS and Σ cost·x."""
    # At an address, or Numba would compile the whole solver again for each kernel that calls it.
    return _call_solver(state.solver, (state, columns, cost, lam, target))


def _solve(
    state: ActiveSet, columns: Floats, cost: Floats, lam: float, target: Floats
) -> tuple[float, float]:
    state, columns, cost, target = uncounted((state, columns, cost, target))
    tolerance = _SLOPE_TOLERANCE * math.sqrt(dot(target, target))
    dot_rows(state.q, state.used[0], target, state.fitted)
    for i in range(state.used[0]):
        state.fitted[i] -= _pull(state, i, cost, lam)
    copy_into(state.residual, target)
    subtract_rows(state.residual, state.fitted, state.q, state.used[0])
    entries_left = 100 + 10 * state.slope.size  # A guard against cycling, far above real use.
    while True:
        blocking = _step(state)
        if blocking >= 0:
            _remove(state, blocking)
        elif entries_left > 0 and _enter(state, columns, cost, lam, tolerance):
            entries_left -= 1
        else:
            break
    norm = 0.0
    for i in range(state.used[0]):
        norm += cost[state.column[i]] * state.x[i]
    return dot(state.residual, state.residual), norm


@kernel
def solve_each(
    state: ActiveSet, columns: Floats, cost: Floats, lam: float, targets: Floats, out: Floats
) -> None:
    """Add to each row of ``out`` the amplitudes that explain one row of ``targets``."""
    for s in range(len(targets)):
        solve(state, columns, cost, lam, targets[s])
        for i in range(state.used[0]):
            out[s, state.column[i]] += state.x[i] * cost[state.column[i]]
