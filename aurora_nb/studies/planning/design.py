"""A list of points, and what measuring it would tell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.correlation import Layout
from aurora_nb.model.curves import vector
from aurora_nb.model.noise import Noise
from aurora_nb.model.sweeps import NON_POLARISED
from aurora_nb.model.terms.scales import SPREAD
from aurora_nb.studies.planning.scenarios import Scenarios

#: The run's relative noise is averaged over about this much of ln ν, to lose its chance scatter.
_SMOOTHING = 0.5


@dataclass(frozen=True, eq=False)
class Design:
    """Frequencies in the order measured. Each ``sweep`` has its own level.

    ``repeats`` says how many measurements each point stands for; it need not be a whole number.
    """

    nu: Floats
    sweep: Ints
    repeats: Floats

    @classmethod
    def of_run(cls, fit: Fit) -> Self:
        """Return the points that a run used."""
        order = np.argsort(fit.profile.likely_order)
        order = order[fit.used[order]]
        sweep = fit.sweeps.index[order] * (fit.model.scales is not None)
        return cls(fit.profile.frequency_mhz[order], sweep, np.ones(order.size))

    @classmethod
    def like(cls, fit: Fit, nu: Floats) -> Self:
        """Return one list for the run's instrument, whose non-polarised zones have a level too."""
        apart = [s for s, origin in enumerate(fit.sweeps.origins) if origin == NON_POLARISED]
        above = fit.profile.frequency_mhz[np.isin(fit.sweeps.index, apart)].min(initial=math.inf)
        return cls(nu, (nu >= above).astype(np.int64), np.ones(nu.size))

    def stretched(self, points: float) -> Self:
        """Return the same fields, measured for as long as so many points take."""
        return replace(self, repeats=self.repeats * points / self.repeats.sum())

    def after(self, earlier: "Design | None") -> "Design":
        """Return it joined to any earlier points. It does not share their levels."""
        if earlier is None:
            return self
        return Design(
            np.append(earlier.nu, self.nu),
            np.append(earlier.sweep, self.sweep + earlier.sweep.max() + 1),
            np.append(earlier.repeats, self.repeats),
        )


def relative_noise(fit: Fit, nu: Floats) -> Floats:
    """Return σ / R1 of a new point at each frequency, before any correlation."""
    points = points_of(fit)
    logs = np.log(points.noise.size / points.noise.weights / points.rates)
    nearness = softmax(-0.5 * (np.log(nu[:, None] / points.nu) / _SMOOTHING) ** 2, axis=1)
    # Student-t noise tells as much as Gaussian noise that is wider by this factor.
    wider = math.sqrt((STUDENT_DOF + 3) / (STUDENT_DOF + 1)) if points.noise.student else 1.0
    return wider * np.exp(nearness @ logs)


class LinearModel(NamedTuple):
    """A design's points, linearised in each scenario, which is the first axis of each array.

    The unknowns are the free coordinates, the amplitudes of f, and the levels of the sweeps.
    """

    slopes: Floats  # (unknown, point), over the point's σ
    prior: Floats  # the precision, as (unknown, unknown)
    gradients: Floats  # (unknown, quantity)

    @classmethod
    def of(cls, fit: Fit, scenarios: Scenarios, design: Design, names: Sequence[str]) -> Self:
        """Return the model of these quantities, as if the noise were independent."""
        nu, member = design.nu, np.equal.outer(np.unique(design.sweep), design.sweep)
        # Rates are given at the mean level of the points.
        levels = member - np.average(member, axis=1, weights=design.repeats)[:, None]
        rates, named = scenarios.rates(nu)[:, None], scenarios.model.count
        parts = scenarios.slopes(nu), scenarios.baselines(nu), SPREAD * levels * rates
        slopes = np.concatenate(parts, axis=1) / (rates * relative_noise(fit, nu))
        count, unknowns, _ = slopes.shape
        prior = np.tile(np.eye(unknowns), (count, 1, 1))
        prior[:, :named, :named] = scenarios.prior_precision
        gradients = np.pad(scenarios.gradients(names), ((0, 0), (0, unknowns - named), (0, 0)))
        return cls(slopes * np.sqrt(design.repeats), prior, gradients)

    def solved(self, slopes: Floats, vectors: Floats) -> Floats:
        """Return the posterior covariance after points with these ``slopes``, times ``vectors``."""
        return np.asarray(np.linalg.solve(self.prior + slopes @ slopes.swapaxes(1, 2), vectors))


def deviations(fit: Fit, scenarios: Scenarios, design: Design, names: Sequence[str]) -> Floats:
    """Return each quantity's posterior deviation after a design, in the median scenario."""
    model = LinearModel.of(fit, scenarios, design, names)
    rising, alike = np.argsort(design.nu, kind="stable"), np.ones(design.nu.size)
    if correlation := fit.assumed_noise.correlation:
        layout = Layout.of(rising, design.sweep[rising], alike > 0, alike)
        correlation = replace(correlation, layout=layout)
    whitened = Noise(alike, correlation=correlation).whiten(model.slopes[..., rising])
    variances = (model.gradients * model.solved(whitened, model.gradients)).sum(axis=1)
    return vector(np.median(np.sqrt(variances), axis=0))
