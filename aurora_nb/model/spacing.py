"""Find the even runs among sorted frequencies. Instruments sweep in even steps of ν or of ln ν."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Bools, Floats, Ints

#: A run has at least so many frequencies, each within this share of a step from its place.
LEAST_POINTS, TOLERANCE = 6, 0.04
#: So many points in a row may be missing from a run, as where bad ones were deleted.
_MOST_MISSING = 3
#: Rounding widens the tolerance, and a run must then be longer, to be as unlikely by chance.
_LEAST_EVIDENCE = (LEAST_POINTS - 2.5) * -math.log(2 * TOLERANCE)
_MOST_SEEDS = 40


class _Run(NamedTuple):
    evidence: float  # −ln of the chance that unrelated frequencies would fall so
    points: Ints
    lone: Ints  # beyond a gap at its ends, so perhaps there by chance


class _Axis:
    """Rising frequencies or their logarithms, and how far rounding may have moved each."""

    def __init__(self, at: Floats, rounding: Floats) -> None:
        self.at, self.rounding, self.spacing = at, rounding, np.gradient(at)

    def tolerance(self, points: Ints, step: Floats | float) -> Floats:
        """Return how far points may lie from their places. Among close ones, it is less."""
        step = np.minimum(np.abs(step), 2 * self.spacing[points])
        return TOLERANCE * step + np.minimum(2 * self.rounding[points], step / 3)

    def nearest(self, wanted: Floats, step: Floats | float) -> tuple[Ints, Bools]:
        """Return the point nearest to each place, and whether it lies there."""
        after = np.searchsorted(self.at[1:-1], wanted) + 1
        points = after - (wanted - self.at[after - 1] < self.at[after] - wanted)
        return points, np.abs(self.at[points] - wanted) <= self.tolerance(points, step)

    def seeds(self) -> Ints:
        """Return rows of the fewest points that make a run, with at most one other a step."""
        steps = LEAST_POINTS - 1
        spans, first = np.mgrid[steps : 2 * steps + 1, : self.at.size].reshape(2, -1)
        first, last = (ends[first + spans < self.at.size] for ends in (first, first + spans))
        step = (self.at[last] - self.at[first])[:, None] / steps
        points, there = self.nearest(self.at[first, None] + step * np.arange(LEAST_POINTS), step)
        return points[there.all(axis=1)]

    def grown(self, seed: Ints) -> _Run:
        """Return the run that a seed is part of."""
        points, places = seed, np.arange(seed.size)
        while True:  # Each round reaches further out, with a step that is better known.
            step, start = _line(places, self.at[points])
            reach = max(_MOST_MISSING + 2, places.size // 2)
            tried = np.arange(places[0] - reach, places[-1] + reach + 1)
            nearest, there = self.nearest(start + step * tried, step)
            kept, lone = _connected(np.flatnonzero(there))
            grew = kept.size > places.size
            if kept.size >= places.size:
                points, places = nearest[kept], tried[kept]
            if not grew:
                break
        chances = 2 * self.tolerance(points, step) / np.minimum(self.spacing[points], step)
        chances[1:] *= np.diff(places)
        # Any two points make a run.
        return _Run(float(-np.log(np.sort(chances.clip(max=1))[2:]).sum()), points, nearest[lone])


def even_runs(nu: Floats, repeats: Ints, most: int) -> list[Ints]:
    """Return runs, as places in the different rising frequencies ``nu``, the plainest first.

    A frequency may be in as many runs as it has ``repeats``, but no run is made of repeats alone.
    """
    rounding, left = _rounding(nu), repeats.copy()
    found: list[tuple[Ints, Ints]] = []
    while len(found) < most and (fresh := np.flatnonzero(left == repeats)).size >= LEAST_POINTS:
        offered, runs = np.flatnonzero(left), []
        for at, error in ((np.log(nu), rounding / nu), (nu, rounding)):
            axis = _Axis(at[offered], error[offered])
            seeds = np.searchsorted(offered, fresh[_Axis(at[fresh], error[fresh]).seeds()])
            for _ in range(_MOST_SEEDS):
                if not seeds.size:
                    break
                runs.append(axis.grown(seeds[0]))
                seeds = seeds[1:][
                    np.isin(seeds[1:], runs[-1].points).sum(axis=1) < LEAST_POINTS - 1
                ]
        best = max(runs, key=lambda run: run.evidence, default=None)
        if best is None or best.evidence < _LEAST_EVIDENCE:
            break
        left[offered[best.points]] -= 1
        found.append((offered[best.points], offered[best.lone]))
    # A lone point stays with its run if no other has claimed it.
    return [np.union1d(points, lone[(left == repeats)[lone]]) for points, lone in found]


def _rounding(nu: Floats) -> Floats:
    """Return half the last digit's unit, whether the table fixed its digits or its decimals."""
    written = [Decimal(f"{value:.8g}").normalize().as_tuple() for value in nu.tolist()]
    digits, last = max(len(w.digits) for w in written), min(int(w.exponent) for w in written)
    return 0.5 * 10 ** np.maximum(np.floor(np.log10(nu)) + 1 - digits, last)


def _line(x: Ints, y: Floats) -> tuple[float, float]:
    """Return the slope and the intercept of least squares."""
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    return slope, float(y.mean() - slope * x.mean())


def _connected(places: Ints) -> tuple[Ints, Ints]:
    """Return the longest stretch with no wide gap, and apart from it any lone ones at its ends."""
    stretch = max(
        np.split(places, np.flatnonzero(np.diff(places) > _MOST_MISSING + 1) + 1), key=len
    )
    paired = np.flatnonzero(np.diff(stretch) == 1)
    kept = stretch[paired[0] : paired[-1] + 2] if paired.size else stretch[:0]
    return kept, np.setdiff1d(stretch, kept)
