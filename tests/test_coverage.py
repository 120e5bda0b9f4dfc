"""A small, seeded version of benchmarks/coverage.py, and the user's own calibration."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import aurora_nb as au
from benchmarks.cases import make_case
from benchmarks.coverage import BANDS, NAMES, offset_errors, offset_moments, study
from benchmarks.tissue import holds_offset

CASES = 63
#: In posterior standard deviations. A bias of a half takes a 95 % interval's coverage to 92 %.
LARGEST_BIAS = 0.5


@pytest.fixture(scope="module")
def records():
    with ThreadPoolExecutor(2) as pool:
        return [record for record in pool.map(study, range(CASES)) if "converged" in record]


def miscalibrated(records, method):
    """List the intervals whose coverage a binomial test rejects at 1 in 2000."""
    return [
        (name, p)
        for name in NAMES
        for p in (0.95, 0.68)
        if stats.binomtest(int(sum(r[method, name, p] for r in records)), len(records), p).pvalue
        < 5e-4
    ]


@pytest.mark.slow
def test_intervals_cover_as_they_claim(records):
    assert len(records) >= CASES - 1
    assert miscalibrated(records, "aurora-nb") == []


@pytest.mark.slow
def test_the_same_check_fails_when_f_is_frozen(records):
    assert {("c_hn", 0.95), ("r0", 0.95)} <= set(miscalibrated(records, "f frozen"))


@pytest.fixture(scope="module")
def biases():
    """R0's mean error with the default pull, with none, and with the whole penalty.

    Counting 63 intervals cannot tell these apart. The biases are near -0.35, -1.05 and +0.7, and
    with 900 cases each lies over four standard errors from the limit.
    """
    errors = [offset_errors(seed, other_pulls=(0.0, 1.0)) for seed in range(900)]
    return dict(zip(("default", "none", "whole"), np.mean(errors, axis=0), strict=True))


@pytest.mark.long
def test_the_pull_leaves_r0_with_little_bias(biases):
    assert abs(biases["default"]) < LARGEST_BIAS


@pytest.mark.long
def test_the_same_check_fails_with_no_pull_and_with_the_whole_penalty(biases):
    assert biases["none"] < -LARGEST_BIAS
    assert biases["whole"] > LARGEST_BIAS


def test_the_bias_is_that_of_the_posterior_which_is_sampled():
    fit = au.fit(make_case(0, "none").profile, peaks="no", find_sweeps="no")
    draws, (mean, deviation) = au.sample(fit, seed=1).draws("r0"), offset_moments(fit)
    # With an effective sample size of 2000 or more, this is over four Monte Carlo errors.
    assert (draws.mean(), draws.std()) == pytest.approx((mean, deviation), abs=0.1 * deviation)


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.slow
def test_bands_cover_most_of_the_truth(records, band):
    assert 0.85 < np.mean([record[band] for record in records]) < 0.99


@pytest.mark.parametrize(("kind", "spread"), [("gaussian", 0.05), ("uniform", 0.05 / np.sqrt(3))])
def test_simulated_noise(kind, spread):
    nu = np.geomspace(0.01, 30, 4000)
    exact = au.simulate(frequency_mhz=nu).r1
    noisy = au.simulate(frequency_mhz=nu, noise=0.05, noise_kind=kind, seed=1)
    assert np.std(noisy.r1 / exact) == pytest.approx(spread, rel=0.04)
    assert (np.abs(noisy.r1 / exact - 1).max() <= 0.05) == (kind == "uniform")
    np.testing.assert_allclose(noisy.error, spread * exact)


@pytest.mark.long
def test_calibration_is_the_same_on_processes_and_threads(cli, posterior):
    posterior.save("run.h5")
    result = cli("calibrate", "run.h5", "--copies", 16, "--seed", 3, "--json")
    with ThreadPoolExecutor(2) as pool:
        calibration = au.calibrate(posterior, 16, seed=3, executor=pool)
    assert (result.returncode, json.loads(result.stdout)) == (0, calibration.summary())
    assert calibration.counted == 16
    row = calibration.parameters["tau_q"]
    assert row.truth == posterior.fit.parameters["tau_q"]
    assert row.width == pytest.approx(np.diff(posterior.interval("tau_q"))[0], rel=0.25)
    assert abs(row.bias) < row.width / 4
    assert row.coverage >= 0.75
    assert f"{100 * row.coverage:.1f} +- {100 * row.coverage_error:.1f}" in repr(calibration)


def test_calibration_exposes_a_prior_that_misleads(posterior):
    misled = au.sample(posterior.fit, seed=1, priors={"tau_q": (1.0, 0.005)})
    with ThreadPoolExecutor(2) as pool:
        calibration = au.calibrate(misled, 6, seed=1, executor=pool)
    assert calibration.parameters["tau_q"].coverage == 0
    assert "under-coverage" in {notice.code for notice in calibration.warnings}


@pytest.mark.long
def test_r0_is_covered_in_long_profiles():
    """With a pull that grew with the points, under half were."""
    assert np.mean([holds_offset(seed, 200) for seed in range(200, 230)]) >= 0.8
