"""The terms of contrast agents, written plainly in NumPy, and simulated profiles of them."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

import aurora_nb as au

#: A field-cycling sweep up to 40 MHz, and three points from magnets.
FIELDS = np.append(np.geomspace(0.01, 40, 27), [60, 120, 300])
WATER = 0.38  # s⁻¹


def lorentzian(omega, tau):
    return tau / (1 + (omega * tau) ** 2)


def freed(x, y):
    z = np.sqrt(1j * x + y)
    return ((1 + z / 4) / (1 + z + 4 * z**2 / 9 + z**3 / 9)).real


def electron_rates(omega, v):
    k, tau = v["delta2"] * (4 * v["spin"] * (v["spin"] + 1) - 3), v["tau_v"]
    single, double = lorentzian(658.21 * omega, tau), lorentzian(2 * 658.21 * omega, tau)
    return k / 25 * (single + 4 * double), k / 50 * (3 * tau + 5 * single + 2 * double)


def inner_sphere(nu, v):
    omega, order = 2 * np.pi * nu, v.get("order", 1)
    e1, e2 = electron_rates(omega, v)

    def dipolar(rate):
        first, second = (1 / (rate + 1 / v["tau_m"] + e) for e in (e1, e2))
        return 3 * lorentzian(omega, first) + 7 * lorentzian(658.21 * omega, second)

    density = order * dipolar(1 / v["tau_r"])
    if order < 1:
        density += (1 - order) * dipolar(1 / v["tau_r"] + 1 / v["tau_local"])
    contact = 2e6 / 3 * v["hyperfine"] ** 2 * lorentzian(658.21 * omega, 1 / (1 / v["tau_m"] + e2))
    bound = v["spin"] * (v["spin"] + 1) * (3.29049e10 / v["r_ion"] ** 6 * density + contact)
    return 1.8e-5 * v["q"] * v["concentration"] / (1 / bound + 1e-6 * v["tau_m"])


def outer_sphere(nu, v):
    omega, time = 2 * np.pi * nu, 1e-5 * v["a_ion"] ** 2 / v["d_rel"]
    e1, e2 = electron_rates(omega, v)
    density = 3 * freed(omega * time, e1 * time) + 7 * freed(658.21 * omega * time, e2 * time)
    strength = 0.368907 * v["spin"] * (v["spin"] + 1) / (v["a_ion"] * v["d_rel"])
    return strength * v["concentration"] * density


def both_spheres(nu, v):
    return inner_sphere(nu, v) + outer_sphere(nu, v)


def particles(nu, v):
    """In SI throughout."""
    omega, gamma = 2e6 * np.pi * nu, 2.6752218744e8
    radius, diffusion = 1e-9 * v["radius"], 1e-9 * v["d_rel"]
    volume, time = 4 / 3 * np.pi * radius**3, radius**2 / diffusion
    moment, number = 1e3 * v["magnetisation"] * volume, v["concentration"] / (67.1e3 * volume)
    x, share = moment * omega / (gamma * 1.380649e-23 * v["temperature"]), v["anisotropy"]
    mean, flips = 1 / np.tanh(x) - 1 / x, time / (1e-6 * v["tau_neel"])
    density = (
        7 * share * mean / x * freed(658.21 * omega * time, flips)
        + (7 * (1 - share) * mean / x + 3 * (1 - mean**2 - 2 * mean / x))
        * freed(omega * time, flips)
        + 3 * mean**2 * freed(omega * time, 0)
    )
    return (
        32 * np.pi / 135 * 1e-14 * (gamma * moment) ** 2 * number / (radius * diffusion) * density
    )


class Kind(NamedTuple):
    """A kind of sample. Each range is drawn from evenly in its logarithm, if it is above zero."""

    curve: object
    options: dict
    known: dict
    ranges: dict
    per: str = "mM"
    errors: Mapping = MappingProxyType({})  # deviations of what is known
    priors: Mapping = MappingProxyType({})


BOTH = {"dynamics": "inner-sphere + outer-sphere"}
GD = {"spin": 3.5, "q": 1, "r_ion": 3.1, "hyperfine": 0, "a_ion": 3.6, "d_rel": 2.24}
GD |= {"concentration": 1, "r0": 0}
ELECTRONS = {"tau_v": (5e-6, 5e-5), "delta2": (5e6, 1e8)}
SMALL = {"tau_r": (5e-5, 3e-4), "tau_m": (0.01, 1)} | ELECTRONS
SLOW = {"tau_r": (1e-3, 1e-2), "tau_m": (0.02, 1), "tau_v": (1e-5, 4e-5), "delta2": (5e6, 5e7)}
OXIDE = {"radius": (3, 10), "magnetisation": (150, 450), "tau_neel": (3e-4, 2e-2)}
OXIDE |= {"anisotropy": (0, 0.7)}
IRON = {"d_rel": 2.3, "temperature": 298.15, "iron_density": 67.1, "concentration": 1, "r0": 0}
INEXACT = {"r_ion": 0.05, "concentration": 0.03}
PRIORS = {key: (GD[key], deviation) for key, deviation in INEXACT.items()}
KINDS = {
    "inner sphere": Kind(
        inner_sphere, {"dynamics": "inner-sphere"}, GD, SMALL | {"tau_r": (5e-5, 5e-3)}
    ),
    "outer sphere": Kind(outer_sphere, {"dynamics": "outer-sphere"}, GD, ELECTRONS),
    "small Gd complex": Kind(both_spheres, BOTH, GD, SMALL),
    "slow Gd complex": Kind(both_spheres, BOTH, GD, SLOW),
    "local motion": Kind(
        both_spheres,
        BOTH | {"local_motion": True},
        GD,
        SLOW | {"order": (0.2, 0.8), "tau_local": (1e-4, 5e-4)},
    ),
    "Mn, as rates": Kind(
        both_spheres,
        BOTH | {"ion": "mn", "fixed": {"concentration": 1, "r0": WATER}},
        GD | {"spin": 2.5, "r_ion": 2.83, "d_rel": 2.3, "r0": WATER},
        {"tau_r": (2.5e-5, 1e-4), "tau_m": (0.01, 0.1), "q": (1, 6), "hyperfine": (3, 6)}
        | {"tau_v": (2e-6, 2e-5), "delta2": (5e6, 1e8)},
        per="",
    ),
    "particles": Kind(particles, {"dynamics": "superparamagnetic"}, IRON, OXIDE),
    "particles, as rates": Kind(
        particles,
        {"dynamics": "superparamagnetic"},
        IRON,
        OXIDE | {"concentration": (0.2, 3), "r0": (0.3, 0.6)},
        per="",
    ),
    # The fit is not told of these errors; but in the second kind it has priors of their size.
    "inexact constants": Kind(both_spheres, BOTH, GD, SMALL, errors=INEXACT),
    "inexact, with priors": Kind(both_spheres, BOTH, GD, SMALL, errors=INEXACT, priors=PRIORS),
    "Gd, as rates": Kind(
        both_spheres, BOTH, GD, SMALL | {"concentration": (0.3, 3), "r0": (0.3, 0.6)}, per=""
    ),
}


def make_agent_case(seed: int, name: str, noise=0.01) -> tuple[au.Profile, dict[str, float]]:
    """Return a profile of one of the ``KINDS``, and its truth."""
    random, kind = np.random.default_rng([seed, 41, [*KINDS].index(name)]), KINDS[name]
    truth = dict(kind.known)
    for key, (low, high) in kind.ranges.items():
        truth[key] = low * (high / low) ** random.random() if low else high * random.random()
    truth |= {key: random.normal(truth[key], size) for key, size in kind.errors.items()}
    rates = (truth["r0"] + kind.curve(FIELDS, truth)) * random.normal(1, noise, FIELDS.size)
    return au.Profile(FIELDS, rates, name=f"simulated-{seed}", per=kind.per), truth


TEMPERATURES = (283.15, 298.15, 310.15, 323.15)
ACROSS_TEMPERATURES = BOTH | {
    "share": ["delta2"],
    "laws": dict.fromkeys(("tau_r", "tau_m", "tau_v"), "arrhenius:T"),
}


def at_temperature(values: dict, energies: dict, kelvin: float) -> dict:
    """Return a complex's values at a temperature, from those at 25 °C and energies in kJ/mol."""
    colder = (1 / kelvin - 1 / 298.15) / 8.314462618e-3
    values = values | {key: values[key] * np.exp(e * colder) for key, e in energies.items()}
    return values | {"d_rel": values["d_rel"] * ((kelvin - 215.05) / (298.15 - 215.05)) ** 2.063}


