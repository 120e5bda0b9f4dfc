"""Noise that is alike at neighbouring points widens the intervals, and hides no misfit."""

import numpy as np
import pytest
from scipy import stats

import aurora_nb as au
from aurora_nb.estimator import wandering
from aurora_nb.estimator.preparation import prepared
from aurora_nb.estimator.spread import linearised_errors
from aurora_nb.model.correlation import Correlation, Layout, Part
from aurora_nb.model.noise import Noise
from benchmarks.cases import PLAIN, make_unlabelled, peak_slopes

PARTS = (Part("order", "exponential", 4.0, 0.5), Part("frequency", "gaussian", 1.1, 0.3))


def codes(result):
    return [notice.code for notice in result.warnings]


def correlation_of(fit):
    return fit.summary()["fit"]["noise_correlation"]


@pytest.fixture(params=["sweeps", "mixed"])
def known(request):
    """A noise on 56 points, and its covariance written out in full."""
    random, profile = np.random.default_rng(0), make_unlabelled(0, "independent").profile
    order = profile.order if request.param == "sweeps" else random.permutation(56)
    sweep, rank = (order > 30) * (request.param == "sweeps"), np.arange(56)
    weights, amplitude = random.uniform(1, 3, 56), random.uniform(0.7, 1.3, 56)
    matrix = 0.3 * np.exp(-0.5 * ((rank - rank[:, None]) / 1.1) ** 2)
    matrix += 0.5 * np.exp(-abs(order - order[:, None]) / 4) * (sweep == sweep[:, None])
    matrix = matrix * np.outer(amplitude, amplitude) + np.diag((1 - 0.8 * amplitude**2).clip(0.2))
    layout = Layout.of(order, sweep, np.ones(56, bool), amplitude)
    noise = Noise(weights, 1.0, correlation=Correlation(PARTS, layout, 1.5, 1.0, 0.0))
    return noise, 1.5 * matrix / np.outer(weights, weights)


def test_a_few_neighbours_give_the_errors_that_the_whole_covariance_does(known):
    noise, covariance = known
    case = make_unlabelled(0, "independent")
    slopes = peak_slopes(case.profile.frequency_mhz, case.coordinates[:6])
    solver = np.linalg.pinv(noise.whiten(np.vstack([slopes, np.ones(56)])).T)
    true = solver @ noise.whiten(noise.whiten(covariance).T) @ solver.T
    np.testing.assert_allclose(true.diagonal() ** 0.5, np.linalg.norm(solver, axis=1), rtol=0.05)
    np.testing.assert_allclose(noise.unwhiten(noise.whiten(covariance)), covariance, atol=1e-12)
    np.testing.assert_allclose(noise.deviations**2, covariance.diagonal())


@pytest.mark.parametrize("known", ["sweeps"], indirect=True)
def test_draws_have_the_covariance(known):
    noise, covariance = known
    drawn = np.cov(noise.draw(np.random.default_rng(1), 40_000).T)
    assert np.abs((drawn - covariance) / np.outer(noise.deviations, noise.deviations)).max() < 0.07


def test_the_restricted_likelihoods_match_dense_algebra():
    profile = make_unlabelled(1, "wandering").profile
    setup, found = prepared(profile, au.FitSettings(correlated_noise="no"))
    rows = wandering.basis_and_residuals(found.peaked)
    layout = Layout.of(profile.order, setup.sweeps.index, setup.used, np.ones(56))
    contrasts = np.linalg.svd(rows[:-1])[2][len(rows) - 1 :]
    for part in wandering._FAMILY[:6]:
        places = layout.places[0]
        matrix = part.at(abs(places - places[:, None])) + (1 - part.share) * np.eye(56)
        seen, left = contrasts @ matrix @ contrasts.T, contrasts @ rows[-1]
        expected = np.linalg.slogdet(seen)[1], left @ np.linalg.solve(seen, left)
        assert wandering._misfit(rows, layout, part) == pytest.approx(expected, abs=0.01, rel=0.01)


@pytest.mark.long
def test_the_data_tell_the_kinds_of_noise_apart():
    shares = {}
    for noise in ("independent", "wandering", "smoothed"):
        fits = [au.fit(make_unlabelled(seed, noise).profile) for seed in range(60)]
        probability = np.mean([correlation_of(fit)["probability"] for fit in fits])
        told = [bool({"smoothed", "smoothed-rates"} & {*codes(fit)}) for fit in fits]
        shares[noise] = probability, np.mean(told)
        assert all(fit.verdict == "caution" for fit in fits if "smoothed" in codes(fit))
    assert shares["independent"][0] < 0.4 < 0.6 < shares["wandering"][0] < shares["smoothed"][0]
    assert max(shares["independent"][1], shares["wandering"][1]) < 0.15
    assert shares["smoothed"][1] > 0.8


