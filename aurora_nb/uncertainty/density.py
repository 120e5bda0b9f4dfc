"""The posterior density of a fit, as a vectorised function for emcee."""

from collections.abc import Mapping, Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.problem import build, fresh_state, padded
from aurora_nb.estimator.result import Fit, noise_factor, points_of
from aurora_nb.estimator.series.joint import own_beliefs
from aurora_nb.kernels import log_posterior
from aurora_nb.kernels.projected_newton import evaluate
from aurora_nb.model.parameters import PRIMARY, QUANTITIES
from aurora_nb.model.term import Form

#: The share of λ that acts on f while sampling. It matters almost only to R0.
KAPPA = 0.3
#: The same where the penalty pulls on R0 alone. It gives intervals on R0 of about the same width.
PULL = 0.35
#: In a series the peaks are better known, and less uncertainty hides the bias of that pull.
SERIES_PULL = 0.25

Priors = Mapping[str, tuple[float, float]]


def prior_arrays(fit: Fit, priors: Priors) -> tuple[Floats, Floats]:
    """Return each coordinate's prior mean and precision, on its parameter's scale."""
    mean, precision = np.zeros((2, len(fit.model.ranges)))
    for name, (centre, deviation) in priors.items():
        if name not in fit.model.free_names:
            state = (
                "is fixed"
                if name in fit.parameters
                else "is not in a fit without peaks"
                if name in PRIMARY
                else "is not in this model"
            )
            raise SettingsError(f"{name} {state}, so it cannot have a prior")
        index = fit.model.index(name)
        mean[index], precision[index] = centre, deviation**-2.0
    return mean, precision


def pull_on_r0(fit: Fit, share: float) -> tuple[float, float]:
    """Return the penalty as a pull on R0 alone, which cannot move the peaks; and where it ends.

    A rate that R0 takes over from the grid's shortest time τ saves an amplitude of rate / 5τ, but
    no more than all of f. An endless pull would outgrow the misfit, which rises as a logarithm.
    """
    if fit.settings.penalty != "baseline":
        return 0.0, 0.0
    pull = share * fit.lam / (2 * noise_factor(fit) ** 2 * 5 * fit.tau[0])
    return pull, fit.parameters["r0"] + 5 * float(fit.tau[0] * fit.f.sum())


def _tilts(fit: Fit, borrowed: Sequence[str]) -> list[Form]:
    """Return the terms' tilts. Of a borrowed τ_Q there remains the Jacobian of C^HN·τ_Q."""
    forms = [term.tilt() for term in fit.model.terms]
    own = [Form(f.plain, {n: p for n, p in f.logs.items() if n not in borrowed}) for f in forms]
    product = "tau_q" in borrowed and "c_hn" in {*fit.model.free_names} - {*borrowed}
    return [*own, Form({}, {"tau_q": 1.0})] if product else own


class LogPosterior:
    """Maps an array (sample, free coordinate) to log-probabilities. One for each thread.

    It leaves out the prior of the ``borrowed`` parameters, which another profile brings.
    """

    def __init__(
        self,
        fit: Fit,
        priors: Priors,
        borrowed: Sequence[str] = (),
        pull: float = PULL,
        weight: float = 1.0,
    ) -> None:
        points = points_of(fit, robust=False)
        problem = build(points, fit.tau, fit.model, offset=False)
        beliefs = own_beliefs(fit.model, fit.model.priors(sampling=True), borrowed)
        problem = problem._replace(beliefs=beliefs)
        priors = {name: prior for name, prior in priors.items() if name not in borrowed}
        size, forms = problem.nu.size, np.array([QUANTITIES[n].form for n in fit.model.ranges])
        slope, ceiling = pull_on_r0(fit, pull)
        density = log_posterior.Density(
            np.flatnonzero(fit.model.free).astype(np.int64),
            fit.coordinates,
            fit.model.index("r0"),
            forms == "sin2",
            forms == "log",
            *prior_arrays(fit, priors),
            fit.model.rows([*_tilts(fit, borrowed), Form({"r0": slope})]).sum(axis=0),
            slope,
            ceiling,
            KAPPA * fit.lam if fit.settings.penalty == "joint" else 0.0,
            noise_factor(fit) ** 2,
            float(points.nu.size - fit.active),
            points.rounding_rss,
            weight,
            fit.settings.trust_errors,
        )
        start = fresh_state(problem)
        at_optimum = problem._replace(rates=problem.rates - fit.parameters["r0"])
        evaluate(at_optimum, start, fit.coordinates, density.lam, np.empty(size))
        scratch = log_posterior.Scratch(
            fresh_state(problem),
            np.empty(len(fit.model.ranges)),
            np.empty(size),
            np.empty(size),
            np.empty_like(problem.columns),
            np.empty(size),
            np.empty(size),
        )
        self._arguments: tuple = (problem, density, start, scratch)
        self._robust = fit.settings.robust
        if self._robust:
            self._arguments += (padded(fit.robust_factors[fit.used], 1.0),)

    def __call__(self, samples: Floats) -> Floats:
        out = np.empty(len(samples))
        kernel = log_posterior.student if self._robust else log_posterior.gaussian
        kernel(*self._arguments, samples, out)  # type: ignore[call-arg]
        return out
