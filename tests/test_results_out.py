"""Workbooks, tables for Word, figure formats, repeated runs and notebooks."""

import csv
import html
import io
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import showcase
from PIL import Image

import aurora_nb as au
from aurora_nb.examples import FOLDER
from aurora_nb.plots import catalogue
from aurora_nb.plots.saving import render


def columns(sheet):
    return {heading: list(cells) for heading, *cells in sheet.iter_cols(values_only=True)}


def test_the_workbook_holds_what_is_quoted_and_the_csv_files_the_same(posterior, tmp_path):
    run = showcase.renamed(posterior, "=1+1", {"a": "{=A1}", "b": "007", "c": "http://x.org"})
    au.export(run, tmp_path / "a.xlsx")
    au.export(run, tmp_path / "folder")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["results", "points", "curves", "distribution", "about"]
    results, points, curves = (columns(book[name]) for name in book.sheetnames[:3])
    row = results["parameter"].index("c_hn")
    found = [results[key][row] for key in ("median", "lower (95 %)", "upper (95 %)")]
    assert found == pytest.approx([run.median("c_hn"), *run.interval("c_hn")], rel=1e-14)
    total = np.add(points["median curve (s⁻¹)"], points["residual (s⁻¹)"])
    assert total == pytest.approx(run.fit.profile.r1)
    assert curves["R1 upper 95 % (s⁻¹)"] == pytest.approx(
        run.bands(curves["frequency (MHz)"]).total.upper
    )
    assert columns(book["distribution"])["f optimum (s⁻¹ µs⁻¹)"] == pytest.approx(run.fit.f)
    text = {cell.value: cell for cell in book["about"]["B"]}
    for value in ("=1+1", "{=A1}", "007", "http://x.org"):
        assert (text[value].data_type, text[value].hyperlink) == ("s", None)
    with (tmp_path / "folder" / "points.csv").open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    assert dict(zip(headings, np.array(rows, float).T.tolist(), strict=True)) == {
        heading: pytest.approx(cells) for heading, cells in points.items()
    }
    assert "name,'=1+1" in (tmp_path / "folder" / "about.csv").read_text("utf-8-sig")


