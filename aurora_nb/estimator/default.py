"""The default estimator's last stage: the penalised fit, from the unpenalised one."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, holding, within
from aurora_nb.estimator.result import History
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.kernels.projected_newton import ITERATIONS, TOLERANCE, minimise
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.scales import Scales

_MOST_STEPS = 200


class Step(NamedTuple):
    """The minimum at one λ."""

    lam: float
    rss: float
    norm: float  # of f and R0
    psi: Floats
    x: Floats  # f, and then any R0 above its lower bound
    residuals: Floats  # whitened


def estimate(solution: Solution, settings: FitSettings) -> tuple[History, Floats, str]:
    """Return the history, f and how λ was chosen."""
    model, high, size = solution.model, solution.model.ranges["r0"][1], solution.model.tau.size
    while True:
        steps, status = _path(solution, settings)
        offsets = [model.ranges["r0"][0] + float(step.x[size:].sum()) for step in steps]
        if offsets[-1] <= high:
            break
        # The linear solver knows lower bounds only. R0 passed its upper one, so it lies on it.
        points, psi = solution.points, solution.psi
        model = model.bounded({"r0": (high, high)})
        if settings.penalty == "joint":
            problem = build(points, model)
            solution = replace(solution, problem=problem, state=fresh_state(problem))
        else:
            solution = descend(points, model.holding(psi, model.place(Scales)), psi)
        solution = replace(solution, model=model)
    lam, rss, norm, psi, x, residuals = map(np.array, zip(*steps, strict=True))
    mse = np.mean(solution.points.noise.unwhiten(residuals) ** 2, axis=1)
    path = np.column_stack([psi, offsets])
    return History(lam, rss + lam * norm, mse, model, path), x[-1, :size].copy(), status


def _path(solution: Solution, settings: FitSettings) -> tuple[list[Step], str]:
    """Move the solution's state to the penalised minimum. Return the way there, and λ's status."""
    model, state = solution.model, solution.state
    # The penalty is there to settle R0. Left free, the peaks' tails would take over from f.
    held = model.place(Scales) if settings.penalty == "joint" else model.nonlinear
    problem = holding(within(solution.problem, model), solution.psi, held)

    def solved(lam: float, start: Floats) -> Step:
        psi = start.copy()
        rss, norm = minimise(problem, state, psi, lam, TOLERANCE, ITERATIONS)
        return Step(lam, rss, norm, psi, amplitudes(problem, state), solution.residuals.copy())

    if settings.penalty == "none" or settings.lam is not None:
        return [solved(settings.lam or 0.0, solution.psi)], "fixed"
    allowance = 1 + math.sqrt(2 / max(solution.dof, 1))
    return balanced(solved, solution.psi, allowance, settings.lam_tolerance)


def balanced(
    solved: Callable[[float, Floats], Step], psi: Floats, allowance: float, tolerance: float
) -> tuple[list[Step], str]:
    """Iterate λ = RSS / ‖x‖₁ from λ = 0, while RSS stays within ``allowance`` times its least."""
    steps = [solved(0.0, psi)]
    too_high = 0.0  # the least λ known to pass that cap, once there is one
    while len(steps) < _MOST_STEPS and (last := steps[-1]).norm > 0:
        lam = 0.5 * (last.lam + too_high) if too_high else last.rss / last.norm
        if abs(lam - last.lam) <= tolerance * last.lam:
            break
        if (trial := solved(lam, last.psi)).rss <= allowance * steps[0].rss:
            steps.append(trial)
        elif (too_high := lam) < 1e-6 * last.rss / last.norm:
            break
    if too_high:  # The checks read the residuals from the solver, which has gone further.
        steps[-1] = solved(steps[-1].lam, steps[-1].psi)
    return steps, "capped" if too_high else "balanced"
