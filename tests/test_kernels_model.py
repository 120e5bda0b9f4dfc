import numpy as np
import pytest
from numba import njit

from aurora_nb.estimator.problem import Points, build
from aurora_nb.kernels import terms, vectors
from aurora_nb.kernels.autocorrelation import integrated_time
from aurora_nb.model import curves
from aurora_nb.model.noise import Noise
from benchmarks import reference
from benchmarks.cases import MODEL, peak_curve, peak_slopes

NU = np.geomspace(0.01, 40, 57)
dot, rotate, copy_into, add_scaled = map(
    njit, (vectors.dot, vectors.rotate, vectors.copy_into, vectors.add_scaled)
)
dot_rows, subtract_rows, cholesky, cholesky_solve = map(
    njit, (vectors.dot_rows, vectors.subtract_rows, vectors.cholesky, vectors.cholesky_solve)
)


def random_psi(seed):
    return np.random.default_rng(seed).uniform([1, 0, 0, 0.2, 1.8, 2.6], [30, 1, 1, 3, 2.4, 3.3])


def test_correlation_kernel():
    tau = np.geomspace(1e-3, 100, 31)
    np.testing.assert_allclose(curves.kernel_matrix(NU, tau).T, reference.kernel(NU, tau), 1e-13)


@pytest.mark.parametrize("seed", range(5))
def test_quadrupolar_term(seed):
    psi = random_psi(seed)
    np.testing.assert_allclose(peak_curve(NU, psi), reference.quadrupolar(NU, psi), 1e-12)
    weights, rates, out = 1 / NU, 50 + NU, np.empty((1, 64))
    njit(terms.subtract)(build(Points(NU, rates, Noise(weights)), MODEL), psi[None], out)
    np.testing.assert_allclose(
        out[0, : NU.size], weights * (rates - reference.quadrupolar(NU, psi)), 1e-11
    )


@pytest.mark.parametrize("seed", range(5))
def test_jacobian_against_finite_differences(seed):
    psi = random_psi(seed)
    expected = [
        (reference.quadrupolar(NU, psi + step) - reference.quadrupolar(NU, psi - step)) / 2e-6
        for step in 1e-6 * np.eye(6)
    ]
    np.testing.assert_allclose(peak_slopes(NU, psi), expected, rtol=1e-6, atol=1e-7)


def test_derived_quantities_of_protein_peaks():
    values = MODEL.values(np.array([5, 0.5, 0.25, 0.8, 2.1, 2.8, 1]))
    expected = {"a_q": 3.2667, "asymmetry": 0.4286, "nu_0": 0.7, "c_hn_tau_q": 4, "phi": 0.5236}
    assert {name: values[name] for name in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("size", [0, 1, 7, 8, 9, 56, 131])
def test_vector_operations(size):
    a, b = np.random.default_rng(size).normal(size=(2, size))
    assert dot(a, b) == pytest.approx(a @ b, abs=1e-12)
    first, second = a.copy(), b.copy()
    rotate(first, second, 0.6, 0.8)
    np.testing.assert_allclose([first, second], [0.6 * a + 0.8 * b, 0.6 * b - 0.8 * a], atol=1e-14)
    copy_into(first, a)
    add_scaled(first, -2.5, b)
    np.testing.assert_allclose(first, a - 2.5 * b, atol=1e-14)


@pytest.mark.parametrize(("count", "size"), [(0, 8), (3, 5), (9, 16), (10, 27)])
def test_row_operations(count, size):
    random = np.random.default_rng(size)
    rows, vector, out = vectors.aligned_zeros(11, size), random.normal(size=size), np.zeros(11)
    rows[:] = random.normal(size=rows.shape)
    assert rows.ctypes.data % 64 == 0
    dot_rows(rows, count, vector, out)
    np.testing.assert_allclose(out, np.where(np.arange(11) < count, rows @ vector, 0), atol=1e-13)
    expected = vector - out @ rows
    subtract_rows(vector, out, rows, count)
    np.testing.assert_allclose(vector, expected, atol=1e-12)


def test_cholesky():
    root = np.random.default_rng(0).normal(size=(6, 9))
    matrix, vector = root @ root.T, np.arange(6.0)
    factor, solution = matrix.copy(), vector.copy()
    assert cholesky(factor, 6)
    cholesky_solve(factor, 6, solution)
    np.testing.assert_allclose(solution, np.linalg.solve(matrix, vector), 1e-10)
    assert not cholesky(-matrix, 6)


@pytest.mark.parametrize("memory", [0.0, 0.6, 0.97])
def test_autocorrelation_time_of_an_autoregression(memory):
    import emcee
    from scipy.signal import lfilter

    noise = np.random.default_rng(1).normal(size=(21_000, 32))
    series = np.ascontiguousarray(lfilter([1], [1, -memory], noise, axis=0)[1000:])
    assert integrated_time(series) == pytest.approx((1 + memory) / (1 - memory), rel=0.15)
    assert integrated_time(series) == pytest.approx(emcee.autocorr.integrated_time(series)[0], 0.06)


def test_walkers_that_never_mix_have_a_long_autocorrelation_time():
    random = np.random.default_rng(1)
    assert integrated_time(random.normal(size=(400, 32)) + random.normal(size=32)) > 100
