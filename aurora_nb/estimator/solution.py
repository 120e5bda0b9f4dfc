"""A local minimum of the unpenalised fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.estimator.problem import (
    Points,
    amplitudes,
    build,
    fresh_state,
    jacobian_of,
    prior_residuals,
    within,
)
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.projected_newton import ITERATIONS, TOLERANCE, minimise
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.noise import Noise
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.model.terms.scales import Scales

_ROBUST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Solution:
    """A minimum at λ = 0, with the solver's state at it."""

    points: Points
    model: Model
    problem: Problem
    state: ActiveSet
    psi: Floats
    r0: float
    rss: float  # with what the priors add
    active: int  # correlation times in use

    @property
    def dof(self) -> int:
        """Points, less active correlation times, less free parameters."""
        return self.points.nu.size - self.active - self.model.count

    @cached_property
    def variance(self) -> float:
        """σ̂² of the whitened residuals."""
        priors = self.problem.noise * prior_residuals(self.problem.priors, self.psi)
        return max(self.rss - float(priors @ priors), self.points.rounding_rss) / max(self.dof, 1)

    @property
    def noise_variance(self) -> float:
        """σ² as it was judged for these points; or else as this fit shows it."""
        return self.points.noise.size**2 or self.variance

    @property
    def noise(self) -> Noise:
        """The noise, with the size that this fit shows."""
        return self.points.noise.judged(self.variance, max(self.dof, 1))

    @property
    def residuals(self) -> Floats:
        """The whitened residual of each point."""
        return self.state.residual[: self.points.nu.size]

    @property
    def coordinates(self) -> Floats:
        """ψ and R0."""
        return np.append(self.psi, self.r0)

    @property
    def sites(self) -> tuple[Lines, ...]:
        """The peaks of each site."""
        return self.model.sites(self.psi)

    @property
    def lines(self) -> Lines:
        """Those of the first site, if the model has any."""
        return self.model.lines(self.psi)

    @property
    def dynamics(self) -> Floats:
        """The coordinates of the form of the dynamics."""
        return self.psi[self.model.place(Dynamics)]


def descend(points: Points, model: Model, psi: Floats) -> Solution:
    """Return the local minimum near ``psi``."""
    problem = build(points, model)
    return settle(points, model, problem, fresh_state(problem), psi)


def settle(
    points: Points, model: Model, problem: Problem, state: ActiveSet, psi: Floats
) -> Solution:
    """As :func:`descend`, with the problem already built, and the solver at a good start."""
    psi = psi[model.nonlinear].copy()
    rss, _ = minimise(problem, state, psi, 0.0, TOLERANCE, ITERATIONS)
    x, size, (low, high) = amplitudes(problem, state), model.tau.size, model.ranges["r0"]
    r0 = min(low + float(x[size : size + 1].sum()), high)  # The column after the grid's is R0.
    active = int(np.count_nonzero(state.column[: state.used[0]] != size))
    return Solution(points, model, problem, state, psi, r0, rss + points.rounding_rss, active)


def descend_all(
    problem: Problem, state: ActiveSet, starts: Floats, tolerance: float, iterations: int
) -> Floats:
    """Take each row of ``starts``, in place, towards its local minimum. Return their RSS."""
    return np.array(
        [minimise(problem, state, psi, 0.0, tolerance, iterations)[0] for psi in starts]
    )


def descend_within(
    points: Points, model: Model, starts: Floats, tolerance: float, iterations: int
) -> tuple[Floats, Bools]:
    """As :func:`descend_all`, with R0 under its upper bound, which the solver does not know.

    Also say of each row whether R0 had to be held there.
    """
    problem, (low, high) = build(points, model), model.ranges["r0"]
    state, rss, held = fresh_state(problem), np.empty(len(starts)), np.zeros(len(starts), bool)
    for k, psi in enumerate(starts):
        rss[k] = minimise(problem, state, psi, 0.0, tolerance, iterations)[0]
        held[k] = amplitudes(problem, state)[model.tau.size :].sum() > high - low
    if held.any():
        problem, rows = build(points, model.bounded({"r0": (high, high)})), starts[held]
        rss[held] = descend_all(problem, fresh_state(problem), rows, tolerance, iterations)
        starts[held] = rows
    return rss, held


def reweighted(solution: Solution) -> Solution:
    """Return the minimum for Student-t noise, by reweighted least squares; or else ``solution``."""
    for _ in range(_ROBUST_ROUNDS * solution.points.noise.student):
        before = solution.points.noise
        noise = before.reweighted(solution.residuals, solution.variance)
        solution = descend(solution.points.with_noise(noise), solution.model, solution.psi)
        if np.abs(noise.factors - before.factors).max() < 1e-3:
            break
    return solution


def independent(solution: Solution) -> Solution:
    """Return the nearby minimum for noise that is not correlated."""
    points = solution.points
    if points.noise.correlation is None:
        return solution
    noise = replace(points.noise, correlation=None)
    return descend(points.with_noise(noise), solution.model, solution.psi)


def spanning(rows: Floats) -> Floats:
    """Return orthonormal rows that span the same space."""
    rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    _, strengths, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[strengths > 1e-8]


def basis_and_residuals(solution: Solution) -> Floats:
    """Return orthonormal rows that span what the fit can take up, and then what it leaves."""
    size, state = solution.points.nu.size, solution.state
    slopes = jacobian_of(within(solution.problem, solution.model), size, solution.psi)[0]
    if solution.model.scales:
        # Their slopes are the measured rates. With their noise, they would take up the residuals.
        points, place = solution.points, solution.model.place(Scales)
        fitted = 1 - points.noise.unwhiten(solution.residuals) / points.rates
        slopes[place] = points.noise.whiten(fitted * points.noise.unwhiten(slopes[place]))
    slopes = slopes[solution.model.free[solution.model.nonlinear]]
    basis = spanning(np.vstack([state.q[: state.used[0], :size], slopes]))[: size - 1]
    left = solution.residuals - basis @ solution.residuals @ basis
    return np.vstack([basis, left / (np.linalg.norm(left) + 1e-300)])


def without_peaks(points: Points, model: Model) -> Solution:
    """Return the minimum of ``model`` less its peaks, from zeros."""
    plain = model.without(Peaks)
    return descend(points, plain, np.zeros(len(plain.names)))


def with_lines(fewer: Solution, model: Model, lines: ArrayLike) -> Floats:
    """Return a ψ of ``model`` for each row of ``lines``, those of the site that ``fewer`` lacks."""
    place = model.places(Peaks)[-1]
    rows = np.asarray(lines).reshape(-1, len(Lines._fields))[:, : place.stop - place.start]
    rest = np.tile(fewer.psi, (len(rows), 1))
    return np.hstack([rest[:, : place.start], rows, rest[:, place.start :]])


def at_level(solution: Solution, reference: int, name: str) -> tuple[Solution, float]:
    """Return the minimum with rates at the level of one sweep, and that sweep's former factor."""
    old, place = solution.model.scales, solution.model.place(Scales)
    if old is None:
        return solution, 1.0
    new, psi = old.anchored(reference, name), solution.psi.copy()
    logs = old.logarithms(psi[place], new.sweeps)
    model, factor = solution.model.replacing(Scales, new), math.exp(logs[-1])
    psi[place] = logs[:-1] - logs[-1]
    points = solution.points.with_noise(solution.points.noise.divided(1 / factor))
    # Away from the mean level, least squares would shrink the data to shrink the residuals.
    return replace(descend(points, model.holding(psi, place), psi), model=model), factor
