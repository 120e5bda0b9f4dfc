"""Bring what an earlier release stored up to today's format. No other code knows those formats.

The file itself is never changed: :func:`upgrade` works on a copy in memory.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from aurora_nb.base.advice import Drop, Message, Remedy, Run, Use
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import percent
from aurora_nb.base.summaries import KIND_NAMES, verdict_keys
from aurora_nb.io.archive.datasets import (
    array,
    put,
    put_record,
    put_text,
    put_warnings,
    record,
    restored,
    stored,
    text,
    text_rows,
    texts,
)

if TYPE_CHECKING:
    from aurora_nb.uncertainty.chains import Result

_CLASSIC = {"sweep_scales": "no", "correlated_noise": "no", "lines": "flat", "line_spread": False}
_FIT_LACKED: dict[str, Any] = {
    **dict.fromkeys(("zeeman_shifts_mhz", "error_bar_share", "noise_correlation"), None),
    **{"dynamics": "distribution", "terms": {}, "sweeps": {}, "outlier_points": []},
    **{"prior": "flat", "zeeman": False, "line_spread": False, "per": ""},
}
_OF_PEAKS = ("c_hn", "theta", "phi", "tau_q", "nu_minus", "nu_plus")


def upgrade(file: h5py.File) -> None:
    """Turn an archive of format 1, 2 or 3 into one of format 4."""
    layout, summary = int(file.attrs["format_version"]), record(file, "summary")
    groups: list[h5py.Group] = []
    file.visit(lambda name: groups.append(file[name].parent) if name.endswith("warnings") else None)
    for group in groups:
        _warnings(group)
    _replace(file, "summary", summary := _summary(summary, layout))
    put_text(file, "methods", [_methods(summary)], "passage")
    file["posterior"].attrs.setdefault("rejected", 0)
    if "series" in file:
        put_record(file["series"], "by", None)
    elif layout == 1:
        put_record(file, "member_of", None)
    for member in file["members"].values() if "series" in file else [file]:
        _profile(member["profile"])
        _fit(member, layout)


def upgraded_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of a fit, less those that are gone."""
    kept = {k: v for k, v in options.items() if k not in ("classic", "joint_penalty")}
    if kept.get("weights") == "measured":
        del kept["weights"]
    if kept.get("line_spread") is False:  # That was the default, and not a choice.
        del kept["line_spread"]
    if options.get("classic"):
        kept |= {k: v for k, v in _CLASSIC.items() if kept.get(k, "auto") in ("auto", "any")}
    return kept


def upgraded_study(study: Mapping[str, Any]) -> dict[str, Any]:
    """Return the record of a study that the app saved in format 1, as one of format 2."""
    samples = []
    for sample in study["samples"]:
        if run := sample["stored"]:
            group = sample["notes"].get("group", "") if run["members"] else ""
            run = {**run, "options": upgraded_options(run["options"]), "group": group}
        samples.append({"carried": (), **sample, "stored": run})
    lacking: dict[str, Any] = {"quantity": "c_hn", "planning": {}, "budget": None}
    return {**lacking, **study, "options": upgraded_options(study["options"]), "samples": samples}


def as_written(run: "Result") -> "Result":
    """Let a run of model 1, 2 or 3 keep the numbers from f that it was written with."""
    return replace(run, draw_motions=_with_one_penalty) if run.fit.model_version < 4 else run


def _with_one_penalty(fit: Any, settings: Any, coordinates: Any, random: Any) -> Any:
    from aurora_nb.estimator.problem import build
    from aurora_nb.estimator.result import points_of
    from aurora_nb.uncertainty.motions import Motions, solved_with_noise

    problem = build(points := points_of(fit), fit.model, further=())
    f = solved_with_noise(fit, points, problem, coordinates, random, 0.3 * fit.lam)
    return Motions(fit, settings, coordinates, f)


def _replace(group: h5py.Group, name: str, value: Any) -> None:
    group.pop(name, None)
    put_record(group, name, value)


def _summary(summary: Mapping[str, Any], layout: int) -> dict[str, Any]:
    parts = summary.get("warning_parts", [None] * len(summary["warnings"]))
    notices = list(map(_notice, summary["warning_codes"], summary["warnings"], parts))
    lacking = verdict_keys(notices, summary["converged"]) | {"peak_limit": None}
    new: dict[str, Any] = (
        (lacking if layout == 1 else {}) | dict(summary) | {"model_version": layout}
    )
    new["warning_parts"] = [stored(notice.text)[1] for notice in notices]
    if "fit" in summary:
        new["fit"] = _FIT_LACKED | {"sites": int(bool(summary["fit"]["window_mhz"]))} | new["fit"]
    if "series" in summary:
        new["series"] = {"group": None} | new["series"]
    if "sampling" in summary:
        new["sampling"] = {"field_error": 0.0} | new["sampling"]
    if "members" in summary:
        new["members"] = {label: _summary(own, layout) for label, own in summary["members"].items()}
    return new


