"""The unpenalised fit: find the peaks, decide whether they are real, and settle the grid."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtr

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.estimator import amide
from aurora_nb.estimator.problem import (
    Points,
    between,
    build,
    fresh_state,
    tau_grid,
    user_ranges,
    within,
)
from aurora_nb.estimator.solution import Solution, descend, settle, with_lines, without_peaks
from aurora_nb.kernels import peak_search
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.projected_newton import evaluate
from aurora_nb.model.peaks import AMIDE_LINES, SHORTEST_TAU_Q, Lines, Peaks
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

SIGNIFICANCE = 1e-3
_BEYOND_DOUBT = 1e-9
# Where amide lines pass their own test, the free fit need only confirm them, in the same place.
CONFIRMED, _SAME_LINES = 0.01, 0.25  # p, and MHz

#: Where proteins have their peaks; a profile must sample it to show that they are absent.
PROTEIN_RANGE = (1.7, 3.4)

#: Minima, each with its χ² above the best.
Rivals = tuple[tuple[float, Lines], ...]
#: Under the first χ² the user is warned of a minimum; under the second, the walkers are led to it.
RIVAL, WORTH_A_VISIT = 6.0, 20.0

_STARTS = 5
_SCAN_WIDTHS = (0.4, 1.0, 2.5)  # τ_Q in µs
_SCAN_SPACING = 0.08  # MHz: half a line's half-width at τ_Q = 1 µs
MIN_DOF = 3
_UNTRACED_CHI_SQUARE = 6.0
_MAX_TIMES = 500


class Findings(NamedTuple):
    """What the search concluded."""

    solution: Solution
    peaks: str
    p_value: float | None
    amide_sigma: float | None = None  # how far lines of the usual shape stand out
    masked: bool = False  # a bump stands out, but so does the rest of the misfit
    rivals: Rivals = ()


def search(points: Points, model: Model, settings: FitSettings) -> Findings:
    """Fit with and without peaks, and keep the model that the data and the settings call for."""
    plain = without_peaks(points, tau_grid(points.distinct, settings), model)
    if not can_have_peaks(points, model):
        if settings.peaks == "yes":
            raise SettingsError(empty_window(model))
        return Findings(_refined(plain, settings), "unresolved", None)

    best, rivals = _best_of(
        plain, model, starting_lines([plain], model), fresh_state(plain.problem)
    )
    best = _refined(best, settings)
    if best.tau.size != plain.tau.size:  # The test compares two fits on one grid.
        plain = descend(points, best.tau, plain.model, plain.psi)

    share = independent_share(best)
    p_value = _p_value(plain, best, share)
    verdict, sigma = weighed_verdict(
        points.distinct, best, p_value, lambda: amide.significance(plain, model, share), settings
    )
    masked = verdict == "absent" and (_p_value(plain, best, 1.0) or 0.0) < SIGNIFICANCE
    if masked:
        verdict = "unresolved"
    if settings.peaks == "no" or (settings.peaks == "auto" and verdict != "resolved"):
        return Findings(plain, verdict, p_value, sigma, masked)
    if best.dof < 1:
        raise ProfileError(f"too few points: {points.nu.size} cannot determine peaks and baseline")
    best = replace(best, model=with_window(best, settings))
    return Findings(best, verdict, p_value, sigma, masked, rivals)


def weighed_verdict(
    nu: Sequence[float],
    best: Solution,
    p_value: float | None,
    amide_test: Callable[[], float],
    settings: FitSettings,
) -> tuple[str, float | None]:
    """Judge the peaks by the general test and, where that fails, by the test for amide lines."""
    verdict, sigma = _verdict(nu, best, p_value, SIGNIFICANCE, settings), None
    if verdict != "resolved" and settings.prior != "flat" and _between(nu, *PROTEIN_RANGE):
        sigma = amide_test()
    if stands_out(sigma) and settings.lines == "amide":
        verdict = _verdict(nu, best, p_value, math.inf, settings)
    elif stands_out(sigma) and best.lines.distance(AMIDE_LINES) < _SAME_LINES:
        verdict = _verdict(nu, best, p_value, CONFIRMED, settings)
    return "unresolved" if verdict == "absent" and stands_out(sigma) else verdict, sigma


def rough_search(points: Points, model: Model, settings: FitSettings) -> Findings:
    """Return a quick fit, with peaks if there is room for any, to judge the noise by.

    The peaks count as resolved only if a thorough search could not say otherwise: they stand out
    by far, and the scan and the usual positions both lead to them.
    """
    plain = without_peaks(points, tau_grid(points.distinct, settings), model)
    if not can_have_peaks(points, model):
        return Findings(plain, "unresolved", None)
    # The state without peaks is a good start, and is of no more use.
    best, minima = _best_of(plain, model, starting_lines([plain], model, 2, [1.0]), plain.state)
    if (p_value := _p_value(plain, best, independent_share(best))) is None:
        return Findings(without_peaks(points, plain.tau, model), "unresolved", None)
    lines, (_, one), (_, other) = best.lines, minima[0], minima[-1]
    agreed = len(minima) > 1 and one.distance(other) < lines.half_width
    plain_to_see = agreed and p_value < _BEYOND_DOUBT and _traced(points.distinct, model, lines)
    return Findings(best, "resolved" if plain_to_see else "unresolved", p_value, rivals=minima)


def stands_out(amide_sigma: float | None) -> bool:
    """Say whether lines at the amide positions pass the test."""
    return amide_sigma is not None and ndtr(-amide_sigma) < SIGNIFICANCE


def covers_peaks(nu: Sequence[float], window: tuple[float, float] | None = None) -> bool:
    """Say whether enough points lie where peaks would be to show that there are none."""
    return _between(nu, *(window or PROTEIN_RANGE)) >= 6


def empty_window(model: Model) -> str:
    """Say why peaks cannot be fitted."""
    low, high = model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]
    return f"the window {low:g}-{high:g} MHz holds no data"


def can_have_peaks(points: Points, model: Model) -> bool:
    """Say whether any point lies where peaks are looked for."""
    return _between(points.distinct, model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]) > 0


def _best_of(
    plain: Solution, model: Model, first: Floats, state: ActiveSet
) -> tuple[Solution, Rivals]:
    """Return the best minimum that the ``first`` lines lead to, and all of them."""
    problem, starts = within(plain.problem, model), with_lines(plain, model, first)
    minima = peak_search.descend_all(problem, state, starts, 1e-3, 15).tolist()
    found = [Lines(*row) for row in starts[:, model.place(Peaks)].tolist()]
    # A minimum with a line that no points trace must be far better to win.
    nu, handicap = plain.points.distinct, 1 + _UNTRACED_CHI_SQUARE / max(plain.dof - 6, 1)
    scores = [
        rss if _traced(nu, model, lines) else rss * handicap
        for rss, lines in zip(minima, found, strict=True)
    ]
    start = starts[scores.index(min(scores))]
    best = settle(plain.points, plain.tau, model, problem, state, start)
    excess = [(rss - best.rss) / best.variance for rss in minima]
    return best, tuple(zip(excess, found, strict=True))


def scanned(
    plains: Sequence[Solution], model: Model, widths: Iterable[float], spacing: float, count: int
) -> Floats:
    """Return the lines that best explain what ``plains`` leave, with τ_Q among ``widths``."""
    lower, upper = model.tables.lower[model.place(Peaks)], model.tables.upper[model.place(Peaks)]
    spacing = max(spacing, model.ranges["nu_plus"][1] / 200)
    shortest, longest = model.ranges["tau_q"]
    times = np.array([min(max(width, shortest), longest) for width in widths], np.float64)
    found = np.empty((count, lower.size))
    first, *others = plains
    table = peak_search.scan(first.problem, first.state, lower, upper, spacing, times)
    for plain in others:
        more = peak_search.scan(plain.problem, plain.state, lower, upper, spacing, times)
        table[..., 0] += more[..., 0] * first.variance / plain.variance
        table[..., 1:] = np.where(table[..., 1:] > 0, table[..., 1:], more[..., 1:])
    return found[: peak_search.pick_starts(table, spacing, found)]


def starting_lines(
    plains: Sequence[Solution],
    model: Model,
    count: int = _STARTS,
    widths: Iterable[float] = _SCAN_WIDTHS,
) -> Floats:
    """Return the scan's best cells, after one start at the positions usual in proteins."""
    usual = Lines(0.002 * model.ranges["c_hn"][1], 2 / 3, 0.5, 1.0, 2.1, 2.8)
    return np.array([usual, *scanned(plains, model, widths, _SCAN_SPACING, count - 1).tolist()])


