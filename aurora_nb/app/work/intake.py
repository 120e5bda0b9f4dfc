"""Find out what was dropped: a profile, several, an archive or a manifest."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import aurora_nb as au
from aurora_nb.app.fields import Options, options_of
from aurora_nb.app.study import Stored
from aurora_nb.app.tasks import Job
from aurora_nb.app.uploads import Upload
from aurora_nb.base.errors import AuroraError, ReadError
from aurora_nb.io.readers.files import decode
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.reading import read_profile, sample_names
from aurora_nb.model.profile import Profile
from aurora_nb.runs.batch.manifest import ManifestError, Request, read_manifest

GROUP = "group"

_HDF5 = b"\x89HDF"
_HEAD_BYTES, _HEAD_LINES, _HEAD_WIDTH = 20_000, 16, 200


@dataclass(frozen=True)
class Reading:
    """A profile, or the reader's ``error``.

    ``samples`` are those that the first file offers, if several, and ``head`` is its first lines.
    An archive gives ``stored`` and ``group``; a manifest gives only its ``rows``.
    """

    profile: Profile | None = None
    error: str = ""
    samples: tuple[str, ...] = ()
    head: str = ""
    stored: Stored | None = None
    group: str = ""
    rows: tuple[Request, ...] = ()


def read(job: Job, files: Sequence[Upload], options: Options, label: str) -> Reading:
    """Read files as one sample."""
    first = files[0].path
    with first.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    try:
        if start.startswith(_HDF5) and len(files) == 1:
            return _archive(first)
        profile = read_profile([file.path for file in files], **options)
        found = Reading(profile.with_(name=label) if label else profile)
    except AuroraError as error:
        found = Reading(error=str(error).replace(f"{first.parent}{os.sep}", ""))
    if found.error and len(files) == 1:
        try:
            return Reading(rows=tuple(read_manifest(first)))
        except ManifestError as error:
            found = Reading(error=f"As a manifest, {error}")
        except ReadError:
            pass
    if found.error or "sample" in options:
        with suppress(AuroraError):
            names = sample_names(first, **{**options, "sample": None})
            found = replace(found, samples=tuple(names) if len(names) > 1 else ())
    return replace(found, head=_head(start, options))


def _archive(path: Path) -> Reading:
    posterior = au.load(path)
    fit = posterior.fit
    options = options_of(replace(fit.settings, exclude=(), exclude_points=()), posterior.settings)
    left_out = tuple(number for number, used in enumerate(fit.used, 1) if not used)
    group = posterior.metadata.get(GROUP, "")
    return Reading(fit.profile, stored=Stored(options, left_out), group=group)


def _head(start: bytes, options: Options) -> str:
    try:
        lines = decode(start, options.get("encoding"), Log("")).splitlines()
    except ReadError:  # It is not text.
        return ""
    return "\n".join(line[:_HEAD_WIDTH] for line in lines[:_HEAD_LINES])
