import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from aurora_nb.base.errors import SettingsError
from aurora_nb.runs.workers import WorkerError, map_unordered


def act(item):
    if item == "raise":
        raise KeyError("bad item")
    if item == "die":
        os._exit(9)
    if isinstance(item, os.PathLike) and not item.exists():
        item.touch()
        os._exit(9)
    return os.getpid(), os.environ["OPENBLAS_NUM_THREADS"]


def test_errors_and_deaths_cost_only_their_own_item(tmp_path, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    items = [0, "raise", "die", tmp_path / "dies-once", 4, 5]
    outcomes = sorted(map_unordered(act, items, workers=2), key=lambda outcome: outcome.index)
    assert [outcome.item for outcome in outcomes] == items
    errors = [type(outcome.error) for outcome in outcomes]
    assert errors == [type(None), KeyError, WorkerError, *[type(None)] * 3]
    process, threads = outcomes[3].result()
    assert process != os.getpid()
    assert threads == "1"
    with pytest.raises(WorkerError, match="died"):
        outcomes[2].result()


def test_items_are_drawn_only_as_there_is_room():
    drawn = []
    items = (drawn.append(number) or number for number in range(50))
    with ThreadPoolExecutor(2) as executor:
        for done, outcome in enumerate(map_unordered(str, items, workers=2, executor=executor)):
            assert outcome.value == str(outcome.index)
            assert len(drawn) - done <= 4
        assert done == 49
        assert executor.submit(abs, -1).result() == 1


def test_a_closed_executor_fails_each_item():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    errors = [outcome.error for outcome in map_unordered(str, range(3), executor=executor)]
    assert [type(error) for error in errors] == [WorkerError] * 3


@pytest.mark.parametrize("options", [{"workers": 0}, {"executor": "cluster"}])
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(SettingsError):
        map_unordered(str, [], **options)


SCRIPT = """
import time
from aurora_nb.runs.workers import map_unordered

def work(seconds):
    print("working", flush=True)
    time.sleep(seconds)

print("started", flush=True)
list(map_unordered(work, [600], workers=1))
"""


@pytest.mark.parametrize("how", ["kill", pytest.param("interrupt", marks=pytest.mark.posix)])
def test_an_unguarded_script_runs_once_and_takes_its_workers_with_it(tmp_path, command, how):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT, encoding="utf-8")
    with subprocess.Popen(
        [sys.executable, script], env=command[1], stdout=subprocess.PIPE, text=True
    ) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["started\n", "working\n"]
        process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
        # The pipe ends only when the worker, which shares it, has gone too.
        assert process.communicate(timeout=60)[0] == ""
