"""Fit a magnetisation curve, M = c + A exp(-R1 τ)."""

from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats

#: Three parameters, and one degree of freedom for the error.
LEAST_DELAYS = 4
#: A curve whose R1 is less certain than this holds only noise.
WORST_ERROR = 1 / 3
_GRID = 80


class Rate(NamedTuple):
    """R1 and its deviation in s⁻¹, the rms residual over the signal's range, and the fit."""

    r1: float
    error: float
    misfit: float
    fitted: Floats


def fit_rate(delay: Floats, signal: Floats) -> Rate | None:
    """Return the unweighted least-squares rate; None if the curve determines none.

    c and A are linear, so a scan over R1 alone finds the global minimum with no starting value.
    The error is from the covariance, scaled by the residual variance.
    """
    from scipy.optimize import minimize_scalar

    distinct = np.unique(delay)
    if distinct.size < LEAST_DELAYS or np.ptp(signal) == 0:
        return None
    span = np.ptp(delay)
    t = (delay - distinct[0]) / span
    y = (signal - signal.mean()) / np.ptp(signal)

    def solve(log_rate: float) -> tuple[float, float]:
        shape = np.exp(-np.exp(log_rate) * t)
        shape -= shape.mean()
        amplitude = shape @ y / (shape @ shape)
        residual = y - amplitude * shape
        return residual @ residual, amplitude

    first_step = max((distinct[1] - distinct[0]) / span, 1e-12)
    grid = np.linspace(np.log(0.01), np.log(10 / first_step), _GRID)
    best = int(np.argmin([solve(log_rate)[0] for log_rate in grid]))
    if best in (0, _GRID - 1):  # A straight line, or one point off a flat one.
        return None
    step = grid[1] - grid[0]
    shift = minimize_scalar(
        lambda shift: solve(grid[best] + shift)[0],
        bounds=(-step, step),
        method="bounded",
        options={"xatol": 1e-10},
    ).x
    rate, (squares, amplitude) = np.exp(grid[best] + shift), solve(grid[best] + shift)

    # The variance of R1 comes from the part of dM/dR1 that c and A cannot take up.
    decay = np.exp(-rate * t)
    linear = np.column_stack([np.ones_like(t), decay])
    slope = amplitude * t * decay
    slope -= linear @ np.linalg.lstsq(linear, slope, rcond=None)[0]
    if not slope @ slope > 0:
        return None
    error = np.sqrt(squares / (t.size - 3) / (slope @ slope))
    # A noise-free curve still needs a positive error: the precision of the search.
    error = max(error, 1e-8 * rate)
    fitted = signal.mean() + np.ptp(signal) * amplitude * (decay - decay.mean())
    return Rate(rate / span, error / span, np.sqrt(squares / t.size), fitted)
