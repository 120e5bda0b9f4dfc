"""Cross-check against an exact sampler over all unknowns, f included.

The target has the default fit's noise, sweep scales, bounds and priors. It reads the penalty as an
exponential prior on every amplitude of f. It is sampled by Hamiltonian Monte Carlo that reflects
at the bounds.
"""

import argparse
import math

import numba
import numpy as np

import aurora_nb as au
from aurora_nb.estimator.result import points_of
from aurora_nb.model import curves
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import SPREAD
from benchmarks.cases import make_case, peak_slopes
from benchmarks.harness import on_all_cores, print_table, real_profile

NAMES = ("c_hn", "tau_q", "nu_minus", "nu_plus", "c_hn_tau_q", "r0")
#: Of λ, which sets the scale of the prior on f.
PENALTY_SHARE = 0.35
_add_peaks, _peak_slopes = map(numba.njit, Peaks.kernels[:2])


@numba.njit
def log_target(z, nu, rates, whitening, matrix, levels, level_precision, pull):
    """Return the log-density of z, the noise level integrated out, and its slope.

    z holds the peaks' six coordinates, ln g of the sweeps, R0 and f.
    """
    first = 6 + len(levels)  # the place of R0
    peaks, jacobian = np.zeros(nu.size), np.empty((6, nu.size))
    _add_peaks(nu, nu[:0], z[:6], peaks)
    _peak_slopes(nu, nu[:0], z[:6], jacobian)
    levelled = rates * np.exp(-(z[6:first] @ levels))
    residual = whitening @ (levelled - peaks - z[first:] @ matrix)
    rss = residual @ residual
    back = nu.size / rss * (residual @ whitening)
    slope = np.concatenate((jacobian @ back, levels @ (levelled * back), matrix @ back))

    # The priors: flat in C^HN·τ_Q, log-normal in τ_Q, Gaussian in ln g and exponential in f.
    log_tau, restoring = math.log(z[3]), level_precision @ z[6:first]
    prior = log_tau - 0.5 * (log_tau**2 + z[6:first] @ restoring) - pull * z[first + 1 :].sum()
    slope[3] += (1 - log_tau) / z[3]
    slope[6:first] -= restoring
    slope[first + 1 :] -= pull
    return prior - 0.5 * nu.size * math.log(rss), slope


def sweep_levels(fit: au.Fit) -> tuple[np.ndarray, np.ndarray]:
    """Return what each scale's coordinate adds to each point's ln g, and the prior's precision."""
    scales = fit.model.scales
    if scales is None:
        return np.empty((0, len(fit.profile))), np.empty((0, 0))
    each = np.eye(len(scales.names))
    logs = scales.logarithms(each, scales.sweeps)
    deviations = (logs - logs.mean(axis=1, keepdims=True)) / SPREAD
    return scales.logarithms(each, fit.sweeps.index), deviations @ deviations.T


@numba.njit
def drift(z, momentum, covariance, lower, upper, time):
    """Move for ``time``, reflecting at each bound. Return False if that never ends."""
    velocity = covariance @ momentum
    for _ in range(10_000):
        soonest, face = time, -1
        for i in range(z.size):
            if velocity[i] != 0:
                when = ((upper[i] if velocity[i] > 0 else lower[i]) - z[i]) / velocity[i]
                if when < soonest:
                    soonest, face = max(when, 0.0), i
        for i in range(z.size):
            z[i] += soonest * velocity[i]
        if face < 0:
            return True
        time -= soonest
        kick = 2 * velocity[face] / covariance[face, face]
        momentum[face] -= kick
        for i in range(z.size):
            velocity[i] -= kick * covariance[face, i]
    return False


@numba.njit
def hamiltonian(z, covariance, lower, upper, step, count, random, data):
    """Return ``count`` draws and the acceptance rate."""
    root = np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(covariance)).T)
    draws, accepted = np.empty((count, z.size)), 0
    value, slope = log_target(z, *data)
    for n in range(count):
        momentum, trial = root @ random.standard_normal(z.size), z.copy()
        energy = 0.5 * momentum @ (covariance @ momentum) - value
        size, new_value, new_slope, fine = step * random.uniform(0.3, 1.0), value, slope, True
        for _ in range(30):
            momentum += 0.5 * size * new_slope
            fine = fine and drift(trial, momentum, covariance, lower, upper, size)
            new_value, new_slope = log_target(trial, *data)
            momentum += 0.5 * size * new_slope
        change = 0.5 * momentum @ (covariance @ momentum) - new_value - energy
        if fine and trial[4] <= trial[5] <= 2 * trial[4] and random.exponential() > change:
            z, value, slope, accepted = trial, new_value, new_slope, accepted + 1
        draws[n] = z
    return draws, accepted / count


