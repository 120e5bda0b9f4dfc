"""Files that another program has open, and drives whose file ids mean nothing."""

import errno
import itertools
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from archive_checks import assert_same, names_in
from batch_inputs import table_in, write_profile

import aurora_nb as au
from aurora_nb.io import atomic
from aurora_nb.io.locking import OutputBusyError, sole_writer
from aurora_nb.runs.batch import running
from aurora_nb.uncertainty.run import Run


def deny():
    raise PermissionError(errno.EACCES, "Permission denied")


@pytest.fixture
def hold(monkeypatch):
    """Keep a file open, as Excel does. Elsewhere than on Windows, its refusals are imitated."""
    monkeypatch.setattr(atomic, "_PATIENCE", 0.05)
    held = {}

    def guarded(action):
        def act(*paths, **options):
            if any(Path(path).resolve() in held for path in paths):
                deny()
            return action(*paths, **options)

        return act

    if os.name != "nt":
        monkeypatch.setattr(atomic, "_probe_use", guarded(atomic._probe_use))
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))
    yield lambda path: held.update({Path(path).resolve(): Path(path).open("rb")})  # noqa: SIM115
    for file in held.values():
        file.close()


@pytest.fixture
def batch(cli, monkeypatch):
    """Run a short batch of one profile, in this process."""
    write_profile(Path("a.csv"), 1)
    mapper = running.map_unordered

    def in_a_thread(work, jobs, **options):
        with ThreadPoolExecutor(1) as executor:
            yield from mapper(work, jobs, executor=executor)

    monkeypatch.setattr(running, "map_unordered", in_a_thread)
    return lambda *more: cli("batch", "a.csv", "-o", "out", "--max-steps", 20, *more)


def after_the_first_block(monkeypatch, action):
    advance, once = Run.advance, [action]

    def advanced(run, mapper):
        advance(run, mapper)
        if once:
            once.pop()()

    monkeypatch.setattr(Run, "advance", advanced)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("żółć.h5", "analyze --example -o żółć.h5 --overwrite"),
        ("new.html", "analyze --example -o new.h5 --report --overwrite"),
        ("run.h5", "resume run.h5 --ess 1e5"),
        ("draws.csv", "export run.h5 -o draws.csv --overwrite"),
        ("run.html", "report run.h5 --overwrite"),
    ],
)
def test_an_open_output_is_refused_before_the_work(cli, posterior, hold, monkeypatch, name, line):
    posterior.save("run.h5")
    Path(name).touch()
    before = names_in(Path())
    hold(name)
    monkeypatch.delattr(Run, "advance")
    done = cli(*line.split())
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"{name}: another program has it open" in done.stderr
    assert names_in(Path()) == before


@pytest.mark.parametrize(("name", "status"), [("summary.csv", 2), ("a.h5", 1)])
def test_a_batch_samples_nothing_that_it_could_not_keep(batch, hold, monkeypatch, name, status):
    batch()
    hold(f"out/{name}")
    monkeypatch.delattr(Run, "advance")
    done = batch("--seed", 2)
    assert done.returncode == status
    assert f"{name}: another program has it open" in done.stderr
    assert list(Path("out").rglob("*.h5")) == [Path("out/a.h5")]


def test_a_run_is_kept_if_its_output_is_opened_meanwhile(cli, hold, monkeypatch):
    line = "analyze", "--example", "--seed", 1, "--max-steps", 50, "--overwrite"
    cli(*line, "-o", "whole.h5")
    for name in ("run.h5", "run.new1.h5"):
        Path(name).write_text("old")
    after_the_first_block(monkeypatch, lambda: hold("run.h5"))
    done = cli(*line, "-o", "run.h5", "--checkpoint", 0)
    assert done.returncode == 1
    assert done.stderr.endswith("is kept as run.new2.h5\n")
    assert_same(au.load("run.new2.h5"), au.load("whole.h5"))
    assert Path("run.h5").read_text() == Path("run.new1.h5").read_text() == "old"
    assert len(names_in(Path())) == 4


@pytest.mark.parametrize("more", [(), ("--overwrite",)])
def test_a_batch_is_kept_if_its_files_are_opened_meanwhile(batch, hold, monkeypatch, more):
    batch()
    after_the_first_block(monkeypatch, lambda: (hold("out/summary.csv"), hold("out/a.h5")))
    done = batch("--seed", 2, *more)
    assert done.returncode == 1
    assert "summary.new1.csv" in done.stderr
    assert "a.new1.h5" in Path("out/summary.new1.csv").read_text("utf-8")
    assert au.load("out/a.new1.h5").settings.seed == 2
    assert table_in(Path("out"))["a"]["error"] == ""


def test_a_reader_waits_while_a_checkpoint_replaces_the_archive(posterior, tmp_path, monkeypatch):
    posterior.save(tmp_path / "run.h5")
    opener, denials = Path.open, iter([True] * 3)
    monkeypatch.setattr(
        Path, "open", lambda *given: deny() if next(denials, False) else opener(*given)
    )
    assert_same(au.load(tmp_path / "run.h5"), posterior)
    assert next(denials, None) is None


@pytest.mark.windows
def test_a_reader_waits_out_a_real_sharing_violation(posterior, tmp_path):
    import _winapi

    posterior.save(path := tmp_path / "run.h5")
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    with pytest.raises(PermissionError):
        path.open("rb")
    threading.Timer(0.3, _winapi.CloseHandle, [handle]).start()
    assert au.load(path).steps == posterior.steps


@contextmanager
def file_ids(monkeypatch, ids):
    """Give each file the next of ``ids`` whenever it is asked."""
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "samestat", lambda one, other: next(ids) == next(ids))
        patch.setattr(Path, "samefile", lambda one, other: next(ids) == next(ids))
        yield


def test_overwrite_works_where_all_files_have_one_id(cli, monkeypatch):
    write_profile(Path("a.csv"), 1)
    for name in ("a.h5", "draws.csv", "a.tex"):
        Path(name).write_text("old")
    with file_ids(monkeypatch, itertools.repeat(0)):
        assert cli("analyze", "a.csv", "--seed", 1, "--overwrite").returncode == 0
        assert cli("export", "a.h5", "-o", "draws.csv", "--overwrite").returncode == 0
        assert cli("table", "a.h5", "-o", "a.tex", "--overwrite").returncode == 0
        assert "it is the input" in cli("analyze", "a.csv", "-o", "a.csv", "--overwrite").stderr


def test_an_input_under_another_name_is_still_protected(cli):
    os.link(write_profile(Path("a.csv"), 1), "b.h5")
    assert "it is the input" in cli("analyze", "a.csv", "-o", "b.h5", "--overwrite").stderr


def test_changing_ids_fake_no_second_writer_and_hide_none(tmp_path, monkeypatch):
    path = tmp_path / "run.h5"
    with file_ids(monkeypatch, itertools.count()), sole_writer(path):  # noqa: SIM117
        with pytest.raises(OutputBusyError), sole_writer(path):
            pass
    assert names_in(tmp_path) == []
