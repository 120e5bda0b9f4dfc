"""How often R0's interval holds all the motion faster than the grid, whatever f is."""

import argparse
from functools import partial

import numpy as np

import aurora_nb as au
from benchmarks.cases import EDGE_SHAPES, make_case, make_edge
from benchmarks.harness import on_all_cores, print_table

NOISES = {"0.8-3 %": (0.008, 0.03), "0.4 %": (0.004, 0.004)}


def holds(case, seed: int) -> dict:
    """Record whether the intervals on R0 and on the top rate hold the truth, and their widths."""
    run = au.sample(au.fit(case.profile), seed=seed, threads=1)
    top = case.profile.frequency_mhz[run.fit.used][-1]
    name = f"r1_at_{top:.3g}"
    truths = {
        "r0": case.truth(run.fit.tau[0])["r0"],
        name: case.curves(np.array([float(f"{top:.3g}")]), 0)["total"][0],
    }
    record = {"peaks": run.fit.peaks, "converged": run.converged, "sound": run.verdict == "sound"}
    for key, (name, truth) in zip(("r0", "top"), truths.items(), strict=True):
        low, high = run.interval(name)
        record |= {key: low <= truth <= high, f"{key} width": (high - low) / truth}
    return record


def at_the_edge(seed: int, shape: str, noise: str) -> dict:
    """Study a case whose f may run through the top frequency."""
    return holds(make_edge(seed, shape, NOISES[noise]), seed)


def sparse(seed: int, log_spaced: bool) -> dict:
    """Study a case with no extra points on its peaks: 30 in all, or else from 40 to 70."""
    shape = EDGE_SHAPES[seed % 3]
    if log_spaced:
        return holds(make_edge(seed, shape, NOISES["0.8-3 %"], on_peaks=0), seed)
    return holds(make_case(seed, dense=False), seed)


def row(label: str, records: list[dict]) -> list:
    """Return one row of the table."""
    shares = (np.mean([r[key] for r in records]) for key in ("r0", "top", "converged", "sound"))
    widths = (np.median([r[key] for r in records]) for key in ("r0 width", "top width"))
    return [label, len(records), *(f"{100 * s:.1f}" for s in shares), *(f"{w:.3f}" for w in widths)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300, help="for each row")
    seeds, rows = range(parser.parse_args().cases), []
    for shape in EDGE_SHAPES:
        for noise in NOISES:
            work = partial(at_the_edge, shape=shape, noise=noise)
            rows.append(row(f"{shape}, {noise}", on_all_cores(work, seeds)))
    for label, log_spaced in (("30 log-spaced points", True), ("40-70 log-spaced", False)):
        more = seeds if log_spaced else range(2 * len(seeds))
        records = on_all_cores(partial(sparse, log_spaced=log_spaced), more)
        rows.append(row(f"unresolved, {label}", [r for r in records if r["peaks"] == "unresolved"]))
    header = ["f, noise", "cases", "R0", "top rate", "converged", "sound", "R0 width", "top width"]
    print_table("Simulated: coverage in %, and median widths over the truth", header, rows)
