"""The joint minimum of one profile or many. Given what they share, each is fitted alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.multistart import promising
from aurora_nb.estimator.problem import build, fresh_state, prior_residuals, within
from aurora_nb.estimator.solution import Solution, descend, descend_all, settle
from aurora_nb.estimator.ties import Ties
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.trials import trial_rows

_STEP = 1e-5  # of a numerical slope, as a share of the coordinate's size
_STIFF = 1e3  # how hard a tied value is held within its bounds


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint minimum. Each member's model has its own bounds, also on what is shared."""

    members: list[Solution]
    held: list[Solution]  # the same, with all that the series gives them fixed
    noise: list[float]  # σ of each member's whitened residuals
    shared: tuple[str, ...]
    residuals: list[Floats]  # of each member and of the priors and laws on it, over its noise
    slopes: list[Floats]  # of those, as (residual, shared coordinate)
    errors: list[dict[str, float]]  # of each member's leading coordinates, given the shared ones

    def gain_over(self, other: "Joint") -> float:
        """Return how much lower its χ² is, with the size of each member's noise unknown."""
        total = 0.0
        for own, rival in zip(self.held, other.held, strict=True):
            exact = own.points.noise.exact
            total += (
                rival.rss - own.rss if exact else max(own.dof, 1) * math.log(rival.rss / own.rss)
            )
        return total


class _Member:
    """One profile's residuals at its own minimum, as a function of its ``outer`` coordinates.

    Those are the shared ones, and then its leading ones.
    """

    def __init__(self, start: Solution, ties: Ties, noise: float, borrowed: Sequence[str]) -> None:
        self._model, self._noise, self.ties = (model := start.model), noise, ties
        self.points = start.points.with_noise(replace(start.points.noise, size=noise))
        self._has_r0, self._size = "r0" in ties.given, start.points.nu.size
        # The solver would fit R0, so a given one is taken off the rates instead.
        problem = build(self.points, model, () if self._has_r0 else None)
        self._problem = problem._replace(lower=model.lower, upper=model.upper)  # copies, to change
        self._state, self.coordinates = fresh_state(self._problem), start.coordinates
        self._given = np.array([model.index(name) for name in ties.given], int)
        self.outer, self._tied = np.split(self._given, [self._given.size - len(ties.tied)])
        self.lower, self.upper = model.lower, model.upper
        held = [model.index(law.scatter) for law in ties.scattering]  # It would fall to zero.
        self.lower[held] = self.upper[held] = self.coordinates[held]
        self._priors = model.priors(sampling=False, borrowed=[*borrowed, *ties.lawful])

    def __call__(self, at: Floats, near: Floats) -> tuple[Floats, Floats]:
        """Return the residuals and all the coordinates, after a descent from those ``near``."""
        problem, given, point, tied = self._problem, self._given, near.copy(), self._tied
        followed = np.append(at, near[tied])
        misses, scatters = self.ties.follow(followed)
        point[given] = followed
        wanted = point[tied]
        point[tied] = inside = np.clip(np.nan_to_num(wanted), self.lower[tied], self.upper[tied])
        problem.lower[given] = problem.upper[given] = point[given]
        if self._has_r0:
            problem.rates[: self._size] = self.points.rates - point[-1]
        minimise(problem, self._state, point[:-1], 0.0, 1e-11, 50)
        own = self._state.residual[: self._size] / self._noise
        beyond = _STIFF * (wanted - inside) / np.maximum(np.abs(inside), 1)
        priors = prior_residuals(self._priors, point[:-1])
        return np.concatenate([own, priors, misses / scatters, beyond]), point

    def slopes(self, residuals: Floats) -> Floats:
        """Return the slopes of the present ``residuals``, as (residual, outer coordinate)."""
        at, lower, upper = (row[self.outer] for row in (self.coordinates, self.lower, self.upper))
        steps = _STEP * np.maximum(np.abs(at), np.minimum(upper - lower, 1e-2))
        steps = np.where(at + steps > upper, -steps, steps)
        moved = [self(row, self.coordinates)[0] - residuals for row in at + np.diag(steps)]
        return np.nan_to_num(
            np.reshape(moved, (at.size, residuals.size)).T / steps, posinf=0, neginf=0
        )

    def explore(self, shared: Sequence[str]) -> None:
        """Start afresh from all over the ranges of its own dynamics, and keep the best."""
        model = self._model.fixing(self.coordinates, [*shared, *self.ties.tied])
        place, trials = model.place(Dynamics), trial_rows(model.dynamics.terms)
        rows = np.tile(self.coordinates, (len(trials), 1))
        rows[:, place] = trials
        self.ties.follow(given := rows[:, self._given])
        rows[:, self._given] = given
        inside = np.clip(np.nan_to_num(rows), self.lower, self.upper)[:, place]
        found = promising(self.points, model, self.coordinates, inside)
        rows = np.tile(self.coordinates, (1 + len(found), 1))
        rows[1:, place] = found
        minima = [self(row[self.outer], row) for row in rows]
        self.coordinates = min(minima, key=lambda minimum: _squares([minimum[0]]))[1]


