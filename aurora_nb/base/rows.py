"""One quantity's row, as every table shows it: in a terminal, a report, a workbook and the app."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

#: In place of any number for a quantity that only its bounds confine.
UNDETERMINED = "not determined"


class State(NamedTuple):
    """What a row may show: which of its ``numbers``, and a remark, short and as a sentence."""

    numbers: tuple[str, ...]
    note: str = ""
    footnote: str = ""


_ALL = ("optimum", "median", "lower", "upper")
_STATES = {
    None: State(_ALL),
    "unusable": State(()),
    "fixed": State(_ALL, "fixed", "Held fixed, not measured."),
    "upper": State(
        ("optimum", "upper"),
        "upper limit",
        "Upper limit: a bound ends the posterior below, and the data do not.",
    ),
    "lower": State(
        ("optimum", "lower"),
        "lower limit",
        "Lower limit: a bound ends the posterior above, and the data do not.",
    ),
    "both": State((), UNDETERMINED, "The interval is set by bounds, not by the data."),
}


@dataclass(frozen=True)
class Row:
    """A quantity's numbers. ``limit`` is ``"upper"``, ``"lower"``, ``"both"`` or None.

    The numbers keep the quantity's own unit. Their text is ``factor`` times larger, for the unit
    that people read.
    """

    optimum: float
    median: float
    lower: float
    upper: float
    limit: str | None
    fixed: bool
    usable: bool = True
    factor: float = 1.0

    @classmethod
    def of(cls, record: Mapping[str, Any], usable: bool = True) -> "Row":
        """Return the row of one of a summary's ``parameters``."""
        keys = ("estimate", "median", "lower", "upper", "limit", "fixed")
        return cls(*(record[key] for key in keys), usable=usable, factor=shown_of(record)[0])  # type: ignore[misc]

    @property
    def state(self) -> State:
        """What may be shown of it."""
        return _STATES["unusable" if not self.usable else "fixed" if self.fixed else self.limit]

    @property
    def digits(self) -> "Rounded":
        """All its numbers as rounded text, whether or not they may be quoted."""
        # Above a lower limit, a far bound would leave the limit itself no digits.
        far = self.limit == "lower" and 0 < 10 * self.median < self.upper
        numbers = self.optimum, self.median, self.lower, 2 * self.median if far else self.upper
        return rounded(*(self.factor * number for number in numbers))

    def value(self, key: str) -> float | None:
        """Return the ``optimum``, ``median``, ``lower`` or ``upper``, if it may be quoted."""
        return getattr(self, key) if key in self.state.numbers else None

    def text(self, key: str) -> str:
        """Return :meth:`value` rounded, or else nothing."""
        return getattr(self.digits, key) if key in self.state.numbers else ""

    @property
    def ends(self) -> str:
        """The interval or the limit, in numbers; nothing if there is neither.

        It is never written with ±, which would be copied as one standard deviation.
        """
        lower, upper = ("", "") if self.fixed else (self.text("lower"), self.text("upper"))
        if lower and upper:
            return f"[{lower}, {upper}]"
        return f"> {lower}" if lower else f"< {upper}" if upper else ""

    @property
    def brief(self) -> str:
        """The whole row in one cell, such as "9.3 [7.4, 11.6]" or "< 0.52"."""
        if self.usable and self.fixed:
            return f"{self.text('median')} ({self.state.note})"
        return f"{self.text('median')} {self.ends}".strip() or self.state.note or "-"


def shown_of(record: Mapping[str, Any]) -> tuple[float, str]:
    """Return the factor and the unit with which people read one of a summary's ``parameters``."""
    shown = record.get("shown", {"factor": 1.0, "unit": record["unit"]})
    return shown["factor"], shown["unit"]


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
    places = usual = 1 - math.floor(math.log10((upper - lower) / 2))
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
