"""Bertsekas's projected Newton method on ψ, with a Levenberg-Marquardt Hessian.

One routine serves both estimators. With no columns it is the paper's second block. With columns,
their coefficients are solved afresh for every ψ, which is variable projection (Kaufman's form).
"""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import priors, terms
from aurora_nb.kernels.active_set import ActiveSet, project_out, solve
from aurora_nb.kernels.compiler import inner, kernel, uncounted
from aurora_nb.kernels.terms import Problem
from aurora_nb.kernels.vectors import cholesky, cholesky_solve, copy_into, dot

#: For a minimum that is kept.
TOLERANCE, ITERATIONS = 1e-9, 200
_ARMIJO = 1e-4
_NEAR_BOUND = 1e-10  # as a share of the parameter's range


@inner
def _evaluate(
    problem: Problem, state: ActiveSet, psi: Floats, lam: float, target: Floats
) -> tuple[float, float]:
    """Solve the linear part at ``psi``; return RSS, with the priors, and the 1-norm."""
    terms.subtract(problem, np.expand_dims(psi, 0), target)
    rss, norm = solve(state, problem.columns, problem.cost, lam, target[0])
    return rss + problem.noise**2 * priors.chi_square(problem.priors, psi), norm


@inner
def _linearise(
    problem: Problem, state: ActiveSet, psi: Floats, jacobian: Floats, descent: Floats
) -> None:
    """Fill the projected, whitened Jacobian, and minus half the objective's gradient.

    The Jacobian has a column for each point, and then one for each prior.
    """
    points = problem.nu.size
    terms.slopes(problem, psi, jacobian)
    for p in range(psi.size):
        row = jacobian[p, :points]
        descent[p] = dot(row, state.residual)
        project_out(state, row)
        for b in range(len(problem.priors)):
            slope = problem.noise * priors.slope(problem.priors[b], psi, p)
            jacobian[p, points + b] = slope
            descent[p] -= slope * problem.noise * priors.value(problem.priors[b], psi)


@inner
def _direction(
    problem: Problem,
    psi: Floats,
    jacobian: Floats,
    descent: Floats,
    damping: float,
    hessian: Floats,
    step: Floats,
) -> bool:
    """Solve for the step in the parameters that no bound holds."""
    for p in range(psi.size):
        for s in range(p + 1):
            hessian[p, s] = dot(jacobian[p], jacobian[s])
        hessian[p, p] *= 1.0 + damping
    for p in range(psi.size):
        margin = _NEAR_BOUND * (problem.upper[p] - problem.lower[p])
        held = (
            (psi[p] <= problem.lower[p] + margin and descent[p] <= 0.0)
            or (psi[p] >= problem.upper[p] - margin and descent[p] >= 0.0)
            or margin == 0.0
            or not hessian[p, p] > 0.0
        )
        step[p] = 0.0 if held else descent[p]
        if held:
            for s in range(psi.size):
                hessian[p, s] = hessian[s, p] = 0.0
            hessian[p, p] = 1.0
    if not cholesky(hessian, psi.size):
        return False
    cholesky_solve(hessian, psi.size, step)
    return True


@kernel
def minimise(
    problem: Problem, state: ActiveSet, psi: Floats, lam: float, tolerance: float, iterations: int
) -> tuple[float, float]:
    """Improve ``psi`` in place until a step gains less than ``tolerance`` of the objective.

    Return RSS and the 1-norm. ``state`` is left at the linear solution for ``psi``.
    """
    problem, state = uncounted((problem, state))
    target = np.empty((1, problem.nu.size))
    jacobian = np.zeros((psi.size, problem.nu.size + len(problem.priors)))
    hessian = np.empty((psi.size, psi.size))
    descent, step, trial = np.empty(psi.size), np.empty(psi.size), np.empty(psi.size)
    terms.confine(problem, psi, psi)
    rss, norm = _evaluate(problem, state, psi, lam, target)
    damping = 1e-3
    for _ in range(iterations):
        objective = rss + lam * norm
        _linearise(problem, state, psi, jacobian, descent)
        loose = terms.ineffective(problem, psi)
        # Turn an ineffective coordinate to the side on which the one before it can leave zero.
        for side in range(2 if loose >= 0 else 0):
            best, kept = descent[loose - 1], psi[loose]
            psi[loose] = problem.upper[loose] if side else problem.lower[loose]
            _linearise(problem, state, psi, jacobian, descent)
            if descent[loose - 1] <= best:
                psi[loose] = kept
                _linearise(problem, state, psi, jacobian, descent)
        accepted = False
        while not accepted and damping < 1e8:
            if _direction(problem, psi, jacobian, descent, damping, hessian, step):
                if dot(descent, step) <= tolerance * objective:
                    break
                for halvings in range(2):  # Armijo's rule, along the projection arc
                    promised = 0.0
                    for p in range(psi.size):
                        trial[p] = psi[p] + step[p] / (1 + halvings)
                    terms.confine(problem, psi, trial)
                    for p in range(psi.size):
                        promised += 2.0 * descent[p] * (trial[p] - psi[p])
                    if promised > 0.0:
                        rss, norm = _evaluate(problem, state, trial, lam, target)
                        accepted = rss + lam * norm <= objective - _ARMIJO * promised
                    if accepted:
                        damping = max(damping * (2.0 if halvings else 0.2), 1e-12)
                        break
            if not accepted:
                damping = max(10.0 * damping, 1e-4)
        if not accepted:
            break
        copy_into(psi, trial)
    return _evaluate(problem, state, psi, lam, target)
