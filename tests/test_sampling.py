import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import aurora_nb as au
from aurora_nb.uncertainty import intervals, verdicts
from aurora_nb.uncertainty.diagnostics import diagnose
from aurora_nb.uncertainty.run import Run
from aurora_nb.uncertainty.sampling import complete

PROFILE = au.simulate(noise=0.01, seed=1)


def codes(result):
    return {notice.code for notice in result.warnings}


def width(posterior, name):
    return np.diff(posterior.interval(name))[0]


def test_default_run(posterior):
    assert posterior.converged
    assert posterior.warnings == ()
    assert posterior.names == tuple(au.PARAMETERS)
    assert posterior.diagnostics.least_ess >= 2000
    assert posterior.draws("c_hn").shape == (128, posterior.steps - posterior.diagnostics.burn_in)
    bounds = posterior.fit.model
    assert np.all((posterior.chain >= bounds.lower) & (posterior.chain <= bounds.upper))
    assert np.isfinite(posterior.log_prob).all()
    product = posterior.draws("c_hn") * posterior.draws("tau_q")
    np.testing.assert_array_equal(posterior.draws("c_hn_tau_q"), product)


def test_the_seed_fixes_the_chains_on_any_number_of_threads(posterior):
    for threads in (1, 2, 5):
        again = au.sample(posterior.fit, seed=1, threads=threads)
        np.testing.assert_array_equal(again.chain, posterior.chain)
    drawn = au.sample(posterior.fit)
    assert not np.array_equal(drawn.chain[:, 0], posterior.chain[:, 0])
    np.testing.assert_array_equal(au.sample(drawn.fit, drawn.settings).chain, drawn.chain)


@pytest.mark.parametrize("cap", [20, 27, 80, 133])
def test_a_capped_run_says_so_and_continues_exactly(posterior, cap):
    capped = au.sample(posterior.fit, seed=1, max_steps=cap, ess=10**6)
    assert (capped.steps, capped.converged) == (cap, False)
    assert "not-converged" in codes(capped)
    assert "NOT CONVERGED" in repr(capped)
    continued = complete(Run(au.SeriesFit.of(posterior.fit), posterior.settings, capped))
    np.testing.assert_array_equal(continued.chain, posterior.chain)


def test_it_runs_until_the_requested_sample_size(posterior):
    longer = au.sample(posterior.fit, seed=1, ess=20_000)
    assert 20_000 <= longer.diagnostics.least_ess < 30_000


def test_progress_is_drawn_only_on_a_terminal(posterior, monkeypatch):
    for terminal in (True, False):
        stream = io.StringIO()
        stream.isatty = lambda terminal=terminal: terminal
        monkeypatch.setattr("sys.stderr", stream)
        au.sample(posterior.fit, seed=1)
        assert ("Sampling" in stream.getvalue()) == terminal


def test_stated_monte_carlo_errors_match_the_scatter_between_seeds(posterior):
    rows = [au.sample(posterior.fit, seed=seed).summary()["parameters"] for seed in range(12)]
    ratios = [
        np.std([row[name][end] for row in rows], ddof=1)
        / np.mean([row[name][f"mc_error_{end}"] for row in rows])
        for name in posterior.names
        for end in ("lower", "upper")
    ]
    assert 0.6 < np.mean(ratios) < 1.25


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_relative_widths_do_not_depend_on_the_scale(scale):
    def relative_widths(factor):
        profile = au.Profile(PROFILE.frequency_mhz, factor * PROFILE.r1, factor * PROFILE.error)
        run = au.sample(au.fit(profile, bounds={"c_hn": (0, 100 * factor)}), seed=1)
        return [width(run, name) / run.median(name) for name in run.names]

    np.testing.assert_allclose(relative_widths(scale), relative_widths(1), rtol=1e-3)


def test_a_common_factor_on_the_errors_matters_only_if_they_are_trusted(posterior):
    doubled = au.Profile(PROFILE.frequency_mhz, PROFILE.r1, 2 * PROFILE.error)
    free, trusted = (au.sample(au.fit(doubled, trust_errors=t), seed=1) for t in (False, True))
    assert width(free, "nu_plus") == pytest.approx(width(posterior, "nu_plus"), rel=1e-3)
    ratio = width(trusted, "nu_plus") / width(posterior, "nu_plus")
    assert ratio == pytest.approx(2 / posterior.fit.scatter, rel=0.12)


def test_robust_intervals_are_not_inflated_by_outliers():
    spoiled = PROFILE.r1.copy()
    spoiled[[10, 27]] *= 1.15
    profile = au.Profile(PROFILE.frequency_mhz, spoiled, PROFILE.error)
    plain, robust = (
        au.sample(au.fit(profile, robust=r, keep_outliers=True), seed=1) for r in (False, True)
    )
    assert robust.converged
    clean = au.sample(au.fit(PROFILE, correlated_noise="no"), seed=1)
    assert width(robust, "c_hn") < 1.5 * width(clean, "c_hn") < 0.6 * width(plain, "c_hn")


