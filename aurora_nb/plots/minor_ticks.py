"""The small ticks of a logarithmic axis, drawn cheaply.

Matplotlib makes five objects for each tick, and moves them all at each step of the layout. Ticks
without labels do not affect the layout, so here one tick is drawn at each place in turn.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter


def draw_cheaply(axis: Axis) -> None:
    """Take over an axis's minor ticks, until it is given another locator or labels for them."""
    axis.set_minor_locator(_Places(subs="auto"))
    axis.axes.add_artist(_Ticks(axis))


class _Places(LogLocator):
    """Keeps the places of the ticks from the axis, unless the user wants them labelled."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        return [] if isinstance(axis.get_minor_formatter(), NullFormatter) else super().__call__()


class _Ticks(Artist):
    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis = axis
        self.set(zorder=axis.get_zorder(), in_layout=False)

    def draw(self, renderer: Any) -> None:
        axis, places = self.axis, self.axis.get_minor_locator()
        if not (axis.axes.axison and axis.get_visible() and isinstance(places, _Places)):
            return
        if len(places()):  # The axis draws them itself.
            return
        low, high = sorted(axis.get_view_interval())
        major, (tick,) = axis.get_majorticklocs(), axis.get_minor_ticks(1)
        for place in places.tick_values(low, high):
            if low <= place <= high and not np.isclose(place, major, atol=0).any():
                tick.update_position(place)
                tick.draw(renderer)
