"""A batch against one of its metadata columns."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text, literal, stamp, with_unit
from aurora_nb.plots.marks import draw_mark, mark_keys
from aurora_nb.studies.quantities import known_names
from aurora_nb.studies.series import Batch, Series, as_numbers, natural_order, read_series


def plot_series(
    batch: Batch,
    column: str,
    name: str = "c_hn",
    *,
    ax: Axes | None = None,
    probability: float | None = None,
) -> Axes:
    """Draw one quantity of every run against a metadata column of numbers or categories.

    Runs that have no entry in the column, or no peaks, are counted in the legend.

    Parameters
    ----------
    batch
        A folder of archives; or a list of archives, folders or posteriors.
    column
        A key of the runs' metadata, or ``"name"`` for the profiles' names.
    name
        Any parameter, derived quantity or peak height.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the intervals; by default that of the first run.
    """
    return draw_series(read_series(batch, column, known_names(name), probability), name, ax)


def draw_series(series: Series, name: str, ax: Axes | None = None) -> Axes:
    """Draw a series that has been read."""
    listed = [member for member in series.members if member.entry]
    shown = [member for member in listed if name in member.quantities]
    entries = [member.entry for member in shown]
    numbers, categories = as_numbers(entries), sorted(set(entries), key=natural_order)
    places = _side_by_side(entries, categories) if numbers is None else numbers
    usable = all(member.usable for member in shown)
    wide = numbers is None and len(categories) > 12
    with style.panels(ax, (1, 1), (style.TWO_COLUMNS if wide else style.ONE_COLUMN, 3)) as grid:
        axes = grid[0, 0]
        kinds = {
            draw_mark(axes, "y", place, member.quantities[name], member.usable)
            for member, place in zip(shown, places, strict=True)
        }
        if numbers is None:
            _name_categories(axes, categories)
        elif all(number.is_integer() for number in numbers):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel(literal(series.column), **as_text())
        axes.set_ylabel(with_unit(name))
        missing = {
            "without peaks": len(listed) - len(shown),
            "without an entry": len(series.members) - len(listed),
        }
        note = ", ".join(f"{count} {reason}" for reason, count in missing.items() if count)
        keys = mark_keys("y", kinds, series.probability, usable)
        title = f"Not shown: {note}" if note else None
        if ax is None:
            legend = axes.figure.legend(handles=keys, loc="outside lower center", ncols=2)
        else:
            legend = axes.legend(handles=keys)
        legend.set_title(title, {"size": legend.get_texts()[0].get_size()})
        stamp(axes, *shown)
    return axes


def _side_by_side(entries: list[str], categories: list[str]) -> list[float]:
    """Place each run at its category, with replicates next to each other."""
    counts = Counter(entries)
    gap = min(0.15, 0.7 / max(counts.values()))
    offsets = {entry: iter(gap * (np.arange(n) - (n - 1) / 2)) for entry, n in counts.items()}
    return [categories.index(entry) + next(offsets[entry]) for entry in entries]


def _name_categories(ax: Axes, categories: list[str]) -> None:
    labels = [literal(category, 24) for category in categories]
    crowded = len(labels) * max(map(len, labels)) > 40
    slant: dict[str, Any] = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    ax.set_xticks(range(len(labels)), labels, **slant, **as_text())
    ax.set_xlim(-0.6, len(labels) - 0.4)
