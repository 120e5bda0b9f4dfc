"""Batches on a real Dask scheduler and workers, which these tests start on 127.0.0.1."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from archive_checks import assert_same, names_in, wait_until
from batch_inputs import assert_same_results, write_profile

import aurora_nb as au
from aurora_nb.runs.batch.running import analyze_batch

distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(command, tmp_path_factory, posterior):
    """The scheduler's address, and two worker processes by name, in a folder of their own."""
    folder, processes = tmp_path_factory.mktemp("cluster"), {}

    def start(name, program, *arguments):
        with (folder / f"{name}.log").open("w") as log:
            processes[name] = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *LOOPBACK],
                env={**command[1], "DASK_TEMPORARY_DIRECTORY": str(folder)},
                cwd=folder,
                stdout=log,
                stderr=log,
            )

    def announced():
        try:
            return json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        start("scheduler", "dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = wait_until(announced, processes["scheduler"])
        for name in ("one", "two"):
            start(name, "dask_worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.posix  # Under Wine, Dask's own scheduler hangs as it starts.
@pytest.mark.slow
def test_a_worker_killed_midway_costs_nothing(cluster, command, tmp_path, monkeypatch):
    address, processes = cluster
    monkeypatch.chdir(tmp_path)  # The relative paths mean nothing to the workers.
    for seed in range(6):
        write_profile(tmp_path / "in" / f"{seed}.csv", seed)
    line = [*command[0], "batch", "in", "-o", "out", "--scheduler", address]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        workers = client.scheduler_info()["workers"]
        victim = next(place for place, about in workers.items() if about["name"] == "one")
        with subprocess.Popen(line, env=command[1], stderr=subprocess.PIPE, text=True) as batch:
            try:
                wait_until(lambda: any(tmp_path.glob("out/*.h5")), batch)
                wait_until(lambda: client.processing()[victim], batch)
                processes["one"].kill()
                error = batch.communicate(timeout=240)[1]
            finally:
                batch.kill()
        assert batch.returncode == 0, error
        (row,) = analyze_batch("in/0.csv", "from_python", executor=client)
        assert_same(au.load(row.archive), au.load("out/0.h5"))
    with ThreadPoolExecutor(2) as threads:
        analyze_batch("in", "local", executor=threads)
    assert_same_results(tmp_path / "out", tmp_path / "local")


@pytest.mark.posix  # As above.
def test_an_absent_scheduler_is_one_line(cli, tmp_path):
    import dask

    write_profile(tmp_path / "a.csv", 1)
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = cli("batch", "a.csv", "-o", "out", "--scheduler", address)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot reach a Dask scheduler" in done.stderr
    assert names_in(tmp_path) == ["a.csv"]


def test_without_dask_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = cli("batch", "a.csv", "-o", "out", "--scheduler", "unused")
    assert done.returncode == 2
    assert "pip install distributed" in done.stderr
