"""How long people wait, as multiples of the time that importing numba, emcee and h5py takes.

Run ``python -m benchmarks.waiting`` on a quiet machine with two cores or more.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import print_table, timed

ROOT = Path(__file__).parents[1]
IMPORTS = "-c", "import numba, emcee, h5py"
ANALYZE = "-m", "aurora_nb", "analyze", "--example", "--seed", "1", "--overwrite"
#: In this order, since the first fills the cache. Each with its target.
CASES = {
    "First `analyze`, empty cache": (ANALYZE, 12),
    "`analyze`": (ANALYZE, 2.0),
    "`analyze --report`": ((*ANALYZE, "--report"), 3.5),
}


def seconds(arguments: tuple[str, ...], folder: str) -> float:
    """Time a new Python process, which works and keeps its kernels in ``folder``."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": path, "NUMBA_CACHE_DIR": folder}
    run = partial(subprocess.run, env=environment, cwd=folder, capture_output=True)
    elapsed, done = timed(lambda: run([sys.executable, *arguments]))
    if done.returncode:
        raise SystemExit(done.stderr.decode(errors="replace"))
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of each but the first run")
    rounds, rows = parser.parse_args().rounds, []
    with tempfile.TemporaryDirectory() as folder:
        seconds(IMPORTS, folder)  # Brings their files into memory.
        units = [seconds(IMPORTS, folder)]
        for name, (arguments, target) in CASES.items():
            times, ratios = [], []
            for _ in range(rounds if rows else 1):
                times.append(seconds(arguments, folder))
                # A machine's speed drifts, so the unit is timed before and after each run.
                units.append(seconds(IMPORTS, folder))
                ratios.append(times[-1] / statistics.mean(units[-2:]))
            rows.append([name, *(f"{statistics.median(v):.1f}" for v in (times, ratios)), target])
    title = f"Importing numba, emcee and h5py takes {statistics.median(units):.1f} s."
    print_table(title, ["Command", "Seconds", "Multiple", "Target"], rows)


if __name__ == "__main__":
    main()
