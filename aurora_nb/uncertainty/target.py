"""What one ensemble needs to sample a fit: a start, a way to advance, and proposals.

Those are fitted to its past, and to modes that it may not have reached.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.terms.agent import Agent
from aurora_nb.model.terms.laws import Laws
from aurora_nb.model.terms.term import Priors
from aurora_nb.uncertainty.block_move import BlockTarget
from aurora_nb.uncertainty.density import LogPosterior
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.ridges import along_ridges
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape, thinned
from aurora_nb.uncertainty.start import scatter_walkers
from aurora_nb.uncertainty.straightening import Straightened


class Target(Straightened):
    """The posterior of a profile that shares nothing, with its other ``modes``."""

    def __init__(self, fit: Fit, priors: Priors, modes: Sequence[Floats]) -> None:
        self._log_posterior = LogPosterior(fit, priors)
        super().__init__(fit, self._log_posterior)
        self._fit, self._priors, self._modes = fit, priors, modes
        self._scouted: list[Shape] | None = None

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return self._log_posterior.rejected

    def start(self, random: np.random.RandomState) -> Floats:
        """Return the walkers' first step."""
        return scatter_walkers(self._fit, self._priors, self.density, WALKERS, random)[0]

    def adapted(self, past: Floats, random: np.random.RandomState) -> Proposal:
        """Return the proposal that suits these past points."""
        if self._scouted is None:
            self._scouted = scout(self._fit, self._priors, self, self._modes, random)
        names = self._fit.model.free_names
        along = names.index("tau_q") if "tau_q" in names else 0
        seen = self.seen(past)
        if self._fit.model.has(Agent):
            return along_ridges(seen, self._scouted, self.seen_density)
        return adapt(seen, self._scouted, along)


class JointTarget:
    """The posterior of one profile or many. Each thread needs its own.

    What has nothing in common moves by itself, in its own columns of the chain.
    """

    def __init__(
        self, fit: SeriesFit, priors: Priors, modes: Callable[[Fit], Sequence[Floats]]
    ) -> None:
        self._parts: list[tuple[Any, Ints]] = []
        anywhere = {name for own in fit.fits for name in own.model.names}
        for part in fit.parts:
            # A group may lack the peaks that a prior is on.
            lacking = anywhere - {name for own in part.fits for name in own.model.names}
            own = {name: prior for name, prior in priors.items() if name not in lacking}
            if (part.shared or part.first.model.has(Laws)) and len(part.members) > 1:
                columns = np.unique(np.concatenate([fit.columns[k] for k in part.members]))
                self._parts.append((BlockTarget(part, own), columns))
            else:
                sampled = {k: f for k, f in part.members.items() if f.model.count}
                self._parts += [
                    (Target(f, own, modes(f)), fit.columns[k]) for k, f in sampled.items()
                ]
        self._size = len(fit.free_names)

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return sum(part.rejected for part, _ in self._parts)

    def density(self, points: Floats) -> Floats:
        """Return the log-probability of each row."""
        return np.sum([part.density(points.take(at, -1)) for part, at in self._parts], axis=0)

    def start(self, random: np.random.RandomState) -> Floats:
        """Return the walkers' first step."""
        points = np.empty((WALKERS, self._size))
        for part, at in self._parts:
            points[:, at] = part.start(random)
        return points

    def adapted(self, past: Floats, random: np.random.RandomState) -> list[Any]:
        """Return the proposals of each part."""
        return [part.adapted(past.take(at, -1), random) for part, at in self._parts]

    def advance(
        self, shapes: list[Any], chain: Floats, log_prob: Floats, random: np.random.RandomState
    ) -> None:
        """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
        log_prob[1:] = 0.0
        for (part, at), proposals in zip(self._parts, shapes, strict=True):
            steps, values = chain.take(at, -1), np.empty(log_prob.shape)
            values[0] = part.density(steps[0]) if len(self._parts) > 1 else log_prob[0]
            part.advance(proposals, steps, values, random)
            chain[1:, :, at] = steps[1:]
            log_prob[1:] += values[1:]


_SCOUT_STEPS = 10  # made twice: to spread out, and to be described
_MOST_POINTS = 20_000
_LEAST_DISTINCT = 60  # points, to refit a mode's shape
_SLICED_FROM = 10_000  # points, so that the thinnest slice has 200
_SLICES = np.array([0, 0.02, 0.07, 0.2, 0.5, 0.8, 0.93, 0.98, 1])


def scout(
    fit: Fit,
    priors: Priors,
    target: Straightened,
    modes: Sequence[Floats],
    random: np.random.RandomState,
) -> list[Shape]:
    """Describe the optimum and each other mode by a short run, whose steps are not kept."""
    shapes = []
    for centre in (fit.coordinates, *modes) if modes else ():
        with suppress(SettingsError):  # The bounds leave this one no room.
            points, values = scatter_walkers(fit, priors, target.density, WALKERS, random, centre)
            chain = np.tile(points, (_SCOUT_STEPS + 1, 1, 1))
            log_prob = np.tile(values, (_SCOUT_STEPS + 1, 1))
            shape = Shape.of(target.seen(points))
            for unsettled in (_SCOUT_STEPS // 2, 0):
                chain[0], log_prob[0] = chain[-1], log_prob[-1]
                target.advance(shape, chain, log_prob, random)
                shape = Shape.of(target.seen(chain[unsettled:].reshape(-1, points.shape[1])))
            shapes.append(shape)
    return shapes


def adapt(past: Floats, scouted: Sequence[Shape], along: int) -> Proposal:
    """Return the proposal for an ensemble with these ``past`` points.

    With one mode, that is their shape. With more, it is a mixture of that, each mode as scouted
    and as visited, and slices ``along`` one coordinate, which follow the bends between the modes.
    """
    whole = Shape.of(past)
    if not scouted:
        return whole
    points = thinned(past, _MOST_POINTS)
    parts = [whole, whole, *scouted, *_visited(points, scouted)]
    if len(past) >= _SLICED_FROM:
        ordered = points[np.argsort(points[:, along], kind="stable")]
        edges = (_SLICES * len(ordered)).astype(int)
        parts += [Shape.of(ordered[first:end]) for first, end in pairwise(edges)]
    return Mixture(tuple(parts))


def _visited(points: Floats, scouted: Sequence[Shape]) -> list[Shape]:
    """Give each point to its likeliest mode and refit the modes, twice. Return the refitted."""
    shapes, log_share = list(scouted), np.zeros((len(scouted), 1))
    for _ in range(2):
        owner = np.argmax([shape.log_density(points) for shape in shapes] + log_share, axis=0)
        for index in range(len(shapes)):
            own = points[owner == index]
            log_share[index] = np.log(len(own) / len(points) + 0.02)  # An empty one may yet fill.
            if np.unique(own[:, 0]).size >= _LEAST_DISTINCT:
                shapes[index] = Shape.of(own)
    return [shape for shape, first in zip(shapes, scouted, strict=True) if shape is not first]
