"""Laws, known values and the figures of a series, in the app."""

import shutil
from dataclasses import replace

import pytest
from app_user import User

import aurora_nb as au
from aurora_nb.app import equivalent, examples
from aurora_nb.app.fields import with_options, without_laws
from aurora_nb.app.launch import workspace
from aurora_nb.app.plan import Plan
from aurora_nb.app.remedies import buttons
from aurora_nb.base.advice import Use
from aurora_nb.cli import build_parser, options
from aurora_nb.examples import FOLDER

TYPED = {
    "dynamics": "cole-davidson + diffusion",
    "laws": "tau_cd=vft:T; tau_diff=ratio*tau_cd",
    "bounds": "ratio=1:100; tau_cd_t0=100:200; r0=0:1",
    "priors": "ratio=30:10",
    "symbols": "ratio=ρ",
}


def test_a_laws_constants_stay_as_long_as_the_law():
    given = with_options({}, TYPED)[0]
    assert with_options(given, {"dynamics": "diffusion + cole-davidson + power-law"})[1] == []
    less, dropped = with_options(given, {"dynamics": "cole-davidson"})
    assert less["laws"] == {"tau_cd": "vft:T"} and "“Laws” of tau_diff" in dropped
    assert {*less["bounds"]} == {"tau_cd_t0", "r0"} and "priors" not in less
    assert "laws" not in with_options(given, {"dynamics": "diffusion"})[0]
    other = with_options(given, {"laws": "tau_cd=arrhenius:T; tau_diff=ratio*tau_cd"})
    assert other[1] == ["“Bounds” of tau_cd_t0"]
    assert without_laws(given) == {"dynamics": TYPED["dynamics"], "bounds": {"r0": (0, 1)}}
    assert with_options(given, {"laws": ""})[0] == without_laws(given)


def test_the_command_has_the_laws_and_their_columns():
    study = examples.study("temperatures")
    code = equivalent.of_series(study, study.samples, {}, {})
    args = build_parser().parse_args(code.commands[0])
    assert options.fit_settings(args).laws == {"tau_cd": "vft:T"}
    assert {*args.share} == {"c_cd", "gamma_cd"} and "{'T (K)': '240'}" in code.python
    assert equivalent.manifest(study, study.samples)[0].startswith("file,sample,name,group,T (K)")


@pytest.fixture(scope="module")
def warm():
    with workspace() as space:
        yield space


@pytest.fixture(scope="module")
def doses(warm, tmp_path_factory):
    """Four concentrations, from their files and a manifest, with a law and its result."""
    user, folder = User(warm), tmp_path_factory.mktemp("doses")
    names = ("0.5", "1", "2", "3")
    rows = "".join(f"{name}mM.csv,{name},Ann\n" for name in names)
    (folder / "list.csv").write_text(f"file,conc (mM),who\n{rows}", "utf-8")
    for name in names:
        shutil.copy(FOLDER / "concentrations" / f"{name}mM.csv", folder)
    for keyword, value in {"dynamics": "lorentzians:1", "peaks": "no", "ess": "200"}.items():
        user.send("option", keyword=keyword, value=value)
    user.send("series", together=True)
    for name in ("tau_1", "r0"):
        user.send("share", name=name, value="on")
    user.send("add_law", value="c_1")
    assert "needs the column “T”" in user.add(*folder.iterdir()).plan.fault_of_series
    user.send("show", tab="samples")
    assert 'id="law-fault"' in user.html
    user.do("law_kind", name="c_1", value="")
    assert user.space.study.options["laws"] == {"c_1": "k*conc"}
    return user.space.study


@pytest.fixture
def user(warm, doses):
    user = User(warm)
    with user.space.acting():
        user.space.edit(doses)
        user.space.look(tab="samples")
    return user


def test_the_constants_and_the_figures_are_shown_and_kept(user, tmp_path):
    screen = user.screen
    of_laws, shared = screen.series[0].tables.values()
    assert "k" in of_laws.rows and {*shared.rows} == {"r0", "tau_1"}
    assert all(screen.picture(kind).value for kind in ("law", "relaxivity", "profiles"))
    assert user.download("figure:law:svg").name == "study-law.svg"
    files = [
        shutil.copy(f.path, tmp_path / f.name) for f in map(user.download, ["archives", "study"])
    ]
    given = user.space.study.options
    for file in files:
        user.do("clear")
        user.add(file)
        screen = user.do("show", tab="samples")
        assert screen.study.options == given and screen.series[0].tables
        assert screen.plan.is_stored(screen.entry.sample) == (file.suffix == ".h5")
        user.send("entry", sample=screen.entry.id, column="conc (mM)", value="")
        assert "needs a number" in user.space.plan.fault_of_series


def test_only_the_columns_in_use_make_a_result_stale(user):
    before, sample = user.screen.plan.series, user.space.view.sample
    user.send("entry", sample=sample, column="who", value="Bo")
    user.send("heading", value="day")
    user.send("heading", column="who", value="")
    assert user.space.plan.series == before and user.space.plan.headings == ["conc (mM)", "day"]
    user.send("entry", sample=sample, column="conc (mM)", value="0.6")
    assert user.space.plan.series != before
    user.send("heading", column="conc (mM)", value="Conc")
    assert "there is 'Conc'" in user.space.plan.fault_of_series


def test_a_sample_by_itself_has_its_known_values_and_no_laws(user, tmp_path):
    user.send("option", keyword="bounds", value="k=1:1000")
    user.send("series", together=False)
    user.send("heading", value="r0")
    first, second, *_ = user.space.study.samples
    user.send("entry", sample=second.id, column="r0", value="low")
    screen = user.do("entry", sample=first.id, column="r0", value="0.39")
    assert [bool(entry.run) for entry in screen.entries] == [True, False, True, True]
    assert "needs a number" in screen.entries[1].fault.message
    assert "--fix r0=0.39" in screen.code.shell and "--law" not in screen.code.shell
    archive = shutil.copy(user.download("archive").path, tmp_path / "one.h5")
    assert au.load(archive).fit.settings.fixed == {"r0": 0.39}
    user.do("clear")
    screen = user.add(archive)
    assert screen.plan.is_stored(screen.entry.sample) and "fixed" not in screen.study.options
    assert user.to_sample("entry", column="r0", value="0.41").entry.run


def test_a_remedy_adds_its_entries_and_a_refused_law_stays_in_its_box(user):
    user.send("option", keyword="bounds", value="k=1:1000")
    remedy = "Use " + Use("bounds", {"c_1_scatter": (0, 3)})
    (button,) = buttons(remedy, user.space.study.options)
    user.send(**button.action)
    assert user.space.study.options["bounds"] == {"k": (1, 1000), "c_1_scatter": (0, 3)}
    assert buttons(remedy, user.space.study.options) == []
    user.send("law_text", name="c_1", value="k*c_1")
    (draft,) = user.space.drafts.values()
    assert "circle" in draft.why
    user.send("law_text", name="c_1", value="")
    assert not (user.space.drafts or {"laws", "bounds"} & {*user.space.study.options})


def test_groups_that_repeat_a_laws_column_are_cleared(doses, warm):
    samples = (replace(s, notes={**s.notes, "group": s.notes["conc (mM)"]}) for s in doses.samples)
    grouped = replace(doses, samples=tuple(samples))
    assert grouped.groups and not grouped.for_laws().groups
    assert Plan(grouped, warm.jobs).headings == ["conc (mM)", "who"]
