"""The further built-in forms of the dynamics, and sums of forms."""

import json
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from archive_checks import assert_same

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.model import registry
from aurora_nb.model.terms.term import rates_of
from aurora_nb.uncertainty.density import LogPosterior
from benchmarks import term_cases
from benchmarks.term_cases import TERMS, make_term_case, options_for
from benchmarks.terms import above_least

SUM = "diffusion + lorentzians:1"
BUILT_IN = [form for form in TERMS if form != "koenig"]
NU = np.geomspace(0.01, 40, 50)


def curve(form, nu, *values):
    model = au.FitSettings(dynamics=form).form
    row = model.coordinates(dict(zip(model.names, values, strict=True)))
    return rates_of(model.terms, nu, np.array([row], float))[0]


def noisy(exact, seed=1):
    rates = exact * np.random.default_rng(seed).normal(1, 0.01, NU.size)
    return au.Profile(NU, rates, name="simulated")


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.fixture(scope="module")
def summed():
    profile, truth = make_term_case(0, SUM)
    return au.sample(au.fit(profile, **options_for(SUM)), seed=1), truth


# At 0.01, 1 and 10 MHz. They agree with numerical integrals, OneFit or FitLike.
@pytest.mark.parametrize(
    ("form", "values", "rates"),
    [
        ("diffusion", (0.05, 100), (10.671663, 6.929291, 1.761746)),
        ("surface-diffusion", (0.001, 1, 100), (6.901094, 4.510401, 2.219386)),
        ("surface-diffusion", (0.001, 1e9, 100), (9.120531, 4.515428, 2.219437)),
        ("cole-davidson", (0.1, 0.5, 100), (24.997903, 14.964137, 1.017879)),
        ("havriliak-negami", (0.1, 1, 0.5, 100), (24.997903, 14.964137, 1.017879)),
        ("cole-cole", (0.1, 0.7, 100), (166.540495, 14.371669, 0.702721)),
        ("havriliak-negami", (0.1, 0.7, 1, 100), (166.540495, 14.371669, 0.702721)),
        ("havriliak-negami", (0.1, 0.8, 0.6, 100), (69.530139, 12.947201, 0.948226)),
        ("power-law:3", (0.1, 0.1, 0.3, 2, 0.5, 10), (15.848932, 6.309573, 2.291955)),
    ],
)
def test_reference_values(form, values, rates):
    assert curve(form, np.array([0.01, 1, 10]), *values) == pytest.approx(rates, rel=1e-6)


@pytest.mark.parametrize("form", BUILT_IN)
def test_the_kernel_is_the_plain_formula_anywhere_in_its_bounds(form):
    for seed in range(20):
        truth = make_term_case(seed, form, anywhere=True)[1]
        values = [truth[name] for name in au.FitSettings(dynamics=form).form.names]
        assert curve(form, NU, *values) == pytest.approx(TERMS[form][0](NU, *values), rel=1e-8)


@pytest.mark.parametrize("form", TERMS)
def test_the_least_minimum_is_found_without_starting_values(form):
    for seed in (0, 1):
        profile, truth = make_term_case(seed, form)
        fit = au.fit(profile, **options_for(form))
        assert above_least(fit, truth, seed) < 0.1
        assert fit.usable and not fit.limits


@pytest.mark.parametrize("form", [form for form in TERMS if form != SUM])
def test_the_prior_is_flat_in_the_rate_and_not_in_the_amplitude(form):
    fit = au.fit(make_term_case(0, form)[0], **options_for(form))
    model, term, nu = fit.model, fit.model.dynamics, np.unique(fit.profile.frequency_mhz)
    points = np.tile(fit.coordinates, (2, 1))
    points[1, model.index(term.shapes[0])] -= 0.01
    rates = [
        TERMS[form][0](nu, *(model.values(point)[name] for name in term.names)) for point in points
    ]
    first, second = (own.mean() if term.terms[0].is_own else own[0] for own in rates)
    priors = LogPosterior(fit, {}, weight=0.0)(points[:, model.free].copy("C"))
    assert priors[1] - priors[0] == pytest.approx(math.log(second / first), abs=1e-9)


