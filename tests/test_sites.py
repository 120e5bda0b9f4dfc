"""Two nitrogen sites: the peaks are a term that can occur twice."""

import json

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from benchmarks import reference
from benchmarks.departure_cases import make_departing

FIRST = {"c_hn": 18, "tau_q": 1.2, "nu_minus": 2.1, "nu_plus": 2.8}
SECOND = {"c_hn": 6, "tau_q": 1.3, "nu_minus": 2.45, "nu_plus": 3.2}
TRUTH = FIRST | {f"{name}_2": value for name, value in SECOND.items()}
NU = np.r_[np.geomspace(0.01, 1.5, 24), np.linspace(1.7, 3.6, 45), np.geomspace(4, 35, 8)]


def two_sites(seed=1, first=FIRST, second=SECOND):
    one, other, neither = (
        au.simulate(own, frequency_mhz=NU).r1 for own in (first, second, {"c_hn": 0})
    )
    noise = np.random.default_rng(seed).normal(1, 0.003, NU.size)
    return au.Profile(NU, (one + other - neither) * noise, name=f"simulated-{seed}")


def codes(result):
    return {notice.code for notice in result.warnings}


def assert_recovers(run, truth):
    for name, value in truth.items():
        assert run.median(name) == pytest.approx(value, abs=np.ptp(run.interval(name))), name
        assert np.ptp(run.interval(name)) < 0.6 * value


@pytest.fixture(scope="module")
def run():
    return au.sample(au.fit(two_sites()), seed=1, field_error=0.002)


def test_the_default_fits_a_second_site_and_says_so(run):
    assert (run.fit.sites, run.fit.settings.sites, run.verdict) == (2, None, "caution")
    assert "second-site-fitted" in codes(run)
    assert_recovers(run, TRUTH)
    assert run.summary()["fit"]["alternatives"]["second-site"] < 0.01
    assert "because one site did not fit" in au.report.methods_paragraph(run)


def test_the_second_site_has_all_that_the_first_has(run):
    assert {f"{name}_2" for name in au.PARAMETERS if name != "r0"} <= {*run.names}
    assert np.all(run.draws("c_hn_tau_q") >= run.draws("c_hn_tau_q_2"))
    assert run.draws("nu_plus_2").std() > 0.002 * 3.2 > run.nominal.draws("nu_plus").std()
    assert run.optimum("a_q_2") < 2 / 3 * (run.optimum("nu_minus_2") + run.optimum("nu_plus_2"))
    assert r"{C^{\mathrm{HN}}}^{(2)}" in au.report.format_table(run, "latex")


def test_it_goes_through_the_archive_and_the_report(run, tmp_path):
    run.save(tmp_path / "run.h5")
    assert au.load(tmp_path / "run.h5").summary() == run.summary()
    au.report.write_report(tmp_path / "run.h5", tmp_path / "run.html")
    assert "<sup>HN</sup>(2)" in (tmp_path / "run.html").read_text("utf-8")


def test_one_site_is_unusable_and_the_weaker_is_always_the_second():
    assert (au.fit(two_sites(), sites=1).verdict, au.fit(two_sites(), sites=1).sites) == (
        "unusable",
        1,
    )
    swapped = two_sites(first=FIRST | {"c_hn": 6}, second=SECOND | {"c_hn": 18})
    found = au.fit(swapped, sites=2).parameters
    assert (found["nu_plus"], found["nu_plus_2"]) == pytest.approx((3.2, 2.8), abs=0.02)


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize(
    ("first", "second"),
    [({"c_hn": 10, "tau_q": 3}, {"c_hn": 8, "tau_q": 3}), ({}, {"c_hn": 16, "tau_q": 1.2})],
)
def test_a_strong_second_site_passes_neither_for_noise_nor_for_a_spread(seed, first, second):
    profile = two_sites(seed, FIRST | first, SECOND | second)
    for fit in (au.fit(profile), au.fit(profile, sites=2)):
        assert (fit.sites, fit.without_spread) == (2, {})
        assert not codes(fit) & {"peaks-weak", "spread-fitted"}
        assert fit.parameters["nu_plus_2"] == pytest.approx(3.2, abs=0.02)


@pytest.mark.parametrize("fixed", [{"nu_plus": 3.2}, {"nu_plus_2": 2.8}])
def test_the_sites_keep_the_numbers_that_the_user_gave(fixed):
    found = au.fit(two_sites(), sites=2, fixed=fixed).parameters
    assert (found["c_hn"], found["c_hn_2"]) == pytest.approx((6, 18), rel=0.25)


def test_a_site_that_is_not_there_is_not_supported():
    fits = [au.fit(make_departing(s, "one site", 0.006).profile, sites=2) for s in range(10)]
    assert sum("site-unsupported" in codes(fit) for fit in fits) >= 9


def test_the_zeeman_shape_is_not_taken_for_a_second_site():
    made = au.simulate({"c_hn": 0})
    peaks = reference.with_zeeman(made.frequency_mhz, (18, 0.8, 0.3, 1.2, 2.15, 2.87))
    assert au.fit(made.with_(r1=made.r1 + peaks)).sites == 1


def test_the_second_site_can_be_held_and_shaped(cli, tmp_path):
    (tmp_path / "a.csv").write_text(profile_csv(two_sites()), "utf-8")
    options = "--sites 2 --line-spread --fix nu_plus_2=3.2 --fix spread_2=0 --json"
    found = json.loads(cli("fit", tmp_path / "a.csv", *options.split()).stdout)["parameters"]
    assert [found[name]["estimate"] for name in ("nu_plus_2", "spread_2")] == [3.2, 0]
    assert found["c_hn_2"]["estimate"] == pytest.approx(6, rel=0.25)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sites": 3}, "at most 2"),
        ({"fixed": {"c_hn_2": 1}}, "give sites=2"),
        ({"sites": 2, "paper": True}, "only the paper's lines"),
        ({"sites": 2, "fixed": {"theta_2": 60}}, "radians"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, words):
    with pytest.raises(au.SettingsError, match=words):
        au.fit(two_sites(), **options)


def test_a_series_shares_both_sites_although_either_may_be_the_stronger():
    mixtures = [two_sites(1), two_sites(2, FIRST | {"c_hn": 7}, SECOND | {"c_hn": 12})]
    run = au.sample(au.fit_series(mixtures), seed=1)
    assert_recovers(run, {name: TRUTH[name] for name in TRUTH if not name.startswith("c_hn")})
    assert_recovers(run.members["simulated-2"], {"c_hn": 7, "c_hn_2": 12})
