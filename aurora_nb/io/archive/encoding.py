"""Write the current format. Every name here is part of it; see docs/archive-format.md."""

import io
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from typing import Any

import h5py
import numpy as np

from aurora_nb._version import __version__
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.io.archive.datasets import (
    fixed_text,
    put,
    put_record,
    put_text,
    put_warnings,
    stored_summary,
)
from aurora_nb.io.archive.functions import put_curves
from aurora_nb.io.archive.opening import FORMAT, FORMAT_VERSION, hdf5_file
from aurora_nb.io.archive.profiles import put_profile
from aurora_nb.model.bounds import NO_PEAKS
from aurora_nb.model.parameters import PRIMARY, Parameter
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

_BY_ROW = "see unit"
_OPTIONAL = ("peak_p_value", "bar_share", "amide_sigma", "peak_limit")


def encode(posterior: Posterior | SeriesPosterior, methods: Sequence[str]) -> bytes:
    """Return the bytes of an archive, with the passages of its ``methods``.

    It is made in memory: HDF5 recovers badly from a full disk, and a worker may have no disk.
    """
    if (metadata := checked_metadata(posterior.metadata)) != posterior.metadata:
        posterior = replace(posterior, metadata=metadata)
    summary, image = posterior.summary(), io.BytesIO()
    fit = SeriesFit.of(posterior.fit)
    # The HDF5 1.8 layout is the oldest with checksums.
    with hdf5_file(image, "w", libver=("v108", "v108")) as file:
        file.attrs.update(
            format=fixed_text(FORMAT),
            format_version=FORMAT_VERSION,
            finished=int(posterior.finished),
            converged=int(posterior.converged),
        )
        file.create_group("versions").attrs.update(_versions())
        put_record(file, "summary", stored_summary(posterior, summary))
        put_text(file, "verdict", summary["verdict"])
        # Kept as text, so that no later release needs this one's model to describe the run.
        put_text(file, "methods", methods, "passage")
        _put_notes(file, metadata)
        put_warnings(file, posterior.warnings)
        _put_estimates(file.create_group("estimates"), summary)
        if isinstance(posterior, SeriesPosterior):
            _put_series(file, posterior, summary)
        else:
            _put_member(file, posterior)
            put_record(file, "member_of", posterior.series and asdict(posterior.series))
        _put_posterior(file.create_group("posterior"), posterior, fit)
    return image.getvalue()


def _put_notes(group: h5py.Group, metadata: Mapping[str, str]) -> None:
    put_text(group, "metadata/name", metadata.keys(), "note")
    put_text(group, "metadata/value", metadata.values(), "note")


def _put_member(group: h5py.Group, posterior: Posterior) -> None:
    put_profile(group.create_group("profile"), posterior.fit.profile)
    _put_bounds(group.create_group("bounds"), posterior.fit)
    _put_fit(group.create_group("fit"), posterior.fit)
    put_curves(group["fit"], posterior)


def _put_series(file: h5py.File, posterior: SeriesPosterior, summary: Mapping[str, Any]) -> None:
    fit, group = posterior.fit, file.create_group("series")
    put_text(group, "label", fit.members, "member")
    put_text(group, "share", fit.share, "asked")
    put_record(group, "by", fit.by)
    _put_shared(group, fit)
    put_warnings(group, fit.findings)
    for number, part in enumerate(fit.groups.values(), 1):
        own_group = group.create_group(f"groups/{number}")
        put_text(own_group, "name", part.group)
        put_text(own_group, "label", part.members, "member")
        _put_shared(own_group, part)
    for number, (label, own) in enumerate(posterior.members.items(), 1):
        group = file.create_group(f"members/{number}")
        _put_notes(group, fit.metadata.get(label, {}))
        put_warnings(group, posterior.member_warnings[label])
        _put_estimates(group.create_group("estimates"), summary["members"][label])
        _put_member(group, own)


def _put_shared(group: h5py.Group, fit: SeriesFit) -> None:
    put_text(group, "shared", fit.shared, "shared")
    rivals = fit.rivals.get(fit.group, np.empty((0, len(fit.shared))))
    put(group, "rivals", rivals, "rival, shared", "as sampled")
    if not fit.groups:
        group.attrs["power"] = fit.power


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "emcee", "h5py")}
    return {"aurora_nb": __version__, "python": platform.python_version(), **libraries}


def _put_names(group: h5py.Group, units: Mapping[str, str], dimension: str) -> None:
    put_text(group, "name", units.keys(), dimension)
    put_text(group, "unit", units.values(), dimension)


def _sampled_unit(row: Parameter) -> str:
    return "1" if row.transform else row.unit


def _put_estimates(group: h5py.Group, summary: Mapping[str, Any]) -> None:
    rows = summary["parameters"] | summary.get("motions", {})
    group.attrs.update(summary["interval"])
    _put_names(group, {name: row["unit"] for name, row in rows.items()}, "parameter")
    put_text(group, "limit", [row["limit"] or "" for row in rows.values()], "parameter")
    put(group, "fixed", [row["fixed"] for row in rows.values()], "parameter", "1")
    for column in ("estimate", "median", "lower", "upper", "ess", "r_hat"):
        values = np.array([row[column] for row in rows.values()], dtype=float)  # None is NaN
        put(group, column, values, "parameter", "1" if column in ("ess", "r_hat") else _BY_ROW)


