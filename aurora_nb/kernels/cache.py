"""Where Numba keeps the compiled kernels.

Its own choice of folder does not serve. Paths inside the installation pass Windows' limit, its test
of a read-only folder hangs there, and it misses a change in a kernel that another file calls.
"""

import hashlib
import os
import pickle
import secrets
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import numpy as np
from llvmlite import binding
from platformdirs import user_cache_path

from aurora_nb._version import __version__

_PACKAGE = Path(__file__).parents[1]
#: The packages whose kernels are kept. A change in any of their files makes a new folder.
KEPT = ("aurora_nb.kernels", "aurora_nb.model.terms")
# Numba stops at a full disk. So there must be room, in bytes, for all the kernels or for one more.
_ROOM_FOR_ALL, _ROOM_FOR_ONE = 8 * 2**20, 2**20
_ADVICE = "To spare later runs this wait, set NUMBA_CACHE_DIR to a writable folder."


def _state() -> str:
    """Return a short name for all that the machine code depends on."""
    sources = [
        path for name in KEPT for path in _PACKAGE.parent.glob(f"{name.replace('.', '/')}/*.py")
    ]
    parts = (
        [path.read_bytes() for path in sorted(sources)],
        (__version__, sys.implementation.cache_tag, numba.__version__, np.__version__),
        binding.get_host_cpu_name(),  # The nodes of a cluster may differ, and share one home.
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def candidates() -> list[Path]:
    """Return the folders to try, in order."""
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    bases = [Path(chosen).absolute()] if chosen else []
    with suppress(OSError, RuntimeError, KeyError, ValueError):  # An account without a home
        bases.append(user_cache_path("aurora-nb", appauthor=False, opinion=False))
    return [base / _state() for base in bases if base.is_absolute()]


@cache
def folder() -> Path | None:
    """Return the first folder that has room for the kernels, if any has."""
    for path in candidates():
        with suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            stored = list(path.glob("*/*.nb[ic]"))
            _try_writing(path, _ROOM_FOR_ONE if stored else _ROOM_FOR_ALL)
            for file in stored:
                _remove_if_cut_short(file)
            return path
    return None


def _try_writing(folder: Path, size: int) -> None:
    # Not tempfile, which on Windows tries 2³¹ names in a folder that it may not write to.
    path = folder / f"{secrets.token_hex(8)}.tmp"
    try:
        path.write_bytes(bytes(size))
    finally:
        path.unlink(missing_ok=True)


def _remove_if_cut_short(path: Path) -> None:
    """A power cut can leave a file without its end, at which Numba would stop in every run."""
    with suppress(FileNotFoundError, PermissionError):  # Another process is replacing it.
        with path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            whole = file.read() == pickle.STOP
        if not whole:
            path.unlink()


def announcement() -> str:
    """Say that the kernels are being compiled, and what becomes of them."""
    start = "Compiling the numerical kernels"
    if folder() is None:
        return f"{start}, with nowhere to keep them. {_ADVICE}"
    if folder() != candidates()[0]:
        return f"{start} into {folder()}, since NUMBA_CACHE_DIR cannot be written."
    return f"{start}; later runs reuse them."
