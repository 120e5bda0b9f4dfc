"""Ctrl-C that is never lost, and that waits where stopping at once would do harm.

A signal handler that the application has set always stays in place.
"""

import _thread
import signal
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Long enough for the code that dropped a Ctrl-C to have returned.
_REPEAT_SECONDS = 0.02


class _CtrlC(KeyboardInterrupt):
    """Unlike its base, it can be watched through a weak reference."""


class _Insistent:
    """A handler of Ctrl-C that sends it again if the exception is discarded."""

    def __init__(self) -> None:
        self.pressed = self.ended = False

    def __call__(self, number: int, frame: Any) -> None:
        self.pressed = True
        if not self.ended:
            raise self._watched()

    def _watched(self) -> _CtrlC:
        error = _CtrlC()
        weakref.finalize(error, self._discarded).atexit = False
        return error

    def _discarded(self) -> None:
        if not self.ended:  # Not threading.Thread, whose locks this very thread may be holding.
            _thread.start_new_thread(self._repeat, ())

    def _repeat(self) -> None:
        time.sleep(_REPEAT_SECONDS)
        if not self.ended:
            _thread.interrupt_main()


def _handler(number: int) -> Any:
    """Return the signal's handler, or None in a thread that cannot change it."""
    in_main = threading.current_thread() is threading.main_thread()
    return signal.getsignal(number) if in_main else None


@contextmanager
def interruptible() -> Iterator[None]:
    """Make sure that one Ctrl-C ends the block, with a ``KeyboardInterrupt``.

    Python drops that exception if it falls in a finaliser or a callback, of which h5py, Numba and
    the import system run many. Some libraries swallow it too, or turn it into another error.
    """
    if _handler(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    handler, earlier_hook = _Insistent(), sys.unraisablehook

    def hook(dropped: Any) -> None:
        if dropped.exc_type is not _CtrlC:
            earlier_hook(dropped)

    try:
        sys.unraisablehook = hook
        signal.signal(signal.SIGINT, handler)
        yield
    finally:
        handler.ended = True
        sys.unraisablehook = earlier_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if handler.pressed:
            raise KeyboardInterrupt from None


@contextmanager
def deferred_signals(*numbers: int) -> Iterator[list[int]]:
    """Note Ctrl-C or SIGTERM instead of acting on it. A second one acts at once."""
    received: list[int] = []
    taken = {
        number: handler
        for number in numbers
        if (handler := _handler(number)) in (signal.default_int_handler, signal.SIG_DFL)
        or isinstance(handler, _Insistent)
    }

    def note(number: int, frame: Any) -> None:
        received.append(number)
        signal.signal(number, taken[number])

    try:
        for number in taken:
            signal.signal(number, note)
        yield received
    finally:
        for number, handler in taken.items():
            signal.signal(number, handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back a Ctrl-C until the block has ended, also if that is with an error."""
    received: list[int] = []
    try:
        with deferred_signals(signal.SIGINT) as received:
            yield
    finally:
        if received:
            signal.raise_signal(signal.SIGINT)