def _put_bounds(group: h5py.Group, fit: Fit) -> None:
    ranges = {name: getattr(fit.bounds, name) for name in PRIMARY} | fit.model.ranges
    _put_names(group, {name: fit.glossary[name].unit for name in ranges}, "primary")
    ends = np.array(list(ranges.values()), dtype=float)
    put(group, "lower", ends[:, 0], "primary", _BY_ROW)
    put(group, "upper", ends[:, 1], "primary", _BY_ROW)


def _put_fit(group: h5py.Group, fit: Fit) -> None:
    weighted = weighting(fit.profile, fit.settings) != "none"
    per, rate = fit.profile.per, fit.profile.rate_unit

    def power(unit: str, exponent: int) -> str:
        """Add the concentration to the unit of what goes with the rates to that power."""
        return f"{unit} ({per})^{-exponent}" if per else unit

    group.attrs.update(
        lam=fit.lam,
        scatter=fit.scatter,
        whitened_scatter=fit.whitened_scatter,
        dof=fit.dof,
        inflation=fit.inflation,
        active=fit.active,
        beside_f=int(fit.beside_f),
        model_version=fit.model_version,
        **{name: np.array(getattr(fit, name), dtype=float) for name in _OPTIONAL},  # None is NaN
    )
    put_record(group, "settings", fit.settings.record())
    for name in ("noise_model", "prior", "penalty"):
        put_text(group, name, getattr(fit, name))
    scales = fit.model.scales
    level = scales and {"anchor": scales.anchor + 1, "at_mean": not scales.reference}
    put_record(group, "scales", level)
    put_record(group, "terms", [term.record() for term in fit.model.terms])
    put_record(group, "limits", dict(fit.limits))
    put_record(group, "alternatives", dict(fit.alternatives))
    put_record(group, "without_spread", dict(fit.without_spread))
    put(group, "sweep", fit.sweeps.index + 1, "point", "1")
    put_record(group, "sweeps", {"names": fit.sweeps.names, "origins": fit.sweeps.origins})
    correlation = fit.assumed_noise.correlation
    put_record(group, "noise_correlation", correlation and correlation.record())
    if correlation:
        put(group, "noise_amplitude", correlation.layout.amplitude, "point", "1")
    put(group, "scale", fit.scales, "point", "1")
    put_text(group, "peaks", fit.peaks)
    put_text(group, "lam_status", fit.lam_status)
    put(group, "used", fit.used, "point", "1")
    put(group, "weights", fit.weights, "point", power("s", -1) if weighted else "1")
    put(group, "robust_factors", fit.robust_factors, "point", "1")
    put(group, "r1", fit.components().total, "point", rate)
    put(group, "tau", fit.tau, "tau", "us")
    put(group, "f", fit.f, "tau", fit.glossary["c_hn"].unit)
    put_warnings(group, fit.warnings)
    history = group.create_group("history")
    # The paper's seven come first, even in a fit without peaks, whose `bounds` then stand in.
    rows = [fit.glossary[name] for name in dict.fromkeys([*NO_PEAKS, "r0", *fit.model.names])]
    path = NO_PEAKS | dict(zip(fit.model.names, fit.history.path.T, strict=True))
    columns = np.column_stack(np.broadcast_arrays(*(path[row.name] for row in rows)))
    _put_names(history, {row.coordinate: _sampled_unit(row) for row in rows}, "coordinate")
    put(history, "coordinates", columns, "iteration, coordinate", _BY_ROW)
    lam, square = power("s us", -1) if weighted else power("s^-1 us", 1), power("s^-2", 2)
    put(history, "lam", fit.history.lam, "iteration", lam)
    put(history, "objective", fit.history.objective, "iteration", "1" if weighted else square)
    put(history, "mse", fit.history.mse, "iteration", square)


def _put_posterior(group: h5py.Group, posterior: Chains, fit: SeriesFit) -> None:
    found = posterior.diagnostics
    group.attrs.update(
        seed=posterior.settings.seed, burn_in=found.burn_in, rejected=posterior.rejected
    )
    put_record(group, "settings", asdict(posterior.settings))
    units = (_sampled_unit(fit.glossary[name.partition("[")[0]]) for name in fit.free_names)
    _put_names(group, dict(zip(fit.coordinate_names, units, strict=True)), "sampled")
    put(group, "chain", posterior.chain, "walker, step, sampled", _BY_ROW)
    put(group, "log_prob", posterior.log_prob, "walker, step", "1")
    diagnostics = group.create_group("diagnostics")
    diagnostics.attrs.update(
        acceptance=found.acceptance, stuck_walkers=found.stuck_walkers, settled=int(found.settled)
    )
    put_text(diagnostics, "name", found.ess.keys(), "sampled")
    for column, unit in (("autocorrelation_time", "steps"), ("ess", "1"), ("r_hat", "1")):
        values = [getattr(found, column)[name] for name in found.ess]
        put(diagnostics, column, values, "sampled", unit)
