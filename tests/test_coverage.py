"""A small, seeded version of benchmarks/coverage.py, and the user's own calibration."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import aurora_nb as au
from benchmarks.coverage import BANDS, NAMES, study
from benchmarks.tissue import holds_offset

CASES = 63


@pytest.fixture(scope="module")
def records():
    with ThreadPoolExecutor(2) as pool:
        return [record for record in pool.map(study, range(CASES)) if "converged" in record]


def miscalibrated(records, method):
    """List the intervals whose coverage a binomial test rejects at 1 in 2000.

    The data often fix only a range for R0, so its intervals may cover more than they claim.
    """
    return [
        (name, p)
        for name in NAMES
        for p in (0.95, 0.68)
        if stats.binomtest(
            int(sum(r[method, name, p] for r in records)),
            len(records),
            p,
            "less" if name == "r0" else "two-sided",
        ).pvalue
        < 5e-4
    ]


@pytest.mark.slow
def test_intervals_cover_as_they_claim(records):
    assert len(records) >= CASES - 1
    assert miscalibrated(records, "aurora-nb") == []


@pytest.mark.slow
def test_the_same_check_fails_when_f_is_frozen(records):
    assert {("c_hn", 0.95), ("r0", 0.95)} <= set(miscalibrated(records, "f frozen"))


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.slow
def test_bands_cover_most_of_the_truth(records, band):
    held = np.mean([record[band] for record in records])
    assert held > 0.85
    assert held < 0.99 or band in ("offset", "dipolar")  # These two share the range of R0.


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
    assert np.mean([holds_offset(seed, 200) for seed in range(200, 230)]) >= 0.8
