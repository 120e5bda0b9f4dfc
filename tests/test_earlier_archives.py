"""Archives that released versions wrote. Never regenerate these: they stand for users' files."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from app_user import User

import aurora_nb as au
from aurora_nb.app.launch import workspace
from aurora_nb.report import methods_paragraph

FIXTURES = Path(__file__).parent / "fixtures"
#: Those whose summaries have every key of today's, less what was added since.
WHOLE = [
    *(f"a14b984_{kind}" for kind in ("finished", "unfinished", "series")),
    *(f"a14b984_{form}" for form in ("lorentzians", "power_law")),
    *(f"23fc2c2_{kind}" for kind in ("finished", "unfinished", "series", "sum")),
    "23fc2c2_batch/results/simulated-1",
]


def copied(name, folder):
    return Path(shutil.copyfile(FIXTURES / f"simulated_{name}.h5", folder / "run.h5"))


def codes(result):
    return [notice.code for notice in result.warnings]


def test_a_format_1_checkpoint_opens():
    old = au.load(FIXTURES / "simulated_checkpoint.h5")
    assert (old.finished, old.converged, old.chain.shape) == (False, False, (128, 10, 7))
    assert old.settings.priors == {"theta": (1.0, 0.4)}


def test_a_format_1_run_without_peaks_opens(cli):
    path = FIXTURES / "simulated_no_peaks.h5"
    old, stored = au.load(path), au.load_summary(path)["parameters"]["r0"]
    assert (old.converged, old.names, old.fit.has_peaks) == (True, ("r0",), False)
    assert old.interval("r0") == (stored["lower"], stored["upper"])
    assert old.fit.parameters["r0"] == stored["estimate"]
    assert (old.fit.bounds.c_hn, old.fit.history.path.shape[1]) == ((0, 0), 1)
    assert cli("show", path).returncode == 0


@pytest.mark.parametrize("name", ["format_2_sweeps", "format_2_series", "format_3"])
def test_a_checkpoint_opens_whole(name):
    path = FIXTURES / f"simulated_{name}.h5"
    old, stored = au.load(path), au.load_summary(path)
    for label, member in getattr(old, "members", {"": old}).items():
        for parameter, row in stored.get("members", {"": stored})[label]["parameters"].items():
            found = member.optimum(parameter), member.median(parameter)
            assert found == pytest.approx((row["estimate"], row["median"]), rel=1e-9)
    assert [notice.message for notice in old.warnings] == stored["warnings"]


def assert_holds(found, stored, where="summary"):
    """All that was stored comes back. A later release may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{where}/{key}")
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-6), where
    else:
        assert found == stored, where


@pytest.mark.parametrize("name", WHOLE)
def test_an_archive_opens_with_the_numbers_that_it_was_written_with(name, tmp_path):
    path = FIXTURES / f"simulated_{name}.h5"
    old, stored = au.load(path), au.load_summary(path)
    assert_holds(old.summary(), stored)
    assert "whose model has since been corrected" in str(old)
    old.save(tmp_path / "again.h5")
    assert_holds(au.load(tmp_path / "again.h5").summary(), stored)
    assert au.load(tmp_path / "again.h5").fit.is_outdated


@pytest.mark.parametrize(
    "name", ["checkpoint", "no_peaks", "format_2_sweeps", "a14b984_lorentzians", "23fc2c2_finished"]
)
def test_resuming_analyses_the_data_with_todays_model_and_keeps_the_old_file(name, tmp_path):
    path = copied(name, tmp_path)
    before, old = path.read_bytes(), au.load(path)
    run = au.resume(path)
    fresh = au.sample(
        au.fit(old.fit.profile, old.fit.settings), old.settings, priors=run.settings.priors
    )
    assert run.settings.priors == (old.settings.priors if run.fit.has_peaks else {})
    np.testing.assert_array_equal(run.chain, fresh.chain)
    assert ("analysed-again" in codes(au.load(path)), run.metadata) == (True, old.metadata)
    assert (tmp_path / "superseded" / "run.1.h5").read_bytes() == before
    after = path.read_bytes()
    au.resume(path)
    assert path.read_bytes() == after


