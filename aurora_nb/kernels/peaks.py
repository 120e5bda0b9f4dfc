"""The quadrupolar term of Landi et al.

``psi`` is (C^HN, sin²Θ, sin²Φ, τ_Q, ν−, ν+). Frequencies are in MHz and times in µs.
"""

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined, inner
from aurora_nb.kernels.dispersion import TWO_PI


@inner
def line_shape(nu: float, centre: float, tau_q: float) -> float:
    """Return one line's pair of Lorentzians, at ±centre, without their factor τ_Q."""
    below = 1.0 + (TWO_PI * tau_q * (nu - centre)) ** 2
    above = 1.0 + (TWO_PI * tau_q * (nu + centre)) ** 2
    return (below + above) / (below * above)


@inner
def line_weights(sin2_theta: float, sin2_phi: float) -> tuple[float, float, float]:
    """Return the weights of the lines at ν−, ν+ and ν0. They sum to 2."""
    return (
        1.0 / 3.0 + sin2_theta * (1.0 - sin2_phi),
        1.0 / 3.0 + sin2_theta * sin2_phi,
        4.0 / 3.0 - sin2_theta,
    )


@inner
def add(nu: Floats, psi: Floats, sign: float, out: Floats) -> None:
    """Add the three lines R^HN, times ``sign``, to ``out``."""
    w_minus, w_plus, w_zero = line_weights(psi[1], psi[2])
    tau_q, minus, plus = psi[3], psi[4], psi[5]
    height = sign * psi[0] * tau_q
    for i in range(nu.size):
        out[i] += height * (
            w_minus * line_shape(nu[i], minus, tau_q)
            + w_plus * line_shape(nu[i], plus, tau_q)
            + w_zero * line_shape(nu[i], plus - minus, tau_q)
        )


@inner
def _line_slopes(nu: float, centre: float, tau_q: float) -> tuple[float, float, float]:
    """Return one line, with its factor τ_Q, and its derivatives by τ_Q and by its centre."""
    low = TWO_PI * tau_q * (nu - centre)
    high = TWO_PI * tau_q * (nu + centre)
    a = 1.0 / (1.0 + low * low)
    b = 1.0 / (1.0 + high * high)
    return (
        tau_q * (a + b),
        (1.0 - low * low) * a * a + (1.0 - high * high) * b * b,
        2.0 * TWO_PI * tau_q * tau_q * (low * a * a - high * b * b),
    )


@inner
def slopes(nu: Floats, psi: Floats, out: Floats) -> None:
    """Fill ``out[p, i]`` with the derivative of R^HN at ``nu[i]`` by ``psi[p]``."""
    c_hn, sin2_theta, sin2_phi = psi[0], psi[1], psi[2]
    tau_q, nu_minus, nu_plus = psi[3], psi[4], psi[5]
    w_minus, w_plus, w_zero = line_weights(sin2_theta, sin2_phi)
    for i in range(nu.size):
        minus, minus_tau, minus_nu = _line_slopes(nu[i], nu_minus, tau_q)
        plus, plus_tau, plus_nu = _line_slopes(nu[i], nu_plus, tau_q)
        zero, zero_tau, zero_nu = _line_slopes(nu[i], nu_plus - nu_minus, tau_q)
        out[0, i] = w_minus * minus + w_plus * plus + w_zero * zero
        out[1, i] = c_hn * ((1.0 - sin2_phi) * minus + sin2_phi * plus - zero)
        out[2, i] = c_hn * sin2_theta * (plus - minus)
        out[3, i] = c_hn * (w_minus * minus_tau + w_plus * plus_tau + w_zero * zero_tau)
        out[4, i] = c_hn * (w_minus * minus_nu - w_zero * zero_nu)
        out[5, i] = c_hn * (w_plus * plus_nu + w_zero * zero_nu)


@inlined
def in_order(psi: Floats) -> bool:
    """Say whether ν− ≤ ν+ ≤ 2ν−, as an asymmetry from 0 to 1 demands."""
    return psi[4] <= psi[5] <= 2.0 * psi[4]


@inlined
def put_in_order(psi: Floats, lower: Floats, upper: Floats) -> None:
    """Move the two positions until :func:`in_order` holds."""
    psi[5] = min(max(min(max(psi[5], psi[4]), 2.0 * psi[4]), lower[5]), upper[5])
    psi[4] = min(max(psi[4], 0.5 * psi[5]), psi[5])


@inlined
def rein_in(psi: Floats, trial: Floats) -> None:
    """Let τ_Q halve or double at most, and a peak move by its half-width."""
    tau_q = max(psi[3], 1e-3)
    trial[3] = min(max(trial[3], 0.5 * psi[3]), 2.0 * tau_q)
    reach = 1.0 / (TWO_PI * tau_q)
    for p in range(4, 6):
        trial[p] = min(max(trial[p], psi[p] - reach), psi[p] + reach)