def _squares(residuals: Sequence[Floats]) -> float:
    total = sum(float(own @ own) for own in residuals)
    return math.inf if math.isnan(total) else total


def descend_together(
    starts: Sequence[Solution],
    shared: Sequence[str],
    noise: Sequence[float] = (),
    rough: bool = False,
    explore: bool = False,
    watched: Sequence[str] = (),
) -> Joint:
    """Return the joint minimum near ``starts``, whose first gives the shared coordinates.

    ``noise`` is the size of each member's; by default that which its start shows. With ``explore``,
    each first seeks its own dynamics afresh. The ``watched`` parameters get errors, as leading do.
    """
    noise = noise or [start.noise.size for start in starts]
    members = [
        _Member(own, Ties(own.model, shared, watched), noise[k], shared if k else ())
        for k, own in enumerate(starts)
    ]
    size, first = len(shared), members[0]
    for member in members:
        member.coordinates[member.outer[:size]] = first.coordinates[first.outer[:size]]
        member.coordinates = np.clip(member.coordinates, member.lower, member.upper)
        if explore:
            member.explore(shared)
    residuals, slopes = _descend(
        members, size, *((1e-4 / len(starts), 15) if rough else (1e-8, 100))
    )
    held, of_shared, errors = [], [], []
    for start, member, own in zip(starts, members, slopes, strict=True):
        at, leading = member.coordinates, member.outer[size:]
        held.append(descend(member.points, start.model.fixing(at, member.ties.given), at))
        # A flat prior has a variance of 1/12 of its range's square.
        curvature = own[:, size:].T @ own[:, size:]
        curvature += np.diag(12 / (member.upper - member.lower)[leading] ** 2)
        covariance = np.linalg.inv(curvature)
        errors.append(dict(zip(member.ties.leading, np.diag(covariance) ** 0.5, strict=True)))
        of_shared.append(
            own[:, :size] - own[:, size:] @ covariance @ own[:, size:].T @ own[:, :size]
        )
    solutions = [replace(own, model=start.model) for own, start in zip(held, starts, strict=True)]
    return Joint(solutions, held, list(noise), tuple(shared), residuals, of_shared, errors)


def _descend(
    members: Sequence[_Member], size: int, tolerance: float, iterations: int
) -> tuple[list[Floats], list[Floats]]:
    """Move the members to their minimum by Levenberg and Marquardt's method, within the bounds.

    The first ``size`` of each one's outer coordinates are shared. Return residuals and slopes.
    """
    ends = np.cumsum([size, *(member.outer.size - size for member in members)])
    places = [np.r_[:size, first:end] for first, end in pairwise(ends)]
    at, lower, upper = np.empty((3, ends[-1]))
    for member, place in zip(members, places, strict=True):
        at[place], lower[place], upper[place] = (
            row[member.outer] for row in (member.coordinates, member.lower, member.upper)
        )

    def tried(at: Floats) -> list[tuple[Floats, Floats]]:
        return [own(at[p], own.coordinates) for own, p in zip(members, places, strict=True)]

    found, damping, gain = tried(at), 1e-3, math.inf
    for left in range(iterations, -1, -1):
        residuals, slopes = [own for own, _ in found], []
        curvature, descent, now = (
            np.zeros((at.size, at.size)),
            np.zeros(at.size),
            _squares(residuals),
        )
        for member, place, (own, point) in zip(members, places, found, strict=True):
            member.coordinates = point
            slopes.append(member.slopes(own))
            curvature[np.ix_(place, place)] += slopes[-1].T @ slopes[-1]
            descent[place] -= np.nan_to_num(own) @ slopes[-1]
        scale = np.sqrt(np.diag(curvature))
        free = (scale > 0) & np.where(descent > 0, at < upper, at > lower)
        if not (left and gain > tolerance * now and free.any()):
            break
        scaled = curvature[np.ix_(free, free)] / np.outer(scale[free], scale[free])
        gain, step = 0.0, np.zeros(at.size)
        while gain <= 0 and damping < 1e8:
            step[free] = (
                np.linalg.solve(scaled + damping * np.eye(free.sum()), descent[free] / scale[free])
                / scale[free]
            )
            trial = np.clip(_moved(at, step, lower), lower, upper)
            there = tried(trial)
            gain = now - _squares([own for own, _ in there])
            damping = max(damping / 5, 1e-10) if gain > 0 else max(4 * damping, 1e-6)
            if step @ descent < tolerance * now:
                break
        if not gain > 0:
            break
        at, found = trial, there
    return residuals, slopes


def _moved(at: Floats, step: Floats, lower: Floats) -> Floats:
    """Take a short step in an amplitude by a factor, to follow valleys of constant C·τ."""
    by_factor = (lower == 0) & (np.abs(step) < at)
    return np.where(by_factor, at * np.exp(step / np.where(by_factor, at, np.inf)), at + step)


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
    """Give each of some parameters one range, which covers those of all the models that fit it."""
    ends = {name: np.array([model.ranges[name] for model in models]) for name in shared}
    ranges = {name: (float(both.min()), float(both.max())) for name, both in ends.items()}
    return [own.bounded({n: ranges[n] for n in ranges if n in own.free_names}) for own in models]
