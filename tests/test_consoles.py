"""What shells leave to us: patterns, numbers such as 1e4, and pipes that close early."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import aurora_nb as au
from aurora_nb.cli import build_parser
from aurora_nb.cli.commands import show


@pytest.fixture
def archives(cli, posterior):
    Path("cheese [2024]").mkdir()
    posterior.save("cheese [2024]/a.h5")
    shutil.copy("cheese [2024]/a.h5", "cheese [2024]/b.h5")


@pytest.mark.usefixtures("archives")
def test_show_expands_a_pattern(cli):
    alone, both = cli("show", "cheese [2024]/a.h5"), cli("show", "cheese [2024]/*.h5")
    assert (both.returncode, both.stdout.count(alone.stdout)) == (0, 2)
    assert both.stdout.index("a.h5 <==") < both.stdout.index("b.h5 <==")
    assert cli("show", "*/a*.h5").stdout == alone.stdout
    assert "one archive" in cli("show", "*/*.h5", "--json").stderr
    mixed = cli("show", "nothing*.h5", "*/a.h5")
    assert (mixed.returncode, mixed.stdout.count(alone.stdout)) == (2, 1)
    assert "no such file: nothing*.h5" in mixed.stderr


@pytest.mark.usefixtures("archives")
@pytest.mark.parametrize("line", ["resume", "calibrate"])
def test_a_command_for_one_archive_takes_a_pattern_that_names_one(cli, line):
    given = build_parser().parse_args([*line.split(), "*/a*"])
    assert given.archive == Path("cheese [2024]/a.h5")
    done = cli(*line.split(), "*/*.h5")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "names 2 files" in done.stderr


@pytest.mark.usefixtures("archives")
def test_export_expands_a_pattern(cli):
    assert cli("export", "*/a*", "-o", "draws.csv").returncode == 0
    assert cli("export", "cheese [2024]/a.h5", "-o", "same.csv").returncode == 0
    assert Path("draws.csv").read_bytes() == Path("same.csv").read_bytes()


@pytest.mark.usefixtures("archives")
def test_report_expands_a_pattern(cli):
    assert cli("report", "*/*.h5", "-o", "both.html").returncode == 0
    assert "2 samples" in Path("both.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["analyze", "resume"])
def test_whole_numbers_may_have_an_exponent(cli, command):
    given = build_parser().parse_args([command, "a", "--ess", "1e4", "--max-steps", "2.5E3"])
    assert repr((given.ess, given.max_steps)) == "(10000, 2500)"
    for text in ("1.5", "1e-3", "nan", "inf", "1e999999999", "many"):
        done = cli(command, "a", "--ess", text)
        assert done.returncode == 2
        assert f"--ess: expected a whole number, not '{text}'" in done.stderr


def test_too_many_copies_are_refused(cli, posterior):
    posterior.save("run.h5")
    done = cli("calibrate", "run.h5", "--copies", 10**9)
    assert done.returncode == 2
    assert done.stderr == "error: copies must be at most 100000, not 1000000000\n"


def test_running_out_of_memory_is_one_line(cli, monkeypatch):
    monkeypatch.setattr(show, "run", lambda args: bytearray(2**62))
    done = cli("show", "any.h5")
    assert (done.returncode, done.stderr) == (1, "error: out of memory\n")


@pytest.mark.parametrize("both", [False, True])
def test_a_closed_pipe_gives_no_traceback_and_loses_no_run(command, tmp_path, posterior, both):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*command[0], "analyze", "--example", "--seed", "1", "-o", "run.h5"],
        env=command[1],
        cwd=tmp_path,
        stdout=writer,
        stderr=writer if both else subprocess.PIPE,
        text=True,
    )
    os.close(writer)
    assert done.returncode == 1
    assert both or done.stderr.endswith("Wrote run.h5\n")
    assert au.load(tmp_path / "run.h5").finished


@pytest.mark.posix
def test_output_to_a_full_disk_is_named(command, tmp_path):
    import resource

    with (tmp_path / "out").open("w") as out:
        done = subprocess.run(
            [*command[0], "simulate"],
            # The limit would cut a new .pyc file short, and break every later import of it.
            env={**command[1], "PYTHONDONTWRITEBYTECODE": "1"},
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert done.returncode == 1
    assert done.stderr.endswith("error: cannot write to standard output: File too large\n")
