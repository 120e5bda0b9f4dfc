import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.model.simulation import PAPER_PARAMETERS, PAPER_WINDOW
from benchmarks import reference
from benchmarks.cases import PLAIN, make_case

NOISY = au.simulate(noise=0.01, seed=1)


def codes(result):
    return {notice.code for notice in result.warnings}


def primary(fit):
    return {name: fit.parameters[name] for name in PAPER_PARAMETERS}


def with_rates(profile, rates):
    return au.Profile(profile.frequency_mhz, rates, profile.error)


@pytest.mark.parametrize("window", [None, PAPER_WINDOW])
@pytest.mark.parametrize("paper", [False, True])
def test_noise_free_paper_case(paper, window):
    fit = au.fit(au.simulate(), paper=paper, window=window)
    assert primary(fit) == pytest.approx(PAPER_PARAMETERS, rel=0.002)
    assert fit.mse < 1e-5
    assert (fit.peaks, fit.warnings) == ("resolved", ())


@pytest.mark.parametrize("first", [1e-16, 1e-4, 1e-2, 1.0])
def test_published_result_does_not_depend_on_the_first_lambda(first):
    usual = au.fit(au.simulate(), paper=True, window=PAPER_WINDOW)
    fit = au.fit(au.simulate(), paper=True, window=PAPER_WINDOW, lam_start=first)
    assert fit.history.lam[0] == first
    assert primary(fit) == pytest.approx(primary(usual), rel=1e-4)
    assert fit.lam == pytest.approx(usual.lam, rel=0.02)


@pytest.mark.parametrize(("noise", "lam"), [(0, 1e-8), (0.01, 1e-3), (0.03, 0.05)])
def test_default_objective_is_no_worse_than_gauss_seidel(noise, lam):
    profile = au.simulate(noise=noise, seed=2)
    options = {"lam": lam, "weights": "none", "tau_grid": (0.002, 80, 200), "window": PAPER_WINDOW}
    objectives = []
    for paper in (False, True):
        fit = au.fit(profile, paper=paper, peaks="yes", **options, **PLAIN)
        nu, r0 = profile.frequency_mhz, fit.parameters["r0"]
        model = reference.kernel(nu, fit.tau) @ fit.f + reference.quadrupolar(nu, fit.coordinates)
        objectives.append(np.sum((profile.r1 - model - r0) ** 2) + lam * (fit.f.sum() + r0))
    assert objectives[0] <= objectives[1] * (1 + 1e-9)


@pytest.mark.parametrize("paper", [False, True])
def test_history_ends_at_the_result(paper):
    fit = au.fit(NOISY, paper=paper)
    history = fit.history
    assert len(history.lam) == len(history.objective) == len(history.mse) > 1
    assert history.parameters["tau_q"][-1] == fit.parameters["tau_q"]
    assert fit.mse == pytest.approx(np.mean(fit.residuals**2), rel=1e-8)
    same_lam = np.diff(history.lam) == 0
    assert np.all(np.diff(history.objective)[same_lam] <= 1e-7 * history.objective[1:][same_lam])


def test_published_runaway_is_reported():
    fit = au.fit(NOISY, paper=True, window=PAPER_WINDOW, lam_start=1e6)
    assert (fit.lam_status, fit.converged) == ("runaway", False)
    assert "lambda-runaway" in codes(fit)
    assert np.isfinite(list(fit.parameters.values())).all()


@pytest.mark.parametrize("seed", range(10))
def test_lambda_never_spoils_the_fit(seed):
    profile = au.simulate(noise=0.05, seed=seed)
    fit = au.fit(profile, weights="none", peaks="yes", **PLAIN)
    assert fit.mse <= fit.history.mse[0] * (1 + np.sqrt(2 / fit.dof)) * (1 + 1e-6)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_fit_follows_the_scale_of_the_data(scale):
    scaled = au.Profile(NOISY.frequency_mhz, scale * NOISY.r1, scale * NOISY.error)
    expected = au.fit(NOISY).coordinates * [scale, 1, 1, 1, 1, 1, scale]
    np.testing.assert_allclose(au.fit(scaled).coordinates, expected, rtol=1e-6)


@pytest.mark.parametrize(("minus", "plus"), [(1.25, 1.7), (2.56, 3.17), (3.3, 4.4)])
def test_window_is_found_away_from_the_protein_positions(minus, plus):
    nu = np.concatenate([np.geomspace(0.01, 30, 25), np.linspace(1, 5, 45)])
    truth = {"nu_minus": minus, "nu_plus": plus}
    fit = au.fit(au.simulate(truth, frequency_mhz=nu, noise=0.01, seed=1))
    assert {name: fit.parameters[name] for name in truth} == pytest.approx(truth, abs=0.03)
    assert fit.bounds.nu_minus[0] < minus < plus < fit.bounds.nu_plus[1]


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("c_hn", 0, 15), ("tau_q", 1.1, 2), ("theta", 0, 0.8), ("r0", 0, 1), ("r0", 4, 5)],
)
def test_a_bound_that_excludes_the_optimum_holds_it(name, low, high):
    fit = au.fit(NOISY, bounds={name: (low, high)})
    value = fit.parameters[name]
    assert ("optimum-at-bound" in codes(fit)) == (name != "theta")
    assert min(abs(value - low), abs(value - high)) < 1e-9


