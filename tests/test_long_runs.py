"""Checkpoints and resuming, with real processes and real kills."""

import errno
import os
import signal
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from archive_checks import assert_same, names_in, wait_until

import aurora_nb as au
from aurora_nb.cli.reading import EXAMPLE
from aurora_nb.io import atomic
from aurora_nb.io.archive import load_summary
from aurora_nb.io.locking import OutputBusyError, sole_writer
from aurora_nb.runs.checkpointing import RunStopped, resume, sample_to_archive
from aurora_nb.uncertainty.run import Run

ESS = 20_000
ANALYZE = "analyze", "--example", "-o", "run.h5", "--seed", 5, "--meta", "T=25"
ENDLESS = "--ess", 10**9, "--max-steps", 10**5


@pytest.fixture(scope="module")
def whole():
    """The run that was never stopped."""
    run = au.sample(au.fit(au.read_profile(EXAMPLE)), seed=5, ess=ESS)
    return replace(run, metadata={"T": "25"})


@pytest.fixture
def start(command, tmp_path, whole):
    """Start a command as a process. ``whole`` has compiled the kernels by then."""
    processes = []

    def run(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        line = [*command[0], *map(str, arguments)]
        processes.append(subprocess.Popen(line, env=command[1], cwd=tmp_path, **pipes, **options))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.communicate()


def steps_in(path):
    return load_summary(path)["sampling"]["steps"] if path.exists() else 0


def test_kills_at_any_moment_change_nothing(start, whole, tmp_path, cli):
    path, arguments, reached = tmp_path / "run.h5", (*ANALYZE, "--ess", ESS), 0
    for moment in ("saved", "writing", 0.013, 0.041):
        process = start(*arguments, "--checkpoint", 0, "--threads", 1 + (moment == "saved"))
        wait_until(lambda reached=reached: steps_in(path) > reached, process)
        if moment == "writing":
            while not any(tmp_path.glob(".*.tmp")):
                assert process.poll() is None
        elif moment != "saved":
            time.sleep(moment)
        process.kill()
        process.wait()
        partial = au.load(path)
        assert not partial.finished
        np.testing.assert_array_equal(partial.chain, whole.chain[:, : partial.steps])
        arguments, reached = ("resume", "run.h5"), partial.steps
    assert cli("show", "run.h5").returncode == 3
    assert "aurora-nb resume" in cli(*ANALYZE).stderr
    atomic.companion(path, "0123abcd.try").touch()  # As from a kill while it tries the folder.
    assert cli("resume", "run.h5").returncode == 0
    assert_same(whole, au.load(path))
    assert names_in(tmp_path) == ["run.h5"]


@pytest.mark.posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_run(start, whole, tmp_path, number):
    path = tmp_path / "run.h5"
    process = start(*ANALYZE, *ENDLESS, "--checkpoint", 0.2)
    wait_until(path.exists, process)
    seen = steps_in(path)
    process.send_signal(number)
    out, err = process.communicate(timeout=120)
    saved = au.load(path)
    assert (process.returncode, out) == (128 + number, "")
    assert err.endswith(f"holds {saved.steps} steps, which 'aurora-nb resume' continues\n")
    assert saved.steps > seen
    shared = min(saved.steps, whole.steps)
    np.testing.assert_array_equal(saved.chain[:, :shared], whole.chain[:, :shared])
    assert names_in(tmp_path) == ["run.h5"]


def test_ctrl_c_before_any_checkpoint_saves_too(whole, tmp_path, monkeypatch):
    advance = Run.advance

    def interrupted(run, mapper):
        if run.steps == 80:
            signal.raise_signal(signal.SIGINT)
        advance(run, mapper)

    with monkeypatch.context() as patch, pytest.raises(RunStopped, match="120 steps"):
        patch.setattr(Run, "advance", interrupted)
        sample_to_archive(whole.fit, tmp_path / "run.h5", whole.settings, metadata={"T": 25})
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert_same(whole, resume(tmp_path / "run.h5"))


def test_readers_disturb_nothing_and_a_second_writer_is_refused(start, whole, tmp_path, cli):
    path = tmp_path / "run.h5"
    process = start(*ANALYZE, *ENDLESS, "--checkpoint", 0)
    wait_until(path.exists, process)
    for arguments in (ANALYZE, (*ANALYZE, "--overwrite"), ("resume", "run.h5")):
        done = cli(*arguments)
        assert done.returncode == 2
        assert "another run is writing run.h5" in done.stderr
    with pytest.raises(OutputBusyError):
        whole.save(path, overwrite=True)
    with h5py.File(path) as held:
        steps = held["posterior/chain"].shape[1]
        if os.name == "posix":  # Windows postpones checkpoints while the file is open.
            wait_until(lambda: au.load(path).steps > steps + 40, process)
        shared = min(steps, whole.steps)
        np.testing.assert_array_equal(held["posterior/chain"][:, :shared], whole.chain[:, :shared])
    wait_until(lambda: steps_in(path) > steps, process)


def test_a_checkpoint_waits_out_a_reader_on_windows(whole, tmp_path, monkeypatch):
    rename, refusals = Path.replace, iter([True, True])

    def in_use(source, target):
        if next(refusals, False):
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", in_use)
    monkeypatch.setattr(atomic, "_PATIENCE", 0.0)
    done = sample_to_archive(whole.fit, tmp_path / "run.h5", seed=5, checkpoint=0)
    assert next(refusals, None) is None
    assert_same(done, au.load(tmp_path / "run.h5"))


@pytest.mark.posix
def test_running_out_of_space_leaves_the_last_checkpoint(start, whole, tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    process = start(*ANALYZE, "--ess", ESS, "--checkpoint", 0, preexec_fn=limit)
    error = process.communicate(timeout=240)[1].splitlines()[-1]
    assert process.returncode == 1
    assert error.startswith("error: cannot write run.h5: File too large")
    assert f"holds {steps_in(tmp_path / 'run.h5')} steps" in error
    assert names_in(tmp_path) == ["run.h5"]
    assert_same(whole, resume(tmp_path / "run.h5"))


def test_resume_extends_to_a_total_past_the_old_cap(whole, tmp_path, cli):
    assert cli(*ANALYZE, "--max-steps", 70).returncode == 3
    capped = (tmp_path / "run.h5").read_bytes()
    assert cli("resume", "run.h5").returncode == 3
    assert cli("resume", "run.h5", "--max-steps", 50).returncode == 2
    assert (tmp_path / "run.h5").read_bytes() == capped
    assert cli("resume", "run.h5", "--max-steps", 1000).returncode == 0
    assert cli("resume", "run.h5", "--ess", ESS).returncode == 0
    longer = au.load("run.h5")
    assert longer.diagnostics.least_ess >= ESS
    assert_same(whole, replace(longer, settings=replace(longer.settings, max_steps=10_000)))
    written = (tmp_path / "run.h5").stat().st_mtime_ns
    for options in ((), ("--ess", 100)):
        assert cli("resume", "run.h5", *options).returncode == 0
    assert (tmp_path / "run.h5").stat().st_mtime_ns == written


def test_chains_of_another_density_are_not_continued(whole, tmp_path):
    replace(whole, log_prob=1.1 * whole.log_prob, finished=False).save(tmp_path / "run.h5")
    with pytest.raises(au.ArchiveError, match="cannot continue"):
        resume(tmp_path / "run.h5")


@pytest.mark.parametrize("output", ["nowhere/run.h5", "taken.h5", ".", "taken.h5/run.h5"])
def test_an_unwritable_output_is_refused_before_sampling(cli, tmp_path, monkeypatch, output):
    (tmp_path / "taken.h5").write_text("mine")
    monkeypatch.delattr(Run, "advance")
    assert cli("analyze", "--example", "-o", output).returncode == 2
    assert names_in(tmp_path) == ["taken.h5"]
    assert (tmp_path / "taken.h5").read_text() == "mine"


@pytest.mark.posix
def test_replacing_keeps_links_and_permissions_and_spares_special_files(tmp_path):
    real, link, pipe = tmp_path / "real", tmp_path / "link", tmp_path / "pipe"
    real.touch(mode=0o600)
    link.symlink_to(real)
    with sole_writer(link, overwrite=True):
        atomic.write_text(link, "new", overwrite=True)
        with pytest.raises(OutputBusyError), sole_writer(real, overwrite=True):
            pass
    assert (link.is_symlink(), real.read_text()) == (True, "new")
    assert real.stat().st_mode & 0o777 == 0o600
    os.mkfifo(pipe)
    with pytest.raises(au.OutputError, match="not an ordinary file"):
        atomic.write_text(pipe, "new", overwrite=True)
