"""Give any figure the font, width, title, limits and labels that the user asks for."""

from collections.abc import Callable
from itertools import product
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator

from aurora_nb.base.advice import Name
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.look import Look
from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text, literal
from aurora_nb.plots.saving import figure_of

#: Roughly, for wrapping a title or a label.
_LETTERS_PER_INCH = 14
#: After z come aa, ab and so on, for a large corner plot.
_LETTERS = [*ascii_lowercase, *map("".join, product(ascii_lowercase, repeat=2))]


def finished(draw: Callable[[], Any], look: Look) -> Figure:
    """Return the new figure that ``draw`` makes, with ``look``. It keeps its font when saved.

    ``draw`` returns a figure, or axes as the plot functions do.
    """
    with style.journal_style(look.font):
        figure = figure_of(draw())
        if look.width is not None:
            _resize(figure, look.width * style.MM)
        if look.title:
            title = literal(look.title, int(_LETTERS_PER_INCH * figure.get_figwidth()))
            figure.suptitle(title, **as_text())
        # The app's look is for every sample, whether or not it has peaks.
        lacking = getattr(figure, "panel_of_peaks", None)
        for own in (look, *(own for own in look.panels if own.panel != lacking)):
            _set_axes(figure, own)
    return figure


def _set_axes(figure: Figure, look: Look) -> None:
    for which, limits, label in (("x", look.xlim, look.xlabel), ("y", look.ylim, look.ylabel)):
        if (look.panel, limits, label) == (None, None, None):
            continue
        panels = _sharing(_panel_named(figure, look.panel), which)
        if limits is not None:
            _set_limits(panels, which, limits)
        if label is not None:
            _set_label(panels[0], which, label)


def _resize(figure: Figure, asked: float) -> None:
    """Change the width but not the size of type, to no less than the panels' labels need."""
    width, height = figure.get_size_inches()
    columns = max((grid.ncols for ax in figure.axes if (grid := ax.get_gridspec())), default=1)
    wanted = max(asked, min(width, (15 + 22 * columns) * style.MM))
    # Rows of labels need their height, however narrow the figure is.
    square = columns > 1 and width == height
    figure.set_size_inches(wanted, height * (wanted / width if square else max(wanted / width, 1)))


def _set_limits(panels: list[Axes], which: str, limits: tuple[float, float]) -> None:
    axis, option = _axis_of(panels[0], which), Name(f"{which}lim")
    if isinstance(axis.get_major_formatter(), FixedFormatter | FuncFormatter):
        raise SettingsError(f"the {which} axis shows names and not numbers, so drop " + option)
    if axis.get_scale() == "log" and limits[0] <= 0:
        raise SettingsError(
            f"the {which} axis is logarithmic, so "
            + option
            + f" must be above 0, not {limits[0]:g}"
        )
    if isinstance(axis.get_major_locator(), FixedLocator) and len(axis.get_majorticklocs()):
        # These ticks were chosen for the old limits.
        count = max(len(axis.get_majorticklocs()), 3)
        axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 4, 5, 10]))
    for ax in panels:
        ax.set(**{f"{which}lim": limits})
        _hide_what_is_outside(ax)
        if legend := ax.get_legend():  # Its corner may no longer be free.
            legend.set_loc("best")


def _hide_what_is_outside(ax: Axes) -> None:
    """Hide the marks and notes that may overhang the frame. The layout would make room for them."""
    for line in ax.lines:
        line.set_clip_on(True)
    for text in ax.texts:
        if not isinstance(text, Annotation):  # Those hide themselves.
            place = text.get_transform().transform(text.get_position())
            text.set_visible(text.get_visible() and ax.bbox.contains(*place))


def _set_label(ax: Axes, which: str, label: str) -> None:
    axis, box = _axis_of(ax, which), ax.get_position()
    width, height = figure_of(ax).get_size_inches()
    room = box.width * width if which == "x" else box.height * height
    axis.set_label_text(literal(label, max(int(1.3 * _LETTERS_PER_INCH * room), 14)), **as_text())
    axis.set_visible(True)


def _panel_named(figure: Figure, letter: str | None) -> Axes:
    """Return a panel by its printed letter, or else in reading order; by default the first."""
    panels = _in_reading_order(figure)
    named = dict(zip(_LETTERS, panels, strict=False))
    if {ax.get_title("left") for ax in panels} == {f"({key})" for key in named}:
        named = dict(sorted((ax.get_title("left").strip("()"), ax) for ax in panels))
    if (letter or "a") not in named:
        there = f"panels a to {[*named][-1]}" if len(named) > 1 else "only one panel"
        raise SettingsError(Name("panel") + f" cannot be {letter}: this figure has {there}")
    return named[letter or "a"]


def _axis_of(ax: Axes, which: str) -> Axis:
    """Return the ``"x"`` or ``"y"`` axis."""
    return ax.xaxis if which == "x" else ax.yaxis


def _sharing(ax: Axes, which: str) -> list[Axes]:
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
    axis = _axis_of(ax, which)
    return axis.get_visible() and axis.get_major_ticks(1)[0].label1.get_visible()
