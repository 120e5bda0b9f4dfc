"""A local minimum of the unpenalised fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import (
    Points,
    build,
    fresh_state,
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
        return self.points.nu.size - self.active - self.model.count

    @cached_property
    def variance(self) -> float:
        """σ̂² of the weighted residuals."""
        priors = self.problem.noise**2 * beliefs.chi_square(self.problem.beliefs, self.psi)
        return max(self.rss - priors, self.points.rounding_rss) / max(self.dof, 1)

    @property
    def noise_variance(self) -> float:
        """σ² as it was judged for these points; or else as this fit shows it."""
        return self.points.noise**2 or self.variance

    @property
    def residuals(self) -> Floats:
        """The weighted residual of each point."""
        return self.state.residual[: self.points.nu.size]

    @property
    def lines(self) -> Lines:
        """The peaks, if the model has any."""
        return self.model.lines(self.psi)


def descend(points: Points, tau: Floats, model: Model, psi: Floats) -> Solution:
    """Return the local minimum near ``psi``."""
    problem = build(points, tau, model)
    return settle(points, tau, model, problem, fresh_state(problem), psi)


def settle(
    points: Points, tau: Floats, model: Model, problem: Problem, state: ActiveSet, psi: Floats
) -> Solution:
    """As :func:`descend`, with the problem already built, and the solver at a good start."""
    psi = psi[model.nonlinear].copy()
    rss, _ = minimise(problem, state, psi, 0.0, balancing.TOLERANCE, balancing.ITERATIONS)
    columns = state.column[: state.used[0]].tolist()
    active = len(columns) - (tau.size in columns)  # The column after the grid's is R0.
    return Solution(points, tau, model, problem, state, psi, rss + points.rounding_rss, active)


def without_peaks(
    points: Points, tau: Floats, model: Model, near: Floats | None = None
) -> Solution:
    """Return the minimum of ``model`` less its peaks, from ``near`` it or from zeros."""
    plain = model.without(Peaks)
    start = np.zeros(len(plain.ranges)) if near is None else np.delete(near, model.place(Peaks))
    return descend(points, tau, plain, start)


def with_lines(plain: Solution, model: Model, lines: ArrayLike) -> Floats:
    """Return a ψ of ``model`` for each row of ``lines``, with all else as in ``plain``."""
    rows, at = np.asarray(lines).reshape(-1, len(Lines._fields)), model.place(Peaks)
    psi = np.empty((len(rows), model.nonlinear.stop))
    psi[:, at], psi[:, at.stop :] = rows, plain.psi  # The peaks come first.
    return psi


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
