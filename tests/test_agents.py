"""Contrast agents: their equations, their usual constants, and what their results say."""

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.app import fields
from aurora_nb.base.advice import Use, in_flags
from aurora_nb.base.labels import in_microseconds
from aurora_nb.estimator.result import relative_rms
from aurora_nb.examples import FOLDER
from aurora_nb.model.terms.term import rates_of
from aurora_nb.uncertainty.blocks import Block
from aurora_nb.uncertainty.cohorts import LawfulCohort
from aurora_nb.uncertainty.curved_cohorts import CurvedCohort
from aurora_nb.uncertainty.density import LogPosterior
from aurora_nb.uncertainty.straightening import Straightened
from benchmarks import agents
from benchmarks.agent_cases import (
    ACROSS_TEMPERATURES,
    FIELDS,
    GD,
    KINDS,
    both_spheres,
    make_agent_case,
    make_agent_series,
)

BOTH = "inner-sphere + outer-sphere"
ION = {"spin": 3.5, "tau_v": 25e-6, "delta2": 4.6e7, "concentration": 1}
INNER = {"q": 1, "r_ion": 3.1, "tau_r": 60e-6, "tau_m": 0.3, "hyperfine": 0}
LOCAL = {"order": 0.5, "tau_r": 5e-3, "tau_local": 2e-4, "tau_m": 0.1, "delta2": 1e7, "tau_v": 2e-5}
OXIDE = {"radius": 5, "magnetisation": 350, "temperature": 310, "d_rel": 3, "tau_neel": 1e-3}
OXIDE |= {"anisotropy": 0.2, "iron_density": 67.1, "concentration": 1}
IRON_ATOMS = 67.1e3 * 4 / 3 * np.pi * 5e-9**3 * 6.02214076e23  # in one such particle
COMPLEX = GD | {"tau_r": 2.5e-4, "tau_m": 0.6, "tau_v": 2e-5, "delta2": 3e7}


def curve(form, values, nu):
    nu, settings = np.array(nu, float), au.FitSettings(dynamics=form, fixed=values)
    model = settings.form.covering(nu, nu, {name: (x, x) for name, x in values.items()})
    return rates_of(model.terms, nu, model.coordinates(values)[None])[0]


def simulated(values=COMPLEX, nu=FIELDS, per="mM", **more):
    rates = values["r0"] + both_spheres(nu, values)
    return au.Profile(
        nu, rates * np.random.default_rng(1).normal(1, 0.01, nu.size), per=per, **more
    )


def held(fit):
    return {name: low for name, (low, high) in fit.model.ranges.items() if low == high}


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize(
    ("form", "values", "expected"),
    [
        ("inner-sphere", ION | INNER, [3.2621, 3.2504, 2.2631, 1.9303, 1.8414, 1.8117]),
        (
            "outer-sphere",
            ION | {"a_ion": 3.6, "d_rel": 2.24},
            [3.7869, 3.7788, 3.1842, 2.7124, 2.1968, 1.8019],
        ),
        (
            "inner-sphere",
            ION | INNER | LOCAL,
            [23.5072, 14.6892, 16.6699, 27.6073, 19.7594, 3.5319],
        ),
        (
            "superparamagnetic",
            OXIDE,
            np.array([401783, 505366, 1171284, 1011290, 555212, 84256]) / IRON_ATOMS,
        ),
    ],
)
def test_reference_values(form, values, expected):
    assert curve(form, values, [0.01, 1, 10, 20, 60, 300]) == pytest.approx(expected, rel=1e-4)


def test_the_florence_programs_curve_for_manganese():
    """Its stored values for 1 mM (wdastru/NMRD) have no exchange."""
    values = {"spin": 2.5, "delta2": (1.883636e5 * 0.0236) ** 2, "tau_r": 28.8e-6, "tau_v": 2.86e-6}
    values |= {"r_ion": 2.767, "hyperfine": 2 * np.pi * 0.748, "q": 5, "concentration": 1}
    nu = np.array([0.1, 1, 10, 100])
    # Exchange only divides the rate, once it is too slow to shorten a correlation time.
    found = 1 / (1 / curve("inner-sphere", values | {"tau_m": 100}, nu) - 1e-4 / (5 * 1.8e-5))
    assert found == pytest.approx([30.35, 16.54, 9.761, 5.057], rel=2e-3)