def test_a_sum_holds_its_truth_and_says_that_f_fits_too(summed):
    run, truth = summed
    assert (run.verdict, "form-imitated" in codes(run)) == ("sound", True)
    for name in ("tau_diff", "c_diff", "tau_1", "c_1", "tau_q"):
        low, high = run.interval(name, 0.999)
        assert low < truth[name] < high < 2 * low, name


def test_distance_and_diffusivity_follow_from_the_physical_constants(summed):
    run, dipolar = summed[0], 5.69628e-49  # (µ0/4π)² γ⁴ ħ²
    strength, time = 1e6 * run.draws("c_diff"), 1e-6 * run.draws("tau_diff")
    distance = np.cbrt(2 * math.pi / 5 * dipolar * term_cases.PROTONS / strength)
    np.testing.assert_allclose(run.draws("closest_approach"), 1e10 * distance, rtol=1e-5)
    np.testing.assert_allclose(run.draws("self_diffusion"), 5e11 * distance**2 / time, rtol=1e-5)


def test_each_part_is_drawn_exported_and_described(summed, tmp_path):
    run, truth = summed
    lines = {line.get_label(): line.get_xydata().T for line in au.plots.plot_profile(run).lines}
    nu, drawn = lines["Diffusion"]
    expected = term_cases.diffusion(nu, truth["tau_diff"], truth["c_diff"])
    assert drawn == pytest.approx(expected, rel=0.15) and "1 Lorentzian" in lines
    au.export(run, tmp_path / "sum.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "sum.xlsx")["curves"]
    columns = {head: np.array(rest) for head, *rest in sheet.iter_cols(values_only=True)}
    parts = columns["diffusion (s⁻¹)"] + columns["lorentzians:1 (s⁻¹)"]
    (whole,) = [own for head, own in columns.items() if "HH" in head and "median" in head]
    assert parts == pytest.approx(whole, rel=0.01)
    assert np.all(columns["diffusion lower 95 % (s⁻¹)"] < columns["diffusion (s⁻¹)"])
    methods = au.report.methods_paragraph(run)
    for words in ("a sum of 2 terms", "hard spheres", "6.7 × 10²⁸ protons", "change places"):
        assert words in methods


def test_a_sum_is_archived_whole_and_resumes(summed, tmp_path):
    run = summed[0]
    au.sample(run.fit, seed=1, max_steps=60).save(tmp_path / "sum.h5")
    assert_same(au.resume(tmp_path / "sum.h5", max_steps=10_000), run)
    assert_same(au.load(tmp_path / "sum.h5"), run)


def test_a_series_shares_a_part_of_a_sum():
    rates = [
        2 + term_cases.diffusion(NU, 1.0, strength) + term_cases.lorentzian(NU, 0.01, 200)
        for strength in (20, 40)
    ]
    profiles = {str(k): noisy(exact, k) for k, exact in enumerate(rates)}
    run = au.sample(au.fit_series(profiles, dynamics=SUM, share=["tau_diff"], peaks="no"), seed=1)
    low, high = run.interval("tau_diff", 0.999)
    assert run.names == ("tau_diff",) and 0.8 < low < 1 < high < 1.2
    assert [own.median("c_diff") for own in run.members.values()] == pytest.approx([20, 40], 0.1)


@pytest.mark.parametrize(
    ("shared", "limits"),
    [("tau_diff", {"c_diff": "upper"}), ("tau_1", {"tau_diff": "both", "c_diff": "both"})],
)
def test_a_member_that_lacks_a_term_gets_no_values_from_the_others(shared, limits):
    rates = [
        2 + term_cases.diffusion(NU, 1.0, strength) + term_cases.lorentzian(NU, 0.01, 200)
        for strength in (20, 40, 0)
    ]
    profiles = {str(k): noisy(exact, k) for k, exact in enumerate(rates)}
    fit = au.fit_series(profiles, share=[shared], peaks="no", **options_for(SUM))
    derived = {"closest_approach": "both", "self_diffusion": "both"}
    assert [own.limits for own in fit.members.values()] == [{}, {}, limits | derived]
    assert "term-indistinct" in codes(fit)


def test_a_ratio_is_a_limit_if_its_numerator_is():
    profile = noisy(3 + term_cases.surface(NU, 1e-3, 1000, 1000))
    run = au.sample(au.fit(profile, dynamics="surface-diffusion", peaks="no"), seed=1)
    assert run.limit("tau_res") == "lower" and run.limit("surface_affinity") in ("lower", "both")
    endless = au.fit(profile, dynamics="surface-diffusion", fixed={"tau_res": 1e9})
    assert "surface_affinity" not in endless.parameters


def test_a_form_that_occurs_twice_has_the_slower_first():
    exact = 1 + term_cases.diffusion(NU, 3.0, 5) + term_cases.diffusion(NU, 0.02, 300)
    run = au.sample(au.fit(noisy(exact), dynamics="diffusion+diffusion", peaks="no"), seed=1)
    assert [run.median("tau_diff"), run.median("tau_diff_2")] == pytest.approx([3, 0.02], rel=0.2)
    assert "τ_D ≥ τ_D(2)" in au.report.methods_paragraph(run)


@pytest.mark.parametrize(
    ("exact", "form", "undetermined", "enough"),
    [
        (term_cases.lorentzian(NU, 0.1, 50), SUM, {"tau_diff", "c_diff"}, "lorentzians:1"),
        (term_cases.diffusion(NU, 0.3, 50), SUM, {"tau_1", "c_1"}, "diffusion"),
        (5 * NU**-0.5, "power-law:2", {*registry.term_of("power-law:2").names}, "power-law"),
        (0 * NU, "cole-cole", {"tau_cc", "alpha_cc", "c_cc"}, None),
    ],
)
def test_a_term_that_is_not_needed_has_no_values(exact, form, undetermined, enough):
    fit = au.fit(noisy(2 + exact), dynamics=form, peaks="no")
    (notice,) = [notice for notice in fit.warnings if notice.code == "term-indistinct"]
    assert fit.limits == dict.fromkeys(undetermined, "both")
    assert (f"dynamics={enough!r}" if enough else "R₀ alone") in notice.message
    assert str(fit).count("not determined") >= len(undetermined)


def test_terms_that_can_change_places_have_no_values_until_bounds_part_them():
    exact = 1 + term_cases.lorentzian(NU, 2.0, 3) + term_cases.lorentzian(NU, 0.02, 100)
    own = {"terms": {"rot": "t/(1+(omega*t)^2) + 4*t/(1+(2*omega*t)^2)"}, "peaks": "no"}
    options = {"dynamics": "rot + lorentzians:1", **own}
    fit = au.fit(noisy(exact), bounds={"t": (1e-3, 50)}, **options)
    assert {*fit.limits} == {"t", "rot", "tau_1", "c_1"} and "change places" in str(fit)
    parted = au.fit(noisy(exact), bounds={"t": (0.3, 50)}, **options)
    assert not parted.limits and parted.parameters["t"] == pytest.approx(2, rel=0.1)


def test_a_strength_that_follows_a_time_to_its_bound_is_a_limit_too():
    exact = 20 + term_cases.surface(NU, 3e-5, 2.0, 2e4)
    run = au.sample(au.fit(noisy(exact), dynamics="surface-diffusion", peaks="no"), seed=1)
    assert (run.limit("tau_hop"), run.limit("c_surf")) == ("upper", "lower")
    assert run.limit_by_bound("c_surf") is None and run.limit("c_surf_tau_hop") is None
    assert run.limit("surface_affinity") == "lower"  # It spans decades, far above its bound of 3.
    assert run.interval("c_surf")[0] < 2e4
    assert run.median("c_surf_tau_hop") == pytest.approx(0.6, rel=0.05)
    json.dumps(run.summary(), allow_nan=False)


def test_the_fewest_hops_leave_the_time_of_a_hop_open():
    exact = 2 + term_cases.surface(NU, 0.05, 0.15, 100)
    run = au.sample(au.fit(noisy(exact), dynamics="surface-diffusion", peaks="no"), seed=1)
    assert run.limit_by_bound("surface_affinity") == "upper"
    assert run.limit_by_bound("tau_hop") is None and run.limit("tau_hop") == "lower"


def test_a_kink_does_not_pass_for_correlated_noise():
    fits = [au.fit(make_term_case(s, "power-law:2")[0], dynamics="power-law:2") for s in range(8)]
    assert sum(fit.beside_f for fit in fits) > 4
    assert not any({"smoothed", "peaks-unresolved"} & {*codes(fit)} for fit in fits)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dynamics": "distribution + diffusion"}, "f can imitate diffusion"),
        ({"dynamics": "lorentzians:1 + lorentzians:2"}, "together, as lorentzians:N"),
        ({"dynamics": "diffusion +"}, "must be one of .*; not ''"),
        ({"dynamics": []}, "must be one of"),
        ({"dynamics": ["diffusion"] * 6}, "the limit is 5"),
        ({"dynamics": "diffusion", "spin_density": 6.7}, "protons per m³"),
        ({"dynamics": "diffusion", "fixed": {"c_diff": -1}}, "at least 0"),
        ({"dynamics": "diffusion", "fixed": {"tau_1": 1}}, "tau_diff, c_diff; not 'tau_1'"),
        ({"dynamics": "cole-cole", "bounds": {"alpha_cc": (0.5, 2)}}, "at most 1"),
        ({"dynamics": "surface-diffusion", "fixed": {"tau_hop": 1, "tau_res": 2}}, "3 times"),
        ({"dynamics": "power-law:3", "fixed": {"knot_1": 2, "knot_2": 1}}, "knots must rise"),
    ],
)
def test_bad_choices_are_named(options, words):
    with pytest.raises(au.SettingsError, match=words):
        au.fit(noisy(2 + NU**-0.5), **options)


