"""How the answer was reached: the estimator's path, and the walkers' traces."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from aurora_nb.model.parameters import squared
from aurora_nb.plots import style
from aurora_nb.plots.labels import log_scale, stamp, with_unit
from aurora_nb.studies.curves import Quoted, Result
from aurora_nb.studies.quantities import free_names
from aurora_nb.uncertainty.diagnostics import ENSEMBLES
from aurora_nb.uncertainty.posterior import Posterior

_WALKERS_SHOWN = 3  # of each ensemble
_STEPS_SHOWN = 600
_COLOURS = (style.BLUE, style.ORANGE)


def plot_convergence(result: Result, *, axes: Any = None) -> np.ndarray:
    """Draw λ and the mean squared error along the point estimator's path.

    Parameters
    ----------
    result
        A posterior or a fit.
    axes
        Two axes, for λ and for the error; by default on a new figure.
    """
    fit = Quoted(result).fit
    steps = np.arange(1, fit.history.lam.size + 1)
    square = squared(fit.glossary["r0"].latex_unit)
    rows = (fit.history.lam, r"$\lambda$"), (fit.history.mse, f"MSE (${square}$)")
    with style.panels(axes, (2, 1), (style.ONE_COLUMN, 2.9), sharex=True) as grid:
        for ax, (values, label) in zip(grid[:, 0], rows, strict=True):
            ax.plot(steps, values, color=style.BLUE, marker="o" if steps.size < 40 else "", ms=3)
            positive = values[values > 0]
            if positive.size and positive.max() > 20 * positive.min():
                log_scale(ax, "y")
            ax.set_ylabel(label)
            ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        ax.set_xlabel("Gauss–Seidel sweep" if fit.settings.paper else "Iteration")
        ax.figure.align_ylabels(grid[:, 0])
        stamp(grid[0, 0], result)
    return grid[:, 0]


def plot_traces(posterior: Posterior, *, axes: Any = None) -> np.ndarray:
    """Draw walkers of both ensembles, step by step, with the burn-in shaded.

    Three walkers of each ensemble are shown, among them the one that moved least.

    Parameters
    ----------
    posterior
        The run.
    axes
        One for each sampled parameter, and one more for the log-probability; by default on a
        new figure.
    """
    names, columns = free_names(posterior), posterior.fit.model.free_names
    steps = np.unique(np.linspace(0, posterior.steps - 1, _STEPS_SHOWN).astype(int))
    chain, burn_in = posterior.chain[:, steps], posterior.diagnostics.burn_in
    rows = {}
    for name in names:
        row = posterior.glossary[name]
        label = with_unit(row).replace("$ (", "$\n(")
        rows[label] = row.read.factor * row.from_coordinate(chain[:, :, columns.index(name)])
    rows[r"$\ln p$"] = posterior.log_prob[:, steps]
    moves = np.count_nonzero(np.diff(posterior.log_prob[:, burn_in:]), axis=1)
    ensembles = np.split(np.arange(moves.size), ENSEMBLES)
    ranks = np.linspace(0, ensembles[0].size - 1, _WALKERS_SHOWN).astype(int)
    shown = [walkers[np.argsort(moves[walkers], kind="stable")[ranks]] for walkers in ensembles]
    size = style.TWO_COLUMNS, 0.7 + 0.72 * len(rows)
    with style.panels(axes, (len(rows), 1), size, sharex=True) as grid:
        for ax, (label, values) in zip(grid[:, 0], rows.items(), strict=True):
            ax.axvspan(0, burn_in, color=style.PALE, lw=0)
            for walkers, colour in zip(shown, _COLOURS, strict=True):
                ax.plot(steps, values[walkers].T, color=colour, lw=0.5, alpha=0.8)
            ax.set(ylabel=label, xlim=(0, steps[-1]))
            if axes is None:  # The labels are aligned before the layout, so it must not add ticks.
                ax.locator_params("y", nbins=3)
        ax.set_xlabel("Step")
        style.align_labels([ax.yaxis for ax in grid[:, 0]])
        keys = [Line2D([], [], color=c, label=f"Ensemble {n}") for n, c in enumerate(_COLOURS, 1)]
        handles = [*keys, Patch(color=style.PALE, label="Burn-in")]
        if axes is None:
            ax.figure.legend(handles=handles, loc="outside lower center", ncols=3)
        else:
            ax.legend(handles=handles, loc="lower right", ncols=3)
        stamp(grid[0, 0], posterior)
    return grid[:, 0]
