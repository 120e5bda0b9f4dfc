"""Laws across a series: the fit, its intervals, and what is refused."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import aurora_nb as au
from aurora_nb.estimator.result import relative_rms
from benchmarks import law_cases
from benchmarks.harness import MEASURED
from benchmarks.law_cases import AGENT, GAS_CONSTANT, LIQUID, liquid, solutions

ARRHENIUS = {"c_cd": 3000.0, "gamma_cd": 0.6, "tau_cd_ref": 2e-3, "tau_cd_energy": 50.0}


def codes(result):
    return {notice.code for notice in result.warnings}


def sampled(fit, **options):
    return au.sample(fit, seed=1, threads=1, **options)


def assert_recovers(run, truth):
    assert run.converged
    for name, value in truth.items():
        lower, upper = run.interval(name, 0.999)
        assert lower <= value <= upper, name


@pytest.fixture(scope="module")
def scattered():
    case = liquid(ARRHENIUS, scatter=0.2, noise=0.003, count=7, points=16)
    return case, sampled(case.fit())


def test_precise_samples_that_scatter_give_the_interval_of_a_regression(scattered):
    case, run = scattered
    assert_recovers(run, case.truth)
    x = [1 / (GAS_CONSTANT * notes["T (K)"]) for notes in case.notes.values()]
    line = stats.linregress(x, [np.log(own.median("tau_cd")) for own in run.members.values()])
    half = stats.t.ppf(0.975, 5) * line.stderr
    found = run.interval("tau_cd_energy", kind="equal-tailed")
    assert found == pytest.approx([line.slope - half, line.slope + half], abs=0.1 * half)
    assert run.median("tau_cd_log_prefactor") == pytest.approx(
        line.intercept / np.log(10), abs=0.02
    )
    assert "law-scatter" in codes(run)
    assert "law-misfit" not in codes(run)


def test_an_archive_keeps_the_laws(scattered, tmp_path):
    _, run = scattered
    run.save(tmp_path / "laws.h5")
    loaded = au.load(tmp_path / "laws.h5")
    assert loaded.interval("tau_cd_energy") == run.interval("tau_cd_energy")
    assert loaded.fit.laws == run.fit.laws
    summary = json.loads(json.dumps(au.load_summary(tmp_path / "laws.h5")))
    assert summary["laws"]["tau_cd"]["reference"] == 298.15
    assert summary["parameters"]["tau_cd_energy"]["unit"] == "kJ/mol"
    assert all("tau_cd" in own["parameters"] for own in summary["members"].values())
    assert "tau_cd_ref is at 298.15 K" in str(loaded)


def test_the_methods_state_the_law_and_its_scatter(scattered):
    text = au.report.methods_paragraph(scattered[1])
    assert "τ_CD = A exp(E/RT), with T, in K, from the column “T (K)”" in text
    assert "log-normal" in text


def test_a_run_with_laws_resumes_to_the_same_chains(tmp_path):
    fit = solutions(AGENT, levels=(0.5, 1, 2, 3)).fit()
    whole = sampled(fit, max_steps=80)
    au.sample_to_archive(fit, tmp_path / "a.h5", seed=1, max_steps=40)
    resumed = au.resume(tmp_path / "a.h5", max_steps=80)
    np.testing.assert_allclose(resumed.chain, whole.chain, rtol=1e-6)


def test_vft_is_found_over_five_decades_and_arrhenius_is_said_to_bend():
    case = liquid(LIQUID, scatter=0.03, points=16)
    fit = case.fit()
    assert np.ptp(np.log10([own.parameters["tau_cd"] for own in fit.fits])) > 4
    assert "law-misfit" not in codes(fit)
    assert_recovers(sampled(fit), case.truth)
    bent = case.fit(laws={"tau_cd": "arrhenius:T"})
    (notice,) = (notice for notice in bent.warnings if notice.code == "law-misfit")
    assert "vft:T (K)" in notice.message
    for one, other in zip(fit.fits, bent.fits, strict=True):
        assert one.parameters["tau_cd"] == pytest.approx(other.parameters["tau_cd"], rel=0.03)


def test_vft_is_not_offered_for_a_plot_that_flattens_on_cooling():
    flattening = LIQUID | {"tau_cd_b": 150_000.0, "tau_cd_t0": -1200.0}
    fit = liquid(flattening, points=14).fit(laws={"tau_cd": "arrhenius:T"})
    (notice,) = (notice for notice in fit.warnings if notice.code == "law-misfit")
    assert "bend away" in notice.message
    assert "vft" not in notice.message.lower()


def test_a_formula_needs_no_bounds_and_agrees_with_the_named_law(scattered):
    case, named = scattered
    run = sampled(case.fit(laws={"tau_cd": "t0*exp(e/(0.008314462618*T))"}))
    assert run.converged
    width = np.ptp(named.interval("tau_cd_energy"))
    assert run.interval("e") == pytest.approx(named.interval("tau_cd_energy"), abs=0.07 * width)


@pytest.mark.parametrize("law", ["10^(a+b/(T-t0))", "a*exp(d*t0/(T-t0))", "a*exp(b/(T-t0))"])
def test_the_usual_spellings_of_vft_need_no_starts(law):
    fit = liquid(LIQUID, scatter=0.01, count=6, points=14).fit(laws={"tau_cd": law})
    assert fit.parameters["t0"] == pytest.approx(150, abs=10)


def test_repeats_at_one_temperature_count_as_one_sample(scattered):
    """They share the thermostat's error, so they must not narrow the law."""
    case, once = scattered
    random, profiles, notes = np.random.default_rng(2), {}, {}
    for label, own in case.profiles.items():
        for copy in "ab":
            profiles[label + copy] = law_cases.measured(own.frequency_mhz, own.r1, 0.003, random)
            notes[label + copy] = case.notes[label]
    twice = sampled(case._replace(profiles=profiles, notes=notes).fit())
    ends = once.interval("tau_cd_energy")
    assert twice.interval("tau_cd_energy") == pytest.approx(ends, abs=0.08 * np.ptp(ends))


