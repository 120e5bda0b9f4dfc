"""Read format 1, which every release must open.

The stored names are spelt out here, and none is taken from a class. So when a class changes, this
module changes with it and the files do not.
"""

import json
import math
from dataclasses import fields
from typing import Any

import h5py

from aurora_nb.base.notices import Notice
from aurora_nb.estimator.history import History
from aurora_nb.estimator.result import Fit
from aurora_nb.io.archive.datasets import array, record, text, texts
from aurora_nb.model.bounds import Bounds
from aurora_nb.model.profile import Profile, Source
from aurora_nb.model.settings import FitSettings, SampleSettings, Settings
from aurora_nb.model.sum import Model
from aurora_nb.uncertainty.diagnostics import Diagnostics
from aurora_nb.uncertainty.posterior import Posterior


def decode(file: h5py.File) -> Posterior:
    """Return the posterior that an open archive holds."""
    group = file["posterior"]
    posterior = Posterior(
        fit=_fit(file),
        settings=_settings(SampleSettings, group),
        chain=array(group, "chain"),
        log_prob=array(group, "log_prob"),
        diagnostics=_diagnostics(group),
        finished=bool(file.attrs["finished"]),
        metadata=dict(_rows(file["metadata"], "name", "value")),
        warnings=_warnings(file),
    )
    shape = (*posterior.log_prob.shape, len(posterior.coordinate_names))
    if posterior.chain.shape != shape or posterior.diagnostics.burn_in >= posterior.steps:
        raise ValueError("the chain does not match the rest of the archive")
    return posterior


def _rows(group: h5py.Group, *columns: str) -> list[Any]:
    return list(zip(*(texts(group, column) for column in columns), strict=True))


def _by_name(group: h5py.Group, column: str) -> dict[str, float]:
    return dict(zip(texts(group, "name"), array(group, column).tolist(), strict=True))


def _warnings(group: h5py.Group) -> tuple[Notice, ...]:
    return tuple(Notice(*row) for row in _rows(group["warnings"], "code", "message"))


def _settings(kind: type[Settings], group: h5py.Group) -> Settings:
    """An option added since takes its default; one that this release lacks is passed over."""
    stored = record(group, "settings")
    return kind(**{item.name: stored[item.name] for item in fields(kind) if item.name in stored})


def _profile(group: h5py.Group) -> Profile:
    return Profile(
        array(group, "frequency_mhz"),
        array(group, "r1"),
        array(group, "r1_error") if "r1_error" in list(group) else None,
        name=text(group, "name"),
        sources=[
            Source(file, sha256, json.loads(choices))
            for file, sha256, choices in _rows(group["sources"], "file", "sha256", "choices")
        ],
        warnings=_warnings(group),
    )


def _fit(file: h5py.File) -> Fit:
    group, history = file["fit"], file["fit/history"]
    lower, upper = _by_name(file["bounds"], "lower"), _by_name(file["bounds"], "upper")
    model = Model.within(Bounds(**{name: (lower[name], upper[name]) for name in lower}))
    columns = [texts(history, "name").index(name) for name in model.coordinate_names]
    p_value = float(group.attrs["peak_p_value"])
    return Fit(
        profile=_profile(file["profile"]),
        settings=_settings(FitSettings, group),
        model=model,
        used=array(group, "used").astype(bool),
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
        peak_p_value=None if math.isnan(p_value) else p_value,
        scatter=float(group.attrs["scatter"]),
        dof=int(group.attrs["dof"]),
        active=int(group.attrs["active"]),
        warnings=_warnings(group),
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
