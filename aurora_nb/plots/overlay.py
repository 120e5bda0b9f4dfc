"""The profiles of a series on one pair of axes."""

from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from aurora_nb.base.arrays import Floats
from aurora_nb.base.columns import in_order, merged_labels
from aurora_nb.model.glossary import Glossary
from aurora_nb.plots import labels, style
from aurora_nb.plots.limits import when_widened
from aurora_nb.plots.marks import group_look
from aurora_nb.plots.profile import peak_range
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.curves import Quoted

_MOST_KEYS = 12


def plot_overlay(runs: Results, *, by: str | None = None, axes: Any = None) -> np.ndarray:
    """Draw every profile with its median curve; and beside that the peaks, less the baseline.

    Parameters
    ----------
    runs
        A series; or posteriors, as a list or by label.
    by
        A key of the metadata, whose entries get a colour each. By default each profile has one.
    axes
        Two; by default on a new figure.
    """
    # The members of a series are made one at a time, since all of them may not fit in memory.
    members = collected(runs)
    groups = entries = list(members)
    if by:
        entries = merged_labels([*members.entries(by).values()])
        groups = in_order(entries)
    looks = [_look(index, len(groups)) for index in range(len(groups))]
    profiles, unzoomed = [], []
    with style.panels(axes, (1, 2), (style.TWO_COLUMNS, 3.4)) as ((whole, peaks),):
        for entry, run in zip(entries, members.values(), strict=True):
            quoted, used, look = Quoted(run), run.fit.used, looks[groups.index(entry)]
            nu, rates = run.fit.profile.frequency_mhz[used], quoted.rates[used]
            (low, high), grid = peak_range(quoted), quoted.grid(nu[0], nu[-1], 120)
            parts = quoted.parts(grid)
            total, lines = parts["total"].median, parts["quadrupolar"].median
            dots = {**look, "ls": "none", "ms": 2, "mew": 0, "alpha": 0.7}
            whole.plot(nu, rates, **dots)
            whole.plot(grid, total, color=look["color"], lw=0.7)
            near, zoom = (nu >= low) & (nu <= high), (grid >= low) & (grid <= high)
            excess = rates - np.interp(nu, grid, total - lines)
            line = {"color": look["color"], "lw": 0.9}
            peaks.plot(nu[near], excess[near], **dots)
            peaks.plot(grid[zoom], lines[zoom], **line)
            unzoomed += [(nu[~near], excess[~near], dots), (grid, lines, line)]
            labels.stamp(whole, run)
            profiles.append(run.fit.profile)
        labels.log_scale(whole, "x")
        labels.log_scale(whole, "y")
        r0 = Glossary.joined((Glossary(per=p.per) for p in profiles), ["r0"])["r0"]
        nucleus, *others = {p.nucleus for p in profiles}
        frequency = r"Larmor frequency $\nu$ (MHz)" if others else labels.frequency_label(nucleus)
        for ax, rate in ((whole, "$R_1$"), (peaks, r"$R_1 - R_0 - R^{\mathrm{HH}}$")):
            ax.set(xlabel=frequency, ylabel=labels.with_unit(r0, rate))
        keys = [
            Line2D([], [], ms=3, label=labels.literal(groups[k] or "No entry", 22), **looks[k])
            for k in np.unique(np.linspace(0, len(groups) - 1, _MOST_KEYS).round().astype(int))
        ]
        labels.literal_legend(whole, keys, axes is None, 4)
        if axes is None:
            labels.letter((whole, peaks))
            when_widened(peaks, partial(_draw_all, peaks, unzoomed))
    return np.array([whole, peaks])


def _draw_all(ax: Axes, lines: list[tuple[Floats, Floats, Any]]) -> tuple[Floats, Floats]:
    for x, y, look in lines:
        ax.plot(x, y, **look)
    return np.concatenate([x for x, _, _ in lines]), np.concatenate([y for _, y, _ in lines])


def _look(index: int, count: int) -> dict[str, Any]:
    if count <= 7:
        return group_look(index)
    colour = mpl.colormaps["viridis"](0.92 * index / (count - 1))
    return group_look(index) | {"color": colour, "mfc": colour}
