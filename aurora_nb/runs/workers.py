"""Map a function over items, on local processes or on any ``concurrent.futures`` executor."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, Generic, TypeVar

from aurora_nb.base import checks
from aurora_nb.base.collector import collect_seldom
from aurora_nb.base.errors import AuroraError, SettingsError
from aurora_nb.base.interrupts import uninterrupted

Item = TypeVar("Item")
Value = TypeVar("Value")

# There is a process for each core, so the libraries in it must not start threads of their own.
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
}

# An executor does not tell its size, and an adaptive cluster grows only if it sees a backlog.
_BACKLOG = 256


class WorkerError(AuroraError):
    """A worker died, or could not be reached."""


@dataclass(frozen=True)
class Outcome(Generic[Item, Value]):
    """What became of the item at position ``index``: a ``value``, or else an ``error``."""

    index: int
    item: Item
    value: Value | None = None
    error: BaseException | None = None

    def result(self) -> Value:
        """Return the value, or raise the error."""
        if self.error is not None:
            raise self.error
        return self.value  # type: ignore[return-value]


def map_unordered(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Generator[Outcome[Item, Value], None, None]:
    """Yield one :class:`Outcome` for each item, as soon as it is done.

    Items are drawn only as there is room for them. An exception in ``function`` is that item's
    outcome, and stops no other. Closing the iterator abandons the work in flight.

    Parameters
    ----------
    function
        Picklable, as are its argument and result. It should use one thread.
    items
        The arguments.
    workers
        How many local processes to start; by default one for each core. The calling script needs
        no ``__main__`` guard. A process that dies is replaced and its item is tried once more;
        a second death gives a :class:`WorkerError`. With an ``executor``, this is how many items
        it can run at once, if known.
    executor
        Runs the items instead, and is left open. A Dask ``Client`` will do.
    """
    if workers is not None:
        workers = checks.whole("workers", workers, 1)
    if executor is None:
        from loky import cpu_count  # It knows the limits of containers and of CPU affinity.

        return _outcomes(function, items, _LocalPool(workers or cpu_count()))
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise SettingsError(f"executor must be a concurrent.futures executor, not {executor!r}")
    return _outcomes(function, items, _GivenPool(executor, 2 * workers if workers else _BACKLOG))


class SpareWorker:
    """One more process, if there is a core for it. What it fails to do is done in this one."""

    def __init__(self, prepare: Callable[[], None], threads: int | None = None) -> None:
        from loky import cpu_count

        self._pool, self._started = _LocalPool(1), None
        if min(threads or 2, cpu_count()) > 1:
            with suppress(OSError), uninterrupted():
                self._started = self._pool.submit(prepare)

    def begin(self, call: Callable[[], Value]) -> Callable[[], Value]:
        """Start ``call``, and return a function that waits for its value."""
        if self._started is None:
            return call
        with uninterrupted():
            future = self._pool.submit(call, behind=self._started)

        def value() -> Value:
            while not future.done():
                _wait([future])
            return future.result() if _error_of(future) is None else call()

        return value

    def close(self) -> None:
        """End the process."""
        self._pool.close()


def _outcomes(
    function: Callable[[Item], Value], items: Iterable[Item], pool: "_LocalPool | _GivenPool"
) -> Generator[Outcome[Item, Value], None, None]:
    waiting = enumerate(items)
    running: dict[Future, tuple[int, Item, int]] = {}

    def start(index: int, item: Item, retries: int) -> None:
        # One opaque callable: Dask would look inside an argument, and might rebuild it.
        call = partial(function, item)
        with uninterrupted():  # A process that is half started could not be stopped.
            running[pool.submit(call)] = index, item, retries

    with closing(pool):
        while True:
            for index, item in islice(waiting, pool.room - len(running)):
                start(index, item, pool.retries)
            if not running:
                return
            _wait(running)
            for future in [future for future in running if future.done()]:
                index, item, retries = running.pop(future)
                error = _error_of(future)
                pool.release(future, lost=isinstance(error, WorkerError))
                if error is None:
                    yield Outcome(index, item, future.result())
                elif isinstance(error, WorkerError) and retries:
                    start(index, item, retries - 1)
                else:
                    yield Outcome(index, item, error=error)


@uninterrupted()  # A future that was left locked would hang the shutdown.
def _wait(futures: Iterable[Future]) -> None:
    wait(futures, timeout=0.2, return_when=FIRST_COMPLETED)


def _error_of(future: Future) -> BaseException | None:
    if future.cancelled():
        return WorkerError("the work was cancelled; the scheduler may have stopped")
    error = future.exception()
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":  # Dask's
        lost = WorkerError("the worker process died; it may have run out of memory")
        lost.__cause__ = error
        return lost
    return error


def _submit(executor: Executor, call: Callable[[], Any]) -> Future:
    try:
        return executor.submit(call)
    except Exception as error:  # Broken, shut down or disconnected: each has its own class.
        future: Future = Future()
        future.set_exception(WorkerError(f"the workers take no more work: {error}"))
        return future


class _GivenPool:
    """The caller's executor. Replacing its dead workers is its own affair."""

    retries = 0

    def __init__(self, executor: Executor, room: int) -> None:
        self.room = room
        self._executor = executor
        self._running: set[Future] = set()

    def submit(self, call: Callable[[], Any]) -> Future:
        future = _submit(self._executor, call)
        self._running.add(future)
        return future

    def release(self, future: Future, *, lost: bool) -> None:
        self._running.remove(future)

    def close(self) -> None:
        for future in self._running:
            future.cancel()


class _LocalPool:
    """One executor for each process, since a death breaks an executor with all that it holds."""

    retries = 1

    def __init__(self, room: int) -> None:
        self.room = room
        self._idle: list[Any] = []
        self._busy: dict[Future, Any] = {}
        self._lifeline = multiprocessing.Pipe(duplex=False)

    def submit(self, call: Callable[[], Any], behind: Future | None = None) -> Future:
        from loky import ProcessPoolExecutor

        if behind is not None:
            process = self._busy[behind]
        elif self._idle:
            process = self._idle.pop()
        else:
            process = ProcessPoolExecutor(
                1, initializer=_prepare_worker, initargs=self._lifeline[:1], env=_ONE_THREAD
            )
        with _ctrl_c_masked():
            future = _submit(process, call)
        self._busy[future] = process
        return future

    @uninterrupted()
    def release(self, future: Future, *, lost: bool) -> None:
        process = self._busy.pop(future)
        if lost:
            process.shutdown(kill_workers=True)
        else:
            self._idle.append(process)

    @uninterrupted()
    def close(self) -> None:
        for process in {*self._busy.values(), *self._idle}:
            process.shutdown(kill_workers=True)
        for end in self._lifeline:
            end.close()


@contextmanager
def _ctrl_c_masked() -> Iterator[None]:
    """Keep Ctrl-C from a process started here, which cannot ignore it until Python is up."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Its start would lift the mask.
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _prepare_worker(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    threading.Thread(target=watch, daemon=True).start()