@pytest.mark.long
@pytest.mark.parametrize(("noise", "limit"), [("wandering", 0.02), ("smoothed", 0.06)])
def test_few_peaks_are_invented_where_independent_noise_would_give_many(noise, limit):
    profiles = [make_unlabelled(seed, noise, peaks=False).profile for seed in range(150)]

    def exceeds(**options):
        count = sum(au.fit(profile, **options).has_peaks for profile in profiles)
        return stats.binomtest(count, len(profiles), limit, "greater").pvalue < 0.01

    assert (exceeds(), exceeds(**PLAIN)) == (False, True)


def test_wandering_noise_widens_the_errors():
    ratios = []
    for profile in (make_unlabelled(seed, "wandering").profile for seed in range(30)):
        fits = (au.fit(profile, correlated_noise=word) for word in ("auto", "no"))
        ratios.append(np.divide(*(linearised_errors(fit)["nu_plus"] for fit in fits)))
    assert np.median(ratios) > 1.1


def test_a_smoothed_run_resumes_with_its_noise_and_states_it(tmp_path):
    profile = make_unlabelled(0, "smoothed").profile
    fit = au.fit(profile, exclude_points=[7])
    whole = au.sample(fit, seed=1)
    plain = au.sample(au.fit(profile, exclude_points=[7], correlated_noise="no"), seed=1)
    au.sample_to_archive(fit, tmp_path / "run.h5", seed=1, max_steps=40)
    assert correlation_of(au.load(tmp_path / "run.h5").fit) == correlation_of(fit)
    resumed = au.resume(tmp_path / "run.h5", max_steps=10_000)
    np.testing.assert_array_equal(resumed.chain, whole.chain)
    text, other = map(au.report.methods_paragraph, (whole, plain))
    assert f"{correlation_of(fit)['frequency']:.2f} along frequency" in text
    assert "where the frequency turned back" in text
    assert ["independent from point to point" in own for own in (text, other)] == [False, True]


def test_a_robust_fit_says_that_it_has_no_correlation():
    for noise, code in (("independent", "correlation-off"), ("smoothed", "correlation-ignored")):
        profile = make_unlabelled(0, noise).profile
        fit = au.fit(profile, robust=True)
        assert (correlation_of(fit), code in codes(fit)) == (None, True)
        assert code not in codes(au.fit(profile, robust=True, correlated_noise="no"))


def test_forms_are_ranked_on_one_noise():
    fits = au.rank_models(make_unlabelled(0, "wandering").profile).fits
    assert all(correlation_of(f) == correlation_of(fits["distribution"]) for f in fits.values())


def test_each_member_of_a_series_has_its_own_noise():
    profiles = {noise: make_unlabelled(0, noise).profile for noise in ("independent", "smoothed")}
    for label, member in au.fit_series(profiles).members.items():
        assert correlation_of(member) == correlation_of(au.fit(profiles[label]))


@pytest.mark.parametrize("name", ["p96.csv", "stelar/Dataset4_1.sdf"])
def test_measured_noise_wanders_and_was_not_smoothed(shared_data, name):
    fit = au.fit(au.read_profile(shared_data / name).with_(curves=()))
    assert (fit.peaks, fit.usable) == ("resolved", True)
    assert {"correlated-noise", "smoothed"} & {*codes(fit)} == {"correlated-noise"}


@pytest.mark.parametrize("name", ["1_1", "1_2", "1_4", "2_2"])
def test_the_curve_passes_through_measured_points(shared_data, name):
    """Their bars grow with the noise on each point, which a drift must not be taken to follow."""
    fit = au.fit(au.read_profile(sorted((shared_data / "stelar").glob(f"Dataset{name}*.sdf"))))
    assert abs(np.mean(fit.residuals / fit.noise)) < 0.4


def test_a_long_profile_takes_little_memory():
    profile = au.simulate(frequency_mhz=np.geomspace(0.01, 30, 5000), noise=0.02, seed=1)
    fit = au.fit(profile)
    assert correlation_of(fit)["probability"] < 0.5
    assert fit.assumed_noise.whitening.links.nbytes < 1e6
