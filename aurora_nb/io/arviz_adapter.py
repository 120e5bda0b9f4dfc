"""The one place that knows how ArviZ 0.23 and 1.x differ. Importing ArviZ takes seconds."""

import json
import warnings
from typing import Any

import numpy as np
import xarray as xr

from aurora_nb._version import __version__
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.predictive import replicates
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

_SAMPLE = ("chain", "draw")


def to_arviz(posterior: Posterior | SeriesPosterior) -> Any:
    """Return :func:`groups` as ``InferenceData`` (ArviZ 0.23) or a ``DataTree`` (1.x)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.x on import
        import arviz

    if int(arviz.__version__.split(".")[0]) >= 1:
        return xr.DataTree.from_dict(groups(posterior))
    return arviz.InferenceData(**groups(posterior))  # type: ignore[arg-type, unused-ignore]


def groups(posterior: Posterior | SeriesPosterior) -> dict[str, xr.Dataset]:
    """Return ArviZ's groups for the kept draws, with one ArviZ chain for each walker."""
    return _of_series(posterior) if isinstance(posterior, SeriesPosterior) else _of_one(posterior)


def _of_series(series: SeriesPosterior) -> dict[str, xr.Dataset]:
    """Give own quantities the dimension ``member``, and list the members' points in one row."""
    each = [_of_one(member, predict=False) for member in series.by_label.values()]
    shared, labels = list(series.names), list(series.by_label)
    parts = [own["posterior"].drop_vars(shared) for own in each]
    names = dict.fromkeys(name for part in parts for name in part)
    # A quantity that a member lacks, such as a scale, is NaN there.
    full = [part.assign({n: part["r0"] * np.nan for n in names if n not in part}) for part in parts]
    drawn = xr.concat(full, "member", join="exact").transpose(*_SAMPLE, "member")
    drawn = drawn.assign_coords(member=labels).assign(each[0]["posterior"][shared])
    drawn.attrs = _provenance(series, f"Series of {len(labels)} profiles")

    def joined(group: str, name: str) -> xr.Dataset:
        points = xr.concat([own[group][[name]] for own in each], "point")
        whose = np.repeat(labels, [own[group].sizes["point"] for own in each])
        return points.assign_coords(point=np.arange(whose.size) + 1, profile=("point", whose))

    return {
        "posterior": drawn,
        "sample_stats": each[0]["sample_stats"],
        "observed_data": joined("observed_data", "r1"),
        "constant_data": joined("constant_data", "noise"),
    }


def _of_one(posterior: Posterior, predict: bool = True) -> dict[str, xr.Dataset]:
    fit, profile = posterior.fit, posterior.fit.profile
    rate = {"units": profile.rate_unit}
    log_prob = posterior.log_prob[:, posterior.diagnostics.burn_in :].copy()
    samples = {name: np.arange(size) for name, size in zip(_SAMPLE, log_prob.shape, strict=True)}
    # Frequencies may repeat, so the index is the point's number, as exclude_points counts it.
    points: dict[str, Any] = {
        "point": np.flatnonzero(fit.used) + 1,
        "frequency_mhz": ("point", profile.frequency_mhz[fit.used], {"units": "MHz"}),
    }
    draws = {
        name: (_SAMPLE, posterior.draws(name), {"units": row.unit, "long_name": row.meaning})
        for name, row in ((name, posterior.glossary[name]) for name in posterior.names)
    }
    constants: dict[str, Any] = {"noise": ("point", fit.noise[fit.used], rate)}
    if profile.error is not None:
        constants["r1_error"] = ("point", profile.error[fit.used], rate)
    if profile.sweep is not None or fit.model.scales:
        constants["sweep"] = ("point", fit.sweeps.index[fit.used] + 1, {})
    found = {
        "posterior": xr.Dataset(draws, samples, _provenance(posterior, profile.name)),
        "sample_stats": xr.Dataset({"lp": (_SAMPLE, log_prob)}, samples),
        "observed_data": xr.Dataset({"r1": ("point", profile.r1[fit.used], rate)}, points),
        "constant_data": xr.Dataset(constants, points),
    }
    if predict:
        steps, rates = replicates(posterior)
        found["posterior_predictive"] = xr.Dataset(
            {"r1": ((*_SAMPLE, "point"), rates, rate)}, {**samples, "draw": steps, **points}
        )
    return found


def _provenance(posterior: Posterior | SeriesPosterior, name: str) -> dict[str, Any]:
    """Return text and numbers only, which is all that netCDF attributes hold."""
    return {
        "inference_library": "aurora-nb",
        "inference_library_version": __version__,
        "profile": name,
        "seed": posterior.settings.seed,
        "burn_in": posterior.diagnostics.burn_in,
        "verdict": posterior.verdict,
        "converged": int(posterior.converged),
        "peaks": posterior.fit.peaks,
        "warnings": json.dumps([notice.message for notice in posterior.warnings]),
        "metadata": json.dumps(dict(posterior.metadata)),
    }
