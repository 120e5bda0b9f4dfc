"""The profiles of a series on one pair of axes."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aurora_nb.base.arrays import Floats
from aurora_nb.plots import labels, style
from aurora_nb.plots.colours import Colours
from aurora_nb.plots.limits import when_widened
from aurora_nb.plots.profile import peak_range
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.curves import Quoted


def plot_overlay(runs: Results, *, by: str | None = None, axes: Any = None) -> np.ndarray:
    """Draw every profile with its median curve; and beside that any peaks, less the baseline.

    Parameters
    ----------
    runs
        A series; or posteriors, as a list or by label.
    by
        A key of the metadata, whose entries get a colour each. By default each profile has one.
    axes
        Two, or one if no profile has peaks; by default on a new figure.
    """
    # The members of a series are made one at a time, since all of them may not fit in memory.
    members = collected(runs)
    colours = Colours.by_entry(members, by)
    zooms, unzoomed = members.has_peaks or np.size(axes) == 2, []
    with style.panels(axes, (1, 2 if zooms else 1), (style.TWO_COLUMNS, 3.4)) as (shown,):
        whole, peaks = shown[0], shown[-1]
        for label, run in members.items():
            quoted, used, look = Quoted(run), run.fit.used, colours.look(label)
            nu, rates = run.fit.profile.frequency_mhz[used], quoted.rates[used]
            (low, high), grid = peak_range(quoted), quoted.grid(nu[0], nu[-1], 120)
            parts = quoted.parts(grid)
            total, lines = parts["total"].median, parts["quadrupolar"].median
            dots = {**look, "ls": "none", "ms": 2, "mew": 0, "alpha": 0.7}
            whole.plot(nu, rates, **dots)
            whole.plot(grid, total, color=look["color"], lw=0.7)
            labels.stamp(whole, run)
            if zooms:
                near, zoom = (nu >= low) & (nu <= high), (grid >= low) & (grid <= high)
                excess = rates - np.interp(nu, grid, total - lines)
                line = {"color": look["color"], "lw": 0.9}
                peaks.plot(nu[near], excess[near], **dots)
                peaks.plot(grid[zoom], lines[zoom], **line)
                unzoomed += [(nu[~near], excess[~near], dots), (grid, lines, line)]
        labels.log_scale(whole, "x")
        labels.log_scale(whole, "y")
        frequency, rate = labels.of_profiles([run.fit.profile for run in members.values()])
        for ax, less in zip(shown, ("", " − baseline"), strict=False):
            ax.set(xlabel=frequency, ylabel=labels.with_unit(rate, labels.symbol(rate) + less))
        labels.literal_legend(whole, colours.keys(), axes is None, 4)
        if axes is None and zooms:
            labels.letter(shown)
            when_widened(peaks, partial(_draw_all, peaks, unzoomed))
        elif axes is None:
            whole.figure.panel_of_peaks = "b"
    return shown


def _draw_all(ax: Axes, lines: list[tuple[Floats, Floats, Any]]) -> tuple[Floats, Floats]:
    for x, y, look in lines:
        ax.plot(x, y, **look)
    return np.concatenate([x for x, _, _ in lines]), np.concatenate([y for _, y, _ in lines])
