"""The joint posterior of two quantities."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.errors import ParameterError
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.model.parameters import Parameter
from aurora_nb.plots import style
from aurora_nb.plots.contours import Marginal, draw_regions, marginal
from aurora_nb.plots.labels import stamp, symbol, with_unit
from aurora_nb.studies import correlation
from aurora_nb.studies.correlation import FACTORS, PRODUCT, product_gain, relative_text
from aurora_nb.uncertainty.posterior import Posterior


def plot_joint(
    posterior: Posterior,
    x: str = "tau_q",
    y: str = "c_hn",
    *,
    ax: Axes | None = None,
    probability: float | None = None,
) -> Axes:
    """Draw the credible regions of two quantities, with the optimum and their correlation.

    For C^HN and τ_Q it adds curves of constant product, and says how much better the product
    is determined than either factor.

    Parameters
    ----------
    posterior
        The run.
    x, y
        Any two parameters, derived quantities or peak heights.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the outer region; by default the run's own. The inner one holds 68 %.
    """
    if x == y:
        raise ParameterError(f"a joint plot needs two different parameters, not {x} twice")
    across, up = (marginal(posterior.aligned((x, y)), name) for name in (x, y))
    probability = posterior.settings.interval(probability, None)[0]
    # A long tail makes a curved ridge, which Pearson's coefficient understates.
    method = "spearman" if across.logarithmic or up.logarithmic else "pearson"
    coefficient = correlation.correlations(posterior, (x, y), method=method)[x, y]
    lines = [f"{method.title()} correlation ${coefficient:z.2f}$"]
    with style.panel(ax, 3.5) as ax:
        keys = draw_regions(ax, across, up, probability)
        if {x, y} == set(FACTORS):
            keys.append(_constant_products(ax, across, up, posterior.glossary[PRODUCT]))
            lines += _gain_lines(posterior, probability) if posterior.usable else []
        ax.set(xlabel=with_unit(posterior.glossary[x]), ylabel=with_unit(posterior.glossary[y]))
        # Below the axes: no corner inside is free for every posterior.
        ax.annotate(
            "\n".join(lines),
            (0.5, 0),
            (0, -5),
            xycoords=ax.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize="small",
        )
        corner: Any = "upper right" if coefficient <= 0 else "upper left"
        ax.legend(handles=keys, loc=corner, frameon=True, edgecolor="none", labelspacing=0.3)
        stamp(ax, posterior)
    return ax


def _gain_lines(posterior: Posterior, probability: float) -> list[str]:
    found = product_gain(posterior, probability)
    errors = ", ".join(
        f"{symbol(PARAMETERS[name])} {relative_text(error)}"
        for name, error in found.relative_error.items()
    )
    gains = ", ".join(
        f"{found.gain[name]:.1f}× over {symbol(PARAMETERS[name])}" for name in FACTORS
    )
    return [f"Half-widths: {errors}", f"Gain in precision: {gains}"]


def _constant_products(ax: Axes, x: Marginal, y: Marginal, row: Parameter) -> Line2D:
    look: dict[str, Any] = {"color": style.GREY, "ls": "--", "lw": 0.6}
    low, high = np.quantile(x.draws * y.draws, [0.002, 0.998])
    products = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    across = x.edges(400)[1:]
    for index, product in enumerate(value for value in products if value > 0):
        up = product / across
        # Labels keep off the frame, and take alternate ends so as to keep off each other.
        clear = np.flatnonzero((up > y.edges(20)[1]) & (up < y.edges(20)[-2]))
        clear = clear[(clear > 24) & (clear < 376)]
        if clear.size > 40:
            ax.plot(across, up, scalex=False, scaley=False, **look)
            at = clear[0 if index % 2 and clear[0] < 120 else -1]
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
            place = across[at], up[at], f"{product:g}"
            ax.text(*place, ha="center", va="center", color=style.GREY, size="small", bbox=box)
    return Line2D([], [], label=with_unit(row), **look)
