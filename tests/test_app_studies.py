"""A study in the app: its pairs of files, its names, and keeping it."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from app_user import User, table_file, value_of
from word_files import Word

import aurora_nb as au
from aurora_nb.app import explanations, fields
from aurora_nb.app.launch import workspace
from aurora_nb.app.pairing import pairs_among
from aurora_nb.app.recovery import Recovery
from aurora_nb.app.study import Sample
from aurora_nb.app.uploads import Upload
from aurora_nb.model.glossary import MOTIONS


@pytest.fixture(scope="module")
def warm():
    with workspace() as space:
        yield space


@pytest.fixture
def user(warm, tmp_path):
    user = User(warm)
    user.space.recovery = Recovery(tmp_path / "unsaved")
    yield user
    user.space.recovery.close()


@pytest.fixture(scope="module")
def paired(warm, tmp_path_factory):
    """Two samples of two sweeps each, joined and named, with a point left out of one."""
    user, tmp_path = User(warm), tmp_path_factory.mktemp("paired")
    peaks = {"frequency_mhz": np.linspace(1.5, 3.6, 25)}
    files = [table_file(tmp_path / f"day{n}.csv", n) for n in (10, 2)]
    files += [table_file(tmp_path / f"day{n}bis.csv", n + 1, **peaks) for n in (10, 2)]
    user.send("option", keyword="ess", value="200")
    user.add(*files)
    first, second = (entry.id for entry in user.press("Yes, join them").entries)
    assert [*user.space.study.names.values()] == ["day2", "day10"]
    user.send("rename", sample=first, value="<i>a/b</i>")
    user.send("group", sample=first, value="=young")
    user.send("points", sample=second, points=[4])
    return user.space.study


@pytest.fixture
def two(user, paired):
    with user.space.acting():
        user.space.edit(paired)
    return user.screen


def given(study):
    """Return what a study holds, with its files by name and content."""
    samples = [
        vars(sample) | {"id": 0, "files": [(f.name, f.path.read_bytes()) for f in sample.files]}
        for sample in study.samples
    ]
    return {key: getattr(study, key) for key in study.__dataclass_fields__} | {"samples": samples}


def results(screen):
    return [(entry.name, entry.sample.group, entry.run.table) for entry in screen.entries]


@pytest.mark.parametrize(
    ("files", "proposed"),
    [
        ({"Xbis": "20/07/2017 14:21", "X": "20/07/2017 12:51"}, ["X + Xbis 90 min apart"]),
        ({"X": "20/07/2017 12:51", "Xbis": "25/07/2017 12:51"}, []),
        ({"liver 1": "", "liver1_QP": "", "liver 12": ""}, ["liver 1 + liver1_QP "]),
        ({"m_1": "", "m_1bis": "", "m_11": "", "m_1_1": ""}, ["m_1 + m_1bis "]),
        ({"run1": "", "run2": "", "a": "", "A": "", "low fat": "", "fat": ""}, []),
    ],
)
def test_pairs_follow_from_names_and_header_times(files, proposed):
    profile = au.simulate()
    read = [
        (
            Sample((Upload(name, Path(name)),)),
            profile.with_(metadata={"time": time} if time else {}),
        )
        for name, time in files.items()
    ]
    assert [f"{p.files} {p.pause}" for p in pairs_among(read) if not p.doubt] == proposed


def test_a_study_is_saved_and_opened_whole_and_so_are_its_archives(user, two, tmp_path):
    user.send("trend", value="arrhenius-k")
    user.send("against", value="T (K)")
    user.to_sample("entry", value="300")
    user.send("figure", value="peaks")
    user.send("look", keyword="xlim", value="1,5 3")
    user.do("figure", value="")
    before = given(user.space.study)
    for kind in ("study", "archives"):
        file = user.download(kind)
        (tmp_path / file.name).write_bytes(file.path.read_bytes())
    user.do("clear")
    assert results(user.add(tmp_path / "study.aurora")) == results(two)
    assert given(user.space.study) == before
    user.do("clear")
    opened = user.add(tmp_path / "archives.zip")
    assert results(opened) == results(two)
    assert all(opened.plan.is_stored(entry.sample) for entry in opened.entries)


def test_a_title_is_one_sample_s_and_a_lost_sample_or_download_is_named(user, two, tmp_path):
    study, (first, second) = (lambda: user.space.study), (entry.id for entry in two.entries)
    user.send("select", sample=first)
    user.send("figure", value="overview")
    user.do("look", keyword="title", value="The first")
    titles = [study().look("overview", study().sample(each)).title for each in (first, second)]
    assert titles == ["The first", None]
    (bad := tmp_path / "broken.csv").write_text("nothing here")
    user.add(bad)
    assert "broken: No result" in user.download("table:samples:md").path.read_text("utf-8")
    with user.space.steady():  # No work ends meanwhile.
        user.send("download", kind="study-word")
        user.send("download", kind="study")
    assert "cancelled a download" in user.screen.view.refusal


def test_work_is_offered_again_unless_the_app_was_quit(user, two, warm, tmp_path):
    root, before = tmp_path / "unsaved", given(user.space.study)
    assert Recovery(root).found == []  # It is another app's, while that runs.
    user.space.recovery.close()
    later = User(warm)
    later.space.recovery = Recovery(root)
    assert "&lt;i&gt;a/b&lt;/i&gt;, day10" in later.html
    assert results(later.press("Restore")) == results(two)
    assert given(later.space.study) == before
    assert len([*root.iterdir()]) == 1
    later.space.discard()
    assert [*root.iterdir()] == []


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"study.json": "{"}, "damaged"),
        ({"study.json": json.dumps({"format": 99})}, "upgrade"),
        ({"study.json": json.dumps({"format": 1, "files": []})}, "damaged"),
        ({"study.json": json.dumps({"format": 1, "files": [{"place": "../x"}]})}, "damaged"),
        ({"notes.pdf": ""}, "no archives"),
    ],
)
def test_a_zip_file_that_is_no_study_is_refused_by_name(user, tmp_path, members, words):
    with zipfile.ZipFile(path := tmp_path / "mine.aurora", "w") as bundle:
        for name, text in members.items():
            bundle.writestr(name, text)
    screen = user.add(path)
    said = screen.view.refusal or screen.entry.fault.message
    assert ("mine.aurora" in said, words in said) == (True, True), said


@pytest.mark.slow
def test_a_trend_one_figure_and_one_table_are_those_of_the_commands(user, tmp_path, cli):
    files = [table_file(tmp_path / f"{c}.csv", c, parameters={"c_hn": c}) for c in (10, 14, 19)]
    user.send("option", keyword="ess", value="200")
    entries = user.add(*files).entries
    user.send("show", tab="samples")
    user.send("trend", value="linear")
    for entry, day in zip(entries, "137", strict=True):
        user.send("entry", sample=entry.id, value=day)
    *analyses, groups, _ = user.do("against", value="day").code_of_all.commands
    assert "slope" in user.html
    assert [cli(*command).returncode for command in analyses] == [0, 0, 0]
    assert cli(*groups, "-o", "trend.csv", "-o", "trend.svg", "--ylim", 0, 30).returncode == 0
    assert user.download("table:groups:csv").path.read_bytes() == Path("trend.csv").read_bytes()
    user.send("figure", value="groups-c_hn")
    user.send("look", keyword="ylim", value="0 30")
    figure = user.download("figure:groups-c_hn:svg")
    assert figure.path.read_bytes() == Path("trend.svg").read_bytes()
    points = Word(user.download("table:points:docx").path).table("Point")
    assert float(points[2][2]) == pytest.approx(au.read_profile(files[0]).r1[2], rel=1e-5)


@pytest.mark.slow
def test_the_models_are_ranked_as_by_the_command_and_one_can_be_used(user, tmp_path, cli):
    user.add(file := table_file(tmp_path / "cheese.csv"))
    ranked = value_of(user.do("show", tab="models"), "ranking")
    found = json.loads(cli("models", file, "--json").stdout)
    assert ranked.forms == [row["dynamics"] for row in found["models"]]
    assert value_of(user.press("Use"), "ranking") is ranked  # It is not worked out again.
    assert user.space.study.options["dynamics"] == next(
        form for form in ranked.forms if form != "distribution"
    )


def test_every_usual_quantity_and_every_option_says_more_than_its_name():
    for name in map(au.PARAMETERS.get, (*au.PARAMETERS, *MOTIONS, "scale_2", "spread")):
        assert len(explanations.of_quantity(name)) > len(explanations.meaning(name)) + 20
    assert explanations.of_quantity(au.PARAMETERS["tau_2"]) == "Correlation time of component 2."
    assert all(explanations.of_option(field).endswith(".") for field in fields.FIELDS.values())


def test_a_change_of_law_keeps_the_scale_of_the_temperatures(user, two):
    user.send("trend", value="arrhenius-c")
    user.send("law", value="vft")
    assert user.space.study.trend == "vft-c"
