"""The published estimator (Landi et al., arXiv:2208.04413): its set-up and starting values."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, distribution, fresh_state, user_ranges
from aurora_nb.estimator.result import History
from aurora_nb.estimator.solution import Solution
from aurora_nb.kernels import gauss_seidel
from aurora_nb.kernels.interior_point import make_design
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Lines, Peaks, limit_step

#: The paper does not give its grid; this many times over the automatic range reproduce its table.
GRID_SIZE = 200

_MAX_SWEEPS = 20_000
_RUNAWAY_MISFIT = 2.0  # times the least misfit on the way


class _UnorderedPeaks(Peaks):
    """The paper lets the two peaks pass each other."""

    kernels = Peaks.kernels._replace(confine=limit_step)


def published_model(found: Solution, settings: FitSettings) -> Model:
    """Return the model on the paper's grid and in its box, around the window given or found."""
    grid, chosen = distribution(found.points.distinct, settings, GRID_SIZE), user_ranges(settings)
    box = {name: (0.0, 100.0) for name in ("c_hn", "tau_q") if name not in chosen}
    return found.model.replacing(Dynamics, grid).bounded(box)


def starting_values(model: Model) -> Floats:
    """Return the paper's ψ⁽⁰⁾: ν− and ν+ start a quarter of the way into the window."""
    lower, upper = model.lower[model.nonlinear], model.upper[model.nonlinear]
    if not model.has(Peaks):
        return lower
    place = model.place(Peaks)
    psi = Lines(*lower + (upper - lower) * Lines(0.0, 0.5, 0.5, 0.0, 0.25, 0.75)[place])
    return np.clip(psi._replace(c_hn=0.18, tau_q=1.0)[place], lower, upper)


def estimate(solution: Solution, settings: FitSettings) -> tuple[History, Floats, str]:
    """Return the history, f and how λ was chosen. Only the solution's problem is used."""
    points, tau, model = solution.points, solution.model.tau, solution.model
    extended = np.concatenate([kernel_matrix(points.nu, tau), np.ones((1, points.nu.size))])
    design = make_design(points.noise.whiten(extended).T)
    second = model.without(Dynamics)  # The second block holds f, and moves only the peaks.
    if peaks := model.term(Peaks):
        second = second.replacing(Peaks, _UnorderedPeaks(peaks.ranges, peaks.prior))
    block = build(points, second, further=())
    x, rows = np.zeros(tau.size + 1), np.zeros((_MAX_SWEEPS, 3 + len(model.ranges)))
    count, ending = gauss_seidel.aurora(
        design,
        block.rates.copy(),
        block,
        fresh_state(block),
        x,
        starting_values(model),
        settings.lam_start if settings.lam is None else settings.lam,
        settings.lam is None,
        settings.sweep_tolerance,
        settings.lam_tolerance,
        rows,
    )
    lam, objective, mse = rows[:count, :3].T.copy()
    history = History(lam, objective, mse, model, rows[:count, 3:].copy())
    # The model is the same with the two peaks exchanged, and the paper does not order them.
    for row in history.path if model.has(Peaks) else ():
        at = model.lines(row)
        if at.nu_minus > at.nu_plus:
            turned = at._replace(sin2_phi=1 - at.sin2_phi, nu_minus=at.nu_plus, nu_plus=at.nu_minus)
            row[model.place(Peaks)] = turned[model.place(Peaks)]
    return history, x[:-1], _status(history, ending, settings)


def _status(history: History, ending: int, settings: FitSettings) -> str:
    if ending == gauss_seidel.OUT_OF_STEPS:
        return "unsettled"
    if settings.lam is not None:
        return "fixed"
    drifted = (
        history.lam[-1] > history.lam[0] and history.mse[-1] > _RUNAWAY_MISFIT * history.mse.min()
    )
    return "runaway" if ending == gauss_seidel.RAN_AWAY or drifted else "balanced"
