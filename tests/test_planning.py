"""Planning the next measurement. All profiles are simulated, but for the measured tissues."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from test_sites import two_sites

import aurora_nb as au
from aurora_nb.model.parameters import LEADING
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.studies.planning.choosing import _Search
from aurora_nb.studies.planning.design import Design, LinearModel
from benchmarks.cases import joined, make_tissue, measured_again
from benchmarks.planning import invented, study
from benchmarks.tissue import NAMES

FIXTURES = Path(__file__).parent / "fixtures"
CASE = make_tissue(3, height=(0.4, 0.5))


def run_of(profile, sampling=(), **options):
    return au.sample(au.fit(profile, **options), seed=1, **dict(sampling))


def codes(result):
    return [notice.code for notice in result.warnings]


def widths(run, names=LEADING):
    return np.array([np.ptp(run.interval(name)) for name in names])


def promised(plan, names=LEADING):
    return np.array([plan.forecasts[name].planned for name in names])


@pytest.fixture(scope="module")
def pilot():
    return run_of(CASE.profile)


@pytest.fixture(scope="module")
def plan(pilot):
    return au.plan(pilot, points=60)


@pytest.fixture(scope="module")
def bare():
    """A run with too few points on the peaks to see any."""
    return run_of(measured_again(CASE, np.geomspace(20, 0.01, 24), np.random.default_rng(0)))


@pytest.fixture(scope="module")
def archive(pilot, tmp_path_factory):
    pilot.save(path := tmp_path_factory.mktemp("plan") / "pilot.h5")
    return path


def test_the_fields_gather_on_the_lines_and_keep_a_wide_sweep(plan):
    nu, truth = plan.frequency_mhz, CASE.truth(0)
    assert (nu.size, nu.min(), nu.max()) == (60, pytest.approx(0.005), pytest.approx(28))
    assert np.diff(np.log10(np.sort(nu))).max() < 0.45
    for line in ("nu_0", "nu_minus", "nu_plus"):
        assert np.count_nonzero(abs(nu - truth[line]) < 0.25) >= 6
    assert plan.forecasts["tau_q"].planned < 0.9 * plan.forecasts["tau_q"].own_fields
    assert all(row.planned < 1.1 * row.own_fields for row in plan.forecasts.values())


def test_the_order_is_mixed_and_ends_as_it_began(plan):
    nu = plan.frequency_mhz
    assert nu[:3].tolist() == nu[-3:].tolist()
    assert np.unique(nu).size == 57
    when = np.argsort(nu[3:-3])
    assert min(abs(a - b) for a, b in pairwise(when)) > 10
    assert abs(np.corrcoef(when, np.arange(when.size))[0, 1]) < 0.2


@pytest.mark.slow
def test_a_drift_passes_for_peaks_in_order_of_frequency_but_not_as_planned(plan):
    nu = plan.frequency_mhz
    mixed, swept = (sum(invented(seed, own) for seed in range(25)) for own in (nu, np.sort(nu)))
    assert mixed <= 1
    assert swept >= 5


@pytest.mark.parametrize("points", [20, 37, 60, 150, pytest.param(400, marks=pytest.mark.slow)])
def test_the_measured_file_is_one_sweep_however_it_is_kept(pilot, points, tmp_path):
    plan = au.plan(pilot, points)
    rates = plan.scenarios.rates(plan.frequency_mhz)[0]
    rates *= 1 + 1e-5 * np.arange(points)  # No field gives the same rate twice.
    for unit in ("MHz", "mT"):
        plan.write(path := tmp_path / f"{unit}.csv", unit)
        heading, *rows = path.read_text().split("\n")[:-1]
        rows = [f"{row[:-1]}{rate:.8g}," for row, rate in zip(rows, rates, strict=True)]
        for kept in (rows, sorted(rows, key=lambda row: float(row.split(",")[0]))):
            path.write_text("\n".join([heading, *kept]))
            profile = au.read_profile(path)
            np.testing.assert_allclose(profile.frequency_mhz, np.sort(plan.frequency_mhz), 1e-4)
            assert (len(Sweeps.found(profile).names), codes(profile)) == (1, [])


def test_the_search_agrees_with_working_out_every_choice_afresh(pilot, plan):
    design = Design.like(pilot.fit, np.geomspace(0.1, 10, 40) * np.tile([1, 1.5], 20))
    model = LinearModel.of(pilot.fit, plan.scenarios, design, ["tau_q", "r0"])

    def score(points):
        solved = model.solved(model.slopes[..., points], model.gradients)
        return np.log((model.gradients * solved).sum(axis=1).mean(axis=0)).sum()

    taken = [0, 1, 2]
    for _ in range(5):
        taken.append(min({*range(40)} - {*taken}, key=lambda point: score([*taken, point])))
    assert _Search(model, 3).take(5, np.arange(3, 40)).tolist() == sorted(taken[3:])


@pytest.mark.slow
@pytest.mark.parametrize("add", [False, True])
def test_the_forecast_comes_true_in_the_median(add):
    """One pilot's widths scatter too much to test by themselves."""
    ratios = []
    for seed in range(7):
        case, random = make_tissue(seed, height=(0.4, 0.5)), np.random.default_rng(seed)
        plan = au.plan(run_of(case.profile), 90, add=add)
        new = measured_again(case, plan.frequency_mhz, random)
        ratios.append(
            widths(run_of(joined(case.profile, new, random) if add else new)) / promised(plan)
        )
    np.testing.assert_allclose(np.median(ratios, axis=0), 1, atol=0.25)


