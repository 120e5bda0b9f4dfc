"""The unpenalised fit: find the peaks, keep them if they are real, and settle the grid."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.line_shape import shaped_start
from aurora_nb.estimator.peak_test import Comparison, PeakTest, independent_share, traced
from aurora_nb.estimator.problem import (
    Points,
    build,
    distribution,
    fresh_state,
    user_ranges,
    within,
)
from aurora_nb.estimator.solution import (
    Solution,
    descend,
    descend_all,
    reweighted,
    settle,
    with_lines,
    without_peaks,
)
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.peak_search import scan
from aurora_nb.model.curves import between
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.peaks import Lines, Peaks

#: Minima, each with its χ² above the best.
Rivals = tuple[tuple[float, Lines], ...]
#: Under this χ² above the best, the walkers are led to a minimum.
WORTH_A_VISIT = 20.0
_BEYOND_DOUBT = 1e-9  # a p-value
_STARTS = 5
_SCAN_WIDTHS = (0.4, 1.0, 2.5)  # τ_Q in µs
_SCAN_SPACING = 0.08  # MHz: half a line's half-width at τ_Q = 1 µs
_UNTRACED_CHI_SQUARE = 6.0
_MAX_TIMES = 500


class Findings(NamedTuple):
    """What the search concluded."""

    solution: Solution
    test: PeakTest = PeakTest("unresolved")
    rivals: Rivals = ()
    peaked: Solution | None = None  # the fit with peaks, if it was made and can judge the noise


def search(points: Points, model: Model, settings: FitSettings) -> Findings:
    """Fit with and without peaks, and keep the model that the data and the settings call for."""
    plain = without_peaks(points, model)
    if not can_have_peaks(points, model):
        if settings.peaks == "yes":
            raise SettingsError(empty_window(model))
        return Findings(_refined(plain, settings))
    best, rivals = _best_of(
        plain, model, starting_lines([plain], model), fresh_state(plain.problem)
    )
    best = _refined(best, settings)
    if best.model.dynamics is not plain.model.dynamics:  # The test compares two fits on one grid.
        plain = descend(points, best.model.without(Peaks), plain.psi)
    comparison = Comparison([plain], [best])
    test = comparison.tested(settings)
    peaked = None if test.p_value is None else best
    if not comparison.keeps_peaks(test, settings):
        return Findings(plain, test, (), peaked)
    if settings.shaped:
        start = shaped_start(best, settings)
        best = descend(points, start.model, start.psi)
        peaked = None if peaked is None else best
    return Findings(replace(best, model=with_window(best, settings)), test, rivals, peaked)


def robust_search(points: Points, model: Model, settings: FitSettings) -> Findings:
    """As :func:`search`. If the noise is Student-t, outlying points get less weight."""
    findings = search(points, model, settings)
    # An outlier can hide the peaks or fake them, so search again once it is weighed down.
    for _ in range(2 * points.noise.student):
        findings = search(reweighted(findings.solution).points, model, settings)
    return findings


def rough_search(points: Points, model: Model) -> Findings:
    """Return a quick fit, with peaks if there is room for any, to judge the noise by.

    The peaks count as resolved only if a thorough search could not say otherwise: they stand out
    by far, and the scan and the usual positions both lead to them.
    """
    plain = without_peaks(points, model)
    if not can_have_peaks(points, model):
        return Findings(plain)
    # The state without peaks is a good start, and is of no more use.
    best, minima = _best_of(plain, model, starting_lines([plain], model, 2, [1.0]), plain.state)
    if (p_value := Comparison([plain], [best]).p_value([independent_share(best)])) is None:
        return Findings(without_peaks(points, model))
    lines, (_, one), (_, other) = best.lines, minima[0], minima[-1]
    agreed = len(minima) > 1 and one.distance(other) < lines.half_width
    plain_to_see = agreed and p_value < _BEYOND_DOUBT and traced(points.distinct, model, lines)
    return Findings(best, PeakTest("resolved" if plain_to_see else "unresolved", p_value), minima)


def fullest_fit(points: Points, model: Model, thorough: bool = False) -> Solution:
    """Return the best fit with peaks, real or not, if there is room for any."""
    plain = without_peaks(points, model)
    if not can_have_peaks(points, model):
        return plain
    lines = starting_lines([plain], model) if thorough else starting_lines([plain], model, 2, [1.0])
    return _best_of(plain, model, lines, plain.state)[0]


def empty_window(model: Model) -> str:
    """Say why peaks cannot be fitted."""
    low, high = model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]
    return f"the window {low:g}-{high:g} MHz holds no data"


def can_have_peaks(points: Points, model: Model) -> bool:
    """Say whether any point lies where peaks are looked for."""
    return bool(between(points.distinct, model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]))


def best_minimum(
    nu: Sequence[float], model: Model, found: Iterable[Lines], chi_square: Floats
) -> int:
    """Choose among minima. One with a line that no points trace must be far better to win."""
    untraced = np.array([not traced(nu, model, lines) for lines in found])
    return int(np.argmin(chi_square + _UNTRACED_CHI_SQUARE * untraced))


def _best_of(
    plain: Solution, model: Model, first: Floats, state: ActiveSet
) -> tuple[Solution, Rivals]:
    """Return the best minimum that the ``first`` lines lead to, and all of them."""
    points, problem = plain.points, within(plain.problem, model)
    starts = with_lines(plain, model, first)
    minima = descend_all(problem, state, starts, 1e-3, 15)
    found = [model.lines(psi) for psi in starts]
    variance = max(minima.min(), points.rounding_rss) / max(plain.dof - model.place(Peaks).stop, 1)
    start = starts[best_minimum(points.distinct, model, found, minima / variance)]
    best = settle(points, model, problem, state, start)
    return best, tuple(zip(((minima - best.rss) / best.variance).tolist(), found, strict=True))


def scanned(
    plains: Sequence[Solution], model: Model, widths: Iterable[float], spacing: float, count: int
) -> list[Lines]:
    """Return the lines that best explain what ``plains`` leave, with τ_Q among ``widths``."""
    lower, upper = model.tables.lower[model.place(Peaks)], model.tables.upper[model.place(Peaks)]
    spacing = max(spacing, model.ranges["nu_plus"][1] / 200)
    shortest, longest = model.ranges["tau_q"]
    times = np.array([min(max(width, shortest), longest) for width in widths], np.float64)
    first, *others = plains
    table = scan(first.problem, first.state, lower, upper, spacing, times)
    for plain in others:
        more = scan(plain.problem, plain.state, lower, upper, spacing, times)
        table[..., 0] += more[..., 0] * first.variance / plain.variance
        table[..., 1:] = np.where(table[..., 1:] > 0, table[..., 1:], more[..., 1:])
    return best_cells(table, spacing, count)


def best_cells(table: Floats, spacing: float, count: int) -> list[Lines]:
    """Return three equal lines for each of the best cells of a scan that lie well apart."""
    gains, found = table[..., 0].copy(), []
    for _ in range(count):
        i, j = divmod(int(gains.argmax()), len(gains))
        if gains[i, j] > 0:
            found.append(
                Lines(table[i, j, 1], 2 / 3, 0.5, table[i, j, 2], i * spacing, j * spacing)
            )
            gains[max(i - 3, 0) : i + 4, max(j - 3, 0) : j + 4] = 0.0
    return found


def starting_lines(
    plains: Sequence[Solution],
    model: Model,
    count: int = _STARTS,
    widths: Iterable[float] = _SCAN_WIDTHS,
) -> Floats:
    """Return the scan's best cells, after one start at the positions usual in proteins."""
    usual = Lines(0.002 * model.ranges["c_hn"][1], 2 / 3, 0.5, 1.0, 2.1, 2.8)
    # Lines at lower frequencies are told apart only if they are narrower.
    scale = min(model.ranges["nu_plus"][1] / usual.nu_minus, 1.0)
    cells = scanned(plains, model, [w / scale for w in widths], scale * _SCAN_SPACING, count - 1)
    return np.array([usual, *cells])


def _refined(solution: Solution, settings: FitSettings) -> Solution:
    """Halve the grid's spacing for as long as that lowers χ² by more than a half."""
    points = solution.points
    while settings.tau_grid is None and (size := solution.model.tau.size) <= _MAX_TIMES // 2:
        finer = distribution(points.distinct, settings, 2 * size - 1)
        model = solution.model.replacing(Distribution, finer)
        problem = build(points, model)
        state = fresh_state(problem)
        (rss,) = descend_all(problem, state, solution.psi[None].copy(), 0.0, iterations=0)
        if solution.rss - points.rounding_rss - rss <= 0.5 * solution.variance:
            break
        solution = settle(points, model, problem, state, solution.psi)
    return solution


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
