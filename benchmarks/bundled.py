"""Write the simulated examples that come with the package."""

import numpy as np

import aurora_nb as au
from aurora_nb.examples import FOLDER
from benchmarks import agent_cases, law_cases

NOTE = "# Simulated by aurora-nb; not a measurement."
HEADINGS = "frequency (MHz),R1 (1/s),error (1/s)"
CHEESE = {
    "r0": 11,
    "c_hn": 9,
    "tau_q": 0.9,
    "theta": 1.25,
    "phi": 0.8,
    "nu_minus": 2.1,
    "nu_plus": 2.8,
}
CHEESE_MOTIONS = [(0.03, 26), (0.3, 60), (1.8, 105)]
CHEESE_FIELDS = np.concatenate(
    [np.geomspace(0.01, 1.4, 22), np.linspace(1.6, 3.4, 25), np.geomspace(3.8, 35, 9)]
).round(4)
TISSUE = CHEESE | {"r0": 1.2, "c_hn": 0.45}
TIMES = np.geomspace(0.004, 60, 60)


def write(name: str, truth: dict, lines: list[str]) -> None:
    """Write a file, under a note of its true values."""
    values = " ".join(f"{key}={value:.3g}" for key, value in truth.items())
    (FOLDER / name).parent.mkdir(exist_ok=True)
    (FOLDER / name).write_bytes("\n".join([f"{NOTE} {values}".strip(), *lines, ""]).encode())


def rows(profile: au.Profile, factor: float = 1.0, end: str = "") -> list[str]:
    """Return a profile's points, at a level."""
    points = zip(profile.frequency_mhz, factor * profile.r1, factor * profile.error, strict=True)
    return [f"{nu:.4g},{r1:.4g},{error:.2g}{end}" for nu, r1, error in points]


def cheese(seed: int, noise: float = 0.015, **changes) -> au.Profile:
    """Return a profile with strong peaks."""
    options = {"motions": CHEESE_MOTIONS, "frequency_mhz": CHEESE_FIELDS}
    return au.simulate(CHEESE | changes, **options, noise=noise, seed=seed)


def tissue(name: str, seed: int, **changes) -> None:
    """Write a wide sweep, and one over its weak peaks that lies 12 % higher."""
    rates = 25 * TIMES**0.35 / np.sum(TIMES**0.35)
    options = {"motions": list(zip(TIMES, rates, strict=True)), "noise": 0.03}
    lines = [f"{HEADINGS},sweep"]
    sweeps = {"wide": np.geomspace(0.005, 28, 30), "peaks": np.linspace(1.5, 3.7, 30)}
    for k, (label, nu) in enumerate(sweeps.items()):
        made = au.simulate(
            TISSUE | changes, **options, frequency_mhz=nu.round(4), seed=10 * seed + k
        )
        lines += rows(made, 1.12 ** (k - 0.5), f",{label}")
    write(name, TISSUE | changes, lines)


def curves(name: str, fraction: float) -> None:
    """Write the cheese's magnetisation curves as OneFit blocks, with a share of slow water."""
    random, lines = np.random.default_rng(3), []
    exact = cheese(0, noise=0)
    for zone, (nu, r1) in enumerate(zip(exact.frequency_mhz, exact.r1, strict=True), 1):
        slow = 0.5 + r1 / 20
        delays = np.geomspace(0.05 / r1, 4 / (slow if fraction else r1), 14)
        decay = (1 - fraction) * np.exp(-r1 * delays) + fraction * np.exp(-slow * delays)
        signal = 100 + 900 * decay + random.normal(0, 4, delays.size)
        lines += [f"# DATA dum = {1e6 * nu:.0f} 1 1", f"# TAG = zone{zone}"]
        lines += [f"{t:.4g} {m:.0f} 1" for t, m in zip(delays, signal, strict=True)]
    write(name, CHEESE, lines)


def series(folder: str, column: str, case: law_cases.Case) -> None:
    """Write a series and its manifest."""
    manifest = [f"file,name,{column}"]
    for label, profile in case.profiles.items():
        file, (value,) = label.replace(" ", "") + ".csv", case.notes[label].values()
        write(f"{folder}/{file}", {}, [HEADINGS, *rows(profile)])
        manifest.append(f"{file},{label},{value:g}")
    write(f"{folder}/manifest.csv", case.truth, manifest)


def agents() -> None:
    """Write a gadolinium complex's relaxivities at four temperatures, and rates of iron oxide."""
    random, nu, manifest = (
        np.random.default_rng(4),
        agent_cases.FIELDS.round(4),
        ["file,name,T (C)"],
    )

    def points(rates: np.ndarray) -> list[str]:
        return rows(au.Profile(nu, rates * random.normal(1, 0.01, nu.size), 0.01 * rates))

    fitted = {"tau_r": 2.5e-4, "tau_m": 0.6, "tau_v": 2e-5, "delta2": 3e7}
    energies = {"tau_r": 20, "tau_m": 45, "tau_v": 3}
    for celsius in (10, 25, 37, 50):
        values = agent_cases.at_temperature(agent_cases.GD | fitted, energies, celsius + 273.15)
        lines = [
            "frequency (MHz),r1 (s-1 mM-1),error",
            *points(agent_cases.both_spheres(nu, values)),
        ]
        write(f"gadolinium/{celsius}C.csv", {key: values[key] for key in fitted}, lines)
        manifest.append(f"{celsius}C.csv,{celsius} C,{celsius}")
    write("gadolinium/manifest.csv", {f"{key}_energy": e for key, e in energies.items()}, manifest)
    oxide = {"radius": 5, "magnetisation": 300, "tau_neel": 2e-3, "anisotropy": 0.3}
    oxide |= {"concentration": 0.5, "r0": agent_cases.WATER}
    rates = oxide["r0"] + agent_cases.particles(nu, agent_cases.IRON | oxide)
    write("particles.csv", oxide, [HEADINGS, *points(rates)])


if __name__ == "__main__":
    write("cheese.csv", CHEESE, [HEADINGS, *rows(cheese(1))])
    both = rows(cheese(2), end=",young") + rows(cheese(3, c_hn=12), end=",ripe")
    write("cheeses.csv", {}, [f"{HEADINGS},sample", *both])
    tissue("tissue.csv", 1)
    curves("curves.txt", 0.0)
    curves("mixture.txt", 0.4)
    manifest, scatter = ["file,group,day"], np.random.default_rng(0).lognormal(0, 0.1, 8)
    for k, factor in enumerate(scatter):
        group, number = ("control", "treated")[k // 4], k % 4 + 1
        tissue(f"study/{group}-{number}.csv", 2 + k, c_hn=(0.45, 0.8)[k // 4] * factor)
        manifest.append(f"{group}-{number}.csv,{group},{7 * (number - 1)}")
    write("study/manifest.csv", {}, manifest)
    series("temperatures", "T (K)", law_cases.liquid(law_cases.LIQUID, 0.05))
    series("concentrations", "conc (mM)", law_cases.solutions(law_cases.AGENT, 0.02))
    agents()
