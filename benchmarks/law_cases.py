"""Simulated series that follow laws, with curves that are written apart from the package's."""

from typing import NamedTuple

import numpy as np

import aurora_nb as au

GAS_CONSTANT = 8.314462618e-3
LIQUID = {"c_cd": 4000.0, "gamma_cd": 0.55, "tau_cd_ref": 1.5e-3, "tau_cd_b": 1500.0}
LIQUID |= {"tau_cd_t0": 150.0}
AGENT = {"k": 400.0, "tau_1": 4e-3, "r0": 0.4}
CONCENTRATIONS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)


class Case(NamedTuple):
    """Profiles and notes by label, the true shared values, and the options that fit them."""

    profiles: dict
    notes: dict
    truth: dict
    options: dict

    def fit(self, **changes) -> au.SeriesFit:
        """Fit it, from no starting values."""
        return au.fit_series(self.profiles, metadata=self.notes, **self.options | changes)


def cole_davidson(nu, tau, gamma):
    """Return J(ω) + 4J(2ω)."""
    omega = 2 * np.pi * nu
    return sum(n * -((1 + 1j * n * omega * tau) ** -gamma).imag / omega for n in (1, 2))


def measured(nu, rates, noise, random, wander=0.0) -> au.Profile:
    """Add relative noise, whose neighbours are correlated by ``wander``."""
    draws = random.standard_normal(nu.size)
    for k in range(1, nu.size):
        draws[k] = wander * draws[k - 1] + np.sqrt(1 - wander**2) * draws[k]
    return au.Profile(nu, rates * (1 + noise * draws), noise * rates)


def time_at(truth: dict, kelvin):
    """Return τ in µs by the law of ``truth``, whose reference is 298.15 K."""
    if "tau_cd_energy" in truth:
        b, t0 = truth["tau_cd_energy"] / GAS_CONSTANT, 0.0
    else:
        b, t0 = truth["tau_cd_b"], truth["tau_cd_t0"]
    return truth["tau_cd_ref"] * np.exp(b / (kelvin - t0) - b / (298.15 - t0))


def liquid(
    truth: dict, scatter=0.0, noise=0.015, seed=0, count=8, points=24, apart=0.0, wander=0.0
) -> Case:
    """Return a Cole-Davidson liquid from 240 to 380 K, whose times scatter about their law.

    Its strengths are ``apart`` by that relative deviation, which the fit does not model.
    """
    random, profiles, notes = np.random.default_rng([seed, 40]), {}, {}
    nu = np.geomspace(0.01, 30, points).round(4)
    for kelvin in (1 / np.linspace(1 / 240, 1 / 380, count)).round(0 if count < 20 else 1):
        tau = time_at(truth, kelvin) * np.exp(scatter * random.standard_normal())
        strength = truth["c_cd"] * (np.exp(apart * random.standard_normal()) if apart else 1)
        rates = strength * cole_davidson(nu, tau, truth["gamma_cd"])
        profiles[label := f"{kelvin:g} K"] = measured(nu, rates, noise, random, wander)
        notes[label] = {"T (K)": kelvin}
    law = "arrhenius:T" if "tau_cd_energy" in truth else "vft:T"
    options = {"dynamics": "cole-davidson", "share": ["c_cd", "gamma_cd"], "peaks": "no"}
    return Case(profiles, notes, truth, options | {"laws": {"tau_cd": law}, "fixed": {"r0": 0}})


def solutions(truth: dict, scatter=0.0, noise=0.015, seed=0, levels=CONCENTRATIONS) -> Case:
    """Return solutions of an agent with one correlation time, pipetted with a relative scatter."""
    random, profiles, notes = np.random.default_rng([seed, 41]), {}, {}
    nu = np.geomspace(0.01, 60, 24).round(4)
    for level in levels:
        strength = truth["k"] * level * np.exp(scatter * random.standard_normal())
        rates = truth["r0"] + strength * cole_davidson(nu, truth["tau_1"], 1.0)
        profiles[label := f"{level:g} mM"] = measured(nu, rates, noise, random)
        notes[label] = {"conc (mM)": level}
    options = {"dynamics": "lorentzians:1", "share": ["tau_1", "r0"], "peaks": "no"}
    return Case(profiles, notes, truth, options | {"laws": {"c_1": "k*conc"}})


def drawn(kind: str, seed: int, scatter: float = 0.0) -> Case:
    """Return a series of a kind, with random true values and 0.5 to 3 % of noise."""
    random = np.random.default_rng([seed, 42])

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    noise = between(0.005, 0.03)
    if kind == "concentrations":
        truth = {"k": between(100, 1000), "tau_1": between(2e-3, 0.05), "r0": between(0.3, 0.6)}
        return solutions(truth, scatter, noise, seed)
    truth = {"c_cd": between(1000, 8000), "gamma_cd": random.uniform(0.35, 0.8)}
    truth["tau_cd_ref"] = between(5e-4, 5e-3)
    if kind != "vft":
        truth["tau_cd_energy"] = random.uniform(30, 70)
    else:
        truth |= {"tau_cd_b": random.uniform(1200, 2000), "tau_cd_t0": random.uniform(110, 160)}
    return liquid(
        truth,
        scatter,
        noise,
        seed,
        **{"unlike": {"apart": 0.03}, "wandering": {"wander": 0.6}}.get(kind, {}),
    )
