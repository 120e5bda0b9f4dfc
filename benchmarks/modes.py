"""Whether runs on weak peaks find every mode, as judged by a longer run from another seed."""

import argparse

import numpy as np

import aurora_nb as au
from benchmarks.cases import make_case
from benchmarks.harness import on_all_cores, print_table

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus")


def widths(posterior: au.Posterior) -> np.ndarray:
    """Return the widths of the peaks' 95 % intervals."""
    return np.array([np.ptp(posterior.interval(name)) for name in NAMES])


def study(seed: int) -> dict:
    """Sample one case twice. A run is too narrow if any interval is under half the long run's."""
    fit = au.fit(make_case(seed, "weak").profile)
    if not fit.has_peaks:
        return {}
    long = au.sample(fit, seed=seed + 1000, ess=10**9, max_steps=2560, threads=1)
    run = au.sample(fit, seed=seed, threads=1)
    narrow = run.converged and bool(np.any(widths(run) < widths(long) / 2))
    warned = any(notice.code == "second-mode" for notice in run.warnings)
    return {
        "converged": run.converged,
        "second-mode": warned,
        "too narrow": narrow,
        "too narrow, without that warning": narrow and not warned,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    records = [*filter(None, on_all_cores(study, range(parser.parse_args().cases)))]
    counts = [sum(record[key] for record in records) for key in records[0]]
    print_table(f"{len(records)} simulated cases with weak, resolved peaks", records[0], [counts])
