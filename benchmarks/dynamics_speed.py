"""Three Lorentzians with peaks, beside lmfit; and `models` beside `analyze`."""

import logging
import tempfile
from functools import partial
from pathlib import Path

import lmfit
import numpy as np

import aurora_nb as au
from aurora_nb.kernels.autocorrelation import integrated_time
from benchmarks import reference
from benchmarks.cases import MODEL, PLAIN, make_dynamics
from benchmarks.harness import print_table, real_profile, side_by_side, timed
from benchmarks.speed import analyze_line, python
from benchmarks.speed_rivals import checked_row, sampling_rate

FORM = "lorentzians:3"
# A single call finds the processor's caches cold, which weighs more on the shorter fit.
CALLS = {"fit, single calls": 1, "fit, ten in a row": 10}


def residuals(parameters: lmfit.Parameters, fit: au.Fit) -> np.ndarray:
    """Return the weighted residuals, as a user of lmfit would write them."""
    values, nu = parameters.valuesdict(), fit.profile.frequency_mhz
    tau, strengths = (np.array([values[f"{n}_{k}"] for k in "123"]) for n in ("tau", "c"))
    peaks = reference.quadrupolar(nu, MODEL.coordinates(values)[:6])
    curve = values["r0"] + reference.kernel(nu, tau) @ strengths + peaks
    return (fit.profile.r1 - curve) / fit.noise


def start_near(fit: au.Fit, miss: float) -> lmfit.Parameters:
    """Return the optimum, missed by this share up and down in turn; the positions by a tenth."""
    parameters = lmfit.Parameters()
    for k, (name, (low, high)) in enumerate(fit.model.ranges.items()):
        value = fit.parameters[name] * (1 + miss * (-1) ** k / (10 if "nu" in name else 1))
        parameters.add(name, np.clip(value, low + 1e-3, high - 1e-2), min=low, max=high)
    return parameters


def race(profile: au.Profile, rounds: int, calls: int = 1):
    """Time the two fits in turn, each for so many calls in a row.

    Return the seconds of one call of each, their ratio, and how far the times are apart.
    """
    ours = partial(au.fit, profile, dynamics=FORM, **PLAIN)
    fit = ours()
    theirs = partial(lmfit.minimize, residuals, start_near(fit, 0.3), args=(fit,))
    loops = (partial(timed, function, calls) for function in (ours, theirs))
    seconds, other, ratio, (_, (_, found)) = side_by_side(*loops, rounds)
    names = [name for name in fit.model.ranges if "tau" in name]
    apart = max(abs(found.params[name].value / fit.parameters[name] - 1) for name in names)
    return seconds / calls, other / calls, ratio, apart


def spread_row(label: str, calls: int) -> list:
    """Sum up the ratio over many profiles. How long lmfit takes depends much on the profile."""
    ratios = [race(make_dynamics(seed, FORM)[0], 7, calls)[2] for seed in range(40)]
    return [label, *(f"{ratio:.1f}" for ratio in np.percentile(ratios, [50, 0, 100]))]


def sampling_row(label: str, fit: au.Fit, start: lmfit.Parameters, residuals) -> list:
    """Compare effective samples a second with lmfit's emcee, and check that the medians agree."""
    options = {"steps": 6000, "nwalkers": 32, "burn": 1000, "seed": 1, "progress": False}
    run = partial(lmfit.minimize, residuals, start, "emcee", args=(fit,), **options)
    seconds, sampled = timed(run)
    longest = max(integrated_time(column.copy()) for column in np.moveaxis(sampled.chain, 2, 0))
    rate, other = sampling_rate(fit), len(sampled.flatchain) / longest / seconds
    posterior, draws = au.sample(fit, seed=1), sampled.flatchain
    names = ("tau_q", *fit.model.dynamics.shapes)
    apart = max(abs(posterior.median(n) - draws[n].median()) / draws[n].std() for n in names)
    rates = f"{rate:.0f} /s", f"{other:.1f} /s"
    return checked_row(label, "lmfit's emcee", *rates, rate / other, apart, 1)


def rows_for(profile: au.Profile, folder: Path) -> list:
    """Time the fit, the sampling and the command."""
    rows, fit = [], au.fit(profile, dynamics=FORM, **PLAIN)
    for label, calls in CALLS.items():
        seconds, other, ratio, apart = race(profile, 200 // calls, calls)
        times = f"{1e3 * seconds:.1f} ms", f"{1e3 * other:.0f} ms"
        rows.append(checked_row(label, "lmfit", *times, ratio, apart, 0.02))

    rows.append(sampling_row("effective samples", fit, start_near(fit, 0), residuals))

    analyze = partial(python, *analyze_line(profile, folder))
    models = partial(python, "-m", "aurora_nb", "models", folder / "in.csv")
    other, seconds, ratio, _ = side_by_side(analyze, models, 5)
    times = f"{seconds:.2f} s", f"{other:.2f} s"
    return [*rows, ["`models`", "`analyze`", *times, f"{ratio:.2f} as long", ""]]


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # emcee finds lmfit's chain short.
    header = ["work", "beside", "ours", "theirs", "ratio", "apart"]
    for profile in filter(None, (make_dynamics(0, FORM)[0], real_profile("p96.csv"))):
        with tempfile.TemporaryDirectory() as folder:
            print_table(profile.name, header, rows_for(profile, Path(folder)))
    spreads = [spread_row(*item) for item in CALLS.items()]
    print_table("Ratios on 40 simulated profiles", ["work", "median", "least", "most"], spreads)
