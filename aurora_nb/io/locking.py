"""One writer at a time for a file that is replaced again and again. Readers take no lock.

The lock is the operating system's, on a hidden file beside the output, so it ends with its process
however that ends. The filelock package does the same, but leaves its files in the user's folder.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aurora_nb.base.errors import OutputError
from aurora_nb.io.atomic import cannot_write, check_output, companion, remove_leftovers


class OutputBusyError(OutputError):
    """Another run is writing this file."""


@contextmanager
def sole_writer(path: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Hold the right to write ``path``, after the checks of ``check_output``."""
    path = check_output(path, overwrite=True)
    lock = companion(path, "lock")
    try:
        descriptor = _acquire(lock)
    except OSError as error:
        raise OutputError(cannot_write(path, error)) from error
    if descriptor is None:
        raise OutputBusyError(f"another run is writing {path}; wait for it, or stop it")
    try:
        remove_leftovers(path)
        yield path if overwrite else check_output(path)
    finally:
        # Windows removes no open file. Elsewhere, removing it first leaves no gap for a rival.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(lock: Path) -> int | None:
    """Return the locked file's descriptor, or None if it is held."""
    for _ in range(100):
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return descriptor  # Some network file systems have no locks; work without.
            os.close(descriptor)
            return None
        # The last holder may have removed this file between the opening and the locking.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)
    return None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
