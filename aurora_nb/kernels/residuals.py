"""What the residuals of a fit say of the noise, and of the model."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import kernel

_SHARES = 16


@kernel
def bar_share(basis: Floats, residuals: Floats, bars: Floats) -> float:
    """Return the share of the variance that follows the bars.

    ``residuals`` are relative to R1, and ``bars`` to the bar that is typical at that R1. The share
    is a posterior mean, and so stays near ½ unless the residuals call for more or less. It is sin²
    of an angle whose prior is flat, which is Jeffreys's. ``basis`` spans the fit.
    """
    freedom, total = np.empty(residuals.size), 0.0
    for i in range(residuals.size):
        leverage = 0.0  # The fit draws near to points where it is high, so they tell little.
        for row in range(len(basis)):
            leverage += basis[row, i] ** 2
        freedom[i] = max(1.0 - leverage, 1e-3)
        total += freedom[i]
    misfit, step, least = np.empty(_SHARES), 0.5 * math.pi / _SHARES, math.inf
    for k in range(_SHARES):
        share, squares, logs = math.sin((k + 0.5) * step) ** 2, 1e-300, 0.0
        for i in range(residuals.size):
            variance = share * bars[i] ** 2 + 1.0 - share
            squares += residuals[i] ** 2 / variance
            logs += freedom[i] * math.log(variance)
        misfit[k] = logs + total * math.log(squares)
        least = min(least, misfit[k])
    mass, moment = 0.0, 0.0
    for k in range(_SHARES):
        likelihood = math.exp(-0.5 * (misfit[k] - least))
        mass, moment = mass + likelihood, moment + likelihood * (k + 0.5) * step
    return math.sin(moment / mass) ** 2


@kernel
def relative_misses(
    rates: Floats, residuals: Floats, weights: Floats
) -> tuple[float, float, float, int]:
    """Sum up ln(rate / curve), from the weighted residuals.

    Return its rms; that of its noise, judged by the steps between neighbours; and its largest size,
    with the point that has it.
    """
    squares, steps, last, largest, worst = 0.0, 0.0, 0.0, 0.0, 0
    for i in range(rates.size):
        miss = -math.log(max(1.0 - residuals[i] / (weights[i] * rates[i]), 1e-3))
        squares += miss**2
        steps += (miss - last) ** 2 if i else 0.0
        last = miss
        if abs(miss) > largest:
            largest, worst = abs(miss), i
    return math.sqrt(squares / rates.size), math.sqrt(steps / (2 * rates.size - 2)), largest, worst


@kernel
def signs(residuals: Floats) -> tuple[int, int]:
    """Return how many residuals are positive, and how many runs of one sign they all form."""
    above, runs = 0, 0
    for i in range(residuals.size):
        above += residuals[i] > 0.0
        runs += i == 0 or (residuals[i] > 0.0) != (residuals[i - 1] > 0.0)
    return above, runs
