"""The synthetic experiments of Landi et al. (arXiv:2208.04413), ours beside theirs.

Their f and grid are not public, so the profile is our stand-in and the data are not identical.
Our errors are plain relative errors.
"""

import argparse

import numpy as np

import aurora_nb as au
from aurora_nb.model.simulation import PAPER_PARAMETERS, PAPER_WINDOW
from benchmarks.harness import on_all_cores, print_table

NAMES = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")
TRUTH = {**PAPER_PARAMETERS, "c_hn_tau_q": PAPER_PARAMETERS["c_hn"] * PAPER_PARAMETERS["tau_q"]}

# From the paper's tables, in the order of NAMES, then the MSE.
THEIR_VALUES = (3.6868, 18.8453, 0.9554, 1.0901, 0.5696, 2.1502, 2.8696, 2.8e-6)
THEIR_NOISY = {
    0.01: (0.036393, 0.033625, 0.044998, 0.023023, 0.035151, 0.0043917, 0.0030889, 0.1598),
    0.05: (0.16726, 0.27021, 1.8862, 0.10678, 0.40280, 0.048712, 0.038712, 3.1441),
    0.10: (0.18099, 0.47742, 11.095, 0.21726, 0.65910, 0.072441, 0.056856, 10.055),
}


def errors(parameters) -> list[float]:
    """Return the relative errors."""
    return [abs(parameters[name] / TRUTH[name] - 1) for name in TRUTH]


def run(profile: au.Profile, paper: bool) -> au.Fit:
    """Fit as the paper does: with peaks, in a given window."""
    return au.fit(profile, paper=paper, window=PAPER_WINDOW, peaks="yes")


def noise_free() -> None:
    """Print the recovered parameters."""
    rows = [["reference", *(TRUTH[name] for name in NAMES), ""], ["the paper", *THEIR_VALUES]]
    for label, paper in (("`paper=True`", True), ("default", False)):
        fit = run(au.simulate(), paper)
        rows.append([label, *(f"{fit.parameters[name]:.4f}" for name in NAMES), f"{fit.mse:.1e}"])
    print_table("Noise-free profile", ["", *NAMES, "MSE"], rows)


def noisy_fit(job: tuple[float, bool, int]) -> list[float]:
    """Return one noisy profile's errors, its MSE and whether the estimator failed."""
    noise, paper, seed = job
    made = au.simulate(noise=noise, noise_kind="uniform", seed=seed)
    fit = run(au.Profile(made.frequency_mhz, made.r1), paper)
    return [*errors(fit.parameters), fit.mse, not fit.converged]


def noisy(count: int) -> None:
    """Print the mean errors under the paper's uniform noise."""
    rows = []
    for noise, theirs in THEIR_NOISY.items():
        level = f"{100 * noise:.0f} %"
        rows.append(
            [
                level,
                "the paper",
                *(f"{100 * v:.3g}" for v in theirs[:-1]),
                "",
                f"{theirs[-1]:.3g}",
                "",
            ]
        )
        for label, paper in (("`paper=True`", True), ("default", False)):
            results = np.array(on_all_cores(noisy_fit, [(noise, paper, s) for s in range(count)]))
            *means, mse, failed = results.mean(axis=0)
            cells = (f"{100 * v:.3g}" for v in means)
            rows.append([level, label, *cells, f"{mse:.3g}", round(failed * count)])
    header = ["noise", "", *TRUTH, "MSE", "flagged"]
    print_table(f"Mean relative error over {count} noisy profiles, %", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profiles", type=int, default=500, help="for each noise level")
    args = parser.parse_args()
    noise_free()
    noisy(args.profiles)
