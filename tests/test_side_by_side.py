"""A second process may speed a command up, and must never change or endanger its result."""

import os
from contextlib import closing
from functools import partial

import pytest

import aurora_nb as au
from aurora_nb.plots import catalogue
from aurora_nb.runs.reporting import report_writer
from aurora_nb.runs.workers import SpareWorker


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("aurora_nb.runs.workers.cores", lambda: 2)


def die_unless_in(process):
    if os.getpid() != process:
        os._exit(9)
    return "done here"


def test_work_goes_to_the_spare_process_and_comes_back_if_that_dies():
    with closing(SpareWorker(int)) as worker:
        assert worker.begin(os.getpid)() != os.getpid()
        for _ in range(2):
            assert worker.begin(partial(die_unless_in, os.getpid()))() == "done here"


def test_one_thread_means_one_process():
    with closing(SpareWorker(int, threads=1)) as worker:
        assert worker.begin(os.getpid)() == os.getpid()


def test_a_report_from_two_processes_is_the_report_from_one(posterior, tmp_path, monkeypatch):
    # Three parameters give every kind of figure, and far fewer panels than seven.
    fixed = {n: posterior.fit.parameters[n] for n in ("theta", "phi", "nu_minus", "nu_plus")}
    posterior = au.sample(au.fit(posterior.fit.profile, fixed=fixed), seed=1)
    draw, drawn = catalogue.draw, []
    with report_writer() as write_report:
        au.report.write_report(posterior, tmp_path / "one.html")
        monkeypatch.setattr(
            catalogue,
            "draw",
            lambda kind, run, **more: drawn.append(kind) or draw(kind, run, **more),
        )
        write_report(posterior, tmp_path / "two.html", overwrite=False)
    assert "overview" in drawn
    assert "corner" not in drawn
    assert (tmp_path / "two.html").read_bytes() == (tmp_path / "one.html").read_bytes()
