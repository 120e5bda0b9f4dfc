"""The unpenalised fit: find the peaks, keep them if they are real, and settle the grid.

It is one search for one profile or many. Each has its own noise, and they may share some values.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.estimator.joint import in_common, rough_minima, settle_all
from aurora_nb.estimator.line_shape import shaped_start
from aurora_nb.estimator.peak_test import (
    MIN_DOF,
    SIGNIFICANCE,
    Comparison,
    PeakTest,
    bend_and_peaks,
    frequencies,
    highest,
    traced,
)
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
from aurora_nb.kernels.peak_search import scan
from aurora_nb.model.curves import between
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.model.terms.trials import twins

#: Minima, each with its χ² above the best, and the lines of each of its sites.
Rivals = tuple[tuple[float, tuple[Lines, ...]], ...]
#: Under this χ² above the best, the walkers are led to a minimum.
WORTH_A_VISIT = 20.0
_STARTS = 5
_SCAN_WIDTHS = (0.4, 1.0, 2.5)  # τ_Q in µs
_SCAN_SPACING = 0.08  # MHz: half a line's half-width at τ_Q = 1 µs
_UNTRACED_CHI_SQUARE = 6.0
#: One site's lines may have moved to cover two. So a second is also tried at these multiples of
#: their positions, with this share of their strength.
_SHIFTS, _SECOND_SHARE = (0.85, 0.93, 1.07, 1.15), 0.3
_MAX_TIMES = 500
_OF_A_SITE = 6  # parameters


class Findings(NamedTuple):
    """What the search concluded of one profile."""

    solution: Solution
    test: PeakTest = PeakTest("unresolved")
    rivals: Rivals = ()
    peaked: Solution | None = None  # the fit with peaks, if it was made and can judge the noise


def search(
    members: Sequence[tuple[Points, Model]], settings: FitSettings, share: Collection[str] = ()
) -> list[Findings]:
    """Fit with and without peaks, and keep the model that the data and the settings call for."""
    plains, models = [without_peaks(*own) for own in members], [model for _, model in members]
    if not any(can_have_peaks(*own) for own in members):
        if settings.peaks == "yes":
            raise empty_window(models[0])
        return [Findings(_refined(plain, settings)) for plain in plains]
    shared = shared_lines(models[0], share)
    models = in_common(models, shared)
    best, rivals = _best_of(plains, models, starting_lines(plains, models[0]), shared)
    if not shared:  # Otherwise each has settled its grid alone.
        best = [_refined(own, settings) for own in best]
        plains = [*map(_on_grid_of, best, plains)]
    comparison = Comparison(plains, best, len(shared))
    test = comparison.tested(settings)
    if settings.sites == 2 and settings.peaks != "no":
        best, rivals, p_value = _with_second_site(best, settings, share)
        if p_value < SIGNIFICANCE:  # A fit of one site takes the other for noise.
            comparison = Comparison(plains, best, len(shared_lines(best[0].model, share)))
            test = comparison.tested(settings)
        test = test._replace(second_site=p_value)
    if not comparison.keeps_peaks(test, settings):
        pairs = zip(plains, best, strict=True)
        return [Findings(plain, test, (), own if test.was_made else None) for plain, own in pairs]
    if settings.shaped:
        starts = [shaped_start(own, settings) for own in best]
        best = settle_all(starts, shared_lines(starts[0].model, share))
    windows = [with_window(own, settings) for own in best]
    windows = in_common(windows, shared_lines(best[0].model, share))
    return [
        Findings(replace(own, model=model), test, others, own if test.was_made else None)
        for own, model, others in zip(best, windows, rivals, strict=True)
    ]


def shared_lines(model: Model, share: Collection[str]) -> list[str]:
    """Name the shared parameters of the peaks. Others are shared once the dynamics are fitted."""
    of_peaks = model.names[model.place(Peaks)]
    return [name for name in model.shared(share) if name in of_peaks] if share else []


def _on_grid_of(peaked: Solution, plain: Solution) -> Solution:
    """The test compares two fits on one grid."""
    if peaked.model.tau.size == plain.model.tau.size:
        return plain
    return descend(plain.points, peaked.model.without(Peaks), plain.psi)


def _with_second_site(
    fewer: Sequence[Solution], settings: FitSettings, share: Collection[str]
) -> tuple[list[Solution], list[Rivals], float]:
    """Return the best fits with one more site, their rivals, and the p-value of that site."""
    chosen, models = Peaks(number=2).own(user_ranges(settings)), []
    for own in fewer:
        second = Peaks.sought(own.points.nu, own.points.rates, chosen, settings.prior)
        models.append(own.model.replacing(Peaks, *own.model.each(Peaks), second))
    shared, first = shared_lines(models[0], share), highest(fewer).lines
    models = in_common(models, shared)
    weaker = first._replace(c_hn=_SECOND_SHARE * first.c_hn, sin2_theta=2 / 3, sin2_phi=0.5)
    shifted = [
        weaker._replace(nu_minus=shift * first.nu_minus, nu_plus=shift * first.nu_plus)
        for shift in _SHIFTS
    ]
    cells = scanned(fewer, models[0], _SCAN_WIDTHS, _SCAN_SPACING, _STARTS)
    best, rivals = _best_of(fewer, models, np.array([*shifted, *cells]), shared)
    if Comparison(fewer, best, len(shared)).dof < MIN_DOF:
        size = sum(own.points.nu.size for own in best)
        raise ProfileError(f"too few points: {size} cannot determine two sites and the baseline")
    p_value = _support(fewer, best, share)
    sets = [best] if shared else [[own] for own in best]
    return [own for alike in sets for own in _stronger_first(alike)], rivals, p_value


def _support(one: Sequence[Solution], two: Sequence[Solution], share: Collection[str]) -> float:
    """Return the p-value of a second site. It is 1 if no points trace that site's lines.

    Real lines differ a little from the paper's, and a second site could make up for that too. So
    it is tested against one site with the Zeeman term and a spread, if that fits better; and beside
    a baseline that may bend in any smooth way.
    """
    best = highest(two)
    if not all(traced(frequencies(two), best.model, site) for site in best.sites):
        return 1.0
    starts = [shaped_start(own, FitSettings(zeeman=True, line_spread=True)) for own in one]
    starts = [replace(own, state=fresh_state(own.problem)) for own in starts]
    real = settle_all(starts, shared_lines(starts[0].model, share))
    shared, whole = len(shared_lines(best.model, share)), [1.0] * len(two)
    chances = [Comparison(rival, two, shared).p_value(whole) or 0.0 for rival in (one, real)]
    return max(*chances, bend_and_peaks(one, two)[1])


def _stronger_first(fits: list[Solution]) -> list[Solution]:
    """Number the sites by the height of their lines, unless the user's bounds tell them apart."""
    for term, first, second in twins(fits[0].model.each(Peaks)):
        rows = np.array([own.psi[: second.stop] for own in fits])
        if term.rank(rows[:, first]).sum() < term.rank(rows[:, second]).sum():
            return [
                replace(own, psi=np.r_[own.psi[second], own.psi[first], own.psi[second.stop :]])
                for own in fits
            ]
    return fits


