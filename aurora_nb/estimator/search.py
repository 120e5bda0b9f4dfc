"""The unpenalised fit: find the peaks, decide whether they are real, and settle the grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.estimator.problem import (
    Points,
    build,
    count_distinct,
    fresh_state,
    tau_grid,
    user_ranges,
    within,
)
from aurora_nb.kernels import balancing, peak_search
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.projected_newton import evaluate, minimise
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.peaks import Lines, Peaks
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

SIGNIFICANCE = 1e-3

#: Where proteins have their peaks; a profile must sample it to show that they are absent.
PROTEIN_RANGE = (1.7, 3.4)

_STARTS = 5
_SCAN_WIDTHS = (0.4, 1.0, 2.5)  # τ_Q in µs
_SCAN_SPACING = 0.08  # MHz: half a line's half-width at τ_Q = 1 µs
_MIN_DOF = 3
_UNTRACED_CHI_SQUARE = 6.0
_MAX_TIMES = 500


@dataclass(frozen=True, eq=False)
class Solution:
    """A minimum at λ = 0, with the solver's state at it."""

    points: Points
    tau: Floats
    model: Model
    problem: Problem
    state: ActiveSet
    psi: Floats
    rss: float
    active: int  # correlation times in use

    @property
    def dof(self) -> int:
        """Points, less active correlation times, less free parameters."""
        return self.points.nu.size - self.active - int(self.model.free.sum())

    @property
    def variance(self) -> float:
        """σ̂² of the weighted residuals."""
        return self.rss / max(self.dof, 1)

    @property
    def lines(self) -> Lines:
        """The peaks, if the model has any."""
        return self.model.lines(self.psi)


@dataclass(frozen=True, eq=False)
class Findings:
    """What the search concluded."""

    solution: Solution
    peaks: str
    p_value: float | None
    masked: bool = False  # a bump stands out, but so does the rest of the misfit
    rivals: tuple[tuple[float, Lines], ...] = ()  # other minima, with their Δχ²


def descend(
    points: Points,
    tau: Floats,
    model: Model,
    psi: Floats,
    warm: tuple[Problem, ActiveSet] | None = None,
) -> Solution:
    """Return the local minimum near ``psi``. ``warm`` is the same problem, already built."""
    problem = within(warm[0], model) if warm else build(points, tau, model)
    state = warm[1] if warm else fresh_state(problem)
    psi = psi[model.nonlinear].copy()
    rss, _ = minimise(problem, state, psi, 0.0, balancing.TOLERANCE, balancing.ITERATIONS)
    active = int(np.count_nonzero(state.column[: state.used[0]] < tau.size))
    return Solution(points, tau, model, problem, state, psi, rss + points.rounding_rss, active)


def search(points: Points, model: Model, settings: FitSettings) -> Findings:
    """Fit with and without peaks, and keep the model that the data and the settings call for."""
    tau = tau_grid(points.nu, settings)
    plain = without_peaks(points, tau, model)
    low, high = model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]
    if _between(points.nu, low, high) == 0:
        if settings.peaks == "yes":
            raise SettingsError(f"the window {low:g}-{high:g} MHz holds no data")
        return Findings(_refined(plain, settings), "unresolved", None)

    problem, state = within(plain.problem, model), fresh_state(plain.problem)
    starts = _starts(plain, model)
    minima = peak_search.descend_all(problem, state, starts, 1e-3, 15)
    # A minimum with a line that no points trace must be far better to win.
    untraced = np.array([not _traced(points.nu, model.lines(psi)) for psi in starts])
    handicap = 1 + untraced * _UNTRACED_CHI_SQUARE / max(plain.dof - 6, 1)
    best = descend(points, tau, model, starts[np.argmin(minima * handicap)], (problem, state))
    rivals = tuple(
        ((rss - best.rss) / best.variance, model.lines(psi))
        for rss, psi in zip(minima, starts, strict=True)
    )
    best = _refined(best, settings)
    if best.tau.size != tau.size:  # The test compares two fits on one grid.
        plain = descend(points, best.tau, plain.model, plain.psi)

    p_value = _p_value(plain, best, _independent_share(best))
    verdict = _verdict(best, p_value, settings)
    masked = verdict == "absent" and (_p_value(plain, best, 1.0) or 0.0) < SIGNIFICANCE
    if masked:
        verdict = "unresolved"
    if settings.peaks == "no" or (settings.peaks == "auto" and verdict != "resolved"):
        return Findings(plain, verdict, p_value, masked)
    if best.dof < 1:
        raise ProfileError(f"too few points: {points.nu.size} cannot determine peaks and baseline")
    best = replace(best, model=_with_window(best, settings))
    return Findings(best, verdict, p_value, masked, rivals)


def without_peaks(points: Points, tau: Floats, model: Model) -> Solution:
    """Return the minimum of ``model`` less its peaks."""
    plain = model.without(Peaks)
    return descend(points, tau, plain, np.zeros(len(plain.ranges)))


