"""The posterior density of a fit, as a vectorised function for emcee."""

from collections.abc import Callable, Sequence

import numpy as np

from aurora_nb.base import checks
from aurora_nb.base.advice import Name, Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.problem import amplitudes, fresh_state, padded
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels import log_posterior
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.model.terms.term import Priors
from aurora_nb.uncertainty.allowances import problem_with_allowances


def prior_arrays(fit: Fit, priors: Priors) -> tuple[Floats, Floats]:
    """Return each coordinate's prior mean and precision, on its parameter's scale."""
    mean, precision = np.zeros((2, len(fit.model.ranges)))
    for name, (centre, deviation) in priors.items():
        if name not in fit.model.free_names:
            if name not in fit.parameters:
                fit.settings.check_names("priors", [name])
            state = (
                "is fixed or known from a column" if name in fit.parameters else _lacking(fit, name)
            )
            raise SettingsError(f"{name} " + state + ", so it cannot have a prior")
        if name in fit.settings.laws:
            raise SettingsError(f"{name} follows a law, so give a prior to that law's constants")
        signed = [n for term in fit.model.dynamics.terms if term.is_own for n in term.shapes]
        if name not in (*signed, *fit.settings.law_names):
            checks.number((f"the mean of {name} in " + Name("priors")), centre)
        index = fit.model.index(name)
        mean[index], precision[index] = centre, deviation**-2.0
    return mean, precision


def _lacking(fit: Fit, name: str) -> str:
    """Say why a model lacks one of the peaks' parameters."""
    if not fit.has_peaks:
        return "is not in a fit without peaks"
    option = Use("line_spread", True) if name.startswith("spread") else Use("sites", 2)
    return "is in this model only with " + option


class LogPosterior:
    """Maps an array (sample, free coordinate) to log-probabilities. One for each thread.

    It leaves out the prior of the ``borrowed`` parameters, which a law or another profile
    brings. The ``shared`` ones are among them, in all the profiles of a series but one.
    ``rejected`` counts the samples within the bounds at which a term had no value.
    """

    def __init__(
        self,
        fit: Fit,
        priors: Priors,
        shared: Sequence[str] = (),
        borrowed: Sequence[str] = (),
        weight: float = 1.0,
    ) -> None:
        points, model = points_of(fit), fit.model
        noise = points.noise
        problem = problem_with_allowances(fit, points.with_noise(noise.unweighed()))
        problem = problem._replace(priors=model.priors(sampling=True, borrowed=borrowed))
        priors = {name: prior for name, prior in priors.items() if name not in borrowed}
        transforms = np.array([model.rows[name].transform for name in model.names])
        start = fresh_state(problem)  # Every solve for f starts from the optimum's.
        minimise(problem, start, fit.coordinates, 0.0, 0.0, 0)
        lines = np.count_nonzero(amplitudes(problem, start)[fit.tau.size + fit.has_distribution :])
        density = log_posterior.Density(
            np.flatnonzero(model.free).astype(np.int64),
            fit.coordinates,
            model.lower,
            model.upper,
            transforms == "sin2",
            transforms == "log",
            *prior_arrays(fit, priors),
            model.log_jacobian(borrowed),
            noise.size**2,
            float(points.nu.size - fit.active - lines),
            # What is added to the RSS widens the intervals, and leaves their tails as they are.
            points.rounding_rss + (fit.inflation - 1) * fit.dof * noise.size**2,
            weight / fit.inflation if noise.exact else weight,
            noise.exact,
        )
        self._further, self._density = model.further_log_priors(shared, borrowed), density
        # The terms' kernels give no prior to a parameter whose bounds are equal.
        problem = problem._replace(
            upper=np.where(np.isin(model.names, borrowed), model.lower, model.upper)
        )
        self.rejected = 0
        self._kernel: Callable[..., None] = log_posterior.gaussian
        self._arguments: tuple = (problem, density, start, fresh_state(problem))
        if noise.student:
            self._kernel = log_posterior.student
            self._arguments += (padded(np.asarray(noise.factors), 1.0),)

    def __call__(self, samples: Floats) -> Floats:
        out = np.empty(len(samples))
        self._kernel(*self._arguments, samples, out)
        if (gaps := np.isnan(out)).any():
            out[gaps] = -np.inf
            self.rejected += int(gaps.sum())
        if self._further:
            points = np.tile(self._density.fixed, (len(samples), 1))
            points[:, self._density.free] = samples
            for log_prior in self._further:
                out[out > -np.inf] += log_prior(points[out > -np.inf])
        return out
