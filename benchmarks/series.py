"""Series of tissue-like profiles: coverage, members that disagree, and groups."""

import argparse
from dataclasses import replace

import numpy as np

import aurora_nb as au
from aurora_nb.studies.grouping import study_of
from aurora_nb.studies.samples import Sample
from benchmarks.cases import make_series, make_tissue
from benchmarks.coverage import shares
from benchmarks.harness import on_all_cores, print_table

SHARED = ("tau_q", "theta", "phi", "nu_minus", "nu_plus")
OWN = ("c_hn", "c_hn_tau_q", "r0")


def fitted(cases: dict) -> au.SeriesFit:
    """Fit the cases together."""
    return au.fit_series({label: case.profile for label, case in cases.items()})


def accused(fit: au.SeriesFit) -> list[str]:
    """Return the members that are said to disagree."""
    found = [notice.message for notice in fit.warnings if notice.code == "member-disagrees"]
    return [message.partition(" disagrees")[0] for message in found]


def study(seed: int) -> dict:
    """Analyse one consistent series, and split its members into two groups of three."""
    cases = make_series(seed)
    series, record = au.sample(fitted(cases), seed=seed, threads=1), {}
    samples = []
    for place, (label, run) in enumerate(series.members.items()):
        truth = cases[label].truth(run.fit.tau[0])
        for name in (*SHARED, *OWN):
            lower, upper = run.interval(name)
            record.setdefault(name, []).append(lower <= truth[name] <= upper)
        samples.append(Sample.of(run, ["c_hn"], 0.95, place))
    return record | {"converged": series.converged, "false difference": differ(samples)}


def fits_only(seed: int) -> dict:
    """Record the warnings on a consistent series, on one with a moved member, and without peaks."""
    moved = accused(fitted(make_series(seed, shift=0.15 * (-1) ** seed)))
    return {
        "consistent, accused": bool(accused(fitted(make_series(seed)))),
        "moved, named": "sample 6" in moved,
        "moved, another named": bool({*moved} - {"sample 6"}),
        "peaks invented": fitted(make_series(1000 + seed, peaks=False)).has_peaks,
    }


def differ(samples: list[Sample]) -> bool:
    """Say whether two halves of the samples are found to differ in C^HN."""
    halves = [replace(s, notes={"group": "ab"[k % 2]}) for k, s in enumerate(samples)]
    found = study_of(halves, ["c_hn"], [], 0.95, "group").quantities["c_hn"].contrasts["b"]
    return not found.difference.lower <= 0 <= found.difference.upper


def population(seed: int) -> Sample | None:
    """Analyse a sample alone. Its C^HN and τ_Q scatter independently, by 12 %."""
    random = np.random.default_rng([seed, 14])
    lines = {"c_hn": random.lognormal(np.log(1.3), 0.12), "tau_q": random.lognormal(0, 0.12)}
    fit = au.fit(make_tissue(seed, lines=lines).profile)
    if not fit.has_peaks:
        return None
    return Sample.of(au.sample(fit, seed=seed, threads=1), ["c_hn", "tau_q"], 0.95, seed)


def trial(samples: list[Sample]) -> dict:
    """Look for a difference and a correlation where there are none."""
    found = study_of(samples, ["c_hn"], ["c_hn", "tau_q"], 0.95).correlation
    medians = np.log(
        [[s.values[name].row["median"] for s in samples] for name in ("c_hn", "tau_q")]
    )
    fisher = np.arctanh(np.corrcoef(medians)[0, 1]) * np.sqrt(len(samples) - 3)
    return {
        "difference": differ(samples),
        "correlation": not found.lower <= 0 <= found.upper,
        "correlation of the medians": abs(fisher) > 1.96,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--samples", type=int, default=240, help="to draw groups from")
    args = parser.parse_args()
    if args.series:
        for work in (fits_only, study):
            records = on_all_cores(work, range(args.series), chunk=2)
            title = f"{args.series} simulated series of six, %"
            print_table(title, list(records[0]), [shares(records, records[0])])
    if args.samples:
        pool, rows = [*filter(None, on_all_cores(population, range(args.samples)))], []
        for size in (3, 10):
            random = np.random.default_rng(size)
            picks = (random.choice(len(pool), 2 * size, replace=False) for _ in range(1500))
            records = on_all_cores(trial, ([pool[k] for k in pick] for pick in picks))
            rows.append([size, *shares(records, records[0])])
        title = f"False findings in 1500 draws from {len(pool)} simulated samples, %"
        print_table(title, ["samples a group", *records[0]], rows)
