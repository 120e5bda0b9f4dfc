"""Turn files, folders and manifests into profiles. A file that cannot be read keeps its place."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import AuroraError, InputError, ReadError
from aurora_nb.io.patterns import expanded
from aurora_nb.io.reading import SUFFIXES, read_profiles, sample_names
from aurora_nb.model.profile import Profile
from aurora_nb.runs.batch.manifest import ManifestError, Request, read_manifest
from aurora_nb.runs.batch.rows import error_text
from aurora_nb.runs.batch.table import is_summary


@dataclass(frozen=True, eq=False)
class Entry:
    """A profile, or why there is none. ``sample`` tells it from the others in its file."""

    request: Request
    sample: str = ""
    profile: Profile | None = None
    error: str = ""


def collect(
    inputs: Iterable[Path], manifest: Path | None, recursive: bool, reading: Mapping[str, Any]
) -> list[Entry]:
    """Read every input once, however often it is named."""
    encoding = reading.get("encoding")
    listed = read_manifest(manifest, encoding) if manifest else []
    files = {_identity(path): path for path in sorted(_files(inputs, recursive), reverse=True)}
    if manifest:
        files.pop(_identity(manifest), None)
    found = {}
    for identity, path in files.items():
        entries = _read(Request(path), reading)
        rows: list[Request] = []
        if not any(entry.profile for entry in entries):
            rows, entries = _as_manifest(path, encoding, entries)
        listed += rows
        if not rows:
            found[identity] = entries
    # A manifest says more about a file than its bare name does.
    described: dict[Any, Request] = {}
    for row in listed:
        identities = tuple(map(_identity, row.paths))
        for identity in identities:
            found.pop(identity, None)
        described.setdefault((identities, row.name, *row.metadata.items()), row)
    groups = [*found.values(), *(_read(row, reading) for row in described.values())]
    if not groups:
        raise InputError("there is nothing to analyse; give files, folders or a manifest")
    return [entry for group in groups for entry in group]


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _files(inputs: Iterable[Path], recursive: bool) -> Iterator[Path]:
    for given in inputs:
        for path in expanded(given):
            if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where access is denied
                yield from _in_folder(path, recursive)
            elif not is_summary(path):
                yield path


def _in_folder(folder: Path, recursive: bool) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise ReadError(f"cannot read the folder {error.filename}: {error.strerror}")

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if recursive and not name.startswith(".")]
        # Office marks an open document with a file that starts with ~$.
        paths = [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
        found += [p for p in paths if p.suffix.lower() in SUFFIXES and not is_summary(p)]
    if not found:
        hint = "" if recursive else ("; " + Use("recursive", True) + " looks in its folders too")
        raise ReadError(f"{folder} holds no data files ({', '.join(SUFFIXES)})" + hint)
    return found


def _as_manifest(
    path: Path, encoding: str | None, failures: list[Entry]
) -> tuple[list[Request], list[Entry]]:
    """Try a file that holds no profile as a manifest. Return its rows, or else what went wrong."""
    try:
        return read_manifest(path, encoding), []
    except ManifestError as error:
        return [], [Entry(Request(path), error=f"as a manifest, {error}")]
    except AuroraError:
        return [], failures


def _read(request: Request, reading: Mapping[str, Any]) -> list[Entry]:
    try:
        # For a file of one sample, a manifest's sample is only a label.
        if request.sample and len(sample_names(request.paths, **{**reading, "sample": None})) > 1:
            reading = {**reading, "sample": request.sample}
        profiles = _profiles(request, reading)
    except Exception as error:  # Whatever is wrong with one file must not stop the rest.
        return _read_singly(request, reading) or [Entry(request, error=error_text(error))]
    # Two batches that each choose a sample must not write one archive.
    chosen = (reading.get("sample") or reading.get("sheet")) and not request.name
    return [Entry(request, p.name if chosen or len(profiles) > 1 else "", p) for p in profiles]


def _profiles(request: Request, reading: Mapping[str, Any]) -> list[Profile]:
    found = read_profiles(request.paths, **reading)
    return [profile.with_(warnings=profile.warnings + request.warnings) for profile in found]


def _read_singly(request: Request, reading: Mapping[str, Any]) -> list[Entry]:
    """Read a file's samples one by one, so that a bad one costs only itself."""
    try:
        names = sample_names(request.paths, **reading)
    except Exception:
        return []
    entries = []
    for name in names if len(names) > 1 else ():
        try:
            (profile,) = _profiles(request, {**reading, "sample": name})
            entries.append(Entry(request, name, profile))
        except Exception as error:
            entries.append(Entry(request, name, error=error_text(error)))
    return entries
