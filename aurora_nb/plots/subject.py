"""What a figure is drawn from: a posterior, or a point estimate alone."""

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
