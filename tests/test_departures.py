"""A misfit never passes for noise: it is fitted, or it makes the result unusable and is named."""

import re
from dataclasses import replace

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.app import fields, remedies
from aurora_nb.app.work.analysis import intervals
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.alternatives import MISFITS, SPREAD
from aurora_nb.estimator.departures import _Evidence
from aurora_nb.report.sheets import sheets_of
from benchmarks.cases import make_case, make_unlabelled, true_parts
from benchmarks.departure_cases import SECOND_SITE, make_complex, make_departing
from benchmarks.departures import CODES


def codes(result):
    return [notice.code for notice in result.warnings]


def taken(fit):
    return {*codes(fit)} & {*CODES}


@pytest.fixture(scope="module")
def spread_case():
    return make_departing(2, "spread", 0.002)


@pytest.fixture(scope="module")
def spread_run(spread_case):
    return au.sample(au.fit(spread_case.profile), seed=1)


def test_a_spread_is_fitted_where_the_data_call_for_it(spread_case, spread_run):
    fit, tau_q = spread_run.fit, spread_case.truth(0)["tau_q"]
    assert (taken(fit), fit.settings) == ({"spread-fitted"}, au.FitSettings())
    assert fit.parameters == au.fit(fit.profile, line_spread=True).parameters
    assert spread_run.interval("tau_q", 0.999)[0] < tau_q < spread_run.interval("tau_q", 0.999)[1]
    alone = au.fit(fit.profile, line_spread=False)
    assert alone.parameters == fit.without_spread
    assert (alone.verdict, codes(alone)[0]) == ("caution", "spread-ignored")
    assert au.sample(alone, seed=1).interval("tau_q", 0.999)[1] < tau_q


def test_auroras_own_values_stand_beside_the_result(spread_run, cli):
    au.sample_to_archive(spread_run.fit, "run.h5", seed=1)
    run, own = au.load("run.h5"), spread_run.fit.without_spread["tau_q"]
    assert run.summary() == spread_run.summary()
    assert run.summary()["parameters"]["tau_q"]["without_spread"] == own
    assert re.search(rf"(?m)^tau_q .* {own:.4g}$", str(run))
    assert own in sheets_of(run)["results"]["optimum without a spread"]
    assert f"{own:.4g}" in au.report.format_table(run, format="markdown")
    assert "The spread was fitted because its test" in au.report.methods_paragraph(run)
    done = cli("analyze", "run.h5", "--no-line-spread", "-o", "alone.h5", "--max-steps", 40)
    assert "drop --no-line-spread" in done.stderr
    assert au.load("alone.h5").fit.parameters["tau_q"] == own


def test_the_app_offers_the_papers_lines_and_the_way_back(spread_run):
    note = next(notice for notice in spread_run.warnings if notice.code == "spread-fitted")
    (button,) = remedies.buttons(note.text, {})
    options = fields.with_options({}, {"line_spread": button.action["value"]})[0]
    assert (button.label, options) == ("Spread of the lines: No", {"line_spread": False})
    (back,) = remedies.buttons(au.fit(spread_run.fit.profile, **options).warnings[0].text, options)
    assert fields.with_options(options, {"line_spread": back.action["value"]})[0] == {}


def test_the_app_shows_auroras_own_values(spread_run):
    rows = intervals(spread_run).rows
    assert rows["tau_q"].without_spread == f"{spread_run.fit.without_spread['tau_q']:.4g}"
    assert not rows["spread"].without_spread


def test_a_hint_of_a_spread_is_a_caution_and_leaves_the_model_alone():
    fits = [au.fit(make_departing(seed, "spread", 0.008).profile) for seed in range(20)]
    hinted = [fit for fit in fits if 0.01 <= fit.alternatives["line-spread"] < 0.05]
    assert hinted == [fit for fit in fits if "spread-possible" in codes(fit)]
    assert {(fit.verdict, fit.has_spread) for fit in hinted} == {("caution", False)}


def test_limits_that_cause_a_misfit_are_named():
    profile = make_departing(0, "paper", 0.004).profile
    fit = au.fit(profile, fixed={"nu_plus": au.fit(profile).parameters["nu_plus"] + 0.12})
    assert "limits that you set on nu_plus" in fit.warnings[0].text


def test_other_forms_copies_and_plans_keep_the_spread(spread_run):
    ranking = au.rank_models(spread_run.fit.profile, forms=["lorentzians:3"])
    assert all(fit.has_spread and fit.without_spread for fit in ranking.fits.values())
    assert "spread" in str(au.calibrate(spread_run, 4, seed=1, workers=1))
    assert len(au.plan(spread_run, points=20).frequency_mhz) == 20


