"""Weak peaks give a posterior with several modes, and the intervals must hold them all."""

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.uncertainty.diagnostics import diagnose
from aurora_nb.uncertainty.modes import other_modes
from benchmarks.cases import BARE, make_case


@pytest.fixture(scope="module")
def weak():
    """Simulated: lines too broad to tell from the baseline hold much of this posterior."""
    return make_case(199, "weak").profile


def test_a_mode_far_from_the_optimum_is_sampled(weak):
    fit = au.fit(weak, **BARE, weights="relative")
    posterior = au.sample(fit, seed=199)
    assert posterior.converged
    # Walkers that keep to the optimum's mode never pass 10.
    assert np.mean(posterior.draws("c_hn") > 20) > 0.01
    # By default such lines are no peaks.
    narrowed = au.sample(au.fit(weak, peaks="yes"), seed=199)
    assert narrowed.interval("c_hn")[1] < 5


def test_clear_peaks_have_one_mode(posterior):
    assert other_modes(posterior.fit) == []


@pytest.mark.parametrize(
    "options",
    [
        {"fixed": {"tau_q": 0.5}},
        {"fixed": {"c_hn": 1.0, "theta": 1.0}},
        {"bounds": {"tau_q": (0.1, 2.0), "r0": (0.0, 1.0)}},
        {"window": (1.0, 20.0)},
    ],
)
def test_other_modes_keep_to_the_bounds(weak, options):
    fit = au.fit(weak, peaks="yes", **options)
    modes, free = np.array(other_modes(fit)), fit.model.free
    assert len(modes)
    assert np.all((fit.model.lower <= modes) & (modes <= fit.model.upper))
    posterior = au.sample(fit, seed=1, max_steps=60)
    assert np.isfinite(posterior.log_prob).all()
    assert np.all(posterior.chain >= fit.model.lower[free])
    assert np.all(posterior.chain <= fit.model.upper[free])


def test_threads_and_a_stop_change_nothing_with_several_modes(weak, tmp_path):
    fit = au.fit(weak, peaks="yes")
    assert other_modes(fit)
    whole = au.sample(fit, seed=2, max_steps=400, threads=2)
    au.sample(fit, seed=2, max_steps=330, threads=1).save(tmp_path / "run.h5")
    resumed = au.resume(tmp_path / "run.h5", max_steps=400)
    np.testing.assert_array_equal(resumed.chain, whole.chain)


def test_the_burn_in_outlasts_a_drift_that_the_log_probability_hides():
    random = np.random.default_rng(0)
    chain = np.full((800, 128, 1), 3.0)
    for step in range(1, len(chain)):  # Unit variance, and an autocorrelation time of 39 steps.
        chain[step] = 0.95 * chain[step - 1] + random.normal(0, (1 - 0.95**2) ** 0.5, (128, 1))
    found = diagnose(chain, random.normal(size=(800, 128)), ["x"])
    assert found.burn_in > 150
    assert found.autocorrelation_time["x"] == pytest.approx(39, rel=0.25)
