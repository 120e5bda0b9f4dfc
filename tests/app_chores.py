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
    import numba

    numba.njit(lambda: 1)()
    time.sleep(3600)