def test_distances_need_the_rate_of_protons():
    profile = au.Profile(NU, 2 + NU**-0.5, nucleus="19F")
    with pytest.raises(au.SettingsError, match="only from the rate of protons"):
        au.fit(profile, dynamics="diffusion", spin_density=5e28)


def test_models_ranks_the_new_forms_or_a_list(summed, cli, tmp_path):
    profile = summed[0].fit.profile
    ranking = au.rank_models(profile)
    assert {*ranking.fits} == {
        SUM,
        *(f for f in registry.forms() if not registry.term_of(f).is_agent),
    }
    assert ranking.summary()["best_parametric"] == SUM
    for form in (SUM, "cole-cole"):  # Forms share one search, and must not disturb it.
        assert ranking.fits[form].parameters == au.fit(profile, dynamics=form).parameters
    (tmp_path / "in.csv").write_text(profile_csv(profile), "utf-8")
    listed = ("--dynamics", "cole-cole,diffusion", "--dynamics", SUM, "--fix", "tau_diff=0.5")
    rows = json.loads(cli("models", "in.csv", *listed, "--json").stdout)["models"]
    times = {row["dynamics"]: row["parameters"].get("tau_diff") for row in rows}
    assert times == {"distribution": None, "cole-cole": None, "diffusion": 0.5, SUM: 0.5}


