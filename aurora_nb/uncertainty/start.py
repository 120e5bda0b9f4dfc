"""Where the walkers start: scattered around the optimum, inside the bounds."""

from collections.abc import Callable

import numpy as np

from aurora_nb.base.advice import Drop
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.spread import linearised_covariance
from aurora_nb.uncertainty.density import Priors, prior_arrays


def scatter_walkers(
    fit: Fit,
    priors: Priors,
    density: Callable[[Floats], Floats],
    count: int,
    random: np.random.RandomState,
    centre: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Return ``count`` points around ``centre`` or the optimum, and their finite log-densities."""
    centre = fit.coordinates if centre is None else centre
    free = fit.model.free
    lower, upper, optimum = fit.model.lower[free], fit.model.upper[free], centre[free]
    factor = root_of(linearised_covariance(fit, prior_arrays(fit, priors)[1], centre))
    points, log_prob = np.empty((count, optimum.size)), np.full(count, -np.inf)
    for attempt in range(200):
        waiting = np.flatnonzero(~np.isfinite(log_prob))
        if not waiting.size:
            return points, log_prob
        jitter = 0.95**attempt * random.standard_normal((waiting.size, optimum.size)) @ factor.T
        points[waiting] = reflected(optimum + jitter, lower, upper)
        log_prob[waiting] = density(points[waiting])
        if not fit.tau.size and attempt < 150:
            # No f makes up for a step along a curved valley, and a walker far off it would stick.
            log_prob[log_prob < log_prob.max() - 3 * optimum.size] = -np.inf
    raise SettingsError(
        "the bounds leave no room to sample around the optimum; widen them, or fit without "
        f"{Drop('paper', True)}"
    )


def root_of(covariance: Floats) -> Floats:
    """Return a Cholesky factor, however unlike the coordinates' scales are."""
    deviation = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(deviation, deviation) + 1e-9 * np.eye(deviation.size)
    return deviation[:, None] * np.linalg.cholesky(correlation)


def reflected(points: Floats, lower: Floats, upper: Floats) -> Floats:
    """Reflect points at the bounds. Optima often lie on one, where half the tries would fail."""
    return upper - np.abs(upper - lower - np.abs(points - lower))