def with_lines(plain: Solution, model: Model, lines: ArrayLike) -> Floats:
    """Return a ψ of ``model`` for each row of ``lines``, with all else as in ``plain``."""
    rows = np.reshape(lines, (-1, len(Lines._fields)))
    first, rest = model.place(Peaks).start, np.tile(plain.psi, (len(rows), 1))
    return np.hstack([rest[:, :first], rows, rest[:, first:]])


def scanned(plain: Solution, model: Model, widths: ArrayLike, spacing: float, count: int) -> Floats:
    """Return the lines that best explain what ``plain`` leaves, with τ_Q among ``widths``."""
    lower, upper = model.lower[model.place(Peaks)], model.upper[model.place(Peaks)]
    spacing = max(spacing, model.ranges["nu_plus"][1] / 200)
    times, found = np.clip(widths, *model.ranges["tau_q"]), np.empty((count, lower.size))
    table = peak_search.scan(plain.problem, plain.state, lower, upper, spacing, times)
    return found[: peak_search.pick_starts(table, spacing, found)]


def _starts(plain: Solution, model: Model) -> Floats:
    """Return the scan's best cells, after one start at the positions usual in proteins."""
    usual = Lines(0.002 * model.ranges["c_hn"][1], 2 / 3, 0.5, 1.0, 2.1, 2.8)
    cells = scanned(plain, model, _SCAN_WIDTHS, _SCAN_SPACING, _STARTS - 1)
    return with_lines(plain, model, [usual, *cells])


def _refined(solution: Solution, settings: FitSettings) -> Solution:
    """Halve the grid's spacing for as long as that lowers χ² by more than a half."""
    while settings.tau_grid is None and solution.tau.size <= _MAX_TIMES // 2:
        points, model = solution.points, solution.model
        tau = tau_grid(points.nu, settings, 2 * solution.tau.size - 1)
        problem = build(points, tau, model)
        state = fresh_state(problem)
        rss, _ = evaluate(problem, state, solution.psi, 0.0, np.empty(problem.nu.size))
        if solution.rss - points.rounding_rss - rss <= 0.5 * solution.variance:
            break
        solution = descend(points, tau, model, solution.psi, (problem, state))
    return solution


def _independent_share(solution: Solution) -> float:
    """Return the share of the points that count as independent.

    Where the model misses, the residuals follow each other and any bump would improve it. They
    then count as fewer points, by the factor for a first-order autoregression.
    """
    residual = solution.state.residual
    lag_one = float(residual[1:] @ residual[:-1]) / solution.rss
    significant = lag_one > 2.5 / math.sqrt(solution.points.nu.size)
    return (1 - lag_one) / (1 + lag_one) if significant else 1.0


def _p_value(plain: Solution, peaked: Solution, share: float) -> float | None:
    if peaked.dof < _MIN_DOF:
        return None
    added = max(int(peaked.model.free[peaked.model.place(Peaks)].sum()), 1)
    ratio = max(plain.rss - peaked.rss, 0) / added / peaked.variance
    return float(fdtrc(added, peaked.dof, share * ratio))


def _verdict(peaked: Solution, p_value: float | None, settings: FitSettings) -> str:
    nu = peaked.points.nu
    if p_value is None:
        return "unresolved"
    if p_value >= SIGNIFICANCE:
        return "absent" if _between(nu, *(settings.window or PROTEIN_RANGE)) >= 6 else "unresolved"
    return "resolved" if _traced(nu, peaked.lines) else "unresolved"


def _traced(nu: Floats, lines: Lines) -> bool:
    """Say whether enough points lie on both peaks to show their shape."""
    minus, plus, half_width = lines.nu_minus, lines.nu_plus, lines.half_width
    # A line has fallen to a fifth of its height at two half-widths. The cap keeps a broad hump
    # from collecting far-apart points.
    reach = min(2 * half_width, minus / 4)
    return bool(
        half_width < minus / 2  # Anything broader is a bend of the baseline.
        and _between(nu, minus - reach, plus + reach) >= 6
        and all(_between(nu, peak - reach, peak + reach) >= 2 for peak in (minus, plus))
        and nu[-1] > plus
    )


def _between(nu: Floats, low: float, high: float) -> int:
    return count_distinct(nu[nu.searchsorted(low) : nu.searchsorted(high, "right")])


def _with_window(solution: Solution, settings: FitSettings) -> Model:
    """Narrow the search range to a window around the peaks, where the user set none."""
    minus, plus = solution.lines.nu_minus, solution.lines.nu_plus
    window = (math.floor(75 * minus) / 100, math.ceil(125 * plus) / 100)
    chosen = user_ranges(settings)
    return solution.model.bounded(
        {name: window for name in ("nu_minus", "nu_plus") if name not in chosen}
    )
