"""Small tasks for the app's workers, which import them from here."""

import os
import time


def pid(job, *_):
    return os.getpid()


def total(job, *numbers):
    (job.folder / "total.txt").write_text(str(sum(numbers)))
    return sum(numbers)


def endless(job, heeding):
    while True:
        job.progress(0.5)
        time.sleep(0.3 if heeding else 3600)


def die(job):
    os._exit(9)


def fail(job, error):
    raise error


def compile_something(job):
    from aurora_nb.kernels import compiler

    compiler._compiled(None, lambda: compile_a_formula(job), int)
    time.sleep(3600)


def compile_a_formula(job):
    """As for the user's own term, which no cache keeps."""
    import numba

    numba.njit(lambda: 1)()
