"""Every parameter's posterior, and every pair's.

This does not use the corner package. Importing that imports pyplot and ArviZ, and ArviZ 0.23 then
renames a file of a fixed name, which is not safe in a batch's simultaneous workers.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.prose import percent
from aurora_nb.model.parameters import Parameter
from aurora_nb.plots import style
from aurora_nb.plots.contours import Marginal, draw_regions, marginal
from aurora_nb.plots.labels import stamp, with_unit
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.quantities import checked, estimate_of, known_names, main_names
from aurora_nb.uncertainty.posterior import Posterior

_BINS = 36
_ROOM_FOR_LABELS = 8  # With more panels, a label is longer than a panel, and is turned.


def plot_corner(
    posterior: Posterior,
    names: Iterable[str] | None = None,
    *,
    axes: Any = None,
    probability: float | None = None,
) -> np.ndarray:
    """Draw a histogram of each parameter and credible regions of each pair, with the optimum.

    Parameters
    ----------
    posterior
        The run.
    names
        Any parameters, derived quantities or peak heights; by default those that were sampled,
        less the scales of more than two sweeps.
    axes
        A square grid, with a row for each name; by default on a new figure.
    probability
        Of the intervals and the outer regions; by default the run's own.
    """
    names = (
        main_names(posterior) if names is None else known_names(names, checked(posterior).glossary)
    )
    posterior = posterior.aligned(names)
    estimates = [estimate_of(posterior, name, probability) for name in names]
    marginals, count = [marginal(posterior, name) for name in names], len(names)
    width = style.ONE_COLUMN if count < 3 else style.TWO_COLUMNS
    size = width, width if count > 1 else 2.6
    with style.panels(axes, (count, count), size) as grid:
        if axes is None:
            grid[0, 0].figure.set_layout_engine(
                "constrained", w_pad=0.015, h_pad=0.015, wspace=0, hspace=0
            )
        keys: list[Any] = []
        for (row, column), ax in np.ndenumerate(grid):
            if column > row:
                ax.set_axis_off()
                continue
            if column == row:
                factor = posterior.glossary[names[row]].read.factor
                keys = _histogram(ax, marginals[row], estimates[row], factor) + keys[2:]
            else:
                pair = marginals[column], marginals[row]
                keys[2:] = draw_regions(ax, *pair, estimates[0].probability)
            _label(ax, [posterior.glossary[name] for name in names], row, column)
        crowded = count == 1 and marginals[0].optimum > np.mean(marginals[0].limits)
        legend = grid[0, -1].legend(handles=keys, loc="upper left" if crowded else "upper right")
        legend.set_in_layout(False)
        if count == 1:
            grid[0, 0].set_ylabel("Posterior density")
        style.align_labels([ax.xaxis for ax in grid[-1]])
        style.align_labels([ax.yaxis for ax in grid[:, 0]])
        if count > _ROOM_FOR_LABELS:  # Far wider than a panel, it would push the last one away.
            stamp(grid[0, count // 2], posterior, loc="center")
        else:
            stamp(grid[0, -1], posterior)
    return grid


def _histogram(ax: Axes, values: Marginal, estimate: Estimate, factor: float) -> list[Any]:
    counts, edges = np.histogram(values.draws, values.edges(_BINS))
    label = f"{percent(estimate.probability)} interval"
    ends = np.clip([factor * estimate.lower, factor * estimate.upper], *values.limits)
    interval = ax.stairs(counts, np.clip(edges, *ends), fill=True, label=label, **style.BAND)
    ax.stairs(counts, edges, color=style.BLUE, lw=0.8)
    optimum = ax.axvline(values.optimum, color=style.VERMILION, ls="--", label="Optimum")
    optimum.set(clip_on=False, zorder=5)
    values.lay_out(ax, "x")
    ax.set(yticks=[], ylim=(0, 1.25 * counts.max()))
    return [interval, optimum]


def _label(ax: Axes, names: list[Parameter], row: int, column: int) -> None:
    bottom, left = row == len(names) - 1, column == 0 < row
    turned = len(names) > _ROOM_FOR_LABELS
    if len(names) > 2:
        for axis, shown in ((ax.xaxis, bottom), (ax.yaxis, left)):
            if not shown:  # Hidden ticks take as long to lay out as any.
                axis.set_visible(False)
            elif axis.get_scale() == "linear":
                axis.set_major_locator(MaxNLocator(3))
                # Not at the very ends, where a label would push the panels apart.
                low, high = axis.get_view_interval()
                ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 4, 5, 10]).tick_values(low, high))
                inner = ticks[np.abs(ticks - (low + high) / 2) < 0.45 * (high - low)]
                if inner.size > 1:
                    axis.set_ticks(inner[[0, -1]] if turned else inner)
        ax.minorticks_off()
        ax.tick_params(axis="x", labelrotation=90 if len(names) > 4 else 0)
    ax.tick_params(bottom=bottom, labelbottom=bottom, left=left, labelleft=left)
    if bottom:
        ax.set_xlabel(with_unit(names[column]), rotation=90 * turned)
    if left:
        across: dict[str, Any] = {"rotation": 0, "ha": "right", "va": "center"} if turned else {}
        ax.set_ylabel(with_unit(names[row]), **across)