@pytest.mark.parametrize("name", ["format_3", "a14b984_power_law", "a14b984_series"])
def test_other_models_and_series_resume(name, tmp_path):
    old = au.load(path := copied(name, tmp_path))
    run = au.resume(path, max_steps=max(old.steps, 40))
    assert (run.fit.is_outdated, "analysed-again" in codes(run)) == (False, True)
    assert (run.fit.settings.zeeman, run.settings.field_error, run.fit.settings.dynamics) == (
        old.fit.settings.zeeman,
        old.settings.field_error,
        old.fit.settings.dynamics,
    )


def test_a_series_that_shared_across_its_groups_is_resumed_by_group(cli):
    path = copied("23fc2c2_series", Path())
    assert (au.load(path).groups, "tau_q" in au.load(path).names) == ({}, True)
    assert "analysed again by aurora-nb" in cli("resume", path).stderr
    assert list(au.load(path).groups) == ["young", "old"]


def test_a_batch_supersedes_the_results_of_an_earlier_model(cli):
    shutil.copytree(FIXTURES / "simulated_23fc2c2_batch", ".", dirs_exist_ok=True)
    before = Path("results/simulated-1.h5").read_bytes()
    same = "batch simulated-1.csv simulated-2.csv -o results --seed 1 --max-steps 20 --workers 1"
    assert "2 analysed, 0 skipped" in cli(*same.split()).stderr
    assert Path("results/superseded/simulated-1.1.h5").read_bytes() == before
    assert "0 analysed, 2 skipped" in cli(*same.split()).stderr


def test_a_saved_study_opens_whole():
    with workspace() as space:
        user = User(space)
        user.add(FIXTURES / "simulated_23fc2c2_study.aurora")
        study, joint = user.space.study, user.screen.series[0]
    assert [sample.group for sample in study.samples] == ["young"] * 2 + ["old"] * 3
    assert [sample.left_out for sample in study.samples] == [(), (4,), (), (), ()]
    assert (study.options, list(joint.tables)) == (
        {"seed": 2},
        ["Shared in young", "Shared in old"],
    )


def test_the_methods_of_an_earlier_run_do_not_claim_todays_model():
    text = methods_paragraph(au.load(FIXTURES / "simulated_23fc2c2_finished.h5"))
    assert "Version 0.4.0 let a share of the penalty" in text
    for today in ("prior of R₀ was flat", "as an outlier", "Zeeman shifts", "begun to disperse"):
        assert today not in text


def test_a_table_marks_what_an_earlier_model_could_get_wrong(posterior):
    old = au.load(FIXTURES / "simulated_23fc2c2_finished.h5")
    assert ["can be wrong" in au.report.format_table(r) for r in (old, posterior)] == [True, False]


def test_a_later_release_quotes_the_stored_methods(posterior, tmp_path):
    """It is played by a run that claims another version, and whose stored text is changed."""
    replace(posterior, fit=replace(posterior.fit, version="9.9")).save(path := tmp_path / "run.h5")
    with h5py.File(path, "r+") as file:
        assert "The prior of R₀ was flat." in " ".join(file["methods"].asstr())
        file["methods"][0] = b"As it was then."
    assert methods_paragraph(au.load(path)).startswith("As it was then. The optimum was found")


def test_runs_of_different_models_are_not_compared_in_silence(posterior):
    old = au.load(FIXTURES / "simulated_23fc2c2_finished.h5")
    assert "models-differ" in codes(au.studies.compare([old, posterior]))
    assert "models-differ" in codes(au.studies.groups([old, posterior, posterior]))


@pytest.mark.parametrize(
    "gone", [{"joint_penalty": True, "weights": "measured"}, {"classic": True}]
)
def test_an_archive_opens_although_its_options_are_gone(gone, tmp_path):
    with h5py.File(path := copied("23fc2c2_finished", tmp_path), "r+") as file:
        settings = json.loads(file["fit/settings"][()]) | gone
        del file["fit/settings"]
        file["fit/settings"] = np.bytes_(json.dumps(settings))
    before, settings = path.read_bytes(), au.load(path).fit.settings
    assert (settings.weights, settings.scaled) == ("auto", "classic" not in gone)
    assert (settings.lines, settings.correlated) == (
        ("flat", False) if "classic" in gone else ("any", True)
    )
    assert path.read_bytes() == before


def test_a_sum_of_format_3_becomes_a_flat_list_of_terms():
    path = FIXTURES / "simulated_23fc2c2_sum.h5"
    old = au.load(path)
    assert [term.name for term in old.fit.model.terms] == [
        "diffusion",
        "diffusion",
        "own",
        "offset",
    ]
    assert old.fit.limits and "tau_diff_2" in old.names
