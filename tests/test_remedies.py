"""A remedy is data, which Python, the command line and the app each put into their own words."""

import ast
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.app.remedies import buttons, worded
from aurora_nb.base.advice import Drop, Message, Run, Use, in_flags, speaking
from aurora_nb.base.notices import LEVELS
from aurora_nb.io.archive import upgrade
from aurora_nb.io.commands import OPTIONS
from aurora_nb.model.plan_settings import PlanSettings

FIXTURES = Path(__file__).parent / "fixtures"
FLAG = re.compile(r"(?<![\w-])--[a-z]|'aurora-nb [a-z]")


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """A run with an outlier, cut short; and its archive."""
    clean = au.simulate(noise=0.01, seed=1)
    r1 = clean.r1 * np.where(np.arange(len(clean)) == 7, 1.3, 1)
    fit = au.fit(au.Profile(clean.frequency_mhz, r1), keep_outliers=True)
    run = au.sample(fit, seed=1, max_steps=20, progress=False)
    run.save(path := tmp_path_factory.mktemp("remedies") / "run.h5")
    return run, path


def test_each_reader_gets_a_remedy_in_their_own_terms(troubled, cli):
    run, path = troubled
    for result in (run, au.load(path), pickle.loads(pickle.dumps(run))):
        (message,) = (notice.text for notice in result.warnings if notice.code == "outliers")
        assert message.endswith("or use robust=True.")
        assert worded(message).endswith("or use “Robust noise”.")
        assert [each.label for each in buttons(message, {})] == [
            "Leave out point 8",
            "Robust noise: On",
        ]
    assert not FLAG.search(f"{run.summary()} {run} {au.load_summary(path)}")
    assert au.load_summary(path)["warnings"] == run.summary()["warnings"]
    assert "with --exclude-point, or use --robust." in cli("show", path).stderr
    assert "Raise --max-steps" in cli("show", path, "--json").stdout


def test_what_a_script_receives_is_plain_text(troubled):
    """h5py, netCDF and YAML refuse a subclass of str."""
    run, path = troubled
    texts = [str(au.ReadError("cause")), *(notice.message for notice in run.warnings)]
    for summary in (run.summary(), run.fit.summary(), au.load_summary(path)):
        texts += [summary["verdict_reason"], *summary["warnings"]]
    assert {type(text) for text in texts} == {str}


#: These write or parse command lines.
SPELL_FLAGS = ("cli/", "app/equivalent", "app/launch", "base/advice", "io/archive/upgrade")


def test_no_message_spells_a_flag_and_each_remedy_names_an_option():
    root, spelt, named = Path(au.__file__).parent, [], set()
    for path in root.rglob("*.py"):
        if path.relative_to(root).as_posix().startswith(SPELL_FLAGS):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        allowed = {node.value for node in nodes if isinstance(node, ast.Expr)}  # Docstrings
        allowed |= {n.value for n in nodes if isinstance(n, ast.keyword) and n.arg == "flag"}
        for node in nodes:
            match node:
                case ast.Constant(str(text)) if node not in allowed and text != "read --plot":
                    spelt += [(path.name, text)] * bool(re.search(r"(?<![\w-])--[a-z]", text))
                case ast.Call(ast.Name("Use" | "Drop" | "Name"), [ast.Constant(name), *_]):
                    named.add(name)
    assert spelt == []
    of_studies = {"against", "by", "exclude_from", "member", "share", "temperature_unit"}
    of_studies |= {"solvent", "trend"}
    assert named - {*OPTIONS, *PlanSettings.declared} == {
        "overwrite",
        "panel",
        "recursive",
        *of_studies,
    }


