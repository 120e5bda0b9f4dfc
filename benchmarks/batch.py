"""The time and peak memory of ``aurora-nb batch`` on varied simulated profiles."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from aurora_nb.io.profile_csv import profile_csv
from benchmarks.cases import make_case
from benchmarks.harness import print_table


def run_batch(folder: Path, workers: int) -> tuple[float, int, list[dict]]:
    """Return the seconds, the peak bytes of all processes together, and the rows."""
    line = [sys.executable, "-m", "aurora_nb", "batch", folder, "-o", folder / "out", "--json"]
    total = 0
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = psutil.Popen(
            [*line, "--workers", str(workers)], stdout=output, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                own = process.memory_info().rss
                others = sum(child.memory_info().rss for child in process.children(recursive=True))
                total = max(total, own + others)
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        output.seek(0)
        return seconds, total, json.load(output)["profiles"]


def study(count: int, workers: int) -> list:
    """Run a batch of ``count`` profiles, and then run it again."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in range(count):
            text = profile_csv(make_case(seed, "clear", True).profile)
            (folder / f"simulated_{seed}.csv").write_text(text, encoding="utf-8")
        seconds, total, rows = run_batch(folder, workers)
        again = run_batch(folder, workers)[0]
        stored = sum(path.stat().st_size for path in folder.glob("out/*.h5"))
    results = [row["result"] for row in rows if row["result"]]
    return [
        count,
        sum(result["converged"] for result in results),
        *(f"{value:.1f}" for value in (seconds, again)),
        *(f"{size / 1e6:.0f}" for size in (total, stored)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100])
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    study(1, 1)  # Compiles the kernels, if need be.
    print_table(
        f"Batches of simulated profiles on {args.workers} workers",
        ["Profiles", "Converged", "Seconds", "Second run, seconds", "Peak MB", "Archives, MB"],
        [study(size, args.workers) for size in args.sizes],
    )


if __name__ == "__main__":
    main()
