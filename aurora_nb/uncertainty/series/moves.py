"""The emcee move of a series: every member's own block in turn, and then what they share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import emcee
import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.uncertainty.moves import CYCLE, differential_trials, independent_trials
from aurora_nb.uncertainty.series.blocks import Block
from aurora_nb.uncertainty.shapes import Proposal


class BlockMove(emcee.moves.Move):
    """Given the shared coordinates the members are independent, so a step costs two solves each.

    ``shapes`` has a proposal for each block as it is seen, and a last for the shared coordinates.
    An empty block has None.
    """

    def __init__(
        self, blocks: Sequence[Block], shapes: Sequence[Proposal | None], start: Floats
    ) -> None:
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
