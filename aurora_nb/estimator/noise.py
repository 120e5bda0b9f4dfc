"""The noise model that the data choose: between the error bars and a constant relative scatter.

A bar from the fit of one curve is itself noisy, and misses all that changes between fields. So a
point's variance is taken as  share · bar² + (1 − share) · (typical relative bar · R1)².
"""

import math
from dataclasses import replace

import numpy as np

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.estimator.problem import Points
from aurora_nb.estimator.robust import reweighted
from aurora_nb.estimator.search import rough_search
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

#: Shares are sin² of these angles, which is Jeffreys's prior on a share.
_ANGLES = (np.arange(16) + 0.5) * np.pi / 32
_USUAL_NOISE = 0.02  # It weighs the priors in the first fit only.


def weighed(
    profile: Profile,
    used: Bools,
    weights: Floats,
    points: Points,
    model: Model,
    settings: FitSettings,
) -> tuple[Points, Floats, float | None]:
    """Judge the noise by a first fit.

    Return the points to fit, the weight of every measured rate, and the bars' share if the data
    chose one. Unless the noise model is mixed, the weights are those that were given.
    """
    mixed, bars, share = settings.noise_model == "mixed", profile.error, None
    if mixed:
        weights = _mixed_weights(profile.r1, bars, 0.5, used)
    guess = _USUAL_NOISE * _median((weights * profile.r1)[used])
    points = replace(points, weights=weights[used], noise=guess)
    first = rough_search(points, model, settings)
    first = reweighted(points, first, settings) if settings.robust else first
    scale, robust = (
        first.model.factors(first.psi, profile.sweep_index),
        first.points.weights / points.weights,
    )
    residuals = scale[used] * first.residuals / first.points.weights
    if mixed:
        # Weights from the measured R1 would favour the points that happen to lie low.
        curve = profile.r1.copy()
        curve[used] = np.maximum(points.rates - residuals, 0.2 * points.rates)
        if bars is not None:
            share = _bar_share(first, robust * residuals / curve[used], (bars / curve)[used])
        weights = _mixed_weights(curve, bars, share or 0.0, used)
    scaled = robust * weights[used] * residuals
    noise = 1.0 if settings.trust_errors else math.sqrt(scaled @ scaled / max(first.dof, 1))
    return replace(points, weights=(weights * scale)[used], noise=noise), weights, share


def _mixed_weights(rates: Floats, bars: Floats | None, share: float, used: Bools) -> Floats:
    """Return 1/σ of every point. It is in units of the bars, or without any of R1."""
    if bars is None:
        return 1 / rates
    typical = _median((bars / rates)[used])
    return (share * bars**2 + (1 - share) * (typical * rates) ** 2) ** -0.5


def _bar_share(solution: Solution, residuals: Floats, relative_bars: Floats) -> float:
    """Return the share of the variance that follows the bars, from relative ``residuals``.

    It is a posterior mean, and so stays near ½ unless the residuals call for more or less.
    """
    size, state = residuals.size, solution.state
    # The fit draws near to points of high leverage, so their residuals tell little.
    freedom = np.maximum(1 - (state.q[: state.used[0], :size] ** 2).sum(axis=0), 1e-3)
    shares = np.sin(_ANGLES[:, None]) ** 2
    variances = shares * (relative_bars / _median(relative_bars)) ** 2 + 1 - shares
    squares = (residuals**2 / variances).sum(axis=1) + 1e-300
    misfit = np.log(variances) @ freedom + freedom.sum() * np.log(squares)
    likelihood = np.exp(-0.5 * (misfit - misfit.min()))
    return float(np.sin(likelihood @ _ANGLES / likelihood.sum()) ** 2)


def _median(values: Floats) -> float:
    return float(np.sort(values)[values.size // 2])  # np.median takes ten times as long.
