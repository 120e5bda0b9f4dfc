"""Find a maximum in R1. The model has none: apart from its lines, it falls with frequency."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from aurora_nb.base.arrays import Floats

#: Where, in MHz, the lines of ¹⁴N may raise R1 even if they were not fitted.
SPARED = ((0.4, 1.0), (1.5, 3.7))
#: A rise counts from this factor, and this many standard errors. Many stretches are compared.
LEAST_RISE, RISE_SIGMAS = 1.1, 5.0
#: Stretches of so many points are compared by their medians, which two bad points cannot move.
WIDTHS = (5, 9, 17)
#: A rise between stretches of so many points may be a maximum, or two bad points.
NARROW = 3
#: So many points tell the noise at the one in their middle.
_NEARBY = 9


class Rise(NamedTuple):
    """R1 grows by ``factor`` from the frequency ``start`` to ``top``, both in MHz.

    It is ``broad`` if bad points or a noisy stretch cannot account for it.
    """

    factor: float
    start: float
    top: float
    broad: bool = False

    def __str__(self) -> str:
        return (
            f"R₁ rises to a maximum near {self.top:.3g} MHz, {self.factor:.2f} times its level at "
            f"{self.start:.3g} MHz"
        )


def largest_rise(nu: Floats, baseline: Floats, noise: Floats) -> Rise | None:
    """Return the largest rise that the noise cannot explain.

    ``baseline`` is R1 less any fitted peaks, and ``noise`` the deviation of its logarithm,
    unless the points nearby scatter more.
    """
    kept = baseline > 0
    for low, high in SPARED:
        kept &= (nu < low) | (nu > high)
    nu, logs, noise = nu[kept], np.log(baseline[kept]), noise[kept]
    if not logs.size or np.max(logs - np.minimum.accumulate(logs)) < math.log(LEAST_RISE):
        return None
    narrow = _rise_between(nu, logs, noise, NARROW)
    if logs.size < 2 * WIDTHS[0]:
        return narrow
    # From so few points, an estimate of up to twice the noise can come by chance.
    nearby = _local_noise(logs)
    noise = np.where(nearby > 2 * noise, nearby, noise)
    broad = list(filter(None, (_rise_between(nu, logs, noise, width) for width in WIDTHS)))
    return max(filter(None, [narrow, *broad]))._replace(broad=True) if broad else narrow


def _rise_between(nu: Floats, logs: Floats, noise: Floats, width: int) -> Rise | None:
    """Return the largest sure rise between two stretches of ``width`` points."""
    if logs.size < 2 * width:
        return None
    level = np.median(sliding_window_view(logs, width), axis=1)
    # The variance of a median is about π/2 times that of a mean.
    variance = math.pi / 2 * sliding_window_view(noise**2, width).mean(axis=1) / width
    # Each stretch is set against the one before it that is most surely low.
    ceiling = level + RISE_SIGMAS * np.sqrt(variance / 2)
    is_lowest = ceiling == np.minimum.accumulate(ceiling)
    start = np.maximum.accumulate(is_lowest * np.arange(level.size))[:-width]
    top = np.arange(width, level.size)
    gain, error = level[top] - level[start], np.sqrt(variance[top] + variance[start])
    sure = gain > np.maximum(math.log(LEAST_RISE), RISE_SIGMAS * error)
    if not sure.any():
        return None
    best = np.argmax(gain * sure)
    highest = top[best] + np.argmax(logs[top[best] : top[best] + width])
    return Rise(math.exp(gain[best]), nu[start[best] + width // 2], nu[highest])


def _local_noise(logs: Floats) -> Floats:
    """Judge each point's noise by the second differences around it, which ignore a smooth curve."""
    bends = np.pad(np.abs(np.diff(logs, 2)), 1 + _NEARBY // 2, "reflect")
    return np.median(sliding_window_view(bends, _NEARBY), axis=1) / (ndtri(0.75) * math.sqrt(6))