def test_where_the_data_call_for_nothing_the_model_is_the_papers():
    profile = make_unlabelled(0, "independent").profile
    fit = au.fit(profile)
    assert (fit.has_spread, fit.without_spread, taken(fit)) == (False, {}, set())
    assert fit.parameters == au.fit(profile, line_spread=False).parameters
    assert {"line-spread", "second-site", "sharp-dispersion", "smoothed-rates"} <= {
        *fit.alternatives
    }


def test_a_second_site_that_is_left_out_is_unusable_and_is_located():
    cases = (make_departing(seed, "second site", 0.003) for seed in range(20))
    fits = [au.fit(case.profile, sites=1) for case in cases]
    named = [fit.warnings[0].message for fit in fits if codes(fit)[0] == "second-site"]
    assert len(named) >= 17
    places = [re.search(r"near (\S+) and (\S+) MHz", text).groups() for text in named]
    assert np.median(np.array(places, float), axis=0) == pytest.approx(SECOND_SITE[0], abs=0.15)


@pytest.mark.parametrize("peaks", ["auto", "no"])
def test_a_paramagnetic_complex_is_unusable_and_gets_no_peaks(peaks):
    fits = [au.fit(make_complex(seed)[0], peaks=peaks) for seed in range(20)]
    assert sum(bool({"sharp-dispersion", "misfit"} & {*codes(fit)}) for fit in fits) >= 14
    assert not any(fit.has_peaks for fit in fits)


def test_a_term_of_ones_own_mends_a_sharp_dispersion():
    nu = np.geomspace(0.01, 60, 30)
    exact = 10 + 9 / (1 + (nu / 4) ** 2.8)
    profile = au.Profile(nu, exact * np.random.default_rng(0).normal(1, 0.01, 30))
    assert codes(au.fit(profile, peaks="no"))[0] == "sharp-dispersion"
    own = {"terms": {"step": "1/(1+(nu/nu_c)^n)"}, "bounds": {"nu_c": (0.1, 50), "n": (1, 5)}}
    assert au.fit(profile, peaks="no", dynamics="step", **own).verdict == "sound"


def test_smoothed_rates_are_unusable():
    cases = (make_unlabelled(seed, "smoothed signal", table=True) for seed in range(20))
    assert sum(codes(au.fit(case.profile))[0] == "smoothed-rates" for case in cases) >= 15


def test_exact_rates_depart_from_nothing():
    for case in map(make_case, range(9)):
        exact = true_parts(case.profile.frequency_mhz, case.coordinates, case.tau, case.rates).total
        assert not taken(au.fit(case.profile.with_(r1=exact, error=None)))


@pytest.mark.parametrize("width", [0.3, 3, 30])
def test_the_p_value_of_the_best_of_many_shapes_holds(width):
    directions = np.exp(-(((np.linspace(0, 59, 200)[:, None] - np.arange(60)) / width) ** 2))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    scores = np.random.default_rng(1).standard_normal((40000, 60)) @ directions.T
    at_the_level = scores[np.argsort(scores.max(axis=1))[-400]]
    found = _Evidence(at_the_level, np.ones(200), directions)
    assert found.p_value == pytest.approx(0.01, rel=0.25)


@pytest.mark.long
@pytest.mark.parametrize(("noise", "most"), [("independent", 9), ("wandering", 22)])
def test_the_papers_model_is_seldom_left(noise, most):
    # At true shares of 1.5 % and 5 %, more than these of 300 have a chance of 2 % and 3 %.
    fits = (au.fit(make_unlabelled(seed, noise).profile) for seed in range(2000, 2300))
    assert sum(bool(taken(fit)) for fit in fits) <= most


def repeats(truth, noise, count):
    """Return new measurements of one sample."""
    exact = make_departing(2, truth, 0.0).profile
    draws = np.random.default_rng(0).normal(1, noise, (count, len(exact)))
    return {f"s{k}": exact.with_(r1=exact.r1 * own) for k, own in enumerate(draws)}


@pytest.mark.parametrize(
    ("truth", "noise", "code"),
    [("spread", 0.012, "spread-fitted"), ("second site", 0.025, "second-site-fitted")],
)
def test_a_series_shows_what_its_members_alone_do_not(truth, noise, code):
    profiles = repeats(truth, noise, 12)
    assert sum(code in codes(au.fit(profile)) for profile in profiles.values()) <= 6
    assert taken(au.fit_series(profiles)) == {code}
    assert not taken(au.fit_series(repeats("paper", noise, 12)))


