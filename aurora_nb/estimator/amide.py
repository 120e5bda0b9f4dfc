"""Peaks where proteins have them: how strongly they show, and how high they can be at most."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri, stdtr

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import fresh_state, jacobian_of, within
from aurora_nb.estimator.solution import Solution, settle, with_lines
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.peaks import AMIDE_LINES, AMIDE_PRIOR, Peaks
from aurora_nb.model.terms.term import rates_of

LIMIT_PROBABILITY = 0.95

_SHAPES = 32


def significance(plain: Solution, model: Model, share: float) -> float:
    """Return by how many deviations lines of the usual shape, with a free height, stand out.

    ``share`` is that of the points which count as independent.
    """
    psi = with_lines(plain, model, AMIDE_LINES)[0]
    model = model.holding(psi, model.place(Peaks))
    model = model.bounded({"c_hn": (0.0, 10 * float(plain.points.rates.max()))})
    problem = within(plain.problem, model)
    fitted = settle(plain.points, model, problem, fresh_state(problem), psi)
    t = math.sqrt(share * max(plain.rss - fitted.rss, 0) / fitted.variance)
    return float(-ndtri(max(stdtr(max(fitted.dof, 1), -t), 1e-300))) + 0.0


def height_limit(plain: Solution) -> float:
    """Return the upper limit on C^HN·τ_Q of amide lines, in s⁻¹, from a fit without peaks.

    The prior is flat in that product. The lines' shape is averaged over their prior, and the
    rest of the model is linearised.
    """
    points, size, variance = plain.points, plain.points.nu.size, plain.noise.size**2
    jacobian, priors = jacobian_of(within(plain.problem, plain.model), size, plain.psi)
    rest = np.vstack([plain.state.q[: plain.state.used[0], :size], jacobian])
    rest = np.hstack([rest, np.zeros((len(rest), len(priors)))])
    rest[plain.state.used[0] :, size:] = points.noise.size * priors.T
    basis, _ = np.linalg.qr(rest.T)
    lines = points.noise.whiten(curves(points.nu))
    overlap = lines @ plain.residuals
    square = np.maximum((lines**2).sum(axis=1) - ((lines @ basis[:size]) ** 2).sum(axis=1), 1e-300)
    centre, spread = overlap / square, np.sqrt(variance / square)
    # No line is higher than R1 itself, which bounds a limit that the points do not.
    top = min(float(np.max(centre.clip(0) + 4 * spread)), 2 * float(points.rates.max()))
    heights = top * np.linspace(0, 1, 400)[:, None] ** 2
    log_density = (heights * overlap - 0.5 * heights**2 * square) / variance
    density = np.exp(log_density - log_density.max()).sum(axis=1)
    mass = np.cumsum((density[1:] + density[:-1]) * np.diff(heights[:, 0]))
    return float(np.interp(LIMIT_PROBABILITY * mass[-1], mass, heights[1:, 0]))


def curves(nu: Floats) -> Floats:
    """Return the rates of each of :func:`shapes`, in rows."""
    return rates_of([Peaks()], nu, shapes())


@cache
def shapes() -> Floats:
    """Return lines with C^HN·τ_Q = 1 that cover the amide prior evenly: a Kronecker sequence."""
    uniform = np.outer(np.arange(_SHAPES) + 0.5, np.sqrt([2, 3, 5, 7, 11])) % 1
    a_q, asymmetry, log_tau = (
        mean + deviation * ndtri(column)
        for (mean, deviation), column in zip(AMIDE_PRIOR, uniform.T, strict=False)
    )
    positions = a_q * (3 - asymmetry) / 4, a_q * (3 + asymmetry) / 4
    return np.column_stack([np.exp(-log_tau), *uniform.T[3:], np.exp(log_tau), *positions])