def _methods(summary: Mapping[str, Any]) -> str:
    """Those releases stored no methods, and today's would describe another model."""
    members = summary.get("members", {"": summary}).values()
    fit, run, version = next(iter(members))["fit"], summary["sampling"], summary["version"]
    what = f"{len(members)} NMRD profiles were" if len(members) > 1 else "NMRD profile was"
    shared = f", with {', '.join(names)} in common" if (names := summary.get("shared")) else ""
    penalty = ("distribution" in fit["dynamics"]) * (
        f"Version {version} let a share of the penalty on f raise R₀, and that interval can miss; "
        "later versions do not. "
    )
    return (
        f"The {what} analysed with the AURORA method [1], as implemented in aurora-nb {version}"
        f"{shared}. The form of the dispersion was “{fit['dynamics']}”, and "
        f"the peaks were {summary['peaks']}. The posterior was sampled with emcee [2], by "
        f"{run['walkers']} walkers for {run['steps']} steps (seed {run['seed']}). Results are "
        f"posterior medians with {percent(summary['interval']['probability'])} "
        f"{KIND_NAMES[summary['interval']['kind']]} credible intervals. {penalty}"
        "THIS IS NOT THE FULL METHOD, which that version did not store. Analyse the data again for "
        f"today's results and methods, or write these with aurora-nb {version}."
    )


def _profile(profile: h5py.Group) -> None:
    for name, usual in (("nucleus", "1H"), ("per", "")):
        if name not in list(profile):
            put_text(profile, name, usual)
    if "options" not in list(profile["sources"]):
        put_record(profile, "sources/options", [None] * len(profile["sources/file"]))
    choices = list(map(json.loads, texts(profile, "sources/choices")))
    for own in choices:  # Only a sentence said how R1 came from raw curves.
        if found := re.match(r"exponential fits|the (\w+) one of two", own.get("R1", "")):
            own["component"] = found[1] or "single"
    del profile["sources/choices"]
    put_text(profile, "sources/choices", map(json.dumps, choices), "source")


def _fit(member: h5py.Group, layout: int) -> None:
    fit, profile = member["fit"], member["profile"]
    settings = record(fit, "settings")
    if layout == 1:  # It knew one noise model, prior and penalty.
        fit.attrs.update(dict.fromkeys(("bar_share", "amide_sigma", "peak_limit"), math.nan))
        for name, only in (("noise_model", "fixed"), ("prior", "flat"), ("penalty", "joint")):
            put_text(fit, name, only)
        put_record(fit, "limits", {})
        put_record(fit, "scales", None)
    if layout < 3:  # Its sweeps were the labelled ones, and its noise was independent.
        labelled = "sweep" in list(profile)
        names = record(profile, "sweep_names") if labelled else [1]
        put(
            fit, "sweep", array(profile, "sweep") if labelled else np.ones(len(fit["used"])), "", ""
        )
        put_record(fit, "sweeps", {"names": names, "origins": ["label"] * len(names)})
        put_record(fit, "noise_correlation", None)
        fit.attrs["whitened_scatter"] = fit.attrs["scatter"]
    terms = record(fit, "terms") if "terms" in list(fit) else _terms(member, settings)
    _replace(fit, "terms", [own for term in terms for own in _flattened(term)])
    _replace(fit, "settings", upgraded_options(settings))
    put_record(fit, "alternatives", {})
    put_record(fit, "without_spread", {})
    fit.attrs.update(beside_f=fit.attrs.get("beside_f", 0), inflation=1.0, model_version=layout)


