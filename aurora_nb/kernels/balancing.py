"""The default estimator's choice of λ: the balancing principle, with a cap on the misfit."""

from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.compiler import inner, kernel
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.kernels.terms import Problem

#: A history row: λ, objective and MSE; then ψ, and R0 above its lower bound.
HISTORY_LEAD = 3

TOLERANCE = 1e-9
ITERATIONS: Any = np.int64(200)  # For a plain int, Numba would compile `minimise` once more.


@inner
def record(
    row: Floats, lam: float, objective: float, weights: Floats, residual: Floats, psi: Floats
) -> None:
    """Fill a history row, but for R0. ``residual`` is weighted; the MSE is not."""
    total, points = 0.0, 0
    for i in range(weights.size):
        if weights[i] > 0.0:
            total += (residual[i] / weights[i]) ** 2
            points += 1
    row[0], row[1], row[2] = lam, objective, total / points
    for p in range(psi.size):
        row[HISTORY_LEAD + p] = psi[p]


@inner
def record_solution(
    problem: Problem,
    state: ActiveSet,
    psi: Floats,
    lam: float,
    objective: float,
    offset_column: int,
    row: Floats,
) -> None:
    """Fill a whole history row from the active set's solution."""
    record(row, lam, objective, problem.weights, state.residual, psi)
    row[row.size - 1] = 0.0
    for i in range(state.used[0]):
        if state.column[i] == offset_column:
            row[row.size - 1] = state.x[i] * problem.cost[offset_column]


@kernel
def balance(
    problem: Problem,
    state: ActiveSet,
    psi: Floats,
    offset_column: int,
    allowance: float,
    tolerance: float,
    history: Floats,
) -> tuple[int, bool]:
    """Iterate λ = RSS / ‖x‖₁ from λ = 0, while RSS stays within ``allowance`` times its least.

    Return the number of history rows, of which the last is the result, and whether λ was capped.
    """
    lam, rows = 0.0, 1
    rss, norm = minimise(problem, state, psi, lam, TOLERANCE, ITERATIONS)
    record_solution(problem, state, psi, lam, rss, offset_column, history[0])
    cap = rss * allowance
    too_high = 0.0  # the least λ known to pass the cap, once there is one
    while rows < history.shape[0] - 1 and norm > 0.0:
        proposal = 0.5 * (lam + too_high) if too_high > 0.0 else rss / norm
        if abs(proposal - lam) <= tolerance * lam:
            break
        trial_rss, trial_norm = minimise(problem, state, psi, proposal, TOLERANCE, ITERATIONS)
        if trial_rss > cap:
            too_high = proposal
            for p in range(psi.size):
                psi[p] = history[rows - 1, HISTORY_LEAD + p]
            if proposal < 1e-6 * rss / norm:
                break
        else:
            lam, rss, norm = proposal, trial_rss, trial_norm
            record_solution(
                problem, state, psi, lam, rss + lam * norm, offset_column, history[rows]
            )
            rows += 1
    if too_high > 0.0:
        rss, norm = minimise(problem, state, psi, lam, TOLERANCE, ITERATIONS)
        record_solution(
            problem, state, psi, lam, rss + lam * norm, offset_column, history[rows - 1]
        )
    return rows, too_high > 0.0
