import errno
import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import openpyxl
import pytest
from archive_checks import assert_same, names_in, wait_until
from batch_inputs import assert_same_results, table_in, write_profile

import aurora_nb as au
from aurora_nb.io.atomic import WriteError
from aurora_nb.io.locking import OutputBusyError, sole_writer
from aurora_nb.runs.batch.running import analyze_batch
from aurora_nb.runs.checkpointing import resume


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """A batch of the shortest runs, on threads, into ``out``."""
    monkeypatch.chdir(tmp_path)
    with ThreadPoolExecutor(2) as executor:
        yield partial(analyze_batch, output="out", executor=executor, max_steps=20)


def test_the_command_gives_what_analyze_gives_and_survives_bad_files(cli, tmp_path, posterior):
    write_profile(tmp_path / "in" / "good.csv", 1)
    (tmp_path / "in" / "bad.csv").write_text("nothing of use\n")
    (tmp_path / "in" / "short.csv").write_text("frequency_mhz,r1\n0.1,9\n1,5\n10,2\n")
    for ignored in ("photo.png", ".hidden.csv", "~$open.xlsx"):
        (tmp_path / "in" / ignored).touch()
    shared = "--seed", 3, "--meta", "lab=B"
    done = cli("batch", "in", "missing.csv", "-o", "out/deep", "--workers", 1, "--json", *shared)
    assert (done.returncode, done.stderr.count("error: ")) == (1, 3)
    assert names_in(tmp_path / "out/deep") == ["good.h5", "summary.csv"]
    alone = json.loads(cli("analyze", "in/good.csv", "--json", *shared).stdout)
    assert_same(au.load("good.h5"), au.load("out/deep/good.h5"))
    assert json.loads(done.stdout)["profiles"][1]["result"] == alone

    rows = table_in(tmp_path / "out/deep")
    assert list(rows) == ["bad", "good", "missing", "short"]
    assert [bool(row["error"]) for row in rows.values()] == [True, False, True, True]
    assert "no such file" in rows["missing"]["error"]
    good = rows["good"]
    assert [good[key] for key in ("converged", "peaks", "lab")] == ["True", "resolved", "B"]
    for name, result in alone["parameters"].items():
        assert float(good[name]) == result["estimate"]
        for part in ("median", "lower", "upper"):
            assert float(good[f"{name}_{part}"]) == result[part]
    again = cli("batch", "in/good.csv", "-o", "out/deep", *shared)
    assert again.returncode == 0
    assert "1 skipped" in again.stderr


def test_order_and_workers_change_nothing(batch, tmp_path, posterior):
    files = [write_profile(Path(day, "cheese.csv"), seed) for seed, day in enumerate("abc")]
    rows = batch(files, output="one", executor=None, workers=2)
    batch([*files[::-1], files[0]], output="two")
    assert [row.name for row in rows] == ["a-cheese", "b-cheese", "c-cheese"]
    assert_same_results(tmp_path / "one", tmp_path / "two")


def test_names_never_collide(batch):
    names = ["x/a/s.csv", "y/a/s.csv", "y/a/s.txt", "z/S.csv", "z-S.csv", "other.csv"]
    files = [write_profile(Path("in", name), seed) for seed, name in enumerate(names)]
    write_profile(Path("in/z/in-z-S.csv"), 9)
    rows = batch("in", recursive=True)
    assert len({row.archive.name.casefold() for row in rows}) == len(files) + 1
    assert {"x-a-s", "y-a-s-csv", "y-a-s-txt", "other"} <= {row.name for row in rows}
    for row in rows:
        assert au.load(row.archive).fit.profile.r1[0] == au.read_profile(row.file).r1[0]


def test_a_rerun_does_only_what_changed_and_loses_nothing(batch, tmp_path):
    out = tmp_path / "out"
    files = [write_profile(Path(f"{name}.csv"), seed) for seed, name in enumerate("abc")]

    def reused(**options):
        return [row.reused for row in batch("*.csv", **options)]

    def stamps():
        return {path: path.stat().st_mtime_ns for path in out.iterdir()}

    assert reused(seed=1) == [False] * 3
    before, first = stamps(), (out / "a.h5").read_bytes()
    assert reused(seed=1) == reused() == [True] * 3
    assert stamps() == before

    write_profile(files[0], 7)
    (out / "b.h5").write_bytes((out / "b.h5").read_bytes()[:5000])
    assert reused(seed=1) == [False, False, True]
    assert names_in(out / "superseded") == ["a.1.h5", "b.1.h5", "summary.1.csv"]
    assert (out / "superseded/a.1.h5").read_bytes() == first

    assert reused(seed=1, metadata={"T": 4}, overwrite=True) == [True] * 3
    assert au.load(out / "c.h5").metadata == {"T": "4"}
    assert reused(seed=2, overwrite=True) == [False] * 3
    assert reused(seed=2, robust=False, exclude_points=[1], overwrite=True) == [False] * 3
    assert len(names_in(out / "superseded")) == 3


