"""The emcee moves, and a block of steps with one.

See :mod:`aurora_nb.kernels.proposals` for the coordinates that they work in.
"""

import sys
from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import emcee
import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import proposals
from aurora_nb.uncertainty.shapes import Proposal

#: Some walkers, a proposal for each, and its log Hastings factor.
Trials = Iterator[tuple[slice, Floats, Floats]]
#: Which steps of a cycle are differential ones. The others propose fresh points.
CYCLE = (False, False, False, True)
_STOCK = 15  # steps


class IndependenceMove(emcee.moves.Move):
    """Propose a fresh point for every walker, from a distribution fitted to earlier steps.

    The proposals do not depend on the walkers, so those of many steps are made and evaluated in
    one call. ``steps``, if known, is how many the move will make; no more are evaluated.
    """

    def __init__(self, shape: Proposal, steps: int = sys.maxsize) -> None:
        self._shape, self._steps = shape, steps
        self._stock: list[Any] = []

    def _restock(self, model: Any, walkers: int, size: int) -> None:
        steps = min(_STOCK, self._steps)
        self._steps -= steps
        # Always as many random numbers, so that a shorter run is the start of a longer one.
        fresh = self._shape.draw(model.random, _STOCK * walkers)[: steps * walkers]
        uniform = model.random.random_sample((_STOCK, walkers))
        log_prob = model.compute_log_prob_fn(fresh)[0].reshape(steps, walkers)
        log_density = self._shape.log_density(fresh).reshape(steps, walkers)
        by_step = fresh.reshape(steps, walkers, size), log_prob, log_density, uniform[:steps]
        self._stock = list(zip(*by_step, strict=True))[::-1]

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Advance ``state`` by one step, in place."""
        if not self._stock:
            self._restock(model, *state.coords.shape)
        proposed, log_prob, log_density, uniform = self._stock.pop()
        ratio, before = self._shape.log_density(state.coords) - log_density, state.log_prob.copy()
        proposals.accept(state.coords, state.log_prob, proposed, log_prob, ratio, uniform)
        return state, state.log_prob != before


class DifferentialMove(emcee.moves.Move):
    """Differential evolution: each half of the ensemble steps by differences in the other."""

    def __init__(self, shape: Proposal) -> None:
        self._shape = shape

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Advance ``state`` by one step, in place."""
        before = state.log_prob.copy()
        for rows, proposed, ratio in differential_trials(self._shape, state.coords, model.random):
            log_prob = model.compute_log_prob_fn(proposed)[0]
            uniform = model.random.random_sample(len(proposed))
            proposals.accept(
                state.coords[rows], state.log_prob[rows], proposed, log_prob, ratio, uniform
            )
        return state, state.log_prob != before


def differential_trials(shape: Proposal, points: Floats, random: np.random.RandomState) -> Trials:
    """Propose for one half of the walkers; and, once those have moved, for the other."""
    halves = slice(len(points) // 2), slice(len(points) // 2, None)
    for own, other in (halves, halves[::-1]):
        now, others = np.ascontiguousarray(points[own]), np.ascontiguousarray(points[other])
        proposed, ratio = np.empty_like(now), np.empty(len(now))
        uniform, scratch = random.random_sample((len(now), 3)), np.empty((3, now.shape[1]))
        proposals.differential(shape.knots, now, others, uniform, scratch, proposed, ratio)
        yield own, proposed, ratio


def independent_trials(shape: Proposal, points: Floats, random: np.random.RandomState) -> Trials:
    """Propose a fresh point for every walker, for one step."""
    proposed, now = shape.draw(random, len(points)), np.ascontiguousarray(points)
    yield slice(None), proposed, shape.log_density(now) - shape.log_density(proposed)


class CycleMove(emcee.moves.Move):
    """The two moves in turn, for ``steps`` steps in all."""

    def __init__(self, shape: Proposal, steps: int) -> None:
        independent = IndependenceMove(shape, steps - steps // len(CYCLE))
        self._turns: Iterator[Any] = cycle(
            [DifferentialMove(shape) if differential else independent for differential in CYCLE]
        )

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Any]:
        """Advance ``state`` by one step, in place."""
        return next(self._turns).propose(model, state)


class _Sampler(emcee.EnsembleSampler):
    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        """Call the kernel. emcee's own version looks for blobs, and prints a dump on Ctrl-C."""
        return self.log_prob_fn.f(coords), None


def advance(
    density: Callable[[Floats], Floats],
    move: emcee.moves.Move,
    chain: Floats,
    log_prob: Floats,
    random: np.random.RandomState,
) -> None:
    """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
    sampler = _Sampler(*chain.shape[1:], density, moves=move, vectorize=True)
    # emcee ignores a generator that is assigned to it; its state must come in a State.
    start = emcee.State(
        chain[0].copy(), log_prob=log_prob[0].copy(), random_state=random.get_state()
    )
    states = sampler.sample(
        start, iterations=len(chain) - 1, store=False, skip_initial_state_check=True
    )
    for step, state in enumerate(states, 1):
        chain[step], log_prob[step] = state.coords, state.log_prob
