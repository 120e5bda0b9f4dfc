"""The linearised errors of a fit: they start walkers and compare forms, but are no intervals."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import jacobian_of
from aurora_nb.estimator.result import Fit, noise_factor, points_of
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.curves import kernel_matrix


def linearised_errors(fit: Fit) -> dict[str, float]:
    """Return the standard error of each free coordinate."""
    variances = np.diag(linearised_covariance(fit)) * _robust_excess(fit)
    return dict(zip(fit.model.free_names, np.sqrt(variances).tolist(), strict=True))


def _robust_excess(fit: Fit) -> float:
    """Return the variance of a Student-t fit over what it would be if its weights were given.

    This is Huber's covariance of an M-estimate, with his correction for few points.
    """
    if not fit.settings.robust:
        return 1.0
    weights = fit.robust_factors[fit.used] ** 2
    squares = STUDENT_DOF + 1 - STUDENT_DOF * weights  # of the weighted residuals
    curvature = weights * (1 - 2 * squares / (STUDENT_DOF + 1))
    mean = max(curvature.mean(), 0.1 * weights.mean())  # A gross misfit has none.
    few = 1 + (1 - fit.dof / weights.size) * curvature.var() / mean**2
    pull = np.average(weights, weights=np.maximum(squares, 1e-12))
    return float(pull * weights.mean() * (few / mean) ** 2)


def linearised_covariance(
    fit: Fit, precision: Floats | float = 0.0, centre: Floats | None = None
) -> Floats:
    """Return the Gauss-Newton covariance of the free coordinates, the active f free as well."""
    points, free = points_of(fit), fit.model.free
    centre = fit.coordinates if centre is None else centre
    span = (fit.model.upper - fit.model.lower)[free]
    jacobian, beliefs = jacobian_of(points, fit.model, centre)
    jacobian, beliefs = jacobian[free], beliefs[:, free] * span
    jacobian *= points.weights * span[:, None] / noise_factor(fit)
    # The interior-point method leaves no amplitude at exactly zero.
    present = fit.tau * fit.f > 1e-6 * np.max(fit.tau * fit.f, initial=0)
    basis, _ = np.linalg.qr((kernel_matrix(points.nu, fit.tau[present]) * points.weights).T)
    jacobian -= jacobian @ basis @ basis.T
    # In units of each range, a flat prior has variance 1/12; it bounds what the data do not.
    floor = 12 + np.broadcast_to(precision, free.size)[free] * span**2
    inverse = np.linalg.inv(
        np.linalg.qr(np.vstack([jacobian.T, beliefs, np.diag(np.sqrt(floor))]), "r")
    )
    return inverse @ inverse.T * np.outer(span, span)