@pytest.mark.parametrize("name", KINDS)
def test_the_kernels_agree_with_plain_numpy(name):
    kind, nu = KINDS[name], np.geomspace(1e-3, 1000, 25)
    for seed in range(5):
        truth = make_agent_case(seed, name)[1]
        names = au.FitSettings(**kind.options).form.names
        found = curve(kind.options["dynamics"], {n: truth[n] for n in names}, nu)
        assert found == pytest.approx(kind.curve(nu, truth), rel=1e-7)


def test_the_two_spheres_share_their_ion_in_either_order():
    fit = au.fit(simulated(), dynamics="outer-sphere + inner-sphere")
    assert fit.model.free_names == ["tau_r", "tau_m", "tau_v", "delta2"]
    pieces = fit.model.pieces(FIELDS, fit.coordinates[None], ())
    assert list(pieces) == ["inner sphere", "outer sphere"]
    assert sum(pieces.values())[0] == pytest.approx(fit.components().total)


def test_relaxivities_hold_the_concentration_and_r0_and_rates_do_not():
    fit = au.fit(simulated(), dynamics=BOTH)
    assert held(fit) == GD
    assert (codes(fit), fit.settings.fixed, fit.peak_limit) == ({"assumed-temperature"}, {}, None)
    assert fit.verdict == "caution"
    in_molar = au.Profile(FIELDS, 1000 * simulated().r1, per="M")
    assert au.fit(in_molar, dynamics=BOTH).parameters["tau_r"] == pytest.approx(
        fit.parameters["tau_r"], rel=1e-3
    )
    rates = au.fit(simulated(COMPLEX | {"concentration": 2, "r0": 0.4}, per=""), dynamics=BOTH)
    assert {"concentration", "r0"} <= {*rates.model.free_names}
    assert rates.model.ranges["r0"] == (0, 1)
    assert rates.parameters["concentration"] == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("heading", ["concentration (mM)", "Concentration（mM）"])
def test_a_noted_concentration_holds_for_rates_but_not_for_relaxivities(heading):
    rates = simulated(COMPLEX | {"concentration": 2.5}, per="", metadata={heading: "2.5"})
    assert held(au.fit(rates, dynamics=BOTH))["concentration"] == 2.5
    noted = simulated(metadata={heading: "2.5"})
    assert held(au.fit(noted, dynamics=BOTH))["concentration"] == 1
    with pytest.raises(au.SettingsError, match="already divided"):
        au.fit(simulated(), dynamics=BOTH, fixed={"concentration": 2.5})


def test_a_file_without_a_unit_can_be_declared_a_relaxivity(tmp_path):
    np.savetxt(tmp_path / "bare.txt", np.c_[FIELDS, simulated().r1])
    profile = au.read_profile(tmp_path / "bare.txt", frequency_unit="MHz", r1_unit="1/s/mM")
    assert (profile.per, profile.r1[0]) == ("mM", simulated().r1[0])


@pytest.mark.parametrize("how", [{"ion": "Mn"}, {"fixed": {"spin": 2.5}}])
def test_manganese_has_its_own_constants(how):
    fit = au.fit(simulated(), dynamics=BOTH, **how)
    assert (held(fit)["spin"], held(fit)["r_ion"]) == (2.5, 2.83)
    assert {"q", "hyperfine"} <= {*fit.model.free_names}


