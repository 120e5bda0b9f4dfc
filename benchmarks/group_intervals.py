"""Coverage on a comparison of two groups and on a VFT trend, and how often a bend is named.

Nothing is fitted: each simulated sample's posterior is a log-normal about a noisy value.
"""

import argparse
from functools import partial

import numpy as np

from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.grouping import study_of
from aurora_nb.studies.samples import DRAWS, Sample, Value
from benchmarks.harness import print_table

STUDIES, MEANS, SCATTER, ERROR = 1000, {"a": 1.0, "b": 1.5}, 0.15, 0.1
TRENDS, B, ENERGY = 400, 1500.0, 6000.0  # B and E/R are in K
LAYOUT = ["Temperatures", "Scatter", "Error at 240 K", "At 330 K"]
LAYOUTS = [
    (4, 0.05, 0.02, 0.02),
    (6, 0, 0.02, 0.02),
    (6, 0.05, 0.02, 0.02),
    (6, 0.02, 0.01, 0.2),
    (12, 0.05, 0.02, 0.02),
]


def sample_of(name: str, draws: np.ndarray, **notes: str) -> Sample:
    """Return a sample with these draws of C^HN."""
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975])
    row = {"median": median, "lower": lower, "upper": upper, "limit": None, "fixed": False}
    return Sample(name, notes, name, (), True, {"c_hn": Value(draws, row)}, (), (np.zeros(2),))


def simulated(random: np.random.Generator, size: int) -> list[Sample]:
    """Return that many samples of each group."""
    samples = []
    for group in sorted(MEANS) * size:
        true = random.normal(MEANS[group], SCATTER)
        draws = true * np.exp(ERROR * (random.normal() + random.normal(size=DRAWS)))
        samples.append(sample_of(str(len(samples)), draws, group=group))
    return samples


def cooled(random: np.random.Generator, layout: tuple, b: float, t0: float, trend: str):
    """Fit a trend to samples from 240 to 330 K that follow exp(b / (T − t0))."""
    count, scatter, *errors = layout
    samples = []
    for kelvin, error in zip(
        np.linspace(240, 330, count), np.geomspace(*errors, count), strict=True
    ):
        true = random.normal(b / (kelvin - t0), scatter)
        draws = np.exp(true + error * (random.normal() + random.normal(size=DRAWS)))
        samples.append(sample_of(str(kelvin), draws, T=f"{kelvin} K"))
    return study_of(samples, ["c_hn"], [], 0.95, against="T", trend=trend)


def vft(studies: int) -> None:
    rows, random = [], np.random.default_rng(0)
    for layout, t0 in [*((layout, 150) for layout in LAYOUTS), (LAYOUTS[2], 50), (LAYOUTS[2], 0)]:
        held = []
        for _ in range(studies):
            found = cooled(random, layout, B, t0, "vft").quantities["c_hn"].estimates["all"]
            pairs = (found["b"], B), (found["t0"], t0)
            held.append([*(holds(*pair) for pair in pairs), found["t0"].limit is None])
        rows.append([*layout, t0, *(f"{100 * share:.1f}" for share in np.mean(held, axis=0))])
    header = [*LAYOUT, "T₀ (K)", "B (%)", "T₀ (%)", "T₀ has an interval (%)"]
    print_table(f"Coverage over {studies} VFT trends", header, rows)


def holds(found: Estimate, truth: float) -> bool:
    """Say whether what a table shows of an estimate allows the truth."""
    lower, upper = found.row.value("lower"), found.row.value("upper")
    return (lower is None or lower <= truth) and (upper is None or truth <= upper)


def bends(studies: int) -> None:
    rows, random = [], np.random.default_rng(0)
    for layout in LAYOUTS:
        rows.append([*layout])
        for law, count in (((ENERGY, 0), 5 * studies), ((B, 150), studies)):
            found = (cooled(random, layout, *law, "arrhenius").warnings for _ in range(count))
            bent = [any(notice.code == "arrhenius-bent" for notice in own) for own in found]
            rows[-1].append(f"{100 * np.mean(bent):.1f}")
    title = f"Called bent, of {5 * studies} straight plots and {studies} with T₀ = 150 K"
    print_table(title, [*LAYOUT, "Straight (%)", "VFT (%)"], rows)


def two_groups() -> None:
    rows, truths = [], (MEANS["a"], MEANS["b"] - MEANS["a"], MEANS["b"] / MEANS["a"])
    for size in (2, 5):
        for kind in ("equal-tailed", "hdi"):
            random, held = np.random.default_rng(size), [[], [], []]
            for _ in range(STUDIES):
                study = study_of(simulated(random, size), ["c_hn"], [], 0.95, "group", kind=kind)
                found = study.quantities["c_hn"]
                contrast = found.contrasts["b"]
                estimates = found.estimates["a"]["mean"], contrast.difference, contrast.ratio
                for own, one, truth in zip(held, estimates, truths, strict=True):
                    own += [one.lower <= truth <= one.upper] if one else []
            rows.append([size, kind, *(f"{100 * np.mean(own):.1f}" for own in held)])
    header = ["Samples in a group", "Kind", "Mean (%)", "Difference (%)", "Ratio (%)"]
    print_table(f"Coverage over {STUDIES} studies", header, rows)


if __name__ == "__main__":
    parts = {"groups": two_groups, "vft": partial(vft, TRENDS), "bends": partial(bends, TRENDS)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for name in [only] if only else parts:
        parts[name]()
