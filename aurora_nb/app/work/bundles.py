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
_MOST_UNPACKED, _MOST_FILES = 4 * limits.FILE_BYTES, 4 * limits.SAMPLES
_NAME_IS_UTF8 = 0x800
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
            names = {member.filename: _name(member) for member in bundle.infolist()}
            record, places = _record(path, bundle), [p for p in names if _is_data(names[p])]
            if record:
                places = [file["place"] for file in record["files"]]
            elif not places:
                raise InputError("it holds no archives, and no files of data")
            elif bundle.comment != IN_ORDER:
                places.sort(key=lambda place: natural_order(names[place]))
            if len(places) > _MOST_FILES:
                raise InputError(f"it holds {len(places)} files, and the limit is {_MOST_FILES}")
            for place in places:
                uploads.check_upload(names[place], bundle.getinfo(place).file_size)
            return record, tuple(_copied(bundle, p, names[p], path.parent) for p in places)
    except _DAMAGE:
        raise InputError("it is damaged, or locked with a password") from None
    except OSError as error:
        raise InputError(f"it cannot be unpacked: {error.strerror or error}") from None


def _record(path: Path, bundle: zipfile.ZipFile) -> dict[str, Any] | None:
    """Return the record of a saved study. Other programs have a study.json too."""
    if saving.RECORD not in bundle.namelist():
        return None
    with bundle.open(saving.RECORD) as file:
        text = file.read(saving.MOST_BYTES + 1)
    if path.suffix.lower() != saving.ENDING and not saving.is_record(text):
        return None
    if len(text) > saving.MOST_BYTES:
        raise InputError(f"its {saving.RECORD} has over {saving.MOST_BYTES // limits.MB} MB")
    return saving.parsed(text)


def _name(member: zipfile.ZipInfo) -> str:
    """Return a file's name. macOS writes UTF-8 without the mark, and Windows the DOS code page."""
    from ftfy import guess_bytes

    if member.flag_bits & _NAME_IS_UTF8 or member.filename != member.orig_filename:
        return member.filename
    name, encoding = guess_bytes(member.filename.encode("cp437"))
    return name if encoding.startswith("utf-8") else member.filename


def _is_data(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/"))
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    # A batch's folder also holds its table, and perhaps results that are out of date.
    of_batch = path.name == "summary.csv" or "superseded" in path.parts
    return path.suffix.lower() in (".h5", *SUFFIXES) and not (hidden or of_batch)


def _copied(bundle: zipfile.ZipFile, place: str, name: str, folder: Path) -> Upload:
    name = plain(uploads.last_part(name), 255)
    with bundle.open(place) as source, (path := uploads.place_for(folder, name)).open("xb") as copy:
        shutil.copyfileobj(source, copy)
    return Upload(name, path)
