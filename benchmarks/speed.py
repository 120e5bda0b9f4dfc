"""The time and peak memory of whole commands. Run it on an otherwise idle machine."""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from benchmarks.cases import make_series
from benchmarks.harness import print_table

EXAMPLES = Path(au.__file__).parent / "examples"


def measure(*arguments, again: bool = False) -> tuple[float, float]:
    """Run one command. Return its seconds, and its largest resident size in MB."""
    line = [sys.executable, "-m", "aurora_nb", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(line, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        seconds = time.perf_counter() - began
        output.seek(0)
        text = output.read().decode(errors="replace")
    if process.returncode:
        raise SystemExit(text)
    if "Compiling the numerical kernels" in text and not again:  # Compiling is not timed.
        return measure(*arguments, again=True)
    return seconds, peak / 1e6


def written(profile: au.Profile, path: Path) -> Path:
    """Write a profile as a table."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(profile_csv(profile), encoding="utf-8")
    return path


def two_sweeps(points: int) -> au.Profile:
    """Return a simulated, sorted table."""
    nu = np.append(np.geomspace(0.01, 20, points // 2), np.linspace(1.6, 3.5, points // 2))
    return au.simulate(frequency_mhz=np.sort(nu), noise=0.015, seed=1)


def commands(folder: Path) -> list[tuple[str, str, list]]:
    """Return each command's name, data and arguments. A budget is of the run before it."""
    archive = folder / "run.h5"
    output = ["-o", archive, "--overwrite", "--seed", 1]
    cheese, tissue = EXAMPLES / "cheese.csv", EXAMPLES / "tissue.csv"
    long = written(two_sweeps(5000), folder / "long.csv")
    for label, case in make_series(0, 10).items():
        written(case.profile, folder / "series" / f"{label}.csv")
    shaped = ["analyze", "--zeeman", "--line-spread"]
    return [
        ("analyze", "`cheese.csv`", ["analyze", cheese, *output]),
        ("budget", "`cheese.csv`", ["budget", archive]),
        ("models", "`cheese.csv`", ["models", cheese]),
        (" ".join(shaped), "`cheese.csv`", [*shaped, cheese, *output]),
        ("analyze", "`tissue.csv`, with weak peaks", ["analyze", tissue, *output]),
        ("budget", "`tissue.csv`", ["budget", archive]),
        ("analyze", "5000 points", ["analyze", long, *output]),
        ("series", "10 tissue-like profiles", ["series", folder / "series", *output]),
    ]


if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for command, data, arguments in commands(Path(name)):
            seconds, memory = measure(*arguments)
            rows.append([f"`{command}`", data, f"{seconds:.1f}", f"{memory:.0f}"])
    print_table("One run of each", ["Command", "Simulated data", "Seconds", "Peak MB"], rows)
