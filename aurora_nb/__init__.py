"""AURORA analysis of NMRD profiles, with credible intervals.

>>> import aurora_nb as au
>>> posterior = au.sample(au.fit(au.read_profile("cheese.csv")), seed=1)  # doctest: +SKIP
>>> posterior.interval("c_hn", 0.95)  # doctest: +SKIP
"""

from importlib import import_module
from typing import Any

from aurora_nb._version import __version__

# Each name is imported when it is first used, so that `aurora-nb --help` needs no Numba.
_EXPORTS = {
    "ArchiveError": "base.errors",
    "AuroraError": "base.errors",
    "BatchRow": "runs.batch.rows",
    "Bounds": "model.bounds",
    "Budget": "studies.budget.result",
    "Calibration": "runs.calibration",
    "Curve": "model.curve",
    "Fit": "estimator.result",
    "FitSettings": "model.settings",
    "InputError": "base.errors",
    "MissingFileError": "base.errors",
    "Notice": "base.notices",
    "OutputError": "base.errors",
    "OutputExistsError": "base.errors",
    "PARAMETERS": "model.parameters",
    "ParameterError": "base.errors",
    "Plan": "studies.planning.result",
    "Posterior": "uncertainty.posterior",
    "Profile": "model.profile",
    "ProfileError": "base.errors",
    "Ranking": "estimator.forms",
    "ReadError": "base.errors",
    "SampleSettings": "model.settings",
    "SeriesFit": "estimator.series.result",
    "SeriesPosterior": "uncertainty.series.posterior",
    "SettingsError": "base.errors",
    "WorkerError": "runs.workers",
    "WriteError": "io.atomic",
    "analyze_batch": "runs.batch.running",
    "budget": "studies.budget.running",
    "calibrate": "runs.calibration",
    "export": "report.exporting",
    "fit": "estimator.fitting",
    "fit_series": "estimator.series.fitting",
    "load": "io.archive",
    "load_summary": "io.archive",
    "plan": "studies.planning.running",
    "rank_models": "estimator.forms",
    "read_profile": "io.reading",
    "read_profiles": "io.reading",
    "resume": "runs.checkpointing",
    "sample": "uncertainty.sampling",
    "sample_to_archive": "runs.checkpointing",
    "simulate": "model.simulation",
    "term": "model.definitions",
}
_SUBPACKAGES = ("plots", "report", "studies")

__all__ = ["__version__", *_EXPORTS, *_SUBPACKAGES]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
