"""The error of the field: where it enters, and where it cancels."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.report import format_table, methods_paragraph
from aurora_nb.studies import compare, groups

ERROR = 0.01


def with_error(run, error=ERROR, **notes):
    return replace(run, settings=replace(run.settings, field_error=error), metadata=notes)


@pytest.fixture(scope="module")
def runs():
    fits = (au.fit(au.simulate(noise=0.01, seed=seed)) for seed in range(2, 8))
    return [au.sample(fit, seed=seed) for seed, fit in enumerate(fits)]


def width(estimate):
    return estimate.upper - estimate.lower


def test_it_enters_the_frequencies_in_quadrature_and_nothing_else(posterior, tmp_path):
    run = au.sample(posterior.fit, seed=1, field_error=ERROR)
    np.testing.assert_array_equal(run.chain, posterior.chain)
    for name in posterior.names:
        plain = posterior.draws(name)
        if name in ("nu_minus", "nu_plus", "nu_0", "a_q"):
            expected = np.hypot(plain.std(), ERROR * plain.mean())
            assert run.draws(name).std() == pytest.approx(expected, rel=0.02)
        else:
            np.testing.assert_array_equal(run.draws(name), plain)
    ratios = [au.studies.derive(each, "nu_0 / nu_plus") for each in (run, posterior)]
    np.testing.assert_allclose(ratios[0].draws, ratios[1].draws)  # One factor moves both.
    run.save(tmp_path / "run.h5")
    assert au.load(tmp_path / "run.h5").interval("a_q") == run.interval("a_q")
    for text in (repr(run), format_table(run), methods_paragraph(run)):
        assert re.search("(field error of|standard deviation) 1 %", text)
    assert "field's calibration." in methods_paragraph(posterior)


def test_a_fixed_position_stays_fixed(posterior):
    fit = au.fit(posterior.fit.profile, fixed={"nu_plus": 2.87})
    assert au.sample(fit, seed=1, field_error=ERROR).interval("nu_plus") == (2.87, 2.87)


@pytest.mark.parametrize("value", [-0.01, 0.1, float("nan"), "much"])
def test_a_percentage_or_nonsense_is_refused(value):
    with pytest.raises(au.SettingsError, match="field_error"):
        au.SampleSettings(field_error=value)


def test_it_cancels_between_runs_of_one_instrument(runs):
    def difference(first, second):
        found = compare([first, second], ["nu_plus"])
        return width(next(iter(found.contrasts.values()))["nu_plus"].difference), repr(found)

    (exact, silent), (one, two) = difference(*runs[:2]), runs[:2]
    apart = np.hypot(exact, 2 * 1.96 * 2**0.5 * ERROR * 2.87)
    for notes, expected, remark in (
        ([{}, {}], exact, "count as from one instrument"),
        ([{"instrument": "Smartracer"}, {"Instrument": "smartracer "}], exact, "one instrument"),
        ([{"instrument": "A"}, {"instrument": "B"}], apart, "only within each instrument"),
    ):
        found, text = difference(with_error(one, **notes[0]), with_error(two, **notes[1]))
        assert (found, remark in text) == (pytest.approx(expected, rel=0.03), True)
    assert "instrument" not in silent
    found, text = difference(
        with_error(one, instrument="A"), with_error(two, 0.011, instrument="A")
    )
    assert (found > apart, "only within each" in text) == (True, True)


def test_groups_keep_it_in_their_means_and_lose_it_in_their_difference(runs):
    def study(error, instruments):
        noted = [
            with_error(run, error, group="ab"[k % 2], instrument=instruments[k % 2])
            for k, run in enumerate(runs)
        ]
        found = groups(noted, ["nu_plus"], by="group").quantities["nu_plus"]
        return width(found.estimates["a"]["mean"]), width(found.contrasts["b"].difference)

    field, exact, shared = 2 * 1.96 * ERROR * 2.87, study(0, "AA"), study(ERROR, "AA")
    assert shared == pytest.approx((np.hypot(exact[0], field), exact[1]), rel=0.05)
    assert study(ERROR, "AB")[1] == pytest.approx(np.hypot(exact[1], 2**0.5 * field), rel=0.05)


def test_calibration_gives_each_copy_a_field_of_its_own(posterior):
    run = with_error(posterior, 0.05)
    run = replace(run, settings=replace(run.settings, probability=0.3))
    with ThreadPoolExecutor(1) as pool:  # With an exact field, every copy would hold the truth.
        found = au.calibrate(run, 12, seed=1, executor=pool).parameters["nu_plus"]
    assert found.coverage < 0.75