def test_a_workbook_offers_no_false_value(tmp_path):
    au.export(showcase.unconverged(), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert all("UNUSABLE" in columns(sheet)["verdict"][0] for sheet in book)
    assert set(columns(book["results"])["median"]) == {None}
    au.export(showcase.no_offset(), tmp_path / "b.xlsx")
    first = [cell.value for cell in openpyxl.load_workbook(tmp_path / "b.xlsx")["results"][2]]
    assert (first[0], first[2:4], first[5]) == ("r0", [None, None], "upper limit")


def test_tables_never_write_an_interval_with_plus_or_minus(posterior, tmp_path):
    runs = {showcase.AWKWARD: posterior, "b": showcase.stronger()}
    for result in (posterior, runs, au.studies.compare(runs)):
        for form in ("latex", "markdown", "html"):
            assert not re.search(r"±|\\pm|\(\+", au.report.format_table(result, form))
    au.report.write_table(runs, tmp_path / "a.html", names=["r0"])
    page = (tmp_path / "a.html").read_text("utf-8")
    assert ('charset="utf-8"' in page, page.count("<tr>"), "<i>50%" in page) == (True, 3, False)


def test_two_limits_are_not_compared(posterior):
    limit = showcase.no_offset()
    comparison = au.studies.compare({"a": limit, "b": limit}, "r0")
    row = comparison.contrasts["b"]["r0"]
    assert (row.note, row.ratio, row.probability_greater) == ("two limits", None, None)
    assert re.search(r"r0 +s\^-1 +- +- +- +two limits", repr(comparison))
    assert "not determined" in au.report.format_table(comparison)
    assert ",r0,s^-1,,,,,,,," in au.report.format_table(comparison, "csv")
    ratio = au.studies.compare({"a": posterior, "b": limit}, "r0").contrasts["b"]["r0"].ratio
    assert ratio.limit == "upper"


def test_tiff_and_eps(posterior, caplog):
    ax = au.plots.plot_peaks(posterior)
    before = [part.get_facecolor().tolist() for part in ax.collections]
    image = Image.open(io.BytesIO(render(ax, "tif", 100)))
    assert (image.format, image.mode, image.info["dpi"]) == ("TIFF", "RGB", (100, 100))
    eps = render(ax, "eps", 100)
    assert eps.startswith(b"%!PS-Adobe-3.0 EPSF")
    assert b"CreationDate" not in eps
    assert b"0.702 0.868 0.961 setrgbcolor" in eps  # the band's colour, on white
    assert "transparency" not in caplog.text
    assert [part.get_facecolor().tolist() for part in ax.collections] == before


def test_figures_draw_the_median_and_the_assumed_noise():
    run = au.sample(au.fit(au.read_profile(FOLDER / "tissue.csv")), seed=1)
    axes = au.plots.plot_overview(run)
    nu, curve = next(x for x in axes[2].lines if x.get_label() == "Median").get_data()
    assert curve == pytest.approx(run.bands(nu).total.median)
    (bars,), first = axes[0].containers[0][2], run.fit.profile.sweep_index == 0
    noise = run.fit.noise[first] / run.median("scale_1")
    assert np.ptp(bars.get_segments(), axis=1)[:, 1] == pytest.approx(2 * noise)
    axes[0].figure.draw_without_rendering()
    legend = axes[0].figure.legends[0].get_window_extent()
    assert not any(legend.overlaps(ax.get_window_extent()) for ax in axes)


def test_a_run_is_repeated_from_its_archive_and_by_its_reports_command(cli, monkeypatch):
    monkeypatch.setattr(catalogue, "applies", lambda kind, run: kind == "overview")
    cli("examples")
    options = "--sample ripe --error-level 0.9 --fix theta=1.2 --exclude 0.01:0.012 --trust-errors"
    line = (
        f"analyze cheeses.csv -o a.h5 {options} --window 1.7 3.4 --prior r0=11:1 --at 2 --meta x=1"
    )
    assert cli(*line.split(), "--report", "--threads", 1).returncode == 0
    first = au.load("a.h5")
    cli("analyze", "a.h5", "-o", "b.h5")
    assert (au.load("b.h5").summary(), first.metadata) == (first.summary(), {"x": "1"})
    command = html.unescape(re.search("<pre>(.*)</pre>", Path("a.html").read_text("utf-8"))[1])
    assert cli(*shlex.split(command)[1:]).returncode == 0
    assert np.array_equal(au.load("again.h5").chain, first.chain)
    cli("analyze", "a.h5", "-o", "c.h5", "--no-trust-errors", "--lines", "amide")
    changed = au.load("c.h5")
    assert changed.fit.settings == replace(first.fit.settings, trust_errors=False, lines="amide")
    assert changed.settings == first.settings
    assert "-o a-again.h5" in cli("analyze", "a.h5").stderr


def test_the_methods_say_what_was_done_and_cite_only_that(posterior):
    raw = au.sample(au.fit(au.read_profile(FOLDER / "curves.txt")), seed=1)
    assert "mono-exponential" in au.report.methods_paragraph(raw)
    text = au.report.methods_paragraph(posterior)
    assert ("departs from the published" in text, "-exponential" in text) == (True, False)
    assert re.findall(r"\[\d\]", text) == ["[1]", "[2]", "[1]", "[2]"]
    assert "departs" not in au.report.methods_paragraph(showcase.published())


def test_results_show_as_tables_and_convert_to_pandas(posterior):
    run = showcase.renamed(posterior, showcase.AWKWARD)
    frame = run.to_pandas()
    assert tuple(frame.loc["beta", ["lower", "upper"]]) == run.interval("beta")
    for name in frame.index:
        assert run.interval(name)[0] == frame.loc[name, "lower"]
    comparison, ranking = au.studies.compare([run, posterior]), au.rank_models(run.fit.profile)
    for result in (run, run.fit, comparison, ranking, au.studies.correlations(run)):
        page = result._repr_html_()
        assert page.count("<tr>") == 1 + len(result.to_pandas())
        assert "<i>" not in page


def test_errors_name_keywords_in_python_and_flags_in_a_terminal(cli):
    with pytest.raises(au.ReadError, match="choose one with sample=") as caught:
        au.read_profile(FOLDER / "cheeses.csv")
    assert "--" not in str(caught.value)
    assert "choose one with --sample" in cli("fit", FOLDER / "cheeses.csv").stderr


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("c_hn^2 * (tau_q", r"'c_hn\^2 \* →\(tau_q': this bracket"),
        ("2 * ln(c_hn)", r"'2 \* →ln\(c_hn\)': ln is not a known"),
        ("c_hn * / 2", r"'c_hn \* →/ 2'"),
        ("c_hn * tauq", "did you mean tau_q"),
    ],
)
def test_a_mistake_in_a_formula_is_pointed_at(posterior, formula, words):
    with pytest.raises(au.InputError, match=words):
        au.studies.derive(posterior, formula)


def test_the_bare_command_lists_the_others_by_task(cli):
    done = cli()
    assert done.returncode == 0
    assert re.search(r"A study:\n  series +Fit many", done.stdout)
    modules = {path.stem for path in (FOLDER.parent / "cli" / "commands").glob("[a-z]*.py")}
    assert set(re.findall(r"^  ([a-z]+) ", done.stdout, re.MULTILINE)) == modules


def test_examples_replace_no_changed_file(cli):
    assert [cli("examples", "here").returncode for _ in range(2)] == [0, 0]
    Path("here/cheese.csv").write_text("mine")
    assert (cli("examples", "here").returncode, Path("here/cheese.csv").read_text()) == (2, "mine")
    assert json.loads(cli("fit", "here/tissue.csv", "--json").stdout)["peaks"] == "resolved"


def test_a_workbook_loses_neither_long_text_nor_a_seed_s_digits(posterior, tmp_path):
    note, seed = "x" * 40_000 + "🧀" * 20_000, 2**53 + 1
    run = replace(posterior, metadata={"note": note, "after": "kept"})
    au.export(replace(run, settings=replace(run.settings, seed=seed)), tmp_path / "a.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["about"].values)
    assert note in "".join(str(row[1]) for row in rows)
    assert {("after", "kept"), ("seed", str(seed))} <= {*rows}


def test_the_terminal_prints_no_median_for_a_limit():
    run = showcase.no_offset()
    row = next(line.split() for line in str(run).splitlines() if line.startswith("r0 "))
    assert (run.limit("r0"), row[3:5]) == ("upper", ["-", "<"])
