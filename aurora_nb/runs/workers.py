"""Map a function over items, on local processes or on any ``concurrent.futures`` executor."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Generic, TypeVar

from aurora_nb.base import checks
from aurora_nb.base.errors import AuroraError, SettingsError
from aurora_nb.base.interrupts import uninterrupted
from aurora_nb.base.processes import Child, cores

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
        return _outcomes(function, items, _LocalPool(), workers or cores())
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise SettingsError(f"executor must be a concurrent.futures executor, not {executor!r}")
    return _outcomes(function, items, executor, 2 * workers if workers else _BACKLOG)


class SpareWorker:
    """One more process, if there is a core for it. What it fails to do is done in this one."""

    def __init__(self, prepare: Callable[[], None], threads: int | None = None) -> None:
        self._child = None
        if min(threads or 2, cores()) > 1:
            with suppress(OSError), uninterrupted():
                self._child = _new_worker()
                self._child.submit(prepare)

    def begin(self, call: Callable[[], Value]) -> Callable[[], Value]:
        """Start ``call``, and return a function that waits for its value."""
        if self._child is None:
            return call
        with uninterrupted():
            future = _submit(self._child, call)

        def value() -> Value:
            while not future.done():
                _wait([future])
            return future.result() if _error_of(future) is None else call()

        return value

    def close(self) -> None:
        """End the process."""
        if self._child is not None:
            self._child.close()


def _outcomes(
    function: Callable[[Item], Value], items: Iterable[Item], pool: Any, room: int
) -> Generator[Outcome[Item, Value], None, None]:
    """Keep ``room`` items in the pool. The caller's executor sees to its own dead workers."""
    waiting, local = enumerate(items), isinstance(pool, _LocalPool)
    running: dict[Future, tuple[int, Item, bool]] = {}

    def start(index: int, item: Item, retry: bool) -> None:
        # One opaque callable: Dask would look inside an argument, and might rebuild it.
        call = partial(function, item)
        with uninterrupted():  # A process that is half started could not be stopped.
            running[_submit(pool, call)] = index, item, retry

    try:
        while True:
            for index, item in islice(waiting, room - len(running)):
                start(index, item, retry=local)
            if not running:
                return
            _wait(running)
            for future in [future for future in running if future.done()]:
                index, item, retry = running.pop(future)
                if (error := _error_of(future)) is None:
                    yield Outcome(index, item, future.result())
                elif isinstance(error, WorkerError) and retry:
                    start(index, item, retry=False)
                else:
                    yield Outcome(index, item, error=error)
    finally:
        if local:
            pool.close()
        for future in running:
            future.cancel()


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


def _submit(executor: Executor | Child, call: Callable[[], Any]) -> Future:
    try:
        return executor.submit(call)
    except Exception as error:  # Broken, shut down or disconnected: each has its own class.
        future: Future = Future()
        future.set_exception(WorkerError(f"the workers take no more work: {error}"))
        return future


def _new_worker() -> Child:
    from cloudpickle import dumps  # Unlike pickle, it can send what a script defines.

    return Child(_ONE_THREAD, dumps=dumps)


class _LocalPool:
    """As many processes as there are calls at once. Each has one call, so a death loses no more."""

    def __init__(self) -> None:
        self._latest: dict[Child, Future] = {}

    def submit(self, call: Callable[[], Any]) -> Future:
        for child in [child for child, latest in self._latest.items() if latest.done()]:
            if child.alive:
                break
            del self._latest[child]
            child.close()
        else:
            child = _new_worker()
        self._latest[child] = child.submit(call)
        return self._latest[child]

    @uninterrupted()
    def close(self) -> None:
        for child in self._latest:
            child.close()