def test_the_points_needed_give_the_wanted_width(pilot, plan):
    rows = {name: plan.forecasts[name] for name in LEADING[1:]}
    ratios = [
        au.plan(pilot, row.points_needed).forecasts[k].planned / row.wanted
        for k, row in rows.items()
    ]
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)
    assert all(row.wanted == pytest.approx(row.now / 2) for row in rows.values())
    wanted = {"tau_q": rows["tau_q"].planned, "r0": 1e-6, "nu_plus": 9}
    asked = au.plan(pilot, 60, wanted=wanted).forecasts
    assert [asked[name].points_needed for name in wanted] == [60, None, 20]


def test_with_correlated_noise_the_forecasts_hold_together():
    """A few points must not seem to tell much, and more must never tell less."""
    nu = np.append(np.geomspace(20, 0.01, 30), np.linspace(3.5, 1.6, 26))
    run = run_of(measured_again(CASE, nu, np.random.default_rng(0), drift=0.8))
    assert run.fit.assumed_noise.correlation.probability > 0.9
    plans = [au.plan(run, points, add=True) for points in (6, 120)]
    few, many = (plan.forecasts for plan in plans)
    assert "noise-may-not-average" in codes(plans[0])
    for name in LEADING[1:]:
        assert 0.8 * few[name].now < few[name].own_fields <= few[name].now
        assert many[name].planned < few[name].planned <= few[name].now
        assert few[name].points_needed == pytest.approx(many[name].points_needed, rel=0.2)


def test_a_wanted_width_leaves_the_list_as_it_is(pilot, plan):
    asked = au.plan(pilot, 60, wanted={"theta": 0.3})
    assert "theta" in asked.forecasts
    assert asked.frequency_mhz.tolist() == plan.frequency_mhz.tolist()


def test_a_named_quantity_gains_and_the_peaks_stay_traced(pilot, plan):
    for name in ("r0", "nu_minus"):
        own = au.plan(pilot, 60, names=name)
        assert own.forecasts[name].planned < 0.98 * plan.forecasts[name].planned
        assert own.forecasts["tau_q"].planned > plan.forecasts["tau_q"].planned
        assert au.fit(measured_again(CASE, own.frequency_mhz, np.random.default_rng(2))).has_peaks
    assert "a_q" in au.plan(pilot, names=["a_q"]).forecasts


def test_added_points_repeat_some_of_the_run_and_fill_what_it_lacks(pilot):
    added = au.plan(pilot, 12, add=True)
    assert np.isin(added.frequency_mhz, CASE.profile.frequency_mhz).sum() == 3
    assert added.frequency_mhz.size == 12
    assert np.all(promised(added) < widths(pilot))
    narrow = run_of(make_tissue(3, wide=False, height=(0.4, 0.5)).profile)
    assert "narrow-range" in codes(au.plan(narrow))
    wider = au.plan(narrow, 30, add=True, range_mhz=(0.01, 20))
    assert (wider.frequency_mhz.min(), wider.frequency_mhz.max()) == (0.01, 20)
    assert {*codes(wider)} - {"run-in-doubt"} == {"extrapolated"}
    assert wider.forecasts["c_hn"].planned < 0.7 * wider.forecasts["c_hn"].own_fields


