"""The shapes from which R1 is built. Frequencies are in MHz and times in µs."""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined, kernel

TWO_PI = 2.0 * math.pi


@kernel
def correlation_kernel(nu: Floats, tau: Floats, out: Floats) -> None:
    """Fill ``out[j, i]`` with the rate at ``nu[i]`` from a unit amplitude at ``tau[j]``."""
    for j in range(tau.size):
        time = tau[j]
        for i in range(nu.size):
            square = (TWO_PI * nu[i] * time) ** 2
            out[j, i] = time / (1.0 + square) + 4.0 * time / (1.0 + 4.0 * square)


@inlined
def line_shape(nu: float, centre: float, tau_q: float) -> float:
    """Return one quadrupolar line's pair of Lorentzians, at ±centre, without their factor τ_Q."""
    below = 1.0 + (TWO_PI * tau_q * (nu - centre)) ** 2
    above = 1.0 + (TWO_PI * tau_q * (nu + centre)) ** 2
    return (below + above) / (below * above)


@inlined
def freed_density(x: float, y: float) -> float:
    """Return Re[(1 + z/4)/(1 + z + 4z²/9 + z³/9)] at z = √(y + ix): hard spheres that diffuse.

    ``x`` is ωτ_D, above zero; and ``y`` is τ_D over any time in which the coupling decays.
    """
    real = math.sqrt(0.5 * (math.sqrt(x * x + y * y) + y))
    z = complex(real, 0.5 * x / real)
    above, below = 1.0 + 0.25 * z, 1.0 + z + complex(y, x) * (4.0 + z) * (1 / 9)
    return (above * below.conjugate()).real / (below.real**2 + below.imag**2)
