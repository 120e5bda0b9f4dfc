"""The posterior predictive: measurements that the fitted model could have given."""

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.uncertainty.bands import draw_curves, draw_distributions
from aurora_nb.uncertainty.posterior import Posterior

# For each walker. Each replicate costs a solve for f, and more would add little.
_STEPS = 32


def replicates(posterior: Posterior) -> tuple[Ints, Floats]:
    """Return evenly spaced kept steps, and R1 in s⁻¹ as (walker, such step, fitted point).

    The posterior's seed fixes them.
    """
    fit = posterior.fit
    random = np.random.default_rng([posterior.settings.seed or 0, 2])
    size, walkers, kept = posterior.coordinates.shape
    steps = np.linspace(0, kept - 1, min(kept, _STEPS)).astype(np.int64)
    samples = posterior.coordinates[:, :, steps].reshape(size, -1).T
    nu = fit.profile.frequency_mhz[fit.used]
    rates = draw_curves(fit, samples, draw_distributions(fit, samples, random), nu).total
    rates *= fit.model.factors(samples, fit.profile.sweep_index[fit.used])
    if fit.settings.robust:
        noise = random.standard_t(STUDENT_DOF, rates.shape)
    else:
        noise = random.standard_normal(rates.shape)
    if not fit.settings.trust_errors:  # An estimated noise level is uncertain too.
        noise *= np.sqrt(fit.dof / random.chisquare(fit.dof, (len(samples), 1)))
    return steps, (rates + noise * fit.noise[fit.used]).reshape(walkers, steps.size, nu.size)
