"""The emcee move of a series: every member's own block in turn, and then what they share."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import emcee
import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import proposals
from aurora_nb.uncertainty.series.blocks import Block
from aurora_nb.uncertainty.shapes import Proposal


class BlockMove(emcee.moves.Move):
    """Given the shared coordinates the members are independent, so a step costs two solves each.

    As for one profile, three steps propose fresh points and the fourth is a differential one.
    ``shapes`` has a proposal for each block as it is seen, and a last for the shared coordinates.
    """

    def __init__(
        self, blocks: Sequence[Block], shapes: Sequence[Proposal | None], start: Floats
    ) -> None:
        self._blocks, self._shapes = blocks, shapes
        self._size = start.shape[1] - sum(block.own_columns.size for block in blocks)
        points = [np.ascontiguousarray(start[:, block.columns]) for block in blocks]
        seen = [block.seen(own) for block, own in zip(blocks, points, strict=True)]
        self._seen = [own for own, _ in seen]
        self._stretch = np.array([stretch for _, stretch in seen])  # (member, walker)
        self._parts = np.array([b.density(own) for b, own in zip(blocks, points, strict=True)])
        self._turns = cycle([False, False, False, True])

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Advance ``state`` by one step, in place."""
        differential, coords, before = next(self._turns), state.coords, state.log_prob.copy()
        shared = coords[:, : self._size]
        for k, shape in enumerate(self._shapes[:-1]):
            for rows, fresh, ratio in _trials(shape, self._seen[k], differential, model.random):
                self._try(coords, rows, shared[rows], {k: fresh}, ratio, model.random)
        for rows, fresh, ratio in _trials(self._shapes[-1], shared, differential, model.random):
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
        for k, (_, part, stretch) in found.items():
            ratio = ratio + part + stretch - self._parts[k, rows] - self._stretch[k, rows]
        taken = np.flatnonzero(ratio > np.log(random.random_sample(len(shared))))
        walkers = taken + (rows.start or 0)
        coords[walkers, : self._size] = shared[taken]
        for k, (own, part, stretch) in found.items():
            coords[walkers[:, None], self._blocks[k].own_columns] = own[taken]
            self._seen[k][walkers] = seen[k][taken]
            self._parts[k, walkers], self._stretch[k, walkers] = part[taken], stretch[taken]


def _trials(
    shape: Proposal | None, points: Floats, differential: bool, random: np.random.RandomState
) -> Iterator[tuple[slice, Floats, Floats]]:
    """Yield walkers, a proposal for each, and its log Hastings factor."""
    if shape is None:  # The block is empty.
        return
    if not differential:
        fresh, now = shape.draw(random, len(points)), np.array(points, order="C")
        yield slice(None), fresh, shape.log_density(now) - shape.log_density(fresh)
        return
    halves = slice(len(points) // 2), slice(len(points) // 2, None)
    for own, other in (halves, halves[::-1]):
        now, others = np.array(points[own], order="C"), np.array(points[other], order="C")
        fresh, ratio = np.empty_like(now), np.empty(len(now))
        uniform, scratch = random.random_sample((len(now), 3)), np.empty((3, now.shape[1]))
        proposals.differential(shape.knots, now, others, uniform, scratch, fresh, ratio)
        yield own, fresh, ratio