@pytest.mark.parametrize(
    "how",
    [
        {"fixed": {"temperature": 310.15}},
        {"metadata": {"temperature": "37"}},
        {"metadata": {"T_1": "5", "temperature_C": "37", "order": "3"}},
        {"metadata": {"TEMP": "37 °C"}},
        {"metadata": {"T (K)": "310.15", "temperature": "20"}},
    ],
)
def test_diffusion_follows_the_temperature(how):
    profile = simulated(metadata=how.get("metadata"))
    fit = au.fit(profile, dynamics=BOTH, fixed=how.get("fixed", {}))
    # Water's self-diffusion is 2.30 at 25 °C and 3.04 at 37 °C.
    assert held(fit)["d_rel"] == pytest.approx(2.24 * 3.04 / 2.30, rel=2e-3)
    assert "assumed-temperature" not in codes(fit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"tau_m": 300}}, "For 300 in ns, give 0.3"),
        ({"bounds": {"tau_r": (20, 500)}}, "tau_r must lie"),
        ({"fixed": {"delta2": 4.6e19}}, r"in SI units, give 4.6e\+07"),
        ({"fixed": {"d_rel": 2.24e-9}}, "d_rel must lie"),
        ({"fixed": {"temperature": 25}}, "temperature must lie from 220 to 600"),
        ({"bounds": {"temperature": (309, 311)}}, "only sets a usual value"),
        ({"ion": "mn", "fixed": {"spin": 3.5}}, "spin of Mn"),
        ({"ion": "fe"}, "one of gd, mn"),
    ],
)
def test_values_in_another_unit_are_refused(options, message):
    with pytest.raises(au.SettingsError, match=message):
        au.fit(simulated(), dynamics=BOTH, **options)


def test_other_nuclei_are_refused():
    with pytest.raises(au.ProfileError, match="for protons"):
        au.fit(simulated(nucleus="19F"), dynamics=BOTH)


def test_times_can_be_typed_with_their_unit(cli):
    for text in ("600ns:50 ns", "0.6:0.05", "0.6us:50ns"):
        assert in_microseconds("tau_m_ref", text) == "0.6:0.05"
    assert in_microseconds("tau_v", "2,5ps") == "2.5e-06"
    refused = cli("fit", str(FOLDER / "particles.csv"), "--dynamics", BOTH, "--fix", "q=2us")
    assert "expected NAME=VALUE" in refused.stderr
    for mixed in ("tau_m=0.6:50ns", "tau_m=600ns:0.05"):
        refused = cli("fit", str(FOLDER / "particles.csv"), "--dynamics", BOTH, "--bound", mixed)
        assert "give both numbers a unit" in refused.stderr
        with pytest.raises(au.SettingsError, match="give both numbers a unit"):
            fields.parse(fields.FIELDS["priors"], mixed)


@pytest.mark.parametrize(("mean", "conflicts"), [(0.6, False), (0.1, True), (0.02, True)])
def test_the_optimum_has_the_samplers_prior_and_tests_it(mean, conflicts):
    fit = au.fit(simulated(), dynamics=BOTH, fixed={"temperature": 298.15})
    run = au.sample(fit, seed=1, priors={"tau_m": (mean, 0.05)})
    assert ("prior-conflict" in codes(run)) == conflicts
    low, high = run.interval("tau_m", 0.999)
    assert low < run.fit.parameters["tau_m"] < high


def test_a_series_tests_the_priors_on_its_laws():
    profiles, notes, truth = make_agent_series(0, "slow Gd complex")
    fit = au.fit_series(profiles, metadata=notes, **ACROSS_TEMPERATURES)
    for factor in (1, 0.3):
        priors = {"delta2": (factor * truth["delta2"], 0.1 * truth["delta2"])}
        run = au.sample(fit, seed=1, priors=priors, max_steps=100)
        assert ("prior-conflict" in codes(run.fit)) == (factor != 1)