def make_agent_series(seed: int, name: str, thermostat=0.0) -> tuple[dict, dict, dict[str, float]]:
    """Return a complex's profiles at four temperatures, their notes, and the laws' constants.

    The true temperatures differ from the noted ones with a deviation of ``thermostat``, in K.
    """
    random = np.random.default_rng([seed, 42, [*KINDS].index(name)])
    at_room, energies = make_agent_case(seed, name)[1], {}
    for key, ends in {"tau_r": (15, 25), "tau_m": (30, 55), "tau_v": (1, 8)}.items():
        energies[key] = random.uniform(*ends)
    profiles, notes = {}, {}
    errors = np.random.default_rng([seed, 43]).normal(0, thermostat, len(TEMPERATURES))
    for kelvin, error in zip(TEMPERATURES, errors, strict=True):
        rates = both_spheres(FIELDS, at_temperature(at_room, energies, kelvin + error))
        label, rates = f"{kelvin - 273.15:.0f}C", rates * random.normal(1, 0.01, FIELDS.size)
        profiles[label], notes[label] = au.Profile(FIELDS, rates, per="mM"), {"T": kelvin}
    truth = {f"{key}_energy": e for key, e in energies.items()}
    truth |= {f"{key}_ref": at_room[key] for key in energies} | {"delta2": at_room["delta2"]}
    return profiles, notes, truth
