"""Time and peak memory of reading simulated files, against their size.

Run as ``python -m benchmarks.reading [MB ...]``.
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from aurora_nb.io.reading import read_profile
from benchmarks.harness import print_table

BLOCKS, POINTS = 16, 1000


def write_sdf(path: Path, megabytes: float) -> None:
    """Write an old-format Stelar file of about this size, with 1000-point FIDs."""
    rng = np.random.default_rng(1)
    decay = np.exp(-np.geomspace(4, 0.01, BLOCKS))
    fid = np.exp(np.arange(POINTS) * (0.002j - 0.001))
    signal = 3000 * np.outer(0.1 + decay, fid).ravel() + 20 * rng.normal(size=BLOCKS * POINTS)
    rows = "".join(f"{z.real:.0f}\t{z.imag:.0f}\n" for z in signal)
    count = max(round(1e6 * megabytes / len(rows)), 1)
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("STELAR Data File\n\n")
        for zone, frequency in enumerate(np.geomspace(30, 0.01, count), 1):
            file.write(
                f"ZONE=\t{zone}\nEXP =\tPP/S\nBRLX=\t{frequency}\nT1MX=\t{0.1 * frequency**0.3}\n"
                f"BS  =\t{POINTS}\nNBLK=\t{BLOCKS}\nBACR=\tTAU\nBGRD=\tLOG\nBINI=\t(4*T1MX)\n"
                f"BEND=\t(0.01*T1MX)\nDATA=\t0\n{rows}\n"
            )


def write_csv(path: Path, points: int) -> None:
    """Write a table of frequency, R1 and its error."""
    frequency = np.geomspace(0.01, 30, points)
    columns = np.column_stack([frequency, frequency**-0.3, 0.01 * frequency**-0.3])
    np.savetxt(path, columns, delimiter=",", header="freq (MHz),R1 (1/s),error")


def measure(path: Path) -> list:
    """Return the points, the best of three times, and the peak of a fourth, traced run."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        points = len(read_profile(path))
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    read_profile(path)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return [points, f"{min(times):.2f}", f"{peak:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=float, default=[3, 30], metavar="MB")
    sizes = parser.parse_args().sizes
    with tempfile.TemporaryDirectory() as folder:
        table, raw = Path(folder, "simulated.csv"), Path(folder, "simulated.sdf")
        write_csv(table, 5000)
        rows = [["Table", *measure(table)]]
        for size in sizes:
            write_sdf(raw, size)
            rows.append([f"`.sdf`, {size:g} MB", *measure(raw)])
    print_table("Reading", ["Simulated file", "Points", "Seconds", "Peak MB"], rows)


if __name__ == "__main__":
    main()
