"""The app's workers: what is wanted gets done, and what is not gets stopped."""

import time
from contextlib import closing

import app_chores as chores
import psutil
import pytest

import aurora_nb as au
from aurora_nb.app import jobs as module
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.tasks import Task


def task(function, *arguments):
    return Task("lane", "Working", function, *arguments)


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def outcome(jobs, wanted):
    jobs.want([wanted])
    return until(lambda: jobs.outcome(wanted))


def begin(jobs, wanted):
    jobs.want([wanted])
    until(lambda: jobs.waiting()[0].share == 0.5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jobs")


@pytest.fixture(scope="module")
def jobs(folder):
    with closing(Jobs(folder, {"lane": task(chores.pid)})) as jobs:
        yield jobs


def test_a_task_gets_the_values_of_those_that_it_needs_or_their_failure(jobs):
    assert outcome(jobs, task(chores.total, task(chores.total, 1, 2), 4)).value == 7
    failed = outcome(jobs, task(chores.total, task(chores.fail, au.ReadError("no rows"))))
    assert (failed.error, failed.retry) == ("no rows", False)
    fault = outcome(jobs, task(chores.fail, KeyError("x")))
    assert (fault.error, fault.retry) == ("Something failed: KeyError: 'x'", True)


def test_work_that_is_no_longer_wanted_stops_and_its_worker_goes_on(jobs):
    before = outcome(jobs, task(chores.pid, "before")).value
    begin(jobs, task(chores.endless, True))
    assert outcome(jobs, task(chores.pid, "after")).value == before
    assert jobs.outcome(task(chores.endless, True)) is None


def test_cancel_ends_even_work_that_does_not_listen(jobs):
    worker, deaf = outcome(jobs, task(chores.pid, "deaf")).value, task(chores.endless, False)
    time.sleep(0.3)  # Progress is told only so often.
    begin(jobs, deaf)
    jobs.cancel()
    assert jobs.outcome(deaf).cancelled
    until(lambda: not psutil.pid_exists(worker))
    jobs.want([])
    jobs.retry()
    assert jobs.outcome(deaf) is None
    assert outcome(jobs, task(chores.pid, "next")).value != worker


def test_a_worker_that_dies_is_reported_and_replaced(jobs):
    assert "ended abruptly" in outcome(jobs, task(chores.die)).error
    assert outcome(jobs, task(chores.total, 5)).value == 5


def test_compiling_is_announced_if_later_runs_are_spared_it(jobs):
    seen, formula = [], task(chores.compile_a_formula)
    jobs.changed = lambda: seen.append(jobs.compiling)
    jobs.want([formula])
    until(lambda: jobs.outcome(formula))
    assert not any(seen)
    jobs.want([task(chores.compile_something)])
    until(lambda: jobs.compiling)
    jobs.cancel()
    until(lambda: not jobs.compiling)


def test_old_outcomes_go_with_their_files(jobs, folder, monkeypatch):
    monkeypatch.setattr(module, "_SPARE", 2)
    tasks = [task(chores.total, 100 + n) for n in range(5)]
    for each in tasks:
        outcome(jobs, each)
    kept = [False, False, True, True, True]
    assert [jobs.outcome(each) is not None for each in tasks] == kept
    assert [(folder / each.key).exists() for each in tasks] == kept


def test_a_rehearsal_that_kills_its_worker_does_not_hold_up_the_work(tmp_path):
    with closing(Jobs(tmp_path, {"lane": task(chores.die)})) as jobs:
        worker = outcome(jobs, task(chores.pid)).value
    assert not psutil.pid_exists(worker)


def test_a_worker_that_cannot_be_started_fails_its_task_and_is_tried_again(tmp_path, monkeypatch):
    def refuse():
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(module, "Child", refuse)
    with closing(Jobs(tmp_path, {"lane": task(chores.pid)})) as jobs:
        wanted = task(chores.total, 1, 2)
        assert "could not be started: Access is denied" in outcome(jobs, wanted).error
        monkeypatch.undo()
        jobs.retry()
        assert outcome(jobs, wanted).value == 3