def exact_chain(job: tuple[au.Fit, int, int]) -> np.ndarray:
    """Return one chain of the model's coordinates, after tuning."""
    fit, seed, count = job
    points = points_of(fit)
    nu, rates, noise = points.nu.copy(), points.rates.copy(), points.noise
    size, (levels, level_precision) = fit.coordinates.size, sweep_levels(fit)
    whitening = np.ascontiguousarray(noise.whiten(np.eye(nu.size)).T)
    matrix = np.vstack([np.ones(nu.size), curves.kernel_matrix(nu, fit.tau)])
    pull = PENALTY_SHARE * fit.lam / (2 * noise.size**2)
    data = nu, rates, whitening, matrix, levels, level_precision, pull
    lower = np.append(fit.model.lower, np.zeros(fit.tau.size))
    upper = np.append(fit.model.upper, np.full(fit.tau.size, np.inf))
    # A first scale: the Gauss-Newton Hessian, with each amplitude held to a share of the signal.
    room = np.append((upper - lower)[:size] / 4, 0.02 / (matrix[1:] / rates).max(axis=1))
    jacobian = np.vstack([peak_slopes(nu, fit.coordinates[:6]), levels * rates, matrix])
    jacobian = noise.whiten(jacobian) / noise.size * room[:, None]
    covariance = np.linalg.inv(jacobian @ jacobian.T + np.eye(room.size)) * np.outer(room, room)
    z = np.clip(np.append(fit.coordinates, fit.f), lower + 1e-6 * room, upper - 1e-6 * room)
    random, step = np.random.default_rng(seed), 0.02
    for length in (200, 400, 800, 1600, 3200):
        for _ in range(6):
            draws, rate = hamiltonian(z, covariance, lower, upper, step, 100, random, data)
            z, step = draws[-1], step * math.exp(2 * (rate - 0.75))
        draws, _ = hamiltonian(z, covariance, lower, upper, step, length, random, data)
        z, covariance = draws[-1], 0.95 * np.cov(draws.T) + 0.05 * covariance
    return hamiltonian(z, covariance, lower, upper, step, count, random, data)[0][:, :size]


def compare(label: str, profile: au.Profile, count: int, truth=None) -> None:
    """Print both samplers' medians and 95 % equal-tailed intervals."""
    import arviz

    fit = au.fit(profile)
    posterior = au.sample(fit, seed=1, ess=20_000)
    chains = np.array(on_all_cores(exact_chain, [(fit, seed, count) for seed in range(4)], 1))
    exact, rows = fit.model.values(np.moveaxis(chains, 2, 0)), []
    for name in NAMES:
        ours, theirs = (
            np.quantile(d, [0.5, 0.025, 0.975]) for d in (posterior.draws(name), exact[name])
        )
        cells = ["{:.4g} [{:.4g}, {:.4g}]".format(*values) for values in (ours, theirs)]
        known = f"{truth(fit.tau[0])[name]:.4g}" if truth else ""
        shift = (ours[0] - theirs[0]) / exact[name].std()
        rows.append([name, known, *cells, f"{shift:+.2f}", f"{np.ptp(ours) / np.ptp(theirs):.2f}"])
    ess = min(float(arviz.ess(exact[name])) for name in NAMES)
    r_hat = max(float(arviz.rhat(exact[name])) for name in NAMES)
    header = ["", "truth", "aurora-nb", "exact", "shift, σ", "width ratio"]
    print_table(f"{label} (exact sampler: ESS {ess:.0f}, R-hat {r_hat:.3f})", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5000, help="in each of four chains")
    args = parser.parse_args()
    for case in (make_case(0), make_case(2)):
        compare(f"Simulated, {case.shape} f", case.profile, args.draws, case.truth)
    if (measured := real_profile("p96.csv")) is not None:
        compare("p96.csv", measured, args.draws)
