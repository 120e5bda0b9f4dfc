"""One writer at a time for a file that is replaced again and again. Readers take no lock.

The lock is the operating system's, on a hidden file beside the output, so it ends with its process
however that ends. The filelock package does the same, but leaves its files in the user's folder.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from aurora_nb.base.errors import OutputError
from aurora_nb.base.locks import try_lock
from aurora_nb.io.atomic import cannot_write, check_path, companion, patiently, remove_leftovers


class OutputBusyError(OutputError):
    """Another run is writing this file."""


@contextmanager
def sole_writer(path: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Hold the right to write ``path``, after the checks of ``check_path``."""
    path = check_path(path, overwrite=True)
    lock = companion(path, "lock")
    try:
        descriptor = _acquire(lock)
    except OSError as error:
        raise OutputError(cannot_write(path, error)) from error
    if descriptor is None:
        raise OutputBusyError(f"another run is writing {path}; wait for it, or stop it")
    try:
        remove_leftovers(path)
        yield path if overwrite else check_path(path)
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
    for attempts_left in reversed(range(5)):
        # Windows denies a file that its last holder is just removing.
        descriptor = patiently(partial(os.open, lock, os.O_RDWR | os.O_CREAT, 0o666))
        if not try_lock(descriptor):
            os.close(descriptor)
            break
        # The last holder may have removed this file between the opening and the locking. If it
        # seems so every time, the drive gives a file a new id whenever it is asked.
        with suppress(FileNotFoundError):
            if not attempts_left or os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)
    return None
