"""Write a file whole or not at all, and never over another unasked."""

import errno
import filecmp
import glob
import hashlib
import os
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import AuroraError, OutputError, OutputExistsError

Value = TypeVar("Value")

#: How long to wait, in seconds, for another program to let go of a file.
_PATIENCE = 3.0

#: The SHA-256 of each file of data that this process has read, or that an archive of it names.
#: No output replaces one, whatever the file is called by now.
protected: set[str] = set()


class WriteError(AuroraError, OSError):
    """Writing failed part of the way, as on a full disk. An earlier file is untouched."""


class FileInUseError(WriteError):
    """The file cannot be replaced; on Windows, that is so while any program has it open."""


class RescuedError(FileInUseError):
    """A file was in use, so the result was written under another name."""


def protect(content: bytes) -> str:
    """Keep outputs from replacing a file that holds this, and return its SHA-256."""
    protected.add(digest := hashlib.sha256(content).hexdigest())
    return digest


def unprotect(path: Path) -> None:
    """Let a file be replaced by the part of the program that keeps it up to date."""
    protected.discard(_digest(path))


def check_output(path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Refuse, before any work is done, a path that cannot or may not be written."""
    path = check_path(path, overwrite=overwrite)
    try:
        patiently(partial(_probe_use, _target(path)))
    except PermissionError:
        raise OutputError(f"{_in_use(path)}; close it there first") from None
    return path


def check_path(path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """As :func:`check_output`, but allow a file that another program has open for now."""
    path = Path(path)
    try:
        if path.is_dir():
            raise OutputError(f"cannot write {path}: it is a folder")
        if path.exists():
            if not path.is_file():
                raise OutputError(f"cannot write {path}: it is not an ordinary file")
            if protected and _digest(path) in protected:
                raise OutputError(f"cannot write {path}: it is the input; choose another name")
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
            _remove([probe])
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(cannot_write(path, error)) from error
    return path


@contextmanager
def replacing(
    path: str | os.PathLike[str], *, overwrite: bool = False, rescue: bool = True
) -> Iterator[Path]:
    """Yield a temporary path to write; it becomes ``path`` if the block succeeds.

    If a file is in use, ``rescue`` keeps what was written under a name that the error gives.
    """
    path = check_path(path, overwrite=overwrite)
    temporary = companion(path, f"{secrets.token_hex(4)}.tmp")
    try:
        yield temporary
        _flush(temporary)
        (_replace if overwrite else _claim)(temporary, path)
    except FileInUseError as error:
        if rescue and (spare := _rescue(temporary, path)):
            raise RescuedError(error.text + f"; the new {path.name} is kept as {spare}") from None
        raise
    except AuroraError:
        raise
    except OSError as error:
        raise WriteError(cannot_write(path, error)) from error
    finally:
        _remove([temporary])


def write_bytes(
    path: str | os.PathLike[str], content: bytes | memoryview, *, overwrite: bool = False
) -> None:
    """Write a file through :func:`replacing`."""
    with replacing(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(content)


def write_all(
    contents: Mapping[Path, bytes], *, overwrite: bool = False, outdated: Iterable[Path] = ()
) -> None:
    """Write several files that belong together, and remove the ``outdated``; or change nothing."""
    paths = [check_output(path, overwrite=overwrite) for path in [*contents, *outdated]]
    new, old = ({p: companion(p, f"{secrets.token_hex(4)}.tmp") for p in paths} for _ in range(2))
    path = paths[0]
    try:
        with ExitStack() as undo:
            for path, content in contents.items():
                new[path].write_bytes(content)
                _flush(new[path])
            # Only renaming is left, which needs no room on the disk and can be taken back.
            for path in paths:
                if overwrite and (target := _target(path)).exists():
                    with suppress(OSError):
                        shutil.copymode(target, new[path])
                    insist(partial(target.rename, old[path]), path)
                    undo.callback(old[path].rename, target)
                if path in contents:
                    _claim(new[path], path)
                    undo.callback(_target(path).unlink)
            undo.pop_all()
        _remove(old.values())
    except AuroraError:
        raise
    except OSError as error:
        raise WriteError(cannot_write(path, error)) from error
    finally:
        _remove(new.values())


def write_text(path: str | os.PathLike[str], text: str, *, overwrite: bool = False) -> None:
    """Write UTF-8 text through :func:`replacing`."""
    write_bytes(path, text.encode("utf-8"), overwrite=overwrite)


def patiently(action: Callable[[], Value]) -> Value:
    """Repeat an action for a while if it is denied, as Windows does while a file is in use."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.02)


def insist(action: Callable[[], Value], path: Path) -> Value:
    """Replace, move or remove ``path`` by ``action``, or say that it is in use."""
    try:
        return patiently(action)
    except PermissionError:
        raise FileInUseError(_in_use(path)) from None


def same_file(one: Path, other: Path) -> bool:
    """Tell whether two paths lead to one file, which need not exist yet."""
    if _target(one) == _target(other):
        return True
    try:  # WebDAV and Google Drive give all their files the same id.
        return one.samefile(other) and filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False


def companion(path: Path, ending: str) -> Path:
    """Name a hidden file that belongs to ``path``. The name is short, however long that one is."""
    path = _target(path)
    tag = zlib.crc32(os.fsencode(path.name.casefold()))
    return path.with_name(f".{path.name[:40]}.{tag:08x}.{ending}")


def remove_leftovers(path: Path) -> None:
    """Remove what a killed writer of ``path`` left. No other writer may be at work on it."""
    stem = companion(path, "")
    found = stem.parent.glob(f"{glob.escape(stem.name)}*")
    _remove(leftover for leftover in found if leftover.suffix in (".tmp", ".try"))


def cannot_write(path: Path, error: OSError) -> str:
    """Word a failure to write."""
    return f"cannot write {path}: {error.strerror or error}"


def is_disk_full(error: Exception) -> bool:
    """Tell whether an error from this module came from a full disk or quota."""
    return getattr(error.__cause__, "errno", None) in (errno.ENOSPC, errno.EDQUOT)


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except PermissionError:  # Another program has it open, and so it cannot be replaced either.
        return ""


def _flush(path: Path) -> None:
    with patiently(partial(path.open, "rb+")) as file:  # A virus scanner may be at it.
        os.fsync(file.fileno())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _target(path: Path) -> Path:
    """Follow a symbolic link, since a rename would replace the link itself."""
    return Path(os.path.realpath(path))


def _exists(path: Path) -> OutputExistsError:
    advice = "choose another name, or replace it with " + Use("overwrite", True)
    return OutputExistsError(f"{path} exists; " + advice)


def _in_use(path: Path) -> str:
    return f"cannot replace {path}: another program has it open, or it is protected"


def _probe_use(path: Path) -> None:
    """Raise ``PermissionError`` if Windows would refuse to replace the file as it is in use."""
    if sys.platform == "win32":
        from ctypes import WinDLL, WinError, get_last_error, wintypes

        # Asking for the right to delete changes nothing, and clashes with whoever has it open.
        delete, share_all, existing, sharing_violation = 0x10000, 7, 3, 32
        system = WinDLL("kernel32", use_last_error=True)
        system.CreateFileW.restype = wintypes.HANDLE
        handle = system.CreateFileW(str(path), delete, share_all, None, existing, 0, None)
        if handle != wintypes.HANDLE(-1).value:
            system.CloseHandle(wintypes.HANDLE(handle))
        elif get_last_error() == sharing_violation:
            raise WinError(sharing_violation)


def _replace(temporary: Path, path: Path) -> None:
    with suppress(OSError):
        shutil.copymode(path, temporary)
    insist(partial(temporary.replace, _target(path)), path)


def _rescue(temporary: Path, path: Path) -> Path | None:
    for number in range(1, 1000):
        spare = path.with_name(f"{path.stem}.new{number}{path.suffix}")
        try:
            _claim(temporary, spare)
        except OutputExistsError:
            continue
        except OSError:
            break
        return spare
    return None


def _claim(temporary: Path, path: Path) -> None:
    """Give the file its name. A hard link fails if the name was taken in the meantime."""
    try:
        os.link(temporary, _target(path))
    except OSError:  # Taken, or a file system without links.
        if path.exists():
            raise _exists(path) from None
        patiently(partial(temporary.rename, _target(path)))
