"""Numbers and lists, as a sentence of a manuscript writes them."""

import re
from collections.abc import Iterable

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def raised(text: str) -> str:
    """Turn digits into superscripts."""
    return text.translate(_RAISED)


def span(values: Iterable[float], between: str = " to ", style: str = "") -> str:
    """Write the value that all the profiles have, or else their range.

    A ``style`` is one of :func:`format`, in place of :func:`number`.
    """
    ordered = sorted(values)
    ends = (format(end, style) if style else number(end) for end in (ordered[0], ordered[-1]))
    return between.join(dict.fromkeys(ends))


def number(value: float) -> str:
    """Write a count whole, and any other number to three digits."""
    if isinstance(value, int) or 100 <= value < 1e5:
        return f"{value:.0f}"
    factor, _, power = f"{value:.3g}".partition("e")
    return f"{factor} × 10{raised(str(int(power)))}" if power else factor


def after_number(unit: str) -> str:
    """Write a unit as it follows a number. One with a power of ten multiplies that number."""
    if unit in ("", "1"):
        return ""
    if re.match(r"1[0e]", unit):
        return f" {'x' if unit.isascii() else '×'} {unit}"
    return f" {unit}"


def listed(items: Iterable[str]) -> str:
    """Join words as a sentence does."""
    *others, last = items
    return " and ".join(filter(None, [", ".join(others), last]))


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
