"""No output destroys anything of the user's, or says what is false. The data are simulated."""

import errno
import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import platformdirs
import pytest
from app_user import table_file

import aurora_nb as au
from aurora_nb.app import recovery
from aurora_nb.io import atomic
from aurora_nb.kernels import cache
from aurora_nb.plots import fonts, style
from aurora_nb.report import exporting
from aurora_nb.runs.batch import folder as batch_folder

QUICK = "--seed", 1, "--ess", 100


@pytest.mark.parametrize("overwrite", [[], ["--overwrite"]])
def test_no_output_replaces_the_source(cli, overwrite):
    measured = table_file("in.csv", 41).read_bytes()
    cli("analyze", "in.csv", *QUICK)
    shutil.copy("in.csv", "renamed.csv")
    for command in (
        ["table", "in.h5", "-o", "in.csv"],
        ["export", "in.h5", "-o", "renamed.csv"],
        ["plan", "in.h5", "-o", "in.csv"],
        ["analyze", "in.h5", "-o", "in.csv"],
        ["simulate", "--like", "in.csv", "-o", "in.csv"],
    ):
        atomic.protected.clear()  # As in a new process
        done = cli(*command, *overwrite)
        assert (done.returncode, "it is the input" in done.stderr) == (2, True)
        assert "--overwrite" not in done.stderr
    atomic.protected.clear()
    with pytest.raises(au.OutputError, match="it is the input"):
        au.export(au.load("in.h5"), "in.csv", overwrite=True)
    assert Path("in.csv").read_bytes() == Path("renamed.csv").read_bytes() == measured


def test_no_output_replaces_the_lists_that_its_command_reads(cli):
    table_file("in.csv", 41)
    Path("list.csv").write_text("file\nin.csv\n")
    batch = ["batch", "--manifest", "list.csv", "-o", "out", "--workers", "1", *QUICK]
    assert cli(*batch).returncode == 0
    for path in ("out/summary.csv", "list.csv"):
        assert "it is the input" in cli("table", "out", "-o", path, "--overwrite").stderr
    assert cli(*batch, "--peaks", "yes").returncode == 0


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("step", ["_flush", "_claim"])
def test_an_export_is_all_or_none(posterior, tmp_path, monkeypatch, step):
    au.export(posterior, tmp_path)
    (tmp_path / "budget.csv").write_text("of the earlier run")
    before, calls, real = files_in(tmp_path), [], getattr(atomic, step)
    other = au.sample(au.fit(au.simulate(noise=0.01, seed=2)), seed=1, ess=100)

    def filling(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(atomic, step, filling)
        with pytest.raises(au.AuroraError, match="No space"):
            au.export(other, tmp_path, overwrite=True)
    assert files_in(tmp_path) == before
    au.export(other, tmp_path, overwrite=True)
    after = files_in(tmp_path)
    assert after.keys() == before.keys() - {"budget.csv"}
    assert all(after[name] != before[name] for name in ("results.csv", "points.csv", "curves.csv"))


def test_a_long_sheet_goes_on_in_another(posterior, tmp_path, monkeypatch):
    monkeypatch.setattr(exporting, "_ROWS", 30)
    au.export(posterior, tmp_path / "run.xlsx")
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    rates = [row[1] for name in ("points", "points (2)") for row in list(book[name].values)[1:]]
    assert rates == pytest.approx(posterior.fit.profile.r1.tolist())


def test_a_later_version_supersedes_a_batch(cli, monkeypatch):
    batch = "batch", table_file("a.csv"), "-o", "out", "--workers", 1, *QUICK, "--json"
    cli(*batch)
    monkeypatch.setattr(batch_folder, "__version__", "99")
    assert not json.loads(cli(*batch).stdout)["profiles"][0]["reused"]
    assert Path("out/superseded/a.1.h5").exists()


def test_activation_energies_are_positive_for_times_and_for_diffusion():
    runs, nu = [], np.geomspace(0.01, 30, 25)
    for seed, kelvin in enumerate((270, 285, 300, 315)):
        tau = 0.01 * np.exp(50 / 8.314462618e-3 * (1 / kelvin - 1 / 290))
        z = np.sqrt(2j * np.pi * np.outer([1, 2], nu) * tau)
        density = tau * ((1 + z / 4) / (1 + z + 4 * z**2 / 9 + z**3 / 9)).real
        rates = 200 * ([1, 4] @ density) * np.random.default_rng(seed).normal(1, 0.003, nu.size)
        options = {"dynamics": "diffusion", "spin_density": 6.7e28, "peaks": "no"}
        fit = au.fit(au.Profile(nu, rates, metadata={"T (K)": kelvin}), **options, fixed={"r0": 0})
        runs.append(au.sample(fit, seed=1, ess=200))
    study = au.studies.groups(
        runs, ["tau_diff", "self_diffusion"], against="T (K)", trend="arrhenius"
    )
    for name, found in study.quantities.items():
        assert found.estimates["all"]["activation_energy"].median == pytest.approx(50, abs=2)
        line = au.plots.plot_groups(study, name).lines[-1].get_ydata()
        medians = [run.median(name) for run in runs]
        assert [line[0], line[-1]] == pytest.approx([medians[0], medians[-1]], rel=0.1)
    assert "For D, it was −E/RT" in au.report.methods_paragraph(study)


def test_a_formula_of_a_limit_is_a_limit():
    fit = au.fit(au.simulate(noise=0.01, seed=1), bounds={"tau_q": (0.1, 0.8)})
    run = au.sample(fit, seed=1, ess=300)
    assert run.limit("tau_q") == "lower"
    same, inverse = (au.studies.derive(run, text) for text in ("tau_q", "1/tau_q"))
    assert (same.limit, same.lower, inverse.limit) == ("lower", run.interval("tau_q")[0], "upper")
    assert au.studies.derive(run, "nu_plus + 0*tau_q").limit is None
    gain = au.studies.product_gain(run)
    assert "only a limit on tau_q" in str(gain)
    assert "tau_q (" not in str(gain)
    assert gain.summary()["relative_error"]["tau_q"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--at", 640], "there is no R₁ at 640 MHz"),
        (["--fix", "theta=0.5", "--fix", "theta=1"], "--fix gives theta twice: 0.5 and 1"),
        (["--bound", "tau_q=0.5:2", "--bound", "tau_q=1:2"], "--bound gives tau_q twice"),
        (["--prior", "tau_q=1:2", "--prior", "tau_q=1:3"], "--prior gives tau_q twice"),
        (["--term", "k=nu", "--term", "k=1/nu"], "--term gives k twice"),
    ],
)
def test_no_option_is_dropped(cli, options, cause):
    done = cli("analyze", "--example", *options)
    assert (done.returncode, cause in done.stderr, list(Path().iterdir())) == (2, True, [])


