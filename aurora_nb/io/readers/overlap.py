"""Do two sets of points agree where their frequencies overlap?

A step between interleaved sets looks like a peak to the fit, so it must not pass unnoticed.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.sample import Points
from aurora_nb.model.profile import Profile

#: Frequencies this close, in natural logarithm, count as the same.
SAME_FIELD = 0.01
#: The widest gaps to interpolate across: anywhere, and where the peaks may lie.
_GAP, _GAP_ON_PEAKS = np.log(2.0), np.log(1.15)
_PEAKS = np.log([1.7, 3.3])
_LEAST_STEP = 0.02
_SIGMAS = 3.0
_MOST_SETS = 12


class _Curve(NamedTuple):
    """Logarithms of frequency and R1, with repeats averaged."""

    x: Floats
    y: Floats
    variance: Floats


class _Comparison(NamedTuple):
    x: Floats
    difference: Floats
    variance: Floats
    bend: Floats


def disagreements(sets: Mapping[str, Points | Profile]) -> Iterator[tuple[str, str]]:
    """Yield a finding and advice on each pair of named sets that differ by more than noise."""
    curves = {name: _curve(points) for name, points in sets.items()}
    pairs = list(combinations(list(curves)[:_MOST_SETS], 2))
    largest = max(curves, key=lambda name: curves[name].x.size, default="")
    pairs += [(largest, name) for name in list(curves)[_MOST_SETS:] if name != largest]
    for first, second in pairs:
        a, b = curves[first], curves[second]
        ways = [item for item in ((1, _compare(b, a)), (-1, _compare(a, b))) if item[1].x.size]
        if not ways:
            continue
        sign, way = min(ways, key=lambda item: item[1].bend.mean())
        weight = 1 / way.variance
        step = np.average(way.difference, weights=weight)
        scatter = float(weight @ (way.difference - step) ** 2) / max(way.x.size - 1, 1)
        noise = np.sqrt(max(scatter, 1) / weight.sum())
        if abs(step) > max(_SIGMAS * noise, _LEAST_STEP + way.bend.mean()):
            change = 100 * np.expm1(sign * step)
            span = "-".join(dict.fromkeys(f"{np.exp(x):.3g}" for x in way.x[[0, -1]]))
            yield (
                f"{first} and {second} disagree where they overlap ({span} MHz): R1 is "
                f"{abs(change):.0f} % {'higher' if change > 0 else 'lower'} in the latter.",
                "Such a step can fake or distort a peak, unless each part has its own scale, "
                "as in a default fit",
            )


def _curve(points: Points | Profile) -> _Curve:
    x, which, count = np.unique(
        np.log(points.frequency_mhz), return_inverse=True, return_counts=True
    )
    y = np.bincount(which, np.log(points.r1)) / count
    if points.error is not None:
        relative = np.clip(points.error / points.r1, 1e-6, 1e6)
        return _Curve(x, y, np.bincount(which, relative**2) / count**2)
    # Without error bars, the median second difference measures the noise.
    rough = np.median(np.abs(np.diff(y, 2))) / (0.6745 * np.sqrt(6)) if x.size > 4 else 0.02
    return _Curve(x, y, max(rough, 0.005) ** 2 / count)


def _compare(probe: _Curve, base: _Curve) -> _Comparison:
    """Subtract ``base`` from ``probe`` wherever it can be interpolated safely."""
    after = np.searchsorted(base.x, probe.x)
    left, right = base.x[np.maximum(after - 1, 0)], base.x[np.minimum(after, base.x.size - 1)]
    below, above = np.abs(probe.x - left), np.abs(right - probe.x)
    gap = np.where((right > _PEAKS[0]) & (left < _PEAKS[1]), _GAP_ON_PEAKS, _GAP)
    keep = (np.minimum(below, above) <= SAME_FIELD) | ((left < right) & (right - left <= gap))
    x = probe.x[keep]
    return _Comparison(
        x,
        probe.y[keep] - np.interp(x, base.x, base.y),
        probe.variance[keep] + np.interp(x, base.x, base.variance),
        # The most that a chord can miss a Lorentzian by, on logarithmic axes.
        (below * above / 2)[keep],
    )
