"""What the user can set about a figure, in Python, on the command line and in the app."""

import math
import re
from dataclasses import dataclass
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import clean
from aurora_nb.base.options import Declared, Group, Value

FIGURE = Group("Figure")


def _text(label: str, value: Any) -> str:
    if not isinstance(value, str):
        raise SettingsError(label + f" must be text, not {value!r}")
    return clean(value)


def _family(label: str, value: Any) -> str | None:
    return _text(label, value) or None


def _millimetres(label: str, value: Any) -> float:
    if not 70 <= (width := checks.number(label, value, -math.inf)) <= 1000:
        raise SettingsError(label + f" is in millimetres, from 70 to 1000; not {width:g}")
    return width


def _letter(label: str, value: Any) -> str:
    if not re.fullmatch("[a-z]{1,2}", letter := _text(label, value).strip(" ()").lower()):
        raise SettingsError(label + f" must be a letter, such as a or b; not {value!r}")
    return letter


def _limits(label: str, value: Any) -> tuple[float, float]:
    ends = checks.span(label, value, least=-math.inf)
    if not all(end == 0 or 1e-30 <= abs(end) <= 1e30 for end in ends):  # Ticks would overflow.
        raise SettingsError("each number of " + label + " must be 0, or from 1e-30 to 1e30 in size")
    return ends


_TEXT = Value(_text, "TEXT", hint="any text")
_LIMITS = Value(_limits, "LOW HIGH", float, "two numbers, as 1 4")


@dataclass(frozen=True, kw_only=True)
class Look(Declared):
    """A figure's font, width, title, limits and labels. ``Look()`` changes nothing."""

    font: str | None = FIGURE.option(
        "Font",
        Value(_family, "NAME", hint="a name, as Times New Roman"),
        "The name of a font on this computer. The default is Arial, or one that looks like it.",
    )
    width: float | None = FIGURE.option(
        "Width (mm)",
        Value(_millimetres, "MM", float, "a number, as 85"),
        "The width in millimetres. The default is 85 or 175, a journal's column or page.",
    )
    title: str | None = FIGURE.option(
        "Title", _TEXT, "A title above the figure. By default there is none."
    )
    xlim: tuple[float, float] | None = FIGURE.option(
        "Limits of the x axis", _LIMITS, "The horizontal axis runs between these two values."
    )
    ylim: tuple[float, float] | None = FIGURE.option(
        "Limits of the y axis", _LIMITS, "The vertical axis runs between these two values."
    )
    xlabel: str | None = FIGURE.option(
        "Label of the x axis", _TEXT, "The horizontal axis gets this label, exactly as typed."
    )
    ylabel: str | None = FIGURE.option(
        "Label of the y axis", _TEXT, "The vertical axis gets this label, exactly as typed."
    )
    panel: str | None = FIGURE.option(
        "Panel",
        Value(_letter, "LETTER", hint="a letter, as b"),
        "Limits and labels apply to this panel: a, b, c and so on, as printed on the figure or "
        "else in reading order. The default is the first.",
    )
    #: The limits and labels of further panels.
    panels: tuple["Look", ...] = ()
