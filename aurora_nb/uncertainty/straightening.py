"""Coordinates in which the walkers move easily.

The strengths of Lorentzians follow their times along narrow, curved valleys. Given the times,
though, they are nearly Gaussian. So the walkers move in the strengths' standard scores, and the
chains are converted back. With a distribution, f takes up those bends and nothing is changed.

Two times whose rates add, such as τ_R and τ_M, lie along an L. The walkers move in the logarithms
of their combined time and of their ratio, which keeps volumes.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels.conditioning import exchange
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.term import LinearForm
from aurora_nb.uncertainty import moves
from aurora_nb.uncertainty.moves import CycleMove
from aurora_nb.uncertainty.shapes import Proposal


class _Pair(NamedTuple):
    """Two free coordinates whose rates add. The second's ln τ is linear in the coordinates."""

    first: int
    second: int
    factors: Floats
    constant: float

    @classmethod
    def of(cls, fit: Fit, term: Dynamics, first: str, second: str, time: LinearForm) -> "_Pair":
        """Take what ``Dynamics.parallel_times`` gives."""
        model, factors = fit.model, np.zeros(len(fit.model.names))
        factors[[model.index(term.numbered(name)) for name in time.plain]] = [*time.plain.values()]
        constant = time.constant + factors[~model.free] @ fit.coordinates[~model.free]
        places = (model.free_names.index(term.numbered(name)) for name in (first, second))
        return cls(next(places), next(places), factors[model.free], float(constant))

    def _time(self, points: Floats) -> Floats:
        return np.einsum("sp,p->s", points, self.factors) + self.constant

    def seen(self, points: Floats) -> Floats:
        """Put the logarithms of the combined time and of the ratio in their places."""
        seen, ratio = points.copy(), self._time(points) - points[:, self.first]
        seen[:, self.first] -= np.logaddexp(0.0, -ratio)
        seen[:, self.second] = ratio
        return seen

    def points(self, seen: Floats) -> Floats:
        """Invert :meth:`seen`."""
        points, ratio = seen.copy(), seen[:, self.second]
        points[:, self.first] += np.logaddexp(0.0, -ratio)
        miss = points[:, self.first] + ratio - self._time(points)
        points[:, self.second] += miss / self.factors[self.second]
        return points


class Straightened:
    """A density of a fit's free coordinates, as the walkers see it."""

    def __init__(
        self, fit: Fit, density: Callable[[Floats], Floats], shared: Sequence[str] = ()
    ) -> None:
        self.density, model = density, fit.model
        own = {*model.free_names} - {*shared}
        linear = [] if fit.has_distribution else [n for n in model.amplitudes if n in own]
        #: The parameters that the walkers see otherwise.
        self.names, self._pairs = [*linear], list[_Pair]()
        for term in model.dynamics.terms:
            if (found := term.parallel_times()) and own >= {*map(term.numbered, found[:2])}:
                self.names += map(term.numbered, found[:2])
                self._pairs.append(_Pair.of(fit, term, *found))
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
        for pair in self._pairs:
            points = pair.seen(points) if to_scores else pair.points(points)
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
