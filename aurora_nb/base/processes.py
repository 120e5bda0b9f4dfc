"""A second Python process, which makes the calls that it is sent.

It never imports the user's script, which therefore needs no ``__main__`` guard. It leaves Ctrl-C
to its parent, and ends with its parent even if that is killed.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

from aurora_nb.base.interrupts import uninterrupted
from aurora_nb.base.startup import economise

if sys.platform == "win32":
    import msvcrt

_PROGRAM = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import _serve; _serve()"

# In a child: what its parent has sent and it has yet to act on, and its pipe to the parent.
_inbox: SimpleQueue[Any] = SimpleQueue()
_to_parent: BinaryIO


class Child:
    """The parent's end of such a process. Close it when it is no longer needed.

    Parameters
    ----------
    environment
        Variables to set in it, beyond those of this process.
    quiet
        Discard what it prints.
    dumps
        Pickles the calls and their results.
    """

    def __init__(
        self,
        environment: Mapping[str, str] | None = None,
        quiet: bool = False,
        dumps: Callable[[Any], Any] = pickle.dumps,
    ) -> None:
        self._dumps = dumps
        self._thread = ThreadPoolExecutor(1)  # It sends each call in turn, and awaits the answer.
        (their_input, calls), (answers, their_output) = os.pipe(), os.pipe()
        self._calls, self._answers = os.fdopen(calls, "wb"), os.fdopen(answers, "rb")
        try:
            self._process = _start([their_input, their_output], environment or {}, quiet)
        except OSError:
            self._calls.close()
            self._answers.close()
            raise
        finally:
            os.close(their_input)
            os.close(their_output)

    @property
    def alive(self) -> bool:
        """Whether it has neither died nor been closed."""
        return self._process.poll() is None

    def submit(self, call: Callable[[], Any], hear: Callable[[Any], Any] = print) -> Future:
        """Make a call after those before it. If the process dies, it gives ``BrokenExecutor``.

        ``hear`` gets, in another thread, whatever the call passes to :func:`tell_parent`.
        """
        return self._thread.submit(self._call, call, hear)

    def ask_to_stop(self) -> None:
        """Make :func:`asked_to_stop` true for the call that is under way, if there is one."""
        with suppress(OSError):  # The call reports a death.
            _send(self._calls, None)

    @uninterrupted()
    def close(self) -> None:
        """End the process, whatever it is doing."""
        self._process.kill()
        self._process.wait()
        self._thread.shutdown(cancel_futures=True)
        self._answers.close()
        with suppress(OSError):  # It tries to send what the process never read.
            self._calls.close()

    def _call(self, call: Callable[[], Any], hear: Callable[[Any], Any]) -> Any:
        # Pickled twice, so that what cannot be unpickled leaves the pipe fit for the next call.
        pickled = bytes(self._dumps(call))
        try:
            _send(self._calls, (pickled, self._dumps))
            while (message := pickle.load(self._answers))[0] == "note":
                hear(message[1])
        except (EOFError, OSError, pickle.UnpicklingError):
            self._process.kill()
            raise BrokenExecutor(f"the process ended with status {self._process.wait()}") from None
        kind, pickled, trace = message
        if kind == "error":
            raise pickle.loads(pickled) from Exception(f"in the other process:\n{trace}")
        return pickle.loads(pickled)


def cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def tell_parent(note: Any) -> None:
    """In a child, from any thread: pass a note on the call that is under way."""
    _send(_to_parent, ("note", note))


def asked_to_stop() -> bool:
    """In a child: say whether the parent would like the call that is under way to end."""
    return not _inbox.empty()


def _send(pipe: BinaryIO, message: Any) -> None:
    pipe.write(pickle.dumps(message))  # In one piece, so that the messages of threads cannot mix.
    pipe.flush()


def _start(pipes: list[int], environment: Mapping[str, str], quiet: bool) -> subprocess.Popen:
    """Start a child. Ctrl-C is kept from it, since it could not ignore that until Python is up."""

    def start(numbers: list[int], **options: Any) -> subprocess.Popen:
        # The package may have been found in a folder that is no longer the current one.
        folders = [*sys.path, Path(__file__).parents[2]]
        line = [sys.executable, "-c", _PROGRAM, *map(str, [*numbers, *folders])]
        output = subprocess.DEVNULL if quiet else None
        options |= {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        return subprocess.Popen(line, env={**os.environ, **environment}, **options)

    if sys.platform == "win32":
        for pipe in pipes:
            os.set_inheritable(pipe, True)
        handles = [msvcrt.get_osfhandle(pipe) for pipe in pipes]
        inherit = subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles})
        # Ctrl-C reaches neither a process without our console nor one in a new group.
        apart = subprocess.CREATE_NO_WINDOW if quiet else subprocess.CREATE_NEW_PROCESS_GROUP
        return start(handles, startupinfo=inherit, creationflags=apart)
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return start(pipes, pass_fds=pipes)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _serve() -> None:
    global _to_parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    economise()
    calls, answers = map(int, sys.argv[1:3])
    if sys.platform == "win32":
        calls, answers = msvcrt.open_osfhandle(calls, 0), msvcrt.open_osfhandle(answers, 0)
    os.set_inheritable(answers, False)  # Its closing is how the parent learns of a death.
    _to_parent = os.fdopen(answers, "wb")
    threading.Thread(target=_listen, args=(os.fdopen(calls, "rb"),), daemon=True).start()
    with suppress(OSError):  # The parent has gone.
        while True:
            if message := _inbox.get():  # Or else it asks to stop a call that has ended.
                _send(_to_parent, _answer(*message))


def _listen(calls: BinaryIO) -> None:
    try:
        while True:
            _inbox.put(pickle.load(calls))
    finally:
        os._exit(1)  # The pipe ends when the parent does.


def _answer(call: bytes, dumps: Callable[[Any], Any]) -> tuple[str, bytes, str]:
    try:
        return "value", bytes(dumps(pickle.loads(call)())), ""
    except BaseException as error:
        trace = traceback.format_exc()
        try:
            return "error", bytes(dumps(error)), trace
        except Exception as unpicklable:
            return "error", pickle.dumps(unpicklable), trace
