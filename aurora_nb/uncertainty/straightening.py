"""Coordinates in which the walkers move easily.

The strengths of Lorentzians follow their times along narrow, curved valleys. Given the times,
though, they are nearly Gaussian. So the walkers move in the strengths' standard scores, and the
chains are converted back. With a distribution, f takes up those bends and nothing is changed.

Two times whose rates add, such as τ_R and τ_M, lie along an L. The walkers move in the logarithms
of their combined time and of their ratio, which keeps volumes.
"""

from collections.abc import Callable, Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels.conditioning import exchange
from aurora_nb.uncertainty import moves
from aurora_nb.uncertainty.moves import CycleMove
from aurora_nb.uncertainty.shapes import Proposal


class Straightened:
    """A density of a fit's free coordinates, as the walkers see it."""

    def __init__(
        self, fit: Fit, density: Callable[[Floats], Floats], shared: Sequence[str] = ()
    ) -> None:
        self.density, model = density, fit.model
        own = {*model.free_names} - {*shared}
        linear = [] if fit.has_distribution else [n for n in model.amplitudes if n in own]
        pairs = [[*map(term.numbered, term.parallel_times)] for term in model.dynamics.terms]
        pairs = [pair for pair in pairs if pair and own >= {*pair}]
        #: The parameters that the walkers see otherwise.
        self.names = [*linear, *(name for pair in pairs for name in pair)]
        self._pairs = [[*map(model.free_names.index, pair)] for pair in pairs]
        self._linear = np.array([model.index(name) for name in linear], dtype=np.int64)
        held = [model.index(name) for name in model.amplitudes if name not in linear]
        self._held = np.array(held, dtype=np.int64)
        if linear:
            points = points_of(fit)
            in_sigmas = points.noise.divided(1 / (points.noise.size * fit.inflation**0.5))
            self._problem = build(points.with_noise(in_sigmas), model, further=())
            self._optimum, self._free = fit.coordinates, model.free
            curves = jacobian_of(self._problem, points.nu.size, self._optimum)[0]
            self._usual = (np.linalg.norm(curves, axis=1) * self._optimum)[self._linear]

    def seen(self, points: Floats) -> Floats:
        """Return rows of coordinates as the walkers see them."""
        return self.exchange(points, True)[0]

    def advance(
        self, shape: Proposal, chain: Floats, log_prob: Floats, random: np.random.RandomState
    ) -> None:
        """As :func:`moves.advance`, with ``shape`` fitted to points as they are :meth:`seen`."""
        move = CycleMove(shape, len(chain) - 1)
        if not self.names:
            return moves.advance(self.density, move, chain, log_prob, random)
        seen, values = np.empty(chain.shape), np.empty(log_prob.shape)
        seen[0], log_jacobian = self.exchange(chain[0], True)
        values[0] = log_prob[0] + log_jacobian
        moves.advance(self.seen_density, move, seen, values, random)
        # A walker that stays keeps its very numbers, which a round trip would change.
        moved = values[1:] != values[:-1]
        points, log_jacobian = self.exchange(seen[1:][moved], False)
        chain[1:][moved], log_prob[1:][moved] = points, values[1:][moved] - log_jacobian
        last = np.maximum.accumulate(moved * np.arange(1, len(chain))[:, None])
        walkers = np.arange(chain.shape[1])
        chain[1:], log_prob[1:] = chain[last, walkers], log_prob[last, walkers]

    def seen_density(self, seen: Floats) -> Floats:
        """Return the log-density of rows as the walkers see them."""
        points, log_jacobian = self.exchange(seen, False)
        values = self.density(points) + log_jacobian
        return np.where(np.isnan(values), -np.inf, values)

    def exchange(self, points: Floats, to_scores: bool) -> tuple[Floats, Floats]:
        """Convert rows to what the walkers see, or back. Also return log |d own / d seen|."""
        if to_scores:
            points, log_jacobian = self._exchange_amplitudes(points, True)
        points = points.copy() if self._pairs else points
        for first, second in self._pairs:
            one, other = points[:, first].copy(), points[:, second]
            shift = np.logaddexp(0.0, one - other if to_scores else -other)
            points[:, first] = one - shift if to_scores else one + shift
            points[:, second] = other - one if to_scores else other + points[:, first]
        return (points, log_jacobian) if to_scores else self._exchange_amplitudes(points, False)

    def _exchange_amplitudes(self, points: Floats, to_scores: bool) -> tuple[Floats, Floats]:
        if not self._linear.size:
            return points, np.zeros(len(points))
        full, log_jacobian = np.tile(self._optimum, (len(points), 1)), np.empty(len(points))
        full[:, self._free] = points
        spread = 0.5 * self._usual + 10
        places = self._linear, self._held
        exchange(self._problem, *places, self._usual, spread, to_scores, full, log_jacobian)
        return np.ascontiguousarray(full[:, self._free]), log_jacobian
