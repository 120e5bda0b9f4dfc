"""Keep a panel truthful when the user gives it other limits."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from aurora_nb.base.arrays import Floats
from aurora_nb.plots.saving import figure_of
from aurora_nb.plots.style import style_of


def when_widened(ax: Axes, draw_rest: Callable[[], tuple[Floats, Floats]]) -> None:
    """Call ``draw_rest`` once, if the x axis is ever given wider limits than it has now.

    Otherwise wider limits would suggest that nothing was measured there. ``draw_rest`` returns the
    x and y of its points, and the y axis grows to hold those in view, unless the user has set it.
    """
    (low, high), (bottom, top) = ax.get_xlim(), ax.get_ylim()

    def fill_in(_: Axes) -> None:
        left, right = sorted(ax.get_xlim())
        if low <= left and right <= high:
            return
        ax.callbacks.disconnect(connection)
        ax.set_autoscale_on(False)
        with style_of(figure_of(ax)):
            x, y = draw_rest()
        seen = y[(x >= left) & (x <= right)]
        if seen.size and ax.get_ylim() == (bottom, top):
            margin = 0.05 * np.ptp([bottom, top, *seen])
            ax.set_ylim(min(bottom, seen.min() - margin), max(top, seen.max() + margin))

    connection = ax.callbacks.connect("xlim_changed", fill_in)


def note_if_below(ax: Axes, line: Line2D, bottom: float) -> None:
    """Say in a curve's key if all of it is below the y axis, which is to start at ``bottom``."""
    name, highest = line.get_label(), np.asarray(line.get_ydata()).max()

    def relabel(start: float) -> None:
        old, new = line.get_label(), f"{name} below the axis" if highest <= start else f"{name}"
        line.set_label(new)
        for legend in filter(None, [ax.get_legend(), *figure_of(ax).legends]):
            for text in legend.get_texts():
                if text.get_text() == old:
                    text.set_text(new)

    relabel(bottom)
    ax.callbacks.connect("ylim_changed", lambda _: relabel(min(ax.get_ylim())))
