"""Contrast agents: coverage, how often the least minimum is found, and speed beside lmfit."""

import argparse
import logging
from collections.abc import Iterator
from functools import partial

import numpy as np

import aurora_nb as au
from aurora_nb.estimator.result import relative_rms
from benchmarks.agent_cases import ACROSS_TEMPERATURES, KINDS, make_agent_case, make_agent_series
from benchmarks.dynamics import holds
from benchmarks.harness import MEASURED, on_all_cores, print_table, timed
from benchmarks.terms import SAME_MINIMUM, above_least, check_cells, coverage_cells

FALSE_ALARMS = {"misfit", "sharp-dispersion", "form-rejected", "smoothed-rates", "term-indistinct"}
FALSE_ALARMS |= {"law-misfit", "prior-conflict"}
TIMED_CASES = 3


def study(seed: int, name: str, noise: float) -> dict:
    """Fit and sample one case, with no starting values."""
    profile, truth = make_agent_case(seed, name, noise)
    fit = au.fit(profile, **KINDS[name].options)
    run = au.sample(fit, seed=seed, threads=1, priors=KINDS[name].priors)
    fit, (term,) = run.fit, run.fit.model.dynamics.terms
    truth |= term.derived(truth)
    names = [name for name in run.names if np.ptp(run.sorted_draws(name)[[0, -1]])]
    return {
        "holds": holds(run, truth, names),
        "limits": {name: run.limit(name) for name in names if run.usable},
        "least": above_least(fit, truth, seed) < SAME_MINIMUM,
        "converged": run.converged,
        "accused": bool(FALSE_ALARMS & {notice.code for notice in run.warnings}),
    }


def study_series(seed: int, name: str, thermostat: float, oxygen: bool) -> dict:
    """Fit and sample one complex at four temperatures, with Arrhenius laws on its three times."""
    profiles, notes, truth = make_agent_series(seed, name, thermostat)
    random, errors = np.random.default_rng([seed, 17]), {}
    if oxygen:
        errors = {"tau_m_ref": 0.1 * truth["tau_m_ref"], "tau_m_energy": 2.0}
    priors = {key: (random.normal(truth[key], error), error) for key, error in errors.items()}
    fit = au.fit_series(profiles, metadata=notes, **ACROSS_TEMPERATURES)
    run = au.sample(fit, seed=seed, threads=1, priors=priors)
    member = next(iter(run.by_label.values()))
    return {
        "holds": holds(member, truth, truth),
        "limits": {key: member.limit(key) for key in truth if run.usable},
        "converged": run.converged,
        "accused": bool(FALSE_ALARMS & {notice.code for notice in run.warnings}),
    }


def coverage_row(name: str, records: list[dict]) -> list[str]:
    return [name, *coverage_cells(records, [*records[0]["holds"]]), *check_cells(records)]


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


def measured_rows() -> Iterator[list[str]]:
    """Fit each preparation of the measured iron oxide, singly and as a series of temperatures."""
    path = MEASURED / "onefit" / "nanoparticles.txt"
    for first in range(1, 17, 4):
        four = [au.read_profile(path, sample=first + k, r1_unit="1/s/mM") for k in range(4)]
        known = {"dynamics": "superparamagnetic", "laws": {"temperature": "dum"}}
        free = known | {"bounds": {"concentration": (0.1, 100)}}
        choices = {
            "as 1 mM of iron": known,
            "concentration fitted": free,
            "and R0": free | {"bounds": free["bounds"] | {"r0": (0, 10)}},
            "two sizes": known | {"dynamics": "superparamagnetic + superparamagnetic"},
        }
        fits = {words: [au.fit(own, **how) for own in four] for words, how in choices.items()}
        laws = known["laws"] | {"tau_neel": "arrhenius:dum"}
        shared = ["radius", "magnetisation", "concentration", "r0"]
        series = au.fit_series(four, share=shared, **choices["and R0"] | {"laws": laws})
        for words, own in (fits | {"as a series": series.fits}).items():
            columns = [[100 * relative_rms(fit) for fit in own]]
            columns += [[fit.parameters[n] for fit in own] for n in ("radius", "concentration")]
            verdicts = ", ".join(sorted({fit.verdict for fit in own}))
            yield [four[0].name, words, *(f"{min(c):.1f}–{max(c):.1f}" for c in columns), verdicts]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300, help="of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--kinds", nargs="*", default=[*KINDS])
    parser.add_argument("--noise", type=float, default=0.01)
    parser.add_argument("--speed", action="store_true", help="time it, on an idle machine")
    parser.add_argument("--series", action="store_true", help="of temperatures, for Gd complexes")
    parser.add_argument("--thermostat", type=float, default=0.0, help="a series' error, in K")
    parser.add_argument("--oxygen", action="store_true", help="give a series priors on τ_M's law")
    parser.add_argument("--measured", action="store_true", help="fit measured iron oxide")
    args = parser.parse_args()
    if args.speed:
        logging.disable(logging.WARNING)  # emcee finds lmfit's chain short.
        header = ["sample", "aurora-nb", "lmfit", "times as many", "at least"]
        print_table(
            "Effective samples a second",
            header,
            (speed_row(k) for k in args.kinds if not KINDS[k].errors),
        )
    elif args.measured:
        header = ["from", "model", "rms, %", "radius, nm", "concentration, mM", "verdicts"]
        print_table("Measured iron oxide, at four temperatures", header, measured_rows())
    else:
        seeds = range(args.first, args.first + args.cases)
        work = partial(study, noise=args.noise)
        if args.series:
            work = partial(study_series, thermostat=args.thermostat, oxygen=args.oxygen)
        rows = (coverage_row(k, on_all_cores(partial(work, name=k), seeds)) for k in args.kinds)
        header = ["sample", "its quantities", "its limits", "least", "converged", "accused"]
        print_table(f"{args.cases} simulated cases of each: 95 % coverage, %", header, rows)