@pytest.mark.parametrize(("seed", "f_finds_peaks"), [(18, True), (15, False)])
def test_models_does_not_advise_a_distribution_that_misses_a_kink(seed, f_finds_peaks):
    profile, truth = make_term_case(seed, "power-law:2")
    ranking = au.rank_models(profile, forms=["power-law:2"])
    with_f = ranking.fits["distribution"].parameters.get("c_hn", 0.0)
    assert not 0.5 < with_f / truth["c_hn"] < 2  # It doubles them, or loses them.
    assert ranking.best == "power-law:2" and not ranking.disputed
    assert ranking.summary()["range"]["c_hn"] == pytest.approx([truth["c_hn"]] * 2, rel=0.5)
    assert "f misses a kink" in str(ranking) and "runs from" not in str(ranking)
    assert ("no peaks" in str(ranking)) != f_finds_peaks


def test_forms_that_differ_on_whether_there_are_peaks_are_in_dispute():
    profile, form = make_term_case(18, "power-law:2")[0], "power-law:2"
    fits = {"without": au.fit(profile, dynamics=form, peaks="no")}
    fits["with"] = au.fit(profile, dynamics=form)
    fits["without"] = replace(fits["without"], warnings=())  # As if it fitted as well.
    ranking = au.Ranking(fits, {"without": 0.0, "with": 1.0})
    assert ranking.disputed == ["c_hn"]
    assert ranking.summary()["range"]["c_hn"] == [0.0, fits["with"].parameters["c_hn"]]
    assert "do not quote one form's peaks alone" in str(ranking) and "no peaks" in str(ranking)
