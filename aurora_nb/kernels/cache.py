"""Where Numba keeps the compiled kernels. A fault there costs time, and nothing else.

Its own choice of folder does not serve. Paths inside the installation pass Windows' limit, its test
of a read-only folder hangs there, and it misses a change in a kernel that another file calls. It
also runs a damaged file as it is, so each kernel has a folder of its own, with a checksum.
"""

import hashlib
import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from platformdirs import user_cache_path

from aurora_nb._version import __version__
from aurora_nb.base.locks import try_lock

#: The packages whose kernels are kept. A change in any of their files makes a new folder.
KEPT = ("aurora_nb.kernels", "aurora_nb.model.terms")
ADVICE = "To spare later runs this wait, set NUMBA_CACHE_DIR to a writable folder."
#: How long to wait, in seconds, for another process to compile one kernel. It may be suspended.
_PATIENCE = 120.0
_ONE_THREAD = threading.RLock()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _state() -> str:
    """Return a short name for all that the machine code depends on."""
    root = Path(__file__).parents[2]
    sources = [path for name in KEPT for path in root.glob(f"{name.replace('.', '/')}/*.py")]
    return _digest(
        [path.read_bytes() for path in sorted(sources)],
        (__version__, sys.implementation.cache_tag, numba.__version__, np.__version__),
        binding.get_host_cpu_name(),  # The nodes of a cluster may differ, and share one home.
    )


@cache
def _candidates() -> list[Path]:
    """Return the folders to try, in order."""
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    bases = [Path(chosen).absolute()] if chosen else []
    with suppress(OSError, RuntimeError, KeyError, ValueError):  # An account without a home
        # On Windows this ends in Cache. The folder above that holds the app's unsaved work.
        bases.append(user_cache_path("aurora-nb", appauthor=False))
    return [base / _state() for base in bases if base.is_absolute()]


def folder_for(function: Callable[..., Any]) -> Path | None:
    """Return the first folder for a kernel in which Numba can write, if there is one."""
    for base in _candidates():
        folder = base / _digest(function.__module__, function.__qualname__)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Another user may have been first: here, or one level down, where Numba writes.
            (folder / "lock").open("ab").close()
            for place in (folder, *filter(Path.is_dir, folder.iterdir())):
                # Not tempfile, which on Windows tries 2³¹ names where it may not write.
                (trial := place / f"{secrets.token_hex(8)}.tmp").touch()
                trial.unlink()
            return folder
    return None


@contextmanager
def checked(folder: Path) -> Iterator[None]:
    """Empty a kernel's folder unless it is whole, and note what the block leaves in it.

    Other processes, such as a batch's workers, wait meanwhile and then use what this one made.
    A kernel waits only for those that it calls, so no two processes can wait for each other.
    """
    record, before = folder / "checksum", b""
    with ExitStack() as stack:
        if _ONE_THREAD.acquire(timeout=_PATIENCE):
            stack.callback(_ONE_THREAD.release)
        with suppress(OSError):
            lock = stack.enter_context((folder / "lock").open("ab"))
            deadline = time.monotonic() + _PATIENCE
            while not try_lock(lock.fileno()) and time.monotonic() < deadline:
                time.sleep(0.05)
        with suppress(OSError):
            before = record.read_bytes()
        if before != _checksum(folder):
            for file in _stored(folder):
                file.unlink(missing_ok=True)
        yield
        if (after := _checksum(folder)) != before:
            record.write_bytes(after)


def _stored(folder: Path) -> list[Path]:
    return sorted(folder.glob("*/*.nb[ic]"))


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in _stored(folder))).digest()


def announcement(folder: Path | None) -> str:
    """Say that the kernels are being compiled, and what becomes of them."""
    start = "Compiling the numerical kernels"
    if folder is None:
        return f"{start}, with nowhere to keep them. {ADVICE}"
    if folder.parent != _candidates()[0]:
        return f"{start} into {folder.parent}, since NUMBA_CACHE_DIR cannot be written."
    return f"{start}; later runs reuse them."