def _refined(solution: Solution, settings: FitSettings) -> Solution:
    """Halve the grid's spacing for as long as that lowers χ² by more than a half."""
    while settings.tau_grid is None and solution.tau.size <= _MAX_TIMES // 2:
        points, model = solution.points, solution.model
        tau = tau_grid(points.distinct, settings, 2 * solution.tau.size - 1)
        problem = build(points, tau, model)
        state = fresh_state(problem)
        rss, _ = evaluate(problem, state, solution.psi, 0.0, np.empty(problem.nu.size))
        if solution.rss - points.rounding_rss - rss <= 0.5 * solution.variance:
            break
        solution = settle(points, tau, model, problem, state, solution.psi)
    return solution


def independent_share(solution: Solution) -> float:
    """Return the share of the points that count as independent.

    Where the model misses, the residuals follow each other and any bump would improve it. They
    then count as fewer points, by the factor for a first-order autoregression.
    """
    residual = solution.state.residual
    lag_one = float(residual[1:].dot(residual[:-1])) / solution.rss
    significant = lag_one > 2.5 / math.sqrt(solution.points.nu.size)
    return (1 - lag_one) / (1 + lag_one) if significant else 1.0


def _p_value(plain: Solution, peaked: Solution, share: float) -> float | None:
    if peaked.dof < MIN_DOF:
        return None
    added = max(peaked.model.count - plain.model.count, 1)
    ratio = max(plain.rss - peaked.rss, 0) / added / peaked.variance
    return float(fdtrc(added, peaked.dof, share * ratio))


