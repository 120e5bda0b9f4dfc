"""The linearised errors of a fit: they start walkers and compare forms, but are no intervals."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import Fit, points_of, times_in_use
from aurora_nb.model.curves import kernel_matrix


def linearised_errors(fit: Fit) -> dict[str, float]:
    """Return the standard error of each free coordinate."""
    variances = np.diag(linearised_covariance(fit)) * points_of(fit).noise.excess_variance()
    return dict(zip(fit.model.free_names, np.sqrt(variances).tolist(), strict=True))


def linearised_covariance(
    fit: Fit, precision: Floats | float = 0.0, centre: Floats | None = None
) -> Floats:
    """Return the Gauss-Newton covariance of the free coordinates, the active f free as well."""
    root, span = _root(fit, precision, centre)
    inverse = np.linalg.inv(root)
    return inverse @ inverse.T * np.outer(span, span)


def linearised_precision(fit: Fit, precision: Floats) -> Floats:
    """Return the inverse of :func:`linearised_covariance`."""
    root, span = _root(fit, precision, None)
    return root.T @ root / np.outer(span, span)


def _root(fit: Fit, precision: Floats | float, centre: Floats | None) -> tuple[Floats, Floats]:
    """Return a square root of the precision, in units of each coordinate's range; and those."""
    points, free = points_of(fit), fit.model.free
    centre = fit.coordinates if centre is None else centre
    span = (fit.model.upper - fit.model.lower)[free]
    jacobian, priors = jacobian_of(build(points, fit.model), points.nu.size, centre)
    jacobian, priors = jacobian[free], priors[:, free] * span
    jacobian *= span[:, None] / (points.noise.size * fit.inflation**0.5)
    basis, _ = np.linalg.qr(points.noise.whiten(kernel_matrix(points.nu, times_in_use(fit))).T)
    jacobian -= jacobian @ basis @ basis.T
    # In units of each range, a flat prior has variance 1/12; it bounds what the data do not.
    logarithmic = [fit.model.rows[name].transform == "log" for name in fit.model.names]
    precision = precision * np.exp(2 * centre * logarithmic)  # A prior is on the value itself.
    floor = 12 + np.broadcast_to(precision, free.size)[free] * span**2
    rows = np.vstack([jacobian.T, priors, np.diag(np.sqrt(floor))])
    return np.asarray(np.linalg.qr(rows, "r")), span