def test_celsius_gives_what_kelvin_does(scattered):
    case, run = scattered
    notes = {k: {"T (°C)": own["T (K)"] - 273.15} for k, own in case.notes.items()}
    fit = case._replace(notes=notes).fit()
    assert fit.parameters == pytest.approx(run.fit.parameters, rel=1e-3)


def test_a_law_may_be_exact():
    case = liquid(ARRHENIUS, count=4, points=16)
    run = sampled(case.fit(bounds={"tau_cd_scatter": (0, 0), "tau_cd_ref": (0, 1)}))
    assert_recovers(run, case.truth)
    assert "tau_cd_scatter" not in run.names
    law = {name: run.draws(name) for name in ("tau_cd_ref", "tau_cd_energy")}
    np.testing.assert_allclose(run.members["240 K"].draws("tau_cd"), law_cases.time_at(law, 240))
    wrong = liquid(ARRHENIUS, scatter=0.2, count=5, points=16)
    assert {"law-misfit", "widened"} <= codes(wrong.fit(fixed={"r0": 0, "tau_cd_scatter": 0}))


def two_times(ratio=30):
    random, nu = np.random.default_rng(1), np.geomspace(0.01, 40, 24)
    curves = (
        sum(c * law_cases.cole_davidson(nu, t, 1) for c, t in ((10, ratio * tau), (300, tau)))
        for tau in (0.1, 0.03, 0.01)
    )
    return [law_cases.measured(nu, 1 + rates, 0.01, random) for rates in curves]


@pytest.mark.parametrize(("law", "share"), [("ratio*tau_2", ["c_1", "c_2"]), ("30*tau_2", [])])
def test_a_formula_of_parameters_ties_them_exactly(law, share):
    options = {"dynamics": "lorentzians:2", "peaks": "no", "laws": {"tau_1": law}}
    run = sampled(au.fit_series(two_times(), share=share, **options))
    assert_recovers(run, {"ratio": 30, "c_1": 10, "c_2": 300} if share else {})
    for member, tau in zip(run.members.values(), (0.1, 0.03, 0.01), strict=True):
        ratio = run.draws("ratio") if share else 30
        np.testing.assert_allclose(member.draws("tau_1"), ratio * member.draws("tau_2"))
        assert member.median("tau_2") == pytest.approx(tau, rel=0.05)