@pytest.mark.parametrize("value", ["no", "False", "", None, 2, [False]])
def test_a_switch_takes_only_true_or_false(value):
    with pytest.raises(au.SettingsError, match="True or False"):
        au.FitSettings(robust=value)
    assert au.FitSettings(robust=np.False_) == au.FitSettings(robust=0) == au.FitSettings()


def test_a_range_is_left_out_of_one_profile(cli):
    files = table_file("a.csv", 1), table_file("b.csv", 2)
    cli("series", *files, "-o", "s.h5", "--exclude-from", "a", "0.01:0.1", *QUICK)
    a, b = (member.fit for member in au.load("s.h5").members.values())
    assert a.profile.frequency_mhz[a.used].min() > 0.1 > b.profile.frequency_mhz[b.used].min()


def test_an_unusable_result_has_status_3(cli):
    nu = np.geomspace(0.01, 30, 40)
    rates = (5 + 20 * np.exp(-(np.log(nu / 10) ** 2))) * np.random.default_rng(1).normal(
        1, 0.01, 40
    )
    np.savetxt("hump.csv", np.column_stack([nu, rates]), delimiter=",", header="MHz,R1")
    done = cli("analyze", "hump.csv", "--peaks", "no", "--json", *QUICK)
    assert (json.loads(done.stdout)["converged"], done.returncode) == (True, 3)
    for command in (
        ["show", "hump.h5"],
        ["table", "hump.h5"],
        ["correlate", "hump.h5"],
        ["export", "hump.h5", "-o", "hump.xlsx"],
        ["fit", "hump.csv"],
        ["models", "hump.csv", "--dynamics", "power-law"],
        ["batch", "hump.csv", "-o", "out", "--workers", 1, "--peaks", "no", *QUICK],
    ):
        assert cli(*command).returncode == 3, command


def test_names_are_cleaned_as_they_come_in(cli):
    table_file("a.csv")
    Path("list.csv").write_text("file,name,gro\x07up\na.csv,mouse\x1b[31m\x07 1,x\x08y\n")
    done = cli("batch", "list.csv", "-o", "out", "--workers", 1, "--meta", "n=\x1b[2J", *QUICK)
    table = cli("table", "out", "--format", "html", "--label", "a\x1bb")
    for text in (done.stdout, done.stderr, table.stdout, Path("out/summary.csv").read_text()):
        assert text.replace("\n", "").isprintable()
    assert au.load("out/mouse [31m 1.h5").metadata == {"gro up": "x y", "n": "[2J"}
    assert au.Profile([1], [1], name="a\n\udce9b").name == "a b"


def named(posterior, name):
    profile = posterior.fit.profile.with_(name=name)
    return au.plots.plot_overlay([replace(posterior, fit=replace(posterior.fit, profile=profile))])


def test_missing_letters_give_one_plain_warning(posterior, tmp_path, caplog, recwarn):
    figure = named(posterior, "\U00013000\U00013001")  # No usual font has hieroglyphs.
    for ending in ("png", "eps"):
        au.plots.save_figure(figure, tmp_path / f"a.{ending}")
    assert len([r for r in caplog.records if "lack the letters" in r.getMessage()]) == 1
    assert not [w for w in recwarn if "Glyph" in str(w.message)]


def test_a_fallback_font_with_postscript_outlines_is_not_embedded_as_truetype(
    posterior, tmp_path, monkeypatch
):
    # DejaVu stands in for such a font, and Armenian for the letters that only it has.
    monkeypatch.setattr(fonts, "is_truetype", lambda name: name != "DejaVu Sans")
    with style.journal_style("STIXGeneral"):
        figures = {"3": named(posterior, "Հայ"), "42": named(posterior, "plain")}
    for kind, figure in figures.items():
        au.plots.save_figure(figure, path := tmp_path / f"{kind}.eps")
        assert f"/FontType {kind} def".encode() in path.read_bytes()
        if ghostscript := shutil.which("gs"):
            subprocess.run([ghostscript, "-q", "-dBATCH", "-sDEVICE=nullpage", path], check=True)


def test_on_windows_the_cache_does_not_hold_the_unsaved_work(monkeypatch, tmp_path):
    from platformdirs import windows

    monkeypatch.setattr(windows, "get_win_folder", lambda _: str(tmp_path))
    monkeypatch.setattr(platformdirs, "PlatformDirs", windows.Windows)
    monkeypatch.delenv("AURORA_NB_UNSAVED")
    kernels = cache._candidates.__wrapped__()[-1].parent
    assert kernels == tmp_path / "aurora-nb" / "Cache"
    assert recovery.usual_place() == tmp_path / "aurora-nb" / "unsaved"
