import numpy as np
import pytest
from scipy import optimize, stats

import aurora_nb as au
from aurora_nb.uncertainty.density import LogPosterior
from aurora_nb.uncertainty.start import scatter_walkers
from benchmarks import reference
from benchmarks.cases import BARE, make_case


def samples_around(fit, count=40):
    return scatter_walkers(fit, {}, LogPosterior(fit, {}), count, np.random.RandomState(0))[0]


@pytest.mark.parametrize(("seed", "trust"), [(0, False), (1, False), (2, False), (3, True)])
@pytest.mark.parametrize("plain", [False, True])
def test_gaussian_log_probability_against_scipy(seed, trust, plain):
    options = {"trust_errors": trust, "exclude_points": [3], "find_sweeps": "no"}
    fit = au.fit(make_case(seed).profile, **(BARE if plain else {}), **options)
    samples = samples_around(fit)
    samples[0, 1], samples[1, 6], samples[2, 4:6] = 1.01, -0.01, samples[2, 5:3:-1]
    expected = [reference.log_probability(fit)(sample) for sample in samples]
    assert np.isneginf(expected[:3]).all()
    np.testing.assert_allclose(LogPosterior(fit, {})(samples), expected, atol=1e-4)


@pytest.mark.parametrize("robust", [False, True])
def test_a_value_depends_on_no_other_sample(robust):
    fit = au.fit(make_case(1).profile, robust=robust)
    samples, density = samples_around(fit), LogPosterior(fit, {})
    np.testing.assert_array_equal(density(samples), density(samples[::-1].copy())[::-1])


def test_priors_are_gaussian_in_the_parameter():
    fit = au.fit(make_case(1).profile)
    samples = samples_around(fit)
    priors = {"tau_q": (1.0, 0.2), "theta": (0.9, 0.1)}
    added = LogPosterior(fit, priors)(samples) - LogPosterior(fit, {})(samples)
    theta = np.arcsin(np.sqrt(samples[:, 1]))
    expected = stats.norm.logpdf(samples[:, 3], 1, 0.2) + stats.norm.logpdf(theta, 0.9, 0.1)
    assert np.ptp(added - expected + np.log(np.sin(2 * theta))) < 1e-8


@pytest.mark.parametrize("trust", [False, True])
@pytest.mark.parametrize("plain", [False, True])
def test_student_log_probability_against_a_general_optimiser(trust, plain):
    profile = au.simulate(noise=0.02, seed=3)
    fit = au.fit(
        profile,
        robust=True,
        trust_errors=trust,
        tau_grid=(0.012, 0.9, 5),
        **(BARE if plain else {}),
    )
    nu, samples = profile.frequency_mhz, samples_around(fit, 8)
    matrix = reference.baselines(nu, fit.tau) * fit.weights[:, None]
    norms = np.linalg.norm(matrix, axis=0)

    def best(sample):
        target = fit.weights * (profile.r1 - sample[6] - reference.quadrupolar(nu, sample))

        def loss(x):
            f, scale = x[:-1] / norms, 1 if trust else np.exp(x[-1])
            likelihood = stats.t.logpdf((target - matrix @ f) / scale, 4).sum()
            return (nu.size - fit.active) * np.log(scale) - likelihood

        start, box = np.append(fit.f * norms[:5], [0, 0]), [(0, None)] * 6 + [(None, None)]
        for _ in range(4):  # Its numerical gradient can stall it short of the minimum.
            start = optimize.minimize(loss, start, bounds=box, options={"ftol": 1e-14}).x
        return reference.log_prior(fit, sample) - loss(start)

    assert np.ptp(LogPosterior(fit, {})(samples) - [best(sample) for sample in samples]) < 0.01
