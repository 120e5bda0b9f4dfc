"""Read every format that was ever released.

The stored names are spelt out here, and none is taken from a class. So when a class changes, this
module changes with it and the files do not.
"""

import math
from dataclasses import fields, replace
from typing import Any

import h5py
import numpy as np

from aurora_nb.estimator.history import History
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series.result import SeriesFit
from aurora_nb.io.archive.datasets import array, record, text, text_rows, texts, warnings_in
from aurora_nb.io.archive.profiles import profile_in
from aurora_nb.model.bounds import Bounds
from aurora_nb.model.dynamics import Lorentzians, PowerLaw
from aurora_nb.model.registry import parameter_names
from aurora_nb.model.scales import Scales
from aurora_nb.model.settings import FitSettings, SampleSettings, Settings
from aurora_nb.model.sum import Model
from aurora_nb.uncertainty.diagnostics import Diagnostics
from aurora_nb.uncertainty.posterior import Membership, Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior


def decode(file: h5py.File) -> Any:
    """Return the posterior that an open archive holds."""
    group = file["posterior"]
    kind, own = (SeriesPosterior, _series(file)) if "series" in file else (Posterior, _one(file))
    posterior = kind(
        **own,
        settings=_settings(SampleSettings, group),
        chain=array(group, "chain"),
        log_prob=array(group, "log_prob"),
        diagnostics=_diagnostics(group),
        finished=bool(file.attrs["finished"]),
        metadata=_notes(file),
        warnings=warnings_in(file),
    )
    shape = (*posterior.log_prob.shape, len(posterior.coordinate_names))
    if posterior.chain.shape != shape or posterior.diagnostics.burn_in >= posterior.steps:
        raise ValueError("the chain does not match the rest of the archive")
    return posterior


def _notes(group: h5py.Group) -> dict[str, str]:
    return dict(text_rows(group["metadata"], "name", "value"))


def _one(file: h5py.File) -> dict[str, Any]:
    found = record(file, "member_of") if file.attrs["format_version"] > 1 else None
    series = found and Membership(
        found["key"], found["count"], tuple(found["shared"]), found["converged"], found.get("power")
    )
    return {"fit": _fit(file, record(file, "summary")["version"]), "series": series}


def _series(file: h5py.File) -> dict[str, Any]:
    series, version = file["series"], record(file, "summary")["version"]
    groups = {label: file[f"members/{k}"] for k, label in enumerate(texts(series, "label"), 1)}
    fit = SeriesFit(
        members={label: _fit(group, version) for label, group in groups.items()},
        share=tuple(texts(series, "share")),
        shared=tuple(texts(series, "shared")),
        metadata={label: _notes(group) for label, group in groups.items()},
        rivals=array(series, "rivals"),
        findings=warnings_in(series),
    )
    return {"fit": fit, "member_warnings": {k: warnings_in(group) for k, group in groups.items()}}


def _by_name(group: h5py.Group, column: str) -> dict[str, float]:
    return dict(zip(texts(group, "name"), array(group, column).tolist(), strict=True))


def _settings(kind: type[Settings], group: h5py.Group) -> Settings:
    """An option added since takes its default; one that this release lacks is passed over."""
    stored = record(group, "settings")
    return kind(**{item.name: stored[item.name] for item in fields(kind) if item.name in stored})


def _fit(file: h5py.Group, version: str) -> Fit:
    group, history = file["fit"], file["fit/history"]
    lower, upper = _by_name(file["bounds"], "lower"), _by_name(file["bounds"], "upper")
    profile, settings = profile_in(file["profile"]), _settings(FitSettings, group)
    used, scales = array(group, "used").astype(bool), None
    optional = ["peak_p_value"]
    if file.file.attrs["format_version"] == 1:  # It knew one noise model, prior and penalty.
        settings = replace(settings, classic=not settings.paper)
    else:
        optional += ["bar_share", "amide_sigma", "peak_limit"]
        if stored := record(group, "scales"):
            counts = np.bincount(profile.sweep_index[used], minlength=len(profile.sweep_names))
            scales = Scales.of(counts.tolist(), None if stored["at_mean"] else stored["anchor"] - 1)
    ranges = {name: (lower[name], upper[name]) for name in lower}
    model = Model.within(Bounds.of(ranges), settings.prior, scales)
    own = {name: ranges[name] for name in parameter_names(settings.dynamics)}
    if settings.dynamics == "power-law":
        model = model.plus(PowerLaw(own))
    elif own:
        spare = tuple(int(name[2:]) for name in record(group, "limits") if name.startswith("c_"))
        model = model.plus(Lorentzians(own, spare))
    columns = [texts(history, "name").index(name) for name in model.coordinate_names]
    numbers: dict[str, Any] = {name: float(group.attrs[name]) for name in optional}
    return Fit(
        profile=profile,
        settings=settings,
        model=model,
        used=used,
        weights=array(group, "weights"),
        robust_factors=array(group, "robust_factors"),
        tau=array(group, "tau"),
        f=array(group, "f"),
        history=History(
            lam=array(history, "lam"),
            objective=array(history, "objective"),
            mse=array(history, "mse"),
            model=model,
            path=array(history, "coordinates")[:, columns],
        ),
        lam_status=text(group, "lam_status"),
        peaks=text(group, "peaks"),
        **{name: None if math.isnan(value) else value for name, value in numbers.items()},
        scatter=float(group.attrs["scatter"]),
        dof=int(group.attrs["dof"]),
        active=int(group.attrs["active"]),
        warnings=warnings_in(group),
        version=version,
    )


def _diagnostics(posterior: h5py.Group) -> Diagnostics:
    group = posterior["diagnostics"]
    return Diagnostics(
        burn_in=int(posterior.attrs["burn_in"]),
        autocorrelation_time=_by_name(group, "autocorrelation_time"),
        ess=_by_name(group, "ess"),
        r_hat=_by_name(group, "r_hat"),
        acceptance=float(group.attrs["acceptance"]),
        stuck_walkers=int(group.attrs["stuck_walkers"]),
        settled=bool(group.attrs["settled"]),
    )
