"""What found sweeps and correlated noise cost, and how the time grows with the points."""

import tempfile
from pathlib import Path

import numpy as np

import aurora_nb as au
from benchmarks.cases import PLAIN
from benchmarks.harness import print_table, real_profile, timed
from benchmarks.speed import analyze_line, peak_megabytes


def rate_row(profile: au.Profile, seeds: int = 20) -> list:
    """Sample both models in turn, and return their effective samples a second."""
    fits, totals = [au.fit(profile), au.fit(profile, **PLAIN)], np.zeros((2, 2))
    au.sample(fits[0])  # Loads the kernels.
    for seed in range(seeds):
        for fit, total in zip(fits, totals, strict=True):
            seconds, run = timed(lambda fit=fit, seed=seed: au.sample(fit, seed=seed))
            total += run.diagnostics.least_ess, seconds
    rates = totals[:, 0] / totals[:, 1]
    fitting = (timed(lambda fit=fit: au.fit(profile, fit.settings), 15)[0] for fit in fits)
    shown = *(f"{rate:.0f}" for rate in rates), f"{100 * rates[0] / rates[1]:.0f} %"
    return [profile.name, *shown, *(f"{1e3 * seconds:.1f}" for seconds in fitting)]


def two_sweeps(points: int) -> au.Profile:
    """Return a simulated, sorted table."""
    nu = np.append(np.geomspace(0.01, 20, points // 2), np.linspace(1.6, 3.5, points // 2))
    return au.simulate(frequency_mhz=np.sort(nu), noise=0.015, seed=1)


def size_row(points: int) -> list:
    """Time the fit and the sampling, and measure the memory of the whole command."""
    profile = two_sweeps(points)
    seconds, run = timed(lambda: au.sample(au.fit(profile), seed=1), 5 if points < 1000 else 1)
    with tempfile.TemporaryDirectory() as folder:
        memory = peak_megabytes(*analyze_line(profile, Path(folder)))
    return [points, f"{seconds:.2f}", run.steps, f"{memory:.0f}"]


if __name__ == "__main__":
    measured = map(real_profile, ("p96.csv", "stelar/Dataset4_1.sdf"))
    rows = [rate_row(profile) for profile in filter(None, (two_sweeps(60), *measured))]
    header = ["profile", "default, /s", "plain, /s", "share", "default fit, ms", "plain fit, ms"]
    print_table("Effective samples a second", header, rows)
    rows = [size_row(points) for points in (60, 600, 5000)]
    print_table("Fit and sampling", ["points", "seconds", "steps", "peak MB"], rows)
