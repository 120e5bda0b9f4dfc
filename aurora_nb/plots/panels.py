"""Find a figure's panels by letter, and those that are read from the same axis."""

from itertools import product
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from aurora_nb.base.advice import Name
from aurora_nb.base.errors import SettingsError

#: After z come aa, ab and so on, for a large corner plot.
_LETTERS = [*ascii_lowercase, *map("".join, product(ascii_lowercase, repeat=2))]


def panel_named(figure: Figure, letter: str | None) -> Axes:
    """Return a panel by its printed letter, or else in reading order; by default the first."""
    panels = _in_reading_order(figure)
    named = dict(zip(_LETTERS, panels, strict=False))
    if {ax.get_title("left") for ax in panels} == {f"({key})" for key in named}:
        named = dict(sorted((ax.get_title("left").strip("()"), ax) for ax in panels))
    if (letter or "a") not in named:
        there = f"panels a to {[*named][-1]}" if len(named) > 1 else "only one panel"
        raise SettingsError(Name("panel") + f" cannot be {letter}: this figure has {there}")
    return named[letter or "a"]


def axis_of(ax: Axes, which: str) -> Axis:
    """Return the ``"x"`` or ``"y"`` axis."""
    return ax.xaxis if which == "x" else ax.yaxis


def sharing(ax: Axes, which: str) -> list[Axes]:
    """Return the panels that are read from one ``"x"`` or ``"y"`` axis. The first one shows it.

    A panel without numbers on that axis is read from the one below it, or to its left.
    """
    panels = _in_reading_order(ax.get_figure(root=True))
    in_line = [other for other in panels if _extent(other, which) == _extent(ax, which)]
    groups: list[list[Axes]] = []
    for panel in in_line[::-1] if which == "x" else in_line:
        if not groups or _is_numbered(panel, which):
            groups.append([])
        groups[-1].append(panel)
    return next(group for group in groups if ax in group)


def _in_reading_order(figure: Any) -> list[Axes]:
    panels = [ax for ax in figure.axes if ax.axison and ax.get_label() != "<colorbar>"]
    return sorted(panels, key=lambda ax: (-round(_cell(ax).y1, 3), _cell(ax).x0))


def _cell(ax: Axes) -> Any:
    """Return a panel's place in the grid, which the layout does not change."""
    spec = ax.get_subplotspec()
    return spec.get_position(ax.get_figure(root=True)) if spec else ax.get_position()  # type: ignore[arg-type]


def _extent(ax: Axes, which: str) -> tuple[float, ...]:
    """Return where an axis starts and ends on the page, and its limits."""
    if which == "x":
        return *_cell(ax).intervalx.round(3), *ax.get_xlim()
    return *_cell(ax).intervaly.round(3), *ax.get_ylim()


def _is_numbered(ax: Axes, which: str) -> bool:
    axis = axis_of(ax, which)
    return axis.get_visible() and axis.get_major_ticks(1)[0].label1.get_visible()
