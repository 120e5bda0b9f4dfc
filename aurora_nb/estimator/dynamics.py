"""Fit a form of the dynamics, starting from the fit with a distribution.

That fit has already settled the weights and whether there are peaks. It is flexible, so neither
depends on a form that may be wrong, and all forms can be compared on equal terms.
"""

from functools import partial

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, user_ranges
from aurora_nb.estimator.solution import Solution, descend_all, reweighted, settle
from aurora_nb.model import registry
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import Dynamics, Sketch
from aurora_nb.model.terms.peaks import SHORTEST_TAU_Q, Peaks

_MISSES = 1.3  # times the variance that the distribution leaves
_ROUGHLY = 1e-4, 100  # the tolerance, and the most iterations, from each start


def in_form(free: Solution, settings: FitSettings) -> Solution:
    """Return the minimum of the form that ``settings`` names, from that of the distribution."""
    points, tau, term = free.points, free.model.tau, registry.dynamics(settings.dynamics)
    if isinstance(term, Distribution):
        return free
    if points.nu.size <= free.model.count + len(term.names):
        raise ProfileError(
            f"too few points: {points.nu.size} cannot determine {term.form} and the rest"
        )
    f, cost = amplitudes(free.problem, free.state)[: tau.size], free.problem.cost[: tau.size]
    sketch = Sketch(points.nu, points.rates, user_ranges(settings), tau, f, f / cost)
    return reweighted(term.best_fit(sketch, partial(_best, free)))


def _best(free: Solution, term: Dynamics, own: Floats) -> Solution:
    """Return the best minimum of ``free`` with a term in place of its distribution."""
    model = free.model.replacing(Dynamics, term)
    problem = build(free.points, model)
    state, starts = fresh_state(problem), np.hstack([np.tile(free.psi, (len(own), 1)), own])
    minima = descend_all(problem, state, starts, *_ROUGHLY)
    if not np.isfinite(minima).any():
        raise SettingsError(f"the form {term.form} has no finite value at any of its starts")
    expected = free.noise_variance * (free.points.nu.size - model.count)
    if model.has(Peaks) and np.nanmin(minima) > _MISSES * expected:
        # Where the form misses, the best fit may have lines so broad that they make up for it.
        broad = starts.copy()
        place = model.place(Peaks)
        broad[:, place] = free.lines.broadened(SHORTEST_TAU_Q)[place]
        minima = np.append(minima, descend_all(problem, state, broad, *_ROUGHLY))
        starts = np.concatenate([starts, broad])
    return settle(free.points, model, problem, state, starts[np.nanargmin(minima)])
