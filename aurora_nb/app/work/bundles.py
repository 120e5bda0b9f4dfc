"""Unpack a zip file that was dropped: a saved study, our own archives, or a folder of data."""

import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from aurora_nb.app import saving, uploads
from aurora_nb.app.uploads import Upload
from aurora_nb.base.errors import InputError
from aurora_nb.base.labels import natural_order, plain
from aurora_nb.io.readers import limits
from aurora_nb.io.reading import SUFFIXES

#: The comment of our own zip files, whose order is the study's.
IN_ORDER = b"aurora-nb"
#: One of these is in every workbook, which is a zip file too.
_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype"}
_MOST_UNPACKED = 4 * limits.FILE_BYTES
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError)


def is_bundle(path: Path) -> bool:
    """Tell a zip file of other files from a workbook, and from all else."""
    try:
        with zipfile.ZipFile(path) as bundle:
            return _OF_WORKBOOKS.isdisjoint(bundle.namelist())
    except _DAMAGE:
        return path.suffix.lower() in (".zip", saving.ENDING)


def unpack(path: Path) -> tuple[dict[str, Any] | None, tuple[Upload, ...]]:
    """Copy its files out, beside it. Return its record if it is a saved study, and the files."""
    try:
        with zipfile.ZipFile(path) as bundle:
            if sum(member.file_size for member in bundle.infolist()) > _MOST_UNPACKED:
                raise InputError(f"it would unpack to over {_MOST_UNPACKED // limits.MB} MB")
            record, places = None, [name for name in bundle.namelist() if _is_data(name)]
            if saving.RECORD in bundle.namelist():
                record = saving.parsed(bundle.read(saving.RECORD))
                places = [file["place"] for file in record["files"]]
            elif not places:
                raise InputError("it holds no archives, and no files of data")
            elif bundle.comment != IN_ORDER:
                places.sort(key=natural_order)
            if len(places) > 4 * limits.SAMPLES:
                raise InputError(f"it holds {len(places)} files, which is too many")
            return record, tuple(_copied(bundle, place, path.parent) for place in places)
    except _DAMAGE:
        raise InputError("it is damaged, or locked with a password") from None
    except OSError as error:
        raise InputError(f"it cannot be unpacked: {error.strerror or error}") from None


def _is_data(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/"))
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    # A batch's folder also holds its table, and perhaps results that are out of date.
    of_batch = path.name == "summary.csv" or "superseded" in path.parts
    return path.suffix.lower() in (".h5", *SUFFIXES) and not (hidden or of_batch)


def _copied(bundle: zipfile.ZipFile, place: str, folder: Path) -> Upload:
    name = plain(uploads.last_part(place), 255)
    uploads.check_upload(name, bundle.getinfo(place).file_size)
    with bundle.open(place) as source, (path := uploads.place_for(folder, name)).open("xb") as copy:
        shutil.copyfileobj(source, copy)
    return Upload(name, path)
