"""Read NMRD profiles from tables, workbooks, and Stelar and OneFit files."""

import os
from collections.abc import Iterable
from dataclasses import replace
from inspect import cleandoc
from pathlib import Path
from typing import Any

from aurora_nb.base.advice import Drop, Run, Use, joined
from aurora_nb.base.errors import ProfileError, ReadError
from aurora_nb.base.labels import plain, told_apart
from aurora_nb.io.atomic import protect
from aurora_nb.io.readers import limits, nuclei
from aurora_nb.io.readers.files import decode, is_raw, is_workbook, read_bytes
from aurora_nb.io.readers.instruments.onefit import onefit_samples, onefit_text
from aurora_nb.io.readers.instruments.sdf import Windows, sdf_samples
from aurora_nb.io.readers.instruments.sdf_layout import is_sdf
from aurora_nb.io.readers.instruments.sef import (
    UnpairedError,
    curve_samples,
    is_curves,
    is_sef,
    sef_samples,
)
from aurora_nb.io.readers.joining import join
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.sample import Log, Sample, find, menu, require_curves
from aurora_nb.io.readers.tables.delimited import text_grid
from aurora_nb.io.readers.tables.layout import without_settings
from aurora_nb.io.readers.tables.samples import grid_samples, workbook_samples
from aurora_nb.io.readers.tables.workbook import sheets
from aurora_nb.io.readers.wording import quoted
from aurora_nb.model.profile import Profile, Source

#: The file endings worth reading from a folder. A named file is told by its content.
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".sdf", ".sef")

_CHOOSE = "choose one with " + Use("sample") + ", or analyse them all with " + Run("batch")

_Path = str | os.PathLike[str]
#: The options that apply to every file, to columns of values, and to tables.
_COMMON = {"sample", "skip_bad_rows", "exponentials", "nucleus"}
_VALUES = {"frequency_unit", "r1_unit", "t1_unit", "error_column", "error_kind", "error_level"}
_TABLE = _VALUES | {"frequency_column", "r1_column", "t1_column", "sample_column", "decimal"}


def read_profile(path: _Path | Iterable[_Path], **options: Any) -> Profile:
    """Read one NMRD profile, or join several files into one.

    The format, columns and units are found from the file. Options are for what it does not say,
    and override what it does. What was understood is in the result's ``sources``, and what was
    doubtful is in its ``warnings``.

    Parameters
    ----------
    path
        A text table, a workbook, a Stelar .sdf or .sef, or OneFit blocks; or a list of them.
        Each file of a list, and each sweep of raw data, is a sweep of the result.
        Stelar's exported curves go in a list with their exported profile.
    **options
        Those listed at the end. A column is named by its heading, its number from 1 or its letter.

    Returns
    -------
    Profile
        Frequencies in MHz; rates and their standard deviations in s⁻¹.

    Raises
    ------
    ReadError
        If a file is missing, damaged or ambiguous, or holds several samples and none is chosen.
    SettingsError
        If an option is unknown or out of range.
    """
    files = _opened(path, ReadOptions.checked(options))
    for file in files:
        if (count := len(file.names)) > 1 and not file.keys:
            log = file.samples[0].log.branch(file.log.where)  # It knows of the text's encoding.
            raise log.refusal(f"holds {count} samples; " + _CHOOSE + f": {menu(file.names)}")
    return join([file.profile(index) for file in files for index in file.chosen()])


read_profile.__doc__ = f"{cleandoc(read_profile.__doc__ or '')}\n\n{ReadOptions.listed}"


def read_profiles(path: _Path | Iterable[_Path], **options: Any) -> list[Profile]:
    """Read every sample in a file, or those that ``sample`` names.

    Parameters
    ----------
    path, **options
        As for :func:`read_profile`. Of several files, the samples of one name are joined.

    Returns
    -------
    list of Profile
        In the order of the file, each with a name of its own.
    """
    files = _opened(path, ReadOptions.checked(options))
    return [join([file.profile(file.place(name)) for file in files]) for name in _names(files)]


def sample_names(path: _Path | Iterable[_Path], **options: Any) -> list[str]:
    """Return the names that ``sample`` can take, even if some samples have bad rows."""
    return _names(_opened(path, ReadOptions.checked(options)))


def _names(files: list["_File"]) -> list[str]:
    file = max(files, key=lambda file: len(file.names))
    return [file.names[index] for index in file.chosen()]


def _opened(path: Any, options: ReadOptions) -> list["_File"]:
    """Open files. An exported profile that gives exported curves their fields is no part itself."""
    one = isinstance(path, str | bytes) or hasattr(path, "read") or not isinstance(path, Iterable)
    paths = [path] if one else list(path)
    if not 0 < len(paths) <= limits.SAMPLES:
        raise ReadError(f"give 1 to {limits.SAMPLES} files to read, not {len(paths)}")
    files, several = [_File(path, options) for path in paths], len(paths) > 1
    exported = [file for file in files if several and _is_exported_profile(file.data, options)]
    windows: Windows = {}
    for file in [file for file in files if file not in exported]:
        file.find_samples(exported, windows)
        if file.partner:
            exported.remove(file.partner)
            files.remove(file.partner)
    for file in exported:
        file.find_samples([], windows)
    for file in files:
        if not file.windows.items() <= windows.items():  # A later file needed a shorter one.
            file.find_samples([], windows)
        if several and len(file.names) == 1:
            file.keys = ()  # Among files to join, the choice concerns only those that offer one.
    return files


