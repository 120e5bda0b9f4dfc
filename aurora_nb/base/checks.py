"""Checks on the numbers that users pass as options."""

import math
import operator
from collections.abc import Collection, Iterable
from typing import Any

from aurora_nb.base.errors import SettingsError


def number(label: str, value: Any, least: float = 0.0, *, strict: bool = False) -> float:
    """Return ``value`` as a finite float of at least ``least``; above it if ``strict``."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise SettingsError(label + f" must be a number, not {value!r}") from None
    if not math.isfinite(result) or result < least or (strict and result == least):
        limit = f" and {'above' if strict else 'at least'} {least:g}" * math.isfinite(least)
        raise SettingsError(label + f" must be finite{limit}, not {result:g}")
    return result


def whole(label: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    """Return ``value`` as an integer from ``least`` to ``most``."""
    try:
        result = (
            int(value) if isinstance(value, float) and value % 1 == 0 else operator.index(value)
        )
    except TypeError:
        raise SettingsError(label + f" must be a whole number, not {value!r}") from None
    if not least <= result <= most:
        limit = f"at least {least}" if result < least else f"at most {most}"
        raise SettingsError(label + f" must be {limit}, not {result}")
    return result


def switch(label: str, value: Any) -> bool:
    """Return ``value`` if it is true or false. Python would take the text "no" for true."""
    if isinstance(value, Iterable) or value not in (True, False):
        raise SettingsError(label + f" must be True or False, not {value!r}")
    return bool(value)


def items(label: str, value: Any, *names: str) -> tuple[Any, ...]:
    """Return ``value`` as a tuple with one item for each of ``names``."""
    parts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
    if len(parts) != len(names):
        raise SettingsError(label + f" must be ({', '.join(names)}), not {value!r}")
    return parts


def span(
    label: str, value: Any, *, allow_equal: bool = False, least: float = 0.0
) -> tuple[float, float]:
    """Return ``value`` as (low, high), both finite and at least ``least``."""
    low, high = (number(label, end, least) for end in items(label, value, "low", "high"))
    if low > high or (low == high and not allow_equal):
        raise SettingsError(label + f" is contradictory: {low:g} is not below {high:g}")
    return low, high


def choice(label: str, value: Any, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of ``allowed``."""
    if not isinstance(value, str) or value not in allowed:
        raise SettingsError(label + f" must be one of {', '.join(allowed)}; not {value!r}")
    return value


def probability(value: Any) -> float:
    """Return ``value`` as an interval's probability."""
    result = number("the probability", value, strict=True)
    if result >= 1:
        raise SettingsError(f"the probability must be below 1, such as 0.95; not {result:g}")
    return result
