"""The app's options, remedies and equivalent commands: what needs no worker."""

import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import aurora_nb as au
from aurora_nb.app import equivalent
from aurora_nb.app.fields import FIELDS, shown, with_options, with_reading
from aurora_nb.app.remedies import buttons, worded
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.uploads import Upload
from aurora_nb.base.advice import Drop, Name, Use
from aurora_nb.cli import build_parser, options, reading
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.model.settings import SHARED, split

TYPED = [
    {
        "peaks": "yes",
        "lines": "amide",
        "terms": "knee = 1/(1 + (nu/2)^2); bump=max(0, 1 - nu)",
        "units": "knee=s^-1; bump=1/s",
        "symbols": "knee=κ_1",
        "sites": "2",
        "dynamics": "diffusion + lorentzians:2 + knee",
        "spin_density": "6,7e28",
        "sweep_scales": "yes",
        "robust": "on",
        "window": "1,7 3,4",
        "zeeman": "on",
        "line_spread": "True",
        "field_error": "0,005",
        "bounds": "tau_q = 0.5:2; c_1=1:1e3",
        "fixed": "theta=1.2, phi=0.7",
        "priors": "tau_q=1:0.2",
        "reference_sweep": "-wide one",
        "weights": "errors",
        "find_sweeps": "no",
        "correlated_noise": "no",
        "trust_errors": "on",
        "keep_outliers": "on",
        "probability": "0.68",
        "kind": "equal-tailed",
        "seed": "123456789012345678",
        "ess": "3000",
        "max_steps": "20 000",
        "motion_edges": "0.2, 2",
        "halle_range": "0.01 10",
        "at": "1 0.0123456789",
    },
    {
        "paper": "on",
        "tau_grid": "0.001 100 60",
        "lam": "1e-7",
        "lam_start": "1e-5",
    },
    {
        "dynamics": "inner-sphere + outer-sphere",
        "ion": "mn",
        "local_motion": "on",
        "fixed": "tau_m=30 ns; temperature=310",
    },
]
READ = [
    {
        "sample": "Brie de Meaux",
        "sheet": "2",
        "frequency_column": "ν (kHz)",
        "frequency_unit": "kHz",
        "r1_column": "B",
        "r1_unit": "1/ms",
        "error_column": "none",
        "error_kind": "percent",
        "error_level": "95",
        "sample_column": "name",
        "decimal": "comma",
        "encoding": "cp1250",
        "skip_bad_rows": "on",
        "sweep": "1 3",
        "point_window": "2 40",
        "signal": "phased",
        "blocks": "curves",
        "exponentials": "2",
        "nucleus": "13C",
    },
    {"t1_column": "3", "t1_unit": "ms"},
    {},
]


def entered(change, typed, start=()):
    given = dict(start)
    for keyword, text in typed.items():
        given = change(given, keyword, text)
    return given


def sample_of(*names, **more):
    return Sample(tuple(Upload(name, Path("kept", name)) for name in names), **more)


def with_option(options, keyword, text):
    return with_options(options, {keyword: text})[0]


@pytest.mark.parametrize(
    ("keyword", "text", "value"),
    [
        ("at", "0,5", (0.5,)),
        ("at", "1,5 2,5", (1.5, 2.5)),
        ("at", "1, 10", (1, 10)),
        ("at", "1,10,20", (1, 10, 20)),
        ("at", "0.01,1", (0.01, 1)),
        ("window", "1,10", (1, 10)),
        ("window", "1,7 3,4", (1.7, 3.4)),
        ("bounds", "tau_q=1,10", {"tau_q": (1, 10)}),
        ("fixed", "tau_q=1,10", {"tau_q": 1.1}),
    ],
)
def test_a_comma_is_a_decimal_mark_or_parts_two_numbers(keyword, text, value):
    assert with_option({}, keyword, text) == {keyword: value}


