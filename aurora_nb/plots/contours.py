"""Credible regions of two quantities.

The draws are smoothed to find a region's shape, but its level is set by counting the draws
inside. So a 95 % contour holds 95 % of them, however thin the ridge is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter, map_coordinates

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import percent
from aurora_nb.plots import style
from aurora_nb.plots.labels import log_scale
from aurora_nb.studies.quantities import varying_draws
from aurora_nb.uncertainty.posterior import Posterior

_BINS = 100
_SMOOTHING = 3.0  # in bins, for draws that are not correlated
_INNER = 0.68
_FILLS = ("#C6E2F5", "#6FB3DE")


@dataclass(frozen=True, eq=False)
class Marginal:
    """One quantity's draws and optimum, in the unit that people read; and an axis for them."""

    draws: Floats
    optimum: float
    logarithmic: bool
    limits: tuple[float, float]

    def edges(self, bins: int) -> Floats:
        """Return bin edges that look even on the axis."""
        return (np.geomspace if self.logarithmic else np.linspace)(*self.limits, bins + 1)

    def lay_out(self, ax: Axes, which: str) -> None:
        """Give the ``"x"`` or ``"y"`` axis this scale and range."""
        if self.logarithmic:
            log_scale(ax, which)
        ax.set(**{f"{which}lim": self.limits})


def marginal(posterior: Posterior, name: str) -> Marginal:
    """Return a quantity on a linear axis; or on a logarithmic one, if it has a long upper tail."""
    draws, factor = varying_draws(posterior, name), posterior.glossary[name].read.factor
    draws, optimum = factor * draws, factor * posterior.optimum(name)
    low, median, high = np.quantile(draws, [0.001, 0.5, 0.999])
    logarithmic = bool(min(low, optimum) > 0 and high > 6 * median)
    ends = np.array([min(low, optimum), max(high, optimum)])
    ends = np.log(ends) if logarithmic else ends
    ends += 0.06 * (ends[1] - ends[0]) * np.array([-1, 1])
    ends = np.exp(ends) if logarithmic else ends
    # Never past the draws: where they stop at a bound, no contour may cross it.
    first, last = np.clip(ends, min(draws.min(), optimum), max(draws.max(), optimum))
    return Marginal(draws, optimum, logarithmic, (first, last))


def draw_regions(ax: Axes, x: Marginal, y: Marginal, probability: float) -> list[Any]:
    """Draw the regions and the optimum, and return their keys for a legend."""
    shares = [probability, _INNER] if probability > _INNER + 0.05 else [probability]
    x_edges, y_edges = x.edges(_BINS), y.edges(_BINS)
    # Each draw's place, in bins.
    u, v = (np.interp(m.draws, m.edges(_BINS), np.arange(_BINS + 1), -1, -1) for m in (x, y))
    inside = (u >= 0) & (v >= 0)
    counts = np.histogram2d(u, v, _BINS, [(0, _BINS)] * 2)[0]
    thinness = max(1 - np.corrcoef(u[inside], v[inside])[0, 1] ** 2, 0) ** 0.25
    smooth = gaussian_filter(counts, max(_SMOOTHING * thinness, 1), mode="reflect")
    # From the bins' centres to their corners, so that a region reaches the end of its axis.
    corners = np.meshgrid(*[np.arange(_BINS + 1) - 0.5] * 2, indexing="ij")
    density = map_coordinates(smooth, corners, order=1, mode="nearest")
    at_draws = np.where(inside, map_coordinates(density, [u, v], order=1, mode="nearest"), 0)
    levels = np.quantile(at_draws, 1 - np.array(shares))
    levels = np.maximum(levels, 1e-9 * density.max()) * (1 + 1e-9 * np.arange(len(shares)))
    fills = _FILLS[: len(shares)]
    ax.contourf(x_edges, y_edges, density.T, [*levels, 2 * density.max()], colors=fills)
    ax.contour(x_edges, y_edges, density.T, levels, colors=style.BLUE, linewidths=0.6)
    ax.plot(x.optimum, y.optimum, **style.OPTIMUM)
    x.lay_out(ax, "x")
    y.lay_out(ax, "y")
    keys = [
        Patch(facecolor=fill, edgecolor=style.BLUE, lw=0.6, label=f"{percent(share)} region")
        for share, fill in zip(shares, fills, strict=True)
    ]
    return [*keys[::-1], Line2D([], [], label="Optimum", **style.OPTIMUM)]