def test_a_run_that_resume_brought_to_convergence_is_kept(batch):
    (row,) = batch(write_profile(Path("a.csv"), 1))
    assert not row.converged
    resume(row.archive, max_steps=5000)
    (row,) = batch("a.csv")
    assert (row.reused, row.converged) == (True, True)


def test_a_report_is_added_later_and_never_outlives_its_archive(batch, tmp_path, monkeypatch):
    monkeypatch.setattr("aurora_nb.plots.catalogue.applies", lambda kind, run: kind == "corner")
    batch(write_profile(Path("a.csv"), 1), peaks="no", metadata={"lab": "<north>"})
    (row,) = batch("a.csv", peaks="no", metadata={"lab": "<north>"}, report=True)
    assert (row.reused, row.error, row.superseded) == (True, "", None)
    assert "&lt;north&gt;" in Path("out/a.html").read_text("utf-8")
    resume("out/a.h5", max_steps=5000)
    page = Path("out/a.html").read_bytes()
    batch("a.csv", peaks="no", metadata={"lab": "<north>"}, report=True, overwrite=True)
    assert Path("out/a.html").read_bytes() != page
    batch("a.csv", overwrite=True)
    assert names_in(tmp_path / "out") == ["a.h5", "summary.csv"]


def test_a_failed_report_does_not_cost_the_archive(batch, monkeypatch):
    monkeypatch.setattr("aurora_nb.report.writing.report_of", lambda *_: 1 / 0)
    (row,) = batch(write_profile(Path("a.csv"), 1), report=True)
    assert row.error.startswith("the report failed: ZeroDivisionError")
    assert au.load(row.archive).steps == 20


def test_the_output_may_be_the_input_folder(batch):
    write_profile(Path("a.csv"), 1)
    batch(".", output=".")
    assert [row.name for row in batch(".", output=".", recursive=True)] == ["a"]


MANIFEST = [
    ["File", "name", "temperature", "error", "=note"],
    ["data\\a.csv", "", "-20", "none", "=1+1"],
    ["data/b.csv", "@Käse: 1/2", "25", "", "fine;=2+2"],
    ["data/gone.csv", "", "30", "", ""],
]


@pytest.mark.parametrize("form", ["comma", "semicolon", "utf-16", "xlsx"])
def test_a_manifest_gives_names_and_metadata_that_stay_text(batch, tmp_path, form):
    for seed, name in enumerate("ab"):
        write_profile(Path("lab/data", f"{name}.csv"), seed)
    path = Path("lab/list.xlsx" if form == "xlsx" else "lab/list.csv")
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in MANIFEST:
            book.active.append(row)
            for cell in book.active[book.active.max_row]:
                cell.data_type = "s"
        book.save(path)
    else:
        mark, encoding = {"comma": (",", "utf-8-sig"), "semicolon": (";", "cp1252")}.get(
            form, ("\t", "utf-16")
        )
        lines = [mark.join(f'"{cell}"' for cell in row) for row in MANIFEST]
        path.write_text("\n".join(lines), encoding=encoding)
    # Named outright, or met among the inputs.
    rows = batch([], manifest=path) if form in ("comma", "xlsx") else batch("lab", recursive=True)
    assert [row.name for row in rows] == ["@Käse: 1/2", "a", "gone"]
    assert rows[0].archive == Path("out/@Käse_ 1_2.h5")
    assert au.load("out/a.h5").metadata == {"temperature": "-20", "error": "none", "=note": "=1+1"}
    table = table_in(tmp_path / "out")
    assert [row["temperature"] for row in table.values()] == ["25", "-20", "30"]
    assert (table["a"]["meta_error"], table["a"]["error"]) == ("none", "")
    assert table["a"]["'=note"] == "'=1+1"
    assert table["'@Käse: 1/2"]["'=note"] == "fine;'=2+2"


