"""A manifest: a table with a row for each file to analyse, and a column for each note on it."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from aurora_nb.base.errors import ReadError
from aurora_nb.base.labels import clean
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.base.notices import Notice
from aurora_nb.io.atomic import protect
from aurora_nb.io.readers.files import read_bytes
from aurora_nb.io.readers.identity import name_of_sample
from aurora_nb.io.readers.lists import Rows, rows_under
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.wording import quoted

_FILE_HEADINGS = ("file", "filename", "file name", "path")
_REMARKS = ("# ", "```")


class ManifestError(ReadError):
    """A table has a column of files, but cannot serve as a manifest."""


@dataclass(frozen=True)
class Request:
    """A file to analyse. ``name`` and ``sample`` are empty unless a manifest gave them.

    ``joined`` are further files that hold sweeps of the same sample. ``warnings`` are about the
    manifest's row, and ``listed`` says that there is one.
    """

    path: Path
    name: str = ""
    sample: str = ""
    metadata: Mapping[str, str] = field(default_factory=dict)
    joined: tuple[Path, ...] = field(default=(), repr=False)
    warnings: tuple[Notice, ...] = field(default=(), repr=False)
    listed: bool = field(default=False, repr=False)

    @property
    def paths(self) -> tuple[Path, ...]:
        """All its files."""
        return self.path, *self.joined


def read_manifest(path: Path, encoding: str | None = None, *, look: bool = True) -> list[Request]:
    """Return a manifest's rows, with paths from its own folder. Without ``look``, none is tried."""
    log, content = Log(path.name), read_bytes(path)
    if not (rows := rows_under(_FILE_HEADINGS, content, log, encoding, _REMARKS)):
        raise log.refusal("a manifest needs a column headed 'file'")
    protect(content)
    try:
        return _requests(rows, path.parent, log, look)
    except ReadError as error:
        raise ManifestError(error.text) from None


def _requests(rows: Rows, folder: Path, log: Log, look: bool) -> list[Request]:
    (_, headings), *body = rows
    folded = [heading.casefold() for heading in headings]
    for heading in filter(None, headings):
        if folded.count(heading.casefold()) > 1:
            raise log.refusal(f"two columns are headed {heading!r}")
    file_heading = next(headings[folded.index(h)] for h in _FILE_HEADINGS if h in folded)
    spelling = dict(zip(folded, headings, strict=True))
    requests = []
    for line, cells in body:
        if any(cell and not any(headings[i : i + 1]) for i, cell in enumerate(cells)):
            raise log.refusal("a cell has no heading; does a value hold a comma?", f"line {line}")
        padded = cells + [""] * (len(headings) - len(cells))
        notes = {heading: cell for heading, cell in zip(headings, padded, strict=False) if heading}
        file = notes.pop(file_heading)
        if not file:
            raise log.refusal("no file is named", f"line {line}")
        name = clean(notes.pop(spelling.get("name", ""), ""))
        sample = clean(notes.get(spelling.get("sample", ""), ""))
        notes = checked_metadata({heading: notes[heading] for heading in notes if clean(heading)})
        first, *others = _paths(file, folder, look)
        own = log.branch()
        if log.assumed_encoding and (foreign := [cell for cell in cells if not cell.isascii()]):
            own.warn("assumed-encoding", f"line {line} was read as {quoted(foreign[0])}")
        warnings = tuple(own.warnings)
        requests.append(Request(first, name, sample, notes, tuple(others), warnings, listed=True))
    if not requests:
        raise log.refusal("the manifest lists no files")
    return _by_name(requests)


def _by_name(rows: list[Request]) -> list[Request]:
    """Join the rows of one name whose files are sweeps of one sample, and doubt any others."""
    namesakes: dict[object, list[Request]] = {}
    for place, row in enumerate(rows):
        namesakes.setdefault((row.name, row.sample) if row.name else place, []).append(row)
    found = {}
    for first, *others in namesakes.values():
        own = [first, *others]
        paths = dict.fromkeys(path for row in own for path in row.paths)
        stems = {(path.parent, *name_of_sample(path.stem)) for path in paths}
        notes = {(name, note) for row in own for name, note in row.metadata.items() if note}
        if others and len(stems) == 1 and len(dict(notes)) == len(notes):
            metadata = {**first.metadata, **dict(notes)}
            found[id(first)] = replace(first, joined=tuple(paths)[1:], metadata=metadata)
            continue
        doubt = Notice(
            "same-name",
            f"The manifest has {len(own)} rows named {first.name}, and each counts as a sample.",
            "If they are sweeps of one sample, list their files in one row, with + between them; "
            "if not, give each its own name.",
        )
        for row in own:
            found[id(row)] = replace(row, warnings=(*row.warnings, doubt)) if others else row
    return [found[id(row)] for row in rows if id(row) in found]


def _paths(cell: str, folder: Path, look: bool) -> list[Path]:
    """Return the file that a cell names; or, if there is none, those between its " + " signs."""
    cell = cell.replace("\\", os.sep)  # A manifest written on Windows should work on a cluster.
    if look and os.path.lexists(folder / cell):
        return [folder / cell]
    parts = re.split(r"\s+\+\s+|(?<=\.\w{3})\s*[+;]\s*|(?<=\.\w{4})\s*[+;]\s*", cell)
    paths = [folder / part for part in parts if part] or [folder / cell]
    return [_as_on_disk(path) for path in paths] if look else paths


def _as_on_disk(path: Path) -> Path:
    """Find a file whose name differs only in its spaces, or in how its accents are stored."""
    if os.path.lexists(path):
        return path
    with suppress(OSError, ValueError):
        (path,) = [own for own in path.parent.iterdir() if clean(own.name) == clean(path.name)]
    return path
