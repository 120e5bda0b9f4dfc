"""The published AURORA algorithm: two-block Gauss-Seidel inside the balancing iteration."""

from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.compiler import inner, kernel
from aurora_nb.kernels.interior_point import Design, solve_block
from aurora_nb.kernels.projected_newton import ITERATIONS, minimise
from aurora_nb.kernels.terms import Problem, subtract
from aurora_nb.kernels.vectors import copy_into, dot

ETA = 1e-10
_ITERATIONS: Any = np.int64(ITERATIONS)  # For a plain int, Numba would compile `minimise` again.
_WARMTH = 0.01  # The next sweep starts at this duality gap, as a share of the last change.
CONVERGED, RAN_AWAY, OUT_OF_STEPS = 0, 1, 2


@inner
def _record(row: Floats, lam: float, objective: float, weights: Floats, residual: Floats) -> None:
    """Start a history row with λ, the objective and the unweighted MSE. ψ and R0 follow them."""
    total, points = 0.0, 0
    for i in range(weights.size):
        if weights[i] > 0.0:
            total += (residual[i] / weights[i]) ** 2
            points += 1
    row[0], row[1], row[2] = lam, objective, total / points


@inner
def sweep_until_settled(
    design: Design,
    rates: Floats,
    block: Problem,
    state: ActiveSet,
    x: Floats,
    psi: Floats,
    lam: float,
    tolerance: float,
    history: Floats,
) -> tuple[int, bool]:
    """Run the paper's Algorithm 1 on ``x`` and ``psi`` in place, for one history row a sweep.

    ``block`` has no columns, and its rates are scratch. Return the sweeps made, and whether the
    objective settled.
    """
    target = np.empty((1, rates.size))
    warm = np.zeros(x.size + 1)
    previous = change = np.inf
    for sweep in range(history.shape[0]):
        copy_into(block.rates, rates)
        subtract(block, np.expand_dims(psi, 0), target)
        # Each block is solved well below the tolerance at which the sweeps stop.
        if sweep < 2:  # Too early to know how much the objective changes.
            warm[x.size] = 0.0
        solve_block(design, target[0], lam, ETA, 1e-3 * tolerance, x, warm, _WARMTH * change)
        for i in range(design.rows.shape[0]):
            block.rates[i] = rates[i] - dot(x, design.rows[i]) / block.whitening.weights[i]
        objective = minimise(block, state, psi, 0.0, 1e-4 * tolerance, _ITERATIONS)[0]
        for j in range(x.size):
            objective += x[j] * (lam + ETA * x[j])
        _record(history[sweep], lam, objective, block.whitening.weights, state.residual)
        copy_into(history[sweep, 3:-1], psi)
        history[sweep, -1] = x[x.size - 1]
        change = abs(objective - previous)
        if change <= tolerance * objective:
            return sweep + 1, True
        previous = objective
    return history.shape[0], False


@kernel
def aurora(
    design: Design,
    rates: Floats,
    block: Problem,
    state: ActiveSet,
    x: Floats,
    psi: Floats,
    lam: float,
    update_lam: bool,
    sweep_tolerance: float,
    lam_tolerance: float,
    history: Floats,
) -> tuple[int, int]:
    """Run the paper's Algorithm 2. Return the number of history rows, and how it ended."""
    # Above this λ the first block is zero whatever ψ is, and the update would divide by it.
    ceiling = 0.0
    for j in range(x.size):
        slope = 0.0
        for i in range(design.rows.shape[0]):
            slope += 2.0 * design.rows[i, j] * block.whitening.weights[i] * rates[i]
        ceiling = max(ceiling, slope)
    rows = 0
    while rows < history.shape[0]:
        sweeps, settled = sweep_until_settled(
            design, rates, block, state, x, psi, lam, sweep_tolerance, history[rows:]
        )
        rows += sweeps
        if not settled:
            break
        if not update_lam:
            return rows, CONVERGED
        norm = 0.0
        for j in range(x.size):
            norm += x[j]
        misfit = dot(state.residual, state.residual) + ETA * dot(x, x)
        if misfit >= ceiling * norm:
            return rows, RAN_AWAY
        if abs(misfit / norm - lam) <= lam_tolerance * lam:
            return rows, CONVERGED
        lam = misfit / norm
    return rows, OUT_OF_STEPS
