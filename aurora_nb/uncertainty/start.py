"""Where the walkers start: scattered around the optimum, inside the bounds."""

from collections.abc import Callable

import numpy as np

from aurora_nb.base.advice import Drop
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.spread import linearised_covariance
from aurora_nb.model.terms.term import Priors
from aurora_nb.uncertainty.density import prior_arrays

_ATTEMPTS = 200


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
    covariance = linearised_covariance(fit, prior_arrays(fit, priors)[1], centre)
    centres, box = np.tile(centre[free], (count, 1)), (fit.model.lower[free], fit.model.upper[free])
    # No f makes up for a step along a curved valley, and a walker far off it would stick.
    choosy = 0 if fit.has_distribution else 150
    return scattered(centres, covariance, box, density, random, choosy)


def scattered(
    centres: Floats,
    covariance: Floats,
    box: tuple[Floats, Floats],
    density: Callable[[Floats], Floats],
    random: np.random.RandomState,
    choosy: int = 0,
    fallback: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Draw a point within the ``box`` near each of ``centres``, ever nearer until it is possible.

    For the first ``choosy`` attempts, a point that is far less likely than the others is drawn
    again too. Late attempts are near the ``fallback``, if there is one. Also return the densities.
    """
    factor, (lower, upper) = _root_of(covariance), box
    points, log_prob = centres.copy(), np.full(len(centres), -np.inf)
    for attempt in range(_ATTEMPTS):
        waiting = np.flatnonzero(~np.isfinite(log_prob))
        if not waiting.size:
            return points, log_prob
        around = centres[waiting] if fallback is None or attempt < _ATTEMPTS // 2 else fallback
        drawn = (
            around + 0.95**attempt * random.standard_normal((waiting.size, lower.size)) @ factor.T
        )
        # Optima often lie on a bound, where half the attempts would fail unless reflected.
        points[waiting] = upper - np.abs(upper - lower - np.abs(drawn - lower))
        log_prob = density(points)
        if attempt < choosy:
            log_prob[log_prob < log_prob.max() - 3 * max(lower.size, 1)] = -np.inf
    raise SettingsError(
        "the bounds leave no room to sample around the optimum; widen them, or fit without "
        + Drop("paper", True)
    )


def _root_of(covariance: Floats) -> Floats:
    """Return a Cholesky factor, however unlike the coordinates' scales are."""
    deviation = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(deviation, deviation) + 1e-9 * np.eye(deviation.size)
    return deviation[:, None] * np.linalg.cholesky(correlation)
