"""Plan each tissue-like case from its own noisy pilot, measure the plan, and analyse that in full.

Run ``python -m benchmarks.planning``; with ``--time``, on a quiet machine.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from benchmarks.cases import joined, make_tissue, measured_again
from benchmarks.harness import on_all_cores, print_table, side_by_side
from benchmarks.tissue import NAMES
from benchmarks.waiting import seconds

#: The method was developed on other cases.
FIRST = 200
PLANS = {"60 new": (60, False), "200 new": (200, False), "30 added": (30, True)}


def analysed(profile: au.Profile, seed: int) -> au.Posterior:
    """Return the default analysis."""
    return au.sample(au.fit(profile), seed=seed, threads=1)


def outcome(case, run: au.Posterior) -> np.ndarray:
    """Return each interval's width, and whether it holds the truth; inf and NaN if it has none."""
    truth, rows = case.truth(run.fit.tau[0]), []
    for name in NAMES:
        lower, upper = run.interval(name) if name in run.names else (0, np.inf)
        rows.append((upper - lower, lower <= truth[name] <= upper if name in run.names else np.nan))
    return np.transpose(rows)


def study(seed: int) -> dict:
    """Return the outcomes of the pilot, of the usual fields again, and of each plan."""
    case, random = make_tissue(seed), np.random.default_rng([seed, 18])
    pilot, order = analysed(case.profile, seed), np.argsort(case.profile.order)
    if not pilot.usable:
        return {}
    again = measured_again(
        case, case.profile.frequency_mhz[order], random, case.profile.sweep[order]
    )
    record = {"pilot": outcome(case, pilot), "usual": outcome(case, analysed(again, seed))}
    for label, (points, add) in PLANS.items():
        plan = au.plan(pilot, points, add=add)
        new = measured_again(case, plan.frequency_mhz, random)
        run = analysed(joined(case.profile, new, random) if add else new, seed)
        promised = [plan.forecasts[name].planned for name in NAMES]
        split = len(run.fit.sweeps.names) > 1 + 2 * add
        record[label] = np.vstack([outcome(case, run), promised, [split] * len(NAMES)])
    return record


def invented(seed: int, nu: np.ndarray) -> bool:
    """Say whether a drift alone passes for peaks."""
    case, random = make_tissue(seed, peaks=False), np.random.default_rng([seed, 19])
    return au.fit(measured_again(case, nu, random, drift=0.85), correlated_noise="no").has_peaks


def in_percent(label: str, values: np.ndarray) -> list[str]:
    """Return a row of a table."""
    return [label, *(f"{100 * value:.1f}" for value in values)]


def report(records: list[dict]) -> None:
    """Print the gain, the coverage and the forecasts' errors."""
    of = {key: np.array([record[key] for record in records]) for key in records[0]}
    usual, pilot = of["usual"][:, 0], of["pilot"][:, 0]
    rows = [in_percent("usual 60: coverage", np.nanmean(of["usual"][:, 1], axis=0))]
    both = np.isfinite(usual * pilot).all(axis=1)
    apart = np.median(np.abs(pilot[both] / usual[both] - 1), axis=0)
    rows.append(in_percent("usual 60: median miss of a repeat's width by the first", apart))
    for label in PLANS:
        width, held, promised, split = of[label].swapaxes(0, 1)
        found = np.isfinite(width).all(axis=1)
        rows += [
            in_percent(f"{label}: median width / usual", np.median(width, 0) / np.median(usual, 0)),
            in_percent(f"{label}: coverage", np.nanmean(held, axis=0)),
            in_percent(f"{label}: median of width / forecast", np.median(width / promised, axis=0)),
            in_percent(f"{label}: the same, if found", np.median((width / promised)[found], 0)),
            in_percent(f"{label}: median miss", np.median(np.abs(promised / width - 1)[found], 0)),
        ]
        assumed = ~np.isfinite(pilot).all(axis=1)
        print(
            f"{label}: peaks found in {found.sum()}, of which {(found & assumed).sum()} from the "
            f"{assumed.sum()} pilots without any; false sweeps in {split[:, 0].sum():.0f}."
        )
    print(f"The usual 60 found peaks in {np.isfinite(usual).all(axis=1).sum()}.")
    print_table(f"{len(records)} usable pilots, in %", ["", *NAMES], rows)


def time_it(profile: au.Profile) -> None:
    """Print how long a plan takes beside the analysis."""
    run = au.sample(au.fit(profile), seed=1)
    analyse, plan = lambda: au.sample(au.fit(profile), seed=1), partial(au.plan, run, 60)
    rows = [["In Python", *side_by_side(analyse, plan, 7)[:3]]]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.csv").write_text(profile_csv(profile, order=True))
        analyze, command, drawn = (
            partial(seconds, ("-m", "aurora_nb", *words.split(), "--overwrite"), folder)
            for words in ("analyze t.csv --seed 1", "plan t.h5 -o t.txt", "plan t.h5 -o t.png")
        )
        analyze(), drawn()  # They fill the cache.
        rows.append(["The commands", *side_by_side(analyze, command, 5)[:3]])
        rows.append(["With the figure", *side_by_side(analyze, drawn, 5)[:3]])
    cells = [[label, *(f"{value:.2f}" for value in values)] for label, *values in rows]
    print_table(f"Seconds, for {profile.name}", ["", "analyze", "plan", "ratio"], cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--time", action="store_true", help="only time it")
    if (args := parser.parse_args()).time:
        time_it(make_tissue(0).profile)
        time_it(au.simulate(noise=0.01, seed=1))
    else:
        report(
            [record for record in on_all_cores(study, range(FIRST, FIRST + args.cases)) if record]
        )
        mixed = au.plan(analysed(make_tissue(0).profile, 0), 60).frequency_mhz
        for order, nu in (("as planned", mixed), ("by frequency", np.sort(mixed)[::-1])):
            share = np.mean(on_all_cores(partial(invented, nu=nu), range(1000)))
            print(f"Measured {order}, a drift passed for peaks in {100 * share:.1f} % of 1000.")
