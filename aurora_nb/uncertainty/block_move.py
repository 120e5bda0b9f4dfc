"""The emcee move of a series: every member's own block in turn, and then what they share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import emcee
import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.terms.laws import Laws
from aurora_nb.uncertainty import moves
from aurora_nb.uncertainty.bends import Bends
from aurora_nb.uncertainty.blocks import Block
from aurora_nb.uncertainty.density import Priors
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.law_block import LawBlock
from aurora_nb.uncertainty.moves import CYCLE, differential_trials, independent_trials
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape
from aurora_nb.uncertainty.start import scattered

_CHOOSY = 60  # attempts, in which a start far off the valley is drawn again


class Shapes(NamedTuple):
    """A proposal for each block as it is seen, and one for the shared coordinates as ``bends`` do.

    What is empty has None.
    """

    own: Sequence[Proposal | None]
    shared: Proposal | None
    bends: Bends


class BlockMove(emcee.moves.Move):
    """Given the shared coordinates the members are independent, so a step costs two solves each."""

    def __init__(self, blocks: Sequence[Block], shapes: Shapes, start: Floats) -> None:
        self._blocks, self._shapes = blocks, shapes
        self._size = shapes.bends.order.size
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
        shared, (own_shapes, shape, bends) = coords[:, : self._size], self._shapes
        for k, own in enumerate(own_shapes):
            for rows, fresh, ratio in trials(own, self._seen[k], model.random) if own else ():
                self._try(coords, rows, shared[rows], {k: fresh}, ratio, model.random)
        straight, before_jacobian = bends.seen(shared)
        for rows, fresh, ratio in trials(shape, straight, model.random) if shape else ():
            moved, log_jacobian = bends.points(fresh)
            still = {k: seen[rows] for k, seen in enumerate(self._seen)}
            ratio = ratio + log_jacobian - before_jacobian[rows]
            self._try(coords, rows, moved, still, ratio, model.random)
            straight[rows] = bends.seen(shared[rows])[0]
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
        for k, (own, part, log_jacobian) in found.items():
            coords[walkers[:, None], self._blocks[k].columns] = own[taken]
            self._seen[k][walkers] = seen[k][taken]
            self._parts[k, walkers], self._log_jacobian[k, walkers] = (
                part[taken],
                log_jacobian[taken],
            )


class BlockTarget:
    """As ``target.Target``, for profiles that all have the shared values in common."""

    def __init__(self, fit: SeriesFit, priors: Priors) -> None:
        self._fit, self._size = fit, len(fit.shared)
        self._blocks = [
            (LawBlock if fit.first.model.has(Laws) else Block)(fit, label, priors)
            for label in fit.members
        ]
        self._optimum = np.array(
            [fit.first.coordinates[fit.first.model.index(n)] for n in fit.shared]
        )

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return sum(block.log_posterior.rejected for block in self._blocks)

    def density(self, points: Floats) -> Floats:
        """Return the log-probability of each row."""
        parts = [block.density(points[:, block.columns].copy("C")) for block in self._blocks]
        return np.sum(parts, axis=0)

    def start(self, random: np.random.RandomState) -> Floats:
        """Return the first step: the shared coordinates, and each member's given those."""
        points, model = np.empty((WALKERS, len(self._fit.free_names))), self._fit.first.model
        places, rests = (
            [*map(model.index, self._fit.shared)],
            [b.at_rest(WALKERS) for b in self._blocks],
        )

        def density(shared: Floats) -> Floats:
            pairs = zip(self._blocks, rests, strict=True)
            return np.sum([own.density(own.placed(shared, rest)) for own, rest in pairs], axis=0)

        shared, _ = scattered(
            np.tile(self._optimum, (WALKERS, 1)),
            np.linalg.inv(sum(block.information for block in self._blocks)),
            (model.lower[places], model.upper[places]),
            density,
            random,
            _CHOOSY,
        )
        for block in self._blocks:
            points[:, block.columns] = block.scatter(shared, random)
        return points

    def adapted(self, past: Floats, _: np.random.RandomState) -> Shapes:
        """Return the proposals that suit these past points."""
        past, model = past[:: (len(past) // 2048) | 1], self._fit.first.model
        own = [block.seen(past[:, block.columns])[0] for block in self._blocks]
        shapes: list[Proposal | None] = [Shape.of(seen) if seen.size else None for seen in own]
        # A law's constants follow what else is shared.
        last = [name in model.names[model.place(Laws)] for name in self._fit.shared]
        shared = past[:, : self._size]
        bends = Bends.of(shared, np.argsort(last, kind="stable"))
        if not self._size:
            return Shapes(shapes, None, bends)
        whole, rivals = Shape.of(bends.seen(shared)[0]), self._fit.rivals.get(self._fit.group, ())
        others = [Shape.of(bends.seen(shared - self._optimum + rival)[0]) for rival in rivals]
        return Shapes(
            shapes, Mixture((whole,) * (2 + len(others)) + (*others,)) if others else whole, bends
        )

    def advance(
        self, shapes: Shapes, chain: Floats, log_prob: Floats, random: np.random.RandomState
    ) -> None:
        """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
        move = BlockMove(self._blocks, shapes, chain[0])
        moves.advance(self.density, move, chain, log_prob, random)
