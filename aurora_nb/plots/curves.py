"""The magnetisation curves behind a profile's points, with their fits and residuals."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.model.profile import Curve, Profile
from aurora_nb.plots import style
from aurora_nb.plots.labels import as_text, literal, log_scale, stamp
from aurora_nb.studies.curves import Quoted, Result

_ACROSS, _MOST = 3, 23


def plot_curves(
    result: Profile | Result, points: Iterable[int] | None = None, *, axes: Any = None
) -> np.ndarray:
    """Draw all the magnetisation curves together, and some singly, each over its residuals.

    Parameters
    ----------
    result
        A profile read from raw curves, or its fit or posterior.
    points
        Those to show singly, numbered from 1 by rising frequency. Default: the five worst fits.
    axes
        Two rows, with a column for the overview and one for each point.

    Returns
    -------
    numpy.ndarray
        The axes in that shape.
    """
    profile = result if isinstance(result, Profile) else Quoted(result).fit.profile
    curves = {number: curve for number, curve in enumerate(profile.curves, 1) if curve}
    chosen = _chosen(curves, points)
    count = 1 + len(chosen)
    rows, across = -(-count // _ACROSS), min(count, _ACROSS)

    def arrange(figure: Any) -> np.ndarray:
        cells = figure.add_gridspec(2 * rows, across, height_ratios=[2, 1] * rows)
        grid = np.empty((2, count), object)
        for part, place in np.ndindex(grid.shape):
            row, column = divmod(place, across)
            grid[part, place] = figure.add_subplot(cells[2 * row + part, column])
        return grid

    with style.panels(axes, (2, count), (style.TWO_COLUMNS, 2.5 * rows), arrange) as grid:
        _draw(grid, profile, curves, chosen)
        if not isinstance(result, Profile):
            stamp(grid[1, 0], result)
    return grid


def _chosen(curves: dict[int, Curve], points: Iterable[int] | None) -> list[int]:
    if not curves:
        raise SettingsError(
            "this profile has no magnetisation curves; they come from a .sdf, from Stelar's "
            "exported curves, or from OneFit's"
        )
    if points is None:
        return sorted(curves, key=lambda number: -curves[number].misfit)[: 2 * _ACROSS - 1]
    numbers = points if isinstance(points, Iterable) else [points]
    chosen = list(dict.fromkeys(checks.whole("a point", number, 1) for number in numbers))
    if missing := [number for number in chosen if number not in curves]:
        raise SettingsError(
            f"point {missing[0]} has no curve; choose from {min(curves)} to {max(curves)}"
        )
    if len(chosen) > _MOST:
        raise SettingsError(f"one figure holds at most {_MOST} points, not {len(chosen)}")
    return chosen


def _draw(grid: Any, profile: Profile, curves: dict[int, Curve], chosen: Sequence[int]) -> None:
    frequency = profile.frequency_mhz
    norm = LogNorm(0.99 * frequency[0], 1.01 * frequency[-1])
    colours = mpl.cm.ScalarMappable(norm, "viridis")
    for number, curve in curves.items():
        colour = colours.cmap(norm(frequency[number - 1]))
        _curve(grid[:, 0], curve, np.min(curve.signal), np.ptp(curve.signal), colour, 1.2)
    grid[0, 0].set_title(f"All {len(curves)} curves", loc="left")
    bar = grid[0, 0].figure.colorbar(colours, cax=grid[0, 0].inset_axes((1.02, 0, 0.04, 1)))
    bar.ax.set_title("MHz", loc="left", fontsize=7)
    _label(grid[:, 0], "Signal, scaled", curves.values())
    for place, number in enumerate(chosen, 1):
        curve = curves[number]
        _curve(grid[:, place], curve, 0, 1, style.BLUE, 2.5)
        zone = literal(f"zone {curve.zone}"[:24]) + f", rms {100 * curve.misfit:.2g} %"
        title = f"Point {number}, {frequency[number - 1]:.4g} MHz\n{zone}"
        grid[0, place].set_title(title, loc="left", **as_text())
        _label(grid[:, place], "Signal", [curve])


def _curve(axes: Any, curve: Curve, zero: float, scale: float, colour: Any, size: float) -> None:
    order = np.argsort(curve.delay)
    delay, line = curve.delay[order], {"color": colour, "lw": 0.3 * size}
    axes[0].plot(delay, (curve.signal[order] - zero) / scale, "o", color=colour, ms=size, mew=0)
    axes[0].plot(delay, (curve.fitted[order] - zero) / scale, **line)
    axes[1].plot(delay, 100 * curve.residuals[order], "o-", ms=size, mew=0, **line)


def _label(axes: Sequence[Axes], signal: str, curves: Iterable[Curve]) -> None:
    top, bottom = axes
    if all(curve.delay.min() > 0 for curve in curves):
        for ax in axes:
            log_scale(ax, "x")
    top.set_ylabel(signal)
    top.ticklabel_format(axis="y", style="plain")
    top.tick_params(labelbottom=False)
    bottom.axhline(0, color=style.GREY, lw=0.6, zorder=0)
    bottom.set(xlabel="Delay (s)", ylabel="Residual (%)")
