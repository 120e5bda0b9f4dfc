"""The dispersion of one correlation time. Frequencies are in MHz and times in µs."""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inner

TWO_PI = 2.0 * math.pi


@inner
def correlation_kernel(nu: Floats, tau: Floats, out: Floats) -> None:
    """Fill ``out[j, i]`` with the rate at ``nu[i]`` from a unit amplitude at ``tau[j]``."""
    for j in range(tau.size):
        time = tau[j]
        for i in range(nu.size):
            square = (TWO_PI * nu[i] * time) ** 2
            out[j, i] = time / (1.0 + square) + 4.0 * time / (1.0 + 4.0 * square)
