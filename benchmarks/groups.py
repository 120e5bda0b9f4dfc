"""Whole studies of ten tissues: is a difference in C^HN found only where there is one?"""

import argparse
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.cases import make_tissue
from benchmarks.harness import on_all_cores, print_table

#: Each sample's τ_Q and C^HN, and whether they are two groups of five or a trend.
DESIGNS = {
    "τ_Q 0.7 and 1.3": (np.repeat([0.7, 1.3], 5), np.full(10, 0.6), "by"),
    "τ_Q 0.85 and 1.05": (np.repeat([0.85, 1.05], 5), np.full(10, 0.6), "by"),
    "τ_Q from 0.7 to 1.3": (np.linspace(0.7, 1.3, 10), np.full(10, 0.6), "against"),
    "C^HN 0.6 and 1.2": (np.full(10, 0.9), np.repeat([0.6, 1.2], 5), "by"),
}


def made(seed: int, design: str) -> tuple[dict, dict]:
    """Return a study's cases and their notes, by label. The noise is 2.5 %."""
    times, couplings, how = DESIGNS[design]
    first, cases, notes = 100 * (seed + 1), {}, {}
    truth = make_tissue(first).truth(0)
    lines = {name: truth[name] for name in ("theta", "phi", "nu_minus", "nu_plus")}
    for k, (tau_q, c_hn) in enumerate(zip(times, couplings, strict=True)):
        own = lines | {"tau_q": tau_q, "c_hn": c_hn}
        cases[f"s{k}"] = make_tissue(first + 1 + k, lines=own, noise=0.025)
        notes[f"s{k}"] = {"group": "ab"[k // 5]} if how == "by" else {"day": k}
    return cases, notes


def study(seed: int, design: str) -> dict:
    """Analyse one study as the manual does, and record what it finds."""
    cases, notes = made(seed, design)
    fit = au.fit_series({label: case.profile for label, case in cases.items()}, metadata=notes)
    series = au.sample(fit, seed=seed, threads=1)
    record = dict.fromkeys(("c_hn", "tau_q", "c_hn_tau_q", "C^HN given"), False)
    record |= {"usable": series.usable, "r0": []}
    if not series.usable:
        return record
    layout = {"by": "group"} if DESIGNS[design][2] == "by" else {"against": "day"}
    for name, found in au.studies.groups(series, **layout).quantities.items():
        slopes = (own["slope"] for own in found.estimates.values() if "slope" in own)
        effect = found.contrasts["b"].difference if found.contrasts else next(slopes, None)
        if effect and name != "r0":
            record[name] = not effect.lower <= 0 <= effect.upper
            record["C^HN given"] |= name == "c_hn"
    for label, run in series.members.items():
        low, high = run.interval("r0")
        record["r0"].append(low <= cases[label].truth(run.fit.tau[0])["r0"] <= high)
    return record


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100, help="for each row")
    parser.add_argument("--rows", type=int, nargs="+", default=range(len(DESIGNS)))
    args, keys = parser.parse_args(), ("usable", "C^HN given", "c_hn", "tau_q", "c_hn_tau_q")
    for design in (list(DESIGNS)[row] for row in args.rows):
        records = on_all_cores(partial(study, design=design), range(args.studies), chunk=1)
        held = 100 * np.mean([each for record in records for each in record["r0"]])
        row = [design, *(sum(record[key] for record in records) for key in keys), f"{held:.1f}"]
        title = f"Of {args.studies} simulated studies; under a quantity, those that find an effect"
        print_table(title, ["truth", *keys, "R0 covered, %"], [row])
