"""The emcee move of a series: every member's own block in turn, and then what they share."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import emcee
import numpy as np

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.terms.agent import Agent
from aurora_nb.model.terms.term import Priors
from aurora_nb.uncertainty import moves
from aurora_nb.uncertainty.bends import Bends, Drift
from aurora_nb.uncertainty.blocks import Block
from aurora_nb.uncertainty.cohorts import Cohort, Each, LawfulCohort
from aurora_nb.uncertainty.curved_cohorts import CurvedCohort
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.moves import CYCLE, Trials, differential_trials, independent_trials
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape, thinned
from aurora_nb.uncertainty.start import scattered

Propose = Callable[[Proposal, Floats, np.random.RandomState], Trials]
_MOST_POINTS = 4096  # of the past, to which proposals are fitted
_WIDER = 2.5
_CHOOSY = 60  # attempts, in which a start far off the valley is drawn again


class Shapes(NamedTuple):
    """A proposal for each block as it is seen, and one for the shared coordinates as ``bends`` do.

    What is empty has None.
    """

    own: Sequence[Sequence[Proposal | None]]  # by cohort and member
    shared: Proposal | None
    bends: Bends
    drifts: Sequence[Drift]  # by cohort


def _cohort(fit: SeriesFit, blocks: Sequence[Block]) -> Cohort:
    ties, fits = blocks[0].ties, [block.fit for block in blocks]
    if ties.scattering and all(own.model.has(Agent) and not own.has_distribution for own in fits):
        return CurvedCohort(fit, blocks)
    return (LawfulCohort if ties.lawful else Cohort)(fit, blocks)


def _of_members(cohort: Cohort, points: Floats) -> Each:
    return [points.take(block.columns, axis=1) for block in cohort.blocks]


class _Place:
    """Where a cohort's walkers are: as they are seen, with log-probabilities and log-Jacobians."""

    def __init__(self, cohort: Cohort, drift: Drift, coords: Floats, straight: Floats) -> None:
        self._cohort, self._drift, points = cohort, drift, _of_members(cohort, coords)
        seen, self._log_jacobian = cohort.seen(points)
        self.seen = [*map(np.subtract, seen, drift.at(straight))]
        self.log_prob = cohort.density(points)
        self._frame = cohort.frame(coords[:, : straight.shape[1]])

    def propose(
        self, rows: slice, shared: Floats, straight: Floats, seen: Each | None = None
    ) -> Floats:
        """Return what each member would gain in log-density, as (member, walker).

        Either the blocks move to ``seen``, or else the shared values have moved.
        """
        if seen is None:
            seen, frame = [own[rows] for own in self.seen], self._cohort.frame(shared)
        else:
            frame = tuple(own[:, rows] for own in self._frame)
        drifted = [*map(np.add, seen, self._drift.at(straight))]
        points, log_prob, log_jacobian = self._cohort.evaluate(shared, frame, drifted)
        self._proposed = seen, frame, points, log_prob, log_jacobian
        return log_prob + log_jacobian - self.log_prob[:, rows] - self._log_jacobian[:, rows]

    def accept(self, coords: Floats, rows: slice, taken: Bools) -> None:
        """Move to what was last proposed, where it is ``taken``."""
        seen, frame, points, log_prob, log_jacobian = self._proposed
        for kept, fresh in zip(self._frame, frame, strict=True):
            kept[:, rows][taken] = fresh[taken]
        np.copyto(self.log_prob[:, rows], log_prob, where=taken)
        np.copyto(self._log_jacobian[:, rows], log_jacobian, where=taken)
        for k, (block, own) in enumerate(zip(self._cohort.blocks, taken[..., None], strict=True)):
            np.copyto(self.seen[k][rows], seen[k], where=own)
            coords[rows, block.columns] = np.where(own, points[k], coords[rows, block.columns])


