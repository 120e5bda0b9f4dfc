"""Two cheaper ways to get error bars, to measure beside the real one."""

import numpy as np
from scipy.special import ndtri

import aurora_nb as au
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.spread import linearised_covariance
from aurora_nb.uncertainty.intervals import interval_of
from aurora_nb.uncertainty.moves import CycleMove, advance
from aurora_nb.uncertainty.shapes import Shape
from aurora_nb.uncertainty.start import scatter_walkers


def frozen_f_intervals(fit: au.Fit, seed: int, probabilities) -> dict:
    """Sample the parameters and the sweeps' scales, with f held at its optimum."""
    points, model, size = points_of(fit), fit.model, fit.coordinates.size
    lower, upper, sweep = model.lower, model.upper, fit.sweeps.index[fit.used]

    def density(samples):
        levelled = points.rates / model.factors(samples, sweep)
        curve = model.components(points.nu, samples, fit.f).total
        rss = np.sum(points.noise.whiten(levelled - curve) ** 2, axis=1)
        inside = np.all((samples >= lower) & (samples <= upper), axis=1)
        return np.where(inside, -0.5 * (points.nu.size - fit.active) * np.log(rss), -np.inf)

    random = np.random.RandomState(seed)
    chain, log_prob = np.empty((241, 64, size)), np.empty((241, 64))
    chain[0], log_prob[0] = scatter_walkers(fit, {}, density, 64, random)
    for first, last in ((0, 20), (20, 40), (40, 80), (80, 240)):
        move = CycleMove(Shape.of(chain[first // 2 : first + 1].reshape(-1, size)), last - first)
        block = slice(first, last + 1)
        advance(density, move, chain[block], log_prob[block], np.random.RandomState([seed, last]))
    draws = model.values(chain[100:].reshape(-1, size).T)
    return {
        (name, p): interval_of(np.sort(values), p, "hdi")
        for name, values in draws.items()
        for p in probabilities
    }


def linearised_intervals(fit: au.Fit, probabilities) -> dict:
    """Return the optimum ± z·σ from the Gauss-Newton covariance, the active f free too."""
    covariance, unit = linearised_covariance(fit), np.eye(fit.coordinates.size)
    names = "c_hn", "tau_q", "nu_minus", "nu_plus", "r0"
    gradients = {name: unit[fit.model.index(name)] for name in names}
    c_hn, tau_q = fit.parameters["c_hn"], fit.parameters["tau_q"]
    gradients["c_hn_tau_q"] = tau_q * gradients["c_hn"] + c_hn * gradients["tau_q"]
    return {
        (name, p): fit.parameters[name]
        + ndtri((1 + p) / 2) * np.sqrt(g @ covariance @ g) * np.array([-1, 1])
        for name, g in gradients.items()
        for p in probabilities
    }