def _verdict(
    nu: Sequence[float],
    peaked: Solution,
    p_value: float | None,
    level: float,
    settings: FitSettings,
) -> str:
    if p_value is None:
        return "unresolved"
    if p_value >= level:
        return "absent" if covers_peaks(nu, settings.window) else "unresolved"
    return "resolved" if _traced(nu, peaked.model, peaked.lines) else "unresolved"


def _traced(nu: Sequence[float], model: Model, lines: Lines) -> bool:
    """Say whether enough points lie on both peaks to show their shape."""
    minus, plus, half_width = lines.nu_minus, lines.nu_plus, lines.half_width
    # A line has fallen to a fifth of its height at two half-widths. The cap keeps a broad hump
    # from collecting far-apart points.
    reach = min(2 * half_width, minus / 4)
    return bool(
        half_width < minus / 2  # Anything broader is a bend of the baseline.
        and not lines.tau_q == SHORTEST_TAU_Q < model.ranges["tau_q"][1]  # It would be broader.
        and _between(nu, minus - reach, plus + reach) >= 6
        and _between(nu, minus - reach, minus + reach) >= 2
        and _between(nu, plus - reach, plus + reach) >= 2
        and nu[-1] > plus
    )


def _between(nu: Sequence[float], low: float, high: float) -> int:
    return len(between(nu, low, high))


def with_window(solution: Solution, settings: FitSettings) -> Model:
    """Narrow the search range to a window around the peaks, where the user set none."""
    minus, plus = solution.lines.nu_minus, solution.lines.nu_plus
    window = (math.floor(75 * minus) / 100, math.ceil(125 * plus) / 100)
    if settings.prior != "flat":
        # Where only one line shows it may be either, so leave room for its partner on both sides;
        # but not far beyond the points, where a line would cost nothing.
        top = min(1.5 * plus, max(solution.model.ranges["nu_plus"][1], 1.1 * plus))
        window = (math.floor(65 * minus) / 100, math.ceil(100 * top) / 100)
    chosen = user_ranges(settings)
    return solution.model.bounded(
        {name: window for name in ("nu_minus", "nu_plus") if name not in chosen}
    )
