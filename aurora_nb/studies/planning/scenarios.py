"""What the sample may be like, as a run's posterior has it; and the model's slopes in each case."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator import amide
from aurora_nb.estimator.problem import build, prior_residuals, user_ranges
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.spread import linearised_covariance
from aurora_nb.model.curves import dispersion, kernel_matrix
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.model.terms.scales import Scales
from aurora_nb.uncertainty.motions import solved_with_noise
from aurora_nb.uncertainty.posterior import Posterior

DRAWS = 128
#: That f cannot be negative is a prior, and a linear model needs a Gaussian one in its place. So f
#: has this many amplitudes a decade, each uncertain by this share of R1 where it disperses. That
#: share was chosen on simulated tissue. A forecast scales the widths to those of the run.
_TIMES_PER_DECADE, _FREEDOM = 3, 0.1
_STEP = 1e-4  # of a coordinate's spread, for a slope


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Rows of coordinates, each with its own f. The model has no scales of sweeps.

    ``priors`` are the user's, and ``measured`` is the run's range in MHz. ``from_series`` is the
    precision that the other profiles of a series give the ``shared`` coordinates.
    """

    model: Model
    coordinates: Floats
    f: Floats
    priors: Mapping[str, tuple[float, float]]
    measured: tuple[float, float]
    shared: Sequence[str]
    from_series: Floats

    @classmethod
    def of(cls, posterior: Posterior, height: float | None) -> Self:
        """Draw from a run. With a ``height`` C^HN·τ_Q, amide lines are added to one without any."""
        fit, every = posterior.fit, posterior.coordinates
        steps = np.linspace(0, every.shape[2] - 1, DRAWS).astype(np.int64)
        rows = every[:, np.arange(DRAWS) % every.shape[1], steps].T
        random = np.random.default_rng([posterior.settings.seed or 0, 3])
        points = points_of(fit)
        f = solved_with_noise(fit, points, build(points, fit.model, further=()), rows, random)
        model, rows = fit.model.without(Scales), np.delete(rows, fit.model.place(Scales), axis=1)
        nu, rates = fit.profile.frequency_mhz[fit.used], fit.profile.r1[fit.used]
        if height is not None:
            fixed = {name: user_ranges(fit.settings)[name] for name in fit.settings.fixed}
            model = Model((Peaks.sought(nu, rates, fixed, fit.settings.prior), *model.terms))
            rows = np.hstack([np.resize(amide.shapes(), (DRAWS, 6)), rows])
            rows = np.where(model.free, rows, model.lower)
            if "c_hn" not in fixed:
                rows[:, model.index("c_hn")] = height / rows[:, model.index("tau_q")]
        common = posterior.series.shared if posterior.series else ()
        shared = [name for name in model.free_names if name in common]
        known = shared, _precision_from_others(posterior, shared)
        return cls(model, rows, f, posterior.settings.priors, (nu[0], nu[-1]), *known)

    @cached_property
    def values(self) -> dict[str, Floats]:
        """Each quantity in each scenario."""
        return self.model.values(self.coordinates.T)

    @cached_property
    def sites(self) -> tuple[Lines, ...]:
        """For each nitrogen site, the median of each coordinate of its peaks."""
        return self.model.sites(np.median(self.coordinates, axis=0))

    def rates(self, nu: Floats) -> Floats:
        """Return R1 as (scenario, frequency)."""
        rates = self.model.components(nu, self.coordinates, self.f).total
        if (bad := ~np.all(np.isfinite(rates) & (rates > 0), axis=0)).any():
            raise SettingsError(
                f"the fitted model has no positive rate at {nu[bad][0]:.3g} MHz; leave that "
                "frequency out of " + Use("range_mhz")
            )
        return rates

    def slopes(self, nu: Floats) -> Floats:
        """Return the derivatives of R1 as (scenario, free coordinate, frequency)."""
        return self._derivatives(lambda rows: self.model.components(nu, rows, self.f).total)

    def baselines(self, nu: Floats) -> Floats:
        """Return (scenario, amplitude, frequency): what one prior deviation of f adds to R1."""
        if not self.model.has(Distribution):
            return np.empty((DRAWS, 0, nu.size))
        shortest, longest = Distribution.seen_at([nu.min(), nu.max()]).tau[[0, -1]]
        count = math.ceil(_TIMES_PER_DECADE * math.log10(longest / shortest)) + 1
        tau = np.geomspace(shortest, longest, count)
        knees = np.clip(1 / (2 * math.pi * tau), *self.measured)
        parts = self.model.components(knees, self.coordinates, self.f)
        amplitudes = _FREEDOM * (parts.offset + parts.dipolar) / dispersion(0.0, tau)
        return amplitudes[:, :, None] * kernel_matrix(nu, tau)

    def gradients(self, names: Sequence[str]) -> Floats:
        """Return the derivatives of quantities as (scenario, free coordinate, quantity)."""

        def quantities(rows: Floats) -> Floats:
            values = self.model.values(rows.T)
            return np.column_stack([values[name] for name in names])

        return self._derivatives(quantities)

    @cached_property
    def prior_precision(self) -> Floats:
        """Of the free coordinates. A pair of bounds counts as a Gaussian of the same variance."""
        model, forms = self.model, self.model.priors(sampling=True)
        rows = self._derivatives(lambda at: np.array([prior_residuals(forms, row) for row in at]))
        for name, (_, deviation) in self.priors.items():
            rows = np.concatenate([rows, self.gradients([name]) / deviation], axis=2)
        bounded = 12 * (self._spreads / (model.upper - model.lower)[model.free]) ** 2
        precision, at = np.diag(bounded), [model.free_names.index(name) for name in self.shared]
        precision[np.ix_(at, at)] += self.from_series * np.outer(*[self._spreads[at]] * 2)
        return precision + rows @ rows.swapaxes(1, 2)

    @cached_property
    def _spreads(self) -> Floats:
        """The unit of each free coordinate in the derivatives, so that all are of one size."""
        free = self.coordinates[:, self.model.free]
        # Assumed lines may all have one C^HN.
        return np.maximum(free.std(axis=0), 1e-6 * np.abs(free).max(axis=0))

    def _derivatives(self, function: Callable[[Floats], Floats]) -> Floats:
        """Differentiate a function of the rows of coordinates, as (scenario, coordinate, value)."""
        here, columns = function(self.coordinates), []
        for place, spread in zip(np.flatnonzero(self.model.free), self._spreads, strict=True):
            moved = self.coordinates.copy()
            # Towards the other scenarios, and so away from any bound.
            steps = np.where(moved[:, place] < moved[:, place].mean(), _STEP, -_STEP)
            moved[:, place] += steps * spread
            columns.append((function(moved) - here) / steps[:, None])
        return np.nan_to_num(np.stack(columns, axis=1))  # An own term may end between the two.


def _precision_from_others(member: Posterior, shared: Sequence[str]) -> Floats:
    """Return what a series knows of some coordinates, less what this member's own points tell."""
    if not shared:
        return np.empty((0, 0))
    model = member.fit.model
    draws = member.coordinates[[model.index(name) for name in shared]].reshape(len(shared), -1)
    at, scale = [model.free_names.index(name) for name in shared], np.outer(*[draws.std(1)] * 2)
    own = linearised_covariance(member.fit)[np.ix_(at, at)]
    gain = np.linalg.inv(np.atleast_2d(np.cov(draws)) / scale) - np.linalg.inv(own / scale)
    sizes, directions = np.linalg.eigh(gain)
    return (directions * sizes.clip(0)) @ directions.T / scale