@pytest.mark.parametrize("name", PAPER_PARAMETERS)
def test_any_parameter_can_be_fixed(name):
    fit = au.fit(NOISY, fixed={name: PAPER_PARAMETERS[name]})
    assert fit.parameters[name] == pytest.approx(PAPER_PARAMETERS[name], rel=1e-12)
    assert primary(fit) == pytest.approx(PAPER_PARAMETERS, rel=0.1)


def test_excluded_points_have_no_effect():
    spoiled = NOISY.r1.copy()
    spoiled[[0, 1, 24, 47]] *= 3
    options = {"exclude": [(0.005, 0.014), 35], "exclude_points": [25]}
    fit = au.fit(with_rates(NOISY, spoiled), **options)
    assert np.flatnonzero(~fit.used).tolist() == [0, 1, 24, 47]
    assert fit.parameters == au.fit(NOISY, **options).parameters


def test_grid_weights_and_lambda_can_be_set():
    fit = au.fit(NOISY, tau_grid=(0.001, 10, 41), weights=1 / NOISY.error, lam=0.5)
    np.testing.assert_allclose(fit.tau, np.geomspace(0.001, 10, 41))
    assert (fit.lam, fit.lam_status) == (0.5, "fixed")
    assert (
        fit.parameters
        == au.fit(NOISY, tau_grid=(0.001, 10, 41), weights="errors", lam=0.5).parameters
    )


@pytest.mark.long
def test_peaks_are_found_and_not_invented():
    def resolved(*kind):
        return sum(
            au.fit(make_case(seed, *kind).profile).peaks == "resolved" for seed in range(200)
        )

    assert resolved("none", True) <= 2
    assert resolved("none", False) <= 2
    assert resolved("clear", True) >= 196


def test_without_peaks_only_the_offset_is_reported():
    profile = au.simulate({"c_hn": 0}, noise=0.01, seed=1)
    fit, forced = au.fit(profile), au.fit(profile, peaks="yes")
    assert (fit.peaks, list(fit.parameters), codes(fit)) == ("absent", ["r0"], {"peaks-absent"})
    assert "tau_q" in forced.parameters
    assert "peaks-forced" in codes(forced)
    assert "peaks-ignored" in codes(au.fit(NOISY, peaks="no"))


@pytest.mark.parametrize("top", [0.9, 30])
def test_too_few_points_on_the_peaks(top):
    fit = au.fit(au.simulate(frequency_mhz=np.geomspace(0.01, top, 24), noise=0.01, seed=1))
    assert (fit.peaks, list(fit.parameters)) == ("unresolved", ["r0"])


def test_a_broad_maximum_is_a_misfit_and_not_a_pair_of_peaks():
    nu = np.geomspace(0.01, 300, 76)
    rates = 2 / (1 + (nu / 40) ** 2) + 0.3 + 3 * np.exp(-(np.log(nu / 4) ** 2))
    fit = au.fit(au.Profile(nu, rates))
    assert fit.peaks != "resolved"
    assert "residual-runs" in codes(fit)


@pytest.mark.parametrize(("factor", "code"), [(0.5, "exceeds"), (3, "below")])
def test_scatter_is_compared_with_the_error_bars(factor, code):
    fit = au.fit(au.Profile(NOISY.frequency_mhz, NOISY.r1, factor * NOISY.error))
    assert codes(fit) == {f"scatter-{code}-errors"}


def test_outliers_are_named_and_the_robust_fit_resists_them():
    spoiled = NOISY.r1.copy()
    spoiled[[10, 27]] *= 1.15
    profile, clean = with_rates(NOISY, spoiled), au.fit(NOISY).coordinates
    plain, robust = au.fit(profile, keep_outliers=True), au.fit(profile, robust=True)
    for fit in (plain, robust):
        (message,) = (notice.message for notice in fit.warnings if notice.code == "outliers")
        assert f"{NOISY.frequency_mhz[27]:.4g} MHz (point 28)" in message
        assert message.count("MHz") == 2
    moved = [np.abs(fit.coordinates / clean - 1)[[0, 3]].max() for fit in (plain, robust)]
    assert moved[1] < moved[0] / 3


def test_a_second_minimum_is_reported():
    nu = np.concatenate([np.geomspace(0.01, 30, 25), np.linspace(1.2, 4, 40)])
    one, other = (
        au.simulate(
            {
                "c_hn": 1,
                "tau_q": 2,
                "nu_minus": minus,
                "nu_plus": plus,
                "theta": 1.57,
                "phi": 0.785,
            },
            frequency_mhz=nu,
        )
        for minus, plus in ((1.5, 2.0), (3.0, 3.5))
    )
    noise = np.random.default_rng(0).normal(0, 0.1, nu.size)
    profile = au.Profile(one.frequency_mhz, (one.r1 + other.r1) / 2 + noise)
    assert au.fit(profile, weights="none", **PLAIN).peaks == "unresolved"
    assert {"second-site", "second-mode"} <= set(codes(au.fit(profile, weights="none", sites=1)))
    assert "second-mode" in codes(au.fit(profile, weights="none", peaks="yes", sites=1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", range(10, 20))
def test_forced_peaks_on_very_few_points_give_a_warning_or_a_clear_error(size):
    profile = au.simulate(frequency_mhz=np.geomspace(0.01, 30, size), noise=0.01, seed=size)
    try:
        assert "peaks-forced" in codes(au.fit(profile, peaks="yes"))
    except au.ProfileError as error:
        assert "too few points" in str(error)