def test_concentrations_with_a_blank_give_the_agent_and_the_solvent():
    case = solutions(AGENT, 0.03, levels=(0, 0.5, 1, 2, 3))
    run = sampled(case.fit(), priors={"k": (400, 100)})
    assert_recovers(run, case.truth)
    assert run.members["0 mM"].describe("c_1")["fixed"]


@pytest.mark.slow
def test_a_member_with_a_law_can_be_planned_for_but_not_calibrated():
    run = sampled(solutions(AGENT, levels=(0.5, 1, 2)).fit(bounds={"k": (10, 1e4)}))
    member = run.members["1 mM"]
    with pytest.raises(au.SettingsError, match="analysed alone"):
        au.calibrate(member, 10)
    assert "tau_1" in str(au.plan(member, names=["tau_1"]))


def test_a_known_r0_that_grows_with_the_concentration_is_not_the_solvent():
    case = solutions(AGENT, levels=(0.5, 1, 2, 3))
    profiles = {
        label: replace(own, r1=own.r1 + 1.5 * case.notes[label]["conc (mM)"])
        for label, own in case.profiles.items()
    }
    laws = {"c_1": "k*conc", "r0": "0.4+1.5*conc"}
    run = sampled(case._replace(profiles=profiles).fit(laws=laws, share=["tau_1"]))
    found = au.studies.relaxivity(run, frequency_mhz=[0.02])
    assert found.r1.median[0] == pytest.approx(8 + 1.5, rel=0.03)
    warm = {
        k: {**own, "T (K)": str(298 + 12 * (n % 2))}
        for n, (k, own) in enumerate(run.fit.metadata.items())
    }
    with pytest.raises(au.SettingsError, match="differ in 'T"):
        au.studies.relaxivity(replace(run, fit=replace(run.fit, metadata=warm)))


def test_a_column_may_enter_a_term_even_for_a_blank():
    case = solutions(AGENT, levels=(0, 0.5, 1, 2))
    term = "conc*t*(1/(1+(omega*t)^2)+4/(1+4*(omega*t)^2))"
    options = {"terms": {"agent": term}, "bounds": {"t": (1e-4, 1)}, "dynamics": "agent"}
    run = sampled(case.fit(**options, share=["agent", "t", "r0"], laws={}))
    assert_recovers(run, {"agent": 400, "t": 4e-3, "r0": 0.4})
    assert run.usable
    notes = {label: {**own, "t (ns)": 4} for label, own in case.notes.items()}
    with pytest.raises(au.SettingsError, match="a formula has µs and MHz"):
        case._replace(notes=notes).fit(**options, share=["agent"], laws={})
    alone = case.profiles["2 mM"].with_(metadata={"conc": "2"})
    assert au.fit(alone, **options, peaks="no").parameters["agent"] == pytest.approx(400, rel=0.1)
    assert au.fit(alone, **options, peaks="no", fixed={"conc": 4}).parameters["conc"] == 4


def test_each_group_has_its_own_law():
    cases = {"a": liquid(ARRHENIUS, count=4, points=14)}
    cases["b"] = liquid(ARRHENIUS | {"tau_cd_energy": 35.0}, count=4, points=14, seed=1)
    profiles = {g + k: own for g, case in cases.items() for k, own in case.profiles.items()}
    notes = {g + k: n | {"group": g} for g, case in cases.items() for k, n in case.notes.items()}
    run = sampled(cases["a"]._replace(profiles=profiles, notes=notes).fit())
    for group, case in cases.items():
        assert_recovers(run.groups[group], case.truth)


@pytest.mark.slow
def test_plateaus_determine_an_energy_but_no_time():
    case = liquid(ARRHENIUS | {"tau_cd_ref": 1e-6, "tau_cd_energy": 20.0}, count=5, points=14)
    fixed = {"r0": 0, "gamma_cd": 0.6}
    run = sampled(case.fit(share=["c_cd"], fixed=fixed, bounds={"c_cd": (2000, 5000)}))
    assert_recovers(run, {"tau_cd_energy": 20})
    assert [run.limit(name) for name in ("tau_cd_energy", "tau_cd_ref")] == [None, "both"]
    assert run.members["240 K"].limit("tau_cd") == "both"
    assert run.limit("tau_cd_log_prefactor") == "both"
    assert "law-undetermined" in codes(run)


