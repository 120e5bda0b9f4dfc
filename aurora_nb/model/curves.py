"""R1 and its parts at any frequencies, as plain arrays."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.dispersion import correlation_kernel


@dataclass(frozen=True, eq=False)
class Components:
    """The three parts of R1, in s⁻¹, at ``frequency_mhz``."""

    frequency_mhz: Floats
    offset: Floats
    dipolar: Floats
    quadrupolar: Floats

    @property
    def total(self) -> Floats:
        """R1: the sum of the three."""
        return self.offset + self.dipolar + self.quadrupolar


def vector(values: ArrayLike) -> Floats:
    """Return a writable copy: Numba would compile a second version for read-only arrays."""
    return np.array(values, dtype=np.float64, ndmin=1)


def between(nu: Sequence[float], low: float, high: float) -> Sequence[float]:
    """Return those of some rising frequencies that lie from ``low`` to ``high``."""
    return nu[bisect_left(nu, low) : bisect_right(nu, high)]


def kernel_matrix(frequency_mhz: ArrayLike, tau: ArrayLike) -> Floats:
    """Return the paper's K transposed: one row for each correlation time, in µs."""
    frequencies, times = vector(frequency_mhz), vector(tau)
    matrix = np.empty((times.size, frequencies.size))
    correlation_kernel(frequencies, times, matrix)
    return matrix


def dispersion(frequency_mhz: float, tau: Floats) -> Floats:
    """Return the rate at one frequency from a unit amplitude at each of ``tau``."""
    return kernel_matrix(frequency_mhz, tau.ravel()).reshape(tau.shape)


def cumulative(tau: Floats, f: Floats) -> Floats:
    """Return the zero-field rate 5τf summed over each correlation time and all longer ones."""
    return np.cumsum((5 * tau * f)[..., ::-1], axis=-1)[..., ::-1]
