"""How often the intervals of two nitrogen sites hold the truth."""

import argparse
from collections import Counter
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.departure_cases import SECOND_SITE, make_departing
from benchmarks.harness import on_all_cores, print_table

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus")
BOTH = (*NAMES, *(f"{name}_2" for name in NAMES))
#: By row: whether the truth has a second site, and the option ``sites``.
ROWS = {"two, asked": (True, 2), "two, by default": (True, None), "one, two asked": (False, 2)}


def study(seed: int, row: str) -> dict:
    """Analyse one case with 0.6 % noise, and record which intervals held the truth."""
    has_second, sites = ROWS[row]
    case = make_departing(seed, "second site" if has_second else "one site", 0.006)
    truth = {name: case.truth(0)[name] for name in NAMES}
    if has_second:
        (minus, plus), share = SECOND_SITE
        truth |= dict(
            zip(BOTH[4:], (share * truth["c_hn"], truth["tau_q"], minus, plus), strict=True)
        )
    run = au.sample(au.fit(case.profile, sites=sites), seed=seed, threads=1)
    ends = {name: run.interval(name) for name in truth if run.usable and name in run.names}
    return {
        "sites": run.fit.sites,
        "steps": run.steps,
        "codes": {notice.code for notice in run.warnings if notice.level != "sound"},
        "held": {name: low <= truth[name] <= high for name, (low, high) in ends.items()},
    }


def summed_up(records: list[dict]) -> list[str]:
    """Return a row of the table, in per cent. Coverage is among the quotable runs."""
    shares = [
        np.mean([record["sites"] == 2 for record in records]),
        np.mean([bool(record["held"]) for record in records]),
        *(np.mean([r["held"][n] for r in records if n in r["held"]] or np.nan) for n in BOTH),
    ]
    codes = Counter(code for record in records for code in record["codes"])
    steps = np.median([record["steps"] for record in records])
    return [*(f"{100 * share:.1f}" for share in shares), f"{steps:.0f}", str(dict(codes))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--first", type=int, default=1000, help="earlier ones shaped the search")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.cases)
    rows = ([row, *summed_up(on_all_cores(partial(study, row=row), seeds))] for row in args.rows)
    print_table("Simulated cases, %", ["sites", "two fitted", "quotable", *BOTH, "steps", ""], rows)
