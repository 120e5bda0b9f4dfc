"""What one ensemble needs to sample a series: a start, proposals and a way to advance."""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series.result import SeriesFit
from aurora_nb.uncertainty import ensemble
from aurora_nb.uncertainty.density import Priors
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.series.blocks import Block, likelihood_weight
from aurora_nb.uncertainty.series.moves import BlockMove
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape
from aurora_nb.uncertainty.start import scattered

Shapes = Sequence[Proposal | None]


class SeriesTarget:
    """As :class:`aurora_nb.uncertainty.target.Target`, for a series.

    Its parts have nothing in common, so each moves by itself, in its own columns of the chain.
    """

    def __init__(self, fit: SeriesFit, priors: Priors) -> None:
        self._parts, start = list[tuple[PartTarget, slice]](), 0
        for part in fit.parts:
            own = priors
            if fit.has_peaks and not part.has_peaks:  # Another group has what those priors are on.
                own = {n: prior for n, prior in priors.items() if n in part.first.model.ranges}
            self._parts.append((PartTarget(part, own), slice(start, start + len(part.free_names))))
            start += len(part.free_names)

    @property
    def powers(self) -> tuple[float, ...]:
        """That of each part's likelihood."""
        return tuple(part.weight for part, _ in self._parts)

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return sum(part.rejected for part, _ in self._parts)

    def density(self, points: Floats) -> Floats:
        """Return the log-probability of each row."""
        return np.sum([part.density(points[:, own]) for part, own in self._parts], axis=0)

    def start(self, random: np.random.RandomState) -> tuple[Floats, Floats]:
        """Return the first step, and its log-probabilities."""
        points = np.hstack([part.start(random) for part, _ in self._parts])
        return points, self.density(points)

    def adapted(self, past: Floats, _: np.random.RandomState) -> list[Shapes]:
        """Return the proposals of each part."""
        return [part.adapted(past[:, own]) for part, own in self._parts]

    def advance(
        self, shapes: list[Shapes], chain: Floats, log_prob: Floats, random: np.random.RandomState
    ) -> None:
        """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
        log_prob[1:] = 0.0
        for (part, own), proposals in zip(self._parts, shapes, strict=True):
            log_prob[1:] += part.advance(proposals, chain[:, :, own], random)


class PartTarget:
    """Profiles that all have the shared values in common."""

    def __init__(self, fit: SeriesFit, priors: Priors) -> None:
        self._fit, self._size = fit, len(fit.shared)
        self.weight = likelihood_weight(fit)
        self._blocks = [Block(fit, label, priors, self.weight) for label in fit.members]
        self._optimum = np.array(
            [fit.first.coordinates[fit.first.model.index(n)] for n in fit.shared]
        )

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return sum(block.density.rejected for block in self._blocks)

    def density(self, points: Floats) -> Floats:
        """Return the log-probability of each row."""
        parts = [block.density(points[:, block.columns].copy("C")) for block in self._blocks]
        return np.sum(parts, axis=0)

    def start(self, random: np.random.RandomState) -> Floats:
        """Return the first step: the shared coordinates, and each member's given those."""
        points, model = np.empty((WALKERS, len(self._fit.free_names))), self._fit.first.model
        first, places = self._blocks[0], [model.index(name) for name in self._fit.shared]
        shared, _ = scattered(
            np.tile(self._optimum, (WALKERS, 1)),
            np.linalg.inv(sum(block.information for block in self._blocks)),
            (model.lower[places], model.upper[places]),
            lambda shared: first.density(first.placed(shared)),
            random,
        )
        points[:, : self._size] = shared
        for block in self._blocks:
            points[:, block.own_columns] = block.scatter(shared, random)
        return points

    def adapted(self, past: Floats) -> Shapes:
        """Return a proposal for each block, and then one for the shared coordinates."""
        past = past[:: (len(past) // 2048) | 1]
        own = [block.seen(past[:, block.columns])[0] for block in self._blocks]
        shapes: list[Proposal | None] = [Shape.of(seen) if seen.size else None for seen in own]
        if not self._size:
            return [*shapes, None]
        shared = past[:, : self._size]
        whole = Shape.of(shared)
        others = [Shape.of(shared - self._optimum + rival) for rival in self._fit.rivals]
        return [*shapes, Mixture((whole,) * (2 + len(others)) + (*others,)) if others else whole]

    def advance(self, shapes: Shapes, chain: Floats, random: np.random.RandomState) -> Floats:
        """Fill ``chain[1:]`` from its step 0, and return the log-probabilities of those steps."""
        log_prob = np.empty(chain.shape[:2])
        log_prob[0] = self.density(chain[0])
        move = BlockMove(self._blocks, shapes, chain[0])
        ensemble.advance(self.density, move, chain, log_prob, random)
        return log_prob[1:]
