import numpy as np
import pytest
from numba import njit
from scipy.optimize import least_squares, lsq_linear

import aurora_nb as au
from aurora_nb.estimator import problem as problems
from aurora_nb.estimator.default import Step, balanced
from aurora_nb.estimator.paper import starting_values
from aurora_nb.estimator.search import best_cells
from aurora_nb.kernels import active_set, interior_point, peak_search
from aurora_nb.kernels.interior_point import make_design
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.model.noise import Noise
from aurora_nb.model.terms.distribution import Distribution
from benchmarks import reference, reference_paper
from benchmarks.cases import PLAIN, make_case

solve_block = njit(interior_point.solve_block, error_model="numpy")


def setup(seed, **options):
    case, settings = make_case(seed), au.FitSettings(**options)
    nu, rates = case.profile.frequency_mhz.copy(), case.profile.r1.copy()
    points = problems.Points(nu, rates, Noise(1 / rates))
    model = problems.search_model(points, settings)
    matrix = np.column_stack([reference.kernel(nu, model.tau), np.ones(nu.size)]) / rates[:, None]
    return case, points, problems.build(points, model), matrix


def evaluate(problem, state, psi, lam):
    """Solve for f alone. ``psi`` is first moved into the bounds."""
    return minimise(problem, state, psi, lam, 0.0, 0)


def target_at(points, psi):
    return points.noise.weights * (points.rates - reference.quadrupolar(points.nu, psi))


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("lam", [0.0, 1e-5, 1e-2])
def test_active_set_matches_scipy_cold_and_warm(seed, lam):
    case, points, problem, matrix = setup(seed)
    state, random = problems.fresh_state(problem), np.random.default_rng(seed)
    for _ in range(6):  # Every solve but the first starts from the one before.
        psi = case.coordinates[:6] * random.uniform(0.9, 1.1, 6)
        rss, norm = evaluate(problem, state, psi, lam)
        x, target = problems.amplitudes(problem, state), target_at(points, psi)
        expected, expected_rss = reference.penalised_nnls(matrix, target, lam)
        assert rss + lam * norm == pytest.approx(expected_rss + lam * expected.sum(), rel=1e-7)
        assert x.min() >= 0
        assert (rss, norm) == pytest.approx((np.sum((target - matrix @ x) ** 2), x.sum()), 1e-8)


@pytest.mark.parametrize("shape", [(8, 30), (40, 5), (16, 16)])
def test_active_set_on_general_matrices_with_repeated_columns(shape):
    random = np.random.default_rng(0)
    for _ in range(30):
        matrix, target = random.normal(size=shape), random.normal(size=shape[0])
        matrix[:, 1] = matrix[:, 0]
        matrix /= np.linalg.norm(matrix, axis=0)
        state = active_set.empty_active_set(shape[1], shape[0])
        rss, _ = active_set.solve(state, matrix.T.copy(), np.ones(shape[1]), 0.0, target)
        # Not nnls, which in SciPy 1.12 and 1.15 fails on some of these.
        least = lsq_linear(matrix, target, (0, np.inf), "bvls", tol=1e-14, max_iter=9999)
        assert rss == pytest.approx(2 * least.cost, abs=1e-10)


