"""Fit the data of an earlier result again, with today's model."""

from dataclasses import replace
from typing import Any

from aurora_nb._version import __version__
from aurora_nb.base.notices import Notice, ranked
from aurora_nb.estimator.fitting import fit
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series.fitting import refit_series
from aurora_nb.estimator.series.result import SeriesFit
from aurora_nb.model.settings import FitSettings


def chosen_settings(earlier: Fit | SeriesFit) -> FitSettings:
    """Return a fit's options, less those that only say what an early model lacked."""
    settings = earlier.settings
    if earlier.model_version == 1:
        settings = replace(settings, classic=False)
    if earlier.model_version < 3:
        settings = replace(settings, find_sweeps="auto", correlated_noise="auto")
    return settings


def refit(earlier: Fit | SeriesFit, settings: FitSettings) -> Any:
    """Fit the same profile, or the same series, with these options."""
    if isinstance(earlier, SeriesFit):
        return refit_series(earlier, settings)
    return fit(earlier.profile, settings)


def brought_up_to_date(earlier: Fit | SeriesFit) -> Any:
    """Return today's fit in place of an outdated one, with a note that says so."""
    found = refit(earlier, chosen_settings(earlier))
    note = Notice(
        "analysed-again",
        f"The data were analysed again by aurora-nb {__version__}, since the stored run had the "
        f"model of version {earlier.version}. The changelog says which results differ.",
    )
    if isinstance(found, SeriesFit):
        return replace(found, findings=(*found.findings, note))
    return replace(found, warnings=ranked([*found.warnings, note]))
