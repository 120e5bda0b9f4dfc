"""Whether runs on weak peaks find every mode: against each other, and against no search.

It uses the classic prior, whose broad lines give the most modes.
"""

from unittest import mock

import numpy as np

import aurora_nb as au
from benchmarks.cases import make_case
from benchmarks.harness import on_all_cores, print_table, real_profile

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus")
METHODS = ("aurora-nb", "from the optimum alone")


def sample_without_search(fit: au.Fit, **options) -> au.Posterior:
    """Sample with proposals that know only where the walkers have been."""
    with mock.patch("aurora_nb.uncertainty.run.other_modes", return_value=[]):
        return au.sample(fit, **options)


def study(seed: int) -> dict:
    """Return, by method: whether it converged, its steps, too narrow, and that unwarned."""
    fit = au.fit(make_case(seed, "weak").profile, classic=True)
    if not fit.has_peaks:
        return {}

    def widths(posterior: au.Posterior) -> np.ndarray:
        return np.array([np.ptp(posterior.interval(name)) for name in NAMES])

    reference = widths(au.sample(fit, seed=seed + 1000, ess=10**9, max_steps=2560, threads=1))
    record = {}
    for method, sample in zip(METHODS, (au.sample, sample_without_search), strict=True):
        posterior = sample(fit, seed=seed, threads=1)
        narrow = posterior.converged and bool(np.any(widths(posterior) < reference / 2))
        warned = any(notice.code == "second-mode" for notice in posterior.warnings)
        record[method] = posterior.converged, posterior.steps, narrow, narrow and not warned
    return record


def second_mode(task: tuple[au.Fit, int | None]) -> tuple[bool, int, float]:
    """Return convergence, steps and the mass at τ_Q over 2 µs. No seed asks for the long run."""
    fit, seed = task
    if seed is None:
        posterior = sample_without_search(fit, seed=1, ess=10**9, max_steps=80_000, threads=1)
    else:
        posterior = au.sample(fit, seed=seed, threads=1)
    return posterior.converged, posterior.steps, float(np.mean(posterior.draws("tau_q") > 2))


if __name__ == "__main__":
    records = [record for record in on_all_cores(study, range(300)) if record]
    rows = []
    for method in METHODS:
        converged, steps, narrow, silent = np.array([record[method] for record in records]).T
        rows.append(
            [method, converged.sum(), f"{np.median(steps):.0f}", narrow.sum(), silent.sum()]
        )
    header = ["proposals", "converged", "median steps", "too narrow", "of those, no second-mode"]
    print_table(f"{len(records)} simulated profiles with weak, resolved peaks", header, rows)
    if profile := real_profile("tissue_weak_peaks.csv"):
        tasks = [(au.fit(profile, classic=True), seed) for seed in (None, *range(20))]
        long, *runs = on_all_cores(second_mode, tasks, chunk=1)
        converged, steps, mass = np.array(runs).T
        print(
            f"\ntissue_weak_peaks: {converged.sum():.0f} of {len(runs)} seeds converge, in "
            f"{steps.min():.0f}-{steps.max():.0f} steps. The second mode holds {mass.mean():.3f} "
            f"(sd {mass.std(ddof=1):.3f}); {long[2]:.3f} in {long[1]} steps without the search."
        )
