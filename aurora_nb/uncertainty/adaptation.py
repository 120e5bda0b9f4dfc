"""Fit an ensemble's proposals to its past, and to modes that it may not have reached."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.result import Fit
from aurora_nb.uncertainty.density import Priors
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape
from aurora_nb.uncertainty.start import scatter_walkers
from aurora_nb.uncertainty.straightening import Straightened

_SCOUT_STEPS = 10  # made twice: to spread out, and to be described
_MOST_POINTS = 20_000
_LEAST_DISTINCT = 60  # points, to refit a mode's shape
_SLICED_FROM = 10_000  # points, so that the thinnest slice has 200
_SLICES = np.array([0, 0.02, 0.07, 0.2, 0.5, 0.8, 0.93, 0.98, 1])


def scout(
    fit: Fit,
    priors: Priors,
    target: Straightened,
    modes: Sequence[Floats],
    random: np.random.RandomState,
) -> list[Shape]:
    """Describe the optimum and each other mode by a short run, whose steps are not kept."""
    shapes = []
    for centre in (fit.coordinates, *modes) if modes else ():
        with suppress(SettingsError):  # The bounds leave this one no room.
            points, values = scatter_walkers(fit, priors, target.density, WALKERS, random, centre)
            chain = np.tile(points, (_SCOUT_STEPS + 1, 1, 1))
            log_prob = np.tile(values, (_SCOUT_STEPS + 1, 1))
            shape = Shape.of(target.seen(points))
            for unsettled in (_SCOUT_STEPS // 2, 0):
                chain[0], log_prob[0] = chain[-1], log_prob[-1]
                target.advance(shape, chain, log_prob, random)
                shape = Shape.of(target.seen(chain[unsettled:].reshape(-1, points.shape[1])))
            shapes.append(shape)
    return shapes


def adapt(past: Floats, scouted: Sequence[Shape], along: int) -> Proposal:
    """Return the proposal for an ensemble with these ``past`` points.

    With one mode, that is their shape. With more, it is a mixture of that, each mode as scouted
    and as visited, and slices ``along`` one coordinate, which follow the bends between the modes.
    """
    whole = Shape.of(past)
    if not scouted:
        return whole
    points = np.array(past[:: (len(past) // _MOST_POINTS) | 1], order="C")
    parts = [whole, whole, *scouted, *_visited(points, scouted)]
    if len(past) >= _SLICED_FROM:
        ordered = points[np.argsort(points[:, along], kind="stable")]
        edges = (_SLICES * len(ordered)).astype(int)
        parts += [Shape.of(ordered[first:end]) for first, end in pairwise(edges)]
    return Mixture(tuple(parts))


def _visited(points: Floats, scouted: Sequence[Shape]) -> list[Shape]:
    """Give each point to its likeliest mode and refit the modes, twice. Return the refitted."""
    shapes, log_share = list(scouted), np.zeros((len(scouted), 1))
    for _ in range(2):
        owner = np.argmax([shape.log_density(points) for shape in shapes] + log_share, axis=0)
        for index in range(len(shapes)):
            own = points[owner == index]
            log_share[index] = np.log(len(own) / len(points) + 0.02)  # An empty one may yet fill.
            if np.unique(own[:, 0]).size >= _LEAST_DISTINCT:
                shapes[index] = Shape.of(own)
    return [shape for shape, first in zip(shapes, scouted, strict=True) if shape is not first]
