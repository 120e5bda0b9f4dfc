"""Lorentzians, power laws, the numbers from f, and the ranking of forms."""

import csv
import json
import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from archive_checks import assert_same

import aurora_nb as au
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.spread import linearised_errors
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.model.registry import term_of
from aurora_nb.model.terms.term import rates_of
from aurora_nb.plots import catalogue, plot_corner, plot_distribution
from aurora_nb.report.sheets import sheets_of
from aurora_nb.uncertainty.density import LogPosterior
from aurora_nb.uncertainty.straightening import Straightened
from benchmarks.cases import PLAIN, make_dynamics

FORMS = ("lorentzians:2", "power-law")


@cache
def run(form):
    return au.sample(au.fit(make_dynamics(0, form)[0], dynamics=form), seed=1)


def assert_recovers(posterior, truth, names):
    assert posterior.converged
    for name in names:
        assert abs(posterior.median(name) - truth[name]) < 4 * posterior.draws(name).std(), name
        assert posterior.draws(name).std() < 0.2 * truth[name], name


@pytest.mark.parametrize("form", ["lorentzians:1", "lorentzians:3", *FORMS])
def test_a_form_is_recovered_and_chosen(form):
    profile, truth = make_dynamics(0, form)
    assert_recovers(run(form), truth, (*term_of(form).names, "c_hn", "tau_q"))
    assert au.rank_models(profile).summary()["best_parametric"] == form


@pytest.mark.parametrize("form", FORMS)
def test_the_slopes_match_differences(form):
    fit = run(form).fit
    points, at = points_of(fit), fit.coordinates
    slopes = jacobian_of(build(points, fit.model), points.nu.size, at)[0]
    for slope, step in zip(points.noise.unwhiten(slopes), 1e-6 * np.eye(at.size), strict=True):
        up, down = rates_of(fit.model.terms, points.nu, np.array([at + step, at - step]))
        assert slope == pytest.approx((up - down) / 2e-6, rel=1e-4, abs=1e-5)


def test_straightening_leaves_the_posterior_as_it_is(monkeypatch):
    ess = 30_000  # The ends of two runs then differ by 0.04 of the posterior's deviation, rms.
    straight = au.sample(run("power-law").fit, seed=1, ess=ess)
    chain = straight.chain[:, -1].copy()
    assert LogPosterior(straight.fit, {})(chain) == pytest.approx(straight.log_prob[:, -1])
    assert not np.allclose(Straightened(straight.fit, None).seen(chain), chain)
    monkeypatch.setattr(type(straight.fit.model), "amplitudes", [])
    plain = au.sample(straight.fit, seed=2, ess=ess)
    for name in ("exponent", "amplitude", "c_hn", "r0"):
        spread = plain.draws(name).std()
        assert straight.interval(name) == pytest.approx(plain.interval(name), abs=0.25 * spread)


def test_times_are_ordered_and_a_spare_component_has_only_limits():
    posterior = au.sample(au.fit(run(FORMS[0]).fit.profile, dynamics="lorentzians:3"), seed=1)
    times = [posterior.draws(f"tau_{k}") for k in "123"]
    assert np.all(np.diff(times, axis=0) <= 0)
    assert "component-unsupported" in posterior.summary()["warning_codes"]
    limits = sorted((posterior.limit(f"c_{k}") or "", posterior.limit(f"tau_{k}")) for k in "123")
    assert limits[-1] == ("upper", "both")
    assert limits[0][0] == ""
    assert len(plot_distribution(posterior).lines[0].get_xdata()) == 2

    (spare,) = (f"tau_{k}" for k in "123" if posterior.limit(f"tau_{k}") == "both")
    for result in (posterior, posterior.fit):
        assert result.summary()["parameters"][spare]["limit"] == "both"
        assert re.search(rf"^{spare} +us[ -]+not determined", repr(result), re.MULTILINE)
    table = au.report.format_table(posterior, names=[spare])
    assert re.search(r"– +\| not determined \| – +\|", table)
    sheets = sheets_of(posterior)
    assert sheets["results"]["optimum"][sheets["results"]["parameter"].index(spare)] is None
    assert len(sheets["distribution"]["τ (µs)"]) == 2
    rows = au.rank_models(posterior.fit.profile).summary()["models"]
    marked = {row["dynamics"]: row["limits"] for row in rows}
    assert marked["lorentzians:3"] == {spare: "both", spare.replace("tau", "c"): "upper"}
    assert marked["lorentzians:2"] == marked["distribution"] == {}


