"""Let the residuals say how correlated the noise is.

Some sixty residuals cannot choose one model of the correlation. So each of a family is weighed by
its restricted likelihood, which allows for the noise that the fit has taken up, and the result is
their mean covariance. Where the data cannot tell, some correlation stays in it.
"""

from collections import defaultdict
from functools import cache

import numpy as np
from scipy.linalg import toeplitz

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.estimator.problem import jacobian_of, within
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.correlation import (
    ALONG,
    NEIGHBOURS,
    Correlation,
    Part,
)

#: Noise that wanders falls off exponentially over one of these lengths, in points. It has one of
#: these shares of the variance, and the rest is independent.
WANDERING, SHARES = {"order": (1.5, 4.0, 12.0), "frequency": (1.5, 4.0)}, (0.6, 0.85, 0.97)
#: Smoothing along frequency leaves these shapes and lengths, with the two larger shares.
SMOOTHING = {"gaussian": (1.1, 2.0), "triangular": (3.0,)}
#: The prior probability of independent noise. The family's members share the rest equally.
INDEPENDENT = 0.5

_FAMILY = [
    *(Part(a, "exponential", n, s) for a in ALONG for n in WANDERING[a] for s in SHARES),
    *(Part("frequency", k, n, s) for k in SMOOTHING for n in SMOOTHING[k] for s in SHARES[1:]),
]


def correlation_in(solution: Solution, places: Ints) -> Correlation:
    """Return the correlation that a fit with independent noise shows at its points' ``places``."""
    rows = _basis_and_residuals(solution)
    each = (_misfits(rows, *order) for order in zip(ALONG, places, strict=True))
    logs, squares = np.hstack([[[0.0], [1.0]], *each])  # Independent noise comes first.
    misfit = logs + (rows.shape[1] - len(rows) + 1) * np.log(squares)
    prior = np.array([INDEPENDENT, *[(1 - INDEPENDENT) / len(_FAMILY)] * len(_FAMILY)])
    weights = prior * np.exp(-0.5 * (misfit - misfit.min()))
    weights /= weights.sum()
    variances = weights * squares / (weights @ squares)  # Each has its own size of the noise.
    shares: dict[Part, float] = defaultdict(float)
    for part, variance in zip(_FAMILY, variances[1:].tolist(), strict=True):
        shares[part._replace(share=1.0)] += part.share * variance
    return Correlation(
        tuple(kind._replace(share=share) for kind, share in shares.items()),
        places,
        variance=float(weights @ squares),
        probability=float(1 - weights[0]),
        smoothed=float(weights[1:] @ [part.shape in SMOOTHING for part in _FAMILY]),
    )


def _basis_and_residuals(solution: Solution) -> Floats:
    """Return orthonormal rows that span what the fit can take up, and then what it leaves."""
    size, state = solution.points.nu.size, solution.state
    slopes = jacobian_of(within(solution.problem, solution.model), size, solution.psi)[0]
    slopes = slopes[solution.model.free[solution.model.nonlinear]]
    rows = np.vstack([state.q[: state.used[0], :size], slopes, solution.residuals])
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    _, strengths, basis = np.linalg.svd(rows[:-1], full_matrices=False)
    basis = basis[strengths > 1e-8][: size - 1]
    left = rows[-1] - basis @ rows[-1] @ basis
    return np.vstack([basis, left / np.linalg.norm(left)])


def _misfits(rows: Floats, along: str, places: Ints) -> Floats:
    """Return two rows, for the models along one order: their log-determinants, and their RSS."""
    points = np.argsort(places)
    starts = np.flatnonzero(np.diff(places[points], prepend=-np.inf) > 1)
    place = np.arange(points.size)
    before = np.minimum(place - starts[np.searchsorted(starts, place, "right") - 1], NEIGHBOURS)
    filters = _filters(along)[before]  # (point, model, lag)
    lagged = rows.T[points][(place[:, None] - np.arange(NEIGHBOURS + 1)).clip(0)]
    whitened = (filters @ lagged).transpose(1, 2, 0)
    pivots = np.linalg.cholesky(whitened @ whitened.transpose(0, 2, 1)).diagonal(0, 1, 2)
    logs = np.log(pivots[:, :-1]).sum(axis=1) - np.log(filters[:, :, 0]).sum(axis=0)
    return np.array([2 * logs, pivots[:, -1] ** 2])


@cache
def _filters(along: str) -> Floats:
    """Return what whitens a point, as (how many come before it, model, lag)."""
    lags = np.arange(NEIGHBOURS + 1)
    models = [toeplitz(np.append(1.0, p.at(lags[1:]))) for p in _FAMILY if p.along == along]
    inverse = np.linalg.inv(np.linalg.cholesky(models))
    back = lags[:, None] - lags
    return (inverse[:, lags[:, None], back] * (back >= 0)).transpose(1, 0, 2)
