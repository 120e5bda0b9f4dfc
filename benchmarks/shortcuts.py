"""Two cheaper ways to get error bars, to measure beside the real one."""

import numpy as np
from scipy.special import ndtri

import aurora_nb as au
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.spread import linearised_covariance
from aurora_nb.model import curves
from aurora_nb.uncertainty.ensemble import advance
from aurora_nb.uncertainty.intervals import interval_of
from aurora_nb.uncertainty.moves import CycleMove
from aurora_nb.uncertainty.shapes import Shape
from aurora_nb.uncertainty.start import scatter_walkers
from benchmarks import reference


def frozen_f_intervals(fit: au.Fit, seed: int, probabilities) -> dict:
    """Sample the seven parameters with f held at its optimum."""
    points, lower, upper = points_of(fit), fit.model.lower, fit.model.upper
    rest = points.rates - fit.f @ curves.kernel_matrix(points.nu, fit.tau)

    def density(samples):
        model = reference.quadrupolar(points.nu, samples.T[:, :, None]) + samples[:, 6:]
        rss = np.sum(points.noise.whiten(rest - model) ** 2, axis=1)
        inside = np.all((samples >= lower) & (samples <= upper), axis=1)
        return np.where(inside, -0.5 * (points.nu.size - fit.active) * np.log(rss), -np.inf)

    random = np.random.RandomState(seed)
    chain, log_prob = np.empty((241, 64, 7)), np.empty((241, 64))
    chain[0], log_prob[0] = scatter_walkers(fit, {}, density, 64, random)
    for first, last in ((0, 20), (20, 40), (40, 80), (80, 240)):
        move = CycleMove(Shape.of(chain[first // 2 : first + 1].reshape(-1, 7)), last - first)
        block = slice(first, last + 1)
        advance(density, move, chain[block], log_prob[block], np.random.RandomState([seed, last]))
    draws = fit.model.values(chain[100:].reshape(-1, 7).T)
    return {
        (name, p): interval_of(np.sort(values), p, "hdi")
        for name, values in draws.items()
        for p in probabilities
    }


def linearised_intervals(fit: au.Fit, probabilities) -> dict:
    """Return the optimum ± z·σ from the Gauss-Newton covariance, the active f free too."""
    covariance, optimum = linearised_covariance(fit), fit.coordinates
    gradients = dict(
        zip(("c_hn", "tau_q", "nu_minus", "nu_plus", "r0"), np.eye(7)[[0, 3, 4, 5, 6]], strict=True)
    )
    gradients["c_hn_tau_q"] = optimum[3] * gradients["c_hn"] + optimum[0] * gradients["tau_q"]
    return {
        (name, p): fit.parameters[name]
        + ndtri((1 + p) / 2) * np.sqrt(g @ covariance @ g) * np.array([-1, 1])
        for name, g in gradients.items()
        for p in probabilities
    }
