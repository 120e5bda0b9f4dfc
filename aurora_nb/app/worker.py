"""What a worker's process does: it warms up, reports a task's progress, and stops when asked."""

import time
import traceback
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.app.tasks import CANCELLED, DRAWING, FITTING, SAMPLING, Job, Outcome, Task
from aurora_nb.app.work import analysis, pictures
from aurora_nb.app.work.intake import Reading
from aurora_nb.base.errors import AuroraError
from aurora_nb.base.processes import asked_to_stop, tell_parent
from aurora_nb.kernels import compiler

#: What a worker says, in place of a share of its work, when it starts to fill the kernels' cache.
COMPILING = "compiling"
_TELL_EVERY = 0.25  # seconds


class _Stopped(BaseException):
    """No handler of errors should take it for one."""


def attempt(function: Callable[..., Any], folder: Path, arguments: Sequence[Any]) -> Outcome:
    """Call a task's function, and return what became of it."""
    _announce_compiling()
    told = 0.0

    def progress(share: float) -> None:
        nonlocal told
        if asked_to_stop():
            raise _Stopped
        if time.monotonic() > told + _TELL_EVERY:
            told = time.monotonic()
            tell_parent(float(share))

    try:
        folder.mkdir(exist_ok=True)
        return Outcome(function(Job(folder, progress), *arguments))
    except _Stopped:
        return CANCELLED
    except AuroraError as error:
        return Outcome(error=error.text, retry=not isinstance(error, ValueError))
    except Exception as error:
        return fault(error)


def fault(error: BaseException) -> Outcome:
    """Print an error that nobody foresaw, and return it as an outcome."""
    traceback.print_exception(error)
    return Outcome(error=f"Something failed: {type(error).__name__}: {error}", retry=True)


@cache  # Once in a process.
def _announce_compiling() -> None:

    compiler.listeners.append(lambda: tell_parent(COMPILING))


def rehearse(job: Job, lane: str) -> None:
    """Do a lane's work on a simulated profile, to load or compile it before anyone waits."""
    reading = Reading(au.simulate(noise=0.01, seed=1))
    if lane == FITTING:
        pictures.fit_overview(job, reading, {}, ())
        return
    run = analysis.analyse(job, reading, {"seed": 1}, ())
    if lane == DRAWING:
        pictures.run_overview(job, run)


REHEARSALS = {lane: Task(lane, "Starting", rehearse, lane) for lane in (FITTING, SAMPLING, DRAWING)}
