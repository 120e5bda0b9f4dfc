"""Get a file's bytes, and its text."""

import codecs
import errno
import re
import stat
from pathlib import Path

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import MissingFileError, ReadError
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.vocabulary import known_words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it begins with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Western, Central European, Cyrillic, Greek and Turkish. The first wins a tie.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254")
_STRAY = re.compile("[\udc80-\udcff]+")
_FOREIGN = (
    (b"\x89HDF", "an HDF5 file, not a profile; if it is an aurora-nb archive, use 'show'"),
    (b"%PDF", "a PDF file; save the table as CSV or as a workbook"),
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
        check_size(status.st_size, limits.FILE_BYTES, "a file", Log(path.name))
        content = bytearray()
        with path.open("rb") as file:
            while len(content) <= limits.FILE_BYTES and (piece := file.read(limits.MB)):
                content += piece
    except ReadError:
        raise
    except (OSError, ValueError) as error:
        # Windows calls a name with * invalid.
        if isinstance(error, FileNotFoundError) or getattr(error, "errno", None) == errno.EINVAL:
            raise MissingFileError(f"no such file: {path}") from None
        reason = getattr(error, "strerror", None) or error
        raise ReadError(f"cannot read {path}: {reason}") from None
    check_size(len(content), limits.FILE_BYTES, "a file", Log(path.name))
    return bytes(content)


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
    encoding = encoding or _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise log.refusal(
                f"not valid {encoding} text; it is damaged, or needs another {Use('encoding')}"
            ) from None
        encoding = _guessed(content)
        text = _STRAY.sub(_western, content.decode(encoding, errors="surrogateescape"))
        encoding += " (assumed; see the encoding option)"
    if encoding:
        log.choices["encoding"] = encoding
    text = text.rstrip("\0\x1a")  # Padding, and the end-of-file mark of DOS.
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise log.refusal(f"neither text nor a workbook, or damaged: line {line} has a zero byte")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def is_unicode(content: bytes) -> bool:
    """Tell whether text is plainly UTF-8, UTF-16 or UTF-32."""
    return bool(_marked(content)) or content.decode("utf-8", "ignore").encode() == content


def _western(stray: re.Match[str]) -> str:
    return stray[0].encode("ascii", "surrogateescape").decode("cp1252", "replace")


def _guessed(content: bytes) -> str:
    """Return the encoding of text that is not valid UTF-8."""
    head = content[:100_000].decode("utf-8", errors="replace")
    invalid = head.count("\ufffd")
    if len(head) - len(head.encode("ascii", errors="ignore")) >= 2 * invalid > 0:
        return "utf-8"  # With a stray byte.
    # Digits and Latin units are the same in every Windows code page.
    return max(_CODE_PAGES, key=lambda page: known_words(content[:5000].decode(page, "replace")))


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]  # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
