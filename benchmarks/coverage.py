"""How often the intervals and bands hold the truth, over varied simulated profiles."""

import argparse
from collections import Counter
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.cases import ERROR_BARS, PEAKS, PLAIN, SHAPES, make_case
from benchmarks.harness import on_all_cores, print_table
from benchmarks.shortcuts import frozen_f_intervals, linearised_intervals

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus", "c_hn_tau_q", "r0")
PROBABILITIES = (0.95, 0.68)
BANDS = ("total", "offset", "dipolar", "quadrupolar", "cumulative")


def study(
    seed: int,
    shortcuts: bool = True,
    kind: tuple = ("clear", True),
    widths: bool = False,
    **fit_options,
) -> dict:
    """Analyse one case, and record which intervals hold its truth."""
    case = make_case(seed, *kind)
    fit = au.fit(case.profile, **fit_options)
    record = {"seed": seed, "shape": case.shape, "errors": case.error_bars, "peaks": fit.peaks}
    if not fit.has_peaks:
        return record
    posterior, truth = au.sample(fit, seed=seed, threads=1), case.truth(fit.tau[0])
    methods = {
        "aurora-nb": {(n, p): posterior.interval(n, p) for n in truth for p in PROBABILITIES}
    }
    if shortcuts:
        methods["f frozen"] = frozen_f_intervals(fit, seed, PROBABILITIES)
        methods["linearised"] = linearised_intervals(fit, PROBABILITIES)
    if widths:
        other = au.sample(au.fit(case.profile, **PLAIN | fit_options), seed=seed, threads=1)
        for name in other.names:
            record["width", name] = np.ptp(posterior.interval(name)) / np.ptp(other.interval(name))
    for method, intervals in methods.items():
        for (name, probability), (lower, upper) in intervals.items():
            if name in truth:  # The sweeps' scales are not counted.
                record[method, name, probability] = lower <= truth[name] <= upper
    bands = posterior.bands()
    exact = case.curves(bands.frequency_mhz, fit.tau[0]) | {"cumulative": case.cumulative(fit.tau)}
    # Rounding aside, a band that is zero holds a truth that is zero.
    slack = 1e-9 * case.profile.r1.max()
    for name in BANDS:
        band = getattr(bands, name)
        record[name] = np.mean(
            (band.lower - slack <= exact[name]) & (exact[name] <= band.upper + slack)
        )
    codes = {notice.code for notice in posterior.warnings}
    return record | {"converged": posterior.converged, "steps": posterior.steps, "codes": codes}


def offset_alone(seed: int, kind: tuple) -> dict:
    """Record whether R0's intervals hold the truth, if the profile is fitted without peaks."""
    case = make_case(seed, *kind)
    fit = au.fit(case.profile)
    if fit.has_peaks:
        return {}
    posterior, truth = au.sample(fit, seed=seed, threads=1), case.truth(fit.tau[0])["r0"]
    intervals = {p: posterior.interval("r0", p) for p in PROBABILITIES}
    return {p: lower <= truth <= upper for p, (lower, upper) in intervals.items()}


def shares(records: list[dict], keys) -> list[str]:
    """Return the mean of each key, in per cent."""
    return [f"{100 * np.mean([record[key] for record in records]):.1f}" for key in keys]


def report(records: list[dict]) -> None:
    """Print the tables."""
    print(f"{len(records)} simulated cases; peaks: {dict(Counter(r['peaks'] for r in records))}")
    done = [record for record in records if "converged" in record]
    print(f"Converged: {sum(r['converged'] for r in done)} of {len(done)}; all are counted below.")
    print(f"Steps: median {np.median([r['steps'] for r in done]):.0f}")
    print(f"Warnings: {dict(Counter(code for r in done for code in r['codes']))}")
    methods = [m for m in ("aurora-nb", "f frozen", "linearised") if (m, "r0", 0.95) in done[0]]
    for p in PROBABILITIES:
        rows = [[m, *shares(done, [(m, name, p) for name in NAMES])] for m in methods]
        error = 100 * np.sqrt(p * (1 - p) / len(done))
        print_table(f"Coverage of {p:.0%} intervals, % (± {error:.1f})", ["method", *NAMES], rows)
    if len(methods) > 1:
        ratios = [f"{np.nanmedian([r.get(('width', n), np.nan) for r in done]):.3f}" for n in NAMES]
        print_table(f"Median width of 95 % intervals, over that with {PLAIN}", NAMES, [ratios])
    others = ("theta", "phi", "nu_0")
    rows = [
        [f"{p:.0%}", *shares(done, [("aurora-nb", n, p) for n in others])] for p in PROBABILITIES
    ]
    print_table("The other quantities, %", ["interval", *others], rows)
    groups = {f"{s} f": [r for r in done if r["shape"] == s] for s in SHAPES}
    by_errors = {f"error bars {e}": [r for r in done if r["errors"] == e] for e in ERROR_BARS}
    keys = [("aurora-nb", name, 0.95) for name in NAMES]
    rows = [[label, *shares(group, keys)] for label, group in (groups | by_errors).items()]
    print_table("95 % intervals by kind of case, %", ["cases", *NAMES], rows)
    rows = [[label, *shares(group, BANDS)] for label, group in ({"all": done} | groups).items()]
    print_table("Points inside the 95 % bands, %", ["cases", *BANDS], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=900)
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument(
        "--quick", action="store_true", help="leave out the shortcuts and the widths"
    )
    parser.add_argument("--robust", action="store_true", help="use the Student-t likelihood")
    parser.add_argument("--peaks", choices=PEAKS, default="clear")
    parser.add_argument("--sparse", action="store_true", help="no extra points on the peaks")
    parser.add_argument("--offset", action="store_true", help="count the fits without peaks")
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.cases)
    kind = args.peaks, not args.sparse
    if args.offset or args.peaks == "none":
        records = [r for r in on_all_cores(partial(offset_alone, kind=kind), seeds) if r]
        title = f"Coverage of R0 in the {len(records)} fits without peaks, %"
        print_table(title, PROBABILITIES, [shares(records, PROBABILITIES)])
    else:
        work = partial(
            study, shortcuts=not args.quick, widths=not args.quick, kind=kind, robust=args.robust
        )
        report(on_all_cores(work, seeds))
