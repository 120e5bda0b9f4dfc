"""The joint minimum of one profile or many. Given what they share, each is fitted alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, fresh_state, prior_residuals, within
from aurora_nb.estimator.solution import Solution, descend, descend_all, settle
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.model.sum import Model


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint minimum. Each member's model has its own bounds, also on what is shared."""

    members: list[Solution]
    noise: list[float]  # σ of each member's whitened residuals
    shared: tuple[str, ...]
    residuals: list[Floats]  # of each member and of the priors that it brings, over its noise
    slopes: list[Floats]  # of those, as (residual, shared coordinate)

    @property
    def chi_square(self) -> float:
        """Of all the members."""
        return math.fsum(own @ own for own in self.residuals)


class _Member:
    """One profile's residuals at its own minimum, as a function of the shared coordinates."""

    def __init__(self, start: Solution, shared: Sequence[str], noise: float, first: bool) -> None:
        model, self._noise = start.model, noise
        self.points = start.points.with_noise(replace(start.points.noise, size=noise))
        self._has_r0, self._size = "r0" in shared, start.points.nu.size
        # The solver would fit R0, so a shared one is taken off the rates instead.
        problem = build(self.points, model, () if self._has_r0 else None)
        self._problem = problem._replace(lower=model.lower, upper=model.upper)  # copies, to change
        self._state, self.coordinates = fresh_state(self._problem), start.coordinates
        self._places = [model.index(name) for name in shared]
        self._priors = model.priors(sampling=False, borrowed=() if first else shared)

    def __call__(self, at: Floats) -> Floats:
        problem, places, psi = self._problem, self._places, self.coordinates[:-1]
        problem.lower[places] = problem.upper[places] = self.coordinates[places] = at
        if self._has_r0:
            problem.rates[: self._size] = self.points.rates - self.coordinates[-1]
        minimise(problem, self._state, psi, 0.0, 1e-11, 50)
        priors = prior_residuals(self._priors, psi)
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
    from scipy.optimize import least_squares  # It takes 0.2 s to import.

    noise = noise or [start.noise.size for start in starts]
    members = [_Member(s, shared, noise[k], k == 0) for k, s in enumerate(starts)]
    model = starts[0].model
    places = [model.index(name) for name in shared]
    lower, upper = model.lower[places], model.upper[places]
    span, first = upper - lower, starts[0].coordinates[places]
    # Measured from 1 at the lower bound, so that relative steps are even.
    found = least_squares(
        lambda x: np.concatenate([member(lower + (x - 1) * span) for member in members]),
        1 + np.clip((first - lower) / span, 1e-3, 1 - 1e-3),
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
        at = member.coordinates
        held = descend(member.points, start.model.fixing(at, shared), at)
        solutions.append(replace(held, model=start.model))
    parts = np.split(slopes, np.cumsum([own.size for own in residuals])[:-1])
    return Joint(solutions, list(noise), tuple(shared), residuals, parts)


def settle_all(starts: Sequence[Solution], shared: Sequence[str]) -> list[Solution]:
    """Return each member at the joint minimum near ``starts``, whose solvers it takes over."""
    if shared:
        return descend_together(starts, shared, [own.points.noise.size for own in starts]).members
    return [
        settle(own.points, own.model, within(own.problem, own.model), own.state, own.psi)
        for own in starts
    ]


def rough_minima(
    members: Sequence[Solution], starts: Sequence[Floats], shared: Sequence[str]
) -> Floats:
    """Take each member's rows of ``starts``, in place, towards their joint minima.

    Return the RSS as (member, row).
    """
    pairs = list(zip(members, starts, strict=True))
    if not shared:
        return np.array([descend_all(own.problem, own.state, at, 1e-3, 15) for own, at in pairs])
    noise, rss = [own.points.noise.size for own in members], np.empty((len(pairs), len(starts[0])))
    for row in range(rss.shape[1]):
        near = [replace(own, psi=at[row]) for own, at in pairs]
        found = descend_together(near, shared, noise, rough=True)
        for k, (own, residuals) in enumerate(zip(found.members, found.residuals, strict=True)):
            starts[k][row], rss[k, row] = own.psi, residuals @ residuals * noise[k] ** 2
    return rss


def in_common(models: Sequence[Model], shared: Sequence[str]) -> list[Model]:
    """Give each shared parameter one range, which covers those of all the models."""
    ends = {name: np.array([model.ranges[name] for model in models]) for name in shared}
    ranges = {name: (float(both.min()), float(both.max())) for name, both in ends.items()}
    return [model.bounded(ranges) if ranges else model for model in models]
