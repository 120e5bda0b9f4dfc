"""Give the peaks the line shape that was asked for, starting from the paper's lines.

Those have settled whether there are peaks, so that verdict does not rest on a free spread, which
could turn the lines into any hump. Lines that lack the Zeeman term are told how far it moves them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import Points, user_ranges
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.shaped_peaks import ShapedPeaks, directions_for
from aurora_nb.model.terms.term import rates_of

_POSITIONS = ("nu_minus", "nu_plus")
#: The Zeeman energy moves no peak by this share of its frequency, even where the lines merge.
_MOST_SHIFT = 0.05


def shaped_start(found: Solution, settings: FitSettings) -> Solution:
    """Return a minimum with the paper's lines as a start, with the other shape in its model."""
    terms, psi = list[ShapedPeaks](), found.psi
    for peaks, lines in zip(found.model.each(Peaks), found.sites, strict=True):
        ranges = dict(peaks.ranges)
        if settings.line_spread:
            spreads = user_ranges(settings).get(peaks.numbered("spread"), ShapedPeaks.spreads)
            ranges["spread"] = spreads
            psi = np.insert(psi, len(ranges) * (len(terms) + 1) - 1, spreads[0])
        directions = directions_for(lines.tau_q) if settings.zeeman else 0
        terms.append(ShapedPeaks(ranges, peaks.prior, directions=directions))
    return replace(found, model=found.model.replacing(Peaks, *terms), psi=psi)


def with_zeeman_shifts(solutions: Sequence[Solution]) -> list[Solution]:
    """Return minima whose peaks know their Zeeman shifts. Several have their lines in common."""
    first = solutions[0].model.term(Peaks)
    if first is None or (isinstance(first, ShapedPeaks) and first.directions):
        return list(solutions)
    # Each counts as much as it tells of the positions.
    weights = [_peak_signal(own) + 1e-300 for own in solutions]
    shifts = np.average([*map(_shifts, solutions)], axis=0, weights=weights).tolist()

    def shifted(model: Model) -> Model:
        pairs = zip(model.each(Peaks), shifts, strict=True)
        return model.replacing(Peaks, *(replace(t, zeeman_shifts=tuple(by)) for t, by in pairs))

    return [replace(own, model=shifted(own.model)) for own in solutions]


def _peak_signal(solution: Solution) -> float:
    """Return the χ² by which the peaks stand out of the noise."""
    points = solution.points
    curve = rates_of(solution.model.terms, points.nu, solution.psi[None], "quadrupolar")[0]
    return float(np.sum(points.noise.whiten(curve) ** 2)) / solution.variance


def _shifts(solution: Solution) -> Floats:
    """Fit lines that have the Zeeman term to the fitted curve, and see where they lie.

    A formula for the levels' shifts would not do. The Zeeman energy also mixes the lines' weights,
    so a peak's apparent place depends on the angles, on τ_Q and on the measured frequencies.
    """
    points, terms = solution.points, []
    for peaks, lines in zip(solution.model.each(Peaks), solution.sites, strict=True):
        ranges = dict(peaks.ranges)
        for name in _POSITIONS:
            position = getattr(lines, name)
            ranges[name] = position * (1 - _MOST_SHIFT), position * (1 + _MOST_SHIFT)
        terms.append(ShapedPeaks(ranges, directions=directions_for(lines.tau_q)))
    curve = points.rates - points.noise.unwhiten(solution.residuals)
    exact = solution.model.replacing(Peaks, *terms)
    found = descend(Points(points.nu, curve, points.noise), exact, solution.psi)
    apparent, true = ([(s.nu_minus, s.nu_plus) for s in own.sites] for own in (solution, found))
    return np.subtract(apparent, true)
