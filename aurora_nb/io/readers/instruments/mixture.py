"""Curves that are not one exponential: tell them, and fit two with one fraction for all fields.

M = c + A [p exp(-R_fast τ) + (1 - p) exp(-R_slow τ)]
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.profile import Curve

#: Five parameters, and one degree of freedom for the noise.
LEAST_DELAYS = 6
_RATES = np.geomspace(1 / 30, 30, 61)
_FRACTIONS = np.linspace(0.02, 0.98, 13)


class Pair(NamedTuple):
    """One curve's fast and slow rates and their standard deviations, in s⁻¹."""

    rates: Floats
    errors: Floats
    fitted: Floats


class Mixture(NamedTuple):
    """The fast share of the amplitude with its standard deviation, and each curve's rates."""

    fraction: float
    error: float
    pairs: list[Pair]


def departure(curves: Sequence[Curve], rates: Sequence[float]) -> float:
    """Return how far the fits fall short of the best sums of decays; 0 if noise explains that.

    It is the median over the curves of the rms missed beyond the noise, over the signal's range.
    The decays share one sign. The noise floor of a modulus bends a curve the other way, and so
    does not pass for a second component.
    """
    from scipy.optimize import nnls

    sizes, gains = [], []
    for curve, rate in zip(curves, rates, strict=True):
        if np.unique(curve.delay).size < LEAST_DELAYS:
            continue
        y, count = _levelled(curve), curve.delay.size
        decays = np.exp(-np.outer(curve.delay - curve.delay.min(), rate * _RATES))
        decays -= decays.mean(axis=0)
        try:
            left = nnls(decays, y * np.sign(y @ decays[:, _RATES.size // 2]))[1] ** 2
        except (RuntimeError, np.linalg.LinAlgError):  # A curve without noise may not settle.
            continue
        gain = max(count * curve.misfit**2 - left, 0)
        sizes.append(np.sqrt(gain / count))
        gains.append(gain / max(left / (count - 5), 1e-10))
    # For one exponential, half of all gains are below 1; the fewer the curves, the less sure.
    significant = bool(gains) and np.median(gains) > 3 + 30 / len(gains)
    return float(np.median(sizes)) if significant else 0.0


@lru_cache(maxsize=64)  # One fit serves the fast and the slow sample of each file in a join.
def fit_mixture(curves: tuple[Curve, ...], rates: tuple[float, ...]) -> Mixture:
    """Fit all the curves, starting from their single ``rates``.

    Given the fraction, the curves are independent, so a scan over it finds the global minimum.
    Each rate's error includes what the fraction's uncertainty adds.
    """
    from scipy.optimize import minimize_scalar

    def fits(fraction: float) -> list[_Fit]:
        return [_fit(curve, rate, fraction) for curve, rate in zip(curves, rates, strict=True)]

    noises = np.array([[fit.variance for fit in fits(fraction)] for fraction in _FRACTIONS])
    # Half of each weight is common, since a few delays tell a curve's own noise poorly.
    least = noises.min(axis=0)
    weights = 1 / (least + np.median(least))
    counts = np.array([curve.delay.size - 4 for curve in curves])
    best, step = _FRACTIONS[np.argmin(noises @ (weights * counts))], np.diff(_FRACTIONS)[0]
    fraction = minimize_scalar(
        lambda fraction: (weights * counts) @ [fit.variance for fit in fits(fraction)],
        bounds=(max(best - step, 0.001), min(best + step, 0.999)),
        method="bounded",
        options={"xatol": 1e-6},
    ).x

    final = fits(fraction)
    inverses = [np.linalg.pinv(fit.slopes[:, :4], 1e-13) for fit in final]
    # How each curve's own parameters make up for a change in the fraction, and what they cannot.
    shifts = [inverse @ fit.slopes[:, 4] for inverse, fit in zip(inverses, final, strict=True)]
    left = np.array(
        [np.sum((f.slopes @ [*shift, -1]) ** 2) for f, shift in zip(final, shifts, strict=True)]
    )
    noise = np.array([fit.variance for fit in final])
    variance = (weights**2 * noise) @ left / max(weights @ left, 1e-100) ** 2
    pairs = []
    for curve, fit, inverse, shift in zip(curves, final, inverses, shifts, strict=True):
        relative = np.sqrt(fit.variance * np.sum(inverse[:2] ** 2, 1) + variance * shift[:2] ** 2)
        fitted = curve.signal - np.ptp(curve.signal) * fit.residuals
        pairs.append(Pair(fit.rates, np.where(fit.settled, relative, np.inf) * fit.rates, fitted))
    return Mixture(float(fraction), float(np.sqrt(variance)), pairs)


class _Fit(NamedTuple):
    """``slopes`` are by the logarithm of each rate, c, A and the fraction."""

    rates: Floats
    residuals: Floats
    slopes: Floats
    settled: bool

    @property
    def variance(self) -> float:
        return max(float(self.residuals @ self.residuals) / (self.residuals.size - 4), 1e-16)


def _levelled(curve: Curve) -> Floats:
    return (curve.signal - curve.signal.mean()) / np.ptp(curve.signal)


def _fit(curve: Curve, rate: float, fraction: float) -> _Fit:
    from scipy.optimize import leastsq

    y, shares, far = _levelled(curve), np.array([fraction, 1 - fraction]), 7.0

    def solve(logs: Floats) -> tuple[Floats, Floats, float, Floats]:
        rates = rate * np.exp(np.clip(np.sort(logs)[::-1], -far, far))
        decays = np.exp(-np.outer(np.maximum(curve.delay, 0), rates))
        shape = decays @ shares
        shape -= shape.mean()
        amplitude = shape @ y / max(shape @ shape, 1e-100)
        return rates, decays, amplitude, y - amplitude * shape

    start = 2 * np.array([1 - fraction, -fraction])
    logs = leastsq(lambda logs: solve(logs)[3], start, full_output=True, factor=1)[0]
    rates, decays, amplitude, residuals = solve(logs)
    by_rate = -amplitude * shares * rates * curve.delay[:, None] * decays
    slopes = np.column_stack(
        [by_rate, np.ones_like(y), decays @ shares, amplitude * decays @ [1, -1]]
    )
    # A rate that has run off, or has met the other, is not determined, whatever its slopes say.
    settled = bool(np.abs(logs).max() < far and np.ptp(logs) > 0.01)
    return _Fit(rates, residuals, slopes, settled)
