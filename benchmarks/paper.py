"""The synthetic experiments of Landi et al. (arXiv:2208.04413), ours beside theirs.

Their f and grid are not public, so the profile is our stand-in and the data are not identical.
Our errors are plain relative errors.
"""

import argparse
import time
import warnings

import numpy as np
from scipy.optimize import Bounds, minimize

import aurora_nb as au
from aurora_nb.estimator.paper import starting_values
from aurora_nb.model import curves
from aurora_nb.model.simulation import PAPER_PARAMETERS, PAPER_WINDOW
from benchmarks.cases import peak_curve, peak_slopes
from benchmarks.harness import on_all_cores, print_table

NAMES = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")
TRUTH = {**PAPER_PARAMETERS, "c_hn_tau_q": PAPER_PARAMETERS["c_hn"] * PAPER_PARAMETERS["tau_q"]}

# From the paper's tables, in the order of NAMES, then the MSE.
THEIR_VALUES = (3.6868, 18.8453, 0.9554, 1.0901, 0.5696, 2.1502, 2.8696, 2.8e-6)
THEIR_SOLVERS = {
    "AURORA": (7.0e-4, 5.8e-5, 1.6e-4, 6.9e-4, 8.7e-6, 5.8e-6, 1.1e-6, 2.8e-6),
    "fmincon sqp": (0.28, 1.5e-5, 1.9e-4, 7.2e-4, 2.7e-5, 5.6e-6, 1.2e-6, 3.2e-6),
    "fmincon trust-region": (0.14, 1.2e-2, 1.1e-2, 1.6e-2, 7.3e-3, 5.9e-5, 1.9e-5, 2.8e-3),
    "fmincon interior-point": (1.0, 4.3, 0.99, 6.6e-2, 0.56, 0.41, 5.5e-2, 9.2),
    "fmincon active-set": (1.0, 0.96, 32, 7.8e-2, 2.1, 0.23, 3.3e-2, 9.1),
}
THEIR_NOISY = {
    0.01: (0.036393, 0.033625, 0.044998, 0.023023, 0.035151, 0.0043917, 0.0030889, 0.1598),
    0.05: (0.16726, 0.27021, 1.8862, 0.10678, 0.40280, 0.048712, 0.038712, 3.1441),
    0.10: (0.18099, 0.47742, 11.095, 0.21726, 0.65910, 0.072441, 0.056856, 10.055),
}


def errors(parameters, names=NAMES) -> list[float]:
    """Return the relative errors."""
    return [abs(parameters[name] / TRUTH[name] - 1) for name in names]


def run(profile: au.Profile, paper: bool, **options) -> au.Fit:
    """Fit as the paper does: with peaks, in a given window."""
    return au.fit(profile, paper=paper, window=PAPER_WINDOW, peaks="yes", **options)


def noise_free() -> None:
    """Print the recovered parameters."""
    rows = [["reference", *(TRUTH[name] for name in NAMES), ""], ["the paper", *THEIR_VALUES]]
    for label, paper in (("`paper=True`", True), ("default", False)):
        fit = run(au.simulate(), paper)
        rows.append([label, *(f"{fit.parameters[name]:.4f}" for name in NAMES), f"{fit.mse:.1e}"])
    print_table("Noise-free profile", ["", *NAMES, "MSE"], rows)


def first_lambdas() -> None:
    """Print the sequence of λ from each start."""
    rows = []
    for first in (1e-16, 1e-6, 1e-4, 1e-2, 1.0):
        fit = run(au.simulate(), True, lam_start=first)
        sequence = " → ".join(f"{lam:.2e}" for lam in list(dict.fromkeys(fit.history.lam))[1:])
        worst = f"{100 * max(errors(fit.parameters)):.3f} %"
        rows.append([f"{first:g}", sequence, fit.history.lam.size, worst])
    print_table("The first λ", ["λ0", "then", "sweeps", "largest error"], rows)


def general_solver(fit: au.Fit, method: str) -> tuple[dict, float]:
    """Minimise the published objective over all unknowns at once, with its exact gradient."""
    nu, rates = fit.profile.frequency_mhz, fit.profile.r1
    matrix = np.vstack([curves.kernel_matrix(nu, fit.tau), np.ones(nu.size)])

    def residual(z):
        return z[6:] @ matrix + peak_curve(nu, z[:6]) - rates

    def objective(z):
        r, x = residual(z), z[6:]
        gradient = np.append(2 * peak_slopes(nu, z[:6]) @ r, 2 * matrix @ r + fit.lam + 2e-10 * x)
        return r @ r + fit.lam * x.sum() + 1e-10 * x @ x, gradient

    size = len(matrix)
    box = Bounds(
        np.append(fit.model.lower[:6], np.zeros(size)),
        np.append(fit.model.upper[:6], np.full(size, np.inf)),
    )
    options = {
        "SLSQP": {"ftol": 1e-14, "maxiter": 3000},
        "trust-constr": {"maxiter": 3000},
        "L-BFGS-B": {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 50_000, "maxfun": 100_000},
    }[method]
    start = np.append(starting_values(fit.model), np.full(size, 0.1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        z = minimize(objective, start, jac=True, method=method, bounds=box, options=options).x
    z = np.clip(z, box.lb, box.ub)
    if z[4] > z[5]:
        z[2], z[4], z[5] = 1 - z[2], z[5], z[4]
    return fit.model.values(np.append(z[:6], z[-1])), float(np.mean(residual(z) ** 2))


def solvers() -> None:
    """Print the comparison at λ = 1e-8."""
    fit = run(au.simulate(), True, lam=1e-8)

    def ours(_):
        again = run(au.simulate(), True, lam=1e-8)
        return again.parameters, again.mse

    rows = []
    for method in ("`paper=True`", "SLSQP", "trust-constr", "L-BFGS-B"):
        began = time.perf_counter()
        parameters, mse = general_solver(fit, method) if rows else ours(method)
        seconds = f"{time.perf_counter() - began:.2g}"
        rows.append([method, *(f"{v:.1e}" for v in (*errors(parameters), mse)), seconds])
    rows += [
        [f"the paper: {name}", *(f"{v:.1e}" for v in row), ""]
        for name, row in THEIR_SOLVERS.items()
    ]
    print_table("Relative errors at λ = 1e-8", ["solver", *NAMES, "MSE", "seconds"], rows)


def noisy_fit(job: tuple[float, bool, int]) -> list[float]:
    """Return one noisy profile's errors, its MSE and whether the estimator failed."""
    noise, paper, seed = job
    made = au.simulate(noise=noise, noise_kind="uniform", seed=seed)
    fit = run(au.Profile(made.frequency_mhz, made.r1), paper)
    return [*errors(fit.parameters, TRUTH), fit.mse, not fit.converged]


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
    first_lambdas()
    solvers()
    noisy(args.profiles)
