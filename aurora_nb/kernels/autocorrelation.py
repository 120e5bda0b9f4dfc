"""The integrated autocorrelation time of an ensemble."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import kernel
from aurora_nb.kernels.vectors import dot


@kernel
def integrated_time(series: Floats) -> float:
    """Return the autocorrelation time, in steps, of ``series[step, walker]``.

    The sum stops at five times its own value (Sokal's window). Deviations are from the mean of
    all walkers, not each one's own, so a walker that stays apart lengthens the time.
    """
    steps, walkers = series.shape
    mean = 0.0
    for t in range(steps):
        for w in range(walkers):
            mean += series[t, w]
    mean /= series.size
    centred = np.empty(series.size)
    for t in range(steps):
        for w in range(walkers):
            centred[t * walkers + w] = series[t, w] - mean
    variance = dot(centred, centred)
    if not variance > 0.0:
        return float(steps)
    time, lag = 1.0, 1
    while lag < min(steps, 5.0 * time):
        stride = 1 + lag // 16  # Far lags vary slowly, so one stands for its neighbours.
        shift = min(lag + stride // 2, steps - 1) * walkers
        time += 2.0 * stride * dot(centred[: series.size - shift], centred[shift:]) / variance
        lag += stride
    return min(max(time, 1.0), float(steps))
