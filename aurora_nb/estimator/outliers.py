"""Find a point that the others contradict, such as a failed fit or a typing error.

A point is judged by how far the best fit improves when it is left out. Its residual alone would
not do: a narrower peak can pass through a high point, and leave the miss to its neighbours. Both
fits have peaks wherever there is room, resolved or not, so a point on a real peak is not suspect.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.line_shape import shaped_start
from aurora_nb.estimator.misfit import ALARM
from aurora_nb.estimator.peak_test import MIN_DOF, SIGNIFICANCE, Comparison
from aurora_nb.estimator.problem import MIN_FREQUENCIES, Points
from aurora_nb.estimator.search import fullest_fit
from aurora_nb.estimator.solution import Solution, basis_and_residuals, descend, without_peaks
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.peaks import AMIDE_PRIOR, Peaks

#: At most this share of a profile's points is left out. More would be a misfit, and not mishaps.
MOST_SHARE = 0.1
#: A neighbour bears a point out if it misses on the same side by this many deviations, and by this
#: share of the point's own miss. A Lorentzian line has that share at two half-widths.
SUPPORT_SIGMAS, SUPPORT_SHARE = 2.5, 0.2
#: The scatter counts as at least this share of R1. Below it, the grid's own error would stand out.
LEAST_SCATTER = 1e-3
#: In µs. The lines of proteins are no narrower than this, to two deviations of their prior.
USUAL_TAU_Q = math.exp(AMIDE_PRIOR[2][0] + 2 * AMIDE_PRIOR[2][1])
#: A single rate that is this many times what the others lead to is a slip of the pen, and no peak.
HIGHEST_PEAK = 5.0

_SUSPECTS = 3  # by each of two signs
_OTHER_OUTLIER = 5.0  # robust deviations, beyond which a residual says nothing of the noise
_NO_WEIGHT = 1e-6  # Not zero, so that the point still has a residual.


def contradicted(points: Points, model: Model) -> int | None:
    """Return the place of the point that the others contradict most, if they contradict any."""
    whole = fullest_fit(points, model)
    if whole.dof <= MIN_DOF or len(points.distinct) <= MIN_FREQUENCIES:
        return None
    trials = {point: _without(point, whole, model) for point in _suspects(whole, model)}
    for point, rest in sorted(trials.items(), key=lambda trial: trial[1].rss):
        credible = _without_spikes(model, point, rest)
        best = whole
        if whole.model.has(Peaks) and whole.lines.tau_q > credible.ranges["tau_q"][1]:
            best = fullest_fit(points, credible)
        if not _is_far_off(point, best, rest):
            continue
        # The search may have missed peaks that suit every point, and real lines differ a little
        # from the paper's. Precise data show that most where few points lie, as on the third line.
        widths = {name: ends for name, ends in credible.ranges.items() if name == "tau_q"}
        near = replace(rest, model=rest.model.bounded(widths))
        again = descend(points, near.model, near.psi), fullest_fit(points, credible, thorough=True)
        best = _best(best, *again, _with_real_lines(near, points))
        rest = _best(rest, _with_real_lines(rest, rest.points))
        if _is_far_off(point, best, rest) and not _is_borne_out(rest, point):
            return point
    return None


def _without_spikes(model: Model, point: int, rest: Solution) -> Model:
    """Rule out lines that pass through one point and between its close neighbours.

    Any high point could be called such a line. They stay possible if the other points show them.
    """
    nu = rest.points.nu
    gaps = np.abs(nu[max(point - 1, 0) : point + 2] - nu[point])
    if not rest.model.has(Peaks) or gaps.max() > 1 / (math.pi * USUAL_TAU_Q):
        return model
    plain, (shortest, longest) = without_peaks(rest.points, model), model.ranges["tau_q"]
    shown = (Comparison([plain], [rest]).p_value([1.0]) or 0.0) < SIGNIFICANCE
    limit = max(USUAL_TAU_Q, 2 * rest.lines.tau_q if shown else 0.0, shortest)
    return model.bounded({"tau_q": (shortest, min(longest, limit))})


def leverages(solution: Solution) -> Floats:
    """Return how closely the fit follows each point, from 0 to nearly 1."""
    return np.minimum((basis_and_residuals(solution)[:-1] ** 2).sum(axis=0), 0.999)


def ignoring(points: Points, point: int) -> Points:
    """Return points of independent noise, among which one has no say."""
    factors = np.ones(points.nu.size)
    factors[point] = _NO_WEIGHT
    return points.with_noise(replace(points.noise, factors=factors))


def _suspects(whole: Solution, model: Model) -> list[int]:
    """Return the points with the largest residuals, and those least like their neighbours.

    The second kind includes points that are so far off that the fit has followed them.
    """
    studentised = np.abs(whole.residuals) / np.sqrt(1 - leverages(whole))
    smooth = np.pad(without_peaks(whole.points, model).residuals, 1, "reflect")
    contrast = np.abs(smooth[1:-1] - (smooth[:-2] + smooth[2:]) / 2)
    worst = (np.argsort(-sign)[:_SUSPECTS].tolist() for sign in (studentised, contrast))
    return sorted({point for each in worst for point in each})


def _without(point: int, whole: Solution, model: Model) -> Solution:
    """Return the best fit that ignores one point."""
    points = ignoring(whole.points, point)
    return _best(descend(points, whole.model, whole.psi), fullest_fit(points, model))


def _best(*fits: Solution) -> Solution:
    return min(fits, key=lambda solution: solution.rss)


def _with_real_lines(near: Solution, points: Points) -> Solution:
    """Return the nearby fit to ``points`` whose lines have the Zeeman term and a spread."""
    if near.model.has(Peaks):
        near = shaped_start(near, FitSettings(zeeman=True, line_spread=True))
    return descend(points, near.model, near.psi)


def _is_far_off(point: int, whole: Solution, rest: Solution) -> bool:
    points = rest.points
    miss = points.noise.unwhiten(rest.residuals)[point]
    if miss > (1 - 1 / HIGHEST_PEAK) * points.rates[point]:
        return True
    deviation, dof = _scatter(rest, point)
    needed = deviation * stdtrit(dof, ALARM / (2 * points.nu.size))
    return bool(whole.rss - rest.rss > needed**2)


def _scatter(rest: Solution, point: int) -> tuple[float, int]:
    """Return σ of the other points' whitened residuals, and its degrees of freedom."""
    sizes, dof = np.abs(np.delete(rest.residuals, point)), max(rest.dof - 1, 1)
    robust = float(np.median(sizes) / ndtri(0.75)) * math.sqrt(sizes.size / dof)
    usual = sizes[sizes <= _OTHER_OUTLIER * robust]
    dof = max(dof - (sizes.size - usual.size), 1)
    return max(math.sqrt(usual @ usual / dof), least_scatter(rest.points)), dof


def least_scatter(points: Points) -> float:
    """Return ``LEAST_SCATTER`` as a whitened residual, for points with independent noise."""
    return LEAST_SCATTER * float(np.median(points.noise.whiten(points.rates)))


def _is_borne_out(rest: Solution, point: int) -> bool:
    """Say whether a neighbour shows the same feature, which the model then lacks."""
    misses: Floats = rest.residuals / rest.points.noise.factors
    misses = misses * np.sign(misses[point])
    neighbours = [k for k in (point - 1, point + 1) if 0 <= k < misses.size]
    needed = max(SUPPORT_SIGMAS * _scatter(rest, point)[0], SUPPORT_SHARE * misses[point])
    return bool(misses[neighbours].max() > needed)
