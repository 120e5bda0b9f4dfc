"""R0's interval holds all the motion that is faster than the grid."""

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.report import format_table, methods_paragraph
from benchmarks.cases import make_case, make_edge
from benchmarks.offset import at_the_edge, holds


@pytest.mark.parametrize("shape", ["power law", "two humps"])
def test_precise_data_whose_f_runs_through_the_top_frequency(shape):
    records = [at_the_edge(seed, shape, "0.4 %") for seed in range(1000, 1004)]
    assert all(record["r0"] for record in records)
    assert all(record["top width"] < record["r0 width"] / 5 for record in records)


def test_it_stays_narrow_where_the_profile_levels_off():
    assert at_the_edge(1000, "three times", "0.4 %")["r0 width"] < 0.15


def test_the_curve_follows_the_top_point_wherever_r0_lies():
    run = au.sample(au.fit(make_edge(0, "power law", (0.004, 0.004)).profile), seed=1)
    top, band = run.fit.profile.r1[-1], run.bands().total
    assert (band.lower[-1], band.upper[-1]) == pytest.approx((top, top), rel=0.02)


def test_unresolved_peaks_are_allowed_for_but_not_drawn():
    fit = au.fit(make_edge(0, "three times", (0.005, 0.005), on_peaks=0).profile)
    allowing, ignoring = au.sample(fit, seed=1), au.sample(au.fit(fit.profile, peaks="no"), seed=1)
    assert fit.peaks == "unresolved"
    # The peaks no longer pass for noise.
    assert np.ptp(allowing.interval("r0")) < 0.7 * np.ptp(ignoring.interval("r0"))
    assert not allowing.bands().quadrupolar.upper.any()
    np.testing.assert_allclose(allowing.bands().total.median, fit.components().total, rtol=0.05)
    said = ["To allow for unresolved peaks" in methods_paragraph(r) for r in (allowing, ignoring)]
    assert said == [True, False]


def test_samples_are_tabled_at_the_top_frequency_that_all_reach(posterior):
    shorter = au.sample(au.fit(posterior.fit.profile, exclude=[(10, 100)]), seed=1)
    (own,) = (name for name in shorter.motion_names if name.startswith("r1_at"))
    assert ("r1_at_35" in posterior.summary()["motions"], shorter.has("r1_at_35")) == (True, False)
    text = format_table({"long": posterior, "short": shorter}, "csv")
    assert (text.count(own), text.count("r1_at_35")) == (2, 0)


@pytest.mark.long
def test_r0_is_covered_beside_unresolved_peaks():
    records = [holds(make_case(seed, dense=False), seed) for seed in range(1000, 1040)]
    assert sum(record["r0"] for record in records) >= 37
