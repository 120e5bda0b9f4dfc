"""Tissue-like cases: two sweeps at different levels, poor error bars and weak peaks."""

import argparse
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.cases import make_tissue, measured_again
from benchmarks.harness import on_all_cores, print_table

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus", "c_hn_tau_q", "r0")
MODELS = {"default": {}, "--lines amide": {"lines": "amide"}}


def study(seed: int, wide: bool = True, **options) -> dict:
    """Analyse one case with peaks. Record what its intervals, or else its limit, hold."""
    case = make_tissue(seed, wide=wide)
    fit = au.fit(case.profile, **options)
    truth = case.truth(fit.tau[0])
    if not fit.has_peaks:
        return {"limit holds": truth["c_hn_tau_q"] <= fit.peak_limit}
    posterior = au.sample(fit, seed=seed, threads=1)
    record = {"converged": posterior.converged}
    for name in NAMES:
        lower, upper = posterior.interval(name)
        record[name] = lower <= truth[name] <= upper
    return record | {"width": np.ptp(posterior.interval("nu_minus")) / truth["nu_minus"]}


def invents_peaks(seed: int, **options) -> bool:
    """Say whether a case without peaks is reported to have them."""
    return au.fit(make_tissue(seed, peaks=False).profile, **options).has_peaks


def limit_holds(seed: int) -> bool:
    """Say whether the upper limit holds peaks that are too weak to be found, for the most part."""
    case = make_tissue(seed, height=(0.0, 0.1))
    fit = au.fit(case.profile, peaks="no")
    return case.truth(fit.tau[0])["c_hn_tau_q"] <= fit.peak_limit


def holds_offset(seed: int, points: int) -> bool:
    """Say whether R0's interval holds the truth, if the two sweeps have so many points."""
    case, half = make_tissue(seed), points // 2
    nu = np.append(np.geomspace(0.005, 28, half), np.geomspace(1.5, 3.7, half))
    random = np.random.default_rng([seed, 20])
    fit = au.fit(measured_again(case, nu, random, np.repeat([1, 2], half)))
    lower, upper = au.sample(fit, seed=seed, threads=1).interval("r0")
    return lower <= case.truth(fit.tau[0])["r0"] <= upper


def long_profiles() -> None:
    """Print the coverage of R0 with more points than usual."""
    held = np.mean(on_all_cores(partial(holds_offset, points=200), range(300)))
    print(f"With 200 points, R0 is covered in {100 * held:.1f} % of 300 cases.")


def row(label: str, records: list[dict], invented: str = "") -> list[str]:
    """Return one row of the table."""
    done = [record for record in records if "converged" in record]
    shares = [f"{100 * np.mean([record[name] for record in done]):.1f}" for name in NAMES]
    found = f"{100 * len(done) / len(records):.1f}"
    width = f"{100 * np.median([record['width'] for record in done]):.2f}"
    unconverged = sum(not record["converged"] for record in done)
    return [label, len(records), found, invented, *shares, width, unconverged]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cases", type=int, default=500, help="for the default; amide lines get 150"
    )
    args = parser.parse_args()
    rows = []
    for label, options in MODELS.items():
        seeds = range(150 if options else args.cases)
        invented = np.mean(on_all_cores(partial(invents_peaks, **options), range(2000)))
        records = on_all_cores(partial(study, **options), seeds)
        rows.append(row(label, records, f"{100 * invented:.2f}"))
    rows.append(row("peak sweep alone", on_all_cores(partial(study, wide=False), range(300))))
    header = ["model", "cases", "found", "invented", *NAMES, "width of nu_minus", "not converged"]
    print_table("Simulated tissue: shares, and coverage of 95 % intervals, in %", header, rows)
    held = np.mean(on_all_cores(limit_holds, range(2000)))
    print(f"\nThe 95 % upper limit holds {100 * held:.1f} % of 2000 faint peaks.")
    long_profiles()
