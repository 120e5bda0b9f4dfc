"""Where the model misses, look for a pair of lines outside the usual range of ¹⁴N."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from aurora_nb.base.advice import Drop, Use
from aurora_nb.base.errors import InputError
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.peak_test import SIGNIFICANCE
from aurora_nb.estimator.problem import search_model, user_ranges
from aurora_nb.estimator.search import search
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.peaks import Lines

_TRIES = 3
#: The lines must take away this share of the variance that peaks in the usual range would leave.
_EXPLAINED = 0.5


def about_other_lines(solution: Solution, settings: FitSettings) -> Notice | None:
    """Name the window in which peaks would explain what a fit with a distribution misses."""
    if user_ranges(settings).keys() & {"nu_minus", "nu_plus"}:
        return None
    if (lines := _other_lines(solution, replace(settings, peaks="auto"))) is None:
        return None
    low, high = _rounded(0.8 * lines.nu_minus, math.floor), _rounded(1.2 * lines.nu_plus, math.ceil)
    drop = f"drop {Drop('peaks', 'no')} and " * (settings.peaks == "no")
    return Notice(
        "peaks-outside-window",
        f"There seem to be peaks at {lines.nu_minus:.3g} and {lines.nu_plus:.3g} MHz, outside the "
        f"range that was searched. To fit them, {drop}give {Use('window', (low, high))}.",
    )


def _other_lines(solution: Solution, settings: FitSettings) -> Lines | None:
    """Search around each of the highest residuals. A line's partner is within a factor of two."""
    points, left = solution.points, solution.residuals.copy()
    model, unexplained = search_model(points, settings, solution.model.scales), solution.variance
    usual = model.ranges["nu_minus"]
    # Usual peaks that are too sparsely measured to count still leave their line at ν0.
    with suppress(InputError):  # There may be no points to fit them to.
        forced = search(points, model, replace(settings, peaks="yes"))
        unexplained = min(unexplained, forced.solution.variance)
    for _ in range(_TRIES):
        centre = float(points.nu[np.argmax(left)])
        left[np.abs(np.log(points.nu / centre)) < math.log(1.5)] = -np.inf
        around = replace(settings, window=(centre / 2, 2 * centre), lines="any")
        with suppress(InputError):  # Too few points, or bounds that rule this window out.
            found = search(points, search_model(points, around, solution.model.scales), around)
            if found.test.peaks != "resolved" or (found.test.p_value or 0) >= SIGNIFICANCE:
                continue
            lines = found.solution.lines
            outside = lines.nu_minus < usual[0] or lines.nu_plus > usual[1]
            if outside and found.solution.variance < (1 - _EXPLAINED) * unexplained:
                return lines
    return None


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """Round up or down to two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{direction(value / step) * step:g}")
