"""The VFT law as a trend: ln value = ln prefactor ± B/(T − T₀) + scatter between samples.

Given T₀ it is a straight line, as in ``effects``. So T₀ and the scatter are drawn from a grid,
and the line is fitted draw by draw.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from aurora_nb.base.arrays import Floats
from aurora_nb.studies import effects
from aurora_nb.studies.estimate import Estimate
from aurora_nb.uncertainty.intervals import limit_from, one_sided, reached_bounds

#: The prior of T₀ is flat from 0 to this share of a group's coldest temperature.
HIGHEST_T0 = 0.95
#: Precise samples fix T₀ far better than an even grid could, so each pass adds nodes where it is.
_NODES, _PASSES = 50, 4


def draw_vft(
    kelvin: Floats,
    members: Sequence[np.ndarray],
    sign: int,
    draws: Floats,
    families: Sequence[str],
    shifts: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """As ``draw_effects``, with the ln prefactor, B and T₀ of each group in turn.

    ``members`` has a mask of the samples for each group.
    """
    random, count = np.random.default_rng(0), draws.shape[1]
    covariance, centre = effects.error_covariance(draws, families), np.median(draws, axis=1)
    groups = [(kelvin[own], covariance[np.ix_(own, own)], centre[own]) for own in members]
    nodes = [np.linspace(0, HIGHEST_T0 * kelvin[own].min(), _NODES) for own in members]
    for _ in range(_PASSES - 1):
        _, mass, given = _posterior(groups, nodes)
        steps = np.linspace(0, 1, _NODES)[1:-1]
        nodes = [
            np.union1d(own, np.interp(steps, [0, *np.cumsum(mass @ cells)], own))
            for own, cells in zip(nodes, given, strict=True)
        ]
    grid, mass, given = _posterior(groups, nodes)
    scatter = np.interp(random.random(count), [0, *mass.cumsum()], [0, *grid])
    values = draws + shifts + scatter * random.standard_normal(draws.shape)
    weights, rows = effects.root_weights(covariance, scatter) ** 2, np.searchsorted(grid, scatter)
    found = []
    for own, edges, cells in zip(members, nodes, given, strict=True):
        t0 = random.random((count,))
        for row in np.unique(rows):
            t0[rows == row] = np.interp(t0[rows == row], [0, *cells[row].cumsum()], edges)
        found += [*_lines(sign / (kelvin[own, None] - t0), values[own], weights[own]), t0]
    return np.array(found), scatter


def _posterior(
    groups: Sequence[tuple[Floats, Floats, Floats]], nodes: Sequence[Floats]
) -> tuple[Floats, Floats, list[Floats]]:
    """Return a grid of the scatter and its probabilities; and those of T₀, given the scatter.

    The last are (scatter, cell between two nodes), for each group. Only what a line cannot fit
    counts, so the prior is flat in the line's values, and not in B, whose scale depends on T₀.
    """
    left = []
    for (kelvin, covariance, centre), t0 in zip(groups, nodes, strict=True):
        designs = (kelvin - t0[:, None])[..., None] ** np.array([0, -1])
        left.append(np.array([effects.unfitted(design, covariance, centre) for design in designs]))
    best = np.hstack([own[own[:, 0].sum(axis=1).argmin()] for own in left])
    grid, log_mass = effects.scatter_prior(*best)
    given = []
    for own, t0 in zip(left, nodes, strict=True):
        at_nodes = np.array([effects.scatter_likelihood(grid, *one) for one in own]).T
        cells = np.logaddexp(at_nodes[:, :-1], at_nodes[:, 1:]) + np.log(np.diff(t0))
        total = logsumexp(cells, axis=1)
        given.append(np.exp(cells - total[:, None]))
        log_mass += total
    return grid, np.exp(log_mass - logsumexp(log_mass)), given


def _lines(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the intercept and the slope at each draw, where x too differs from draw to draw."""
    weights = weights / weights.sum()
    centred = x - weights @ x
    slope = weights @ (centred * y) / (weights @ centred**2)
    return weights @ (y - slope * x), slope


def with_limits(found: Mapping[str, Estimate], coldest: float) -> dict[str, Estimate]:
    """Make T₀ a limit if it reaches an end of its range, and so the constants that follow it."""
    t0, top = found["t0"], HIGHEST_T0 * coldest
    low, high = reached_bounds(np.sort(t0.draws), t0.probability, 0, top)
    if low == high:
        return {name: replace(one, limit="both" if low else None) for name, one in found.items()}
    side, limited = "upper" if low else "lower", {}
    for name, one in found.items():
        above, below = one_sided(np.sort(one.draws), one.probability)
        least, most = (0.0, top) if one is t0 else map(float, (one.draws.min(), one.draws.max()))
        limit = limit_from(t0.draws, side, one.draws)
        lower, upper = (least, below) if limit == "upper" else (above, most)
        limited[name] = replace(one, lower=lower, upper=upper, limit=limit) if limit else one
    return limited
