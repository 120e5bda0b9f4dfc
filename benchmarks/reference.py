"""The model in plain NumPy, written from the paper's equations and not from the kernels."""

import numpy as np
from scipy.optimize import least_squares, nnls


def kernel(nu, tau):
    """Return K, (frequency, correlation time)."""
    omega_tau = 2 * np.pi * np.outer(nu, tau)
    return tau / (1 + omega_tau**2) + 4 * tau / (1 + 4 * omega_tau**2)


def lines(nu, tau_q, minus, plus):
    """Return the three line shapes."""
    omega = 2 * np.pi * nu
    return [
        tau_q / (1 + ((omega - centre) * tau_q) ** 2)
        + tau_q / (1 + ((omega + centre) * tau_q) ** 2)
        for centre in (2 * np.pi * minus, 2 * np.pi * plus, 2 * np.pi * (plus - minus))
    ]


def quadrupolar(nu, psi):
    """Return R^HN."""
    c_hn, sin2_theta, sin2_phi = psi[:3]
    minus, plus, zero = lines(nu, *psi[3:6])
    return c_hn * (
        (1 / 3 + sin2_theta * (1 - sin2_phi)) * minus
        + (1 / 3 + sin2_theta * sin2_phi) * plus
        + (1 / 3 + 1 - sin2_theta) * zero
    )


def nnls_solver(matrix, lam, scale):
    """Return a function from a target of about ``scale`` to x ≥ 0 and its RSS, by SciPy.

    It minimises ‖target − matrix x‖² + lam Σx. The penalty is one more row, since
    (δ Σx + lam/2δ)² is lam Σx, a constant and a negligible δ²(Σx)².
    """
    norms, pull = np.linalg.norm(matrix, axis=0), 1e3 * scale * (lam > 0)
    augmented = np.vstack([matrix, np.full(norms.size, lam / (2e3 * scale))]) / norms

    def solve(target):
        x = nnls(augmented, np.append(target, -pull), maxiter=100_000)[0] / norms
        residual = target - matrix @ x
        return x, residual @ residual

    return solve


def penalised_nnls(matrix, target, lam):
    """Solve one such problem."""
    return nnls_solver(matrix, lam, np.linalg.norm(target))(target)


def log_prior(fit, sample):
    """Return what the default model adds: its prior on C^HN and τ_Q."""
    log_tau = np.log(sample[3]) if fit.settings.prior == "lines" else 0
    return log_tau - 0.5 * log_tau**2


def baselines(nu, tau):
    """Return the columns of f, and then what R0 loses if it lies at the shortest time."""
    columns = kernel(nu, tau)
    return np.column_stack([columns, columns[:, 0] / (5 * tau[0]) - 1])


def log_probability(fit, tau=None):
    """Return the posterior of a fit, as a function of one sample of all seven coordinates."""
    nu, rates = fit.profile.frequency_mhz[fit.used], fit.profile.r1[fit.used]
    whitening = fit.assumed_noise.at(fit.used).whiten(np.eye(nu.size)).T
    lower, upper = fit.model.lower, fit.model.upper
    matrix = whitening @ baselines(nu, fit.tau if tau is None else tau)
    solve = nnls_solver(matrix, 0, np.linalg.norm(whitening @ rates))

    def evaluate(sample):
        if np.any(sample < lower) or np.any(sample > upper):
            return -np.inf
        if not sample[4] <= sample[5] <= 2 * sample[4]:
            return -np.inf
        target = whitening @ (rates - sample[6] - quadrupolar(nu, sample))
        _, rss = solve(target)
        misfit = rss if fit.settings.trust_errors else (nu.size - fit.active) * np.log(rss)
        return log_prior(fit, sample) - 0.5 * misfit

    return evaluate


def separable_model(fit, tau):
    """Return a function from (τ_Q, ν−, ν+) to a weighted matrix, and the weighted data.

    The peak term is a non-negative sum of three fixed shapes, so all else is linear.
    """
    nu, weights = fit.profile.frequency_mhz, fit.weights
    baseline = np.column_stack([kernel(nu, tau), np.ones(nu.size)]) * weights[:, None]
    baseline /= np.linalg.norm(baseline, axis=0)

    def matrix(shape):
        three = np.array(lines(nu, *shape)) * weights
        return np.column_stack([baseline, (three + three.sum(axis=0) / 3).T])

    return matrix, fit.profile.r1 * weights


def variable_projection(fit, tau, start):
    """Fit (τ_Q, ν−, ν+) with SciPy's least_squares over nnls. Return them and the RSS."""
    model, target = separable_model(fit, tau)

    def residual(shape):
        matrix = model(shape)
        return matrix @ nnls(matrix, target, maxiter=100_000)[0] - target

    result = least_squares(residual, start, bounds=(fit.model.lower[3:6], fit.model.upper[3:6]))
    return result.x, 2 * result.cost


def with_zeeman(nu, psi, ratio=0.072263, count=12):
    """Return R^HN with ¹⁴N's Zeeman term, by diagonalising for directions on the whole sphere."""
    c_hn, sin2_theta, sin2_phi, tau_q, minus, plus = psi[:6]
    axis = np.sqrt([sin2_theta * (1 - sin2_phi), sin2_theta * sin2_phi, 1 - sin2_theta])
    spin = -1j * np.cross(np.eye(3)[:, None], np.eye(3))  # (k, a, b)
    z, weights = np.polynomial.legendre.leggauss(count)
    polar, azimuth = np.meshgrid(np.arccos(z), np.pi * (np.arange(2 * count) + 0.5) / count)
    sin, cos, azimuth = np.sin(polar).ravel(), np.cos(polar).ravel(), azimuth.ravel()
    field = np.column_stack([sin * np.cos(azimuth), sin * np.sin(azimuth), cos])
    first = np.column_stack([cos * np.cos(azimuth), cos * np.sin(azimuth), -sin])
    transverse = (first - 1j * np.cross(field, first)) @ (np.eye(3) - 3 * np.outer(axis, axis))
    coupling, along = np.tensordot(transverse, spin, 1), np.tensordot(field, spin, 1)
    nu = np.asarray(nu, dtype=float)[:, None, None, None]
    energies, states = np.linalg.eigh(np.diag([plus, minus, 0]) - ratio * nu * along)
    strengths = np.abs(states.conj().swapaxes(-1, -2) @ coupling @ states) ** 2
    offsets = 2 * np.pi * (nu - energies[..., :, None] + energies[..., None, :])
    rates = (strengths * tau_q / (1 + (offsets * tau_q) ** 2)).sum(axis=(-1, -2))
    return c_hn / 2 * np.average(rates, axis=1, weights=np.tile(weights, 2 * count))


def with_spread(term, nu, psi, spread, count=161):
    """Return the mean of ``term`` over a Gaussian factor on both ν− and ν+."""
    scores = np.linspace(-6, 6, count)
    rates = [term(nu, [*psi[:4], *np.multiply(psi[4:6], 1 + spread * z)]) for z in scores]
    return np.average(rates, axis=0, weights=np.exp(-0.5 * scores**2))
