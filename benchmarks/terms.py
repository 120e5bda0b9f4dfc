"""Coverage of the further terms of the dynamics, and how often their least minimum is found."""

import argparse
from functools import partial

import numpy as np

import aurora_nb as au
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.solution import descend_within
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.term import rates_of
from aurora_nb.model.terms.trials import box_of, in_order
from benchmarks.dynamics import PEAKS, accusation, holds
from benchmarks.harness import on_all_cores, print_table
from benchmarks.term_cases import TERMS, make_term_case, options_for

STARTS = 100  # of the search that a fit is compared with, beside the truth
SAME_MINIMUM = 0.1  # in χ²


def above_least(fit: au.Fit, truth: dict, seed: int) -> float:
    """Return a fit's χ² above the least of long descents from the truth and from random shapes."""
    model, points, place = fit.model, points_of(fit), fit.model.place(Dynamics)
    term, starts = model.dynamics, np.tile(fit.coordinates[model.nonlinear], (STARTS + 2, 1))
    drawn = np.random.default_rng(seed).uniform(*box_of(term.terms), (STARTS, len(term.names)))
    rows = in_order(term.terms, drawn)
    linear = np.isin(term.names, term.amplitudes)
    linear &= model.free[place]
    rows[:, linear] = 1.0
    rows[:, linear] = (
        1 / (rates_of(term.terms, points.nu, rows) / points.rates).max(axis=1)[:, None]
    )
    starts[2:, place] = rows
    starts[1, place] = [term.rows[name].to_coordinate(truth[name]) for name in term.names]
    own = descend_within(points, model, starts[:1], 0, 0)[0][0]
    least = np.nanmin(descend_within(points, model, starts, 1e-7, 300)[0])
    return (own - least) / points.noise.size**2


def study(seed: int, form: str, anywhere: bool) -> dict:
    """Fit and sample one case with its true form."""
    profile, truth = make_term_case(seed, form, anywhere)
    fit = au.fit(profile, **options_for(form))
    cap = {"max_steps": 1000} if anywhere else {}
    run, dynamics = au.sample(fit, seed=seed, threads=1, **cap), fit.model.dynamics
    for term in dynamics.terms:
        truth |= term.derived(truth)
    names = [name for name in (*dynamics.rows, *PEAKS) if name in run.names]
    return {
        "holds": holds(run, truth, names),
        "limits": {name: run.limit(name) for name in names if run.usable},
        "least": above_least(fit, truth, seed) < SAME_MINIMUM,
        "converged": run.converged,
        "accused": accusation(run) != "neither",
    }


def share(found: list) -> str:
    return f"{100 * np.mean(found):.1f}" if found else "-"


def coverage(records: list[dict], name: str) -> str:
    """Of the two-sided intervals of usable runs, with their number if some cases have none."""
    held = [r["holds"][name] for r in records if r["limits"].get(name, "absent") is None]
    return share(held) + f" ({len(held)})" * (len(held) < len(records))


def coverage_cells(records: list[dict], names: list[str]) -> list[str]:
    """Return the coverage of each quantity's intervals, and that of all their limits."""
    limits = [
        r["holds"][n] for r in records for n in names if r["limits"].get(n) in ("upper", "lower")
    ]
    each = ", ".join(f"`{name}` {coverage(records, name)}" for name in names)
    return [each, f"{share(limits)} ({len(limits)})"]


def check_cells(records: list[dict]) -> list[str]:
    """Return how often the least minimum was found, the run converged, and the form was doubted."""
    keys = "least", "converged", "accused"
    return [share([r[key] for r in records if key in r]) for key in keys]


def row_for(form: str, records: list[dict]) -> list[str]:
    own = [name for name in records[0]["holds"] if name not in PEAKS]
    of_peaks = (coverage(records, name) for name in PEAKS)
    return [form, *coverage_cells(records, own), *of_peaks, *check_cells(records)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300, help="for each form")
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--forms", nargs="*", default=[*TERMS])
    parser.add_argument("--anywhere", action="store_true", help="draw shapes from all the bounds")
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.cases)
    work = partial(study, anywhere=args.anywhere)
    rows = (row_for(form, on_all_cores(partial(work, form=form), seeds)) for form in args.forms)
    header = ["form", "its quantities", "its limits", *PEAKS, "least", "converged", "accused"]
    print_table(f"{args.cases} simulated cases a form: 95 % coverage, %", header, rows)
