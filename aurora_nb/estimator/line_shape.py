"""Give the peaks the line shape that was asked for, starting from the paper's lines.

Those have settled whether there are peaks, so that verdict does not rest on a free spread, which
could turn the lines into any hump.
"""

from dataclasses import replace

import numpy as np

from aurora_nb.estimator.problem import user_ranges
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.shaped_peaks import ShapedPeaks, directions_for


def shaped_start(found: Solution, settings: FitSettings) -> Solution:
    """Return a minimum with the paper's lines as a start, with the other shape in its model."""
    peaks, ranges = found.model.term(Peaks), {}
    assert peaks is not None
    if settings.line_spread:
        ranges["spread"] = user_ranges(settings).get("spread", ShapedPeaks.spreads)
    directions = directions_for(found.lines.tau_q) if settings.zeeman else 0
    term = ShapedPeaks({**peaks.ranges, **ranges}, peaks.prior, directions=directions)
    psi = np.insert(found.psi, found.model.place(Peaks).stop, [low for low, _ in ranges.values()])
    return replace(found, model=found.model.replacing(Peaks, term), psi=psi)
