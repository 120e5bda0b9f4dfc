"""Starts for a form of the dynamics, from all over its ranges."""

from itertools import product

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.estimator.problem import Points, holding
from aurora_nb.estimator.solution import descend_all
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.term import rates_of
from aurora_nb.model.terms.trials import box_of, is_amplitude, trial_rows, unit_curves

#: So many shapes are followed to a minimum, for each free parameter that is no amplitude.
FOLLOWED = 6
#: Two shapes are distinct if some coordinate differs by this share of its range.
APART = 0.12
#: The tolerance, and the most iterations, from each start.
ROUGHLY = 1e-4, 100
_NUDGES = (0.0, -0.01, 0.01, -0.04, 0.04)  # as shares of a coordinate's range
_MOST_ROUNDS = 5
_COARSE = 20  # correlation times, which stand in for any distribution beside the form


def promising(points: Points, model: Model, psi: Floats, rows: Floats | None = None) -> Floats:
    """Return coordinates of the dynamics that fit well, with the rest of the model as in ``psi``.

    Each of many shapes, or of ``rows``, gets its best amplitudes and R0, which takes no iteration.
    """
    form, before = model.dynamics, len(model.without(Dynamics).names) - 1
    rows, (lower, upper) = trial_rows(form.terms) if rows is None else rows, box_of(form.terms)
    if not form.names:
        return rows
    linear = [form.index(name) for name in form.amplitudes]
    curves = np.stack([unit_curves(form.terms, n, points.nu, rows) for n in form.amplitudes], 1)
    others, (low, high) = model.without(Dynamics), model.ranges["r0"]
    rest = rates_of(others.terms, points.nu, np.append(psi[:before], low)[None])
    targets = points.rates - rest - lower[linear] @ curves
    curves[:, lower[linear] == upper[linear]] = 0.0
    times = model.tau[:: model.tau.size // _COARSE + 1]
    common = np.vstack(
        [np.full(points.nu.size, float(low < high)), kernel_matrix(points.nu, times)]
    )
    columns = np.hstack([curves, np.broadcast_to(common, (len(rows), *common.shape))])
    whitened = points.noise.whiten(columns.reshape(-1, points.nu.size)).reshape(columns.shape)
    sizes, misses = _least_squares(whitened, points.noise.whiten(targets))
    rows[:, linear] = np.minimum(lower[linear] + sizes[:, : len(linear)], upper[linear])
    ranked = np.argsort(misses, kind="stable")[: np.isfinite(misses).sum()]
    count = FOLLOWED * max(int(np.delete(lower < upper, linear).sum()), 1)
    rows = rows[ranked]
    return rows[np.union1d(distinct(form, rows, count), _hollows(form, rows)[:count]).astype(int)]


def _hollows(form: Model, ranked: Floats) -> Ints:
    """Number the rows, the best first, that fit better than all their neighbours."""
    lower, upper = box_of(form.terms)
    varied = ~is_amplitude(form.terms) & (lower < upper)
    places, neighbours = (ranked - lower)[:, varied] / (upper - lower)[varied], 4 * varied.sum()
    if not 0 < neighbours < len(ranked):
        return np.empty(0, int)
    from scipy.spatial import KDTree

    nearest = KDTree(places).query(places, neighbours + 1)[1]
    return np.flatnonzero(nearest.min(axis=1) == np.arange(len(ranked)))


def polished(problem: Problem, state: ActiveSet, model: Model, psi: Floats) -> Floats:
    """Return the least minimum near ``psi``, by holding each shape in turn a little way off.

    A descent stalls at a kink, and a knot has a small minimum between each two points.
    """
    best = psi[None].copy()
    (least,) = descend_all(problem, state, best, *ROUGHLY)
    varied = [model.index(name) for name in model.dynamics.shapes if name in model.free_names]
    lower, upper = model.lower, model.upper
    for _ in range(_MOST_ROUNDS):
        before = least
        for p, nudge in product(varied, _NUDGES):
            trial = best.copy()
            trial[0, p] = np.clip(trial[0, p] + nudge * (upper[p] - lower[p]), lower[p], upper[p])
            descend_all(holding(problem, trial[0], slice(p, p + 1)), state, trial, *ROUGHLY)
            if (rss := descend_all(problem, state, trial, *ROUGHLY)[0]) < least:
                best, least = trial, rss
        if least > (1 - 10 * ROUGHLY[0]) * before:
            break
    return best[0]


def distinct(form: Model, rows: Floats, count: int, far: Floats | float = np.inf) -> list[int]:
    """Choose up to ``count`` rows of a form's coordinates, each the first with a new shape.

    A difference of ``far`` in some coordinate makes it new, however wide the range is.
    """
    lower, upper = box_of(form.terms)
    reach = np.minimum(APART * (upper - lower), far)
    reach[is_amplitude(form.terms)] = np.inf
    chosen: list[int] = []
    left = np.ones(len(rows), bool)
    while left.any() and len(chosen) < count:
        chosen.append(int(left.argmax()))
        left &= (np.abs(rows - rows[chosen[-1]]) > reach).any(axis=1)
    return chosen


def _least_squares(columns: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Return amplitudes ≥ 0 of each set of ``columns``, and the norm of what they leave."""
    from scipy.optimize import nnls

    norms = np.maximum(np.linalg.norm(columns, axis=2), 1e-300)
    sizes, misses = np.zeros(norms.shape), np.full(len(targets), np.inf)
    for k in np.flatnonzero(np.isfinite(norms.sum(axis=1) + targets.sum(axis=1))):
        sizes[k], misses[k] = nnls(columns[k].T / norms[k], targets[k], maxiter=1000)
    return sizes / norms, misses
