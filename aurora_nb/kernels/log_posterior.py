"""The log-probability of many samples at once, with f solved afresh for each."""

import math
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.kernels import priors
from aurora_nb.kernels.active_set import ActiveSet, refactor, restore, solve
from aurora_nb.kernels.compiler import inlined, inner, kernel, uncounted
from aurora_nb.kernels.terms import Problem, log_prior, subtract
from aurora_nb.kernels.vectors import copy_into

#: Degrees of freedom of the robust likelihood.
STUDENT_DOF = 4.0

_ROBUST_ROUNDS = 50
_ROBUST_TOLERANCE = 1e-3  # in log-probability


class Density(NamedTuple):
    """What turns a sample into a log-probability, beside the :class:`Problem`."""

    free: Ints  # the coordinates that a sample holds
    fixed: Floats  # all of them; the free ones are ignored
    lower: Floats  # the bounds of all of them
    upper: Floats
    angle: Bools  # which are the squared sine of their parameter
    logarithm: Bools  # and which its logarithm
    prior_mean: Floats  # on the parameter, so in radians for the angles
    prior_precision: Floats  # zero for a flat prior
    log_jacobian: Floats  # a form, as in `priors`
    variance: float  # σ̂² of the whitened residuals
    dof: float  # m − k
    floor: float  # the least RSS that rounding error allows
    weight: float  # of the likelihood against the prior; below 1 only in a series
    trusted: bool  # the errors are exact, with no common factor


class Scratch(NamedTuple):
    """Working memory for Student-t noise."""

    scaled_target: Floats
    scaled_columns: Floats
    root: Floats
    residual: Floats


@inlined
def _log_prior(problem: Problem, density: Density, sample: Floats, point: Floats) -> float:
    """Spread ``sample`` over ``point``, and return its log prior: -inf outside the bounds."""
    copy_into(point, density.fixed)
    total = 0.0
    for position in range(density.free.size):
        p, value = density.free[position], sample[position]
        if not density.lower[p] <= value <= density.upper[p]:
            return -np.inf
        point[p] = value
        if density.prior_precision[p] > 0.0:
            if density.angle[p]:  # Gaussian in the angle, sampled in its squared sine
                if value == 0.0 or value == 1.0:
                    return -np.inf
                total -= 0.5 * math.log(value * (1.0 - value))
                value = math.asin(math.sqrt(value))
            elif density.logarithm[p]:
                total += value
                value = math.exp(value)
            total -= 0.5 * density.prior_precision[p] * (value - density.prior_mean[p]) ** 2
    total += log_prior(problem, point)
    if total == -np.inf:
        return total
    return (
        total
        + priors.value(density.log_jacobian, point)
        - 0.5 * priors.chi_square(problem.priors, point)
    )


@inner
def _targets(problem: Problem, density: Density, samples: Floats, out: Floats) -> Floats:
    """Fill ``out`` with each sample's log prior. Return what those within it leave for f."""
    points, count = np.empty((len(samples), density.fixed.size)), 0
    for s in range(len(samples)):
        out[s] = _log_prior(problem, density, samples[s], points[count])
        count += out[s] > -np.inf
    targets = np.empty((count, problem.nu.size))
    subtract(problem, points[:count], targets)  # All at once: a term in NumPy costs a call.
    return targets


@kernel
def gaussian(
    problem: Problem,
    density: Density,
    start: ActiveSet,
    state: ActiveSet,
    samples: Floats,
    out: Floats,
) -> None:
    """Fill ``out`` with the log-probability of each row of ``samples``, for Gaussian noise.

    It is NaN where a term has no value.
    """
    problem, density, start, state, samples = uncounted((problem, density, start, state, samples))
    targets, row = _targets(problem, density, samples, out), 0
    for s in range(len(samples)):
        if out[s] > -np.inf:
            # Always the same start, so that a value depends on no earlier sample.
            restore(state, start)
            rss, _ = solve(state, problem.columns, problem.cost, 0.0, targets[row])
            misfit = rss if density.trusted else density.dof * math.log(rss + density.floor)
            out[s] -= 0.5 * density.weight * misfit
            row += 1


@inner
def _student_likelihood(
    problem: Problem, density: Density, state: ActiveSet, scratch: Scratch, target: Floats
) -> float:
    """Maximise over f, and the scale unless it is trusted, by reweighted least squares."""
    root, residual = scratch.root, scratch.residual
    variance, value = density.variance, -np.inf
    for _ in range(_ROBUST_ROUNDS):
        for j in range(problem.cost.size):
            for i in range(root.size):
                scratch.scaled_columns[j, i] = root[i] * problem.columns[j, i]
        for i in range(root.size):
            scratch.scaled_target[i] = root[i] * target[i]
        refactor(state, scratch.scaled_columns)
        solve(state, scratch.scaled_columns, problem.cost, 0.0, scratch.scaled_target)
        for i in range(root.size):
            residual[i] = (state.residual[i] / root[i]) ** 2
        for _ in range(0 if density.trusted else 4):
            total = density.floor
            for i in range(root.size):
                total += residual[i] * (STUDENT_DOF + 1.0) / (STUDENT_DOF + residual[i] / variance)
            variance = total / density.dof
        previous = value
        value = -0.5 * density.dof * math.log(variance)
        for i in range(root.size):
            spread = 1.0 + residual[i] / (STUDENT_DOF * variance)
            value -= 0.5 * (STUDENT_DOF + 1.0) * math.log(spread)
            root[i] = math.sqrt((STUDENT_DOF + 1.0) / (STUDENT_DOF * spread))
        if value - previous < _ROBUST_TOLERANCE:
            break
    return value


@kernel
def student(
    problem: Problem,
    density: Density,
    start: ActiveSet,
    state: ActiveSet,
    first_root: Floats,
    samples: Floats,
    out: Floats,
) -> None:
    """As :func:`gaussian`, for Student-t noise. ``first_root`` starts the reweighting."""
    problem, density, start, state, samples = uncounted((problem, density, start, state, samples))
    size = first_root.size
    scratch = Scratch(
        np.empty(size), np.empty_like(problem.columns), np.empty(size), np.empty(size)
    )
    targets, row = _targets(problem, density, samples, out), 0
    for s in range(len(samples)):
        if out[s] > -np.inf:
            restore(state, start)
            copy_into(scratch.root, first_root)
            out[s] += density.weight * _student_likelihood(
                problem, density, state, scratch, targets[row]
            )
            row += 1
