"""The correlation matrix."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from aurora_nb.base.errors import ParameterError
from aurora_nb.plots import style
from aurora_nb.plots.labels import stamp, symbol
from aurora_nb.studies.correlation import correlations
from aurora_nb.uncertainty.posterior import Posterior


def plot_correlations(
    posterior: Posterior,
    names: Iterable[str] | None = None,
    *,
    method: str = "pearson",
    ax: Axes | None = None,
) -> Axes:
    """Draw the lower half of the correlation matrix, with each coefficient in its cell.

    Parameters
    ----------
    posterior, names, method
        As for :func:`aurora_nb.studies.correlations`.
    ax
        Where to draw; by default on a new figure.
    """
    found = correlations(posterior, names, method=method)
    count = len(found.names) - 1
    if not count:
        raise ParameterError(
            f"correlations need two parameters, and there is only {found.names[0]}"
        )
    cells = np.ma.masked_where(~np.tri(count, dtype=bool), found.matrix[1:, :-1])
    width, height = (style.ONE_COLUMN, 2.8) if count < 7 else (style.TWO_COLUMNS, 5.6)
    digits = "small" if count < 17 else "x-small" if count < 20 else "xx-small"
    with style.panel(ax, height, width) as ax:
        mesh = ax.pcolormesh(cells, cmap="RdBu_r", vmin=-1, vmax=1, edgecolors="white", lw=0.5)
        for row, column in zip(*np.tril_indices(count), strict=True):
            value = cells[row, column]
            text, colour = f"{value:z.2f}".replace("-", "−"), "w" if abs(value) > 0.6 else "k"
            place = column + 0.5, row + 0.5
            ax.text(*place, text, ha="center", va="center", color=colour, size=digits)
        symbols = [symbol(posterior.glossary[name]) for name in found.names]
        centres = np.arange(count) + 0.5
        ax.set_xticks(centres, symbols[:-1], size="medium", va="baseline")
        ax.set_yticks(centres, symbols[1:], size="medium")
        ax.set(ylim=(count, 0), frame_on=False)
        ax.tick_params(length=0)
        ax.tick_params(axis="x", pad=11)
        label = f"{method.title()} correlation"
        ax.figure.colorbar(mesh, ax=ax, label=label, ticks=[-1, -0.5, 0, 0.5, 1], aspect=25)
        stamp(ax, posterior)
    return ax
