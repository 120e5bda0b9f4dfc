"""The archives of a folder, in the order of the study that they belong to."""

import math
import os
from itertools import count
from pathlib import Path
from typing import Any

from aurora_nb.base.errors import ArchiveError, ReadError
from aurora_nb.base.labels import natural_order
from aurora_nb.io.atomic import protect
from aurora_nb.io.cells import as_text
from aurora_nb.io.readers.files import read_bytes
from aurora_nb.io.readers.lists import rows_under
from aurora_nb.io.readers.sample import Log

#: A batch's table, and its column that numbers the samples as the manifest lists them.
SUMMARY, MANIFEST_ORDER = "summary.csv", "manifest_order"


def archives_in(path: str | os.PathLike[str]) -> list[Path]:
    """Return a folder's archives, in its manifest's order or else naturally; or the path itself.

    Those of a batch's folder are the ones that its last batch listed.
    """
    if not (folder := Path(path)).is_dir():
        return [folder]
    places = {
        row["archive"]: row.get(MANIFEST_ORDER, "").partition(".")[0] for row in batch_rows(folder)
    }
    found = [item for item in all_archives(folder) if not places or as_text(item.name) in places]
    if not found:
        listed = f" that its {SUMMARY} lists" if places else ""
        raise ArchiveError(f"{path} is a folder with no archives (*.h5) in it{listed}")

    if places:
        protect(read_bytes(folder / SUMMARY))

    def order(item: Path) -> tuple[float, list[Any]]:
        place = places.get(as_text(item.name), "")
        return int(place) if place.isdecimal() else math.inf, natural_order(item.stem)

    return sorted(found, key=order)


def all_archives(folder: Path) -> list[Path]:
    """Return every archive in a folder, listed or not."""
    return sorted(folder.glob("[!.]*.h5"))


def batch_rows(folder: Path) -> list[dict[str, str]]:
    """Return the rows of a batch's table, which a spreadsheet may have saved again; or none."""
    try:
        found = rows_under(["archive"], read_bytes(folder / SUMMARY), Log(SUMMARY))
    except ReadError:
        return []
    lines = [cells for _, cells in found]
    headings = [heading.casefold().replace(" ", "_") for cells in lines[:1] for heading in cells]
    rows = (dict(zip(headings, cells + [""] * len(headings), strict=False)) for cells in lines[1:])
    return list(rows) if {"name", "error"} <= {*headings} else []


def superseded_place(path: Path) -> Path:
    """Return a free name, in a folder beside it, for a file that a new result replaces."""
    attic = path.parent / "superseded"
    attic.mkdir(exist_ok=True)
    places = (attic / f"{path.stem}.{number}{path.suffix}" for number in count(1))
    return next(place for place in places if not place.exists())
