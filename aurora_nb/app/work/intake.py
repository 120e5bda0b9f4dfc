"""Find out what was dropped: a profile, several, an archive, a manifest, or a zip file."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.app import columns
from aurora_nb.app.fields import Options, options_of
from aurora_nb.app.study import Stored
from aurora_nb.app.tasks import Job
from aurora_nb.app.uploads import Upload
from aurora_nb.app.work import bundles
from aurora_nb.base.advice import in_flags, speaking
from aurora_nb.base.columns import as_numbers, name_and_unit
from aurora_nb.base.errors import AuroraError, ReadError
from aurora_nb.base.labels import plain
from aurora_nb.base.metadata import GROUP, with_one_group
from aurora_nb.io.archive.datasets import text
from aurora_nb.io.archive.opening import opened
from aurora_nb.io.readers.files import decode, is_workbook, read_bytes
from aurora_nb.io.readers.instruments.sef import UnpairedError
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.workbook import sheets
from aurora_nb.io.reading import read_profile, sample_names
from aurora_nb.model.profile import Profile
from aurora_nb.runs.batch.manifest import ManifestError, Request, read_manifest

#: Where an archive from the app keeps the choices that shape its report.
PRESENTATION = "app"

_HDF5 = b"\x89HDF"
_HEAD_BYTES, _HEAD_LINES, _HEAD_WIDTH, _HEAD_SHEETS = 20_000, 16, 200, 4


@dataclass(frozen=True)
class Reading:
    """A profile, or the reader's ``error``.

    ``samples`` are those on offer, if several, and ``head`` is the first lines of a file.
    ``is_one_sample`` says that a sample was chosen where the file now has only one, and
    ``needs_partner`` that it can be read only together with another file.
    An archive gives ``stored``, ``notes`` and ``presentation``; a manifest gives only its ``rows``.
    A zip file gives the files ``within`` it, and if it is a saved study, that one's ``record``.
    """

    profile: Profile | None = None
    error: str = ""
    samples: tuple[str, ...] = ()
    head: str = ""
    is_one_sample: bool = False
    needs_partner: bool = False
    presentation: str = ""
    stored: Stored | None = None
    notes: Mapping[str, str] = field(default_factory=dict)
    rows: tuple[Request, ...] = ()
    within: tuple[Upload, ...] = ()
    record: Mapping[str, Any] | None = None


def read(job: Job, files: Sequence[Upload], options: Options) -> Reading:
    """Read files as one sample."""
    paths = [file.path for file in files]
    with paths[0].open("rb") as file:
        start = file.read(_HEAD_BYTES)
    if len(files) == 1 and not start.startswith(_HDF5) and bundles.is_bundle(paths[0]):
        try:
            record, within = bundles.unpack(paths[0])
        except AuroraError as error:
            return Reading(error=f"{files[0].name}: " + error.text)
        return Reading(within=within, record=record)
    try:
        if start.startswith(_HDF5) and len(files) == 1:
            return _archive(paths[0], *options.get("sample", ()))
        found = Reading(read_profile(paths, **options))
    except AuroraError as error:
        message = error.text.edited(lambda part: part.replace(f"{paths[0].parent}{os.sep}", ""))
        found = Reading(error=message, needs_partner=isinstance(error, UnpairedError))
    if found.error and len(files) == 1:
        try:
            return Reading(rows=tuple(read_manifest(paths[0], options.get("encoding"), look=False)))
        except ManifestError as error:
            stop = "" if found.error.endswith(".") else "."
            found = replace(
                found, error=found.error + f"{stop} Nor is it a manifest: " + error.text
            )
        except ReadError:
            pass
    if found.error or "sample" in options:
        with suppress(AuroraError):
            names = sample_names(paths, **{**options, "sample": None})
            is_one = len(names) == len(files) == 1 and "sample" in options
            samples = tuple(names) if len(names) > 1 else ()
            found = replace(found, samples=samples, is_one_sample=is_one)
    shows_sheets = found.error and not found.samples and is_workbook(start)
    return replace(found, head=_sheets(paths[0]) if shows_sheets else _head(start, options))


@lru_cache(maxsize=1)
@speaking(in_flags)  # Reports and workbooks are written from what this keeps.
def loaded(archive: Path) -> Any:
    """Return the run in one of the app's archives, which never change."""
    return au.load(archive)


def _archive(path: Path, member: str = "") -> Reading:

    run = loaded(path)
    with opened(path) as file:
        presentation = text(file, PRESENTATION) if PRESENTATION in file else ""
    joint = au.SeriesFit.of(run.fit)
    if members := () if joint.is_alone else tuple(joint.members):
        if member not in members:
            return Reading(samples=members)
        run = run.member(member)
    fit = run.fit
    # A value that a note or the header gave is no option, since it must not reach other samples.
    noted = {**fit.profile.metadata, **run.metadata}.items()
    given = {name_and_unit(k)[0]: found[0] for k, note in noted if (found := as_numbers([note]))}
    fixed = {name: x for name, x in joint.settings.fixed.items() if given.get(name) != [x]}
    settings = replace(joint.settings, exclude=(), exclude_points=(), fixed=fixed, fit_priors={})
    options = options_of(settings, run.settings)
    left_out = tuple(number for number, used in enumerate(fit.used | fit.outliers, 1) if not used)
    notes, header = with_one_group(run.metadata), fit.profile.metadata
    notes = {key: note for key, note in notes.items() if key == GROUP or note != header.get(key)}
    if members and run.series.group:  # It may have been grouped by another column.
        notes.setdefault(GROUP, run.series.group)
    group = notes.get(GROUP, "") if members else ""
    known = columns.used(options, notes)
    stored = Stored(options, left_out, members, frozenset(joint.share), group=group, known=known)
    return Reading(fit.profile, stored=stored, notes=notes, presentation=presentation)


def _sheets(path: Path) -> str:
    """Return the first rows of a workbook's first sheets."""
    try:
        grids = sheets(read_bytes(path), Log(""))
    except ReadError:
        return ""
    lines = []
    for name, grid in list(grids.items())[:_HEAD_SHEETS]:
        rows = ("\t".join(map(plain, row.cells)) for row in grid.rows[:_HEAD_LINES])
        lines += [f"Sheet “{plain(name)}”", *(row[:_HEAD_WIDTH] for row in rows), ""]
    return "\n".join(lines).strip()


def _head(start: bytes, options: Options) -> str:
    try:
        # Whole lines only: half a letter would pass for another encoding.
        whole = start if len(start) < _HEAD_BYTES or b"\0" in start else start.rpartition(b"\n")[0]
        lines = decode(whole or start, options.get("encoding"), Log("")).splitlines()
    except ReadError:  # It is not text.
        return ""
    return "\n".join(line[:_HEAD_WIDTH] for line in lines[:_HEAD_LINES])
