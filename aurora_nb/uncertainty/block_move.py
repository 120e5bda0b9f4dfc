"""The emcee move of a series: every member's own block in turn, and then what they share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import emcee
import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.uncertainty import moves
from aurora_nb.uncertainty.blocks import Block
from aurora_nb.uncertainty.density import Priors
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.moves import CYCLE, differential_trials, independent_trials
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape
from aurora_nb.uncertainty.start import scattered

Shapes = Sequence[Proposal | None]


class BlockMove(emcee.moves.Move):
    """Given the shared coordinates the members are independent, so a step costs two solves each.

    ``shapes`` has a proposal for each block as it is seen, and a last for the shared coordinates.
    An empty block has None.
    """

    def __init__(self, blocks: Sequence[Block], shapes: Shapes, start: Floats) -> None:
        self._blocks, self._shapes = blocks, shapes
        self._size = start.shape[1] - sum(block.own_columns.size for block in blocks)
        points = [np.ascontiguousarray(start[:, block.columns]) for block in blocks]
        seen = [block.seen(own) for block, own in zip(blocks, points, strict=True)]
        self._seen = [own for own, _ in seen]
        self._log_jacobian = np.array(
            [log_jacobian for _, log_jacobian in seen]
        )  # (member, walker)
        self._parts = np.array([b.density(own) for b, own in zip(blocks, points, strict=True)])
        self._turns = cycle(CYCLE)

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Advance ``state`` by one step, in place."""
        trials = differential_trials if next(self._turns) else independent_trials
        coords, before = state.coords, state.log_prob.copy()
        shared, (*own_shapes, shared_shape) = coords[:, : self._size], self._shapes
        for k, shape in enumerate(own_shapes):
            for rows, fresh, ratio in trials(shape, self._seen[k], model.random) if shape else ():
                self._try(coords, rows, shared[rows], {k: fresh}, ratio, model.random)
        for rows, fresh, ratio in (
            trials(shared_shape, shared, model.random) if shared_shape else ()
        ):
            still = {k: seen[rows] for k, seen in enumerate(self._seen)}
            self._try(coords, rows, fresh, still, ratio, model.random)
        state.log_prob[:] = self._parts.sum(axis=0)
        return state, state.log_prob != before

    def _try(
        self,
        coords: Floats,
        rows: slice,
        shared: Floats,
        seen: dict[int, Floats],
        ratio: Floats,
        random: np.random.RandomState,
    ) -> None:
        """Move some walkers to these shared values and own blocks, by the Metropolis rule."""
        found = {k: self._blocks[k].evaluate(shared, own) for k, own in seen.items()}
        for k, (_, part, log_jacobian) in found.items():
            ratio = ratio + part + log_jacobian - self._parts[k, rows] - self._log_jacobian[k, rows]
        taken = np.flatnonzero(ratio > np.log(random.random_sample(len(shared))))
        walkers = taken + (rows.start or 0)
        coords[walkers, : self._size] = shared[taken]
        for k, (own, part, log_jacobian) in found.items():
            coords[walkers[:, None], self._blocks[k].own_columns] = own[taken]
            self._seen[k][walkers] = seen[k][taken]
            self._parts[k, walkers], self._log_jacobian[k, walkers] = (
                part[taken],
                log_jacobian[taken],
            )


class BlockTarget:
    """As ``target.Target``, for profiles that all have the shared values in common."""

    def __init__(self, fit: SeriesFit, priors: Priors) -> None:
        self._fit, self._size = fit, len(fit.shared)
        self._blocks = [Block(fit, label, priors) for label in fit.members]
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

    def adapted(self, past: Floats, _: np.random.RandomState) -> Shapes:
        """Return a proposal for each block, and then one for the shared coordinates."""
        past = past[:: (len(past) // 2048) | 1]
        own = [block.seen(past[:, block.columns])[0] for block in self._blocks]
        shapes: list[Proposal | None] = [Shape.of(seen) if seen.size else None for seen in own]
        shared = past[:, : self._size]
        whole, rivals = Shape.of(shared), self._fit.rivals.get(self._fit.group, ())
        others = [Shape.of(shared - self._optimum + rival) for rival in rivals]
        return [*shapes, Mixture((whole,) * (2 + len(others)) + (*others,)) if others else whole]

    def advance(
        self, shapes: Shapes, chain: Floats, log_prob: Floats, random: np.random.RandomState
    ) -> None:
        """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
        move = BlockMove(self._blocks, shapes, chain[0])
        moves.advance(self.density, move, chain, log_prob, random)