def test_an_option_may_not_contradict_a_column():
    profiles, notes, _ = make_agent_series(0, "slow Gd complex")
    with pytest.raises(au.SettingsError, match=r"283.15 K in the column 'T', but 298.15 K in"):
        au.fit_series(profiles, metadata=notes, fixed={"temperature": 298.15}, dynamics=BOTH)
    for entry in ("25", "room"):
        noted = simulated(metadata={"T": entry})
        assert au.fit(noted, dynamics=BOTH, fixed={"temperature": 298.15}).usable
    rates = simulated(per="", metadata={"Concentration (mmol/L)": "1"})
    assert held(au.fit(rates, dynamics=BOTH))["concentration"] == 1
    with pytest.raises(au.SettingsError, match="both a column and in bounds"):
        au.fit(rates, dynamics=BOTH, bounds={"concentration": (0.9, 1.1)})


def test_a_column_may_be_in_the_unit_of_the_tables():
    fit = au.fit(simulated(metadata={"tau_m (ns)": "600"}), dynamics=BOTH)
    assert held(fit)["tau_m"] == pytest.approx(0.6)


def test_a_prior_frees_a_constant_and_widens_what_trades_with_it(tmp_path):
    fit = au.fit(simulated(), dynamics=BOTH, fixed={"tau_m": 0.6})
    plain, freed = (au.sample(fit, seed=1, priors=own) for own in ({}, {"r_ion": (3.1, 0.005)}))
    assert np.ptp(plain.draws("r_ion")) == 0
    assert 0.003 < freed.draws("r_ion").std() < 0.0055
    assert freed.draws("tau_r").std() > 1.3 * plain.draws("tau_r").std()
    freed.save(tmp_path / "run.h5")
    again = au.load(tmp_path / "run.h5")
    assert again.interval("r_ion") == freed.interval("r_ion")
    assert again.fit.components().total == pytest.approx(freed.fit.components().total)


def test_priors_on_r0_and_the_temperature_reach_the_optimum():
    profile = au.read_profile(FOLDER / "particles.csv")
    fit = au.fit(profile, dynamics="superparamagnetic")
    run = au.sample(fit, seed=1, priors={"r0": (0.38, 0.001), "temperature": (310.15, 1)})
    assert run.fit.parameters["r0"] == pytest.approx(0.38, abs=0.0051)
    assert held(run.fit)["d_rel"] == pytest.approx(3.04, rel=2e-3)
    assert "the optimum had the prior on T too" in au.report.methods_paragraph(run)


def test_forms_are_ranked_on_the_same_points():
    """Particles could follow a slow complex, if they left out its highest fields."""
    profile = simulated(COMPLEX | {"tau_r": 3e-3, "tau_m": 0.1}, np.geomspace(0.01, 80, 22))
    ranking = au.rank_models(profile, forms=[BOTH, "superparamagnetic"])
    assert ranking.best == BOTH
    assert all(fit.used.all() for fit in ranking.fits.values())
    assert au.fit(profile, dynamics="superparamagnetic").used[-1]


def test_a_comparison_shows_constants_that_differ():
    runs = {
        q: au.sample(au.fit(simulated(), dynamics=BOTH, fixed={"q": q}), seed=1) for q in (1, 1.02)
    }
    assert "q" in au.studies.compare({str(q): run for q, run in runs.items()}).shown("1.02")


def test_only_the_product_is_given_where_the_fields_are_low():
    values = COMPLEX | {"tau_v": 2e-6, "delta2": 3e8}
    profile = simulated(values, np.geomspace(0.01, 3, 25))
    run = au.sample(au.fit(profile, dynamics=BOTH, fixed={"tau_m": 0.6, "tau_r": 2.5e-4}), seed=1)
    assert run.limit("tau_v") and run.limit("delta2") and not run.limit("delta2_tau_v")
    low, high = run.interval("delta2_tau_v")
    assert low < 600 < high < 1.2 * low
    assert any("do determine Δ²·τ_v" in notice.message for notice in run.warnings)


def test_slow_tumbling_is_a_caution_only_with_low_fields():
    slow = simulated(COMPLEX | {"tau_r": 4e-3, "tau_m": 0.1})
    fit = au.fit(slow, dynamics=BOTH)
    assert (fit.verdict, codes(fit)) == ("caution", {"slow-tumbling", "assumed-temperature"})
    (remedy,) = fit.warnings[0].text.remedies
    assert "slow-tumbling" not in codes(au.fit(slow, dynamics=BOTH, exclude=remedy.value))
    assert "slow-tumbling" not in codes(au.fit(simulated(), dynamics=BOTH))


