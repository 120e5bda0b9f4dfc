"""The noise model that the data choose: between the error bars and a constant relative scatter.

A bar from the fit of one curve is itself noisy, and misses all that changes between fields. So a
point's variance is taken as  share · bar² + (1 − share) · (typical relative bar · R1)².
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.estimator.peak_test import MIN_DOF
from aurora_nb.estimator.problem import Points, points_to_fit
from aurora_nb.estimator.search import fullest_fit
from aurora_nb.estimator.solution import Solution, reweighted, without_peaks
from aurora_nb.model.noise import Noise
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

_ANGLES = (np.arange(16) + 0.5) * math.pi / 32  # whose sin² are the shares that are tried
_USUAL_NOISE = 0.02  # It weighs the priors in the first fit only.


class Weighed(NamedTuple):
    """The noise, as a first fit shows it."""

    points: Points  # to be fitted
    noise: Noise  # on every measured rate; as it was stated, unless the model is mixed
    bar_share: float | None  # if the data chose one


def weighed(
    profile: Profile, sweep: Ints, used: Bools, noise: Noise, model: Model, settings: FitSettings
) -> Weighed:
    """Judge the noise by a first fit, if the weights or the priors depend on it."""
    mixed, bars, share = settings.noise_model == "mixed", profile.error, None
    if mixed:
        noise = replace(noise, weights=_mixed_weights(_typical(bars, profile.r1, used), bars, 0.5))
    points = points_to_fit(profile, used, noise, settings)
    if not (mixed or model.tables.priors.size):
        return Weighed(points, noise, None)
    rough = replace(points.noise, size=_USUAL_NOISE * _median(points.noise.whiten(points.rates)))
    first = reweighted(first_fit(points.with_noise(rough), model))
    scale = first.model.factors(first.psi, sweep[used])
    # In s⁻¹, at each sweep's own level. A robust fit has made those of outliers smaller.
    misses = scale * rough.unwhiten(first.residuals)
    if mixed:
        # Weights from the measured R1 would favour the points that happen to lie low.
        fitted = points.rates - scale * first.points.noise.unwhiten(first.residuals)
        curve = profile.r1.copy()
        curve[used] = fitted = np.maximum(fitted, 0.2 * points.rates)
        typical = _typical(bars, curve, used)
        if bars is not None:
            basis = first.state.q[: first.state.used[0], : fitted.size]
            share = bar_share(basis, misses / fitted, (bars / typical)[used])
        noise = replace(noise, weights=_mixed_weights(typical, bars, share or 0.0))
    whitened = (own := noise.at(used)).whiten(misses)
    own = own.judged(float(whitened @ whitened) / max(first.dof, 1))
    return Weighed(points.with_noise(own.divided(scale)), noise, share)


def first_fit(points: Points, model: Model) -> Solution:
    """Return a quick fit to judge the noise by. It has peaks, real or not, if the points allow."""
    fullest = fullest_fit(points, model)
    return fullest if fullest.dof >= MIN_DOF else without_peaks(points, model)


def bar_share(basis: Floats, residuals: Floats, bars: Floats) -> float:
    """Return the share of the variance that follows the bars.

    ``residuals`` are relative to R1, and ``bars`` to the bar that is typical at that R1. The share
    is a posterior mean, and so stays near ½ unless the residuals call for more or less. It is sin²
    of an angle whose prior is flat, which is Jeffreys's. ``basis`` spans the fit.
    """
    # The fit draws near to points of high leverage, so they tell little.
    freedom = np.maximum(1 - (basis**2).sum(axis=0), 1e-3)
    variance = 1 + np.outer(np.sin(_ANGLES) ** 2, bars**2 - 1)
    squares = (residuals**2 / variance).sum(axis=1) + 1e-300
    misfit = (np.log(variance) * freedom).sum(axis=1) + freedom.sum() * np.log(squares)
    likelihood = np.exp(-0.5 * (misfit - misfit.min()))
    return math.sin(likelihood @ _ANGLES / likelihood.sum()) ** 2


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
