"""The archives of a folder, in the order of the study that they belong to."""

import os
from itertools import count
from pathlib import Path

from aurora_nb.base.errors import ArchiveError, ReadError
from aurora_nb.base.labels import natural_order
from aurora_nb.io.cells import as_text
from aurora_nb.io.readers.files import read_bytes
from aurora_nb.io.readers.lists import rows_under
from aurora_nb.io.readers.sample import Log

#: A batch's table, and its column that numbers the samples as the manifest lists them.
SUMMARY, MANIFEST_ORDER = "summary.csv", "manifest_order"


def archives_in(path: str | os.PathLike[str]) -> list[Path]:
    """Return a folder's archives, in its manifest's order or else naturally; or the path itself."""
    if not Path(path).is_dir():
        return [Path(path)]
    found = [item for item in Path(path).glob("*.h5") if not item.name.startswith(".")]
    if not found:
        raise ArchiveError(f"{path} is a folder with no archives (*.h5) in it")
    places = {
        row.get("archive"): int(place)
        for row in batch_rows(Path(path))
        if (place := row.get(MANIFEST_ORDER, "").partition(".")[0]).isdecimal()
    }
    last = max(places.values(), default=0) + 1
    return sorted(
        found, key=lambda item: (places.get(as_text(item.name), last), natural_order(item.stem))
    )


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