def search_alone(points: Points, model: Model, settings: FitSettings) -> Findings:
    """Search one profile. If its noise is Student-t, outlying points get less weight."""
    (findings,) = search([(points, model)], settings)
    # An outlier can hide the peaks or fake them, so search again once it is weighed down.
    for _ in range(2 * points.noise.student):
        (findings,) = search([(reweighted(findings.solution).points, model)], settings)
    return findings


def fullest_fit(points: Points, model: Model, thorough: bool = False) -> Solution:
    """Return the best fit with peaks, real or not, if there is room for any."""
    plain = without_peaks(points, model)
    if not can_have_peaks(points, model):
        return plain
    lines = starting_lines([plain], model) if thorough else starting_lines([plain], model, 2, [1.0])
    return _best_of([plain], [model], lines)[0][0]


def empty_window(model: Model, whose: str = "", advice: str = "") -> SettingsError:
    """Return the error that says why peaks cannot be fitted."""
    low, high = model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]
    return SettingsError(f"{whose}the window {low:g}-{high:g} MHz holds no data{advice}")


def can_have_peaks(points: Points, model: Model) -> bool:
    """Say whether any point lies where peaks are looked for."""
    if not model.has(Peaks):
        return False
    return bool(between(points.distinct, model.ranges["nu_minus"][0], model.ranges["nu_plus"][1]))


