"""Whatever state the kernel cache is in, the answer is right and the message is true."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import aurora_nb as au

REUSED = "Compiling the numerical kernels; later runs reuse them.\n"


SCRIPT = """
import sys
from pathlib import Path
import numpy as np
import platformdirs

platformdirs.user_cache_path = lambda name, **options: Path(sys.argv[1], name)
{before}
from aurora_nb.kernels.autocorrelation import integrated_time
print(integrated_time(np.arange(8.0).reshape(4, 2)))
"""


@pytest.fixture
def start(command, tmp_path):
    """Start a process that calls one small kernel. Its user's cache is in ``home``."""

    def run(before="", **variables):
        environment = {k: v for k, v in command[1].items() if k != "NUMBA_CACHE_DIR"}
        script = SCRIPT.format(before=before)
        return subprocess.Popen(
            [sys.executable, "-c", script, tmp_path / "home"],
            env=environment | {name: str(value) for name, value in variables.items()},
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return run


def said_by(process, result="1.0"):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert (process.returncode, out.strip()) == (0, result), err
    return err


def entries(folder):
    return sorted(folder.rglob("*.nb[ic]"))


def installed(site):
    """Copy the package. A file stands for each __pycache__, which stops an administrator too."""
    package = site / "aurora_nb"
    shutil.copytree(Path(au.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    return package


def test_kernels_are_reused_and_an_upgrade_gets_new_ones(start, tmp_path):
    kernels = installed(tmp_path / "site") / "kernels"
    assert [said_by(start(PYTHONPATH=tmp_path / "site")) for _ in range(2)] == [REUSED, ""]
    # Only the callee's file changes. With no variance, the time is the number of steps.
    with (kernels / "vectors.py").open("a", encoding="utf-8") as file:
        file.write("\n\n@inlined\ndef dot(a, b):\n    return 0.0\n")
    assert said_by(start(PYTHONPATH=tmp_path / "site"), "4.0") == REUSED


def test_paths_stay_short_however_deep_the_installation_is(start, tmp_path):
    site = tmp_path / ("OneDrive - University " * 3).strip() / "site-packages"
    installed(site)
    before = sorted(site.rglob("*"))
    limit = f"""
def windows_limit(event, arguments):
    if event in ("open", "os.mkdir") and len(str(arguments[0])) > {len(str(site)) + 110}:
        if str(arguments[0]).startswith({str(tmp_path)!r}):
            raise FileNotFoundError(2, "The filename or extension is too long")
sys.addaudithook(windows_limit)
"""
    assert said_by(start(limit, PYTHONPATH=site)) == REUSED
    assert len(entries(tmp_path / "home")) == 2
    assert sorted(site.rglob("*")) == before
    local = PureWindowsPath("C:/Users", "n" * 64, "AppData/Local")
    for path in (tmp_path / "home").rglob("*"):
        # Numba first writes under a name that is 21 characters longer.
        assert len(str(local / path.relative_to(tmp_path / "home"))) + 21 < 260


def test_damaged_files_are_replaced(start, tmp_path):
    said_by(start())
    for damage in (lambda content: b"", lambda content: content[:99] + bytes(99) + content[198:]):
        for path in entries(tmp_path / "home"):
            path.write_bytes(damage(path.read_bytes()))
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


@pytest.mark.long
def test_a_quota_that_fills_up_is_one_warning(start):
    quota = f"""
def full(event, arguments):
    if event == "open" and arguments[2] & 3 and ".nbc" in str(arguments[0]):
        raise OSError({errno.ENOSPC}, "No space left on device")
sys.addaudithook(full)
import aurora_nb as au
assert au.simulate().r1.min() > 0  # Its terms are compiled in another way than kernels.
"""
    _, warning = sorted(said_by(start(quota)).splitlines())
    assert warning.startswith("warning: cannot keep the kernels: No space left")
    assert [said_by(start()) for _ in range(2)] == [REUSED, ""]


def test_another_user_s_folders_are_passed_over(start, tmp_path):
    site, shared = installed(tmp_path / "site").parent, tmp_path / "shared"
    said_by(start(PYTHONPATH=site, NUMBA_CACHE_DIR=shared))
    denied = f"""
def theirs(event, arguments):
    if event == "open" and arguments[2] & 3 and {str(shared)!r} in str(arguments[0]):
        if "kernels_" in str(arguments[0]):
            raise PermissionError(13, "Permission denied")
sys.addaudithook(theirs)
"""
    assert "cannot be written" in said_by(start(denied, PYTHONPATH=site, NUMBA_CACHE_DIR=shared))
    assert len(entries(tmp_path / "home")) == 2


def test_of_workers_that_start_together_only_one_compiles_a_kernel(start, tmp_path):
    together = """
import os, time
import aurora_nb.kernels.autocorrelation
Path(f"{os.getpid()}.ready").touch()
while len(list(Path().glob("*.ready"))) < 2:
    time.sleep(0.01)
"""
    workers = [start(together) for _ in range(2)]
    assert sorted(map(said_by, workers)) == ["", REUSED]


def test_an_unwritable_choice_of_folder_is_named(start, tmp_path):
    (tmp_path / "file").touch()
    notice = said_by(start(NUMBA_CACHE_DIR=tmp_path / "file"))
    assert "NUMBA_CACHE_DIR cannot be written" in notice
    assert str(tmp_path / "home") in notice


def test_a_chosen_folder_is_used_alone_and_stays_chosen_for_other_libraries(start, tmp_path):
    at_the_end = "import atexit, numba; atexit.register(lambda: print(numba.config.CACHE_DIR))"
    said_by(start(at_the_end, NUMBA_CACHE_DIR=tmp_path / "own"), f"1.0\n{tmp_path / 'own'}")
    assert (len(entries(tmp_path / "own")), entries(tmp_path / "home")) == (2, [])


def test_no_private_name_of_numba_is_imported():
    """Its releases change those without notice. ``numba.core.event`` is documented as public."""
    sources = (path.read_text("utf-8") for path in Path(au.__file__).parent.rglob("*.py"))
    imports = {
        line.strip() for text in sources for line in text.splitlines() if "numba.core" in line
    }
    assert imports == {"from numba.core import event"}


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
