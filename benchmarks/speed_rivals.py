"""The speed benchmark's comparisons with other implementations. Each checks its answers."""

import warnings
from functools import partial

import emcee
import numpy as np

import aurora_nb as au
from aurora_nb.estimator.paper import starting_values
from aurora_nb.kernels.autocorrelation import integrated_time
from aurora_nb.uncertainty.density import LogPosterior
from aurora_nb.uncertainty.start import scatter_walkers
from benchmarks import reference, reference_paper
from benchmarks.cases import PLAIN
from benchmarks.harness import side_by_side, timed

WINDOW = (1.7, 3.4)


def checked_row(
    work: str, beside: str, ours: str, theirs: str, ratio: float, apart: float, limit: float
):
    """Return a row of the table, or stop if the two answers disagree."""
    if not apart < limit:
        raise SystemExit(f"{work} and {beside} disagree: {apart:.3g} is over {limit}")
    return [work, beside, ours, theirs, f"{ratio:.3g}", f"{apart:.2g}"]


def fit_rows(profile: au.Profile) -> list:
    """Time the point estimates. Answers are compared on τ_Q, ν− and ν+."""
    seconds, fit = timed(lambda: au.fit(profile), 200)
    tau = np.geomspace(fit.tau[0], fit.tau[-1], 200)
    windowed = au.fit(profile, window=WINDOW, lam=0, **PLAIN)
    start, expected = starting_values(windowed.model)[3:], windowed.coordinates[3:6]
    rivals = {"SciPy": (lambda: reference.variable_projection(windowed, tau, start)[0], 20)}
    try:
        import deerlab
    except ImportError:
        print("Skipping DeerLab: install the benchmark extra.")
    else:
        model, target = reference.separable_model(windowed, tau)
        box = {"lb": windowed.model.lower[3:6] + 1e-3, "ub": windowed.model.upper[3:6]}

        def snlls():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                options = {"lbl": np.zeros(204), "reg": False, "uq": False}
                return deerlab.snlls(target, model, start, **box, **options).nonlin

        rivals["DeerLab"] = snlls, 3
    rows = []
    for name, (rival, repeats) in rivals.items():
        other, found = timed(rival, repeats)
        times = f"{1e3 * seconds:.2f} ms", f"{1e3 * other:.1f} ms"
        apart = np.abs(found / expected - 1).max()
        rows.append(checked_row("default fit", name, *times, other / seconds, apart, 0.02))
    return rows


def paper_row(profile: au.Profile) -> list:
    """Time the published algorithm. Answers are compared on the fitted curve."""
    nu = profile.frequency_mhz
    ours = partial(au.fit, profile, paper=True, window=WINDOW, peaks="yes")
    theirs = partial(reference_paper.aurora, nu, profile.r1, ours().tau, WINDOW)
    seconds, other, ratio, (fit, (x, psi, _)) = side_by_side(ours, theirs, 5)
    curve = reference.kernel(nu, fit.tau) @ x[:-1] + x[-1] + reference.quadrupolar(nu, psi)
    apart = np.abs(curve / fit.components().total - 1).max()
    times = f"{seconds:.3f} s", f"{other:.2f} s"
    return checked_row("`paper=True`", "NumPy and SciPy", *times, ratio, apart, 0.01)


def sampling_rate(fit: au.Fit, threads: int | None = None, repeats: int = 15) -> float:
    """Return effective samples a second of default runs, burn-in included, over several seeds."""
    runs = [
        timed(lambda s=seed: au.sample(fit, seed=s, threads=threads)) for seed in range(repeats)
    ]
    return float(np.median([run.diagnostics.least_ess / seconds for seconds, run in runs]))


def _plain_emcee(fit: au.Fit, tau: np.ndarray, steps: int) -> tuple[float, np.ndarray]:
    random = np.random.RandomState(1)
    start, _ = scatter_walkers(fit, {}, LogPosterior(fit, {}), 32, random)
    sampler = emcee.EnsembleSampler(32, 7, reference.log_probability(fit, tau))
    state = emcee.State(start, random_state=random.get_state())
    seconds, _ = timed(lambda: sampler.run_mcmc(state, steps))
    chain = sampler.get_chain(discard=steps // 10)
    longest = max(integrated_time(chain[:, :, column].copy()) for column in range(7))
    return chain[:, :, 0].size / longest / seconds, chain.reshape(-1, 7)


def sampling_rows(profile: au.Profile, steps: int) -> list:
    """Compare effective samples a second. Medians are compared in standard deviations."""
    fit = au.fit(profile, find_sweeps="no")  # The rival has seven parameters.
    fine = au.fit(profile, fit.settings, tau_grid=(fit.tau[0], fit.tau[-1], 200))
    rows = []
    for label, ours, tau in (
        (f"emcee and nnls; {fit.tau.size} times against 200", fit, fine.tau),
        (f"the same; both on {fit.tau.size}", fit, fit.tau),
        ("the same; both on 200", fine, fine.tau),
    ):
        rate = sampling_rate(ours)
        other, draws = _plain_emcee(ours, tau, steps)
        medians = np.median(au.sample(ours, seed=1).coordinates, axis=(1, 2))
        apart = np.max(np.abs(medians - np.median(draws, axis=0)) / draws.std(axis=0))
        rates = f"{rate:.0f} /s", f"{other:.0f} /s"
        rows.append(checked_row("effective samples", label, *rates, rate / other, apart, 0.25))
    return rows