class _File:
    """A file's samples, under distinct names. ``partner`` gives exported curves their fields."""

    def __init__(self, path: _Path, options: ReadOptions) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ReadError(f"expected the path of a file, not {type(path).__name__}")
        self.path, self.options, self.keys = Path(path), options, options.sample
        self.data, self.log = read_bytes(self.path), Log(plain(self.path.name, 255))
        self.source = Source(self.log.where, protect(self.data), options={})
        self.partner: _File | None = None
        self.windows: Windows = {}

    def find_samples(self, exported: list["_File"], windows: Windows) -> None:
        """Read the file alone, or else with the first ``exported`` profile that suits it."""
        refusals = []
        for partner in [None, *exported]:
            try:
                fields = partner.data if partner else None
                self.samples = _samples_in(
                    self.data, self.options, self.log.branch(), windows, fields
                )
                break
            except UnpairedError as refusal:
                refusals.append(refusal)
        else:
            raise refusals[1 if exported else 0]  # Why a profile does not suit says more.
        self.partner = partner
        if is_raw(self.data):
            self.windows = dict(windows)
        self.log.limit(len(self.samples), limits.SAMPLES, "samples")
        self.names = told_apart(plain(s.name) or plain(self.path.stem, 255) for s in self.samples)

    def chosen(self) -> list[int]:
        indices = [find(key, self.names, "sample", self.log) for key in self.keys]
        return list(dict.fromkeys(indices)) or list(range(len(self.names)))

    def place(self, name: str) -> int:
        return find(name, self.names, "sample", self.log) if len(self.names) > 1 else 0

    def profile(self, index: int) -> Profile:
        sample, name = self.samples[index], self.names[index]
        points = sample.read()
        if sample.log.assumed_encoding and not sample.name.isascii():
            sample.log.warn("assumed-encoding", f"the sample's name was read as {quoted(name)}")
        choices = dict(sample.log.choices)
        options = {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in self.options.changed().items()
            if key != "sample"
        }
        if len(self.names) > 1:
            choices["sample"] = f"{name} ({index + 1} of {len(self.names)})"
            options["sample"] = [name]
        sources = [replace(self.source, choices=choices, options=options)]
        if self.partner:
            sources.append(replace(self.partner.source, choices={"used for": "the zones' fields"}))
        warnings, nucleus = sample.log.warnings, self.options.nucleus or "1H"
        try:
            return Profile(
                **vars(points), name=name, sources=sources, warnings=warnings, nucleus=nucleus
            )
        except ProfileError as error:
            raise sample.log.refusal(error.text) from None


def _samples_in(
    content: bytes, options: ReadOptions, log: Log, windows: Windows, partner: bytes | None = None
) -> list[Sample]:
    """Tell a file's format by its content, and return the samples that its reader finds.

    Stelar's exported curves need their ``partner``.
    """
    log.choices["format"] = ""  # Keeps its place at the head of the choices.
    nuclei.note_choice(options.nucleus, log)
    if is_workbook(content):
        require_curves(options, log)
        _note_unused(options, _TABLE | {"sheet"}, log)
        return workbook_samples(sheets(content, log, options.sheet), options, log)
    text = decode(content, options.encoding, log)
    if not text or text.isspace():
        raise log.refusal("the file is empty")
    raw = {"encoding", "sweep"}
    if is_none(options.error_column):
        raw.add("error_column")
    if is_sdf(text):
        _note_unused(options, raw | {"point_window", "signal"}, log)
        return sdf_samples(text, options, log, windows)
    if blocks := onefit_text(text):
        _note_unused(options, _VALUES | {"encoding", "decimal", "blocks", "sweep"}, log)
        return onefit_samples(blocks, options, log)
    if is_sef(text) and is_curves(text):
        _note_unused(options, raw, log)
        profile = None if partner is None else decode(partner, options.encoding, log.branch())
        return curve_samples(text, profile, options, log)
    require_curves(options, log)
    _note_unused(options, _TABLE | {"encoding"}, log)
    if is_sef(text):
        return sef_samples(text, options, log)
    if text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise log.refusal("this is XML or a web page; save the table as CSV or as a workbook")
    return grid_samples(without_settings(text_grid(text, log), log), options, log)


def _is_exported_profile(content: bytes, options: ReadOptions) -> bool:
    """Tell whether a file could hold the fields of Stelar's exported curves."""
    try:
        text = "" if is_workbook(content) else decode(content, options.encoding, Log(""))
    except ReadError:
        return False
    return is_sef(text) and not is_curves(text)


def _note_unused(options: ReadOptions, used: set[str], log: Log) -> None:
    # Not an error, since one set of options may serve a folder of mixed files.
    if unused := [Drop(name) for name in options.changed() if name not in used | _COMMON]:
        finding = "not every option applies to this kind of file"
        log.warn("unused-option", finding, "Drop " + joined(", ", unused))
