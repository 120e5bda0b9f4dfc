"""A piece of work, named by its inputs, and what became of it."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

#: Each lane is a process, so that a click waits for neither the sampler nor a large figure.
FITTING, SAMPLING, DRAWING = "fitting", "sampling", "drawing"

Result = TypeVar("Result")


@dataclass(frozen=True)
class Kept(Generic[Result]):
    """A result in a task's folder. The server can hand it on without loading its library."""

    path: Path

    def load(self) -> Result:
        """Return the result."""
        return pickle.loads(self.path.read_bytes())


@dataclass(frozen=True)
class Job:
    """What a task's function gets first.

    ``folder`` is its own, and lasts as long as its outcome. ``progress`` takes the share that is
    done, and raises if the work is no longer wanted.
    """

    folder: Path
    progress: Callable[[float], None]

    def keep(self, result: Result) -> Kept[Result]:
        """Put a result into the folder, for later tasks."""
        (path := self.folder / "result.pickle").write_bytes(pickle.dumps(result))
        return Kept(path)


class Task:
    """A call of ``function(job, *arguments)``. An argument that is a task stands for its value.

    Tasks of the same function and arguments have the same ``key``, and share one outcome.
    """

    def __init__(self, lane: str, label: str, function: Callable[..., Any], *arguments: Any):
        self.lane, self.label, self.function, self.arguments = lane, label, function, arguments
        call = ascii((function.__module__, function.__qualname__, arguments))
        self.key = hashlib.sha256(call.encode()).hexdigest()[:20]

    def __repr__(self) -> str:
        return f"<Task {self.key}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Task) and other.key == self.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def needs(self) -> list["Task"]:
        """The tasks among its arguments."""
        return [argument for argument in self.arguments if isinstance(argument, Task)]

    def with_needs(self) -> Iterator["Task"]:
        """Yield all that it depends on, and then itself."""
        for need in self.needs:
            yield from need.with_needs()
        yield self


@dataclass(frozen=True)
class Outcome:
    """A value; or else an ``error`` for the user to read. If ``retry``, it may go another time."""

    value: Any = None
    error: str = ""
    retry: bool = False
    cancelled: bool = False


CANCELLED = Outcome(error="Cancelled.", retry=True, cancelled=True)