def test_a_gaussian_prior_combines_with_the_data(posterior):
    draws = posterior.draws("nu_plus")
    centre, spread = draws.mean() + draws.std(), draws.std()
    combined = au.sample(posterior.fit, seed=1, priors={"nu_plus": (centre, spread)})
    assert combined.draws("nu_plus").std() == pytest.approx(spread / np.sqrt(2), rel=0.1)
    assert combined.median("nu_plus") == pytest.approx(centre - spread / 2, abs=0.1 * spread)
    against = au.sample(posterior.fit, seed=1, priors={"c_hn": (10, 2)})
    assert "prior-conflict" in codes(against)


def test_a_fixed_parameter_is_not_sampled():
    run = au.sample(au.fit(PROFILE, fixed={"theta": 1.09}), seed=1)
    assert "sin2_theta" not in run.coordinate_names
    assert run.interval("theta") == pytest.approx((1.09, 1.09))
    assert run.summary()["parameters"]["theta"]["fixed"]


def test_an_interval_cut_by_a_bound_says_so():
    run = au.sample(au.fit(PROFILE, bounds={"tau_q": (0, 0.93)}), seed=1)
    assert (run.limit("tau_q"), run.interval("tau_q")[1]) == ("lower", 0.93)
    assert "at-bound" in codes(run)


def test_an_offset_of_zero_gives_an_upper_limit():
    run = au.sample(au.fit(au.simulate({"r0": 0, "c_hn": 0}, noise=0.01, seed=1)), seed=1)
    assert (run.names, run.limit("r0"), run.interval("r0")[0]) == (("r0",), "upper", 0)
    assert np.mean(run.draws("r0") <= run.interval("r0")[1]) == pytest.approx(0.95, abs=0.002)
    assert "r0-upper-limit" in codes(run)
    with pytest.raises(au.ParameterError, match="absent"):
        run.draws("c_hn")


def test_peaks_forced_on_noise_are_an_upper_limit():
    shape = {"tau_q": 1, "nu_minus": 2.1, "nu_plus": 2.8}
    fit = au.fit(au.simulate({"c_hn": 0}, noise=0.01, seed=1), peaks="yes", fixed=shape)
    run = au.sample(fit, seed=1)
    assert run.limit("c_hn") == run.limit("c_hn_tau_q") == "upper"
    assert run.interval("c_hn_tau_q")[0] == 0


@pytest.mark.parametrize("paper", [False, True])
def test_noise_free_data_can_be_sampled(paper):
    run = au.sample(au.fit(au.simulate(), paper=paper), seed=1, max_steps=200)
    assert run.interval("tau_q") == pytest.approx((0.96, 0.96), rel=0.002)
    assert ("unweighted" in codes(run)) == paper


def test_interval_kinds_on_a_known_distribution():
    ordered = stats.gamma(3).ppf(np.arange(0.5, 100_000) / 100_000)
    equal = intervals.interval_of(ordered, 0.9, "equal-tailed")
    assert equal == pytest.approx(stats.gamma(3).interval(0.9), rel=1e-3)
    ends = np.array(intervals.interval_of(ordered, 0.9, "hdi"))
    assert np.diff(stats.gamma(3).cdf(ends))[0] == pytest.approx(0.9, abs=1e-4)
    assert np.diff(stats.gamma(3).pdf(ends))[0] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        (stats.beta(1, 5), (True, False)),
        (stats.beta(5, 1), (False, True)),
        (stats.uniform(), (True, True)),
        (stats.beta(9, 9), (False, False)),
        (stats.lognorm(1.2, loc=0.001, scale=0.001), (False, False)),
    ],
)
def test_which_bounds_a_distribution_reaches(distribution, expected):
    ordered = distribution.ppf(np.arange(0.5, 20_000) / 20_000)
    assert intervals.reached_bounds(ordered, 0.95, 0, 1) == expected


def test_second_modes_are_told_from_skew():
    random = np.random.default_rng(0)
    two = np.append(random.normal(size=9000), random.normal(6, 1, 1000))
    assert verdicts.has_second_mode(np.sort(two))
    assert not verdicts.has_second_mode(np.sort(random.lognormal(size=10_000)))


def test_diagnostics_catch_each_kind_of_failure(posterior):
    def shortfalls(chain, log_prob):
        return " ".join(diagnose(chain, log_prob, ["x"]).shortfalls(400, 100))

    chain = np.random.default_rng(0).normal(size=(400, 128, 1))
    log_prob = -0.5 * chain[:, :, 0] ** 2
    second = (np.arange(128) >= 64)[:, None]
    assert shortfalls(chain, log_prob) == ""
    assert "R-hat" in shortfalls(chain + 0.4 * second, log_prob)
    assert "R-hat" in shortfalls(chain * (1 + second), log_prob)
    assert "drifting" in shortfalls(chain, log_prob + np.arange(400)[:, None] / 50)
    assert diagnose(chain, log_prob - 5 * (np.arange(400) < 70)[:, None], ["x"]).burn_in >= 70
    log_prob[:, 5] = -1
    assert "1 walkers are stuck" in shortfalls(chain, log_prob)
    stuck = replace(posterior, diagnostics=replace(posterior.diagnostics, stuck_walkers=1))
    assert not stuck.converged
    assert "stuck-walkers" in {notice.code for notice in verdicts.convergence(stuck)}
