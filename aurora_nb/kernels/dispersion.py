"""Forms of the dispersion R^HH. Frequencies are in MHz and times in µs."""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined, inner
from aurora_nb.kernels.vectors import scale_into

TWO_PI = 2.0 * math.pi


@inner
def correlation_kernel(nu: Floats, tau: Floats, out: Floats) -> None:
    """Fill ``out[j, i]`` with the rate at ``nu[i]`` from a unit amplitude at ``tau[j]``."""
    for j in range(tau.size):
        time = tau[j]
        for i in range(nu.size):
            square = (TWO_PI * nu[i] * time) ** 2
            out[j, i] = time / (1.0 + square) + 4.0 * time / (1.0 + 4.0 * square)


@inner
def unit_columns(nu: Floats, weights: Floats, tau: Floats, out: Floats, cost: Floats) -> None:
    """As :func:`correlation_kernel`, but weighted, and then scaled by ``cost`` to unit norm.

    Any further row is that of R0. There must be a multiple of eight points.
    """
    correlation_kernel(nu, tau, out)
    for j in range(len(out)):
        row, even, odd = out[j], 0.0, 0.0
        for i in range(nu.size):
            row[i] = weights[i] * (row[i] if j < tau.size else 1.0)
        for block in range(0, nu.size, 8):  # In another order, the classic chains would change.
            for i in range(block + 6, block - 1, -2):
                even, odd = even + row[i] * row[i], odd + row[i + 1] * row[i + 1]
        cost[j] = 1.0 / math.sqrt(even + odd)
        scale_into(row, cost[j], row)


@inner
def add_lorentzians(nu: Floats, psi: Floats, sign: float, out: Floats) -> None:
    """Add Σ C_k B(τ_k), times ``sign``, to ``out``. ``psi`` is (ln τ_1, C_1, ln τ_2, C_2, ...)."""
    for k in range(0, psi.size, 2):
        time = math.exp(psi[k])
        height = sign * psi[k + 1] * time
        for i in range(nu.size):
            square = (TWO_PI * time * nu[i]) ** 2
            out[i] += height * (5.0 + 8.0 * square) / ((1.0 + square) * (1.0 + 4.0 * square))


@inner
def lorentzian_slopes(nu: Floats, psi: Floats, out: Floats) -> None:
    """Fill ``out[p]`` with that sum's derivative by ``psi[p]``."""
    for k in range(0, psi.size, 2):
        time = math.exp(psi[k])
        for i in range(nu.size):
            square = (TWO_PI * time * nu[i]) ** 2
            a, b = 1.0 / (1.0 + square), 1.0 / (1.0 + 4.0 * square)
            out[k + 1, i] = time * (a + 4.0 * b)
            out[k, i] = psi[k + 1] * time * (a * (2.0 * a - 1.0) + 4.0 * b * (2.0 * b - 1.0))


@inlined
def log_prior(nu: float, psi: Floats, lower: Floats, upper: Floats) -> float:
    """Return the log prior that is flat in each free component's rate at ``nu``.

    Flat in C it would drive a weak component to short times, and flat in C·τ a slow one to long.
    """
    total = 0.0
    for k in range(0, psi.size, 2):
        if lower[k + 1] < upper[k + 1]:
            square = (TWO_PI * math.exp(psi[k]) * nu) ** 2
            total += psi[k] + math.log(1.0 / (1.0 + square) + 4.0 / (1.0 + 4.0 * square))
    return total


@inlined
def slowest_first(psi: Floats) -> bool:
    """Say whether the times fall."""
    falling = True
    for k in range(2, psi.size, 2):
        falling &= psi[k] <= psi[k - 2]
    return falling


@inlined
def put_slowest_first(psi: Floats) -> None:
    """Shorten each time that exceeds the one before. Bounds that fall likewise still hold."""
    for k in range(2, psi.size, 2):
        psi[k] = min(psi[k], psi[k - 2])


@inlined
def rein_in_times(psi: Floats, trial: Floats) -> None:
    """Let each time halve or double at most."""
    for k in range(0, psi.size, 2):
        trial[k] = min(max(trial[k], psi[k] - 0.7), psi[k] + 0.7)


@inner
def add_power_law(nu: Floats, psi: Floats, sign: float, out: Floats) -> None:
    """Add A ν^−b, times ``sign``, to ``out``. ``psi`` is (b, A). Padding, at ν = 0, gets none."""
    for i in range(nu.size):
        if nu[i] > 0.0:
            out[i] += sign * psi[1] * nu[i] ** -psi[0]


@inner
def power_law_slopes(nu: Floats, psi: Floats, out: Floats) -> None:
    """Fill ``out[p]`` with the power law's derivative by ``psi[p]``."""
    for i in range(nu.size):
        logarithm = math.log(nu[i]) if nu[i] > 0.0 else 0.0
        out[1, i] = math.exp(-psi[0] * logarithm)
        out[0, i] = -logarithm * psi[1] * out[1, i]
