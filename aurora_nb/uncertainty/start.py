"""Where the walkers start: scattered around the optimum, inside the bounds."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.problem import jacobian_of
from aurora_nb.estimator.result import Fit, noise_factor, points_of
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.uncertainty.density import LogPosterior, Priors, prior_arrays


def linearised_covariance(
    fit: Fit, priors: Priors | None = None, centre: Floats | None = None
) -> Floats:
    """Return the Gauss-Newton covariance of the free coordinates, the active f free as well."""
    points, free = points_of(fit), fit.model.free
    centre = fit.coordinates if centre is None else centre
    span = (fit.model.upper - fit.model.lower)[free]
    jacobian, beliefs = jacobian_of(points, fit.model, centre)
    jacobian, beliefs = jacobian[free], beliefs[:, free] * span
    jacobian *= points.weights * span[:, None] / noise_factor(fit)
    # The interior-point method leaves no amplitude at exactly zero.
    present = fit.tau * fit.f > 1e-6 * np.max(fit.tau * fit.f)
    basis, _ = np.linalg.qr((kernel_matrix(points.nu, fit.tau[present]) * points.weights).T)
    jacobian -= jacobian @ basis @ basis.T
    # In units of each range, a flat prior has variance 1/12; it bounds what the data do not.
    floor = 12 + prior_arrays(fit, priors or {})[1][free] * span**2
    inverse = np.linalg.inv(
        np.linalg.qr(np.vstack([jacobian.T, beliefs, np.diag(np.sqrt(floor))]), "r")
    )
    return inverse @ inverse.T * np.outer(span, span)


def scatter_walkers(
    fit: Fit,
    priors: Priors,
    density: LogPosterior,
    count: int,
    random: np.random.RandomState,
    centre: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Return ``count`` points around ``centre`` or the optimum, and their finite log-densities."""
    centre = fit.coordinates if centre is None else centre
    free = fit.model.free
    lower, upper, optimum = fit.model.lower[free], fit.model.upper[free], centre[free]
    covariance = linearised_covariance(fit, priors, centre)
    deviation = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(deviation, deviation) + 1e-9 * np.eye(optimum.size)
    factor = deviation[:, None] * np.linalg.cholesky(correlation)
    points, log_prob = np.empty((count, optimum.size)), np.full(count, -np.inf)
    for attempt in range(200):
        waiting = np.flatnonzero(~np.isfinite(log_prob))
        if not waiting.size:
            return points, log_prob
        jitter = 0.95**attempt * random.standard_normal((waiting.size, optimum.size)) @ factor.T
        # Optima often lie on a bound, so reflect there rather than refuse half the tries.
        points[waiting] = upper - np.abs(upper - lower - np.abs(optimum + jitter - lower))
        log_prob[waiting] = density(points[waiting])
    raise SettingsError(
        "the bounds leave no room to sample around the optimum; widen them, or fit without paper"
    )
