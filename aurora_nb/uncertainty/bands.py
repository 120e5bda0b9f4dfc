"""Bands on the fitted curve, its parts and f.

The best f for a sample varies too little to show the uncertainty of f itself. So for a thinned
set of samples, f is solved again with the data perturbed by their own noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, fresh_state
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels.active_set import solve_each
from aurora_nb.model import curves
from aurora_nb.model.terms.term import rates_of
from aurora_nb.uncertainty.density import KAPPA


class Band(NamedTuple):
    """Pointwise limits and the median, in s⁻¹."""

    lower: Floats
    median: Floats
    upper: Floats

    @classmethod
    def of(cls, rows: Floats, probability: float) -> "Band":
        """Return the equal-tailed band of curves, one in each row."""
        return cls(*np.quantile(rows, [(1 - probability) / 2, 0.5, (1 + probability) / 2], axis=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Bands:
    """Credible bands of one probability.

    Attributes
    ----------
    total, offset, dipolar, quadrupolar
        R1 and its three parts, at ``frequency_mhz``. The offset's band is the interval of R0;
        the others are equal-tailed.
    cumulative
        At each ``tau``, in µs: the zero-field rate 5τf summed over it and all longer times.
    """

    probability: float
    frequency_mhz: Floats
    tau: Floats
    total: Band
    offset: Band
    dipolar: Band
    quadrupolar: Band
    cumulative: Band


def draw_distributions(fit: Fit, coordinates: Floats, random: np.random.Generator) -> Floats:
    """Return one draw of f, (sample, τ), for each row of ``coordinates``."""
    points, count = points_of(fit), len(coordinates)
    problem, f = build(points, fit.model, offset=False), np.zeros((count, fit.tau.size))
    left = points.rates - rates_of(fit.model.terms, points.nu, coordinates)
    targets = np.zeros((count, problem.nu.size))
    targets[:, : points.nu.size] = points.noise.whiten(left) + points.noise.draw_whitened(
        random, count
    )
    solve_each(fresh_state(problem), problem.columns, problem.cost, KAPPA * fit.lam, targets, f)
    return f


def bands_of(
    fit: Fit, chosen: Floats, f: Floats, nu: Floats, probability: float, r0: Sequence[float]
) -> Bands:
    """Return the bands from rows of coordinates and f. ``r0`` is its band."""
    parts = fit.model.components(nu, chosen, f)
    band = partial(Band.of, probability=probability)
    return Bands(
        probability=probability,
        frequency_mhz=nu,
        tau=fit.tau,
        total=band(parts.total),
        offset=Band(*(np.full(nu.size, value) for value in r0)),
        dipolar=band(parts.dipolar),
        quadrupolar=band(parts.quadrupolar),
        cumulative=band(curves.cumulative(fit.tau, f)),
    )
