"""Find the even runs among sorted frequencies. Instruments sweep in even steps of ν or of ln ν."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats, Ints

#: A run has at least so many frequencies, each within this share of a step from its place.
LEAST_POINTS, TOLERANCE = 6, 0.04
#: So many points in a row may be missing from a run, as where bad ones were deleted.
_MOST_MISSING = 2
#: Rounding may hide a run that is finer than this many times its error; chance would fake one.
_COARSEST_ROUNDING = 4


class _Axis(NamedTuple):
    """Rising frequencies or their logarithms, and how far rounding may have moved each."""

    at: Floats
    rounding: Floats

    def nearest(self, wanted: Floats, step: Floats) -> tuple[Ints, np.ndarray]:
        """Return the point nearest to each place, and whether it lies there."""
        after = np.searchsorted(self.at, wanted).clip(1, self.at.size - 1)
        point = after - (wanted - self.at[after - 1] < self.at[after] - wanted)
        step = np.abs(step)
        slack = np.minimum(2 * self.rounding[point], step / _COARSEST_ROUNDING)
        return point, np.abs(self.at[point] - wanted) <= TOLERANCE * step + slack


def even_runs(nu: Floats, repeats: Ints) -> Iterator[Ints]:
    """Yield runs, as places in the different rising frequencies ``nu``, until none is left.

    The finest comes first, since a coarse run could pick its points from a fine one. A frequency
    may be in as many runs as it has ``repeats``, but a run is never made of repeats alone.
    """
    rounding, left, taken = _rounding(nu), repeats.copy(), np.zeros(nu.size, bool)
    while True:
        fresh, offered = np.flatnonzero(~taken), np.flatnonzero(left)
        seed = _finest_seed(nu[fresh], rounding[fresh])
        if seed is None:
            return
        start = np.searchsorted(offered, fresh[seed]).tolist()
        run = offered[max((_grown(a, start) for a in _axes(nu[offered], rounding[offered])), key=len)]
        left[run] -= 1
        taken[run] = True
        yield run


def _axes(nu: Floats, rounding: Floats) -> tuple[_Axis, _Axis]:
    return _Axis(np.log(nu), rounding / nu), _Axis(nu, rounding)


def _rounding(nu: Floats) -> Floats:
    """Return half the last digit's unit, whether the table fixed its digits or its decimals."""
    written = [Decimal(f"{value:.8g}").normalize().as_tuple() for value in nu.tolist()]
    digits, last = max(len(w.digits) for w in written), min(int(w.exponent) for w in written)
    return 0.5 * 10 ** np.maximum(np.floor(np.log10(nu)) + 1 - digits, last)


def _finest_seed(nu: Floats, rounding: Floats) -> Ints | None:
    """Return the shortest even run that spans the least, with at most one other point a step."""
    steps = LEAST_POINTS - 1
    first, last = np.arange(nu.size) + np.zeros((steps + 1, 1), int), np.arange(nu.size)
    last = last + np.arange(steps, 2 * steps + 1)[:, None]
    first, last = first[last < nu.size], last[last < nu.size]
    if not first.size:
        return None
    seeds = []
    for axis in _axes(nu, rounding):
        step = (axis.at[last] - axis.at[first])[:, None] / steps
        points, there = axis.nearest(axis.at[first, None] + step * np.arange(LEAST_POINTS), step)
        seeds.append(points[there.all(axis=1)])
    found = np.concatenate(seeds)
    return found[np.argmin(nu[found[:, -1]] / nu[found[:, 0]])] if found.size else None


def _grown(axis: _Axis, seed: list[int]) -> list[int]:
    """Return a run with all the points that continue it, at both ends."""
    run, steps = list(seed), len(seed) - 1
    for _ in range(2):
        sure, jumps = (len(run), steps), np.arange(1, _MOST_MISSING + 2)
        while True:
            step = (axis.at[run[-1]] - axis.at[run[0]]) / steps
            points, there = axis.nearest(axis.at[run[-1]] + step * jumps, step)
            if not there.any():
                break
            missing = int(there.argmax())
            run.append(int(points[missing]))
            steps += missing + 1
            if not missing:  # A lone point beyond a gap may be there by chance.
                sure = len(run), steps
        run, steps = run[: sure[0]][::-1], sure[1]
    return run