@pytest.mark.parametrize("form", [*FORMS, "lorentzians:4"])
def test_a_stopped_run_resumes_to_the_same_chains(form, tmp_path):
    fit, path = au.fit(run(FORMS[0]).fit.profile, dynamics=form), tmp_path / "a.h5"
    au.sample_to_archive(fit, path, seed=1, max_steps=50)
    au.resume(path, max_steps=120)
    assert_same(au.load(path), au.sample(fit, seed=1, max_steps=120))


def test_fixed_values_priors_scales_and_outliers_together():
    profile, truth = make_dynamics(0, "lorentzians:2")
    sweep = np.arange(len(profile)) % 2
    r1 = profile.r1 * np.exp(0.1 * sweep - 0.05)
    r1[5] *= 1.3
    spoilt = au.Profile(profile.frequency_mhz, r1, profile.error, sweep=sweep)
    fit = au.fit(spoilt, dynamics="lorentzians:2", robust=True, fixed={"tau_2": truth["tau_2"]})
    posterior = au.sample(fit, seed=1, priors={"tau_1": (truth["tau_1"], 1e-3 * truth["tau_1"])})
    assert_recovers(posterior, truth | {"scale_2": np.exp(0.05)}, ("c_1", "c_2", "scale_2"))
    assert posterior.interval("tau_2") == pytest.approx([truth["tau_2"]] * 2)
    assert posterior.draws("tau_1").std() == pytest.approx(1e-3 * truth["tau_1"], rel=0.1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.long
def test_the_commands_carry_a_form(form, cli):
    Path("a.csv").write_text(profile_csv(run(form).fit.profile), "utf-8")
    first = term_of(form).names[0]
    done = cli("batch", "a.csv", "-o", "out", "--dynamics", form, "--at", 0.5, "--workers", 1)
    assert done.returncode == 0
    with Path("out/summary.csv").open(encoding="utf-8-sig", newline="") as file:
        columns = {name.removesuffix("_median") for name in next(csv.DictReader(file))}
    assert {first, "height_plus", "r_hn", "slope_at_0.5"} <= columns
    assert first in json.loads(cli("show", "out/a.h5", "--json").stdout)["parameters"]
    assert cli("report", "out/a.h5", "-o", "a.html").returncode == 0
    assert ("power law" if form == "power-law" else "Lorentzian") in Path("a.html").read_text(
        "utf-8"
    )
    assert catalogue.applies("cumulative", run(form)) == (form != "power-law")


@pytest.mark.parametrize("robust", [False, True])
def test_a_wrong_form_is_named_and_a_right_one_is_not(robust):
    def codes(profile, form):
        found = au.fit(profile, dynamics=form, robust=robust).warnings
        return {notice.code for notice in found if notice.code.startswith("form-")}

    for seed in range(5):
        three = make_dynamics(seed, "lorentzians:3")[0]
        assert not codes(three, "lorentzians:3") | codes(three, "lorentzians:4")
        assert codes(three, "lorentzians:2")
        assert not codes(make_dynamics(seed, "power-law")[0], "power-law")


def test_a_wrong_form_is_named_in_a_series():
    profile = make_dynamics(0, "lorentzians:3")[0]
    pair = [profile, profile.with_(r1=1.1 * profile.r1, error=1.1 * profile.error)]
    for form, wrong in (("lorentzians:2", True), ("lorentzians:3", False)):
        found = au.fit_series(pair, dynamics=form).warnings
        assert any(notice.code.startswith("form-") for notice in found) == wrong


def test_a_form_that_hides_its_miss_in_the_peaks_is_unusable(shared_data):
    profile = au.read_profile(shared_data / "tissue.csv")
    ranking = au.rank_models(profile, **PLAIN)
    two, free = ranking.fits["lorentzians:2"], ranking.fits["distribution"]
    assert two.parameters["c_hn"] > 3 * free.parameters["c_hn"]
    assert (two.verdict, two.warnings[0].code) == ("unusable", "form-distorts-peaks")
    assert "distorts the peaks" in str(ranking)
    assert ranking.fits["lorentzians:3"].verdict == "sound"


@pytest.mark.long
@pytest.mark.parametrize("robust", [False, True])
def test_linearised_errors_match_the_scatter_of_the_optima(robust):
    scores = []
    for profile, truth in (make_dynamics(seed, "lorentzians:2") for seed in range(300)):
        fit = au.fit(profile, dynamics="lorentzians:2", robust=robust)
        errors = linearised_errors(fit)
        scores.append([(fit.parameters[n] - truth[n]) / errors[n] for n in ("c_hn", "tau_q")])
    assert np.std(scores) == pytest.approx(1, abs=3 / np.sqrt(2 * len(scores)))


def test_the_labels_of_a_large_corner_do_not_overlap():
    grid = plot_corner(run("lorentzians:3"))
    grid[0, 0].figure.draw_without_rendering()
    for labels in ([ax.xaxis.label for ax in grid[-1]], [ax.yaxis.label for ax in grid[1:, 0]]):
        boxes = [label.get_window_extent() for label in labels]
        assert not any(one.overlaps(other) for one, other in pairwise(boxes))


@pytest.mark.slow
def test_calibration_keeps_the_form():
    found = au.calibrate(run("power-law"), copies=12, seed=1, workers=1).parameters["exponent"]
    assert found.truth == pytest.approx(run("power-law").median("exponent"), rel=0.01)
    assert found.coverage > 0.6


def test_the_numbers_from_f(posterior):
    # The simulated motions, at 0.012, 0.11 and 0.9 µs, give 14, 40 and 90 s⁻¹ above R0 = 3.69.
    parted = au.sample(posterior.fit, seed=1, motion_edges=(0.035, 0.33), at=[0.3])
    exact = au.simulate(frequency_mhz=0.3 * np.exp([-0.01, 0, 0.01])).r1
    f = np.array([14, 40, 90]) / (5 * np.array([0.012, 0.11, 0.9]))
    truth = {
        "slow_share": 90 / 147.7,
        "intermediate_share": 40 / 147.7,
        "fast_share": 17.7 / 147.7,
        "beta": 5 * f.sum(),
        "tau_mean": 144 / 5 / f.sum(),
        "r1_at_0.3": exact[1],
    }
    assert_recovers(parted, truth, truth)
    slope = np.log(exact[2] / exact[0]) / 0.02
    assert parted.median("slope_at_0.3") == pytest.approx(slope, abs=0.03)
    with pytest.raises(au.ParameterError, match="the points span"):
        parted.interval("r1_at_500")
    distance = (1984 / parted.median("c_hn")) ** (1 / 6)
    assert parted.median("r_hn") == pytest.approx(distance, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dynamics": "lorentzians:6"}, "lorentzians:5"),
        ({"dynamics": "power-law", "paper": True}, "no grid"),
        ({"dynamics": "power-law", "fixed": {"tau_1": 1}}, "tau_1"),
        ({"dynamics": "lorentzians:2", "fixed": {"tau_1": 0.1, "tau_2": 1}}, "slowest"),
    ],
)
def test_contradictions_are_named(posterior, options, words):
    with pytest.raises(au.SettingsError, match=words):
        au.fit(posterior.fit.profile, **options)


@pytest.mark.parametrize(
    ("name", "times"), [("p96.csv", [1.73, 0.309, 0.033]), ("mncl2.csv", [0.86, 0.018])]
)
def test_measured_profiles_agree_with_an_independent_fit(cli, shared_data, name, times):
    summary = json.loads(cli("models", shared_data / name, "--json").stdout)
    assert summary["best_parametric"] == f"lorentzians:{len(times)}"
    options = PLAIN | {"dynamics": summary["best_parametric"], "weights": "relative"}
    fit = au.fit(au.read_profile(shared_data / name), **options)
    found = [fit.parameters[f"tau_{k + 1}"] for k in range(len(times))]
    assert found == pytest.approx(times, rel=0.04)