def test_without_peaks_it_plans_for_amide_lines_at_their_limit(bare):
    (notice,) = (notice for notice in bare.warnings if notice.code == "peaks-unresolved")
    assert "au.plan" in notice.message
    plan = au.plan(bare, 40)
    assert (plan.peak_limit, codes(plan)) == (bare.fit.peak_limit, ["assumed-peaks"])
    np.testing.assert_allclose(plan.scenarios.values["c_hn_tau_q"], bare.fit.peak_limit)
    assert plan.forecasts["tau_q"].now is None
    assert plan.warnings[0].message.endswith("no nitrogen, give names='r0'.")
    assert au.fit(measured_again(CASE, plan.frequency_mhz, np.random.default_rng(3))).has_peaks
    offset = au.plan(bare, 40, names="r0", range_mhz=(5, 20))
    assert (offset.peak_limit, [*offset.forecasts]) == (None, ["r0"])
    assert len(au.plots.plot_plan(offset)) == 1


def test_assumed_lines_keep_what_was_fixed(bare):
    run = run_of(bare.fit.profile, fixed={"tau_q": 1.5})
    plan = au.plan(run)
    assert "tau_q" not in plan.forecasts
    height = au.plan(run, names="c_hn_tau_q").forecasts
    assert height["c_hn_tau_q"].planned == pytest.approx(1.5 * height["c_hn"].planned, rel=1e-3)
    np.testing.assert_allclose(plan.scenarios.values["c_hn"], run.fit.peak_limit / 1.5)
    with pytest.raises(au.ParameterError, match="is fixed"):
        au.plan(run, names="tau_q")


def test_no_number_of_points_beats_the_error_of_the_field():
    run = run_of(CASE.profile, {"field_error": 0.01})
    row = au.plan(run, 200, wanted={"nu_plus": 0.1}).forecasts["nu_plus"]
    assert row.planned == pytest.approx(3.92 * 0.01 * run.median("nu_plus"), rel=0.05)
    assert row.points_needed is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"points": 19}, "too few points: a new profile needs 20 or more, not 19"),
        ({"points": 5, "add": True}, "an addition needs 6"),
        ({"points": 0}, "at least 1"),
        ({"points": 401}, "at most 400"),
        ({"points": 30.5}, "whole number"),
        ({"range_mhz": (5, 1)}, "contradictory"),
        ({"range_mhz": (0, 10)}, "above 0"),
        ({"range_mhz": (1e4, 2e7)}, "no instrument reaches"),
        ({"range_mhz": (0.01, 2.5)}, "does not hold the peaks"),
        ({"range_mhz": (40, 90), "add": True}, "to tie the levels"),
        ({"names": "tau"}, "did you mean tau_q"),
        ({"names": "beta"}, "cannot plan for beta"),
        ({"wanted": {"tau_q": 0}}, "above 0"),
        ({"unit": "T"}, "MHz, mT"),
    ],
)
def test_what_is_impossible_is_refused(pilot, options, words):
    with pytest.raises(au.InputError, match=words):
        au.plan(pilot, **options)


def test_an_unusable_run_a_fit_and_a_series_are_refused(pilot):
    with pytest.raises(au.InputError, match=r"unusable run.*not converged"):
        au.plan(au.sample(pilot.fit, seed=1, max_steps=20))
    with pytest.raises(au.InputError, match="not a Fit"):
        au.plan(pilot.fit)
    with pytest.raises(au.InputError, match="one member of the series"):
        au.plan(au.load(FIXTURES / "simulated_a14b984_series.h5"))