def test_a_comma_that_could_be_either_is_refused():
    with pytest.raises(au.SettingsError, match=r"one number or two. Write 1.10 or 1 10"):
        with_option({}, "at", "1,10")


def test_another_form_drops_what_only_the_last_one_had():
    typed = {"dynamics": "lorentzians:1", "bounds": "tau_1=0.1:1; tau_q=0.5:2"}
    options, dropped = with_options(with_options({}, typed)[0], {"dynamics": "power-law"})
    assert (options["bounds"], dropped) == ({"tau_q": (0.5, 2)}, ["“Bounds” of tau_1"])
    assert with_options({"lam": 1.0}, {"dynamics": "power-law"})[1] == ["“Fixed λ”"]


@pytest.mark.parametrize("form", ["", "distribution", "power-law"])
def test_leaving_an_ion_drops_its_options(form):
    options, dropped = with_options(with_options({}, TYPED[2])[0], {"dynamics": form})
    assert options.keys() <= {"dynamics"}
    assert {"“Paramagnetic ion”", "“Local motion”"} < {*dropped}


def test_every_option_has_a_control_and_a_case_here():
    every = {
        f.name for kind in (au.FitSettings, au.SampleSettings, ReadOptions) for f in fields(kind)
    }
    clicked = {"exclude", "exclude_points"}
    flagless = {"lam_tolerance", "sweep_tolerance", "fit_priors"}
    cases = {k for case in TYPED + READ for k in case} | {"laws"}  # See test_app_laws.py.
    assert set(FIELDS) == every - clicked - flagless == cases


@pytest.mark.parametrize(("typed", "read"), list(zip(TYPED, READ, strict=True)))
def test_the_command_line_understands_the_command_as_the_app_means_it(typed, read):
    given, how = entered(with_option, typed, {"seed": 1}), entered(with_reading, read)
    assert given.keys() - {"seed"} == typed.keys() - {"seed"}
    assert how.keys() == read.keys()
    sample = sample_of("-a b.csv", "c.sdf", reading=how, left_out=(3, 17))
    (command,) = equivalent.of_sample(Study((sample,), given), sample, False).commands
    args = build_parser().parse_args(command)
    fitting, sampling = split(given)
    assert options.fit_settings(args) == au.FitSettings(**fitting, exclude_points=[3, 17])
    assert options.sample_settings(args) == au.SampleSettings(**sampling)
    assert ReadOptions.checked(reading.read_options(args)) == ReadOptions.checked(how)
    assert args.files == [Path("-a b.csv"), Path("c.sdf")]
    # What a control shows stands for the value in force.
    assert entered(with_option, {k: shown(FIELDS[k], given) for k in given}, given) == given


def test_a_series_shares_what_the_library_shares():
    assert Study().shared == SHARED


def test_typed_numbers_may_have_a_decimal_comma():
    given = entered(with_option, TYPED[0])
    assert (given["window"], given["motion_edges"]) == ((1.7, 3.4), (0.2, 2))
    assert given["fixed"] == {"theta": 1.2, "phi": 0.7}


@pytest.mark.parametrize(
    ("keyword", "text", "words"),
    [
        ("window", "wide", "Window .* cannot read 'wide'"),
        ("window", "3 2", "window"),
        ("ess", "2,000", "cannot read '2,000'"),
        ("fixed", "1.2", "theta=1.2"),
        ("fixed", "tau=1", "a name in fixed"),
        ("probability", "nan", "probability"),
        ("seed", "", "repeated"),
    ],
)
def test_a_bad_value_is_refused_by_name(keyword, text, words):
    with pytest.raises(au.SettingsError, match=words):
        with_option({}, keyword, text)


def test_naming_t1_takes_back_what_was_said_of_r1():
    assert with_reading({"r1_column": "2", "sheet": "a"}, "t1_unit", "ms") == {
        "sheet": "a",
        "t1_unit": "ms",
    }


