"""The default fit and sampler beside other programs. Run it on an otherwise idle machine.

Ours is timed with its defaults. The others get an easier problem: independent noise, and no scales
for the sweeps. Their answers are checked against ours for that problem, which is not timed.
"""

import logging
import warnings
from collections.abc import Iterator
from functools import partial

import emcee
import lmfit
import numpy as np

import aurora_nb as au
from aurora_nb.estimator.paper import starting_values
from aurora_nb.kernels.autocorrelation import integrated_time
from aurora_nb.uncertainty.density import LogPosterior
from aurora_nb.uncertainty.start import scatter_walkers
from benchmarks import reference
from benchmarks.cases import MODEL, PLAIN, make_dynamics
from benchmarks.harness import print_table, side_by_side, timed

WINDOW = (1.7, 3.4)
FORM = "lorentzians:3"
WALKERS, STEPS = 32, 4000


def check(beside: str, apart: float, limit: float) -> None:
    """Stop if the two answers disagree."""
    if not apart < limit:
        raise SystemExit(f"aurora-nb and {beside} disagree: {apart:.3g} is over {limit}")


def rounded(value: float) -> str:
    """Write a number with two significant digits."""
    return f"{float(f'{value:.2g}'):g}"


def fit_row(work: str, beside: str, ours, theirs, expected: np.ndarray, repeats: int) -> list:
    """Time two fits in turn. ``theirs`` must return ``expected``, within 2 %."""
    ours()  # Loads the kernels.
    seconds, other, ratio, (_, found) = side_by_side(ours, theirs, repeats)
    check(beside, np.abs(found / expected - 1).max(), 0.02)
    return [work, beside, *(f"{rounded(1e3 * s)} ms" for s in (seconds, other)), rounded(ratio)]


def sampling_row(work: str, beside: str, fit: au.Fit, chain: np.ndarray, seconds: float) -> list:
    """Compare effective samples a second, burn-in included, with a chain that took so long."""
    longest = max(integrated_time(column.copy()) for column in np.moveaxis(chain, 2, 0))
    other = chain[:, :, 0].size / longest / seconds
    runs = [timed(partial(au.sample, fit, seed=seed)) for seed in range(9)]
    rate = np.median([run.diagnostics.least_ess / taken for taken, run in runs])
    return [work, beside, *(f"{rounded(r)} /s" for r in (rate, other)), rounded(rate / other)]


def distribution_rows(profile: au.Profile) -> Iterator[list]:
    """Compare with SciPy, DeerLab and emcee, on our grid of correlation times."""
    ours, work = partial(au.fit, profile), "Fit, distribution"
    plain = au.fit(profile, window=WINDOW, lam=0, **PLAIN)
    start, expected = starting_values(plain.model)[3:], plain.coordinates[3:6]

    def scipy():
        return reference.variable_projection(plain, plain.tau, start)[0]

    yield fit_row(work, "SciPy `least_squares` over `nnls`", ours, scipy, expected, 31)
    try:
        import deerlab
    except ImportError:
        print("Skipping DeerLab: install the benchmark extra.")
    else:
        model, target = reference.separable_model(plain, plain.tau)
        box = {"lb": plain.model.lower[3:6] + 1e-3, "ub": plain.model.upper[3:6]}

        def snlls():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                options = {"lbl": np.zeros(plain.tau.size + 4), "reg": False, "uq": False}
                return deerlab.snlls(target, model, start, **box, **options).nonlin

        yield fit_row(work, "DeerLab `snlls`", ours, snlls, expected, 5)

    plain, random = au.fit(profile, **PLAIN), np.random.RandomState(1)
    walkers, _ = scatter_walkers(plain, {}, LogPosterior(plain, {}), WALKERS, random)
    sampler = emcee.EnsembleSampler(WALKERS, 7, reference.log_probability(plain))
    state = emcee.State(walkers, random_state=random.get_state())
    seconds, _ = timed(lambda: sampler.run_mcmc(state, STEPS))
    chain = sampler.get_chain(discard=STEPS // 10)
    medians = np.median(au.sample(plain, seed=1).coordinates, axis=(1, 2))
    apart = np.abs(medians - np.median(chain, axis=(0, 1))) / chain.std(axis=(0, 1))
    check("emcee", apart.max(), 0.25)
    yield sampling_row("Sampling, distribution", "emcee over `nnls`", ours(), chain, seconds)


def residuals(parameters: lmfit.Parameters, fit: au.Fit) -> np.ndarray:
    """Return the weighted residuals of three Lorentzians, as a user of lmfit would write them."""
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


def lorentzian_rows(profile: au.Profile) -> Iterator[list]:
    """Compare with lmfit's fit and its sampler. The answers are checked on the times."""
    ours = partial(au.fit, profile, dynamics=FORM)
    plain = ours(**PLAIN)
    names, start = [name for name in plain.model.ranges if "tau" in name], start_near(plain, 0.3)

    def theirs():
        found = lmfit.minimize(residuals, start, args=(plain,)).params
        return np.array([found[name].value for name in names])

    expected = np.array([plain.parameters[name] for name in names])
    yield fit_row("Fit, three Lorentzians", "lmfit", ours, theirs, expected, 31)

    options = {"steps": STEPS, "nwalkers": WALKERS, "burn": 1000, "seed": 1, "progress": False}
    run = partial(lmfit.minimize, residuals, start_near(plain, 0), "emcee", args=(plain,))
    seconds, sampled = timed(partial(run, **options))
    posterior, draws, beside = au.sample(plain, seed=1), sampled.flatchain, "lmfit's `emcee`"
    apart = (abs(posterior.median(n) - draws[n].median()) / draws[n].std() for n in names)
    check(beside, max(apart), 1)
    yield sampling_row("Sampling, three Lorentzians", beside, ours(), sampled.chain, seconds)


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # emcee finds lmfit's chain short.
    rows = [
        *distribution_rows(au.simulate(noise=0.01, seed=1)),
        *lorentzian_rows(make_dynamics(0, FORM)[0]),
    ]
    header = ["Work", "Beside", "aurora-nb", "The other", "Times as fast"]
    print_table("Simulated profiles with 1 % noise", header, rows)
