"""The further terms of the dynamics, written plainly in NumPy, and simulated profiles of them."""

import numpy as np

import aurora_nb as au
from aurora_nb.model.terms.trials import box_of, in_order
from benchmarks.cases import WIDE_SWEEP, with_peaks

PROTONS = 6.7e28  # per m³
KOENIG = {
    "terms": {"koenig": "re(1/(1+(i*nu/nu_c)^(b/2)))"},
    "bounds": {"nu_c": (0.01, 10), "b": (0.2, 2)},
}


def _rate(nu, density):
    omega = 2 * np.pi * nu
    return density(omega) + 4 * density(2 * omega)


def lorentzian(nu, tau_1, c_1):
    return c_1 * _rate(nu, lambda omega: tau_1 / (1 + (omega * tau_1) ** 2))


def diffusion(nu, tau_diff, c_diff):
    def density(omega):
        z = np.sqrt(1j * omega * tau_diff)
        return 4 / 9 * tau_diff * ((1 + z / 4) / (1 + z + 4 * z**2 / 9 + z**3 / 9)).real

    return c_diff * _rate(nu, density)


def surface(nu, tau_hop, tau_res, c_surf):
    def density(omega):
        square = (omega * tau_hop) ** 2
        return tau_hop * np.log((1 + square) / ((tau_hop / tau_res) ** 2 + square))

    return c_surf * _rate(nu, density)


def havriliak_negami(nu, tau, alpha, gamma, c):
    return c * _rate(nu, lambda omega: -((1 + (1j * omega * tau) ** alpha) ** -gamma).imag / omega)


def segments(nu, *values):
    *shape, amplitude = values
    powers, knots = shape[::2], shape[1::2]
    bends = (np.maximum(1, nu / k) ** (powers[j] - powers[j + 1]) for j, k in enumerate(knots))
    return amplitude * nu ** -powers[0] * np.prod([*bends], axis=0)


def koenig(nu, nu_c, b):
    return (1 / (1 + (1j * nu / nu_c) ** (b / 2))).real


#: By form: its curve, and the range of each parameter in the cases. Times, knots and amplitudes
#: are drawn evenly in their logarithm, and then all amplitudes are scaled alike.
TERMS = {
    "diffusion": (diffusion, {"tau_diff": (0.005, 5), "c_diff": (1, 1)}),
    "surface-diffusion": (
        surface,
        {"tau_hop": (5e-4, 0.05), "tau_res": (0.5, 20), "c_surf": (1, 1)},
    ),
    "havriliak-negami": (
        havriliak_negami,
        {"tau_hav": (0.05, 3), "alpha_hav": (0.6, 1), "gamma_hav": (0.3, 1), "c_hav": (1, 1)},
    ),
    "cole-davidson": (
        lambda nu, tau, gamma, c: havriliak_negami(nu, tau, 1, gamma, c),
        {"tau_cd": (0.02, 5), "gamma_cd": (0.2, 1), "c_cd": (1, 1)},
    ),
    "cole-cole": (
        lambda nu, tau, alpha, c: havriliak_negami(nu, tau, alpha, 1, c),
        {"tau_cc": (0.02, 5), "alpha_cc": (0.4, 1), "c_cc": (1, 1)},
    ),
    "power-law:2": (
        segments,
        {"power_1": (0, 0.3), "knot_1": (0.03, 3), "power_2": (0.5, 1.2), "amplitude_seg": (1, 1)},
    ),
    "power-law:3": (
        segments,
        {"power_1": (0, 0.2), "knot_1": (0.02, 0.15), "power_2": (0.35, 0.6), "knot_2": (0.6, 6)}
        | {"power_3": (0.8, 1.4), "amplitude_seg": (1, 1)},
    ),
    "diffusion + lorentzians:1": (
        lambda nu, *values: diffusion(nu, *values[:2]) + lorentzian(nu, *values[2:]),
        {"tau_diff": (0.2, 5), "c_diff": (1, 1), "tau_1": (0.005, 0.05), "c_1": (2, 20)},
    ),
    "koenig": (
        lambda nu, nu_c, b, amplitude: amplitude * koenig(nu, nu_c, b),
        {"nu_c": (0.05, 3), "b": (0.8, 2), "koenig": (1, 1)},
    ),
}


def options_for(form: str) -> dict:
    """Return the options that fit a form."""
    own = KOENIG if form == "koenig" else {}
    return {"dynamics": form, **own} | (
        {"spin_density": PROTONS} if "c_diff" in TERMS[form][1] else {}
    )


def make_term_case(seed: int, form: str, anywhere=False) -> tuple[au.Profile, dict[str, float]]:
    """Return a profile of a form with clear peaks and 1 % noise, and its truth.

    With ``anywhere``, its shape is drawn from all the default bounds, so it is often undetermined.
    """
    random, (curve, ranges) = np.random.default_rng([seed, 25, [*TERMS].index(form)]), TERMS[form]
    values = {}
    for name, (low, high) in ranges.items():
        plain = name.startswith(("alpha", "gamma", "power", "b"))
        values[name] = random.uniform(low, high) if plain else low * (high / low) ** random.random()
    if anywhere:
        settings = au.FitSettings(**options_for(form))
        term = settings.form.covering(
            np.sort(WIDE_SWEEP), np.ones(WIDE_SWEEP.size), settings.bounds
        )
        (row,) = in_order(term.terms, random.uniform(*box_of(term.terms))[None])
        drawn = dict(zip(term.names, row, strict=True))
        values |= {name: term.rows[name].from_coordinate(drawn[name]) for name in term.shapes}
    scale = 10 * 10 ** random.random() / curve(WIDE_SWEEP[:1], *values.values())[0]
    for name in ranges:
        values[name] *= scale if name.startswith(("c_", "amplitude", "koenig")) else 1
    dispersion = curve(WIDE_SWEEP, *values.values())
    return with_peaks(dispersion, values, random, f"simulated-{form}-{seed}")
