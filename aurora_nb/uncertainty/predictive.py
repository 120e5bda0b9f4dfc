"""The posterior predictive: measurements that the fitted model could have given."""

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.uncertainty.posterior import Posterior

# For each walker. Each replicate costs a solve for f, and more would add little.
_STEPS = 32


def replicated(posterior: Posterior) -> tuple[Ints, Floats]:
    """Return evenly spaced kept steps, and every walker's coordinates at them, in rows."""
    size, _, kept = posterior.coordinates.shape
    steps = np.linspace(0, kept - 1, min(kept, _STEPS)).astype(np.int64)
    return steps, posterior.coordinates[:, :, steps].reshape(size, -1).T


def replicates(posterior: Posterior) -> tuple[Ints, Floats]:
    """Return evenly spaced kept steps, and R1 in s⁻¹ as (walker, such step, fitted point).

    The posterior's seed fixes them.
    """
    fit = posterior.fit
    random = np.random.default_rng([posterior.settings.seed or 0, 2])
    steps, samples = replicated(posterior)
    nu = fit.profile.frequency_mhz[fit.used]
    rates = posterior.draw_motions(fit, posterior.settings, samples, random).rates(nu)
    rates *= fit.model.factors(samples, fit.sweeps.index[fit.used])
    noise = fit.assumed_noise.at(fit.used)
    rates += noise.draw(random, len(samples)) * noise.draw_sizes(random, len(samples))
    return steps, rates.reshape(-1, steps.size, nu.size)