class BlockMove(emcee.moves.Move):
    """Given the shared coordinates the members are independent, so a step costs two solves each."""

    def __init__(self, cohorts: Sequence[Cohort], shapes: Shapes, start: Floats) -> None:
        self._shapes, self._size = shapes, shapes.bends.order.size
        self._straight, self._log_jacobian = shapes.bends.seen(start[:, : self._size])
        pairs = zip(cohorts, shapes.drifts, strict=True)
        self._places = [_Place(cohort, drift, start, self._straight) for cohort, drift in pairs]
        self._turns = cycle(CYCLE)

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Advance ``state`` by one step, in place."""
        trials = differential_trials if next(self._turns) else independent_trials
        before = state.log_prob.copy()
        self._move_own(trials, state.coords, model.random)
        self._move_shared(trials, state.coords, model.random)
        state.log_prob[:] = sum(place.log_prob.sum(axis=0) for place in self._places)
        return state, state.log_prob != before

    def _move_own(self, trials: Propose, coords: Floats, random: np.random.RandomState) -> None:
        for place, shapes in zip(self._places, self._shapes.own, strict=True):
            each = {k: trials(own, place.seen[k], random) for k, own in enumerate(shapes) if own}
            for proposed in zip(*each.values(), strict=True):
                rows = proposed[0][0]
                seen = [own[rows] for own in place.seen]
                ratio = np.full(place.log_prob[:, rows].shape, -np.inf)
                for k, (_, fresh, hastings) in zip(each, proposed, strict=True):
                    seen[k], ratio[k] = fresh, hastings
                ratio += place.propose(rows, coords[rows, : self._size], self._straight[rows], seen)
                place.accept(coords, rows, ratio > np.log(random.random_sample(ratio.shape)))

    def _move_shared(self, trials: Propose, coords: Floats, random: np.random.RandomState) -> None:
        shape = self._shapes.shared
        for rows, fresh, ratio in trials(shape, self._straight, random) if shape else ():
            shared, log_jacobian = self._shapes.bends.points(fresh)
            ratio = ratio + log_jacobian - self._log_jacobian[rows]
            for place in self._places:
                ratio += place.propose(rows, shared, fresh).sum(axis=0)
            taken = ratio > np.log(random.random_sample(ratio.size))
            self._straight[rows][taken] = fresh[taken]
            self._log_jacobian[rows][taken] = log_jacobian[taken]
            for place in self._places:
                place.accept(coords, rows, np.tile(taken, (len(place.seen), 1)))


class BlockTarget:
    """As ``target.Target``, for profiles that all have the shared values in common."""

    def __init__(self, fit: SeriesFit, priors: Priors) -> None:
        self._fit, self._size = fit, len(fit.shared)
        self._blocks = [Block(fit, label, priors) for label in fit.members]
        alike = defaultdict[tuple[str, ...], list[Block]](list)
        for block in self._blocks:
            alike[*block.ties.given].append(block)
        self._cohorts = [_cohort(fit, own) for own in alike.values()]
        self._optimum = self._blocks[0].optimum[self._blocks[0].given[: self._size]]

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return sum(block.density.rejected for block in self._blocks)

    def density(self, points: Floats) -> Floats:
        """Return the log-probability of each row."""
        return np.sum(
            [own.density(_of_members(own, points)).sum(axis=0) for own in self._cohorts], axis=0
        )

    def start(self, random: np.random.RandomState) -> Floats:
        """Return the first step: the shared coordinates, and each member's given those."""
        points, model = np.empty((WALKERS, len(self._fit.free_names))), self._fit.first.model
        places, rests = (
            [*map(model.index, self._fit.shared)],
            [c.at_rest(WALKERS) for c in self._cohorts],
        )

        def density(shared: Floats) -> Floats:
            pairs = zip(self._cohorts, rests, strict=True)
            return np.vstack([own.density(own.placed(shared, rest)) for own, rest in pairs]).sum(
                axis=0
            )

        shared, _ = scattered(
            np.tile(self._optimum, (WALKERS, 1)),
            np.linalg.inv(sum(cohort.information for cohort in self._cohorts)),
            (model.lower[places], model.upper[places]),
            density,
            random,
            _CHOOSY,
        )
        for cohort in self._cohorts:
            for block, own in zip(cohort.blocks, cohort.start(shared, random), strict=True):
                points[:, block.columns] = own
        return points

    def adapted(self, past: Floats, _: np.random.RandomState) -> Shapes:
        """Return the proposals that suit these past points."""
        past = thinned(past, _MOST_POINTS)
        # The constants of a law with scatter follow what else is shared.
        laws = [law for block in self._blocks for law in block.ties.scattering]
        constants = {name for law in laws for name in (*law.constants, law.scatter)}
        last, shared = [name in constants for name in self._fit.shared], past[:, : self._size]
        floors = np.min([block.floors[: self._size] for block in self._blocks], axis=0)
        bends = Bends.of(shared, np.argsort(last, kind="stable"), floors)
        straight, drifts, own = bends.seen(shared)[0], [], []
        for cohort in self._cohorts:
            seen = cohort.seen(_of_members(cohort, past))[0]
            drifts.append(Drift.of(straight, last.count(False), seen))
            still = map(np.subtract, seen, drifts[-1].at(straight))
            own.append([Shape.of(rows) if rows.size else None for rows in still])
        if not self._size:
            return Shapes(own, None, bends, drifts)
        whole, rivals = Shape.of(straight), self._fit.rivals.get(self._fit.group, ())
        others = [Shape.of(bends.seen(shared - self._optimum + rival)[0]) for rival in rivals]
        if any(last):  # A law's constants have long tails, in which a walker would stick.
            others.append(
                Shape(whole.knots, whole.factor * np.where(np.sort(last), _WIDER, 1)[:, None])
            )
        mixed = Mixture((whole,) * (2 + len(others)) + (*others,)) if others else whole
        return Shapes(own, mixed, bends, drifts)

    def advance(
        self, shapes: Shapes, chain: Floats, log_prob: Floats, random: np.random.RandomState
    ) -> None:
        """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
        move = BlockMove(self._cohorts, shapes, chain[0])
        moves.advance(self.density, move, chain, log_prob, random)
