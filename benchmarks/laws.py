"""Series that follow laws: coverage, the tests of a law, and speed."""

import argparse
import logging
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import aurora_nb as au
from aurora_nb.kernels.autocorrelation import integrated_time
from benchmarks import law_cases
from benchmarks.harness import on_all_cores, print_table, timed

#: The kind of series, and the scatter about its law.
KINDS = {
    "Arrhenius": ("arrhenius", 0.0),
    "VFT": ("vft", 0.0),
    "VFT, 10 % scatter": ("vft", 0.1),
    "Concentrations": ("concentrations", 0.0),
    "Concentrations, 3 % scatter": ("concentrations", 0.03),
    "Arrhenius, strengths 3 % apart": ("unlike", 0.0),
    "Arrhenius, wandering noise": ("wandering", 0.0),
}


def one(kind: str, scatter: float, seed: int) -> dict:
    """Analyse a series, and say which of its intervals hold the truth."""
    case = law_cases.drawn(kind, seed, scatter)
    run, record = au.sample(case.fit(), seed=seed, threads=1), {}
    name = f"{next(iter(case.options['laws']))}_scatter"
    for key, truth in (case.truth | ({name: scatter} if scatter else {})).items():
        lower, upper = run.interval(key)
        record[key] = lower <= truth <= upper
    codes = {notice.code for notice in run.warnings}
    return record | {"usable": run.usable} | {c: c in codes for c in ("law-misfit", "widened")}


def coverage(count: int, titles) -> None:
    """Print the share of series in which each statement holds."""
    for title in titles:
        records = on_all_cores(partial(one, *KINDS[title]), range(count), chunk=2)
        shares = [f"{100 * np.mean([own[key] for own in records]):.1f}" for key in records[0]]
        print_table(f"{title}: {count} simulated series, %", list(records[0]), [shares])


def command(*words) -> float:
    """Return the seconds that a command takes."""
    call = [sys.executable, "-m", "aurora_nb", *map(str, words), "--overwrite", "--seed", "1"]
    return timed(partial(subprocess.run, call, check=True, capture_output=True), 3)[0]


def scaling() -> None:
    """Time one profile, eight and eighty: as commands, and as a fit and its sampling."""
    form = ["--dynamics", "cole-davidson", "--fix", "r0=0", "--peaks", "no"]
    laws, rows = ["--share", "c_cd,gamma_cd", "--law", "tau_cd=vft:T"], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (8, 80):
            case, lines = law_cases.liquid(law_cases.LIQUID, 0.05, count=count), ["file,T (K)"]
            for k, (label, own) in enumerate(case.profiles.items()):
                table = np.column_stack([own.frequency_mhz, own.r1, own.error])
                header = "frequency (MHz),R1 (1/s),error (1/s)"
                np.savetxt(folder / f"{k}.csv", table, delimiter=",", header=header, comments="")
                lines.append(f"{k}.csv,{case.notes[label]['T (K)']}")
            (folder / "manifest.csv").write_text("\n".join(lines))
            if count == 8:
                alone = partial(
                    au.fit,
                    [*case.profiles.values()][2],
                    dynamics=form[1],
                    peaks="no",
                    fixed={"r0": 0},
                )
                whole = command("analyze", folder / "2.csv", *form, "-o", folder / "a.h5")
                rows.append([1, whole, timed(lambda fit=alone: au.sample(fit(), seed=1), 5)[0]])
            whole = command(
                "series", "--manifest", folder / "manifest.csv", *form, *laws, "-o", folder / "a.h5"
            )
            rows.append(
                [count, whole, timed(lambda case=case: au.sample(case.fit(), seed=1), 3)[0]]
            )
    rows = [[count, f"{whole:.1f}", f"{inside:.2f}"] for count, whole, inside in rows]
    print_table("Seconds", ["profiles", "command", "fit and sampling"], rows)


def beside_lmfit(steps: int = 6000, walkers: int = 48) -> None:
    """Compare effective samples a second, for a VFT law with scatter."""
    import lmfit

    case = law_cases.liquid(law_cases.LIQUID, 0.05)
    fit, parameters = case.fit(), lmfit.Parameters()
    kelvin = np.array([notes["T (K)"] for notes in case.notes.values()])
    for name in fit.shared:
        low, high = fit.first.model.ranges[name]
        parameters.add(name, fit.parameters[name], min=low, max=high)
    for k, own in enumerate(fit.fits):
        parameters.add(f"log_tau_{k}", np.log(own.parameters["tau_cd"]), min=-20, max=10)

    def log_posterior(parameters):
        values = parameters.valuesdict()
        logs, total = np.array([values[f"log_tau_{k}"] for k in range(kelvin.size)]), 0.0
        for log, own in zip(logs, case.profiles.values(), strict=True):
            curve = law_cases.cole_davidson(own.frequency_mhz, np.exp(log), values["gamma_cd"])
            total -= np.sum(((own.r1 - values["c_cd"] * curve) / own.error) ** 2) / 2
        misses, scatter = logs - np.log(law_cases.time_at(values, kelvin)), values["tau_cd_scatter"]
        return total - np.sum(misses**2) / (2 * scatter**2) - (kelvin.size + 1) * np.log(scatter)

    options = {
        "steps": steps,
        "nwalkers": walkers,
        "burn": steps // 4,
        "seed": 1,
        "progress": False,
    }
    seconds, theirs = timed(partial(lmfit.minimize, log_posterior, parameters, "emcee", **options))
    longest = max(integrated_time(column.copy()) for column in np.moveaxis(theirs.chain, 2, 0))
    other = theirs.chain[:, :, 0].size / longest / seconds
    runs = [timed(partial(au.sample, fit, seed=seed)) for seed in range(9)]
    rate = np.median([run.diagnostics.least_ess / taken for taken, run in runs])
    print_table(
        "Effective samples a second",
        ["ours", "lmfit", "ratio"],
        [[f"{rate:.0f}", f"{other:.1f}", f"{rate / other:.0f}"]],
    )
    ends = [
        (
            n,
            runs[0][1].interval(n, kind="equal-tailed"),
            theirs.flatchain[n].quantile([0.025, 0.975]),
        )
        for n in fit.shared
    ]
    rows = [[name, *("[{:.4g}, {:.4g}]".format(*own) for own in both)] for name, *both in ends]
    print_table("95 % intervals", ["", "ours", "lmfit"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200, help="of each kind")
    parser.add_argument("--kind", action="append", choices=list(KINDS))
    parser.add_argument("--speed", action="store_true", help="time it instead, on an idle machine")
    args = parser.parse_args()
    if args.speed:
        logging.disable(logging.WARNING)  # emcee finds lmfit's chain short.
        scaling()
        beside_lmfit()
    else:
        coverage(args.series, args.kind or KINDS)
