"""A batch against one of its metadata columns."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.columns import as_numbers, in_order
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text, literal, literal_legend, stamp, with_unit
from aurora_nb.plots.marks import draw_mark, group_look, mark_keys
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.series import Series, read_series, usual_quantity

#: Draws on the axes, given the groups in the order of their colours, and returns legend keys.
Underlay = Callable[[Axes, list[str]], list[Any]]

#: No more fit across a page. Of more, every second or third is named, and so on.
_MOST_NAMES = 36


def plot_series(
    batch: Results,
    column: str,
    name: str | None = None,
    *,
    by: str | None = None,
    ax: Axes | None = None,
    probability: float | None = None,
) -> Axes:
    """Draw one quantity of every run against a metadata column of numbers or categories.

    Runs that have no entry in the column, or no peaks, are counted in the legend.

    Parameters
    ----------
    batch
        A series or a folder of archives; or a list of archives, folders or posteriors.
    column
        A key of the runs' metadata, or ``"name"`` for the profiles' names.
    name
        Any parameter, derived quantity or peak height. By default it is C^HN; or C^HN·τ_Q for a
        series that shares τ_Q, where a trend in τ_Q would pass for one in C^HN.
    by
        Another key, whose entries get a colour each.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the intervals; by default that of the first run.
    """
    batch = collected(batch)
    name = name or usual_quantity(batch)
    return draw_series(read_series(batch, column, [name], probability, by), name, ax)


def draw_series(
    series: Series, name: str, ax: Axes | None = None, beneath: Underlay | None = None
) -> Axes:
    """Draw a series that has been read, over whatever ``beneath`` draws."""
    listed = [member for member in series.members if member.entry]
    shown = [member for member in listed if name in member.quantities]
    groups = _ordered(series.by, [member.group for member in shown])
    categories = _ordered(series.column, [member.entry for member in shown])
    shown.sort(key=lambda member: groups.index(member.group))
    entries = [member.entry for member in shown]
    numbers = None if series.column in (series.by, "name") else as_numbers(entries)
    centres = numbers[0] if numbers else [float(categories.index(entry)) for entry in entries]
    factor = series.glossary[name].read.factor
    usable = all(member.usable for member in shown)
    wide = numbers is None and len(categories) > 12
    with style.panel(ax, 3, style.TWO_COLUMNS if wide else style.ONE_COLUMN) as axes:
        kinds = {
            draw_mark(
                axes, "y", place, one.quantities[name], factor, one.usable, groups.index(one.group)
            )
            for one, place in zip(shown, _side_by_side(centres, bool(numbers)), strict=True)
        }
        if numbers is None:
            _name_categories(axes, categories)
        elif all(number.is_integer() for number in centres):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        unit = f" ({numbers[1]})" if numbers and numbers[1] else ""
        axes.set_xlabel(literal(series.column + unit), **as_text())
        axes.set_ylabel(with_unit(series.glossary[name]))
        missing = {
            "without peaks" if name in list(PARAMETERS) else "without it": len(listed) - len(shown),
            "without an entry": len(series.members) - len(listed),
        }
        note = ", ".join(f"{count} {reason}" for reason, count in missing.items() if count)
        keys = mark_keys("y", kinds, series.probability, usable)
        keys += beneath(axes, groups) if beneath else []
        if series.by not in (None, series.column):
            for index, group in enumerate(groups):
                label = literal(group or "No entry", 20)
                keys.append(Line2D([], [], ls="none", ms=4, label=label, **group_look(index)))
        legend = literal_legend(axes, keys, ax is None, 2)
        legend.set_title(note and f"Not shown: {note}", {"size": legend.get_texts()[0].get_size()})
        stamp(axes, *shown)
    return axes


def _ordered(column: str | None, entries: list[str]) -> list[str]:
    """Return the different entries. Names keep the order that the user gave the samples."""
    return list(dict.fromkeys(entries)) if column == "name" else in_order(entries)


def _side_by_side(centres: list[float], numeric: bool) -> list[float]:
    """Set replicates next to each other, closely enough that they keep to their place."""
    counts, distinct = Counter(centres), np.unique(centres)
    room = float(np.diff(distinct).min()) if distinct.size > 1 else 1.0
    gap = min(0.15, 0.7 / max(counts.values())) * room
    gap = min(gap, 0.02 * (np.ptp(distinct) or 1.0)) if numeric else gap
    offsets = {centre: iter(gap * (np.arange(n) - (n - 1) / 2)) for centre, n in counts.items()}
    return [centre + next(offsets[centre]) for centre in centres]


def _name_categories(ax: Axes, categories: list[str]) -> None:
    places = range(0, len(categories), math.ceil(len(categories) / _MOST_NAMES))
    labels = [literal(categories[place], 24) for place in places]
    crowded = len(labels) * max(map(len, labels)) > 40
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(places, labels, **(slant if crowded else {}), **as_text())
    ax.set_xlim(-0.6, len(categories) - 0.4)
