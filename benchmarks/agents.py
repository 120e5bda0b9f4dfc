"""Contrast agents: coverage, how often the least minimum is found, and speed beside lmfit."""

import argparse
import logging
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.agent_cases import KINDS, make_agent_case
from benchmarks.dynamics import holds
from benchmarks.harness import on_all_cores, print_table, timed
from benchmarks.terms import SAME_MINIMUM, above_least, coverage, share

FALSE_ALARMS = {"misfit", "sharp-dispersion", "form-rejected", "smoothed-rates", "term-indistinct"}
TIMED_CASES = 5


def study(seed: int, name: str, noise: float) -> dict:
    """Fit and sample one case, with no starting values."""
    profile, truth = make_agent_case(seed, name, noise)
    fit = au.fit(profile, **KINDS[name].options)
    run, (term,) = au.sample(fit, seed=seed, threads=1), fit.model.dynamics.terms
    truth |= term.derived(truth)
    names = [name for name in run.names if np.ptp(run.sorted_draws(name)[[0, -1]])]
    return {
        "holds": holds(run, truth, names),
        "limits": {name: run.limit(name) for name in names if run.usable},
        "least": above_least(fit, truth, seed) < SAME_MINIMUM,
        "converged": run.converged,
        "accused": bool(FALSE_ALARMS & {notice.code for notice in run.warnings}),
    }


def coverage_row(name: str, records: list[dict]) -> list[str]:
    own = list(records[0]["holds"])
    limits = [
        r["holds"][n] for r in records for n in own if r["limits"].get(n) in ("upper", "lower")
    ]
    return [
        name,
        ", ".join(f"`{quantity}` {coverage(records, quantity)}" for quantity in own),
        f"{share(limits)} ({len(limits)})",
        *(share([r[key] for r in records]) for key in ("least", "converged", "accused")),
    ]


def speeds(seed: int, name: str) -> tuple[float, float]:
    """Return our effective samples a second and lmfit's, which starts at our optimum."""
    import lmfit

    from aurora_nb.kernels.autocorrelation import integrated_time
    from benchmarks.speed_rivals import STEPS, WALKERS

    fit = au.fit(make_agent_case(seed, name)[0], **KINDS[name].options)
    model, nu, start = fit.model, fit.profile.frequency_mhz, lmfit.Parameters()
    for key, value, low, high in zip(
        model.names, fit.coordinates, model.lower, model.upper, strict=True
    ):
        if low < high:  # It gets our coordinates too, so that the priors are alike.
            margin = 1e-3 * min(high - low, 1)
            start.add(key, np.clip(value, low + margin, high - margin), min=low, max=high)
    logs, held = {n for n in start if model.rows[n].transform}, dict(fit.parameters)

    def residuals(parameters):
        own = {n: np.exp(x) if n in logs else x for n, x in parameters.valuesdict().items()}
        values = held | own
        return (fit.profile.r1 - values["r0"] - KINDS[name].curve(nu, values)) / fit.noise

    options = {"steps": STEPS, "nwalkers": WALKERS, "burn": 1000, "seed": 1, "progress": False}
    seconds, theirs = timed(partial(lmfit.minimize, residuals, start, "emcee", **options))
    longest = max(integrated_time(own.copy()) for own in np.moveaxis(theirs.chain, 2, 0))
    runs = [timed(partial(au.sample, fit, seed=k)) for k in range(3)]
    ours = np.median([run.diagnostics.least_ess / taken for taken, run in runs])
    return ours, theirs.chain[:, :, 0].size / longest / seconds


def speed_row(name: str) -> list[str]:
    ours, theirs = np.transpose([speeds(seed, name) for seed in range(TIMED_CASES)])
    ratios = ours / theirs
    figures = np.median(ours), np.median(theirs), np.median(ratios), ratios.min()
    return [name, *(f"{float(f'{figure:.2g}'):g}" for figure in figures)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300, help="of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--kinds", nargs="*", default=[*KINDS])
    parser.add_argument("--noise", type=float, default=0.01)
    parser.add_argument("--speed", action="store_true", help="time it, on an idle machine")
    args = parser.parse_args()
    if args.speed:
        logging.disable(logging.WARNING)  # emcee finds lmfit's chain short.
        header = ["sample", "aurora-nb", "lmfit", "times as many", "at least"]
        print_table("Effective samples a second", header, map(speed_row, args.kinds))
    else:
        seeds, work = range(args.first, args.first + args.cases), partial(study, noise=args.noise)
        rows = (coverage_row(k, on_all_cores(partial(work, name=k), seeds)) for k in args.kinds)
        header = ["sample", "its quantities", "its limits", "least", "converged", "accused"]
        print_table(f"{args.cases} simulated cases of each: 95 % coverage, %", header, rows)
