"""Truths that the paper's lines leave out: coverage with the matching option, and by the budget."""

import argparse
from collections import Counter
from functools import partial

import numpy as np

import aurora_nb as au
from aurora_nb.model.settings import split
from benchmarks.cases import FIELD_ERROR, make_shaped, make_spread_series
from benchmarks.harness import on_all_cores, print_table

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus", "a_q", "asymmetry", "c_hn_tau_q")
SHARED = ("tau_q", "spread", "nu_minus", "nu_plus")
MATCHING = {
    "zeeman": {"zeeman": True},
    "spread": {"line_spread": True},
    "field": {"field_error": FIELD_ERROR},
}


def study(seed: int, truth: str, family: str, how: str) -> dict:
    """Analyse one case by ``default``, with the ``matching`` option, or with a ``budget``."""
    profile, values = make_shaped(seed, truth, family)
    fitting, sampling = split(MATCHING[truth] if how == "matching" else {})
    if not (fit := au.fit(profile, **fitting)).has_peaks:
        return {}
    run = au.sample(fit, seed=seed, threads=1, **sampling)
    if not run.usable:
        return {}
    ends, faults = {name: run.interval(name) for name in NAMES}, []
    own = ends
    if how == "budget":
        found = au.budget(run, threads=1)
        ends, faults = found.overall, [t.assumption for t in found.rows if t.status == "failed"]
    held = {name: ends[name][0] <= values[name] <= ends[name][1] for name in NAMES}
    widths = {name: np.ptp(ends[name]) / np.ptp(own[name]) for name in NAMES}
    return {"held": held, "widths": widths, "failed": faults}


def series_study(seed: int, count: int) -> list[bool]:
    """Say whether a series with spread lines converged, and what held the truth."""
    profiles, values = make_spread_series(seed, count)
    run = au.sample(au.fit_series(profiles, line_spread=True), seed=seed, threads=1)
    ends = {name: run.interval(name) for name in SHARED}
    return [run.converged, *(low <= values[n] <= high for n, (low, high) in ends.items())]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--family", choices=("varied", "sweeps"), default="varied")
    parser.add_argument("--truths", nargs="*", default=list(MATCHING))
    parser.add_argument("--series", type=int, default=60, help="with spread lines, of six profiles")
    parser.add_argument("--hows", nargs="+", default=["default", "matching", "budget"])
    args = parser.parse_args()
    for truth in args.truths:
        rows = []
        for how in (how for how in args.hows if (truth, how) != ("field", "budget")):
            work = partial(study, truth=truth, family=args.family, how=how)
            found = [record for record in on_all_cores(work, range(args.cases)) if record]
            shares = (np.mean([record["held"][name] for record in found]) for name in NAMES)
            rows.append([how, len(found), *(f"{100 * share:.1f}" for share in shares)])
            if how == "budget":
                widths = (np.median([record["widths"][n] for record in found]) for n in NAMES)
                rows.append(["times as wide", "", *(f"{width:.2f}" for width in widths)])
                print("Failed:", dict(Counter(name for r in found for name in r["failed"])))
        print_table(f"Simulated, with a {truth} truth: covered, %", ["", "usable", *NAMES], rows)
    if args.series:
        shares = np.mean(on_all_cores(partial(series_study, count=6), range(args.series)), axis=0)
        row = [f"{100 * share:.0f}" for share in shares]
        print_table("Simulated series with a spread, %", ["converged", *SHARED], [row])