def test_a_maximum_is_pointed_to_the_agents_and_ranked_with_them():
    profile = au.read_profile(FOLDER / "particles.csv")
    ranking = au.rank_models(profile)
    remedies = ranking.fits["distribution"].warnings[0].text.remedies
    assert {Use("dynamics", BOTH), Use("dynamics", "superparamagnetic")} <= {*remedies}
    assert in_flags(Use("dynamics", BOTH)) == f'--dynamics "{BOTH}"'
    assert (ranking.best, BOTH in ranking.fits) == ("superparamagnetic", True)
    assert not {BOTH, "superparamagnetic"} & {*au.rank_models(au.simulate(seed=1)).fits}


def test_a_solvent_that_is_no_water_is_not_hidden_by_the_bound_on_r0():
    profile = simulated(COMPLEX | {"r0": 12}, per="")
    known = {"concentration": 1, "temperature": 298.15}
    fit = au.fit(profile, dynamics=BOTH, fixed=known)
    assert fit.parameters["r0"] == 1 and codes(fit) & {"misfit", "form-rejected"}
    assert fit.scatter == pytest.approx(relative_rms(fit), rel=0.3)
    freed = au.fit(profile, dynamics=BOTH, fixed=known, bounds={"r0": (0, 20)})
    assert relative_rms(freed) < 0.012 < relative_rms(fit)


@pytest.mark.parametrize("hyperfine", [0, 1])
def test_the_walkers_coordinates_keep_volumes(hyperfine):
    fit = au.fit(simulated(), dynamics=BOTH, fixed={"hyperfine": hyperfine})
    view = Straightened(fit, LogPosterior(fit, {}))
    points = fit.coordinates[fit.model.free] + np.vstack([np.zeros(4), 1e-6 * np.eye(4)])
    points[:, 1] -= 7  # There the two times are alike.
    seen, log_jacobian = view.exchange(points, True)
    assert view.exchange(seen, False)[0] == pytest.approx(points, abs=1e-12)
    assert abs(np.linalg.det((seen[1:] - seen[0]) / 1e-6)) == pytest.approx(1, abs=1e-4)
    assert not log_jacobian.any()


def test_a_bent_posterior_agrees_with_a_grid_and_resumes_exactly(tmp_path):
    profile, truth = make_agent_case(0, "small Gd complex")
    fit = au.fit(profile, dynamics=BOTH, fixed={n: truth[n] for n in ("tau_v", "delta2")})
    run = au.sample(fit, seed=1)
    axes = np.log(truth["tau_r"]) + np.linspace(-0.2, 0.4, 300), np.linspace(-6.9, 1, 300)
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2)
    mass = np.exp((values := LogPosterior(fit, {})(grid)) - values.max())
    for k, name in enumerate(fit.model.free_names):
        mean = np.average(grid[:, k], weights=mass)
        deviation = np.average((grid[:, k] - mean) ** 2, weights=mass) ** 0.5
        draws = np.log(run.draws(name))
        assert draws.mean() == pytest.approx(mean, abs=0.08 * deviation)
        assert draws.std() == pytest.approx(deviation, rel=0.08)
    au.sample_to_archive(fit, tmp_path / "run.h5", seed=1, max_steps=100)
    assert np.array_equal(au.resume(tmp_path / "run.h5", max_steps=10_000).chain, run.chain)