def _best_of(
    fewer: Sequence[Solution], models: Sequence[Model], lines: Floats, shared: Sequence[str] = ()
) -> tuple[list[Solution], list[Rivals]]:
    """Add a site to each fit, from each row of ``lines``. Return the best minimum, and all."""
    members, starts, variances = [], [], []
    for own, model in zip(fewer, models, strict=True):
        problem = within(own.problem, model)
        members.append(replace(own, model=model, problem=problem, state=fresh_state(problem)))
        starts.append(_in_any_order(with_lines(own, model, lines), model))
    rss = rough_minima(members, starts, shared)
    for own, least in zip(fewer, rss.min(axis=1), strict=True):
        variances.append(max(least, own.points.rounding_rss) / max(own.dof - _OF_A_SITE, 1))
    # A minimum with a line that no points trace must be far better to win.
    nu, model = frequencies(fewer), models[0]
    untraced = [not all(traced(nu, model, own) for own in model.sites(psi)) for psi in starts[0]]
    chi_square = (rss / np.array(variances)[:, None]).sum(axis=0)
    chosen = np.argmin(chi_square + _UNTRACED_CHI_SQUARE * np.array(untraced))
    pairs = zip(members, starts, strict=True)
    best = settle_all([replace(own, psi=at[chosen]) for own, at in pairs], shared)
    excess = (chi_square - chi_square[chosen]).tolist()
    return best, [tuple(zip(excess, map(model.sites, at), strict=True)) for at in starts]


def _in_any_order(starts: Floats, model: Model) -> Floats:
    """Where the user's bounds tell two sites apart, let them exchange their starts' lines too."""
    sites = model.each(Peaks)
    if len(sites) < 2 or any(twins(sites)):
        return starts
    first, second = (np.arange(at.start, at.stop) for at in model.places(Peaks))
    for which in (slice(None), Lines._fields.index("nu_minus")):
        one, other, swapped = first[which], second[which], starts.copy()
        swapped[:, one], swapped[:, other] = starts[:, other], starts[:, one]
        starts = np.vstack([starts, swapped])
    return starts


def moved(rival: Sequence[Lines], best: Sequence[Lines]) -> Lines | None:
    """Return a site of a rival minimum whose peaks lie elsewhere than all the best one's."""
    apart = (own for own in rival if all(own.distance(at) > at.half_width for at in best))
    return next((own for own in apart if own.c_hn > 0), None)


def scanned(
    plains: Sequence[Solution], model: Model, widths: Iterable[float], spacing: float, count: int
) -> list[Lines]:
    """Return lines of the last site, with τ_Q among ``widths``, for what ``plains`` leave."""
    site = model.each(Peaks)[-1]
    (lower, upper), (shortest, longest) = np.array(site.box, order="C"), site.ranges["tau_q"]
    spacing = max(spacing, site.ranges["nu_plus"][1] / 200)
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
    minus = min(site.nu_minus for site in solution.sites)
    plus = max(site.nu_plus for site in solution.sites)
    window = (math.floor(75 * minus) / 100, math.ceil(125 * plus) / 100)
    if settings.prior != "flat":
        # Where only one line shows it may be either, so leave room for its partner on both sides;
        # but not far beyond the points, where a line would cost nothing.
        top = min(1.5 * plus, max(solution.model.ranges["nu_plus"][1], 1.1 * plus))
        window = (math.floor(65 * minus) / 100, math.ceil(100 * top) / 100)
    chosen, names = user_ranges(settings), solution.model.named(Peaks, ("nu_minus", "nu_plus"))
    return solution.model.bounded({name: window for name in names if name not in chosen})
