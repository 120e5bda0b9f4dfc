"""The one way to run a second process."""

import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor
from contextlib import closing
from functools import partial

import pytest

from aurora_nb.base.processes import Child, asked_to_stop, tell_parent


class Unreadable:
    def __reduce__(self):
        return int, ("no number",)


def raise_a_lock():
    raise ValueError(threading.Lock())


def until_stopped():
    tell_parent("begun")
    while not asked_to_stop():
        time.sleep(0.01)
    return "stopped"


@pytest.fixture
def child():
    with closing(Child(quiet=True)) as child:
        yield child


def test_what_cannot_cross_costs_only_its_own_call(child):
    process = child.submit(os.getpid).result()
    calls = [partial(str, threading.Lock()), partial(str, Unreadable()), threading.Lock, Unreadable]
    errors = [child.submit(call).exception() for call in [*calls, raise_a_lock]]
    assert [*map(type, errors)] == [TypeError, ValueError, TypeError, ValueError, TypeError]
    assert "in raise_a_lock" in str(errors[-1].__cause__)
    assert child.submit(os.getpid).result() == process != os.getpid()


def test_bytes_cross_unchanged_whatever_the_child_prints(child, capfd):
    content = bytes(range(256)) * 4000 + b"\r\n\x1a"
    child.submit(partial(print, "noise", flush=True))
    assert child.submit(partial(bytes, content)).result() == content
    assert capfd.readouterr() == ("", "")


def test_a_request_to_stop_holds_for_one_call(child):
    assert child.submit(until_stopped, lambda _: child.ask_to_stop()).result(60) == "stopped"
    child.ask_to_stop()
    assert child.submit(asked_to_stop).result() is False


def test_a_death_fails_the_calls_that_follow(child):
    futures = [child.submit(call) for call in (partial(os._exit, 9), os.getpid)]
    assert [type(future.exception()) for future in futures] == [BrokenExecutor] * 2
    assert not child.alive
    child.ask_to_stop()


@pytest.mark.posix
def test_ctrl_c_is_left_to_the_parent_from_the_start(child):
    child._process.send_signal(signal.SIGINT)
    assert child.submit(partial(signal.raise_signal, signal.SIGINT)).result() is None