def test_laws_across_temperatures_with_a_prior_from_oxygen():
    profiles, notes, truth = make_agent_series(1, "small Gd complex")
    exact = {f"{name}_scatter": 0 for name in ACROSS_TEMPERATURES["laws"]}
    fit = au.fit_series(profiles, metadata=notes, fixed=exact, **ACROSS_TEMPERATURES)
    priors = {name: (truth[name], 0.1 * truth[name]) for name in ("tau_m_ref", "tau_m_energy")}
    run = au.sample(fit, seed=1, priors=priors)
    assert run.converged
    for name, value in truth.items():
        low, high = run.interval(name, 0.999)
        assert low < value < high, name
    assert np.ptp(run.interval("tau_r_energy")) < 0.15 * truth["tau_r_energy"]
    assert run.fit.first.parameters["tau_m_ref"] == pytest.approx(truth["tau_m_ref"], rel=0.2)


@pytest.mark.parametrize("water", [0.0, 0.38])
def test_members_follow_their_laws_far_from_the_optimum(water):
    """At a fifth of the best τ_M, the slopes at the optimum miss by many deviations."""
    profiles, notes, _ = make_agent_series(1, "small Gd complex")
    rates = {label: au.Profile(FIELDS, own.r1 + water) for label, own in profiles.items()}
    known = {"r0": water, "concentration": 1}
    fit = au.fit_series(rates, metadata=notes, fixed=known, **ACROSS_TEMPERATURES)
    blocks = [Block(fit, label, {}) for label in fit.members]
    shared = blocks[0].optimum[blocks[0].given[: len(fit.shared)]][None].copy()
    shared[0, fit.shared.index("tau_m_ref")] -= np.log(5)
    curved, linear = CurvedCohort(fit, blocks), LawfulCohort(fit, blocks)

    def placed(cohort, scores):
        return cohort.evaluate(shared, cohort.frame(shared), [*scores])

    at_mean = np.zeros((len(blocks), 1, 3))
    assert placed(curved, at_mean)[1].sum() > placed(linear, at_mean)[1].sum() + 5
    scores = np.random.default_rng(0).normal(size=at_mean.shape)
    points, _, log_jacobian = placed(curved, scores)
    back, same = curved.seen(points)
    assert np.allclose(back, scores, atol=1e-6) and np.allclose(same, log_jacobian)
    moved = [np.array(placed(curved, scores + 1e-6 * unit)[0]) - points for unit in np.eye(3)]
    slopes = np.concatenate(moved, axis=1)[..., blocks[0].given[-3:]] / 1e-6
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobian[:, 0], abs=1e-4)


@pytest.mark.long
def test_laws_across_temperatures_need_no_prior():
    profiles, notes, truth = make_agent_series(1, "small Gd complex")
    fit = au.fit_series(profiles, metadata=notes, **ACROSS_TEMPERATURES)
    run = au.sample(fit, seed=1, max_steps=4000)
    assert run.converged
    for name, value in truth.items():
        low, high = run.interval(name, 0.999)
        assert low < value < high, name


def test_measured_manganese_fits_and_is_no_gadolinium(shared_data):
    profile = au.read_profile(shared_data / "mncl2.csv")
    fit = au.fit(profile, dynamics=BOTH, ion="mn", fixed={"concentration": 2})
    assert fit.usable and relative_rms(fit) < 0.02
    wrong = au.fit(profile, dynamics=BOTH)
    assert not wrong.usable and Use("ion", "mn") in wrong.warnings[0].text.remedies


def test_measured_particles_get_no_peaks_and_a_caution(shared_data):
    profile = au.read_profile(shared_data / "onefit/nanoparticles.txt", sample="298K_1:1")
    fit = au.fit(profile, dynamics="superparamagnetic", fixed={"r0": 0})
    assert 7.4 < fit.parameters["radius"] < 7.9
    assert (fit.has_peaks, fit.verdict) == (False, "caution")
    assert "form-rejected" in codes(fit)


@pytest.mark.long
@pytest.mark.parametrize("name", ["slow Gd complex", "outer sphere", "particles"])
def test_intervals_hold_the_truth(name):
    records = [agents.study(seed, name, 0.01) for seed in range(25)]
    assert np.mean([[*record["holds"].values()] for record in records]) > 0.87
    assert all(record["least"] and record["converged"] for record in records)
