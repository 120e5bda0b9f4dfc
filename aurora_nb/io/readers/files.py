"""Get a file's bytes, and its text."""

import errno
import io
import re
import stat
from pathlib import Path

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import MissingFileError, ReadError
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.instruments.sdf_layout import is_sdf
from aurora_nb.io.readers.sample import Log

ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LARGE = 10 * limits.MB
_FOREIGN = (
    (b"\x89HDF", "an HDF5 file, not a profile; if it is an aurora-nb archive, use 'show'"),
    (b"%PDF", "a PDF file; save the table as CSV or as a workbook"),
    (b"\x89PNG", "a picture, and no table"),
    (b"\xff\xd8\xff", "a picture, and no table"),
    (b"CPYA", "an Origin project; export the worksheet as CSV or text"),
    (b"CPYUA", "an Origin project; export the worksheet as CSV or text"),
    (b"MATLAB ", "a MATLAB file; export the table with writetable"),
    (b"\x1f\x8b", "a compressed file; unpack it first"),
    (b"{\\rtf", "a rich-text document; save it as plain text"),
)


def read_bytes(path: Path) -> bytes:
    """Return the content of a file or pipe."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise ReadError(f"{path} is a folder; name a file in it, or use 'batch'")
        content = io.BytesIO()
        with path.open("rb") as file:
            content.write(file.read(limits.MB))
            limit, what = limits.TABLE_BYTES, "a table or workbook"
            if is_raw(content.getvalue()):
                limit, what = limits.FILE_BYTES, "raw data"
            check_size(status.st_size, limit, what, Log(path.name))
            if status.st_size > _LARGE:
                _check_counts(path, content.getvalue())
            while content.tell() <= limit and (piece := file.read(limits.MB)):
                content.write(piece)
    except ReadError:
        raise
    except (OSError, ValueError) as error:
        # Windows calls a name with * invalid.
        if isinstance(error, FileNotFoundError) or getattr(error, "errno", None) == errno.EINVAL:
            raise MissingFileError(f"no such file: {path}") from None
        reason = getattr(error, "strerror", None) or error
        raise ReadError(f"cannot read {path}: {reason}") from None
    check_size(content.tell(), limit, what, Log(path.name))  # A pipe has no size beforehand.
    return content.getvalue()


def _check_counts(path: Path, head: bytes) -> None:
    """Refuse too many zones or lines in a large file, before it takes any memory."""
    if is_workbook(head) or head.startswith(tuple(start for start, _ in _FOREIGN)):
        return
    pattern, most, things = rb"\d[^\n]*", limits.TABLE_ROWS, "lines"
    if is_raw(head):
        pattern, most, things = rb"\nZONE", limits.ZONES, "zones"
    count = 0
    with path.open("rb") as file:
        while piece := file.read(limits.MB) + file.readline(limits.MB):
            count += len(re.findall(pattern, piece))
            Log(path.name).limit(count, most, things)


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its content, since instruments also give text the ending .xls."""
    return content.startswith((ZIP, _OLE))


def is_raw(content: bytes) -> bool:
    """Tell raw Stelar data by the words that they begin with, whatever the encoding."""
    return is_sdf(content[:80_000].replace(b"\0", b"").decode("ascii", "ignore"))


def check_size(size: int, limit: int, what: str, log: Log) -> None:
    """Refuse more than ``limit`` bytes."""
    if size > limit:
        raise log.refusal(
            f"too large: {size / limits.MB:.0f} MB, and the limit for {what} is "
            f"{limit / limits.MB:g} MB"
        )


def decode(content: bytes, encoding: str | None, log: Log) -> str:
    """Return the text, with every kind of line end as a line feed."""
    for start, what in _FOREIGN:
        if content.startswith(start):
            raise log.refusal(f"this is {what}")
    if encoding is None:
        from ftfy import guess_bytes

        try:
            text, found = guess_bytes(content)
        except UnicodeError:
            raise log.refusal(
                "not valid text; it is damaged, or needs " + Use("encoding")
            ) from None
        if not found.startswith("utf"):
            log.choices["encoding"], log.assumed_encoding = "Western European (assumed)", True
    else:
        try:
            text, log.choices["encoding"] = content.decode(encoding), encoding
        except UnicodeError:
            raise log.refusal(
                f"not valid {encoding} text; it is damaged, or needs another " + Use("encoding")
            ) from None
    text = text.rstrip("\0\x1a")  # Padding, and the end-of-file mark of DOS.
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise log.refusal(
            f"neither text nor a workbook, or damaged: line {line} has a zero byte. If it is text, "
            "give " + Use("encoding") + ", such as utf-16-le or utf-32"
        )
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