def test_a_name_that_looks_like_advice_stays_a_name(tmp_path):
    name = "drop --peaks no or --robust ; see --lam"
    (path := tmp_path / name).write_text("nothing")
    with pytest.raises(au.ReadError) as caught:
        au.read_profile(path)
    profile = au.simulate(noise=0.01, seed=1).with_(warnings=[au.Notice("odd", f"See {name}.")])
    run = au.sample(au.fit(profile), seed=1, max_steps=20, progress=False)
    run.save(archive := tmp_path / "run.h5")
    (stored,) = (notice.text for notice in au.load(archive).warnings if notice.code == "odd")
    assert stored in au.load_summary(archive)["warnings"]
    for message in (caught.value.text, stored):
        assert name in message
        assert name in worded(message)
        assert buttons(message, {}) == []


def test_an_error_keeps_its_remedies_on_the_way_from_a_worker():
    sent = pickle.dumps(au.WriteError("it exists; give " + Use("overwrite", True)))
    assert str(pickle.loads(sent)) == "it exists; give overwrite=True"
    with speaking(in_flags):
        assert str(pickle.loads(sent)) == "it exists; give --overwrite"
    assert ("x: " + pickle.loads(sent).text).remedies == [Use("overwrite", True)]


def test_a_warning_keeps_its_finding_and_its_advice_apart():
    window = Use("window", (1.5, 3.25))
    notice = au.Notice("x", "Exp. 1 is off.", "Give " + window + ".", "Or " + Run("models") + ".")
    assert (notice.finding, notice.advice.remedies) == ("Exp. 1 is off.", [window, Run("models")])
    assert notice.without(Run("models")).message == "Exp. 1 is off. Give window=(1.5, 3.25)."


def test_no_remedy_is_lost_in_an_f_string_and_every_code_has_a_level():
    lost, codes = [], set()
    for path in Path(au.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.FormattedValue(ast.Call(ast.Name("Use" | "Drop" | "Name" | "Run"))):
                    lost.append((path.name, node.lineno))
                case ast.Call(ast.Name("Notice") | ast.Attribute(_, "warn"), [ast.Constant(c), *_]):
                    codes.add(c)
    assert (lost, codes - {*LEVELS}, len(codes) > 70) == ([], set(), True)


@pytest.mark.parametrize(
    ("text", "remedies"),
    [
        (
            "To fit them, drop --peaks no and give --window 0.3 1.",
            [Drop("peaks", "no"), Use("window", (0.3, 1))],
        ),
        (
            "1 MHz (point 3). Use --exclude-point, or --robust.",
            [Use("exclude_points", (3,)), Use("robust", True)],
        ),
        ("Use --exponentials 2 or --peaks yes.", [Use("exponentials", 2), Use("peaks", "yes")]),
        ("Use --dynamics lorentzians:2.", [Use("dynamics", "lorentzians:2")]),
        ("Give --nucleus 13C; or --lam.", [Use("nucleus", "13C"), Use("lam")]),
        ("finish it with 'aurora-nb resume'.", [Run("resume")]),
        ("a --robust.csv, my--paper and 'a --robust b' are names", []),
    ],
)
def test_the_flags_of_an_earlier_archive_become_remedies(text, remedies):
    message = Message(*upgrade._with_remedies(text))
    assert (message.remedies, message.worded(in_flags)) == (remedies, text)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.h5")), ids=lambda path: path.stem)
def test_an_earlier_archive_names_no_flag_in_python(path):
    run = au.load(path)
    assert not FLAG.search(f"{run.warnings} {au.load_summary(path)}")
    if not run.finished:
        (notice,) = (notice for notice in run.warnings if notice.code == "unfinished")
        assert [each.label for each in buttons(notice.text, {})] == ["Run it to the end"]


@pytest.mark.parametrize("options", [{"paper": True}, {"lines": "flat"}, {"lam": 0.1}])
def test_a_series_has_no_published_form(options):
    profile = au.simulate(noise=0.01, seed=2)
    with pytest.raises(au.SettingsError, match="a series has no"):
        au.fit_series({"a": profile, "b": profile}, **options)
