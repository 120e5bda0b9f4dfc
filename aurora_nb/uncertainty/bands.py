"""Bands on the fitted curve, its parts and f.

The best f for a sample varies too little to show the uncertainty of f itself. So for a thinned
set of samples, f is solved again with the data perturbed by their own noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import Points, build, fresh_state
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels import draws
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model import curves
from aurora_nb.uncertainty.density import KAPPA


class Band(NamedTuple):
    """Pointwise limits and the median, in s⁻¹."""

    lower: Floats
    median: Floats
    upper: Floats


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
    points = points_of(fit)
    problem = build(points, fit.tau, fit.model, offset=False)
    noise = (fit.noise / fit.robust_factors / fit.scales)[fit.used]
    if fit.settings.robust:  # The weights overstate what Student-t points tell, by this factor.
        noise *= np.sqrt((STUDENT_DOF + 3) / (STUDENT_DOF + 1))
    targets = np.empty((len(coordinates), problem.nu.size))
    draws.remainders(problem, np.array(coordinates, order="C"), targets)
    # An estimated noise level is uncertain too.
    level = np.sqrt(fit.dof / random.chisquare(fit.dof, (len(coordinates), 1)))
    shifts = noise * random.standard_normal((len(coordinates), noise.size))
    shifts *= 1.0 if fit.settings.trust_errors else level
    targets[:, : noise.size] += points.weights * (shifts - coordinates[:, [fit.model.index("r0")]])
    f, state = np.zeros((len(coordinates), fit.tau.size)), fresh_state(problem)
    draws.distributions(problem.columns, problem.cost, state, KAPPA * fit.lam, targets, f)
    return f


def draw_curves(fit: Fit, coordinates: Floats, f: Floats, nu: Floats) -> curves.Components:
    """Return the parts of R1 as (sample, frequency), from rows of ``coordinates`` and ``f``."""
    # With no rates and weights of -1, what is left of the rates is the terms.
    problem = build(
        Points(nu, np.zeros(nu.size), -np.ones(nu.size)), np.empty(0), fit.model, offset=False
    )

    def part(name: str) -> Floats:
        rows = np.empty((len(coordinates), problem.nu.size))
        only = problem._replace(terms=fit.model.kernel_terms_of(name))
        draws.remainders(only, np.array(coordinates, order="C"), rows)
        return rows[:, : nu.size]

    offset = np.repeat(coordinates[:, [fit.model.index("r0")]], nu.size, axis=1)
    dipolar = part("dipolar") + np.einsum("st,tn->sn", f, curves.kernel_matrix(nu, fit.tau))
    return curves.Components(nu, offset, dipolar, part("quadrupolar"))


def bands_of(
    fit: Fit, chosen: Floats, f: Floats, nu: Floats, probability: float, r0: Sequence[float]
) -> Bands:
    """Return the bands from rows of coordinates and f. ``r0`` is its band."""
    parts = draw_curves(fit, chosen, f, nu)
    levels = (1 - probability) / 2, 0.5, (1 + probability) / 2

    def band(rows: Floats) -> Band:
        return Band(*np.quantile(rows, levels, axis=0))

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
