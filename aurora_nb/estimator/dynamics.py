"""Fit Lorentzians or a power law, starting from the fit with a distribution.

That fit has already settled the weights and whether there are peaks. It is flexible, so neither
depends on a form that may be wrong, and all forms can be compared on equal terms.
"""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, user_ranges
from aurora_nb.estimator.solution import Solution, settle
from aurora_nb.kernels import components, peak_search
from aurora_nb.model.dynamics import Lorentzians, covering
from aurora_nb.model.peaks import SHORTEST_TAU_Q, Peaks
from aurora_nb.model.registry import parameter_names
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.term import Term

_APART = math.log(3)  # Components closer than this would only share one motion between them.
_MISSES = 1.3  # times the variance that the distribution leaves
_NO_GRID = np.empty(0)
_ROUGHLY = 1e-4, 100  # the tolerance, and the most iterations, from each start


def reshaped(free: Solution, settings: FitSettings) -> Solution:
    """Return the minimum of the form that ``settings`` names, from that of the distribution."""
    points, chosen, form = free.points, user_ranges(settings), settings.dynamics
    count = len(parameter_names(form)) // 2
    if points.nu.size <= free.model.count + 2 * count:
        raise ProfileError(f"too few points: {points.nu.size} cannot determine {form} and the rest")
    term = covering(form, points.nu, points.rates, chosen)
    if form == "power-law":
        lines = [(b, np.min(points.rates * points.nu**b)) for b in (0.2, 0.6, 1.3)]
        return _best(free, term, np.array([[*free.psi, *line] for line in lines]))
    distribution = free.tau, amplitudes(free.problem, free.state), free.problem.cost, free.psi
    best = _best(free, term, components.starts(*distribution, count))
    if chosen.keys() & term.ranges.keys():  # The user has said which component is which.
        return best
    priors, state = best.rss - best.variance * max(best.dof, 1), fresh_state(best.problem)
    psi = components.needed(best.problem, state, distribution, best.psi, best.rss, priors, best.dof)
    if psi.size == best.psi.size:
        return best
    return _padded(free, psi[free.psi.size :].reshape(-1, 2), form)


def _best(free: Solution, term: Term, starts: Floats) -> Solution:
    """Return the best minimum of ``free`` with a term in place of its distribution."""
    model = free.model.plus(term)
    problem = build(free.points, _NO_GRID, model)
    state = fresh_state(problem)
    minima = peak_search.descend_all(problem, state, starts, *_ROUGHLY).tolist()
    expected = free.noise_variance * (free.points.nu.size - model.count)
    if model.has(Peaks) and min(minima) > _MISSES * expected:
        # Where the form misses, the best fit may have lines so broad that they make up for it.
        broad, lines = starts.copy(), free.lines
        hump = lines._replace(c_hn=lines.c_hn * lines.tau_q / SHORTEST_TAU_Q, tau_q=SHORTEST_TAU_Q)
        broad[:, model.place(Peaks)] = hump
        minima += peak_search.descend_all(problem, state, broad, *_ROUGHLY).tolist()
        starts = np.concatenate([starts, broad])
    return settle(free.points, _NO_GRID, model, problem, state, starts[minima.index(min(minima))])


def _padded(free: Solution, needed: Floats, form: str) -> Solution:
    """Add spare components to the rows (ln τ, C) that are needed, each in the widest gap.

    Left free, a spare component could lie anywhere, and every other would change its number with
    it. So each time is then confined to its own stretch of the axis.
    """
    nu, rates, count = free.points.nu, free.points.rates, len(parameter_names(form)) // 2
    low, high = np.log(covering(form, nu, rates, {}).ranges["tau_1"])
    rows = [(time, strength, False) for time, strength in needed.tolist()]
    while len(rows) < count:
        marks = np.array([high + _APART, *(row[0] for row in rows), low - _APART])
        gap = int(np.argmin(np.diff(marks)))
        rows.insert(gap, (float(np.clip(marks[gap : gap + 2].mean(), low, high)), 0.0, True))
    own = np.array([row[:2] for row in rows])
    edges = np.exp([high, *(own[1:, 0] + own[:-1, 0]) / 2, low]).tolist()
    cells = {f"tau_{k}": (edges[k], edges[k - 1]) for k in range(1, count + 1)}
    spare = tuple(k for k, row in enumerate(rows, 1) if row[2])
    term = Lorentzians(covering(form, nu, rates, cells).ranges, spare)
    return _best(free, term, np.append(free.psi, own)[None])
