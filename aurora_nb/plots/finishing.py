"""Give any figure the font, width, title, limits and labels that the user asks for."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator

from aurora_nb.base.advice import Name
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.look import Look
from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text, literal
from aurora_nb.plots.panels import axis_of, panel_named, sharing
from aurora_nb.plots.saving import figure_of

#: Roughly, for wrapping a title or a label.
_LETTERS_PER_INCH = 14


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
        for own in (look, *look.panels):
            _set_axes(figure, own)
    return figure


def _set_axes(figure: Figure, look: Look) -> None:
    for which, limits, label in (("x", look.xlim, look.xlabel), ("y", look.ylim, look.ylabel)):
        if (look.panel, limits, label) == (None, None, None):
            continue
        panels = sharing(panel_named(figure, look.panel), which)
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
    axis, option = axis_of(panels[0], which), Name(f"{which}lim")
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
    axis, box = axis_of(ax, which), ax.get_position()
    width, height = figure_of(ax).get_size_inches()
    room = box.width * width if which == "x" else box.height * height
    axis.set_label_text(literal(label, max(int(1.3 * _LETTERS_PER_INCH * room), 14)), **as_text())
    axis.set_visible(True)
