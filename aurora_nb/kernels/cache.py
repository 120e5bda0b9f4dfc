"""The folder of compiled kernels. Whatever goes wrong with it costs time, and nothing else.

Numba's own cache does not serve. Its paths pass Windows' limit, its test of a read-only folder
hangs there, a damaged file stops it, and it misses a change in a kernel that another file calls.
"""

import hashlib
import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np
from numba.core import config
from platformdirs import user_cache_path

from aurora_nb._version import __version__
from aurora_nb.base.locks import try_lock

#: How long to wait, in seconds, for another process to compile one kernel. It may be suspended.
_PATIENCE = 120.0
_CHECKSUM = hashlib.sha256().digest_size
_NAME_LENGTH = 16


def digest(*parts: object) -> str:
    """Return a short name for what ``parts`` say."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_NAME_LENGTH]


# Read now, beside the import, since an upgrade may replace the files while this process runs.
_STATE = digest(
    [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))],
    __version__,
    sys.implementation.cache_tag,
    [library.__version__ for library in (numba, llvmlite, np)],
)


@cache
def folders() -> list[Path]:
    """Return where to look, in order. Copies of the package with equal kernels share these."""
    chosen = config.CACHE_DIR  # type: ignore[attr-defined]
    bases = [Path(chosen).absolute()] if chosen else []
    with suppress(OSError, RuntimeError, KeyError, ValueError):  # An account without a home
        bases.append(user_cache_path("aurora-nb", appauthor=False, opinion=False))
    return [base / _STATE for base in bases if base.is_absolute()]


@cache
def writable_folder() -> Path | None:
    """Return the first folder that takes a file, if any does."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with _temporary(folder, bytes(4096)):
                return folder
    return None


def read(name: str) -> bytes | None:
    """Return what was stored under a :func:`digest`, if it is there and whole."""
    for folder in folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM]:
                return stored[_CHECKSUM:]
        if folder == writable_folder():  # A later folder only stands in for one that is not.
            break
    return None


def write(name: str, content: bytes) -> None:
    """Store ``content`` under a :func:`digest`, if there is a folder for it."""
    if folder := writable_folder():
        whole = hashlib.sha256(content).digest() + content
        # Windows denies it only while another process is reading an equal file of that name.
        with _temporary(folder, whole) as path, suppress(PermissionError):
            path.replace(folder / name)


@contextmanager
def turn(name: str) -> Iterator[bool]:
    """Wait until no other process is making what goes under ``name``; yield whether one was."""
    waited, deadline = False, time.monotonic() + _PATIENCE
    with ExitStack() as stack:
        if folder := writable_folder():
            with suppress(OSError):
                descriptor = os.open(folder / f"{name}.lck", os.O_RDWR | os.O_CREAT, 0o666)
                stack.callback(os.close, descriptor)
                while not try_lock(descriptor) and time.monotonic() < deadline:
                    waited = True
                    time.sleep(0.05)
        yield waited


@contextmanager
def _temporary(folder: Path, content: bytes) -> Iterator[Path]:
    # Not tempfile, which on Windows tries 2³¹ names in a folder that it may not write to.
    path = folder / f"{secrets.token_hex(_NAME_LENGTH // 2)}.tmp"
    try:
        path.write_bytes(content)
        yield path
    finally:
        with suppress(OSError):
            path.unlink()
