"""The figure of an error budget."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.plots import style
from aurora_nb.plots.labels import literal, with_unit
from aurora_nb.plots.marks import draw_mark, grid_for, mark_keys, name_rows
from aurora_nb.studies.budget.result import COUNTED, Budget, Trial, title_of
from aurora_nb.studies.quantities import known_names

_REJECTED: dict[str, Any] = {"marker": "x", "ls": "none", "color": style.GREY, "ms": 4, "mew": 0.9}
_OVERALL: dict[str, Any] = {"color": "black", "lw": 2.2, "solid_capstyle": "butt"}


def plot_budget(
    budget: Budget, names: Iterable[str] | None = None, *, axes: Any = None
) -> np.ndarray:
    """Draw one panel for each quantity, with its interval under each assumption.

    Parameters
    ----------
    budget
        The result of :func:`aurora_nb.budget`.
    names
        The quantities to draw; by default all that it has.
    axes
        One for each name; by default on a new figure.
    """
    if not isinstance(budget, Budget):
        raise SettingsError("this figure needs the result of budget(posterior)")
    names = known_names(budget.names if names is None else names, budget.glossary)
    if missing := [name for name in names if name not in budget.names]:
        raise ParameterError(f"the budget has no {missing[0]}; it has {', '.join(budget.names)}")
    labels = [*map(_label, budget.rows), "Overall range"]
    count, (rows, columns) = len(names), grid_for(len(names))
    pitch = 0.02 + 0.12 * max(label.count("\n") + 1 for label in labels)
    size = min(2.4 + 1.8 * columns, style.TWO_COLUMNS), 0.4 + rows * (0.5 + pitch * len(labels))
    with style.panels(axes, (rows, columns) if axes is None else (1, count), size) as grid:
        used, kinds = grid.ravel()[:count], set()
        name_rows(grid, count, labels, 0.7)
        for ax, name in zip(used, names, strict=True):
            kinds |= _panel(ax, budget, name)
            for label, trial in zip(ax.get_yticklabels(), budget.rows, strict=False):
                label.set_color("black" if trial.status == COUNTED else style.GREY)
        if axes is None:
            keys = mark_keys("x", kinds, budget.probability, True)
            keys.append(Patch(color=style.PALE, label="As analysed"))
            if "rejected" in kinds:
                keys.append(Line2D([], [], label="Optimum, if rejected", **_REJECTED))
            used[0].figure.legend(handles=keys, loc="outside lower center", ncols=columns + 1)
    return used


def _label(trial: Trial) -> str:
    title = title_of(trial.change)
    return literal(title if trial.status == COUNTED else f"{title} ({trial.status})", 48)


def _panel(ax: Axes, budget: Budget, name: str) -> set[str]:
    own, whole, last = budget.rows[0].intervals[name], budget.ranges[name], len(budget.rows)
    factor = budget.glossary[name].read.factor
    lower, upper = factor * whole.lower, factor * whole.upper
    margin = 0.12 * (upper - lower)
    low, high = lower - margin, upper + margin
    ax.axvspan(factor * own.lower, factor * own.upper, color=style.PALE, lw=0)
    kinds = set()
    for place, trial in enumerate(budget.rows):
        if name in trial.intervals:
            kinds.add(draw_mark(ax, "x", place, vars(trial.intervals[name]), factor, True))
        elif (optimum := trial.optimum(name)) is not None:
            optimum *= factor
            # One that lies off the scale would squeeze all the others, so it is only pointed to.
            inside = min(max(optimum, low + margin / 3), high - margin / 3)
            marker = "x" if inside == optimum else "4" if optimum > inside else "3"
            ax.plot([inside], [place], **_REJECTED)[0].set_marker(marker)
            kinds.add("rejected")
    ax.plot([lower, upper], [last, last], **_OVERALL)
    for end, arrow, other in ((lower, "<", "upper"), (upper, ">", "lower")):
        if whole.limit in (other, "both"):  # That end is only a bound.
            ax.plot([end], [last], marker=arrow, color="black", ms=5)
    ax.axhline(last - 0.6, color=style.GREY, lw=0.4)
    ax.set(xlim=(low, high), xlabel=with_unit(budget.glossary[name]))
    ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10]))
    return kinds
