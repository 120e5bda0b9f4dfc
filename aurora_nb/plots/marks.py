"""One interval as a mark, in a figure of several runs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from aurora_nb.base.prose import percent
from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text

_COLUMNS = 4  # of panels, at most
_ARROWS = {"x": {"upper": "<", "lower": ">"}, "y": {"upper": "v", "lower": "^"}}


def group_look(index: int) -> dict[str, Any]:
    """Return a group's colour, and its marker for grey print."""
    colours = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, "black", style.SKY, style.GREY)
    colour = colours[index % len(colours)]
    return {"color": colour, "mfc": colour, "marker": "osDPXh"[index % 6]}


def draw_mark(
    ax: Axes,
    along: str,
    place: float,
    row: Mapping[str, Any],
    factor: float,
    usable: bool,
    group: int = 0,
) -> str:
    """Draw an estimate's summary along ``"x"`` or ``"y"``, and return what kind of mark it is.

    ``factor`` turns its numbers into the unit of the axis.
    """
    kind = "fixed" if row["fixed"] else row["limit"] or "interval"
    look = _look(along, kind, usable)
    if usable:
        look |= group_look(group) | ({} if kind == "interval" else {"marker": look["marker"]})

    def plot(values: list[float], **options: Any) -> None:
        places, values = [place] * len(values), [factor * value for value in values]
        ax.plot(*((values, places) if along == "x" else (places, values)), **options)

    plot([row["lower"], row["upper"]], color=look["color"], ls=look["ls"], lw=1)
    plot([row[kind if kind in ("upper", "lower") else "median"]], **{**look, "ls": "none"})
    return kind


def mark_keys(along: str, kinds: Iterable[str], probability: float, usable: bool) -> list[Any]:
    """Return a legend's keys for the kinds of mark that were drawn."""
    labels = {
        "interval": f"Median, {percent(probability)} interval",
        "upper": "Upper limit",
        "lower": "Lower limit",
        "both": "Set by its bounds",
        "fixed": "Fixed",
    }
    keys = [
        Line2D([], [], label=label, **_look(along, kind, True))
        for kind, label in labels.items()
        if kind in kinds
    ]
    if not usable:
        keys.append(Line2D([], [], label="Unusable", **_look(along, "interval", False)))
    return keys


def grid_for(count: int) -> tuple[int, int]:
    """Return the rows and columns that so many panels of marks fill most evenly."""
    rows = math.ceil(count / _COLUMNS)
    return rows, math.ceil(count / rows)


def name_rows(grid: np.ndarray, count: int, labels: Sequence[str], margin: float) -> None:
    """Name the marks of a grid's first ``count`` panels from the top down, and hide the others."""
    for ax in grid.ravel()[:count]:
        ax.set_yticks(range(len(labels)), labels, **as_text())
        ax.tick_params(axis="y", length=0, labelleft=any(ax is first for first in grid[:, 0]))
        ax.set_ylim(len(labels) - 1 + margin, -margin)
    for spare in grid.ravel()[count:]:
        spare.set_axis_off()


def _look(along: str, kind: str, usable: bool) -> dict[str, Any]:
    colour = style.BLUE if usable else style.VERMILION
    return {
        "marker": {"interval": "o", "both": "", "fixed": "s", **_ARROWS[along]}[kind],
        "ls": {"interval": "-", "fixed": "none"}.get(kind, ":"),
        "color": colour,
        "mfc": colour if usable else "white",
        "ms": 4,
        "mew": 0.9,
    }
