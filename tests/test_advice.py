"""Advice, once followed, must lead to the right numbers."""

import re

import numpy as np
import pytest

import aurora_nb as au
from benchmarks.cases import make_case, make_tissue

NU = np.geomspace(0.01, 40, 50)


def codes(result):
    return [notice.code for notice in result.warnings]


def noisy(nu, r1, noise=0.02, seed=0):
    return au.Profile(nu, r1 * (1 + noise * np.random.default_rng(seed).standard_normal(nu.size)))


@pytest.mark.parametrize("options", [{}, {"peaks": "no"}, {"robust": True}])
@pytest.mark.parametrize(("height", "top"), [(0.5, 8), (0.25, 20), (0.4, 0.15)])
def test_a_maximum_is_unusable_and_is_located(height, top, options):
    bump = height * np.exp(-0.5 * (np.log(NU / top) / 0.45) ** 2)
    fit = au.fit(noisy(NU, 10 * (1 + bump)), **options)
    assert (fit.verdict, codes(fit)[0]) == ("unusable", "misfit")
    where = re.search(r"maximum near (\S+) MHz", fit.warnings[0].message)
    assert float(where[1]) == pytest.approx(top, rel=0.35)
    assert "drift" not in " ".join(notice.message for notice in fit.warnings)


def test_neither_peaks_nor_noise_nor_one_bad_point_is_a_maximum():
    flat = noisy(NU, np.full(NU.size, 10.0), 0.05)
    spiked = au.Profile(NU, flat.r1 * np.where(np.arange(NU.size) == 42, 1.6, 1))
    cases = [make(seed).profile for make in (make_case, make_tissue) for seed in range(40)]
    for profile in (flat, spiked, *cases):
        assert not {"misfit", "peaks-outside-window"} & {*codes(au.fit(profile))}


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(("first", "factor"), [(0, 0.85), (6, 0.85), (6, 1.15)])
def test_two_bad_points_are_outliers_and_no_maximum(first, factor, robust):
    r1 = 2 + 8 / (1 + (NU / 10) ** 2)
    r1[first : first + 2] *= factor
    fit = au.fit(noisy(NU, r1, 0.01), robust=robust)
    assert (fit.verdict, "outliers" in codes(fit)) == ("caution", True)


@pytest.mark.parametrize("count", [15, 18, 25])
def test_a_maximum_that_few_points_show_is_never_sound(count):
    nu = np.geomspace(0.01, 100, count)
    r1 = 5 * (1 + 1.5 * np.exp(-0.5 * (np.log(nu / 25) / 0.45) ** 2))
    for seed in range(10):
        fit = au.fit(noisy(nu, r1, 0.01, seed), peaks="no")
        assert fit.verdict != "sound"
        assert "possible-maximum" in codes(fit) or "rises to a maximum" in fit.warnings[0].message


@pytest.mark.parametrize(
    ("first", "factor", "place"), [(5, 3, "as high near"), (0, 0.7, "as near")]
)
def test_two_very_bad_points_are_placed_and_not_called_a_maximum(first, factor, place):
    nu = np.geomspace(0.01, 40, 30)
    r1 = 2 + 8 / (1 + (nu / 10) ** 2)
    r1[first : first + 2] *= factor
    said = {notice.code: notice.message for notice in au.fit(noisy(nu, r1, 0.01)).warnings}
    assert "rises to a maximum" not in " ".join(said.values())
    where = float(re.search(rf"{place} (\S+) MHz", said["possible-maximum"])[1])
    assert where in [pytest.approx(bad, rel=0.01) for bad in nu[first : first + 2]]


def test_a_noisy_stretch_is_seldom_a_maximum():
    r1, noise = 2 + 8 / (1 + (NU / 10) ** 2), np.where(NU < 0.1, 0.08, 0.01)
    fits = [au.fit(noisy(NU, r1, noise, seed)) for seed in range(100)]
    assert sum(not fit.usable for fit in fits) <= 5


@pytest.mark.parametrize("lines", [(0.39, 0.51), (0.2, 0.3), (5.0, 6.2)])
def test_the_window_that_is_advised_finds_the_lines(lines):
    nu = np.sort(np.concatenate([NU, np.linspace(0.8 * lines[0], 1.2 * lines[1], 30)]))
    width = (lines[1] - lines[0]) / 5
    truth = {"nu_minus": lines[0], "nu_plus": lines[1], "tau_q": 1 / (2 * np.pi * width)}
    truth["c_hn"] = 60 / truth["tau_q"]
    profile = au.simulate(truth, frequency_mhz=nu, noise=0.01, seed=1)
    for peaks in ("no", "auto"):
        said = " ".join(notice.message for notice in au.fit(profile, peaks=peaks).warnings)
        assert "maximum" not in said
        window = re.search(r"window=\((\S+), (\S+)\)\.", said)
        assert window
    fit = au.fit(profile, window=(float(window[1]), float(window[2])))
    assert fit.verdict == "sound"
    assert [fit.parameters[n] for n in ("nu_minus", "nu_plus")] == pytest.approx(lines, rel=0.01)


def test_a_series_needs_points_where_its_peaks_are():
    def cut(seed, top=0.9):
        return au.simulate(frequency_mhz=np.geomspace(0.01, top, 30), noise=0.01, seed=seed)

    with pytest.raises(au.SettingsError, match="holds no data"):
        au.fit_series({"a": cut(1), "b": cut(2)}, peaks="yes")
    whole = au.simulate(noise=0.01, seed=3)
    with pytest.raises(au.SettingsError, match="holds no data; leave that profile out"):
        au.fit_series({"a": cut(1), "b": whole}, peaks="yes", share=["tau_q"])
    assert au.fit_series({"a": cut(1), "b": whole}, peaks="yes").first.has_peaks


@pytest.fixture(scope="module")
def rankings():
    cases = [make_tissue(seed) for seed in range(12)] + [make_case(seed) for seed in range(12)]
    forms = ["lorentzians:2", "lorentzians:3", "lorentzians:4", "power-law", "cole-cole"]
    return [au.rank_models(case.profile, forms=forms) for case in cases]


def test_a_rejected_form_is_never_recommended(rankings):
    outscoring = 0
    for ranking in rankings:
        rejected = {form for form, fit in ranking.fits.items() if "form-rejected" in codes(fit)}
        assert not rejected & {*ranking.plausible, ranking.summary()["best_parametric"]}
        assert "another form" not in " ".join(notice.message for notice in ranking.warnings)
        outscoring += any(ranking.scores[form] < 6 for form in rejected)
    assert outscoring  # Or else the scores alone would pass this test.


def test_forms_that_disagree_on_the_peaks_yield_to_the_distribution(rankings):
    assert 0 < sum(bool(ranking.disputed) for ranking in rankings) < len(rankings)
    for ranking in rankings:
        assert str(ranking).startswith("Forms that fit the data disagree") == bool(ranking.disputed)
        assert not ranking.disputed or ranking.best == "distribution"


def test_the_advice_on_a_measured_tissue_keeps_its_peaks(shared_data):
    files = [shared_data / "stelar" / f"Dataset1_1{end}.sdf" for end in ("", "bis")]
    ranking = au.rank_models(au.read_profile(files))
    best, free = (ranking.fits[form].parameters["c_hn"] for form in (ranking.best, "distribution"))
    assert best == pytest.approx(free, rel=0.2)
    assert "power-law" not in ranking.plausible
