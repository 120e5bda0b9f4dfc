"""What a series costs, beside its separate posteriors. Run it on an otherwise idle machine."""

import tempfile
from functools import partial
from pathlib import Path

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from benchmarks.cases import make_series
from benchmarks.harness import print_table, timed
from benchmarks.speed import peak_megabytes


def together(profiles: dict) -> au.SeriesPosterior:
    """Fit and sample a series."""
    return au.sample(au.fit_series(profiles), seed=1)


def apart(profiles: dict) -> None:
    """Fit and sample each profile alone."""
    for profile in profiles.values():
        au.sample(au.fit(profile), seed=1)


def row(count: int) -> list:
    """Time a series in this process, and measure the memory of the whole command."""
    profiles = {label: case.profile for label, case in make_series(0, count).items()}
    seconds, series = timed(partial(together, profiles), 3 if count < 50 else 1)
    alone = f"{timed(partial(apart, profiles), 3)[0]:.1f}" if count < 50 else ""
    with tempfile.TemporaryDirectory() as name:
        for label, profile in profiles.items():
            Path(name, f"{label}.csv").write_text(profile_csv(profile), encoding="utf-8")
        line = "-m", "aurora_nb", "series", name, "-o", Path(name, "all.h5"), "--seed", 1
        whole, memory = timed(partial(peak_megabytes, *line))
        size = Path(name, "all.h5").stat().st_size / 1e6
    figures = f"{seconds:.1f}", alone, f"{whole:.1f}", f"{memory:.0f}", f"{size:.0f}"
    return [count, series.converged, series.steps, *figures]


if __name__ == "__main__":
    row(2)  # Loads the kernels.
    header = ["profiles", "converged", "steps", "seconds", "apart", "command", "peak MB", "file MB"]
    print_table("Simulated tissue-like series", header, [row(10), row(100)])