def _terms(member: h5py.Group, settings: Mapping[str, Any]) -> list[Any]:
    """Return the terms of an archive that has no record of them, from its bounds and settings."""
    fit, bounds = member["fit"], member["bounds"]
    ends = zip(array(bounds, "lower").tolist(), array(bounds, "upper").tolist(), strict=True)
    left = dict(zip(texts(bounds, "name"), ends, strict=True))
    offset, terms = {"term": "offset", "ranges": {"r0": left.pop("r0")}}, []
    if (peaks := {name: left.pop(name) for name in _OF_PEAKS})["c_hn"][1] > 0:
        terms.append({"term": "peaks", "ranges": peaks, "prior": text(fit, "prior")})
    if level := record(fit, "scales"):
        used = array(fit, "used").astype(bool)
        terms.append(
            {
                "term": "scales",
                "ranges": {name: left.pop(name) for name in [*left] if name.startswith("scale_")},
                "sweep": (array(fit, "sweep")[used].astype(int) - 1).tolist(),
                "rates": array(member, "profile/r1")[used].tolist(),
                "anchor": level["anchor"] - 1,
                "reference": "" if level["at_mean"] else str(settings["reference_sweep"]),
            }
        )
    name, _, count = settings.get("dynamics", "distribution").partition(":")
    dynamics: dict[str, Any] = {"term": name, "ranges": left}
    if name == "distribution":
        dynamics["grid"] = array(fit, "tau").tolist()
    elif name == "lorentzians":
        dynamics["count"] = int(count)
    return [*terms, dynamics, offset]


def _flattened(term: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A sum was one term, and the terms held what ``limits`` says too."""
    findings = "indistinct", "enough", "borrowed", "unsupported"
    return [
        {k: v for k, v in own.items() if k not in findings} for own in term.get("members", [term])
    ]


def _warnings(group: h5py.Group) -> None:
    rows = text_rows(group["warnings"], "code", "message")
    known = "parts" in list(group["warnings"])
    parts = map(json.loads, texts(group, "warnings/parts")) if known else [None] * len(rows)
    notices = [
        _notice(code, message, own) for (code, message), own in zip(rows, parts, strict=True)
    ]
    del group["warnings"]
    put_warnings(group, notices)


def _notice(code: str, message: str, parts: list[Any] | None) -> Notice:
    """The finding was the first sentence. Up to version 0.1, the remedies were stored as flags."""
    pieces = list(_with_remedies(message) if parts is None else restored(message, parts).parts)
    for place, piece in enumerate(pieces):
        if isinstance(piece, str) and ". " in piece:
            end, _, start = piece.partition(". ")
            finding = Message(*pieces[:place], f"{end}.")
            return Notice(code, finding, Message(start, *pieces[place + 1 :]))
    return Notice(code, Message(*pieces))


# All that the warnings of those releases recommended. This list never grows.
_SWITCHES = "paper|robust|trust-errors|skip-bad-rows"
_OPTIONS = (
    "window|peaks|lines|dynamics|sweep-scales|bound|fix|prior|exclude-point|exclude|weights|lam|"
    "share|max-steps|sheet|sweep|nucleus|decimal|encoding|exponentials|error-kind|error-level|"
    "(?:frequency|r1|t1|error|sample)-column|(?:frequency|r1|t1)-unit|blocks|signal|point-window"
)
_VALUES = r"yes|no|amide|errors|none|point|comma|lorentzians:\d|\d+[A-Z][a-z]?|\d+(?:\.\d+)?"
_KEYWORDS = {
    "bound": "bounds",
    "fix": "fixed",
    "prior": "priors",
    "exclude-point": "exclude_points",
}
_ADVICE = re.compile(
    r"'(?:aurora-nb )?(?P<command>resume|models|read --plot)'"
    r"|(?<!\w)'[^']*'"  # A file's own text is quoted, and is passed over.
    rf"|(?<=[ (])--(?:(?P<switch>{_SWITCHES})"
    rf"|(?P<option>{_OPTIONS})(?P<values>(?: (?:{_VALUES}))*))"
    r"(?![\w-]|\.\w)"
)


def _with_remedies(message: str) -> list[str | Remedy]:
    pieces, end = list[str | Remedy](), 0
    for found in _ADVICE.finditer(message):
        if remedy := _remedy(found):
            pieces, end = [*pieces, message[end : found.start()], remedy], found.end()
    return [*pieces, message[end:]]


def _remedy(found: re.Match[str]) -> Remedy | None:
    if found["command"]:
        return Run(found["command"])
    if not (name := found["switch"] or found["option"]):
        return None
    value: Any = True if found["switch"] else found["values"].strip() or None
    if name == "exclude-point":
        value = tuple(map(int, re.findall(r"\(point (\d+)\)", found.string)))
    elif name == "window" and value:
        value = tuple(float(end) for end in value.split())
    elif re.fullmatch(r"[\d.]+", str(value)):
        value = float(value) if "." in value else int(value)
    kind = Drop if found.string[: found.start()].lower().endswith("drop ") else Use
    return kind(_KEYWORDS.get(name, name.replace("-", "_")), value)
