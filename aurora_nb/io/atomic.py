"""Write a file whole or not at all, and never over another unasked."""

import errno
import glob
import os
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aurora_nb.base.errors import AuroraError, OutputError, OutputExistsError

#: How long to wait, in seconds, for a reader to let go of a file that is to be replaced.
_PATIENCE = 3.0


class WriteError(AuroraError, OSError):
    """Writing failed part of the way, as on a full disk. An earlier file is untouched."""


class FileInUseError(WriteError):
    """The file cannot be replaced; on Windows, that is so while any program has it open."""


def check_output(path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Refuse, before any work is done, a path that cannot or may not be written."""
    path = Path(path)
    try:
        if path.is_dir():
            raise OutputError(f"cannot write {path}: it is a folder")
        if path.exists():
            if not path.is_file():
                raise OutputError(f"cannot write {path}: it is not an ordinary file")
            if not overwrite:
                raise _exists(path)
            if not os.access(path, os.W_OK):  # A rename would take no notice.
                raise OutputError(f"cannot write {path}: it is read-only")
        if not path.parent.is_dir():
            raise OutputError(f"cannot write {path}: there is no folder {path.parent}")
        probe = companion(path, f"{secrets.token_hex(4)}.try")
        try:
            probe.write_bytes(b"\n")  # An empty file would fit on a full disk.
        finally:
            with suppress(OSError):
                probe.unlink()
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(cannot_write(path, error)) from error
    return path


@contextmanager
def replacing(path: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path to write; it becomes ``path`` if the block succeeds."""
    path = check_output(path, overwrite=overwrite)
    temporary = companion(path, f"{secrets.token_hex(4)}.tmp")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        (_replace if overwrite else _claim)(temporary, path)
    except AuroraError:
        raise
    except OSError as error:
        raise WriteError(cannot_write(path, error)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(
    path: str | os.PathLike[str], content: bytes | memoryview, *, overwrite: bool = False
) -> None:
    """Write a file through :func:`replacing`."""
    with replacing(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(content)


def write_text(path: str | os.PathLike[str], text: str, *, overwrite: bool = False) -> None:
    """Write UTF-8 text through :func:`replacing`."""
    write_bytes(path, text.encode("utf-8"), overwrite=overwrite)


def companion(path: Path, ending: str) -> Path:
    """Name a hidden file that belongs to ``path``. The name is short, however long that one is."""
    path = _target(path)
    tag = zlib.crc32(os.fsencode(path.name.casefold()))
    return path.with_name(f".{path.name[:40]}.{tag:08x}.{ending}")


def remove_leftovers(path: Path) -> None:
    """Remove what a killed writer of ``path`` left. No other writer may be at work on it."""
    stem = companion(path, "")
    for leftover in stem.parent.glob(f"{glob.escape(stem.name)}*.tmp"):
        with suppress(OSError):
            leftover.unlink()


def cannot_write(path: Path, error: OSError) -> str:
    """Word a failure to write."""
    return f"cannot write {path}: {error.strerror or error}"


def is_disk_full(error: Exception) -> bool:
    """Tell whether an error from this module came from a full disk or quota."""
    return getattr(error.__cause__, "errno", None) in (errno.ENOSPC, errno.EDQUOT)


def _target(path: Path) -> Path:
    """Follow a symbolic link, since a rename would replace the link itself."""
    return Path(os.path.realpath(path))


def _exists(path: Path) -> OutputExistsError:
    return OutputExistsError(f"{path} exists; choose another name, or replace it with --overwrite")


def _replace(temporary: Path, path: Path) -> None:
    with suppress(OSError):
        shutil.copymode(path, temporary)
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            temporary.replace(_target(path))
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise FileInUseError(
                    f"cannot replace {path}; close it if another program has it open"
                ) from None
            time.sleep(0.05)


def _claim(temporary: Path, path: Path) -> None:
    """Give the file its name. A hard link fails if the name was taken in the meantime."""
    try:
        os.link(temporary, _target(path))
    except OSError:  # Taken, or a file system without links.
        if path.exists():
            raise _exists(path) from None
        temporary.rename(_target(path))