@pytest.mark.parametrize("lam", [1e-16, 1e-6, 1e-2, 10.0])
@pytest.mark.parametrize("noise", [0.0, 0.02])
@pytest.mark.parametrize("warm_start", [False, True])
def test_first_block_meets_its_optimality_conditions(lam, noise, warm_start):
    profile = au.simulate({"c_hn": 0}, noise=noise, seed=1)
    matrix = reference.kernel(profile.frequency_mhz, np.geomspace(2e-3, 80, 200))
    matrix, target = np.column_stack([matrix, np.ones(48)]), profile.r1.copy()
    x, eta = np.zeros(201), 1e-10
    design, warm = make_design(matrix), np.zeros(202)
    if warm_start:
        solve_block(design, target * np.linspace(1, 1.01, 48), lam, eta, 1e-9, x, warm, 1e-3)
    solve_block(design, target, lam, eta, 1e-9, x, warm, 1e-3)
    gradient = 2 * matrix.T @ (matrix @ x - target) + lam + 2 * eta * x
    objective = np.sum((matrix @ x - target) ** 2) + lam * x.sum() + eta * x @ x
    assert x.min() > 0
    assert gradient.min() > -1e-8
    assert np.abs(x * gradient).sum() < 1e-3 * objective
    ridge = np.vstack([matrix, np.sqrt(eta) * np.eye(201)])
    best, rss = reference.penalised_nnls(ridge, np.append(target, np.zeros(201)), lam)
    assert objective <= (rss + lam * best.sum()) * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_second_block_matches_scipy(seed):
    case, points, _, _ = setup(seed)
    baseline = sum(case.curves(points.nu, 0)[part] for part in ("offset", "dipolar"))
    peaks = problems.Points(points.nu, points.rates - baseline, points.noise)
    bounds = problems.search_model(points, au.FitSettings(window=(1.7, 3.4)))
    block = problems.build(peaks, bounds.without(Distribution), further=())
    psi = np.append(starting_values(bounds)[:4], case.coordinates[4:6] + 0.05)
    limits = bounds.lower[:6], bounds.upper[:6]
    expected = least_squares(lambda p: target_at(peaks, p), psi, bounds=limits, gtol=1e-14)
    rss, _ = minimise(block, problems.fresh_state(block), psi, 0.0, 1e-12, 200)
    assert rss == pytest.approx(2 * expected.cost, rel=1e-6)
    np.testing.assert_allclose(psi, expected.x, rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_variable_projection_is_as_good_as_scipy_over_three_shapes(seed):
    case = make_case(seed)
    fit = au.fit(case.profile, lam=0, **PLAIN)
    start = case.coordinates[3:6]
    assert fit.objective <= reference.variable_projection(fit, fit.tau, start)[1] * (1 + 1e-5)


def test_descent_leaves_the_corner_where_phi_has_no_effect():
    fit = au.fit(au.simulate({"theta": 0.3, "phi": 1.5}, noise=0.001, seed=1), lam=0, **PLAIN)
    points = problems.Points(fit.profile.frequency_mhz, fit.profile.r1, Noise(fit.weights))
    problem = problems.build(points, fit.model)
    psi = fit.coordinates[:6]
    psi[1:3] = 0, 0
    rss, _ = minimise(problem, problems.fresh_state(problem), psi, 0.0, 1e-10, 200)
    assert rss == pytest.approx(fit.objective, rel=1e-5)


def test_scan_matches_least_squares_and_points_at_the_peaks():
    case, points, problem, matrix = setup(4)
    state = problems.fresh_state(problem)
    evaluate(problem, state, np.zeros(6), 0.0)
    table = peak_search.scan(problem, state, problem.lower, problem.upper, 0.08, np.array([1.0]))
    active = matrix[:, problems.amplitudes(problem, state) > 0]
    i, j = np.unravel_index(table[:, :, 0].argmax(), table.shape[:2])
    shape = reference.quadrupolar(points.nu, [1, 2 / 3, 0.5, 1.0, 0.08 * i, 0.08 * j])
    target = points.noise.weights * points.rates
    both = np.linalg.lstsq(
        np.column_stack([active, shape * points.noise.weights]), target, rcond=None
    )
    gain = np.linalg.lstsq(active, target, rcond=None)[1][0] - both[1][0]
    np.testing.assert_allclose(table[i, j], [gain, both[0][-1], 1.0], rtol=1e-7)
    starts = np.array(best_cells(table, 0.08, 3))
    assert len(starts) == 3
    np.testing.assert_allclose(starts[0, 4:6], case.coordinates[4:6], atol=0.15)
    assert np.abs(starts[1:, 4:] - starts[0, 4:]).max(axis=1).min() > 0.24


@pytest.mark.parametrize("seed", range(6))
def test_balancing_ends_balanced_or_at_the_cap(seed):
    case, _, problem, _ = setup(seed)
    state = problems.fresh_state(problem)

    def solved(lam, start):
        rss, norm = minimise(problem, state, psi := start.copy(), lam, 1e-9, 200)
        return Step(lam, rss, norm, psi, problems.amplitudes(problem, state), state.residual)

    for allowance, expected in ((100.0, "balanced"), (1.0001, "capped")):
        steps, status = balanced(solved, case.coordinates[:6], allowance, 1e-2)
        rss, lam = state.residual @ state.residual, steps[-1].lam
        assert status == expected
        assert rss <= allowance * steps[0].rss * (1 + 1e-7)
        if status == "balanced":
            assert lam == pytest.approx(rss / problems.amplitudes(problem, state).sum(), 0.011)


def test_published_algorithm_matches_its_numpy_twin():
    profile = au.simulate(noise=0.01, seed=1)
    fit = au.fit(profile, paper=True, window=(1.7, 3.4), tau_grid=(0.003, 50, 40))
    x, psi, lam = reference_paper.aurora(profile.frequency_mhz, profile.r1, fit.tau, (1.7, 3.4))
    np.testing.assert_allclose(fit.coordinates, [*psi, x[-1]], rtol=2e-3)
    assert fit.lam == pytest.approx(lam, rel=0.01)
