"""What the benchmarks share: running cases on all cores, and printing tables."""

import multiprocessing
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path

import aurora_nb as au

MEASURED = Path(__file__).parents[2] / "shared" / "data"


def real_profile(name: str) -> au.Profile | None:
    """Read a measured profile, which is not part of the project; None if it is not there."""
    if (MEASURED / name).is_file():
        return au.read_profile(MEASURED / name)
    print(f"Skipping {name}: it is not in ../shared/data.")
    return None


def on_all_cores(function, items, chunk: int = 4) -> list:
    """Map ``function`` over ``items`` in single-threaded worker processes."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, items, chunksize=chunk))


def print_table(title: str, header, rows) -> None:
    """Print a Markdown table."""
    print(f"\n{title}\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def timed(function, repeats: int = 1):
    """Return the median seconds of ``repeats`` calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def side_by_side(first, second, repeats: int):
    """Time two functions in turn, since a machine's speed drifts.

    Return the median seconds of each, the median of their ratio, and the two last results.
    """
    pairs = [(timed(first), timed(second)) for _ in range(repeats)]
    ones, others = ([pair[side][0] for pair in pairs] for side in (0, 1))
    ratio = statistics.median(other / one for one, other in zip(ones, others, strict=True))
    results = pairs[-1][0][1], pairs[-1][1][1]
    return statistics.median(ones), statistics.median(others), ratio, results
