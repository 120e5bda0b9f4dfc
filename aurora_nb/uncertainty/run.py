"""A sampling run: independent ensembles, advanced in blocks until they converge.

The chains are a function of the fit, the priors and the seed alone. Each block of each ensemble
has its own random stream, and its proposals follow from the steps before it. So the chains hold
all that is needed to go on, and neither threads nor interruptions can change them.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.settings import SampleSettings
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.diagnostics import (
    ENSEMBLES,
    MIN_TIMES,
    WALKERS,
    Diagnostics,
    diagnose,
)
from aurora_nb.uncertainty.modes import other_modes
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior
from aurora_nb.uncertainty.target import JointTarget

_FIRST_BLOCK = 10
_BLOCK = 40
_FIRST_CHECK = 200
_MOST_BYTES = 4e8  # of the chains at the default step cap. A checkpoint copies them twice.
_SCOUTS_STREAM = 2  # Streams are numbered by their block's first step, which is never 2.


def _block_around(step: int) -> tuple[int, int]:
    """Return the first step of the block that makes ``step``, and the first of the next."""
    if step >= _BLOCK:
        return step - step % _BLOCK, step - step % _BLOCK + _BLOCK
    first = _adapted_at(step)
    return first, 2 * first if step >= _FIRST_BLOCK else _FIRST_BLOCK


def _adapted_at(step: int) -> int:
    """Proposals are refitted at steps 10, 20, 40, 80, ...: ever more rarely, as theory asks."""
    return _FIRST_BLOCK << (step // _FIRST_BLOCK).bit_length() - 1 if step >= _FIRST_BLOCK else 1


def _is_check(steps: int) -> bool:
    """Convergence is checked after every block at first, then eight times in each doubling."""
    return steps >= _FIRST_CHECK and steps % max(_adapted_at(steps) // 8, _BLOCK) == 0


class Run:
    """The state of a run. Call :meth:`advance` until ``finished``."""

    def __init__(
        self, fit: SeriesFit, settings: SampleSettings, earlier: Chains | None = None
    ) -> None:
        fit.settings.require_functions()
        if not fit.free_names:
            raise SettingsError("every parameter is fixed, so there is nothing to sample")
        room = int(_MOST_BYTES / (8 * ENSEMBLES * WALKERS * len(fit.free_names)))
        if earlier is None and settings.max_steps == SampleSettings.max_steps > room:
            settings = replace(settings, max_steps=max(room, 400))
        self.fit, self.settings, modes = fit, settings, cache(other_modes)
        self._targets = [JointTarget(fit, settings.priors, modes) for _ in range(ENSEMBLES)]
        self._generators = [np.random.RandomState() for _ in range(ENSEMBLES)]
        self._shapes: dict[int, tuple[int, Any]] = {}  # by ensemble: when fitted, and to what
        self.diagnostics: Diagnostics | None = None
        self.finished = False
        self._rejected = [earlier.rejected if earlier else 0, *[0] * (ENSEMBLES - 1)]
        if earlier is None:
            starts = [own.start(self._random(k, 0)) for k, own in enumerate(self._targets)]
            self._chain = np.concatenate(starts)[None]
            pairs = zip(self._targets, starts, strict=True)
            self._log_prob = np.concatenate([own.density(points) for own, points in pairs])[None]
        else:
            self._chain = np.array(earlier.chain.swapaxes(0, 1), order="C")
            self._log_prob = np.array(earlier.log_prob.T, order="C")
        self.steps = len(self._chain)
        self._check()

    @property
    def is_consistent(self) -> bool:
        """Whether the last step has the log-probability that this release gives it."""
        last = self.steps - 1
        today = self._targets[0].density(self._chain[last])
        same = np.allclose(today, self._log_prob[last], rtol=0, atol=0.01)
        return bool(same) and len(today) == ENSEMBLES * WALKERS

    @property
    def progress(self) -> float:
        """A rough share of the work done, from 0 to 1."""
        if self.finished:
            return 1.0
        needed = float(_FIRST_CHECK)
        if self.diagnostics is not None:
            times = max(MIN_TIMES, self.settings.ess / (ENSEMBLES * WALKERS))
            needed = self.diagnostics.burn_in + times * self.diagnostics.longest_time
        return min(self.steps / min(needed, self.settings.max_steps), 0.99)

    def advance(self, mapper: Callable = map) -> None:
        """Add one block of steps. ``mapper`` may run the ensembles side by side."""
        # A run that its cap ended inside a block repeats that block, and so gets the same steps.
        first, end = _block_around(self.steps)
        end = min(end, self.settings.max_steps)
        if end > len(self._chain):
            room = min(max(2 * end, 2 * _FIRST_CHECK), self.settings.max_steps)
            self._chain, self._log_prob = _grown(self._chain, room), _grown(self._log_prob, room)
        list(mapper(lambda index: self._advance_one(index, first, end), range(ENSEMBLES)))
        self.steps = end
        self._check(mapper)

    def _advance_one(self, index: int, first: int, end: int) -> None:
        walkers = slice(index * WALKERS, (index + 1) * WALKERS)
        chain, log_prob = self._chain[:, walkers], self._log_prob[:, walkers]
        wanted = _adapted_at(first)
        if index not in self._shapes or self._shapes[index][0] != wanted:
            past = chain[wanted // 2 : wanted].reshape(-1, chain.shape[2])
            scouts = self._random(index, _SCOUTS_STREAM)
            self._shapes[index] = wanted, self._targets[index].adapted(past, scouts)
        block, shape = slice(first - 1, end), self._shapes[index][1]
        target, before = self._targets[index], self._targets[index].rejected
        target.advance(shape, chain[block], log_prob[block], self._random(index, first))
        self._rejected[index] += target.rejected - before

    def _random(self, index: int, step: int) -> np.random.RandomState:
        seed = self.settings.seed
        assert seed is not None
        self._generators[index].seed([seed >> 32, seed & 0xFFFFFFFF, index, step])
        return self._generators[index]

    def _diagnose(self, mapper: Callable) -> Diagnostics:
        return diagnose(
            self._chain[: self.steps], self._log_prob[: self.steps], self.fit.free_names, mapper
        )

    def _check(self, mapper: Callable = map) -> None:
        capped = self.steps >= self.settings.max_steps
        if capped or _is_check(self.steps):
            self.diagnostics = self._diagnose(mapper)
            self.finished = capped or not self.diagnostics.shortfalls(self.steps, self.settings.ess)

    def posterior(self, mapper: Callable = map) -> Posterior | SeriesPosterior:
        """Return the run so far, which needs one :meth:`advance` at least."""
        known = self.diagnostics if self.finished else None
        whole = SeriesPosterior(
            fit=self.fit,
            settings=self.settings,
            chain=np.array(self._chain[: self.steps].swapaxes(0, 1), order="C"),
            log_prob=np.array(self._log_prob[: self.steps].T, order="C"),
            diagnostics=known or self._diagnose(mapper),
            finished=self.finished,
            rejected=sum(self._rejected),
        )
        return whole.assessed(mapper).result


def _grown(array: Floats, length: int) -> Floats:
    result = np.empty((length, *array.shape[1:]))
    result[: len(array)] = array
    return result
