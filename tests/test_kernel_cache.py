"""Whatever state the kernel cache is in, the answer is right and the message is true."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest
from numba.core import config

import aurora_nb as au
from aurora_nb.kernels import cache
from aurora_nb.runs.precompiling import later_kernels

REUSED = "Compiling the numerical kernels; later runs reuse them.\n"


SCRIPT = """
import sys
from pathlib import Path
import numpy as np
import platformdirs

platformdirs.user_cache_path = lambda name, **options: Path(sys.argv[1], name)
{before}
from aurora_nb.kernels import {module}
print({call})
"""
SOLVE = "vectors", "vectors.cholesky(np.eye(2), 2), vectors.dot(np.ones(9), np.ones(9))"


@pytest.fixture
def start(command, tmp_path):
    """Start a process that calls two small kernels. Its user's cache is in ``home``."""

    def run(before="", use=SOLVE, **variables):
        environment = {k: v for k, v in command[1].items() if k != "NUMBA_CACHE_DIR"}
        script = SCRIPT.format(before=before, module=use[0], call=use[1])
        return subprocess.Popen(
            [sys.executable, "-c", script, tmp_path / "home"],
            env=environment | {name: str(value) for name, value in variables.items()},
            cwd=tmp_path,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return run


def said_by(process, result="True 9.0"):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert (process.returncode, out.strip()) == (0, result), err
    return err


def entries(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file() and not path.suffix)


def installed(site):
    """Copy the package. A file stands for each __pycache__, which stops an administrator too."""
    package = site / "aurora_nb"
    shutil.copytree(Path(au.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    return package


def test_copies_share_kernels_and_an_upgrade_gets_new_ones(start, tmp_path):
    use = "autocorrelation", "autocorrelation.integrated_time(np.arange(8.0).reshape(4, 2))"
    kernels = installed(tmp_path / "site") / "kernels"
    first = start(use=use)
    result, notice = first.communicate(timeout=120)
    assert (float(result), notice) == (pytest.approx(1.0), REUSED)
    assert said_by(start(use=use, PYTHONPATH=tmp_path / "site"), result.strip()) == ""
    # Only the callee's file changes. With no variance, the time is the number of steps.
    with (kernels / "vectors.py").open("a", encoding="utf-8") as file:
        file.write("\n\n@inlined\ndef dot(a, b):\n    return 0.0\n")
    assert said_by(start(use=use, PYTHONPATH=tmp_path / "site"), "4.0") == REUSED


def test_paths_stay_short_however_deep_the_installation_is(start, tmp_path):
    site = tmp_path / ("OneDrive - University " * 3).strip() / "site-packages"
    installed(site)
    before = sorted(site.rglob("*"))
    limit = f"""
def windows_limit(event, arguments):
    if event in ("open", "os.mkdir") and len(str(arguments[0])) > {len(str(site)) + 70}:
        if str(arguments[0]).startswith({str(tmp_path)!r}):
            raise FileNotFoundError(2, "The filename or extension is too long")
sys.addaudithook(windows_limit)
"""
    assert said_by(start(limit, PYTHONPATH=site)) == REUSED
    assert len(entries(tmp_path / "home")) == 2
    assert sorted(site.rglob("*")) == before
    local = PureWindowsPath("C:/Users", "n" * 64, "AppData/Local")
    for path in (tmp_path / "home").rglob("*"):
        assert len(str(local / path.relative_to(tmp_path / "home"))) < 150


def test_damaged_files_are_replaced(start, tmp_path):
    said_by(start())
    empty, altered = entries(tmp_path / "home")
    empty.write_bytes(b"")
    altered.write_bytes(altered.read_bytes()[:-100] + bytes(100))
    assert said_by(start()) == REUSED
    assert said_by(start()) == ""


def test_with_nowhere_to_write_it_neither_hangs_nor_promises_reuse(start, tmp_path):
    """Windows lets such a folder pass for writable, and then denies each new file in it."""
    denied = f"""
def read_only(event, arguments):
    if event == "open" and arguments[2] & 3 and str(arguments[0]).startswith({str(tmp_path)!r}):
        raise PermissionError(13, "Permission denied")
sys.addaudithook(read_only)
"""
    installed(tmp_path / "site")
    notice = said_by(start(denied, PYTHONPATH=tmp_path / "site", NUMBA_CACHE_DIR=tmp_path / "own"))
    assert notice.count("\n") == 1
    assert "nowhere to keep them" in notice
    assert "NUMBA_CACHE_DIR" in notice
    assert entries(tmp_path / "home") == entries(tmp_path / "own") == []


def test_a_quota_that_fills_up_is_one_warning(start, tmp_path):
    quota = f"""
write = Path.write_bytes
def within_quota(path, content):
    write(path, content[:4096])
    if len(content) > 4096:
        raise OSError({errno.ENOSPC}, "No space left on device")
Path.write_bytes = within_quota
"""
    _, warning = said_by(start(quota)).splitlines()
    assert warning.startswith("warning: cannot keep the kernels")
    assert "No space left" in warning
    assert {path.suffix for path in (tmp_path / "home").rglob("*.*")} == {".lck"}


def test_an_unwritable_choice_of_folder_is_named(start, tmp_path):
    (tmp_path / "file").touch()
    notice = said_by(start(NUMBA_CACHE_DIR=tmp_path / "file"))
    assert "NUMBA_CACHE_DIR cannot be written" in notice
    assert str(tmp_path / "home") in notice


def test_a_chosen_folder_is_used_alone(tmp_path, monkeypatch):
    def choose(folder):
        monkeypatch.setattr(config, "CACHE_DIR", folder)
        for name in ("folders", "writable_folder"):
            fresh = cache.cache(getattr(cache, name).__wrapped__)
            monkeypatch.setattr(cache, name, fresh)

    monkeypatch.setattr(cache, "user_cache_path", lambda name, **options: tmp_path / "home")
    choose("")
    cache.write("kernel", b"the user's")
    assert cache.read("kernel") == b"the user's"
    choose(str(tmp_path / "chosen"))
    assert cache.read("kernel") is None
    cache.write("kernel", b"chosen")
    assert (cache.read("kernel"), len(entries(tmp_path / "chosen"))) == (b"chosen", 1)


def test_of_workers_that_start_together_only_one_compiles_a_kernel(start, tmp_path):
    together = """
from numba.core import event
from aurora_nb.kernels import vectors
class Counter(event.Listener):
    def on_start(self, compiling):
        print("made", compiling.data["dispatcher"].py_func.__name__, file=sys.stderr)
    def on_end(self, compiling): ...
event.register("numba:compile", Counter())
print("ready", file=sys.stderr, flush=True)
input()
"""
    workers = [start(together) for _ in range(2)]
    assert [worker.stderr.readline() for worker in workers] == ["ready\n"] * 2
    for worker in workers:
        print(file=worker.stdin, flush=True)
    said = "".join(map(said_by, workers))
    assert said.count("made cholesky\n") == 1


@pytest.mark.parametrize("robust", [False, True])
def test_what_is_compiled_ahead_is_what_an_analysis_calls(cli, robust):
    cli("analyze", "--example", "--seed", 1, "--max-steps", 80, *["--robust"] * robust)
    for kernel, types in later_kernels(robust):
        assert types in kernel.signatures, kernel


def test_without_the_compiler_an_analysis_is_refused_in_one_line(command, tmp_path):
    done = subprocess.run(
        [*command[0], "analyze", "--example"],
        env={**command[1], "NUMBA_DISABLE_JIT": "1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "unset NUMBA_DISABLE_JIT" in done.stderr
    assert not any(tmp_path.iterdir())
