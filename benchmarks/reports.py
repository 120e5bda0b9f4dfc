"""The time and memory of a study's report, for 10 simulated samples and for 100."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from benchmarks.harness import print_table

SIZES = (10, 100)


def make(root: Path, count: int) -> None:
    """Analyse that many profiles in two groups, as a batch and as a series."""
    rows = ["file,group"]
    for seed in range(count):
        profile = au.simulate({"c_hn": 10 + 5 * (seed % 2)}, noise=0.02, seed=seed)
        (root / f"sample{seed}.csv").write_text(profile_csv(profile), encoding="utf-8")
        rows.append(f"sample{seed}.csv,{'ab'[seed % 2]}")
    (root / "manifest.csv").write_text("\n".join(rows), encoding="utf-8")
    for command, output in (("batch", "batch"), ("series", "series.h5")):
        run(root, command, "--manifest", "manifest.csv", "-o", output, "--seed", "1")


def run(folder: Path, *arguments: str) -> tuple[float, float]:
    """Return a command's seconds, and the peak MB of its main process. It needs Linux."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, "-m", "aurora_nb", *arguments], cwd=folder, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, str(count)) for count in SIZES]
        for folder, count in zip(folders, SIZES, strict=True):
            folder.mkdir()
            make(folder, count)
        rows = []
        for source, title in (("batch", "Batch"), ("series.h5", "Series")):
            for ending, form in ((".docx", "Word"), (".html", "HTML")):
                line = "report", source, "--by", "group", "-o", source + ending
                (few, _), (many, memory) = (run(folder, *line) for folder in folders)
                cells = f"{few:.1f}", f"{many:.1f}", f"{many / few:.1f}", f"{memory:.0f}"
                rows.append([f"{title}, {form}", *cells])
    header = ["Report", "10 samples (s)", "100 samples (s)", "Ratio", "MB for 100"]
    print_table("Reports with the groups compared", header, rows)


if __name__ == "__main__":
    main()
