"""The joint minimum of several profiles. Given what they share, each is fitted alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, fresh_state, prior_residuals
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.kernels.projected_newton import minimise


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint minimum. Each member's model has its own bounds, also on what is shared."""

    members: list[Solution]
    noise: list[float]  # σ of each member's whitened residuals
    shared: tuple[str, ...]
    chi_square: float
    residuals: list[Floats]  # of each member, over its noise
    slopes: list[Floats]  # of those, as (residual, shared coordinate)

    @property
    def at(self) -> Floats:
        """The shared coordinates."""
        first = self.members[0]
        return first.psi[[first.model.index(name) for name in self.shared]]


class _Member:
    """One profile's residuals at its own minimum, as a function of the shared coordinates."""

    def __init__(self, start: Solution, shared: Sequence[str], noise: float, first: bool) -> None:
        model, self._noise = start.model, noise
        self.points = start.points.with_noise(replace(start.points.noise, size=noise))
        problem = build(self.points, model)
        self._problem = problem._replace(lower=model.lower, upper=model.upper)  # copies, to change
        self._state, self.psi = fresh_state(self._problem), start.psi.copy()
        self._places, self._size = [model.index(name) for name in shared], start.points.nu.size
        self._priors = model.priors(sampling=False, borrowed=() if first else shared)

    def __call__(self, at: Floats) -> Floats:
        problem, places = self._problem, self._places
        problem.lower[places] = problem.upper[places] = self.psi[places] = at
        minimise(problem, self._state, self.psi, 0.0, 1e-11, 50)
        priors = prior_residuals(self._priors, self.psi)
        return np.concatenate([self._state.residual[: self._size] / self._noise, priors])


def descend_together(
    starts: Sequence[Solution],
    shared: Sequence[str],
    noise: Sequence[float] = (),
    rough: bool = False,
) -> Joint:
    """Return the joint minimum near ``starts``, whose first gives the shared coordinates.

    ``noise`` is the size of each member's; by default that which its start shows.
    """
    noise = noise or [start.noise.size for start in starts]
    members = [_Member(s, shared, noise[k], k == 0) for k, s in enumerate(starts)]
    model = starts[0].model
    places = [model.index(name) for name in shared]
    lower, upper = model.lower[places], model.upper[places]
    at = np.clip(starts[0].psi[places], lower, upper)
    slopes = np.empty((sum(member(at).size for member in members), 0))
    if places:
        span = upper - lower
        # Measured from 1 at the lower bound, so that relative steps are even.
        found = least_squares(
            lambda x: np.concatenate([member(lower + (x - 1) * span) for member in members]),
            1 + np.clip((at - lower) / span, 1e-3, 1 - 1e-3),
            bounds=(1, 2),
            x_scale="jac",
            diff_step=1e-5,
            ftol=1e-4 / len(starts) if rough else 1e-8,
            max_nfev=12 if rough else 60,
        )
        at, slopes = np.clip(lower + (found.x - 1) * span, lower, upper), found.jac / span
        at = np.where(found.x < 1 + 1e-6, lower, np.where(found.x > 2 - 1e-6, upper, at))
    residuals, solutions = [member(at) for member in members], []
    for start, member in zip(starts, members, strict=True):
        held = descend(member.points, start.model.fixing(member.psi, shared), member.psi)
        solutions.append(replace(held, model=start.model))
    parts = np.split(slopes, np.cumsum([own.size for own in residuals])[:-1])
    total = math.fsum(own @ own for own in residuals)
    return Joint(solutions, list(noise), tuple(shared), total, residuals, parts)
