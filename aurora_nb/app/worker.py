"""A process that does one task at a time, reports its progress, and can be stopped."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from aurora_nb.app.tasks import CANCELLED, Job, Outcome
from aurora_nb.base.errors import AuroraError

#: What a worker says, besides a share of its work and an outcome, when Numba starts to compile.
COMPILING = "compiling"
_STOP = "stop"
_TELL_EVERY = 0.25  # seconds

_DIED = Outcome(error="The computation ended abruptly; it may have run out of memory.", retry=True)


class Worker:
    """The parent's end of one, for one thread to use."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,))
        self._process.start()
        theirs.close()
        #: False once it has been killed, or a call has found it dead.
        self.alive = True

    def start(self, function: Callable[..., Any], folder: Path, arguments: Sequence[Any]) -> None:
        """Begin a call."""
        self._send((function, folder, arguments))

    def stop(self) -> None:
        """Ask the call to end when it next reports its progress."""
        self._send(_STOP)

    def listen(self, seconds: float) -> Outcome | float | str | None:
        """Return what the call says next, if it does within ``seconds``."""
        try:
            return self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            self.kill()
            return _DIED

    def kill(self) -> None:
        """End the process, whatever it is doing."""
        self.alive = False
        self._process.kill()
        self._process.join()

    def _send(self, message: Any) -> None:
        try:
            self._pipe.send(message)
        except OSError:
            self.kill()  # `listen` reports it.


class _Stopped(BaseException):
    """No handler of errors should take it for one."""


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    AuroraError.in_flags = True  # The page makes buttons of them.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    lock = threading.Lock()  # The sampler's threads compile too.
    told = 0.0

    def say(message: Outcome | float | str) -> None:
        with lock:
            pipe.send(message)

    def progress(share: float) -> None:
        nonlocal told
        if pipe.poll():
            raise _Stopped
        if time.monotonic() > told + _TELL_EVERY:
            told = time.monotonic()
            say(float(share))

    _on_compiling(lambda: say(COMPILING))
    try:
        while True:
            if (message := pipe.recv()) != _STOP:
                function, folder, arguments = message
                say(_attempt(function, Job(folder, progress), arguments))
    except (EOFError, OSError):
        return


def _attempt(function: Callable[..., Any], job: Job, arguments: Sequence[Any]) -> Outcome:
    try:
        job.folder.mkdir(exist_ok=True)
        return Outcome(function(job, *arguments))
    except _Stopped:
        return CANCELLED
    except AuroraError as error:
        return Outcome(error=str(error), retry=not isinstance(error, ValueError))
    except Exception as error:
        traceback.print_exc()
        return Outcome(error=f"Something failed: {type(error).__name__}: {error}", retry=True)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _on_compiling(tell: Callable[[], None]) -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            tell()

        def on_end(self, _: event.Event) -> None:
            """Nothing to do."""

    event.register("numba:compile", Listener())
