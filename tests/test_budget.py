"""The error budget: what it tries, what counts, and where it is shown."""

import json
import os
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import aurora_nb as au
from aurora_nb.studies.budget import running
from aurora_nb.studies.budget.assumptions import alternatives
from aurora_nb.studies.budget.original import Original
from benchmarks.cases import make_shaped, make_unlabelled

NAME = "=1+1 <b>_a$"


@pytest.fixture(scope="module")
def zeeman():
    """A default run on lines that have the Zeeman term, its budget, and the truth."""
    profile, truth = make_shaped(6, "zeeman")
    run = au.sample(au.fit(profile.with_(name=NAME)), seed=1, field_error=0.001)
    return run, au.budget(run), truth


@pytest.fixture(scope="module")
def no_peaks():
    return au.sample(au.fit(au.simulate({"c_hn": 0}, noise=0.01, seed=1)), seed=1)


def by_name(budget):
    return {trial.assumption: trial for trial in budget.rows}


def tried(run):
    original = Original(run)
    return {each.name: each for each in alternatives(original, original.quantities(None))}


def test_the_overall_range_holds_a_truth_that_the_interval_misses(zeeman):
    run, budget, truth = zeeman
    assert run.interval("nu_plus")[0] > truth["nu_plus"] > budget.overall["nu_plus"][0]
    assert budget.limiting("nu_plus")[0].assumption == "zeeman"
    assert "limited most by the line shape: with the ¹⁴N Zeeman term" in budget.sentence("nu_plus")


def test_the_ranges_are_those_of_the_rows_that_count(zeeman):
    run, budget, _ = zeeman
    summary = json.loads(json.dumps(budget.summary(), allow_nan=False))
    statuses = {row["assumption"]: row["status"] for row in summary["rows"]}
    assert {"zeeman", "line-spread", "robust-noise", "without-point"} < {*statuses}
    assert (statuses["lorentzians:1"], statuses["power-law"]) == ("rejected", "rejected")
    assert "lorentzians:5" not in statuses  # It only repeats a simpler form.
    for name, (low, high) in summary["overall"].items():
        rows = [row["parameters"][name] for row in summary["rows"] if row["status"] == "counted"]
        assert (low, high) == (min(r["lower"] for r in rows), max(r["upper"] for r in rows))
        assert (rows[0]["lower"], rows[0]["upper"]) == run.interval(name)
    assert by_name(budget)["lorentzians:1"].optima["c_hn"] > summary["overall"]["c_hn"][1]


def test_a_row_is_the_run_that_the_option_gives(zeeman):
    run, budget, _ = zeeman
    direct = au.sample(au.fit(run.fit.profile, zeeman=True), run.settings)
    row = by_name(budget)["zeeman"].intervals["a_q"]
    assert (row.lower, row.upper) == direct.interval("a_q")


def test_it_has_its_place_in_tables_the_report_and_the_workbook(zeeman, tmp_path, posterior):
    run, budget, _ = zeeman
    au.report.write_report(run, tmp_path / "page.html", budget=budget)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(words in page for words in ('id="figure-budget"', "Overall range", "at a time"))
    assert "<b>_a" not in page + au.report.format_table(budget, "html")
    assert r"\_a\$" in au.report.format_table(budget, "latex")
    au.export(run, tmp_path / "book.xlsx", budget=budget)
    rows = openpyxl.load_workbook(tmp_path / "book.xlsx")["budget"].values
    overall = {row[1]: row[4:6] for row in rows if row[0] == "Overall range"}
    assert overall["nu_plus"] == pytest.approx(budget.overall["nu_plus"])
    assert len(budget.to_pandas()) == len(budget.rows) * len(budget.names)
    with pytest.raises(au.SettingsError, match="another run"):
        au.report.write_report(posterior, tmp_path / "other.html", budget=budget)


def test_the_command_gives_r0_without_peaks_and_leaves_the_archive(cli, no_peaks):
    no_peaks.save("run.h5")
    before = Path("run.h5").read_bytes(), Path("run.h5").stat().st_mtime_ns
    done = cli("budget", "run.h5", "--json", "-o", "b.svg", "-o", "b.md", "-o", "b.txt")
    assert (done.returncode, list(json.loads(done.stdout)["overall"])) == (0, ["r0"])
    assert (Path("run.h5").read_bytes(), Path("run.h5").stat().st_mtime_ns) == before
    paragraph = Path("b.txt").read_text("utf-8-sig")
    assert ("robust noise" in paragraph, "Zeeman" in paragraph) == (True, False)
    assert "Overall range" in Path("b.md").read_text("utf-8")
    assert cli("export", "run.h5", "--budget", "-o", "sheets").returncode == 0
    assert Path("sheets/budget.csv").is_file()
    for arguments, cause in (
        (["budget", "run.h5", "-o", "b.md"], "--overwrite"),
        (["budget", "run.h5", "-p", "tau_q"], "the peaks are absent"),
        (["budget", "run.h5", "--member", "a"], "no series"),
        (["export", "run.h5", "--budget", "-o", "draws.nc"], "no budget"),
    ):
        done = cli(*arguments)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_an_unusable_run_is_refused_with_its_reason(posterior):
    short = au.sample(posterior.fit, seed=1, max_steps=20)
    with pytest.raises(au.InputError, match=r"unusable.*converge"):
        au.budget(short)


