import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import aurora_nb as au
from aurora_nb.base.startup import economise
from aurora_nb.cli import main
from aurora_nb.io import atomic
from aurora_nb.kernels import compiler

ROOT = Path(__file__).parents[1]


def pytest_configure():
    # A shell's background job starts with Ctrl-C ignored, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Or each of the hundreds of processes that the tests start would compile the package anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Both cores are busy with tests, so more threads would only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    economise()


@pytest.fixture(scope="session", autouse=True)
def own_place_for_unsaved_work(tmp_path_factory):
    """An app that a test ends must leave nothing for the user's own to offer."""
    os.environ["AURORA_NB_UNSAVED"] = str(tmp_path_factory.mktemp("unsaved"))


def pytest_xdist_auto_num_workers(config):
    """The whole suite runs in two processes, and named files in this one."""
    return 0 if config.getoption("file_or_dir", None) else 2


def pytest_collection_modifyitems(items):
    """The planner's tests take longest. If they came late, one core would idle at the end."""
    items.sort(key=lambda item: item.path.name != "test_planning.py")


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("POSIX only")
    if item.get_closest_marker("windows") and os.name != "nt":
        pytest.skip("Windows only")


@pytest.fixture(autouse=True)
def no_notice_of_compiling(monkeypatch):
    """What a test reads on standard error must not depend on the state of the cache."""
    monkeypatch.setattr(compiler, "said", {"wait"})


@pytest.fixture(autouse=True)
def no_files_read_yet():
    """One test's input may have the same bytes as another's output."""
    atomic.protected.clear()


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real measurements, which are not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measured data are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def posterior():
    """A default run on the simulated paper case with 1 % noise."""
    return au.sample(au.fit(au.simulate(noise=0.01, seed=1)), seed=1)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        arguments = [str(argument) for argument in arguments]
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def command():
    """The start of a real process's command line, and its environment."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return [sys.executable, "-m", "aurora_nb"], {**os.environ, "PYTHONPATH": path}