def test_a_manifest_of_numbers_is_not_taken_for_a_profile(batch):
    lines = [f"{write_profile(Path(f's{i}.csv'), i)},{i + 1},{30 - i}" for i in range(3)]
    Path("list.csv").write_text("\n".join(["file,day,temperature", *lines]))
    assert [row.metadata["day"] for row in batch("list.csv")] == ["1", "2", "3"]


def test_each_sample_of_a_file_is_its_own_row(batch):
    one, two = (au.simulate(noise=0.01, seed=seed) for seed in (1, 2))
    lines = [
        f"{nu},{a},{b},{b}" for nu, a, b in zip(one.frequency_mhz, one.r1, two.r1, strict=True)
    ]
    lines[5] = lines[5].rpartition(",")[0] + ",-1"
    headings = "frequency (MHz),R1 young (1/s),R1 old (1/s),R1 spoilt (1/s)"
    Path("ages.csv").write_text("\n".join([headings, *lines]))
    rows = {row.name: bool(row.error) for row in batch("ages.csv")}
    assert rows == {"ages-old": False, "ages-spoilt": True, "ages-young": False}
    Path("list.csv").write_text("file,sample,months\nages.csv,old,24\n")
    (row,) = batch("list.csv")
    assert (row.name, row.metadata) == ("ages-old", {"sample": "old", "months": "24"})
    assert au.load(row.archive).fit.profile.r1.tolist() == two.r1.tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "nothing to analyse"),
        (["empty"], "holds no data files"),
        (["--manifest", "a.csv"], "needs a column headed 'file'"),
        (["--manifest", "ragged.csv"], "line 2: a cell has no heading"),
        (["a.csv", "--workers", "0"], "workers must be at least 1"),
        (["a.csv", "--ess", "0"], "ess must be"),
        (["a.csv", "-o", "a.csv"], "not a folder"),
        (["a.csv", "-o", "mine"], "summary.csv exists"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, arguments, words):
    write_profile(tmp_path / "a.csv", 1)
    write_profile(tmp_path / "mine" / "summary.csv", 2)
    (tmp_path / "empty").mkdir()
    (tmp_path / "ragged.csv").write_text("file,T\na.csv,25,5\n")
    before = sorted(tmp_path.rglob("*"))
    done = cli("batch", "-o", "out", *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert words in done.stderr
    assert sorted(tmp_path.rglob("*")) == before


def test_one_folder_has_one_batch_at_a_time(batch):
    Path("out").mkdir()
    with sole_writer("out/summary.csv"), pytest.raises(OutputBusyError):
        batch(write_profile(Path("a.csv"), 1))


def test_a_full_disk_ends_the_batch_and_keeps_the_old_results(batch, tmp_path, monkeypatch):
    batch(write_profile(Path("a.csv"), 1), seed=1)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WriteError, match="No space left"):
        batch("a.csv", seed=2, overwrite=True)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.posix
def test_a_killed_worker_and_ctrl_c(command, batch, tmp_path, posterior):
    psutil = pytest.importorskip("psutil")
    out, count = tmp_path / "out", 9
    for seed in range(count):
        write_profile(Path("in", f"{seed}.csv"), seed)
    line = [*command[0], "batch", "in", "-o", "out", "--workers", "1"]
    with subprocess.Popen(
        line, env=command[1], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            wait_until(lambda: any(out.glob("*.h5")), process)
            (worker,) = psutil.Process(process.pid).children()
            worker.kill()
            wait_until(lambda: len(list(out.glob("*.h5"))) >= 4, process)
            os.killpg(process.pid, signal.SIGINT)  # A terminal sends it to the workers too.
            error = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert (process.returncode, error) == (130, "interrupted\n")
    errors = [row["error"] for row in table_in(out).values()]
    assert errors[:3] == [""] * 3
    assert "stopped before" in errors[-1]
    rows = batch("in", max_steps=10_000)
    assert all(row.converged for row in rows)
    assert 4 <= sum(row.reused for row in rows) < count


def test_the_parent_of_a_batch_does_not_load_the_sampler(command):
    code = "import sys, aurora_nb.runs.batch.running; sys.exit('emcee' in sys.modules)"
    assert subprocess.run([command[0][0], "-c", code], env=command[1]).returncode == 0


def test_the_progress_bar_counts_profiles(batch, capsys):
    batch(write_profile(Path("a.csv"), 1), progress=True)
    assert "0/1 profiles, 00:00<" in capsys.readouterr().err
