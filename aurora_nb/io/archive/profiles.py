"""The archive's group ``/profile``."""

import json

import h5py
import numpy as np

from aurora_nb.io.archive.datasets import (
    array,
    put,
    put_record,
    put_text,
    put_warnings,
    record,
    text,
    text_rows,
    warnings_in,
)
from aurora_nb.model.profile import Curve, Profile, Source

_CURVE_UNITS = {"delay": "s", "signal": "arbitrary", "fitted": "arbitrary"}


def put_profile(group: h5py.Group, profile: Profile) -> None:
    """Write a profile."""
    put_text(group, "name", profile.name)
    put_text(group, "nucleus", profile.nucleus)
    put_text(group, "per", profile.per)
    put(group, "frequency_mhz", profile.frequency_mhz, "point", "MHz")
    put(group, "r1", profile.r1, "point", profile.rate_unit)
    if profile.error is not None:
        put(group, "r1_error", profile.error, "point", profile.rate_unit)
    put(group, "order", profile.order, "point", "1")
    if profile.non_polarised is not None:
        put(group, "non_polarised", profile.non_polarised, "point", "1")
    if profile.sweep is not None:
        put_record(group, "unlabelled", profile.unlabelled)
        put(group, "sweep", profile.sweep_index + 1, "point", "1")
        put_record(group, "sweep_names", profile.sweep_names)
    sources = profile.sources
    put_text(group, "sources/file", [source.file for source in sources], "source")
    put_text(group, "sources/sha256", [source.sha256 for source in sources], "source")
    put_text(group, "sources/choices", [json.dumps(dict(s.choices)) for s in sources], "source")
    put_record(group, "sources/options", [source.options for source in sources])
    put_warnings(group, profile.warnings)
    if profile.metadata:
        put_record(group, "metadata", dict(profile.metadata))
    if profile.curves:
        _put_curves(group, profile.curves)


def _put_curves(group: h5py.Group, curves: tuple[Curve | None, ...]) -> None:
    """Write the curves end to end, since their lengths may differ."""
    for name in ("zone", "sequence"):
        put_text(group, f"curves/{name}", [getattr(c, name, "") for c in curves], "point")
    lengths = [curve.delay.size if curve else 0 for curve in curves]
    put(group, "curves/point", np.repeat(np.arange(len(curves)) + 1, lengths), "delay", "1")
    for name, unit in _CURVE_UNITS.items():
        values = np.concatenate([getattr(curve, name) for curve in curves if curve])
        put(group, f"curves/{name}", values, "delay", unit)


def _curves_in(group: h5py.Group) -> list[Curve | None]:
    point, columns = array(group, "point"), [array(group, name) for name in _CURVE_UNITS]
    return [
        Curve(zone, sequence, *(c[point == number] for c in columns)) if number in point else None
        for number, (zone, sequence) in enumerate(text_rows(group, "zone", "sequence"), 1)
    ]


def profile_in(group: h5py.Group) -> Profile:
    """Read a profile."""
    names = record(group, "sweep_names") if "sweep" in list(group) else []
    sources = text_rows(group["sources"], "file", "sha256", "choices")
    options = record(group, "sources/options")
    return Profile(
        array(group, "frequency_mhz"),
        array(group, "r1"),
        array(group, "r1_error") if "r1_error" in list(group) else None,
        sweep=[names[number - 1] for number in array(group, "sweep")] if names else None,
        sweep_names=names,
        unlabelled=record(group, "unlabelled") if "unlabelled" in list(group) else (),
        name=text(group, "name"),
        sources=[
            Source(file, sha256, json.loads(choices), own)
            for (file, sha256, choices), own in zip(sources, options, strict=True)
        ],
        warnings=warnings_in(group),
        curves=_curves_in(group["curves"]) if "curves" in list(group) else (),
        metadata=record(group, "metadata") if "metadata" in list(group) else None,
        order=array(group, "order") if "order" in list(group) else None,
        non_polarised=array(group, "non_polarised") if "non_polarised" in list(group) else None,
        nucleus=text(group, "nucleus"),
        per=text(group, "per"),
    )