@pytest.mark.parametrize(
    ("options", "sampling"),
    [
        ({"fixed": {"tau_q": 0.96}, "robust": True}, {"priors": {"theta": (1.1, 0.1)}}),
        ({"dynamics": "lorentzians:3", "lines": "amide"}, {"probability": 0.68}),
        ({"zeeman": True, "line_spread": True}, {}),
    ],
)
@pytest.mark.slow
def test_other_models_are_planned_for(options, sampling):
    run = run_of(au.simulate(noise=0.01, seed=1), sampling, **options)
    plan = au.plan(run)
    assert plan.frequency_mhz.size == 48
    assert {*plan.forecasts} == {*LEADING, *run.fit.model.dynamics.names} - {
        *run.fit.settings.fixed
    }
    for row in plan.forecasts.values():
        assert 0.4 < row.planned / row.now < 1.4
    for name in run.fit.settings.fixed:
        with pytest.raises(au.ParameterError, match="is fixed"):
            au.plan(run, names=name)


@pytest.mark.parametrize("name", ["no_peaks", "a14b984_finished"])
def test_an_earlier_archive_is_planned_from(name):
    run = au.load(FIXTURES / f"simulated_{name}.h5")
    plan = au.plan(run, 40)
    assert (plan.peak_limit is None) == run.fit.has_peaks
    assert np.all(np.isfinite(promised(plan)))


def test_the_command_writes_the_list_and_the_figure(cli, archive, plan):
    done = cli("plan", archive, "--points", 60, "--json", "-o", "a.txt", "-o", "a.svg")
    assert json.loads(done.stdout) == plan.summary()
    np.testing.assert_allclose(np.loadtxt("a.txt"), plan.frequency_mhz, 1e-5)
    assert "<svg" in Path("a.svg").read_text("utf-8")
    done = cli("plan", archive, "--unit=mT", "-ob.txt", "--range", 0.02, 10, "-p", "tau_q", "--add")
    field = np.loadtxt("b.txt")
    assert 0.02 <= field.min() * 0.042577478 < field.max() * 0.042577478 <= 10.001
    assert Path("b.txt").read_text().split() == done.stdout.split("(mT):")[1].split()
    for words, refusal in (
        ("-o a.txt", "--overwrite"),
        ("-o a.docx", ".txt, .csv"),
        ("--points 3 -o c.txt", "Raise --points, or give --add"),
    ):
        done = cli("plan", archive, *words.split())
        assert (done.returncode, done.stdout, refusal in done.stderr) == (2, "", True)
    assert not Path("c.txt").exists()


def test_the_figure_shows_every_field(plan):
    whole, _ = au.plots.plot_plan(plan)
    marks = {line.get_label(): line.get_xdata() for line in whole.lines}
    assert marks["Planned"].tolist() == np.unique(plan.frequency_mhz).tolist()
    assert marks["Repeated"].tolist() == plan.frequency_mhz[:3].tolist()


@pytest.mark.slow
def test_a_measured_weak_tissue_is_sent_to_the_plan(shared_data):
    run = run_of(au.read_profile(shared_data / "tissue_weak_peaks.csv"))
    (notice,) = (notice for notice in run.warnings if notice.code == "weakly-determined")
    assert "au.plan" in notice.message
    rows = au.plan(run).forecasts
    assert rows["c_hn_tau_q"].planned < 0.85 * rows["c_hn_tau_q"].own_fields


@pytest.mark.long
def test_plans_from_noisy_pilots_narrow_the_intervals():
    records = [record for record in map(study, range(300, 340)) if record]
    usual, planned = (np.array([own[key][0] for own in records]) for key in ("usual", "60 new"))
    ratios = dict(zip(NAMES, np.median(planned, axis=0) / np.median(usual, axis=0), strict=True))
    assert ratios["tau_q"] < 0.8
    assert max(ratios.values()) < 1.1
    assert np.nanmean([own["60 new"][1] for own in records]) > 0.88


def test_a_plan_traces_the_lines_of_both_sites():
    run = run_of(two_sites())
    plan = au.plan(run, 30)
    assert "c_hn_tau_q_2" in plan.forecasts
    for name in ("nu_minus", "nu_plus", "nu_minus_2", "nu_plus_2"):
        assert np.count_nonzero(np.abs(plan.frequency_mhz - run.median(name)) < 0.17) >= 3
