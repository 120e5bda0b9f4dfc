"""What a figure is drawn from: a posterior, or a point estimate alone."""

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.result import Fit
from aurora_nb.uncertainty.posterior import Posterior

Result = Fit | Posterior


def fit_of(result: Result) -> Fit:
    """Return the point estimate of either."""
    if not isinstance(result, Result):
        raise SettingsError(
            f"this needs the result of fit, sample or load, not a {type(result).__name__}"
        )
    return result.fit if isinstance(result, Posterior) else result


def supported_motions(fit: Fit, coordinates: Floats) -> tuple[Floats, Floats]:
    """Return the correlation times and their amplitudes, less any component that has no time."""
    tau, f = fit.model.motions(coordinates, fit.tau, fit.f)
    limits = fit.model.limits
    kept = [f"tau_{k}" not in limits for k in range(1, tau.size + 1)]
    return tau[kept], f[kept]
