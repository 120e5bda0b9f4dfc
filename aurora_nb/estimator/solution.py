"""A local minimum of the unpenalised fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import (
    Points,
    build,
    fresh_state,
    within,
)
from aurora_nb.kernels import balancing, beliefs
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.peaks import Lines, Peaks
from aurora_nb.model.scales import Scales
from aurora_nb.model.sum import Model


@dataclass(frozen=True, eq=False)
class Solution:
    """A minimum at λ = 0, with the solver's state at it."""

    points: Points
    tau: Floats
    model: Model
    problem: Problem
    state: ActiveSet
    psi: Floats
    rss: float  # with what the priors add
    active: int  # correlation times in use

    @property
    def dof(self) -> int:
        """Points, less active correlation times, less free parameters."""
        return self.points.nu.size - self.active - int(self.model.free.sum())

    @property
    def variance(self) -> float:
        """σ̂² of the weighted residuals."""
        priors = self.problem.noise**2 * beliefs.chi_square(self.problem.beliefs, self.psi)
        return max(self.rss - priors, self.points.rounding_rss) / max(self.dof, 1)

    @property
    def residuals(self) -> Floats:
        """The weighted residual of each point."""
        return self.state.residual[: self.points.nu.size]

    @property
    def lines(self) -> Lines:
        """The peaks, if the model has any."""
        return self.model.lines(self.psi)


def descend(
    points: Points,
    tau: Floats,
    model: Model,
    psi: Floats,
    warm: tuple[Problem, ActiveSet] | None = None,
) -> Solution:
    """Return the local minimum near ``psi``. ``warm`` is the same problem, already built."""
    problem = within(warm[0], model) if warm else build(points, tau, model)
    state = warm[1] if warm else fresh_state(problem)
    psi = psi[model.nonlinear].copy()
    rss, _ = minimise(problem, state, psi, 0.0, balancing.TOLERANCE, balancing.ITERATIONS)
    active = int(np.count_nonzero(state.column[: state.used[0]] < tau.size))
    return Solution(points, tau, model, problem, state, psi, rss + points.rounding_rss, active)


def without_peaks(
    points: Points, tau: Floats, model: Model, near: Floats | None = None
) -> Solution:
    """Return the minimum of ``model`` less its peaks, from ``near`` it or from zeros."""
    start = np.zeros(len(model.ranges)) if near is None else near
    return descend(points, tau, model.without(Peaks), np.delete(start, model.place(Peaks)))


def with_lines(plain: Solution, model: Model, lines: ArrayLike) -> Floats:
    """Return a ψ of ``model`` for each row of ``lines``, with all else as in ``plain``."""
    rows = np.reshape(lines, (-1, len(Lines._fields)))
    first, rest = model.place(Peaks).start, np.tile(plain.psi, (len(rows), 1))
    return np.hstack([rest[:, :first], rows, rest[:, first:]])


def at_level(solution: Solution, reference: int) -> tuple[Solution, float]:
    """Return the minimum with rates at the level of one sweep, and that sweep's former factor."""
    old, place = solution.model.scales, solution.model.place(Scales)
    if old is None:
        return solution, 1.0
    logs, new = old.logarithms(solution.psi[place]), Scales.of(old.counts, reference)
    model = Model(tuple(new if term is old else term for term in solution.model.terms))
    psi, factor = solution.psi.copy(), math.exp(logs[reference])
    psi[place] = logs[new.sweeps[:-1]] - logs[reference]
    points = replace(solution.points, weights=solution.points.weights / factor)
    # Away from the mean level, least squares would shrink the data to shrink the residuals.
    return replace(
        descend(points, solution.tau, model.holding(psi, place), psi), model=model
    ), factor
