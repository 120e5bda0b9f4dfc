"""Coverage of both kinds of interval on a comparison of two groups.

Nothing is fitted: each simulated sample's posterior is a log-normal about a noisy value.
"""

import numpy as np

from aurora_nb.studies.grouping import study_of
from aurora_nb.studies.samples import DRAWS, Sample, Value
from benchmarks.harness import print_table

STUDIES, MEANS, SCATTER, ERROR = 1000, {"a": 1.0, "b": 1.5}, 0.15, 0.1


def simulated(random: np.random.Generator, size: int) -> list[Sample]:
    """Return that many samples of each group."""
    samples = []
    for group in sorted(MEANS) * size:
        true = random.normal(MEANS[group], SCATTER)
        draws = true * np.exp(ERROR * (random.normal() + random.normal(size=DRAWS)))
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975])
        row = {"median": median, "lower": lower, "upper": upper, "limit": None, "fixed": False}
        name, values = str(len(samples)), {"c_hn": Value(draws, row)}
        samples.append(Sample(name, {"group": group}, name, (), True, values, (), (np.zeros(2),)))
    return samples


def main() -> None:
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
    main()