def test_a_trend_in_c_hn_lets_tau_q_follow():
    """Only τ_Q changes here. Were it shared, C^HN would seem to."""
    days = [0, 5, 10, 15, 20]
    lines = {day: {"c_hn": 9, "tau_q": 0.7 * np.exp(0.03 * day)} for day in days}
    profiles = {f"d{day}": au.simulate(lines[day], noise=0.005, seed=day) for day in days}
    notes = {f"d{day}": {"day": day} for day in days}
    run = sampled(au.fit_series(profiles, metadata=notes, laws={"c_hn": "trend:day"}))
    assert_recovers(run, {"c_hn_slope": 0, "tau_q_slope": 0.03, "c_hn_ref": 9})
    assert run.interval("tau_q_slope")[0] > 0
    assert "tau_q" not in run.names


def test_profiles_that_disagree_widen_the_shared_intervals():
    case = liquid(ARRHENIUS, noise=0.003, points=16)
    factors = np.exp(0.05 * np.random.default_rng(0).standard_normal(8))
    profiles = {
        label: replace(own, r1=own.r1 * factor)
        for (label, own), factor in zip(case.profiles.items(), factors, strict=True)
    }
    run = sampled(case._replace(profiles=profiles).fit(laws={}))
    assert {"member-disagrees", "widened"} <= codes(run)
    assert_recovers(run, {"c_cd": 3000, "gamma_cd": 0.6})
    assert "jackknife" in au.report.methods_paragraph(run)


def in_column(*entries, heading="T"):
    return [{heading: entry} for entry in entries]


KELVIN = in_column(250, 280, 310, 340)


@pytest.mark.parametrize(
    ("laws", "notes", "options", "message"),
    [
        ({"tau_1": "vft:temp"}, KELVIN, {}, "no column 'temp'; the columns are 'T'"),
        ({"tau_1": "arrhenius:T"}, in_column(250, "warm", 310, 340), {}, "b has 'warm'"),
        ({"tau_1": "arrhenius:T"}, in_column(250, "", 310, 340), {}, "b has none"),
        ({"tau_1": "arrhenius:T"}, in_column(10, 25, 37, 60), {}, "°C or K"),
        ({"tau_1": "arrhenius:T"}, in_column("5 °C", "280 K", "310 K", "340 K"), {}, "mixes"),
        ({"tau_1": "vft:T"}, in_column(5, 25, 37, 60, heading="T (K)"), {}, "no temperatures in K"),
        ({"tau_1": "a*exp(e/T)"}, in_column(5, 25, 37, 60, heading="T (°C)"), {}, "T\\+273.15"),
        ({"tau_1": "a*exp(e/T)"}, in_column(5, 25, 37, 60), {}, "°C or K"),
        ({"tau_1": "a*exp(e/t)"}, KELVIN, {}, "no column t, but there is 'T'"),
        ({"c_1": "k*conc"}, KELVIN, {}, "no column k or conc"),
        ({"c_1": "k*conc*T"}, KELVIN, {}, "is meant as a column"),
        ({"tau_1": "a*c_1", "c_1": "b*tau_1"}, KELVIN, {}, "in a circle"),
        ({"tau_1": "2*tau_1"}, KELVIN, {}, "in a circle"),
        ({"tau_1": "eyring:T"}, KELVIN, {}, "arrhenius"),
        ({"tau_1": "vft"}, KELVIN, {}, "needs its column"),
        ({"tau_9": "vft:T"}, KELVIN, {}, "tau_9"),
        ({"tau_1": "vft:T"}, in_column(-20, 25, 70, 98, heading="T (°F)"), {}, "neither °C nor K"),
        (
            {"tau_1": "vft:T"},
            in_column(250, 280, 310, 340, heading="T (oC)"),
            {},
            "seems to be in K",
        ),
        ({"tau_1": "arrhenius:T"}, in_column(250, 250, 310, 310), {}, "at another value"),
        ({"tau_1": "arrhenius:T"}, KELVIN, {"fixed": {"tau_1_scatter": -0.1}}, "above 0"),
        ({"tau_1": "arrhenius:T"}, KELVIN, {"bounds": {"tau_1_ref": (-1, 1)}}, "above 0"),
        ({"tau_1": "vft:T"}, KELVIN, {"bounds": {"tau_1_t0": (0, 300)}}, "under the coldest"),
        ({"tau_1": "3"}, KELVIN, {}, "only a number"),
        ({"tau_1": "vft:T"}, in_column(250, 250, 310, 310), {}, "too few or too alike"),
        ({"tau_1": "a+b*T+c*T^2+d*T^3"}, KELVIN, {}, "cannot show their scatter"),
        ({"tau_1": "vft:T"}, KELVIN, {"share": ["tau_1"]}, "drop one"),
        ({"tau_1": "vft:T"}, KELVIN, {"fixed": {"tau_1": 1}}, "drop one"),
        ({"tau_1": "vft:T"}, KELVIN, {"bounds": {"tau_1_energy": (0, 1)}}, "tau_1_energy"),
    ],
)
def test_a_doubtful_law_is_refused_before_any_work(laws, notes, options, message, monkeypatch):
    monkeypatch.setattr("aurora_nb.estimator.series.fit_jointly", None)
    profiles = dict.fromkeys("abcd", au.simulate(seed=1))
    metadata = dict(zip(profiles, notes, strict=True))
    with pytest.raises(au.SettingsError, match=message):
        au.fit_series(profiles, metadata=metadata, dynamics="lorentzians:1", laws=laws, **options)


