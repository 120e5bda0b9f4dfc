"""The default estimator's last stage: the penalised fit, from the unpenalised one."""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.history import History, history_from, history_rows
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, within
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.kernels import balancing
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.model.scales import Scales
from aurora_nb.model.settings import FitSettings

_MAX_ROWS = 200


def estimate(solution: Solution, settings: FitSettings) -> tuple[History, Floats, str]:
    """Return the history, f and how λ was chosen."""
    model, size = solution.model, solution.tau.size
    # The penalty is there to settle R0. Left free, the peaks' tails would take over from f.
    held = model.nonlinear if settings.penalty != "joint" else model.place(Scales)
    problem, state = solution.problem, solution.state
    while True:
        problem = within(problem, model.holding(solution.psi, held))
        psi, rows = solution.psi.copy(), history_rows(model, _MAX_ROWS)
        if settings.lam is None and size:
            allowance = 1 + math.sqrt(2 / max(solution.dof, 1))
            count, capped = balancing.balance(
                problem, state, psi, size, allowance, settings.lam_tolerance, rows
            )
            status = "capped" if capped else "balanced"
        else:
            lam = settings.lam or 0.0
            rss, norm = minimise(
                problem, state, psi, lam, balancing.TOLERANCE, balancing.ITERATIONS
            )
            balancing.record_solution(problem, state, psi, lam, rss + lam * norm, size, rows[0])
            count, status = 1, "fixed"
        history, high = history_from(model, rows[:count]), model.ranges["r0"][1]
        if history.parameters["r0"][-1] <= high:
            return history, amplitudes(problem, state)[:size], status
        # The linear solver knows lower bounds only. R0 passed its upper one, so it lies on it.
        model = model.bounded({"r0": (high, high)})
        if settings.penalty != "joint":
            loose = model.holding(solution.psi, model.place(Scales))
            solution = descend(solution.points, solution.tau, loose, solution.psi)
        problem = build(solution.points, solution.tau, model)
        state = fresh_state(problem)
