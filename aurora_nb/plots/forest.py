"""The forest plot of a comparison."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aurora_nb.base import checks
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.model.glossary import MOTIONS, PARAMETERS
from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text, literal, stamp, symbol, with_unit
from aurora_nb.plots.marks import draw_mark, grid_for, mark_keys, name_rows
from aurora_nb.studies.comparison import Comparison
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.quantities import known_names, of_both_sites

_MINOR = (*of_both_sites(["theta", "phi", "nu_0", "a_q", "asymmetry", "r_hn"]), *MOTIONS)


def plot_forest(
    comparison: Comparison,
    names: Iterable[str] | None = None,
    *,
    show: str = "value",
    axes: Any = None,
) -> np.ndarray:
    """Draw one panel for each quantity, with one interval for each run.

    Parameters
    ----------
    comparison
        The result of :func:`aurora_nb.studies.compare`.
    names
        The quantities to draw; by default those that were compared. If all were, it draws
        R0, C^HN, τ_Q, their product, and the positions and heights of the peaks.
    show
        ``"value"``, or each run's ``"difference"`` from the reference or ``"ratio"`` to it.
        A dashed line marks the reference.
    axes
        One for each name; by default on a new figure.
    """
    if not isinstance(comparison, Comparison):
        raise SettingsError("a forest plot needs the result of compare([...])")
    checks.choice("show", show, ("value", "difference", "ratio"))
    compared = list(dict.fromkeys(name for rows in comparison.contrasts.values() for name in rows))
    main = [n for n in compared if n not in _MINOR] if {*compared} > {*PARAMETERS} else compared
    main = [name for name in main if name not in comparison.held] or main
    names = known_names(main if names is None else names, comparison.glossary)
    if missing := [name for name in names if name not in compared]:
        raise ParameterError(f"{missing[0]} was not compared; there are {', '.join(compared)}")
    runs = comparison.estimates if show == "value" else comparison.contrasts
    labels = [literal(label, 26) for label in runs]
    count, (rows, columns) = len(names), grid_for(len(names))
    pitch = 0.08 + 0.12 * max(label.count("\n") + 1 for label in labels)
    width = style.ONE_COLUMN if count == 1 else style.TWO_COLUMNS
    size = width, 0.5 + rows * (0.55 + pitch * len(labels))
    with style.panels(axes, (rows, columns) if axes is None else (1, count), size) as grid:
        used, kinds = grid.ravel()[:count], set()
        for ax, name in zip(used, names, strict=True):
            kinds |= _panel(ax, comparison, name, show)
        name_rows(grid, count, labels, 0.6)
        if axes is None:
            keys = mark_keys("x", kinds, comparison.probability, comparison.usable)
            title = literal(f"Dashed line: {comparison.reference}", 30 * columns + 15)
            legend = used[0].figure.legend(
                handles=keys, loc="outside lower center", ncols=columns + 1, title=title
            )
            legend.get_title().set(size=7, **as_text())
        stamp(grid[0, -1], comparison)
    return used


def _panel(ax: Axes, comparison: Comparison, name: str, show: str) -> set[str]:
    base = comparison.estimates[comparison.reference][name]
    quantity = comparison.glossary[name]
    factor = 1.0 if show == "ratio" else quantity.read.factor
    label, null = {
        "value": (with_unit(quantity), factor * base.median),
        "difference": (with_unit(quantity, rf"$\Delta${symbol(quantity)}"), 0),
        "ratio": (f"Ratio of {symbol(quantity)}", 1),
    }[show]
    if show != "value" or base.limit is None:
        ax.axvline(null, color=style.GREY, ls="--", lw=0.6)
    kinds = set()
    runs = comparison.estimates if show == "value" else comparison.contrasts
    for place, rows in enumerate(runs.values()):
        if isinstance(found := _mark(rows.get(name), name, show), str):
            reason = ax.text(0.5, place, found, transform=ax.get_yaxis_transform(), size="small")
            reason.set(ha="center", va="center", color=style.GREY, backgroundcolor="white")
        else:
            kinds.add(draw_mark(ax, "x", place, found.summary(), factor, found.usable))
    ax.set_xlabel(label)
    ax.margins(x=0.1)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 4, 5, 10]))
    return kinds


def _mark(row: Any, name: str, show: str) -> Estimate | str:
    """Return what to draw of a run's estimate or contrast, or the reason why there is nothing."""
    if row is None:
        return "no peaks" if name in list(PARAMETERS) else "not in the model"
    if show == "value":
        return row
    return row.note if row.difference.limit else getattr(row, show) or "undefined"
