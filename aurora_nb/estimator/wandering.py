"""Let the residuals say how correlated the noise is.

Some sixty residuals cannot choose one model of the correlation. So each of a family is weighed by
its restricted likelihood, which allows for the noise that the fit has taken up, and the result is
their mean covariance. Where the data cannot tell, some correlation stays in it.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.estimator.solution import Solution, basis_and_residuals
from aurora_nb.model.correlation import ALONG, Correlation, Layout, Part
from aurora_nb.model.noise import Noise

#: Noise that wanders falls off exponentially over one of these lengths, in points. It has one of
#: these shares of the variance, and the rest is independent.
WANDERING, SHARES = {"order": (1.5, 4.0, 12.0), "frequency": (1.5, 4.0)}, (0.6, 0.85, 0.97)
#: Smoothing along frequency leaves these shapes and lengths, with the two larger shares.
SMOOTHING = {"gaussian": (1.1, 2.0), "triangular": (3.0,)}
#: The prior probability of independent noise. The family's members share the rest equally.
INDEPENDENT = 0.5
#: The correlated noise goes with the fitted R1, times the median relative σ of so many points.
NEARBY = 9

_FAMILY = [
    *(Part(a, "exponential", n, s) for a in ALONG for n in WANDERING[a] for s in SHARES),
    *(Part("frequency", k, n, s) for k in SMOOTHING for n in SMOOTHING[k] for s in SHARES[1:]),
]


def correlation_in(solution: Solution, order: Ints, sweep: Ints, used: Bools) -> Correlation:
    """Return the correlation that a fit of the ``used`` points with independent noise shows."""
    amplitude = np.ones(used.size)
    amplitude[used] = _amplitude(solution, sweep[used])
    layout, rows = Layout.of(order, sweep, used, amplitude), basis_and_residuals(solution)
    fitted = layout.at(used)
    # Independent noise comes first.
    logs, squares = np.array([(0.0, 1.0), *(_misfit(rows, fitted, part) for part in _FAMILY)]).T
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
        layout,
        variance=float(weights @ squares),
        probability=float(1 - weights[0]),
        smoothed=float(weights[1:] @ [part.shape in SMOOTHING for part in _FAMILY]),
    )


def pooled(each: Sequence[Correlation]) -> list[Correlation]:
    """Return the correlations of profiles from one instrument, which may have none at all.

    That has the prior probability ``INDEPENDENT``; otherwise each has its own, as if alone. Where
    one profile cannot tell, many can. The doubt left in each would widen what they all share.
    """
    odds = np.prod([(1 - own.probability) / INDEPENDENT for own in each])
    kept, found = float(1 / (1 + odds * INDEPENDENT / (1 - INDEPENDENT))), []
    for own in each:
        variance = kept * own.variance + 1 - kept
        parts = (p._replace(share=p.share * kept * own.variance / variance) for p in own.parts)
        chances = kept * own.probability, kept * own.smoothed
        found.append(Correlation(tuple(parts), own.layout, variance, *chances))
    return found


def _amplitude(solution: Solution, sweep: Ints) -> Floats:
    """Return the σ that is usual around each point, for its fitted R1, over the point's own."""
    points = solution.points
    rates = points.rates / solution.model.factors(solution.psi, sweep)
    curve = np.maximum(rates - points.noise.unwhiten(solution.residuals), 0.2 * rates)
    relative = 1 / (points.noise.weights * curve)
    around = sliding_window_view(np.pad(relative, NEARBY // 2, "reflect"), NEARBY)
    return np.median(around, axis=1) / relative


def _misfit(rows: Floats, layout: Layout, part: Part) -> tuple[float, float]:
    """Return the log-determinant and the RSS of one model's restricted likelihood."""
    noise = Noise(np.ones(rows.shape[1]), correlation=Correlation((part,), layout, 1.0, 1.0, 0.0))
    whitened = noise.whiten(rows)
    # einsum, not BLAS: the result must not depend on how many threads BLAS has.
    pivots = np.linalg.cholesky(np.einsum("an,bn->ab", whitened, whitened)).diagonal()
    return 2 * (np.log(pivots[:-1]).sum() - np.log(noise.whitening.weights).sum()), pivots[-1] ** 2
