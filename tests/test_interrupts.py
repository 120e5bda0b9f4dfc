"""One Ctrl-C is enough, wherever it falls."""

import pickle
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import pytest
from batch_inputs import table_in, write_profile

import aurora_nb as au
from aurora_nb.base.interrupts import interruptible, uninterrupted
from aurora_nb.cli.commands import show
from aurora_nb.runs import calibration
from aurora_nb.runs.batch.folder import Folder
from aurora_nb.runs.checkpointing import RunStopped
from aurora_nb.uncertainty import moves
from aurora_nb.uncertainty.density import LogPosterior


def press():
    signal.raise_signal(signal.SIGINT)


def in_a_finaliser():
    class Doomed:
        def __del__(self):
            press()

    Doomed()


def swallowed():
    with suppress(BaseException):
        press()


def turned_into_another_error():
    try:
        press()
    except BaseException as error:
        raise ImportError("initialization failed") from error


def keep_busy(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(0.005)


@pytest.fixture(autouse=True)
def usual_handler():
    """Every test must leave the handler and the hook as it found them."""
    earlier, hook = signal.signal(signal.SIGINT, signal.default_int_handler), sys.unraisablehook
    yield
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler
    assert sys.unraisablehook is hook


@pytest.mark.parametrize("seconds", [0, 20])
@pytest.mark.parametrize("how", [press, in_a_finaliser, swallowed, turned_into_another_error])
def test_a_command_stops_at_the_first_ctrl_c(cli, monkeypatch, how, seconds):
    def run(args):
        how()
        keep_busy(seconds)
        assert not seconds, "the command ran to its end"
        return 0

    monkeypatch.setattr(show, "run", run)
    began = time.monotonic()
    done = cli("show", "any.h5")
    assert (done.returncode, done.stderr) == (130, "interrupted\n")
    assert time.monotonic() - began < 10
    keep_busy(0.1)  # Nothing is left to interrupt the caller.


def test_tidying_up_is_not_interrupted_again():
    steps = []
    with pytest.raises(KeyboardInterrupt), interruptible():
        try:
            swallowed()
            keep_busy(20)
        finally:
            keep_busy(0.2)
            steps.append("tidied")
    assert steps == ["tidied"]


@pytest.mark.parametrize(("presses", "reached"), [(1, [0, "end"]), (2, [0])])
def test_only_the_first_ctrl_c_is_held_back(presses, reached):
    steps = []
    with pytest.raises(KeyboardInterrupt), interruptible(), uninterrupted():
        for count in range(presses):
            press()
            steps.append(count)
        steps.append("end")
    assert steps == reached


def test_an_error_does_not_lose_a_ctrl_c_that_was_held_back():
    with pytest.raises(KeyboardInterrupt), suppress(ValueError), uninterrupted():
        press()
        raise ValueError


@pytest.mark.parametrize("moment", ["__enter__", "close"])
def test_ctrl_c_leaves_no_archive_open(moment, posterior, tmp_path, monkeypatch):
    posterior.save(path := tmp_path / "run.h5")
    method, files = getattr(h5py.File, moment), []

    def after_ctrl_c(file):
        files.append(file)
        press()
        return method(file)

    monkeypatch.setattr(h5py.File, moment, after_ctrl_c)
    for action in (lambda: au.load(path), lambda: posterior.save(tmp_path / "other.h5")):
        with pytest.raises(KeyboardInterrupt):
            action()
    assert [file.id.valid for file in files] == [False, False]


def test_an_applications_own_handler_is_kept():
    seen = []
    earlier = signal.signal(signal.SIGINT, lambda number, frame: seen.append(number))
    try:
        with interruptible(), uninterrupted():
            press()
            assert seen == [signal.SIGINT]
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_a_batch_stops_and_writes_its_summary(tmp_path, monkeypatch):
    store = Folder.store

    def store_after_ctrl_c(*arguments):
        in_a_finaliser()
        keep_busy(5)
        return store(*arguments)

    monkeypatch.setattr(Folder, "store", store_after_ctrl_c)
    file = write_profile(Path(tmp_path, "a.csv"), 1)
    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        au.analyze_batch(file, tmp_path / "out", executor=executor, max_steps=20)
    assert "stopped before" in table_in(tmp_path / "out")["a"]["error"]


def test_a_calibration_stops(posterior, monkeypatch):
    def outcomes(*arguments, **options):
        swallowed()
        yield from ()

    monkeypatch.setattr(calibration, "map_unordered", outcomes)
    with pytest.raises(KeyboardInterrupt):
        au.calibrate(posterior, 2)


def test_ctrl_c_in_the_density_prints_nothing(posterior, monkeypatch, capsys):
    density, advancing = LogPosterior.__call__, moves._Sampler.sample

    def sample(*arguments, **options):
        monkeypatch.setattr(LogPosterior, "__call__", lambda *given: press() or density(*given))
        return advancing(*arguments, **options)

    monkeypatch.setattr(moves._Sampler, "sample", sample)
    with pytest.raises(KeyboardInterrupt):
        au.sample(posterior.fit, seed=1, threads=1)
    assert capsys.readouterr() == ("", "")


def test_a_stopped_run_can_cross_to_another_process():
    stop = pickle.loads(pickle.dumps(RunStopped("stopped; it holds 40 steps", signal.SIGTERM)))
    assert (type(stop), str(stop)) == (RunStopped, "stopped; it holds 40 steps")
    assert stop.signal_number == signal.SIGTERM
