"""Open an archive, or say which of four things is wrong: missing, foreign, damaged or newer."""

import errno
import io
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py

from aurora_nb._version import __version__
from aurora_nb.base.advice import Run
from aurora_nb.base.errors import ArchiveError
from aurora_nb.base.interrupts import uninterrupted
from aurora_nb.io.archive.datasets import texts
from aurora_nb.io.archive.upgrade import upgrade
from aurora_nb.io.atomic import patiently, protected

FORMAT = "aurora-nb"
FORMAT_VERSION = 4

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: HDF5 must not be entered by two threads, and h5py before 3.16 reads a raw chunk without its own
#: lock. A second thread then crashes the process, or makes a good archive seem damaged.
ONE_THREAD = threading.RLock()


class MissingArchiveError(ArchiveError, FileNotFoundError):
    """There is no file at the given path."""


@contextmanager
def hdf5_file(stream: BinaryIO, mode: str = "r", **options: Any) -> Iterator[h5py.File]:
    """Yield the HDF5 file in a stream, and hold Ctrl-C back until it is closed.

    HDF5 closes what was left open only after Python has ended, and crashes on Python's stream.
    """
    with ONE_THREAD, uninterrupted(), h5py.File(stream, mode, **options) as file:
        yield file


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[h5py.File]:
    """Yield the open archive, in today's format. Whatever then cannot be read counts as damage."""
    path = Path(path)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where access is denied
        raise ArchiveError(f"{path} is a folder, not an archive")
    try:
        # Through Python's own file, HDF5 takes no lock and shares nothing with another opening.
        # Windows denies it for the moment in which a checkpoint replaces the file.
        stream = patiently(lambda: Path(path).open("rb"))  # noqa: SIM115 - closed below
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.EINVAL):  # Windows calls a name with * invalid.
            raise MissingArchiveError(f"no such file: {path}") from None
        raise ArchiveError(f"cannot read {path}: {error.strerror or error}") from None
    with stream:
        start = stream.read(len(_SIGNATURE))
        if not start:
            raise _damaged(path, "it is empty")
        if not _SIGNATURE.startswith(start):
            raise ArchiveError(
                f"{path} is not an aurora-nb archive; "
                + Run("analyze")
                + " makes one from a profile"
            )
        try:
            with ExitStack() as stack:
                file = stack.enter_context(hdf5_file(stream))
                if _format_of(path, file) < FORMAT_VERSION:
                    stream.seek(0)
                    upgrade(file := stack.enter_context(hdf5_file(io.BytesIO(stream.read()), "r+")))
                _protect_sources(file)
                yield file
        except ArchiveError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            cause = "it is cut short" if "truncated" in str(error) else "a part cannot be read"
            raise _damaged(path, cause) from error


def _format_of(path: Path, file: h5py.File) -> int:
    label = file.attrs["format"] if "format" in file.attrs else None  # noqa: SIM401 - get hides damage
    if not isinstance(label, bytes | str) or label not in (FORMAT, FORMAT.encode()):
        raise ArchiveError(f"{path} is an HDF5 file, but not an aurora-nb archive")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise ArchiveError(
            f"{path} has the newer format {version}, and aurora-nb {__version__} reads up to "
            f"format {FORMAT_VERSION}; upgrade aurora-nb to open it"
        )
    if version < 1:
        raise _damaged(path, f"there is no format {version}")
    return version


def _protect_sources(file: h5py.File) -> None:
    """Keep any output from replacing the files that the run was read from."""
    members = file["members"].values() if "members" in file else [file]
    for member in members:
        protected.update(texts(member, "profile/sources/sha256"))


def _damaged(path: Path, cause: str) -> ArchiveError:
    return ArchiveError(f"{path} is damaged: {cause}; restore a copy, or analyse the profile again")
