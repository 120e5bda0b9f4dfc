"""Archives that released versions wrote. Never regenerate these: they stand for users' files."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.uncertainty.density import LogPosterior

FIXTURES = Path(__file__).parent / "fixtures"
#: What commit b95ac4c reached from the two simulated archives that it wrote.
RESUMED = json.loads((FIXTURES / "simulated_resumed.json").read_text("utf-8"))
#: What commit a14b984 reached from the three that it wrote, with its default model.
RESUMED_BY_A14B984 = json.loads((FIXTURES / "simulated_a14b984_resumed.json").read_text("utf-8"))


def assert_within_monte_carlo_error(run, results):
    """An earlier run's median and interval must hold the same shares of this run's draws.

    The ends themselves cannot be compared: where a posterior is flat, the shortest interval may
    lie at either side.
    """
    rows = run.summary()["parameters"]
    for parameter, (median, lower, upper) in results.items():
        draws = run.draws(parameter)
        if lower == upper:
            assert draws == pytest.approx(median), parameter
            continue
        held = np.mean(draws < median), np.mean((lower <= draws) & (draws <= upper))
        for found, share in zip(held, (0.5, run.settings.probability), strict=True):
            # Four Monte Carlo errors of the difference between two runs.
            error = (2 * share * (1 - share) / rows[parameter]["ess"]) ** 0.5
            assert found == pytest.approx(share, abs=4 * error), parameter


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
    assert (old.fit.bounds.c_hn, old.fit.history.coordinates.shape[1]) == ((0, 0), 7)
    assert cli("show", path).returncode == 0


@pytest.mark.parametrize("name", RESUMED)
def test_format_1_resumes_from_its_stored_steps(name, tmp_path):
    shutil.copyfile(FIXTURES / f"simulated_{name}.h5", path := tmp_path / "run.h5")
    old, run = au.load(path), au.resume(path, **RESUMED[name]["options"])
    assert run.converged == RESUMED[name]["converged"]
    assert run.steps > old.steps
    assert_within_monte_carlo_error(run, RESUMED[name]["results"])


@pytest.mark.parametrize("name", ["sweeps", "series"])
def test_a_format_2_checkpoint_opens_whole_and_resumes(name, tmp_path):
    shutil.copyfile(FIXTURES / f"simulated_format_2_{name}.h5", path := tmp_path / "run.h5")
    old, stored = au.load(path), au.load_summary(path)
    for label, member in getattr(old, "members", {"": old}).items():
        for parameter, row in stored.get("members", {"": stored})[label]["parameters"].items():
            found = member.optimum(parameter), member.median(parameter)
            assert found == pytest.approx((row["estimate"], row["median"]), rel=1e-9)
    assert [notice.message for notice in old.warnings] == stored["warnings"]
    assert (old.finished, old.metadata["note"]) == (False, "simulated")
    run = au.resume(path)
    assert run.converged
    np.testing.assert_array_equal(run.chain[:, : old.steps], old.chain)


def assert_holds(found, stored, where="summary"):
    """All that was stored comes back. A later release may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{where}/{key}")
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-6), where
    else:
        assert found == stored, where


@pytest.mark.parametrize("name", RESUMED_BY_A14B984)
def test_an_archive_of_a14b984_opens_whole(name):
    path = FIXTURES / f"simulated_a14b984_{name}.h5"
    old, stored = au.load(path), au.load_summary(path)
    assert (stored["version"], old.finished) == ("0.1.0", name == "finished")
    assert_holds(old.summary(), stored)


@pytest.mark.parametrize("name", RESUMED_BY_A14B984)
def test_an_archive_of_a14b984_resumes_to_the_intervals_of_that_release(name, tmp_path):
    shutil.copyfile(FIXTURES / f"simulated_a14b984_{name}.h5", path := tmp_path / "run.h5")
    expected, old = RESUMED_BY_A14B984[name], au.load(path)
    run = au.resume(path, **expected["options"])
    assert (run.verdict, run.steps > old.steps) == (expected["verdict"], True)
    np.testing.assert_array_equal(run.chain[:, : old.steps], old.chain)
    assert_within_monte_carlo_error(run, expected["results"])


@pytest.mark.parametrize("name", ["lorentzians", "power_law"])
def test_the_other_terms_of_a14b984_open_whole_and_resume(name, tmp_path):
    """One has a spare component and a reference sweep, and the other is robust, without peaks."""
    shutil.copyfile(FIXTURES / f"simulated_a14b984_{name}.h5", path := tmp_path / "run.h5")
    assert_holds(au.load(path).summary(), au.load_summary(path))
    assert au.resume(path, max_steps=40).steps == 40  # It checks the stored log-probabilities.


def test_a_long_run_from_before_the_pull_was_weakened_keeps_its_prior(tmp_path):
    profile = au.simulate(frequency_mhz=np.geomspace(0.01, 30, 140), noise=0.01, seed=1)
    fit, path = au.fit(profile), tmp_path / "run.h5"
    au.sample(replace(fit, pull_factor=1.0), seed=1, max_steps=20).save(path)
    with h5py.File(path, "r+") as file:
        del file["fit"].attrs["pull_factor"]
    run = au.resume(path, max_steps=40)
    last, stored = np.ascontiguousarray(run.chain[:, -1]), run.log_prob[:, -1]
    np.testing.assert_allclose(LogPosterior(replace(fit, pull_factor=1.0), {})(last), stored)
    assert not np.allclose(LogPosterior(fit, {})(last), stored)
