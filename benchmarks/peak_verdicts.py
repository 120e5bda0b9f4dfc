"""How often peaks are found where they are, and invented where they are not."""

import argparse
from collections import Counter

import aurora_nb as au
from benchmarks.cases import make_case
from benchmarks.harness import on_all_cores, print_table

KINDS = (("none", True), ("none", False), ("clear", True), ("weak", True), ("clear", False))
VERDICTS = ("resolved", "unresolved", "absent")
FALSE_ALARMS = (
    "residual-runs",
    "outliers",
    "second-mode",
    "misfit",
    "possible-maximum",
    "peaks-outside-window",
)


def verdict(job: tuple[int, str, bool]) -> list[str]:
    """Return one case's verdict and warnings."""
    fit = au.fit(make_case(*job).profile)
    return [fit.peaks, *(notice.code for notice in fit.warnings)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    args = parser.parse_args()
    rows = []
    for peaks, dense in KINDS:
        jobs = [(args.first + seed, peaks, dense) for seed in range(args.cases)]
        counts = Counter(word for words in on_all_cores(verdict, jobs) for word in words)
        shares = [f"{100 * counts[word] / args.cases:.2f}" for word in VERDICTS + FALSE_ALARMS]
        rows.append([peaks, "extra points on the peaks" if dense else "log-spaced only", *shares])
    header = ["peaks", "frequencies", *VERDICTS, *FALSE_ALARMS]
    print_table(f"Share of {args.cases} simulated cases in each row, %", header, rows)