def test_all_groups_get_the_spread_and_only_the_smoothed_member_is_blamed():
    profiles = {
        f"{truth} {k}": p
        for truth in ("paper", "spread")
        for k, p in repeats(truth, 0.002, 2).items()
    }
    notes = {label: {"group": label.split()[0]} for label in profiles}
    series = au.fit_series(profiles, metadata=notes)
    assert all("spread" in part.shared for part in series.groups.values())
    assert series.settings.line_spread is None
    assert "no spread" in str(series)
    rates = profiles["paper s1"].r1.copy()
    rates[1:-1] = np.convolve(rates, np.ones(3) / 3, "valid")
    profiles["paper s1"] = profiles["paper s1"].with_(r1=rates)
    members = au.fit_series(profiles, metadata=notes).members
    assert [label for label, fit in members.items() if not fit.usable] == ["paper s1"]


def test_no_verdict_stands_above_a_budget_that_contradicts_it(tmp_path):
    run = au.sample(au.fit(make_unlabelled(0, "independent").profile), seed=1, ess=300)
    found = au.budget(run, ["tau_q"])
    doubt = Notice("better-line-shape", "The data are fitted better with the Zeeman term.")
    for budget, verdict in ((found, "sound"), (replace(found, warnings=(doubt,)), "caution")):
        au.report.write_report(run, tmp_path / "r.html", budget=budget, overwrite=True)
        assert f"Verdict: {verdict}" in (tmp_path / "r.html").read_text("utf-8")
        assert verdict in sheets_of(run, budget)["about"]["value"]


def test_the_methods_state_every_test():
    run = au.sample(au.fit(make_unlabelled(0, "independent").profile), seed=1, ess=300)
    text = au.report.methods_paragraph(run)
    for own in (SPREAD, *MISFITS):
        stated = re.search(rf"{own.words} \(p = [^,]+, against a threshold of {own.level}\)", text)
        assert bool(stated) == (own.name in run.fit.alternatives)


def test_the_cheese_agrees_with_its_budget_with_or_without_its_point_42(shared_data):
    cheese = au.read_profile(shared_data / "p96.csv")
    run = au.sample(au.fit(cheese), seed=1)
    assert (run.limit("tau_q"), taken(run)) == ("lower", {"spread-fitted"})
    found = au.budget(run, ["tau_q"])
    assert "better-line-shape" not in codes(found)
    assert {row.assumption: row.status for row in found.rows}["no-line-spread"] == "rejected"
    for options in ({"exclude_points": [42]}, {"zeeman": True}, {"fixed": {"r0": 13.9}}):
        assert au.fit(cheese, **options).has_spread
    assert "decisive-point" not in codes(au.sample(run.fit, seed=1, priors={"tau_q": (0.9, 0.1)}))
    rates = cheese.r1.copy()
    rates[1:-1] = np.convolve(rates, np.ones(3) / 3, "valid")
    assert codes(au.fit(cheese.with_(r1=rates)))[0] == "smoothed-rates"


def test_the_measured_tissues_stay_usable(shared_data):
    files = [*shared_data.glob("stelar/Dataset*.sdf"), *shared_data.glob("tissue*.csv")]
    for path in [*files, shared_data / "mouse_kidney.csv"]:
        assert au.fit(au.read_profile(path)).usable, path.name


def particles(nu, radius, magnetisation, tau_neel, anisotropy):
    """The shape of Roch, Muller and Gillis, for water at 298 K. Units are nm, kA/m and µs."""

    def density(x, y):
        z = np.sqrt(1j * x + y)
        return ((1 + z / 4) / (1 + z + 4 * z**2 / 9 + z**3 / 9)).real

    omega, tau = 2 * np.pi * nu, 1e-3 * radius**2 / 2.3
    x = 3.806e-6 * magnetisation * radius**3 * omega
    aligned, y = 1 / np.tanh(x) - 1 / x, tau / tau_neel
    share = aligned / x
    return (
        7 * anisotropy * share * density(658.21 * omega * tau, y)
        + (7 * (1 - anisotropy) * share + 3 * (1 - aligned**2 - 2 * share))
        * density(omega * tau, y)
        + 3 * aligned**2 * density(omega * tau, 0)
    )


@pytest.mark.slow
def test_no_peaks_patch_a_term_for_iron_oxide(shared_data):
    term = au.term(
        particles, radius=(2, 20), magnetisation=(50, 600), tau_neel=(1e-4, 1), anisotropy=(0, 1)
    )
    for profile in au.read_profiles(shared_data / "onefit" / "nanoparticles.txt")[8:14]:
        assert not au.fit(profile, dynamics=term).has_peaks, profile.name
