"""All the profiles of a series, with their curves and their relative residuals."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.plots import labels, style
from aurora_nb.plots.colours import Colours
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.curves import Quoted
from aurora_nb.uncertainty.posterior import Posterior

#: The residuals of more profiles than this are drawn over each other.
MOST_ROWS = 16


class Trace(NamedTuple):
    """A profile's points and its median curve, in place of its draws, which are large."""

    nu: Floats
    rates: Floats
    used: Bools
    grid: Floats
    curve: Floats
    residuals: Floats  # of the points that were used, in per cent of the curve

    @classmethod
    def of(cls, run: Posterior) -> "Trace":
        """Return that of a run, with its sweeps at their common level."""
        quoted, nu, used = Quoted(run), run.fit.profile.frequency_mhz, run.fit.used
        grid = quoted.grid(nu[used][0], nu[used][-1], 120)
        curve = quoted.parts(grid)["total"].median
        residuals = 100 * (quoted.rates / quoted.fitted - 1)[used]
        return cls(nu, quoted.rates, used, grid, curve, residuals)


def dots(look: dict[str, Any], count: int) -> dict[str, Any]:
    """Return the look of a profile's points, among ``count`` profiles."""
    return {**look, "ls": "none", "ms": 3.2 if count <= MOST_ROWS else 1.5, "mew": 0, "alpha": 0.8}


def plot_profiles(runs: Results, *, by: str | None = None, axes: Any = None) -> np.ndarray:
    """Draw every profile with its median curve; and beside that, the residuals in per cent.

    Parameters
    ----------
    runs
        A series; or posteriors, as a list or by label.
    by
        A key of the metadata, whose entries get a colour each. By default it is the temperature,
        the concentration or a law's column; without any, each profile has a colour.
    axes
        Two; by default on a new figure.
    """
    study = collected(runs)
    colours = Colours.along(study, by)
    frequency, rate = labels.of_profiles([run.fit.profile for run in study.values()])
    traces = {label: Trace.of(study[label]) for label in colours.labels}
    with style.panels(axes, (1, 2), (style.TWO_COLUMNS, 3.9)) as ((whole, residuals),):
        for label, trace in traces.items():
            look, used = colours.look(label), trace.used
            whole.plot(trace.nu[used], trace.rates[used], **dots(look, len(traces)))
            whole.plot(trace.nu[~used], trace.rates[~used], "x", c=look["color"], ms=3.5, mew=0.7)
            whole.plot(trace.grid, trace.curve, color=look["color"], lw=0.7)
        labels.log_scale(whole, "y")
        whole.set_ylabel(labels.with_unit(rate))
        _residuals(residuals, traces, colours)
        for ax in (whole, residuals):
            labels.log_scale(ax, "x")
            ax.set_xlabel(frequency)
        residuals.set_xlim(whole.get_xlim())
        keys = colours.keys()
        if not all(trace.used.all() for trace in traces.values()):
            keys.append(Line2D([], [], ls="none", marker="x", c="black", ms=4, label="Left out"))
        labels.literal_legend(whole, keys, axes is None, 8 if colours.graded else 4, colours.title)
        labels.stamp(whole, *study.values())
        if axes is None:
            labels.letter((whole, residuals))
    return np.array([whole, residuals])


def _residuals(ax: Axes, traces: dict[str, Trace], colours: Colours) -> None:
    """Give each profile a row of its own, on one scale, if there is room for that."""
    sizes = np.abs(np.concatenate([trace.residuals for trace in traces.values()]))
    usual = max(float(np.quantile(sizes, 0.9)), 1e-3)
    strip = MaxNLocator(1, steps=[1, 2, 3, 5, 10], min_n_ticks=1).tick_values(0, usual)[-1]
    # Each row reaches as far as its own points, so that none strays into another's.
    above = np.array([max(t.residuals.max(), strip) + strip / 2 for t in traces.values()])
    below = np.array([max(-t.residuals.min(), strip) + strip / 2 for t in traces.values()])
    in_rows = len(traces) <= MOST_ROWS
    levels = below - np.cumsum(above + below) if in_rows else np.zeros(len(traces))
    for level, (label, trace) in zip(levels, traces.items(), strict=True):
        look = dots(colours.look(label), len(traces))
        ax.plot(trace.nu[trace.used], level + trace.residuals, **look)
    for level in np.unique(levels):
        ax.axhspan(level - strip, level + strip, color=style.PALE, lw=0, zorder=0)
        ax.axhline(level, color=style.GREY, lw=0.5, zorder=1)
    if not in_rows:
        ax.set_ylabel("Data / curve − 1 (%)")
        return
    ax.set_yticks(levels, [labels.literal(label, 18) for label in traces], **labels.as_text())
    ax.set_ylim(levels[-1] - below[-1], 0)
    ax.set_ylabel(f"Data / curve − 1; each strip is ±{strip:g} %")
