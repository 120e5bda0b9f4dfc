"""The speed of the kernels, side by side in one run. Run it on an otherwise idle machine."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.model.simulation import paper_frequencies
from aurora_nb.uncertainty.density import LogPosterior
from benchmarks import speed_rivals
from benchmarks.harness import print_table, real_profile, side_by_side, timed


def python(*arguments, **environment) -> None:
    """Run a Python process to its end."""
    line = [sys.executable, *map(str, arguments)]
    subprocess.run(line, env=os.environ | environment, capture_output=True, check=True)


def peak_megabytes(*arguments) -> float:
    """Return a Python process's largest resident size, sampled every 5 ms."""
    import psutil

    line = [sys.executable, *map(str, arguments)]
    process, peak = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    return peak / 1e6


def analyze_line(profile: au.Profile, folder: Path) -> list:
    """Write the profile, and return the arguments that analyse it."""
    (folder / "in.csv").write_text(profile_csv(profile), encoding="utf-8")
    options = ["-o", folder / "out.h5", "--overwrite", "--seed", 1]
    return ["-m", "aurora_nb", "analyze", folder / "in.csv", *options]


def log_probability_cost(fit: au.Fit) -> tuple[float, float]:
    """Return the seconds for one sample, and the flops that even a perfect warm start needs.

    Those are the three lines, one projection on the active columns and back, and one pass over
    all columns to prove the minimum.
    """
    samples = au.sample(fit, seed=1).chain[:, -40:].reshape(-1, 7).copy()
    density, points = LogPosterior(fit, {}), len(fit.profile)
    seconds, _ = timed(lambda: density(samples), 9)
    return seconds / len(samples), points * (48 + 4 * fit.active + 2 * fit.tau.size)


def second_core_gains(fit: au.Fit) -> list[float]:
    """Return the gain in a default run, in a long one, and in the log-probability alone.

    The last is all that this machine's second core can give. Each pair is timed back to back.
    """
    samples = au.sample(fit, seed=1).chain[:, -100:].reshape(-1, 7).copy()
    calls = [partial(LogPosterior(fit, {}), samples) for _ in range(2)]

    def kernel(threads):
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda call: call(), calls))

    default = partial(au.sample, fit, seed=1)
    jobs = (default, 31), (partial(default, ess=50_000), 7), (kernel, 31)
    return [
        side_by_side(partial(job, threads=2), partial(job, threads=1), count)[2]
        for job, count in jobs
    ]


def detail_row(label: str, profile: au.Profile, folder: Path) -> list:
    """Measure the log-probability, the second core and the memory."""
    fit = au.fit(profile)
    seconds, flops = log_probability_cost(fit)
    one, gains = speed_rivals.sampling_rate(fit, 1), second_core_gains(fit)
    memory = peak_megabytes(*analyze_line(profile, folder))
    cost = f"{1e6 * seconds:.2f}", f"{flops:.0f}", f"{flops / seconds / 1e9:.1f}"
    return [label, *cost, f"{one:.0f}", *(f"{gain:.2f}" for gain in gains), f"{memory:.0f}"]


def scaling_row(points: int, times: int) -> list:
    """Measure the paper case with more points or a finer grid."""
    nu = np.interp(np.linspace(0, 47, points), np.arange(48), paper_frequencies())
    profile, grid = au.simulate(frequency_mhz=nu, noise=0.01, seed=1), (0.0023, 80, times)
    fit_seconds, fit = timed(lambda: au.fit(profile, tau_grid=grid), 15)
    seconds, run = timed(lambda: au.sample(fit, seed=1), 5)
    tracemalloc.start()
    au.sample(au.fit(profile, tau_grid=grid), seed=1)
    memory = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return [points, times, f"{1e3 * fit_seconds:.1f}", f"{seconds:.2f}", run.steps, f"{memory:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=4000, help="of the plain emcee runs")
    args = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    profiles = {"paper case, 1 % noise": au.simulate(noise=0.01, seed=1)}
    if (measured := real_profile("p96.csv")) is not None:
        profiles["p96.csv"] = measured
    header = ["work", "beside", "ours", "theirs", "times faster", "answers differ by"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for label, profile in profiles.items():
            au.sample(au.fit(profile))  # Loads the kernels.
            rows = [*speed_rivals.fit_rows(profile), speed_rivals.paper_row(profile)]
            rows += [*speed_rivals.sampling_rows(profile, args.steps)]
            print_table(label, header, rows)
        print_table("paper case, noise-free", header, [speed_rivals.paper_row(au.simulate())])
        header = [
            "",
            "µs a sample",
            "flops needed",
            "Gflop/s",
            "one thread, /s",
            "gain",
            "gain, long run",
            "gain, kernel",
            "peak MB",
        ]
        rows = [detail_row(label, profile, folder) for label, profile in profiles.items()]
        print_table("The log-probability, the second core and memory", header, rows)
        header = ["points", "times", "fit, ms", "sampling, s", "steps", "arrays, MB"]
        rows = [scaling_row(*size) for size in ((48, 56), (480, 56), (48, 560))]
        print_table("Scaling", header, rows)


if __name__ == "__main__":
    main()