def test_a_failed_repeat_is_listed_and_does_not_count(no_peaks, monkeypatch):
    real = running.run_of

    def run_of(fit, settings):
        if fit.settings.robust:
            raise np.linalg.LinAlgError("singular")
        return real(fit, settings if fit.settings.correlated else replace(settings, max_steps=20))

    monkeypatch.setattr(running, "run_of", run_of)
    budget = au.budget(no_peaks)
    failed = {t.assumption: t.reason for t in budget.rows if t.status == "failed"}
    assert failed == {
        "robust-noise": "LinAlgError: singular.",
        "independent-noise": "Its chains did not converge.",
    }
    assert not any(by_name(budget)[name].intervals for name in failed)
    assert budget.warnings[0].code == "assumption-failed"
    assert "Failed. Its chains" in repr(budget)
    assert "no result with independent noise and robust noise" in au.report.methods_paragraph(
        budget
    )


def test_the_point_that_is_left_out_is_the_one_that_moves_the_results_most(posterior):
    rates = posterior.fit.profile.r1.copy()
    rates[3] *= 1.05  # The largest outlier, but far from the peaks
    profile = posterior.fit.profile.with_(r1=rates)
    run = au.sample(au.fit(profile, exclude_points=[1], tau_grid=(0.002, 80, 56)), seed=1)

    def moved(point):
        values = au.fit(profile, run.fit.settings, exclude_points=[1, point]).parameters
        names = ("r0", "c_hn", "tau_q", "nu_minus", "nu_plus")
        return max(abs(values[n] - run.optimum(n)) / run.draws(n).std() for n in names)

    assert tried(run)["without-point"].left_out == ("simulated", max(range(2, 49), key=moved))


def test_what_is_tried_follows_from_the_run(posterior):
    fixed = {"spread": 0.02, "tau_1": 0.9}
    options = {"line_spread": True, "dynamics": "lorentzians:3", "lines": "amide", "robust": True}
    fit = au.fit(posterior.fit.profile, fixed=fixed, **options)
    run = au.sample(fit, seed=1)
    found, settings = tried(run), Original(run).settings
    assert {"no-line-spread", "distribution", "any-prior", "gaussian-noise"} < {*found}
    assert not {"amide-prior", "lorentzians:3"} & {*found}
    assert found["no-line-spread"].applied_to(settings).fixed == {"tau_1": 0.9}
    assert found["lorentzians:2"].applied_to(settings).fixed == {"spread": 0.02}


def test_independent_noise_is_rejected_where_the_noise_plainly_wanders():
    fits = (au.fit(make_unlabelled(seed, "smoothed", table=True).profile) for seed in range(9))
    fit = next(fit for fit in fits if fit.assumed_noise.correlation.probability > 0.99)
    found = tried(au.sample(fit, seed=1))
    assert all("correlated" in found[f"{k}-noise"].objection for k in ("independent", "robust"))


@pytest.mark.long
def test_a_series_has_a_budget_of_what_it_shares(tmp_path):
    profiles = {f"day {k}": au.simulate(noise=0.01, seed=k) for k in (1, 2)}
    series = au.sample(au.fit_series(profiles), seed=1)
    budget = au.budget(series)
    assert budget.names == ["tau_q", "nu_minus", "nu_plus", "a_q", "asymmetry"]
    assert "failed" not in {trial.status for trial in budget.rows}
    # These lines are the paper's, and precise enough to tell.
    moved = by_name(budget)["zeeman"]
    assert (moved.status, moved.reason) == ("rejected", "It fits worse.")
    assert moved.optima["nu_plus"] < budget.overall["nu_plus"][0] <= series.interval("nu_plus")[0]
    assert ", day " in by_name(budget)["without-point"].words
    au.report.write_report(series, tmp_path / "page.html", budget=budget)
    assert "c_hn" in Original(series, "day 2").quantities(None)
    with pytest.raises(au.SettingsError, match="whole series"):
        au.budget(series.members["day 1"])


@pytest.mark.posix
def test_the_bar_shows_and_ctrl_c_stops_it(command, posterior, tmp_path):
    import pty
    import termios

    posterior.save(tmp_path / "run.h5")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    line, seen = [*command[0], "budget", "run.h5", "-o", "b.md"], b""
    with subprocess.Popen(line, cwd=tmp_path, env=command[1], stderr=theirs) as process:
        os.close(theirs)  # So that reading ends when the process does.
        while b"zeeman" not in seen:
            seen += os.read(ours, 999)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(ours)
    assert b"Error budget" in seen
    assert [path.name for path in tmp_path.iterdir()] == ["run.h5"]
