"""Work out the tasks that are wanted, remember their outcomes, and stop those that are not."""

import shutil
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from aurora_nb.app.tasks import CANCELLED, Outcome, Task
from aurora_nb.app.worker import COMPILING, attempt, fault
from aurora_nb.base.processes import Child

#: Outcomes that are kept beyond those in use, so that undo is quick.
_SPARE = 60
#: Seconds for a task to stop by itself, after Cancel and after a change of inputs. Then its
#: process is killed, and the next task has to wait for a new one.
_CANCEL_GRACE, _CHANGE_GRACE = 1.0, 8.0

_DIED = Outcome(error="The computation ended abruptly; it may have run out of memory.", retry=True)


@dataclass
class Activity:
    """A task under way. ``share`` is None until it tells its progress."""

    task: Task
    share: float | None = None
    compiling: bool = False
    cancelled: bool = False


class Jobs:
    """A worker for each lane, with a thread that feeds it.

    Parameters
    ----------
    folder
        Where tasks keep their files.
    rehearsals
        By lane, a task that warms a new worker up. At the start they take turns, so that only
        one compiles each kernel.
    """

    def __init__(self, folder: Path, rehearsals: Mapping[str, Task]) -> None:
        #: Called, from any thread, when an outcome or an activity has changed.
        self.changed: Callable[[], None] = lambda: None
        self._folder, self._rehearsals = folder, rehearsals
        self._turn = threading.Condition()
        self._wanted: dict[str, Task] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._running: dict[str, Activity] = {}
        self._cold = list(rehearsals)
        self._closed = False
        self._threads = [threading.Thread(target=self._feed, args=(lane,)) for lane in rehearsals]
        for thread in self._threads:
            thread.start()

    def want(self, tasks: Iterable[Task]) -> None:
        """Say what is needed now, the most urgent first. Work on anything else stops."""
        with self._turn:
            self._wanted = {each.key: each for task in tasks for each in task.with_needs()}
            for key in self._wanted.keys() & self._outcomes.keys():
                self._outcomes[key] = self._outcomes.pop(key)  # The latest used come last.
            self._forget([key for key in self._outcomes if key not in self._wanted][:-_SPARE])
            self._turn.notify_all()

    def outcome(self, task: Task) -> Outcome | None:
        """Return what became of a task, or the failure of one that it needs; None until then.

        A value may point to the files of those that it needs, so it counts only with them.
        """
        with self._turn:
            found = [self._outcomes.get(each.key) for each in task.with_needs()]
        failure = next((each for each in found if each and each.error), None)
        return failure or (found[-1] if all(found) else None)

    def has_begun(self, task: Task) -> bool:
        """Say whether a task is under way, or done."""
        with self._turn:
            running = (activity.task for activity in self._running.values())
            return task.key in self._outcomes or task in running

    def value(self, key: str) -> Any:
        """Return the value of the task that has this key, or None."""
        with self._turn:
            return self._outcomes.get(key, Outcome()).value

    def cancel(self, later: Iterable[Task] = ()) -> None:
        """Give up all that is wanted and not yet done, and what would be wanted ``later``."""
        with self._turn:
            for task in [*self._waiting(), *(each for each in later if not self.outcome(each))]:
                self._outcomes.setdefault(task.key, CANCELLED)
            for activity in self._running.values():
                activity.cancelled = activity.task not in self._rehearsals.values()

    def retry(self) -> None:
        """Forget what was cancelled, or failed through no fault of its inputs."""
        with self._turn:
            self._forget([key for key, outcome in self._outcomes.items() if outcome.retry])
            self._turn.notify_all()

    def waiting(self) -> list[Activity]:
        """Return all that is wanted and not yet done, with what is under way first."""
        with self._turn:
            running = {each.task.key: each for each in self._running.values()}
            tasks = sorted(self._waiting(), key=lambda task: task.key not in running)
            return [running.get(task.key) or Activity(task) for task in tasks]

    @property
    def warm(self) -> bool:
        """Whether every lane has rehearsed."""
        return not self._cold

    @property
    def compiling(self) -> bool:
        """Whether work under way has had to compile."""
        with self._turn:
            return any(activity.compiling for activity in self._running.values())

    def held(self) -> AbstractContextManager[Any]:
        """Keep outcomes from arriving within a block."""
        return self._turn

    def close(self) -> None:
        """End every worker."""
        with self._turn:
            self._closed = True
            self._turn.notify_all()
        for thread in self._threads:
            thread.join()

    def _waiting(self) -> list[Task]:
        return [task for task in self._wanted.values() if self.outcome(task) is None]

    def _forget(self, keys: list[str]) -> None:
        busy = {activity.task.key for activity in self._running.values()}
        for key in keys:
            del self._outcomes[key]
            if key not in busy:
                shutil.rmtree(self._folder / key, ignore_errors=True)

    def _feed(self, lane: str) -> None:
        rehearse = True
        while not self._closed and (worker := self._new_worker(lane)):
            with closing(worker):
                with self._turn:
                    self._turn.wait_for(lambda: self._closed or lane not in self._cold[1:])
                if rehearse:
                    self._do(worker, self._rehearsals[lane])
                # If the rehearsal is what kills it, the next worker lets a task say so.
                rehearse = worker.alive or not rehearse
                while worker.alive and (task := self._next(lane)):
                    self._do(worker, task)

    def _new_worker(self, lane: str) -> Child | None:
        """Start a process. If the system refuses, try again for each task, or fail that task."""
        with suppress(OSError):
            return Child()
        with self._turn:
            self._cold = [other for other in self._cold if other != lane]
            self._turn.notify_all()
        while task := self._next(lane):
            try:
                return Child()
            except OSError as error:
                why = f"The computation could not be started: {error.strerror or error}."
            with self._turn:
                self._outcomes[task.key] = Outcome(error=why, retry=True)
                self._turn.notify_all()
            self.changed()
        return None

    def _next(self, lane: str) -> Task | None:
        with self._turn:
            while not self._closed:
                for task in self._waiting():
                    if task.lane == lane and all(map(self.outcome, task.needs)):
                        return task
                self._turn.wait()
        return None

    def _do(self, worker: Child, task: Task) -> None:
        rehearsal = task is self._rehearsals[task.lane]
        with self._turn:
            if not rehearsal and task not in self._waiting():
                return
            activity = self._running[task.lane] = Activity(task)
            arguments = [
                self._outcomes[each.key].value if isinstance(each, Task) else each
                for each in task.arguments
            ]
        call = partial(attempt, task.function, self._folder / task.key, arguments)
        future = worker.submit(call, partial(self._hear, activity))
        outcome = self._follow(worker, future, activity, rehearsal)
        with self._turn:
            del self._running[task.lane]
            if rehearsal:
                self._cold = [lane for lane in self._cold if lane != task.lane]
            elif not outcome.cancelled:
                self._outcomes[task.key] = outcome
            self._turn.notify_all()
        self.changed()

    def _hear(self, activity: Activity, said: float | str) -> None:
        if isinstance(said, float):
            activity.share, activity.compiling = said, False
            self.changed()
        elif said == COMPILING and not activity.compiling:
            activity.compiling = True
            self.changed()

    def _follow(self, worker: Child, call: Future, activity: Activity, rehearsal: bool) -> Outcome:
        asked = None
        while not self._closed:
            if wait([call], 0.05).done:
                if (error := call.exception()) is None:
                    return call.result()
                return _DIED if isinstance(error, BrokenExecutor) else fault(error)
            if activity.cancelled or not (rehearsal or activity.task.key in self._wanted):
                asked = asked or time.monotonic()
                worker.ask_to_stop()  # Each time, since the call may not have begun before.
                # The next task would have to compile the same kernels again.
                patient = activity.compiling and not activity.cancelled
                grace = _CANCEL_GRACE if activity.cancelled else _CHANGE_GRACE
                if not patient and time.monotonic() - asked > grace:
                    break
        worker.close()
        return CANCELLED