@pytest.mark.parametrize(
    ("remedy", "given", "changes"),
    [
        (Use("lines", "amide"), {}, [("lines", "amide")]),
        (Use("lines", "amide"), {"lines": "amide"}, []),
        (Drop("trust_errors", True), {"trust_errors": True}, [("trust_errors", "")]),
        (Drop("peaks", "no"), {"peaks": "no"}, [("peaks", "")]),
        (Use("dynamics", "lorentzians:2"), {}, [("dynamics", "lorentzians:2")]),
        (Use("dynamics", "superparamagnetic"), {}, [("dynamics", "superparamagnetic")]),
        (Use("exclude", ((0.0, 5.0),)), {}, [("0 5",)]),
        (Use("max_steps"), {"max_steps": 50}, [("max_steps", "200")]),
        (Use("window", (0.3, 1.0)), {}, [("window", "0.3 1")]),
        (Use("fixed"), {}, [("fixed",)]),
        (Use("frequency_unit"), {}, [("frequency_unit",)]),
        (Name("window"), {}, []),
    ],
)
@pytest.mark.parametrize("words", ["Give ", "my--robust.csv: do not drop it; try "])
def test_a_remedy_becomes_a_button_whatever_the_wording(remedy, given, changes, words):
    message = au.Notice("any", words + remedy).text
    assert [tuple(each.action.values())[1:] for each in buttons(message, given)] == changes
    assert " --" not in worded(message)


ADDED = """
import aurora_nb as au
from aurora_nb.app import page, study
from aurora_nb.cli import build_parser, options
from aurora_nb.io.commands import arguments

args = build_parser().parse_args(["fit", *arguments({"drift": 0.5})])
assert options.fit_settings(args) == au.FitSettings(drift=0.5) != au.FitSettings()
assert "Of the field." in au.FitSettings.__doc__
controls = page._templates().from_string(
    '{% import "parts.html" as parts %}{% include "choices.html" %}'
)
assert 'Of the field.">Drift<' in controls.render(
    study=study.Study(), screen={"options_in_use": []}
)
"""


def test_an_option_that_is_declared_appears_everywhere(tmp_path):
    copy = shutil.copytree(Path(au.__file__).parent, tmp_path / "aurora_nb")
    source, place = copy / "model" / "settings.py", "    paper: bool ="
    line = '    drift: float = _ESTIMATOR.option("Drift", positive(), "Of the field.")\n'
    source.write_text(source.read_text("utf-8").replace(place, line + place), "utf-8")
    done = subprocess.run([sys.executable, "-c", ADDED], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_sweeps_that_are_read_differently_are_not_joined():
    plain, khz = sample_of("a.csv"), sample_of("b.csv", reading={"frequency_unit": "kHz"})
    with pytest.raises(au.InputError, match="frequency unit"):
        plain.joined(khz)
    x, y = (sample_of("c.xlsx", reading={"sample": (name,)}) for name in "xy")
    assert x.joined(y).reading == {"sample": ("x", "y")}
    assert [part.reading for part in x.joined(y).parts()] == [x.reading, y.reading]
    # Both samples would be taken from both files.
    with pytest.raises(au.InputError, match="sample"):
        x.joined(sample_of("d.xlsx", reading=y.reading))


def test_samples_have_names_of_their_own():
    study = Study((sample_of("a.csv"), sample_of("A.txt"), sample_of("a (2).csv")))
    assert list(study.names.values()) == ["a", "A (2)", "a (2) (2)"]


def test_the_server_loads_neither_the_solvers_nor_matplotlib(command):
    pytest.importorskip("starlette")
    heavy = {"aurora_nb.estimator.fitting", "emcee", "matplotlib"}
    script = f"import sys, aurora_nb.app.launch; print({heavy} & {{*sys.modules}})"
    done = subprocess.run([sys.executable, "-c", script], env=command[1], capture_output=True)
    assert done.stdout.strip() == b"set()"
