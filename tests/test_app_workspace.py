"""The app from file to result, with real workers and no browser."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from app_user import User, table_file, until, value_of
from word_files import Word

import aurora_nb as au
from aurora_nb.app import page
from aurora_nb.app.examples import EXAMPLES
from aurora_nb.app.launch import workspace
from aurora_nb.model.parameters import LEADING

HOSTILE = "<img src=x onerror=alert(1)>&{{7*7}}"


@pytest.fixture(scope="module")
def warm():
    with workspace() as space:
        yield space


@pytest.fixture
def user(warm):
    return User(warm)


@pytest.fixture
def cheese(tmp_path):
    return table_file(tmp_path / "cheese.csv")


def chain_of(user):
    return au.load(user.download("archive").path).chain


def ran(script):
    exec(script, names := {})
    return names


@pytest.mark.slow
def test_the_next_measurement_is_planned_as_the_library_plans_it(user, tmp_path):
    nu = np.geomspace(20, 0.01, 24)
    user.add(table_file(tmp_path / "gel.csv", parameters={"c_hn": 0}, frequency_mhz=nu))
    assert len(value_of(user.press("Plan the next measurement"), "next_measurement").fields) == 24
    user.do("plan_option", keyword="points", value="8")
    assert "needs 20 or more, not 8. Raise “Points”" in user.html
    user.do("plan_option", keyword="add", value="on")
    user.do("plan_option", keyword="points", value="30")
    user.do("plan_option", keyword="unit", value="mT")
    user.do("plan_for", name="r0", value="")
    assert user.do("plan_width", name="tau_q", value="0,5").picture("plan").value
    asked = {"add": True, "unit": "mT", "wanted": {"tau_q": 0.5}, "names": LEADING[1:]}
    plan = au.plan(au.load(user.download("archive").path), 30, **asked)
    file = user.download("fields")
    assert (file.name, file.path.read_text().split()) == ("gel-fields-mT.txt", plan.listed())
    assert ",".join(plan.cells("tau_q")[1:]) in user.download("table:plan:csv").path.read_text(
        "utf-8"
    )
    planning, saved = user.space.study.planning, user.download("study")
    copy = shutil.copy(saved.path, tmp_path / saved.name)
    user.do("clear")
    assert user.add(copy).study.planning == planning


@pytest.mark.slow
def test_the_command_and_the_python_give_the_chains_of_the_page(user, cheese, cli):
    user.add(cheese)
    user.to_sample("points", points=[5, 6])
    user.set("lines", "amide")
    code = user.set("probability", "0.9").code
    assert cli(*code.commands[0]).returncode == 0
    by_command = au.load("cheese.h5")
    assert np.flatnonzero(~by_command.fit.used).tolist() == [4, 5]
    assert np.array_equal(by_command.chain, chain_of(user))
    assert np.array_equal(by_command.chain, ran(code.python)["posterior"].chain)
    table = user.screen.entry.run.table
    assert table.interval == "90 % interval"
    printed = cli("table", "cheese.h5").stdout
    assert all(row.interval in printed for row in table.rows.values() if row.median)


def test_no_result_of_other_inputs_is_shown_and_undo_brings_the_first_back(user, cheese):
    first = user.add(cheese).entry.run
    with user.space.steady():  # No new result can arrive in this block.
        user.send("points", sample=user.space.view.sample, points=[9])
        shown = user.html
    assert 'id="intervals"' not in shown
    assert 'data-state="working"' in shown
    assert 'id="plot" class="outdated"' in shown
    assert user.screen.entry.run.table != first.table
    assert 'id="plot" class="current"' in user.html
    assert user.do("undo").entry.run is first
    assert user.do("redo").entry.sample.left_out == (9,)
    assert user.to_sample("points", points=[8, 9]).entry.sample.left_out == (8, 9)
    assert user.to_sample("points", points=[8, 9], value="on").entry.run is first


def test_a_download_is_withdrawn_when_its_inputs_change(user, cheese):
    user.add(cheese)
    user.download("archive")
    assert 'id="save"' in user.html
    user.set("seed", "2")
    assert 'id="save"' not in user.html
    assert au.load(user.download("archive").path).settings.seed == 2


def test_an_unusable_result_offers_nothing_to_quote(user, cheese):
    user.add(cheese)
    entry = user.set("max_steps", "60").entry
    assert (entry.state, entry.run.table) == ("unusable", None)
    assert 'id="intervals"' not in user.html
    user.press("Allow 240 steps")
    assert user.space.study.options["max_steps"] == 240


def test_a_warning_offers_its_remedy(user, cheese):
    rows = np.loadtxt(cheese, delimiter=",", skiprows=1)
    rows[7, 1] *= 1.2
    np.savetxt(cheese, rows, delimiter=",", header="MHz,R1 (1/s),error", comments="")
    assert user.add(cheese).entry.run.outliers == (8,)
    entry = user.press("Keep outliers: On").entry
    (advice,) = [a for a in entry.verdict.advice if a.notice.code == "outliers"]
    assert [remedy.label for remedy in advice.remedies] == ["Leave out point 8", "Robust noise: On"]
    report = user.download("report").path.read_text("utf-8")
    assert "or use --robust" in report
    entry = user.press("Leave out point 8").entry
    assert entry.sample.left_out == (8,)
    assert "outliers" not in [advice.notice.code for advice in entry.verdict.advice]


def test_a_refused_change_says_why_and_changes_nothing(user, cheese):
    run = user.add(cheese).entry.run
    screen = user.set("fixed", "theta=90")
    assert "radians" in screen.view.refusal
    assert screen.entry.run is run
    assert "a point's number" in user.to_sample("points", points=[999]).view.refusal
    assert "too few points" in user.to_sample("points", points=range(1, 44)).entry.fault.message
    assert user.press("Undo").entry.run is run


def test_a_file_that_is_ambiguous_is_corrected_in_place(user, tmp_path):
    rows = np.loadtxt(table_file(path := tmp_path / "b.csv"), delimiter=",", skiprows=1)
    np.savetxt(path, rows, delimiter=",", header="B0,R1 (1/s),error", comments="")
    entry = user.add(path).entry
    assert [remedy.label for remedy in entry.fault.remedies] == ["Frequency unit…"]
    assert entry.reading.head.startswith("B0,R1")
    screen = user.set("frequency_unit", "MHz")
    assert screen.entry.run.table
    assert "--frequency-unit MHz" in screen.code.shell
    user.to_sample("points", points=[3])
    screen = user.set("error_column", "none")
    assert (screen.entry.sample.left_out, screen.entry.profile.error) == ((3,), None)
    screen = user.set("frequency_unit", "kHz")
    assert (screen.entry.sample.left_out, "in use again" in screen.view.notice) == ((), True)


def test_each_sample_of_a_file_is_one_and_their_text_stays_text(user, tmp_path):
    lines = ["sample,MHz,R1 (1/s)"]
    for seed, name in enumerate(["plain", HOSTILE]):
        profile = au.simulate(noise=0.01, seed=seed)
        lines += [f"{name},{x},{y}" for x, y in zip(profile.frequency_mhz, profile.r1, strict=True)]
    (path := tmp_path / "both.csv").write_text("\n".join(lines))
    screen = user.add(path)
    assert [(each.name, bool(each.run)) for each in screen.entries] == [
        ("plain", True),
        (HOSTILE, True),
    ]
    user.do("select", sample=screen.entries[1].id)
    user.to_sample("group", value=HOSTILE)
    user.set("window", HOSTILE)
    for tab in ("fit", "data", "code", "samples"):
        user.do("show", tab=tab)
        shown = page.document(user.space)
        assert "<img src=x" not in shown
        assert "&lt;img src=x onerror=alert(1)&gt;&amp;{{7*7}}" in shown
    assert not {*"<>*"} & {*user.download("archive").name}


def test_an_archive_opens_as_it_was_and_goes_on(user, cheese, cli, tmp_path):
    cli(
        "analyze",
        cheese,
        "--lines",
        "amide",
        "--exclude",
        "0.01:0.02",
        "--meta",
        "group=old",
        "--meta",
        "day=7",
    )
    stored = au.load(path := tmp_path / "cheese.h5")
    screen = user.add(path)
    assert screen.study.options == {"lines": "amide", "seed": stored.settings.seed}
    assert screen.entry.sample.left_out == tuple(np.flatnonzero(~stored.fit.used) + 1) != ()
    assert screen.entry.sample.group == "old"
    assert screen.entry.run.archive.read_bytes() == path.read_bytes()
    user.set("lines", "")
    code = user.to_sample("points", points=[30]).code
    again = au.load(user.download("archive").path)
    assert (again.fit.settings.lines, again.fit.used[29]) == ("any", False)
    assert again.metadata == {"group": "old", "day": "7"}
    assert np.array_equal(again.chain, ran(code.python)["posterior"].chain)
    assert cli(*code.commands[0]).returncode == 0
    assert np.array_equal(again.chain, au.load("cheese-again.h5").chain)
    # Rather no command than one that gives other numbers.
    assert user.to_sample("points", points=[1], value="on").code.shell == ""


def test_an_unfinished_archive_is_unusable_until_it_is_run(user, tmp_path):
    checkpoint = Path(__file__).with_name("fixtures") / "simulated_23fc2c2_unfinished.h5"
    assert user.add(checkpoint).entry.state == "unusable"
    assert user.press("Run it to the end").entry.run.archive.read_bytes() != checkpoint.read_bytes()
    assert au.load(user.download("archive").path).finished


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.long
def test_an_example_is_labelled_and_never_mixes_with_measurements(user, cheese, cli, name):
    user.add(cheese)
    screen = user.do("example", name=name)
    assert all(each.name.endswith(" (simulated)") and each.run.table for each in screen.entries)
    assert cli("examples", "copied").returncode == 0
    assert all(Path("copied", f.name).is_file() for s in screen.study.samples for f in s.files)
    assert [each.name for each in user.do("undo").entries] == ["cheese"]
    user.do("redo")
    (bad := cheese.with_name("bad.csv")).write_text("no numbers")
    assert user.add(bad).entries[0].run is screen.entries[0].run
    user.to_sample("remove")
    assert [each.name for each in user.add(cheese).entries] == ["cheese"]


def test_a_damaged_archive_is_named_and_our_folder_is_not(user, tmp_path):
    (path := tmp_path / "cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    message = user.add(path).entry.fault.message
    assert "cut.h5" in message
    assert user.space.folder.name not in message


def test_a_manifest_names_joins_and_groups_the_files_that_were_added(user, cheese, tmp_path):
    others = [table_file(tmp_path / f"{name}.csv", seed) for seed, name in enumerate("ab", 2)]
    (manifest := tmp_path / "list.csv").write_text(
        f"file,name,group\n{cheese},young,x\nday/a.csv + b.csv,old,y\n"
    )
    # It lies on the disk, but the user has not given it.
    screen = user.add(manifest, *others)
    assert screen.entries[-1].fault.message.endswith("lists: cheese.csv")
    found = [(e.name, e.sample.group, len(e.profile.sources)) for e in user.add(cheese).entries]
    assert found == [("young", "x", 1), ("old", "y", 2)]


def test_cancelled_work_stays_stopped_until_it_is_asked_for(user, cheese):
    user.add(cheese)
    user.set("max_steps", "1000000")
    user.send("option", keyword="ess", value="100000000")
    until(user.space, lambda screen: any(each.share for each in screen.waiting))
    assert user.do("cancel").entry.state == "stopped"
    assert user.do("show", tab="data").entry.state == "stopped"
    user.send("retry")
    until(user.space, lambda screen: any(each.share for each in screen.waiting))
    assert user.do("undo").entry.run.table


@pytest.mark.long
def test_the_tabs_and_the_downloads_hold_the_figures_that_a_run_has(user, cheese):
    user.add(cheese)
    assert user.set("dynamics", "power-law").figures("distribution") == {}
    user.set("peaks", "no")
    entry = user.set("dynamics", "").entry
    figures = user.do("show", tab="distribution").figures("distribution")
    assert [b"<svg" in each.value.path.read_bytes() for each in figures.values()] == [True, True]
    assert "joint" not in user.screen.figures("correlations")
    with zipfile.ZipFile(user.download("pdf").path) as folder:
        assert "cheese-overview.pdf" in folder.namelist()
        assert "cheese-peaks.pdf" not in folder.namelist()
        assert folder.read("cheese-overview.pdf").startswith(b"%PDF")
    with zipfile.ZipFile(user.download("workbook").path) as book:
        assert b'name="results"' in book.read("xl/workbook.xml")
    assert entry.verdict.reason in user.download("report").path.read_text("utf-8")


@pytest.mark.slow
def test_the_budget_has_a_tab_and_then_enters_the_downloads(user, tmp_path):
    user.add(table_file(tmp_path / "gel.csv", parameters={"c_hn": 0}))
    assert not value_of(user.screen, "budget")  # It is worked out only when it is asked for.
    user.do("show", tab="budget")
    assert b"<svg" in user.screen.picture("budget").value.path.read_bytes()
    run = au.load(user.download("archive").path)
    assert au.budget(run).ranges["r0"].ends in user.html
    with zipfile.ZipFile(user.download("budget").path) as folder:
        assert {"gel-budget.pdf", "gel-budget.html", "gel-budget.txt"} < {*folder.namelist()}
    user.do("show", tab="fit")
    user.to_sample("rename", value="agar")  # That must not discard it.
    with zipfile.ZipFile(user.download("workbook").path) as book:
        assert b'name="budget"' in book.read("xl/workbook.xml")
    assert not value_of(user.set("seed", "2"), "budget")


def test_each_point_is_where_the_figure_draws_it(user, cheese):
    picture = user.add(cheese).overview[0].value
    width, height = 72 * np.array(picture.size)
    drawn = np.array(
        [
            [float(line.split(f' {axis}="')[1].partition('"')[0]) for axis in "xy"]
            for line in picture.path.read_text("utf-8").splitlines()
            if "<use " in line and ' x="' in line and ' y="' in line
        ]
    )
    counts = [len(panel["points"]) for panel in picture.panels]
    assert counts[0] == counts[1] == len(au.read_profile(cheese)) > counts[2] > 10
    for _, x, y in (point for panel in picture.panels for point in panel["points"]):
        assert np.hypot(*(drawn - [x * width, y * height]).T).min() < 0.05
    json.dumps(picture.panels, allow_nan=False)


@pytest.fixture
def four(user, tmp_path):
    """Two groups of two samples, with a point left out of the second."""
    couplings = {"a": 10, "b": 11, "c": 19, "d": 20}
    files = [
        table_file(tmp_path / f"{k}.csv", c, parameters={"c_hn": c}) for k, c in couplings.items()
    ]
    entries = user.add(*files).entries
    user.send("show", tab="samples")
    user.send("points", sample=entries[1].id, points=[4])
    for entry, group in zip(entries, ["young", "young", "old", "old"], strict=True):
        user.send("group", sample=entry.id, value=group)
    return [entry.id for entry in entries]


@pytest.mark.long
def test_separate_samples_give_the_groups_of_their_commands_and_python(user, four, cli, tmp_path):
    user.set("probability", "0.9")
    screen = user.do("compare", value="c_hn_tau_q")
    (tmp_path / "results").mkdir()
    with zipfile.ZipFile(user.download("archives").path) as folder:
        folder.extractall(tmp_path / "results")
    study = ran(screen.code_of_all.python)["study"]
    for name in "abcd":
        assert np.array_equal(au.load(f"{name}.h5").chain, au.load(f"results/{name}.h5").chain)
        assert au.load(f"{name}.h5").metadata == au.load(f"results/{name}.h5").metadata
    *_, groups, report = [cli(*command, "--overwrite") for command in screen.code_of_all.commands]
    assert (groups.stdout.strip(), report.returncode) == (str(study), 0)
    assert Word("study.docx").tables == Word(user.download("study-word").path).tables
    rows = screen.groups.value.table.rows
    assert len(rows) == 5
    assert all(row[5].unescape() in au.report.format_table(study) for row in rows)
    table = user.download("table:groups:csv").path
    assert table.read_text("utf-8-sig") == au.report.format_table(study, "csv")


@pytest.mark.long
def test_a_series_is_saved_opened_and_repeated_with_each_samples_points(user, four, cli, tmp_path):
    user.send("option", sample=four[2], keyword="error_column", value="none")
    user.send("share", name="tau_q", value="")
    screen = user.do("series", together=True)
    assert "tau_q" in screen.plan.comparable()
    assert "nu_plus" not in screen.plan.comparable()
    (archive := tmp_path / "kept.h5").write_bytes(user.download("archives").path.read_bytes())
    series = au.load(archive)
    assert [(~m.fit.used).sum() for m in series.members.values()] == [0, 1, 0, 0]
    assert np.array_equal(series.chain, ran(screen.code_of_all.python)["results"].chain)
    # One command cannot read them all, so it is given their points.
    with zipfile.ZipFile(user.download("inputs").path) as folder:
        folder.extractall(tmp_path)
    assert cli(*screen.code_of_all.commands[0]).returncode == 0
    assert np.array_equal(series.chain, au.load("series.h5").chain)

    assert cli("analyze", archive, "-o", "repeated.h5").returncode == 0
    assert np.array_equal(series.chain, au.load("repeated.h5").chain)
    assert "young" in user.download("study-report").path.read_text("utf-8")
    with zipfile.ZipFile(user.download("study-workbook").path) as book:
        assert b'name="results"' in book.read("xl/workbook.xml")

    (bad := tmp_path / "bad.csv").write_text("no numbers")
    assert user.add(bad).series[0] is screen.series[0]
    user.do("clear")
    opened = user.add(archive)
    assert opened.series[0].archive.read_bytes() == archive.read_bytes()
    assert [(e.name, e.sample.group, e.run.table) for e in opened.entries] == [
        (e.name, e.sample.group, e.run.table) for e in screen.entries
    ]
    again = user.do("points", sample=opened.entries[1].id, points=[4], value="on")
    assert again.series[0].tables != opened.series[0].tables
    assert not user.do("series", together=False).series[0]


def test_a_fit_alone_does_not_pass_for_that_of_the_series(user, four):
    user.do("show", tab="fit")
    with user.space.steady():
        user.send("series", together=True)
        assert "Fitted alone" in user.html
        assert 'id="intervals"' not in user.html
    assert user.screen.overview[1] == ""
    assert "Shared by the profiles of a group" in user.html