def test_one_profile_takes_only_a_law_that_gives_a_known_value():
    profile = solutions(AGENT).profiles["2 mM"].with_(metadata={"dum_2": "2"})
    options = {"dynamics": "lorentzians:1", "peaks": "no"}
    assert au.fit(profile, laws={"c_1": "400*dum_2"}, **options).parameters["c_1"] == 800
    with pytest.raises(au.SettingsError, match="across samples"):
        au.fit(profile, laws={"c_1": "k*dum_2"}, **options)


def test_a_batch_takes_known_values_from_its_manifest(tmp_path):
    rows = ["file,r0 (1/s)"]
    for k, r0 in enumerate((0.4, 0.5)):
        own = solutions(AGENT | {"r0": r0}).profiles["1 mM"]
        points = np.column_stack([own.frequency_mhz, own.r1])
        header = "frequency (MHz),R1 (1/s)"
        np.savetxt(tmp_path / f"{k}.csv", points, delimiter=",", header=header, comments="")
        rows.append(f"{k}.csv,{r0}")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    options = {"dynamics": "lorentzians:1", "peaks": "no", "workers": 1}
    au.analyze_batch([], tmp_path / "out", manifest=tmp_path / "manifest.csv", **options)
    assert [au.load(tmp_path / "out" / f"{k}.h5").median("r0") for k in "01"] == [0.4, 0.5]


@pytest.mark.slow
@pytest.mark.skipif(not (MEASURED / "glycerol").is_dir(), reason="no ../shared/data")
def test_glycerol():
    rows = [
        line.split(",") for line in (MEASURED / "glycerol/manifest.csv").read_text().split("\n")
    ]
    profiles = {name: au.read_profile(MEASURED / "glycerol" / file) for file, name, _ in rows[1:9]}
    notes = {name: {"T": kelvin} for _, name, kelvin in rows[1:9]}
    options = {"dynamics": "cole-davidson + diffusion", "fixed": {"r0": 0}, "peaks": "no"}
    options |= {"share": ["c_cd", "gamma_cd", "c_diff"], "metadata": notes}
    fits = {
        law: au.fit_series(profiles, laws={"tau_cd": law, "tau_diff": "ratio*tau_cd"}, **options)
        for law in ("vft:T", "arrhenius:T")
    }
    run = sampled(fits["vft:T"])
    assert run.usable
    assert relative_rms(*run.fit.fits) < 0.035
    # From an independent fit with SciPy.
    expected = [-5.90, -7.04, -7.55, -7.81, -7.99, -9.08, -10.08, -11.11]
    found = np.log10([own.median("tau_cd_mean") for own in run.members.values()])
    assert np.ptp(found - expected) < 0.1
    assert not any("VFT law of τ_CD does not fit" in notice.message for notice in run.warnings)
    assert any("a VFT law fits better" in notice.message for notice in fits["arrhenius:T"].warnings)
