"""A study is one thing, whether it is a series or a batch: its tables, workbook and reports."""

import csv
import io
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from app_user import table_file
from word_files import Word

import aurora_nb as au
from aurora_nb.base.notices import Notice, gathered
from aurora_nb.io.listing import archives_in
from aurora_nb.report.layout import PAGE_WIDTH
from aurora_nb.report.markup import typeset, with_symbols, words
from aurora_nb.report.study_outline import compared, outline_of_study
from aurora_nb.studies.collection import collected
from aurora_nb.studies.quantities import estimate_of

#: In the manifest's order, which is neither natural nor alphabetical. The last has no peaks.
SAMPLES = {
    "day10": ("<b>old</b>", 19, 10),
    "C_1": ("young", 10, 1),
    "=1+1 & a/b": ("<b>old</b>", 20, 12),
    "day2": ("young", 11, 2),
    "gel": ("young", 0, 3),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A batch of simulated profiles, of which one more could not be read."""
    root = tmp_path_factory.mktemp("study")
    rows = [["file", "name", "treatment", "day"]]
    for seed, (name, (group, coupling, day)) in enumerate(SAMPLES.items(), 1):
        table_file(root / f"{seed}.csv", seed, parameters={"c_hn": coupling})
        rows.append([f"{seed}.csv", name, group, day])
    with (root / "manifest.csv").open("w", newline="") as file:
        csv.writer(file).writerows([*rows, ["missing.csv", "lost", "young", 4]])
    manifest = root / "manifest.csv"
    au.analyze_batch([], root / "results", manifest=manifest, workers=1, ess=300, seed=1)
    return root / "results"


@pytest.fixture(scope="module")
def study(folder):
    return collected(folder)


@pytest.fixture(scope="module")
def series(folder):
    profiles = {f"m{n}": au.read_profile(folder.parent / f"{n}.csv") for n in (3, 1, 2)}
    return au.sample(au.fit_series(profiles), ess=300, seed=1)


def test_a_folder_keeps_its_manifests_order_or_else_a_natural_one(folder, study, tmp_path):
    assert list(study) == list(SAMPLES)
    shutil.copytree(folder, copy := tmp_path / "copy")
    summary = copy / "summary.csv"
    rows = list(csv.reader(summary.read_text("utf-8-sig").splitlines()))
    assert [row[0].lstrip("'") for row in rows[1:]] == sorted([*SAMPLES, "lost"])  # As released
    with summary.open("w", newline="", encoding="utf-8") as file:  # As a spreadsheet saves it
        csv.writer(file, delimiter=";").writerows(rows)
    assert archives_in(copy) == [copy / path.name for path in archives_in(folder)]
    summary.unlink()
    assert [path.stem for path in archives_in(copy)][2:] == ["day2", "day10", "gel"]


def test_the_table_and_the_workbook_of_a_folder_show_the_groups(folder, cli):
    groups = {name: group for name, (group, *_) in SAMPLES.items()}
    rows = csv.DictReader(io.StringIO(cli("table", folder, "--format", "csv").stdout))
    assert [*{r["sample"].lstrip("'"): r["group"] for r in rows}.items()] == [*groups.items()]
    assert "| day10 " in cli("table", folder, "--by", "day", "-p", "r0").stdout.splitlines()[4]
    assert cli("export", folder, "-o", "study.xlsx").returncode == 0
    book = openpyxl.load_workbook("study.xlsx")
    _, *results = book["results"].values
    assert [*{row[0]: row[-1] for row in results}.items()] == [*groups.items()]
    assert {cell.data_type for cell in book["results"]["A"]} == {"s"}
    assert ("lost", "no result") in [row[:2] for row in book["about"].values]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("export -o draws.nc", "--member"),
        ("report --budget", "--member"),
        ("report --by colour", "no metadata column 'colour'"),
        ("report --reference young", "--by"),
        ("report --member gel --by treatment", "one sample"),
    ],
)
def test_what_a_batch_cannot_give_is_refused_with_the_way_on(folder, cli, arguments, words):
    command, *rest = arguments.split()
    done = cli(command, folder, *rest, *["-o", "out.docx"] * (command == "report"))
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_a_series_table_gives_what_is_shared_once(series):
    text = au.report.format_table(series)
    shared, own = text.split("AURORA analysis of each sample")
    ends = estimate_of(series.first, "nu_plus").row.ends
    assert text.count(ends) == shared.count(ends) == 1
    assert ("<sub>Q</sub>" in shared, "<sub>Q</sub>" in own) == (True, False)
    assert [line.split()[1] for line in own.splitlines() if line.startswith("| m")] == [
        *series.members
    ]


def test_a_wide_table_is_split_to_fit_the_page(study):
    tables = outline_of_study(study, None, None).sections[0].items
    assert len(tables) > 1
    assert max(sum(table.widths) for table in tables) <= PAGE_WIDTH
    assert [name for table in tables for name in table.names] == (
        ["r0", "c_hn", "tau_q", "nu_minus", "nu_plus", "c_hn_tau_q"]
    )


def test_the_word_report_has_the_comparison_in_the_samples_kind_of_interval(folder, study, cli):
    design = "--by", "treatment", "--reference", "young", "-p", "c_hn"
    assert cli("report", folder, *design, "-o", "study.docx").returncode == 0
    word = Word("study.docx")
    rows = word.table("Sample", "treatment")
    assert [(row[0].removesuffix("(c)"), row[1]) for row in rows[:4]] == [
        (name, group) for name, (group, *_) in [*SAMPLES.items()][:4]
    ]
    assert rows[0][3] == estimate_of(study["day10"], "c_hn").row.brief
    found = json.loads(cli("groups", folder, *design, "--interval", "hdi", "--json").stdout)
    difference = found["quantities"]["c_hn"]["contrasts"]["<b>old</b>"]["difference"]
    (row,) = [row for row in word.table("Parameter", "Group") if row[2] == "difference"]
    assert row[1] == "<b>old</b> − young"
    assert [float(row[4]), *json.loads(row[5])] == pytest.approx(
        [difference[key] for key in ("median", "lower", "upper")], abs=0.051
    )
    assert ("highest-density" in word.text, "equal-tailed" in word.text) == (True, False)
    figures = [caption for caption in word.captions if caption.startswith("Figure")]
    assert [c[:9] for c in figures] == [f"Figure {n}." for n in range(1, 4)]
    assert len(word.document.inline_shapes) == 3
    for said in ("one by one", "fitted for gel", "no result for lost", "Jeffreys's", "[2] D."):
        assert said in word.text


def test_a_trend_has_its_own_table_figure_and_methods(study):
    outline = outline_of_study(study, compared(study, {"against": "day", "names": ["r0"]}), None)
    samples, trend = (section.items for section in outline.sections[:2])
    assert [cell.html for cell in samples[0].header[:3]] == ["Sample", "treatment", "day"]
    assert [row[2].html for row in trend[0].rows] == ["intercept", "slope", "scatter"]
    assert trend[1].kind == "groups-r0"
    assert "with “day” was fitted over 5 samples" in outline.passages[-1]
    assert "C_1 and <i>C</i><sub>2</sub>" in outline.typeset("C_1 and C_2").html


def test_an_unusable_sample_is_named_and_spoils_no_other(study):
    runs = dict(study.items())
    runs["day2"] = replace(runs["day2"], warnings=(Notice("misfit", "It does not fit."),))
    outline = outline_of_study(collected(runs), None, None)
    assert (outline.verdict, outline.alarm, "day2" in outline.reason) == ("caution", "", True)
    values = {row[0].html[:4]: row[2].html for row in outline.sections[0].items[0].rows}
    assert (values["day2"], "[" in values["day1"]) == ("–", True)
    assert "The 4 NMRD profiles" in outline.passages[0]
    assert "“unusable”: day2." in outline.passages[-1]


def test_samples_with_other_settings_get_methods_of_their_own(study):
    other = study["day2"]
    other = replace(other, settings=replace(other.settings, field_error=0.01))
    outline = outline_of_study(collected({**study, "day2": other}), None, None)
    assert "settings-differ" in [notice.code for notice in outline.warnings]
    assert outline.passages[4].startswith("This concerns day2.")
    assert ["log-normal factor" in passage for passage in outline.passages[3::4]] == [False, True]


def test_a_ratio_and_its_inverse_have_the_same_highest_density_interval(study):
    ratios = [
        au.studies.groups(study, ["r0"], by="treatment", reference=reference, kind="hdi")
        .quantities["r0"]
        .contrasts[other]
        .ratio
        for reference, other in (("young", "<b>old</b>"), ("<b>old</b>", "young"))
    ]
    assert [ratios[0].lower, ratios[0].upper] == pytest.approx(
        1 / np.array([ratios[1].upper, ratios[1].lower]), rel=1e-3
    )


def test_the_archive_that_a_renamed_sample_left_behind_is_left_out(folder, tmp_path, cli):
    shutil.copytree(folder, copy := tmp_path / "copy")
    shutil.copy(copy / "day2.h5", copy / "old name.h5")
    found = {notice.code: notice.message for notice in collected(copy).warnings}
    assert "old name.h5" in found["not-of-the-batch"]
    assert list(collected(copy)) == list(collected(folder))
    table = cli("table", copy, "-p", "r0")
    for said in (table.stdout, table.stderr, cli("groups", copy, "--by", "treatment").stderr):
        assert ("did not list old name.h5" in said, "lost: No result" in said) == (True, True)
    assert "same-data" not in au.studies.groups(copy, ["r0"]).summary()["warning_codes"]
    named = sorted(copy.glob("*.h5"))
    assert "old name has the same data as day2" in str([*map(str, collected(named).warnings)])
    assert "same-data" in au.studies.groups(named, ["r0"]).summary()["warning_codes"]


def test_the_methods_name_only_the_trends_that_were_fitted(study):
    three = [study[name] for name in ("C_1", "day2", "gel")]  # The gel has no C^HN.
    trend = au.studies.groups(three, ["c_hn", "r0"], against="day")
    text = au.report.methods_paragraph(trend)
    assert "A trend of R₀ with" in text
    assert "nothing can be concluded about groups or trends of C^HN." in text
    assert "the rest are biased" in text


def test_a_report_is_not_written_under_the_ending_of_another_format(study, tmp_path):
    with pytest.raises(au.OutputError, match=r"\.html, or \.docx"):
        au.report.write_report(study, tmp_path / "report.pdf")


def test_such_a_name_is_refused_at_the_terminal_too(cli, folder):
    done = cli("report", folder, "-o", "run.pdf")
    assert (done.returncode, ".docx for Word" in done.stderr) == (2, True)
    assert not Path("run.pdf").exists()


def test_a_name_with_a_full_stop_stays_text_in_a_warning():
    (notice,) = gathered({"C_1 no. 2": [Notice("outliers", "It has outliers.")], "b": []})
    assert typeset(notice.message, ["C_1 no. 2"]) == notice.message != typeset(notice.message)
    assert with_symbols(notice.message, ["C_1 no. 2"]) == words(notice.message)
    assert notice.finding.endswith("outliers.")


def test_no_sample_is_given_the_figures_of_another():
    def rival(position, advice="Try another seed."):
        return [Notice("second-mode", f"Peaks at {position} MHz fit as well.", advice)]

    own = {"Exp. 1": rival(2.7), "b": rival(2.3), "c": rival(2.7, "It holds 9 %."), "d": []}
    first, second = gathered(own)
    assert first.finding == "Exp. 1, c: Peaks at 2.7 MHz fit as well."
    assert first.advice == "For Exp. 1: Try another seed."
    assert second.message == "b: Peaks at 2.3 MHz fit as well."
    assert [*gathered({"a": rival(2.7), "b": rival(2.7)})] == rival(2.7)
    *_, last = many = [*gathered({f"s{k}": rival(k) for k in range(100)})]
    assert len(many) == 7 and "88 more: The same kind" in last.message
