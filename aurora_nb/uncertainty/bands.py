"""Bands on the fitted curve, its parts and f.

The best f for a sample varies too little to show the uncertainty of f itself. So for a thinned
set of samples, f is solved again with the data perturbed by their own noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import amplitudes, build, fresh_state, padded
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.kernels.projected_newton import evaluate
from aurora_nb.model import curves
from aurora_nb.uncertainty.density import KAPPA

_DRAWS = 1000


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
    state, target = fresh_state(problem), np.empty(problem.nu.size)
    noise = (fit.noise / fit.robust_factors / fit.scales)[fit.used]
    if fit.settings.robust:  # The weights overstate what Student-t points tell, by this factor.
        noise *= np.sqrt((STUDENT_DOF + 3) / (STUDENT_DOF + 1))
    draws, offset = np.empty((len(coordinates), fit.tau.size)), fit.model.index("r0")
    for row, point in zip(draws, np.array(coordinates, order="C"), strict=True):
        # An estimated noise level is uncertain too.
        level = 1.0 if fit.settings.trust_errors else np.sqrt(fit.dof / random.chisquare(fit.dof))
        rates = points.rates - point[offset] + level * noise * random.standard_normal(noise.size)
        evaluate(problem._replace(rates=padded(rates)), state, point, KAPPA * fit.lam, target)
        row[:] = amplitudes(problem, state)
    return draws


def draw_curves(fit: Fit, coordinates: Floats, f: Floats, nu: Floats) -> curves.Components:
    """Return the parts of R1 as (sample, frequency), from rows of ``coordinates`` and ``f``."""
    parts = {name: np.zeros((len(f), nu.size)) for name in ("offset", "quadrupolar")}
    parts["dipolar"] = f @ curves.kernel_matrix(nu, fit.tau)
    for index, point in enumerate(coordinates):
        fit.model.add_parts(nu, point, {name: rows[index] for name, rows in parts.items()})
    return curves.Components(nu, **parts)


def bands_of(
    fit: Fit, samples: Floats, seed: int, nu: Floats, probability: float, r0: Sequence[float]
) -> Bands:
    """Return the bands from rows of coordinates. ``r0`` is its lower end, median and upper end."""
    chosen = samples[np.linspace(0, len(samples) - 1, _DRAWS).astype(int)]
    f = draw_distributions(fit, chosen, np.random.default_rng([seed, 1]))
    parts = draw_curves(fit, chosen, f, nu)
    levels = (1 - probability) / 2, 0.5, (1 + probability) / 2

    def band(draws: Floats) -> Band:
        return Band(*np.quantile(draws, levels, axis=0))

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
