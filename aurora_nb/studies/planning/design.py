"""A list of points, and what measuring it would tell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.model.curves import vector
from aurora_nb.model.sweeps import NON_POLARISED
from aurora_nb.model.terms.scales import SPREAD
from aurora_nb.studies.planning.scenarios import Scenarios

#: The run's relative noise is averaged over about this much of ln ν, to lose its chance scatter.
_SMOOTHING = 0.5


@dataclass(frozen=True, eq=False)
class Design:
    """Frequencies to measure. Each ``sweep`` has its own level."""

    nu: Floats
    sweep: Ints

    @classmethod
    def of_run(cls, fit: Fit) -> Self:
        """Return the points that a run used."""
        sweep = fit.sweeps.index * (fit.model.scales is not None)
        return cls(fit.profile.frequency_mhz[fit.used], sweep[fit.used])

    @classmethod
    def like(cls, fit: Fit, nu: Floats) -> Self:
        """Return one list for the run's instrument, whose non-polarised zones have a level too."""
        apart = [s for s, origin in enumerate(fit.sweeps.origins) if origin == NON_POLARISED]
        above = fit.profile.frequency_mhz[np.isin(fit.sweeps.index, apart)].min(initial=math.inf)
        return cls(nu, (nu >= above).astype(np.int64))

    def resized(self, points: int) -> "Design":
        """Return so many points, by leaving some out or repeating them, evenly in frequency."""
        places = np.argsort(self.nu, kind="stable")[evenly(self.nu.size, points)]
        return Design(self.nu[places], self.sweep[places])

    def after(self, earlier: "Design | None") -> "Design":
        """Return it joined to any earlier points. It does not share their levels."""
        if earlier is None:
            return self
        sweep = self.sweep + earlier.sweep.max() + 1
        return Design(np.append(earlier.nu, self.nu), np.append(earlier.sweep, sweep))


def evenly(size: int, count: int) -> Ints:
    """Return ``count`` places in a list of ``size``, from its first to its last."""
    return np.linspace(0, size - 1, count).round().astype(np.int64)


def relative_noise(fit: Fit, nu: Floats) -> Floats:
    """Return σ / R1 of a new point at each frequency.

    In a mixed order a drift is only scatter, so all of the run's noise counts as independent.
    """
    points = points_of(fit)
    logs = np.log(points.noise.deviations / points.rates)
    nearness = softmax(-0.5 * (np.log(nu[:, None] / points.nu) / _SMOOTHING) ** 2, axis=1)
    return points.noise.widening * np.exp(nearness @ logs)


class LinearModel(NamedTuple):
    """A design's points, linearised in each scenario, which is the first axis of each array.

    The unknowns are the free coordinates, the amplitudes of f, and the levels of the sweeps.
    """

    slopes: Floats  # (unknown, point), over the point's σ
    prior: Floats  # the precision, as (unknown, unknown)
    gradients: Floats  # (unknown, quantity)

    @classmethod
    def of(cls, fit: Fit, scenarios: Scenarios, design: Design, names: Sequence[str]) -> Self:
        """Return the model of these quantities."""
        nu, member = design.nu, np.equal.outer(np.unique(design.sweep), design.sweep)
        # Rates are given at the mean level of the points.
        levels = member - member.mean(axis=1, keepdims=True)
        rates, named = scenarios.rates(nu)[:, None], scenarios.model.count
        parts = scenarios.slopes(nu), scenarios.baselines(nu), SPREAD * levels * rates
        slopes = np.concatenate(parts, axis=1) / (rates * relative_noise(fit, nu))
        count, unknowns, _ = slopes.shape
        prior = np.tile(np.eye(unknowns), (count, 1, 1))
        prior[:, :named, :named] = scenarios.prior_precision
        gradients = np.pad(scenarios.gradients(names), ((0, 0), (0, unknowns - named), (0, 0)))
        return cls(slopes, prior, gradients)

    def solved(self, slopes: Floats, vectors: Floats) -> Floats:
        """Return the posterior covariance after points with these ``slopes``, times ``vectors``."""
        return np.asarray(np.linalg.solve(self.prior + slopes @ slopes.swapaxes(1, 2), vectors))

    def variances(self, slopes: Floats) -> Floats:
        """Return each quantity's posterior variance after points with these ``slopes``."""
        return np.asarray((self.gradients * self.solved(slopes, self.gradients)).sum(axis=1))


def deviations(fit: Fit, scenarios: Scenarios, design: Design, names: Sequence[str]) -> Floats:
    """Return each quantity's posterior deviation after a design, averaged over the scenarios."""
    model = LinearModel.of(fit, scenarios, design, names)
    return vector(np.sqrt(model.variances(model.slopes)).mean(axis=0))
