"""The default estimator's last stage: the penalised fit, from the unpenalised one."""

import math
from dataclasses import replace

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.history import History, history_from, history_rows
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, holding, within
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.kernels import balancing
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.model.scales import Scales
from aurora_nb.model.settings import FitSettings

_MAX_ROWS = 200


def estimate(solution: Solution, settings: FitSettings) -> tuple[History, Floats, str]:
    """Return the history, f and how λ was chosen."""
    model, high = solution.model, solution.model.ranges["r0"][1]
    while True:
        rows, status = _path(solution, settings)
        history = history_from(solution.model, rows)
        if history.path[-1, model.index("r0")] <= high:
            f = amplitudes(solution.problem, solution.state)
            return history, f[: solution.tau.size], status
        # The linear solver knows lower bounds only. R0 passed its upper one, so it lies on it.
        points, tau, psi = solution.points, solution.tau, solution.psi
        model = model.bounded({"r0": (high, high)})
        if settings.penalty == "joint":
            problem = build(points, tau, model)
            solution = replace(solution, problem=problem, state=fresh_state(problem))
        else:
            solution = descend(points, tau, model.holding(psi, model.place(Scales)), psi)
        solution = replace(solution, model=model)


def _path(solution: Solution, settings: FitSettings) -> tuple[Floats, str]:
    """Move the solution's state to the penalised minimum. Return the way there, and λ's status."""
    model, size, psi = solution.model, solution.tau.size, solution.psi.copy()
    problem, state, lam, objective = solution.problem, solution.state, 0.0, solution.rss
    if settings.penalty != "none":
        # The penalty is there to settle R0. Left free, the peaks' tails would take over from f.
        held = model.nonlinear if settings.penalty != "joint" else model.place(Scales)
        problem = holding(within(problem, model), psi, held)
        if settings.lam is None:
            rows, allowance = (
                history_rows(model, _MAX_ROWS),
                1 + math.sqrt(2 / max(solution.dof, 1)),
            )
            count, capped = balancing.balance(
                problem, state, psi, size, allowance, settings.lam_tolerance, rows
            )
            return rows[:count], "capped" if capped else "balanced"
        lam = settings.lam
        rss, norm = minimise(problem, state, psi, lam, balancing.TOLERANCE, balancing.ITERATIONS)
        objective = rss + lam * norm
    rows = history_rows(model, 1)
    balancing.record_solution(problem, state, psi, lam, objective, size, rows[0])
    return rows, "fixed"
