"""Fit Lorentzians or a power law, starting from the fit with a distribution.

That fit has already settled the weights and whether there are peaks. It is flexible, so neither
depends on a form that may be wrong, and all forms can be compared on equal terms.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import fdtrc

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, user_ranges
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.kernels import peak_search
from aurora_nb.model.dynamics import Lorentzians, PowerLaw
from aurora_nb.model.settings import FitSettings, parameter_names
from aurora_nb.model.term import Term

_SUPPORT = 0.01  # the p-value at which one more component is called for
_APART = math.log(3)  # Components closer than this would only share one motion between them.
_NO_GRID = np.empty(0)


def reshaped(free: Solution, settings: FitSettings) -> Solution:
    """Return the minimum of the form that ``settings`` names, from that of the distribution."""
    points, chosen = free.points, user_ranges(settings)
    count = len(parameter_names(settings.dynamics)) // 2
    if points.nu.size <= free.model.free.sum() + 2 * count:
        raise ProfileError(
            f"too few points: {points.nu.size} cannot determine {settings.dynamics} and the rest"
        )
    if settings.dynamics == "power-law":
        slopes = np.array([0.2, 0.6, 1.3])
        heights = np.min(points.rates * points.nu ** slopes[:, None], axis=1)
        law = PowerLaw.covering(points.nu, points.rates, chosen)
        return _best(free, law, np.column_stack([slopes, heights]))
    term = Lorentzians.covering(count, points.nu, points.rates, chosen)
    best = _best(free, term, _starts(free, count))
    if chosen.keys() & term.ranges.keys():  # The user has said which component is which.
        return best
    return _with_support(free, best, count)


def _best(free: Solution, term: Term, starts: Floats) -> Solution:
    """Return the best minimum from these values of the term, with all else as in ``free``."""
    model = free.model.plus(term)
    psi = np.hstack([np.tile(free.psi, (len(starts), 1)), starts])
    problem = build(free.points, _NO_GRID, model)
    state = fresh_state(problem)
    minima = peak_search.descend_all(problem, state, psi, 1e-4, 30)
    return descend(free.points, _NO_GRID, model, psi[np.argmin(minima)], (problem, state))


def _starts(free: Solution, count: int) -> Floats:
    """Gather the distribution's amplitudes into groups: by their gaps, and evenly."""
    f = amplitudes(free.problem, free.state)[: free.tau.size]
    present = np.flatnonzero(f)[::-1] if f.any() else np.array([f.size // 2])
    times, rates = np.log(free.tau[present]), (free.tau * f)[present]
    sizes = (f / free.problem.cost[: f.size])[present] + 1e-30
    groups = [[size, time] for size, time in zip(sizes.tolist(), times.tolist(), strict=True)]
    while len(groups) > count:  # Ward's rule, between neighbours
        costs = [(a * b / (a + b) * (s - t) ** 2) for (a, s), (b, t) in pairwise(groups)]
        at = costs.index(min(costs))
        (a, s), (b, t) = groups[at : at + 2]
        groups[at : at + 2] = [[a + b, (a * s + b * t) / (a + b)]]
    even = np.linspace(times[0], times[-1], 2 * count + 1)[1::2]
    wide = np.linspace(math.log(free.tau[-1]), math.log(free.tau[0]), count + 2)[1:-1]
    gathered = [np.array([time for _, time in groups])] if len(groups) == count else []
    starts = np.empty((len(gathered) + 2, 2 * count))
    for start, centres in zip(starts, (*gathered, even, wide), strict=True):
        nearest = np.abs(times[:, None] - centres).argmin(axis=1)
        shares = np.bincount(nearest, rates, count) + 1e-3 * rates.sum()
        start[::2], start[1::2] = centres, shares / np.exp(centres)
    return starts


def _with_support(free: Solution, full: Solution, count: int) -> Solution:
    """Return ``full`` if the data call for all its components; else mark those that are spare."""
    points, needed, number = free.points, full, count
    while number > 1:
        term = Lorentzians.covering(number - 1, points.nu, points.rates, {})
        fewer = _best(free, term, np.vstack([_starts(free, number - 1), _dropped(needed)]))
        if _better(needed, fewer):
            break
        needed, number = fewer, number - 1
    if number == 1 and not _better(needed, descend(points, _NO_GRID, free.model, free.psi)):
        return _padded(free, np.empty((0, 2)), count)
    own = needed.psi[needed.model.place(Lorentzians)].reshape(-1, 2)
    return full if number == count else _padded(free, own, count)


def _dropped(solution: Solution) -> Floats:
    """Return the components, less the one whose rate is least."""
    own = solution.psi[solution.model.place(Lorentzians)].reshape(-1, 2)
    return np.delete(own, np.argmin(np.exp(own[:, 0]) * own[:, 1]), axis=0).ravel()


def _better(more: Solution, fewer: Solution) -> bool:
    gain = max(fewer.rss - more.rss, 0) / 2 / more.variance
    return bool(fdtrc(2, max(more.dof, 1), gain) < _SUPPORT)


def _padded(free: Solution, needed: Floats, count: int) -> Solution:
    """Add spare components to the rows (ln τ, C) that are needed, each in the widest gap.

    Left free, a spare component could lie anywhere, and every other would change its number with
    it. So each time is then confined to its own stretch of the axis.
    """
    term = Lorentzians.covering(count, free.points.nu, free.points.rates, {})
    low, high = np.log(term.ranges["tau_1"])
    rows = [(time, strength, False) for time, strength in needed.tolist()]
    while len(rows) < count:
        marks = np.array([high + _APART, *(row[0] for row in rows), low - _APART])
        gap = int(np.argmin(np.diff(marks)))
        rows.insert(gap, (float(np.clip(marks[gap : gap + 2].mean(), low, high)), 0.0, True))
    own = np.array([row[:2] for row in rows])
    edges = np.exp([high, *(own[1:, 0] + own[:-1, 0]) / 2, low]).tolist()
    cells = {f"tau_{k}": (edges[k], edges[k - 1]) for k in range(1, count + 1)}
    spare = tuple(k for k, row in enumerate(rows, 1) if row[2])
    term = Lorentzians.covering(count, free.points.nu, free.points.rates, cells)
    return _best(free, replace(term, unsupported=spare), own.reshape(1, -1))
