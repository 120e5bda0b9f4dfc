"""Where Lorentzians start, how many are kept, and the columns of the distribution."""

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.estimator.problem import Points, build
from aurora_nb.model.noise import Noise
from aurora_nb.model.terms.dynamics import Sketch
from aurora_nb.model.terms.lorentzians import Lorentzians
from benchmarks import reference
from benchmarks.cases import make_dynamics, with_grid

TAU = np.geomspace(1e-3, 10, 41)


def test_neighbouring_amplitudes_are_gathered_into_one_component():
    f = np.zeros(TAU.size)
    f[[5, 6, 20, 33, 34]] = 30, 30, 8, 1, 1
    rows = Lorentzians(count=3).starts(Sketch(None, None, {}, TAU, f, f))
    assert np.all(np.diff(rows[:, ::2]) < 0)
    times = np.sqrt(TAU[[33, 20, 5]] * TAU[[34, 20, 6]])
    np.testing.assert_allclose(np.exp(rows[2, ::2]), times)
    rates = [TAU[at] @ f[at] for at in (slice(33, 35), slice(20, 21), slice(5, 7))]
    np.testing.assert_allclose(rows[2, 1::2] * times, np.add(rates, 1e-3 * TAU @ f))


@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_flat_profile_has_starts_too(count):
    rows = Lorentzians(count=count).starts(Sketch(None, None, {}, TAU, 0 * TAU, 0 * TAU))
    assert rows.shape == (2 + (count == 1), 2 * count)
    assert np.isfinite(rows).all()


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_as_many_components_are_supported_as_were_simulated(count):
    fit = au.fit(make_dynamics(1, f"lorentzians:{count}")[0], dynamics="lorentzians:5")
    assert sum(name.startswith("c_") for name in fit.limits) == 5 - count


def test_columns_are_weighted_and_of_unit_norm():
    nu, weights = np.geomspace(0.01, 30, 24), np.linspace(1, 2, 24)
    problem = build(Points(nu, nu, Noise(weights)), with_grid(TAU))
    columns, cost = problem.columns, problem.cost
    expected = np.vstack([reference.kernel(nu, TAU).T, np.ones(24)]) * weights
    np.testing.assert_allclose(columns, expected * cost[:, None])
    np.testing.assert_allclose(np.linalg.norm(columns, axis=1), 1)
