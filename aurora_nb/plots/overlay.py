"""The profiles of a series on one pair of axes."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.lines import Line2D

from aurora_nb.model.parameters import common_per
from aurora_nb.plots import style
from aurora_nb.plots.labels import (
    as_text,
    frequency_label,
    letter,
    literal,
    log_scale,
    stamp,
    with_unit,
)
from aurora_nb.plots.marks import group_look
from aurora_nb.plots.profile import peak_range
from aurora_nb.studies.columns import in_order, merged_labels
from aurora_nb.studies.curves import Quoted
from aurora_nb.studies.runs import Runs, labelled
from aurora_nb.studies.series import check_column
from aurora_nb.uncertainty.series.posterior import SeriesPosterior

_MOST_KEYS = 12


def plot_overlay(runs: Runs, *, by: str | None = None, axes: Any = None) -> np.ndarray:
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
    members = runs.members if isinstance(runs, SeriesPosterior) else labelled(runs)
    notes = {label: {"name": label, **run.metadata} for label, run in members.items()}
    check_column(by or "name", list(notes.values()))
    entries = {label: str(own.get(by, "")).strip() if by else label for label, own in notes.items()}
    if by:
        spelling = merged_labels(entries.values())
        entries = {label: spelling[entry] for label, entry in entries.items()}
    groups = in_order(entries.values()) if by else list(entries)
    looks = [_look(index, len(groups)) for index in range(len(groups))]
    profiles = []
    with style.panels(axes, (1, 2), (style.TWO_COLUMNS, 3.4)) as ((whole, peaks),):
        for label, run in members.items():
            quoted, used, look = Quoted(run), run.fit.used, looks[groups.index(entries[label])]
            nu, rates = run.fit.profile.frequency_mhz[used], quoted.rates[used]
            (low, high), grid = peak_range(quoted), quoted.grid(nu[0], nu[-1], 120)
            parts = quoted.parts(grid)
            total, lines = parts["total"].median, parts["quadrupolar"].median
            dots = {**look, "ls": "none", "ms": 2, "mew": 0, "alpha": 0.7}
            whole.plot(nu, rates, **dots)
            whole.plot(grid, total, color=look["color"], lw=0.7)
            near, zoom = (nu >= low) & (nu <= high), (grid >= low) & (grid <= high)
            peaks.plot(nu[near], (rates - np.interp(nu, grid, total - lines))[near], **dots)
            peaks.plot(grid[zoom], lines[zoom], color=look["color"], lw=0.9)
            stamp(whole, run)
            profiles.append(run.fit.profile)
        log_scale(whole, "x")
        log_scale(whole, "y")
        per, (nucleus, *others) = common_per(p.per for p in profiles), {p.nucleus for p in profiles}
        frequency = r"Larmor frequency $\nu$ (MHz)" if others else frequency_label(nucleus)
        whole.set(xlabel=frequency, ylabel=with_unit("r0", per, "$R_1$"))
        peaks.set(xlabel=frequency, ylabel=with_unit("r0", per, r"$R_1 - R_0 - R^{\mathrm{HH}}$"))
        named = np.unique(np.linspace(0, len(groups) - 1, _MOST_KEYS).round().astype(int))
        keys = [Line2D([], [], ms=3, **looks[index]) for index in named]
        labels = [literal(groups[index] or "No entry", 22) for index in named]
        if axes is None:
            legend = whole.figure.legend(keys, labels, loc="outside lower center", ncols=4)
            letter((whole, peaks))
        else:
            legend = whole.legend(keys, labels)
        for text in legend.get_texts():
            text.set(**as_text())
    return np.array([whole, peaks])


def _look(index: int, count: int) -> dict[str, Any]:
    if count <= 7:
        return group_look(index)
    colour = mpl.colormaps["viridis"](0.92 * index / (count - 1))
    return group_look(index) | {"color": colour, "mfc": colour}
