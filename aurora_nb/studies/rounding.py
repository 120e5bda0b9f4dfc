"""Round a value and its interval to the digits that the interval supports."""

import math
from typing import NamedTuple

from aurora_nb.base.summaries import decimals_for


class Rounded(NamedTuple):
    """Numbers as text, all to one decimal place. ``minus`` and ``plus`` carry their signs."""

    optimum: str
    median: str
    lower: str
    upper: str
    minus: str
    plus: str


def rounded(optimum: float, median: float, lower: float, upper: float) -> Rounded:
    """Show the half-width to two digits, and more where a skewed interval needs them."""
    if lower == upper:
        value = f"{median:.5g}"
        return Rounded(f"{optimum:.5g}", value, value, value, "", "")
    places = usual = decimals_for(upper - lower)
    # A little more, if that keeps the shorter error, or an end just off zero, from showing as 0.
    for size, most in ((median - lower, 2), (upper - median, 2), (lower, 1), (-upper, 1)):
        if size > 0 and (needed := -math.floor(math.log10(size))) <= usual + most:
            places = max(places, needed)

    def text(value: float, sign: str = "") -> str:
        return f"{round(value, places) + 0.0:{sign}.{max(places, 0)}f}"

    # The errors come from the rounded numbers, so that a reader's sums agree with the table.
    centre, low, high = (round(value, places) for value in (median, lower, upper))
    minus = text(low - centre, "+") if low != centre else "-" + text(0)
    return Rounded(
        text(optimum), text(centre), text(low), text(high), minus, text(high - centre, "+")
    )


def percent(probability: float) -> str:
    """Write an interval's probability, such as "95 %"."""
    return f"{100 * probability:g} %"


def chance(probability: float) -> str:
    """Write a share of the draws. Some thousands of them cannot show certainty."""
    if probability > 0.999:
        return "> 0.999"
    if probability < 0.001:
        return "< 0.001"
    return f"{probability:.{2 if 0.05 <= probability <= 0.95 else 3}f}"
