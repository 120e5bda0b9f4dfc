"""The noise model that the data choose: between the error bars and a constant relative scatter.

A bar from the fit of one curve is itself noisy, and misses all that changes between fields. So a
point's variance is taken as  share · bar² + (1 − share) · (typical relative bar · R1)².
"""

import math
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.estimator.problem import Points
from aurora_nb.estimator.robust import reweighted
from aurora_nb.estimator.search import Findings, rough_search
from aurora_nb.kernels import residuals
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

_USUAL_NOISE = 0.02  # It weighs the priors in the first fit only.


class Weighed(NamedTuple):
    """The noise, as a first fit shows it."""

    points: Points  # to be fitted
    weights: Floats  # of every measured rate; those that were given, unless the model is mixed
    bar_share: float | None  # if the data chose one
    first: Findings | None


def weighed(
    profile: Profile,
    used: Bools,
    weights: Floats,
    points: Points,
    model: Model,
    settings: FitSettings,
) -> Weighed:
    """Judge the noise by a first fit, if the weights or the priors depend on it."""
    mixed, bars, share = settings.noise_model == "mixed", profile.error, None
    if not (mixed or model.tables.beliefs.size):
        return Weighed(points, weights, None, None)
    if mixed:
        weights = _mixed_weights(_typical(bars, profile.r1, used), bars, 0.5)
    own = weights[used]
    points = points.weighted(own, _USUAL_NOISE * _median(own * points.rates))
    found = rough_search(points, model, settings)
    first = reweighted(points, found.solution, settings) if settings.robust else found.solution
    scale = first.model.factors(first.psi, profile.sweep_index)[used] if model.scales else 1.0
    # In s⁻¹, at each sweep's own level. A robust fit has made those of outliers smaller.
    misses = scale * first.residuals / own
    if mixed:
        # Weights from the measured R1 would favour the points that happen to lie low.
        fitted = points.rates - misses * own / first.points.weights
        curve = profile.r1.copy()
        curve[used] = fitted = np.maximum(fitted, 0.2 * points.rates)
        typical = _typical(bars, curve, used)
        if bars is not None:
            basis = first.state.q[: first.state.used[0]]
            share = residuals.bar_share(basis, misses / fitted, (bars / typical)[used])
        weights = _mixed_weights(typical, bars, share or 0.0)
    scaled = (own := weights[used]) * misses
    noise = 1.0 if settings.trust_errors else math.sqrt(scaled.dot(scaled) / max(first.dof, 1))
    return Weighed(points.weighted(own * scale, noise), weights, share, found)


def _typical(bars: Floats | None, rates: Floats, used: Bools) -> Floats:
    """Return the bar that each point would have, if all had the typical relative one."""
    return rates if bars is None else _median((bars / rates)[used]) * rates


def _mixed_weights(typical: Floats, bars: Floats | None, share: float) -> Floats:
    """Return 1/σ of every point. It is in units of the bars, or without any of R1."""
    if bars is None:
        return 1 / typical
    return 1 / np.hypot(share**0.5 * bars, (1 - share) ** 0.5 * typical)


def _median(scratch: Floats) -> float:
    scratch.sort()  # np.median takes ten times as long.
    return float(scratch[scratch.size // 2])
