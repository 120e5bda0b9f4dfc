"""What the default makes of samples that depart from the paper's model, and of those that obey."""

import argparse
from collections import Counter
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.cases import make_case, make_edge, make_tissue, make_unlabelled
from benchmarks.departure_cases import make_complex, make_departing
from benchmarks.harness import on_all_cores, print_table

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus")
#: A result is wrong if one of these intervals misses the truth.
JUDGED = ("c_hn", "tau_q", "r1_at_20", "r1_at_60")
CODES = (
    "spread-fitted",
    "second-site-fitted",
    "second-site",
    "sharp-dispersion",
    "smoothed-rates",
    "peaks-outside-window",
)
ROWS = {
    "independent": partial(make_unlabelled, noise="independent"),
    "wandering": partial(make_unlabelled, noise="wandering"),
    "smoothed noise": partial(make_unlabelled, noise="smoothed"),
    "varied": make_case,
    "tissue": make_tissue,
    "edge": partial(make_edge, shape="power law", noise=(0.004, 0.004)),
    "zeeman": partial(make_departing, truth="zeeman", noise=0.003),
    "second site": partial(make_departing, truth="second site", noise=0.006),
    "smoothed": partial(make_unlabelled, noise="smoothed signal", table=True),
    "spread": partial(make_departing, truth="spread", noise=0.005),
    "varied spread": partial(make_departing, truth="spread", noise=0.005, make=make_case),
    "complex": None,
}


def study(seed: int, row: str) -> dict:
    """Analyse one case; record the alternatives that were taken, and what held the truth."""
    if row == "complex":
        profile, truth = make_complex(seed)
        fit = au.fit(profile, peaks="no" if seed % 2 else "auto")
    else:
        case = ROWS[row](seed)
        fit, truth = au.fit(case.profile), {name: case.truth(0)[name] for name in NAMES}
    record = {"codes": {notice.code for notice in fit.warnings} & {*CODES}, "held": {}}
    if fit.usable and (fit.has_peaks or row == "complex"):
        run = au.sample(fit, seed=seed, threads=1, at=[20] if row == "complex" else [])
        ends = {name: run.interval(name) for name in truth if run.usable}
        record["held"] = {name: low <= truth[name] <= high for name, (low, high) in ends.items()}
    return record


def summed_up(records: list[dict]) -> list[str]:
    """Return a row of the table, in per cent."""
    quotable = [record["held"] for record in records if record["held"]]
    shares = [
        np.mean([bool(record["codes"]) for record in records]),
        len(quotable) / len(records),
        sum(not all(held.get(n, True) for n in JUDGED) for held in quotable) / len(records),
        *(np.mean([held.get(name, np.nan) for held in quotable]) for name in NAMES),
    ]
    taken = Counter(code for record in records for code in record["codes"])
    return [*(f"{100 * share:.1f}" for share in shares), str(dict(taken))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--first", type=int, default=1000, help="earlier ones shaped the tests")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.cases)
    rows = ([row, *summed_up(on_all_cores(partial(study, row=row), seeds))] for row in args.rows)
    header = ["truth", "taken", "quotable", "and wrong", *NAMES, "which"]
    print_table("Simulated cases, %", header, rows)
