"""A Lorentzian line whose position has a Gaussian spread: the Voigt profile.

It uses Weideman's rational series for the Faddeeva function (SIAM J. Numer. Anal. 31, 1497, 1994),
which has no branches, and so runs on several frequencies at once. Without a spread it is exact.
"""

import math

import numpy as np

from aurora_nb.kernels.compiler import inlined

_TERMS = 16  # Within 1e-6 of a line's height
_SCALE = math.sqrt(_TERMS / math.sqrt(2))


def _series() -> tuple[float, ...]:
    """Return the coefficients, the highest first. They are those of a cosine series."""
    angles = np.pi * (np.arange(4 * _TERMS) + 0.5) / (4 * _TERMS)
    squares = (_SCALE * np.tan(angles / 2)) ** 2
    values = np.exp(-squares) * (_SCALE**2 + squares)
    means = np.cos(np.outer(np.arange(_TERMS, 0, -1), angles)) @ values / angles.size
    return tuple((2 * math.sqrt(math.pi) * means).tolist())


_SERIES = np.array(_series())


@inlined
def voigt(offset: float, deviation: float) -> float:
    """Return the mean of 1 / (1 + x²), for x Gaussian around ``offset``."""
    width = math.sqrt(2.0) * deviation
    real = 1.0 + _SCALE * width
    norm = 1.0 / (real * real + offset * offset)
    inverse = complex(real * norm, offset * norm)
    x, y = 2.0 * _SCALE * width * inverse.real - 1.0, 2.0 * _SCALE * width * inverse.imag
    # The series at x + iy. Its coefficients are real, so this needs no complex products.
    twice, square, last, before = 2.0 * x, x * x + y * y, 0.0, 0.0
    for k in range(_TERMS - 1):
        last, before = twice * last + (_SERIES[k] - square * before), last
    total = complex(x * last + _SERIES[_TERMS - 1] - square * before, y * last)
    return inverse.real + width * (total * inverse * inverse).real
