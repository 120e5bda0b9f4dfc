"""The noise model, the penalty, the priors, and what is said of peaks near the noise."""

import numpy as np
import pytest
from scipy import stats

import aurora_nb as au
from benchmarks import tissue
from benchmarks.cases import PLAIN, make_tissue

NU = np.concatenate([np.geomspace(0.01, 30, 60), np.linspace(1.6, 3.5, 40)])
EXACT = au.simulate(frequency_mhz=NU)


def codes(result):
    return {notice.code for notice in result.warnings}


def uneven(seed, honest):
    """Simulate bars that vary fivefold, and noise that follows them or does not."""
    random = np.random.default_rng(seed)
    bars = 0.01 * EXACT.r1 * random.lognormal(0, 0.8, NU.size)
    noise = bars if honest else 0.01 * EXACT.r1
    return au.Profile(EXACT.frequency_mhz, random.normal(EXACT.r1, noise), bars)


@pytest.mark.long
@pytest.mark.parametrize("honest", [True, False])
def test_the_data_choose_between_the_bars_and_a_relative_scatter(honest):
    def error(weights):
        fits = [au.fit(uneven(seed, honest), weights=weights) for seed in range(60)]
        return np.std([fit.parameters["c_hn_tau_q"] for fit in fits]), fits

    mixed, fits = error("auto")
    right, wrong = ("errors", "relative") if honest else ("relative", "errors")
    assert np.median([fit.bar_share for fit in fits]) == pytest.approx(float(honest), abs=0.1)
    assert mixed < 1.15 * error(right)[0] < error(wrong)[0]


@pytest.mark.parametrize("option", [{"weights": "errors"}, {"trust_errors": True}])
def test_the_bars_alone_can_still_be_the_weights(option):
    profile = uneven(0, False)
    fit = au.fit(profile, **option)
    np.testing.assert_array_equal(fit.weights, 1 / profile.error)
    assert fit.summary()["fit"]["noise_model"] == "fixed"


def test_the_penalty_does_not_move_the_peaks():
    profile = make_tissue(3, wide=False).profile
    options = {"weights": "errors", "peaks": "yes"}
    default = au.fit(profile, **options)
    none, joint = (au.fit(profile, lam=lam, **options) for lam in (0, default.lam))
    assert default.lam > 0
    assert default.parameters["c_hn"] == pytest.approx(none.parameters["c_hn"], rel=1e-4)
    assert joint.parameters["c_hn"] > 1.2 * none.parameters["c_hn"]
    assert "narrow-range" in codes(default)
    assert "narrow-range" not in codes(au.fit(make_tissue(3).profile))


def test_without_information_the_amide_posterior_is_its_prior():
    flat = au.simulate({"c_hn": 0}, frequency_mhz=NU, noise=0.01, seed=1)
    options = {"fixed": {"c_hn": 1e-6}, "window": (1.2, 4.0)}
    run = au.sample(au.fit(flat, peaks="yes", lines="amide", **options), seed=1)
    total, gap = run.draws("nu_minus") + run.draws("nu_plus"), run.draws("nu_0")
    for draws, mean, deviation in ((2 / 3 * total, 3.3, 0.15), (3 * gap / total, 0.42, 0.06)):
        assert draws.mean() == pytest.approx(mean, abs=0.1 * deviation)
        assert draws.std() == pytest.approx(deviation, rel=0.06)
    assert np.log(run.draws("tau_q")).std() == pytest.approx(0.4, rel=0.06)


def test_lines_far_from_those_of_proteins_are_found_and_conflict_with_the_prior():
    profile = au.simulate({"nu_minus": 2.6, "nu_plus": 3.25}, noise=0.01, seed=1)
    run = au.sample(au.fit(profile, lines="amide"), seed=1)
    assert run.median("nu_minus") == pytest.approx(2.6, abs=0.02)
    assert "prior-conflict" in codes(run)


def test_peaks_that_stand_out_at_the_amide_positions_are_never_absent():
    fits = [au.fit(make_tissue(seed, height=(0.05, 0.15)).profile) for seed in range(150)]
    hinted = [fit for fit in fits if (fit.amide_sigma or 0) > 3.1]
    assert {fit.peaks for fit in hinted} == {"resolved", "unresolved"}
    for fit in hinted:
        words = " ".join(notice.message for notice in fit.warnings)
        assert f"{fit.amide_sigma:.1f}σ" in words
        assert "lines='amide'" in words
    taken = [au.fit(fit.profile, lines="amide").has_peaks for fit in hinted]
    assert np.mean(taken) > 0.95


@pytest.mark.long
def test_the_upper_limit_holds_and_is_not_idle():
    held = sum(map(tissue.limit_holds, range(300)))
    assert stats.binomtest(held, 300, 0.95, alternative="less").pvalue > 1e-3
    fits = [au.fit(make_tissue(seed, peaks=False).profile) for seed in range(30)]
    shares = [fit.peak_limit / fit.components(2.5).total[0] for fit in fits if not fit.has_peaks]
    assert 0.03 < np.median(shares) < 0.15
    assert "c_hn_tau_q <" in repr(fits[0])
    assert au.fit(EXACT).summary()["peak_limit"] is None


# The step as ln, C^HN, τ_Q, ν− and ν+ at the optimum of an independent implementation.
PAIRS = {
    "1_1": (0.14, 0.37, 1.02, 2.10, 2.77),
    "1_2": (0.10, 0.64, 0.87, 2.04, 2.79),
    "1_4": (0.10, 0.31, 1.42, 2.09, 2.79),
    "2_2": (0.22, 0.47, 0.94, 2.13, 2.81),
}


@pytest.mark.parametrize("lines", ["any", "amide"])
@pytest.mark.parametrize("name", PAIRS)
def test_measured_pairs(shared_data, name, lines):
    files = [shared_data / "stelar" / f"Dataset{name}{end}.sdf" for end in ("", "bis")]
    run = au.sample(au.fit(au.read_profile(files), lines=lines), seed=1)
    step, *expected = PAIRS[name]
    found = au.fit(run.fit.profile, lines=lines, **PLAIN).parameters  # as the other fit was made
    assert np.log(found["scale_2"] / found["scale_1"]) == pytest.approx(step, abs=0.015)
    assert (found["nu_minus"], found["nu_plus"]) == pytest.approx(expected[2:], abs=0.03)
    for parameter, value in zip(("c_hn", "tau_q"), expected, strict=False):
        assert run.interval(parameter)[0] < value < run.interval(parameter)[1]
    assert run.converged
    assert run.interval("c_hn")[1] < 2
    assert au.fit(au.read_profile(files[1])).peaks != "absent"


def test_three_runs_with_non_polarised_zones_are_sound(shared_data):
    run = au.sample(au.fit(au.read_profile(shared_data / "stelar" / "Dataset4_1.sdf")), seed=1)
    assert (run.verdict, run.fit.peaks, run.fit.used.sum()) == ("sound", "resolved", 69)
