"""Read the current format. An earlier one has passed through `upgrade`.

The stored names are spelt out here, and none is taken from a class. So when a class changes, this
module changes with it and the files do not.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import h5py

from aurora_nb._version import __version__
from aurora_nb.base.arrays import Bools, Ints
from aurora_nb.estimator.result import Fit, History
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.io.archive.datasets import array, record, text, text_rows, texts, warnings_in
from aurora_nb.io.archive.functions import with_functions
from aurora_nb.io.archive.profiles import profile_in
from aurora_nb.model import registry
from aurora_nb.model.correlation import Correlation, Layout, Part
from aurora_nb.model.definitions import Function
from aurora_nb.model.noise import Noise
from aurora_nb.model.settings import FitSettings, SampleSettings, Settings
from aurora_nb.model.sum import Model
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.uncertainty.chains import Membership
from aurora_nb.uncertainty.diagnostics import Diagnostics
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior


def decode(file: h5py.File, functions: Mapping[str, Function] = {}) -> Posterior | SeriesPosterior:
    """Return the posterior that an open archive holds, with any of the user's ``functions``."""
    group = file["posterior"]
    kind, read = (SeriesPosterior, _series) if "series" in file else (Posterior, _one)
    version = record(file, "summary")["version"]
    own = read(file, partial(_fit, version=version, functions=functions))
    # This release can write the methods of its own runs, for any selection of them.
    quoted = version != __version__
    posterior = kind(
        **own,
        settings=_settings(SampleSettings, group),
        chain=array(group, "chain"),
        log_prob=array(group, "log_prob"),
        diagnostics=_diagnostics(group),
        finished=bool(file.attrs["finished"]),
        rejected=int(group.attrs["rejected"]),
        metadata=_notes(file),
        warnings=warnings_in(file),
        methods=tuple(texts(file, "methods")) if quoted else (),
    )
    shape = (*posterior.log_prob.shape, len(posterior.coordinate_names))
    if posterior.chain.shape != shape or posterior.diagnostics.burn_in >= posterior.steps:
        raise ValueError("the chain does not match the rest of the archive")
    return posterior


def _notes(group: h5py.Group) -> dict[str, str]:
    return dict(text_rows(group["metadata"], "name", "value"))


def _one(file: h5py.File, fit_in: Callable[[h5py.Group], Fit]) -> dict[str, Any]:
    found = record(file, "member_of")
    series = found and Membership(**found | {"shared": tuple(found["shared"])})
    return {"fit": fit_in(file), "series": series}


def _series(file: h5py.File, fit_in: Callable[[h5py.Group], Fit]) -> dict[str, Any]:
    series = file["series"]
    members = {label: file[f"members/{k}"] for k, label in enumerate(texts(series, "label"), 1)}
    groups = {text(own, "name"): own for own in series.get("groups", {}).values()}
    group_of = {label: name for name, own in groups.items() for label in texts(own, "label")}
    fit = SeriesFit(
        members={label: fit_in(group) for label, group in members.items()},
        share=tuple(texts(series, "share")),
        by=record(series, "by"),
        group_of={label: group_of[label] for label in members if groups},
        metadata={label: _notes(group) for label, group in members.items()},
        rivals={name: array(own, "rivals") for name, own in (groups or {"": series}).items()},
        findings=warnings_in(series),
    )
    return {"fit": fit, "member_warnings": {k: warnings_in(own) for k, own in members.items()}}


def _by_name(group: h5py.Group, column: str) -> dict[str, float]:
    return dict(zip(texts(group, "name"), array(group, column).tolist(), strict=True))


def _settings(kind: type[Settings], group: h5py.Group) -> Settings:
    """An option added since takes its default; one that this release lacks is passed over."""
    stored = record(group, "settings")
    return kind(**{item.name: stored[item.name] for item in fields(kind) if item.name in stored})


def _fit(file: h5py.Group, version: str, functions: Mapping[str, Function]) -> Fit:
    group, history, profile = file["fit"], file["fit/history"], profile_in(file["profile"])
    used, sweeps = array(group, "used").astype(bool), _sweeps(group)
    model = Model(tuple(map(registry.restored, record(group, "terms"))))
    model, settings = with_functions(group, model, _settings(FitSettings, group), functions)
    scatter, dof = float(group.attrs["whitened_scatter"]), int(group.attrs["dof"])
    noise = Noise(
        array(group, "weights"),
        exact=settings.trust_errors,
        student=settings.robust,
        factors=array(group, "robust_factors"),
        correlation=_correlation(group, profile.likely_order, sweeps.index, used),
    )
    columns = [texts(history, "name").index(name) for name in model.coordinate_names]
    optional = "peak_p_value", "bar_share", "amide_sigma", "peak_limit"
    numbers: dict[str, Any] = {name: float(group.attrs[name]) for name in optional}
    return Fit(
        profile=profile,
        settings=settings,
        model=model,
        sweeps=sweeps,
        used=used,
        assumed_noise=noise.judged(scatter**2, dof),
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
        whitened_scatter=scatter,
        active=int(group.attrs["active"]),
        noise_model=text(group, "noise_model"),
        prior=text(group, "prior"),
        penalty=text(group, "penalty"),
        limits=record(group, "limits"),
        inflation=float(group.attrs["inflation"]),
        beside_f=bool(group.attrs["beside_f"]),
        alternatives=record(group, "alternatives"),
        without_spread=record(group, "without_spread"),
        warnings=warnings_in(group),
        version=version,
        model_version=int(group.attrs["model_version"]),
    )


def _sweeps(fit: h5py.Group) -> Sweeps:
    stored = record(fit, "sweeps")
    index = array(fit, "sweep").astype("int64") - 1
    return Sweeps(index, tuple(stored["names"]), tuple(stored["origins"]))


def _correlation(fit: h5py.Group, order: Ints, sweep: Ints, used: Bools) -> Correlation | None:
    if (stored := record(fit, "noise_correlation")) is None:
        return None
    parts = tuple(Part(p["along"], p["shape"], p["length"], p["share"]) for p in stored["parts"])
    layout = Layout.of(order, sweep, used, array(fit, "noise_amplitude"))
    return Correlation(parts, layout, stored["variance"], stored["probability"], stored["smoothed"])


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
