"""The measured profile with its fit: whole, around the peaks, and as residuals."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.estimator.result import Fit
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.model.scales import scale_name
from aurora_nb.plots import style
from aurora_nb.plots.labels import RATE, letter, log_scale, stamp, symbol
from aurora_nb.plots.subject import Result, fit_of
from aurora_nb.studies.rounding import percent
from aurora_nb.uncertainty.posterior import Posterior

FREQUENCY = r"$^{1}$H Larmor frequency $\nu$ (MHz)"
R1 = f"$R_1$ ({RATE})"

#: Where the peaks of amide nitrogen lie, in MHz: the zoom of a fit that has none.
_USUAL_PEAKS = (1.5, 3.6)

_POINTS: dict[str, Any] = {"ls": "none", "ms": 2.8, "mew": 0.6, "zorder": 4}
_USED: dict[str, Any] = {**_POINTS, "marker": "o", "color": "black", "mfc": "white"}
_LEFT_OUT: dict[str, Any] = {**_POINTS, "marker": "x", "color": style.VERMILION, "ms": 4, "mew": 1}
_SWEEP_MARKS = (
    ("o", "white"),
    ("s", style.ORANGE),
    ("^", style.GREEN),
    ("D", "black"),
    ("v", "white"),
    ("P", style.SKY),
    (">", style.GREY),
    ("<", style.ORANGE),
)


def plot_profile(
    result: Result, *, ax: Axes | None = None, probability: float | None = None
) -> Axes:
    """Draw the data, the fit, its credible band and its three components, on log axes.

    Parameters
    ----------
    result
        A posterior; or a fit, which has no band.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the band; by default the run's own.
    """
    with style.panel(ax, 2.9) as ax:
        _whole(ax, result, probability)
        stamp(ax, result)
    return ax


def plot_peaks(result: Result, *, ax: Axes | None = None, probability: float | None = None) -> Axes:
    """Draw the region of the peaks on linear axes, with the baseline R0 + R^HH.

    The parameters are those of :func:`plot_profile`. For a fit without peaks, it shows the
    points nearest to where they would be.
    """
    with style.panel(ax) as ax:
        _zoom(ax, result, probability)
        stamp(ax, result)
    return ax


def plot_residuals(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw data minus fit, over the standard deviation that the intervals assume.

    The parameters are those of :func:`plot_profile`.
    """
    with style.panel(ax, 1.7) as ax:
        _residuals(ax, fit_of(result))
        stamp(ax, result)
    return ax


def plot_overview(
    result: Result, *, axes: Any = None, probability: float | None = None, stacked: bool = False
) -> np.ndarray:
    """Draw the profile, its residuals and the peaks, in one figure two columns wide.

    ``axes`` are three, in that order. ``stacked`` puts the peaks below the rest, in one column.
    The other parameters are those of :func:`plot_profile`.
    """
    if axes is not None:
        return _overview(style.given_axes(axes, 3), result, probability)
    with style.journal_style():
        if stacked:
            figure = style.new_figure(style.ONE_COLUMN, 6)
            mosaic = figure.subplot_mosaic("a;b;c", height_ratios=(3.2, 1, 2.6))
        else:
            figure = style.new_figure(style.TWO_COLUMNS, 3.7)
            mosaic = figure.subplot_mosaic("ac;bc", height_ratios=(3.2, 1), width_ratios=(1.35, 1))
        mosaic["b"].sharex(mosaic["a"])
        axes = _overview(np.array([mosaic[key] for key in "abc"]), result, probability)
        axes[0].set_xlabel("")
        axes[0].tick_params(labelbottom=False)
        figure.align_ylabels(axes)
        letter(axes)
    return axes


def _overview(axes: np.ndarray, result: Result, probability: float | None) -> np.ndarray:
    _whole(axes[0], result, probability)
    _residuals(axes[1], fit_of(result))
    _zoom(axes[2], result, probability)
    stamp(axes[0], result)
    return axes


def _whole(ax: Axes, result: Result, probability: float | None) -> None:
    fit = fit_of(result)
    rates, nu = fit.profile.r1 / fit.scales, _grid(fit, *fit.profile.frequency_mhz[[0, -1]])
    parts = fit.components(nu)
    handles = _data(ax, fit, np.ones(rates.size, bool))
    if fit.model.scales:  # They get the corner that a falling profile leaves free.
        key = ax.legend(
            handles=handles,
            loc="lower left",
            labelspacing=0.2,
            handletextpad=0.1,
            frameon=True,
            edgecolor="none",
            borderpad=0.2,
        )
        ax.add_artist(key)
        handles = []
    handles += _curve(ax, result, nu, probability)
    terms = [
        (parts.dipolar, r"$R^{\mathrm{HH}}$", style.GREEN, "--"),
        (parts.quadrupolar, r"$R^{\mathrm{HN}}$", style.VERMILION, "-."),
        (parts.offset, symbol("r0"), style.GREY, ":"),
    ]
    # Low enough to show each term's top, but never so low that the data are squeezed.
    tops = [values.max() for values, *_ in terms if values.any()]
    lowest = min(min(tops, default=np.inf) / 2, parts.quadrupolar.max() / 7 or np.inf)
    bottom = max(min(rates.min() / 1.3, lowest), rates.min() / 30)
    for values, label, colour, dashes in terms:
        if values.max() > bottom:
            handles += ax.plot(nu, values, color=colour, ls=dashes, label=label)
        elif fit.has_peaks or values is not parts.quadrupolar:
            where = "below the axis" if values.any() else "= 0"
            handles += ax.plot([], [], color=colour, ls=dashes, label=f"{label} {where}")
    if "tau_2" in fit.parameters:
        times, strengths = fit.model.motions(fit.coordinates, fit.tau, fit.f)
        each = (strengths[:, None] * kernel_matrix(nu, times)).T
        handles += ax.plot(nu, each, color=style.GREEN, lw=0.5, label="Components")[:1]
    log_scale(ax, "x")
    log_scale(ax, "y")
    top = max(rates.max(), parts.total.max())
    # A profile that is still high on the right leaves no corner free for the legend.
    edge = nu[0] ** 0.35 * nu[-1] ** 0.65
    right = max(parts.total[nu > edge].max(), rates[fit.profile.frequency_mhz > edge].max())
    top = max(top * (top / bottom) ** 0.05, bottom * (right / bottom) ** (1 / 0.68))
    ax.set(xlabel=FREQUENCY, ylabel=R1, ylim=(bottom, top))
    _legend(ax, handles)


def _zoom(ax: Axes, result: Result, probability: float | None) -> None:
    fit = fit_of(result)
    measured, (low, high) = fit.profile.frequency_mhz, _USUAL_PEAKS
    if fit.has_peaks:
        low, high = 0.7 * fit.parameters["nu_minus"], 1.3 * fit.parameters["nu_plus"]
    if np.count_nonzero((measured >= low) & (measured <= high)) < 5:
        nearest = measured[np.argsort(np.abs(np.log(measured**2 / (low * high))))[:5]]
        if not fit.has_peaks:
            low, high = nearest.min(), nearest.max()
        low, high = min(low, 0.95 * nearest.min()), max(high, 1.05 * nearest.max())
    nu = _grid(fit, low, high)
    handles = _data(ax, fit, (measured >= low) & (measured <= high))
    handles += _curve(ax, result, nu, probability)
    if fit.has_peaks:
        parts, label = fit.components(nu), r"$R_0 + R^{\mathrm{HH}}$"
        handles += ax.plot(nu, parts.offset + parts.dipolar, "--", color=style.GREEN, label=label)
        for name in ("nu_minus", "nu_plus"):
            position = fit.parameters[name]
            at = fit.components(position)
            ax.vlines(position, at.offset + at.dipolar, at.total, style.GREY, ":", lw=0.7)
            foot = position, (at.offset + at.dipolar)[0]
            ax.annotate(
                symbol(name), foot, (-2, -4), textcoords="offset points", ha="center", va="top"
            )
    bottom, top = ax.get_ylim()
    span = top - bottom
    ax.set(xlabel=FREQUENCY, ylabel=R1, xlim=(low, high))
    ax.set_ylim(bottom - 0.04 * span, top + 0.08 * -(-len(handles) // 2) * span)
    _legend(ax, handles)


def _residuals(ax: Axes, fit: Fit) -> None:
    nu, scaled = fit.profile.frequency_mhz, fit.residuals / fit.noise
    ax.axhspan(-2, 2, color=style.PALE, lw=0)
    ax.axhline(0, color=style.BLUE, lw=0.8)
    for points, look, _ in _groups(fit):
        ax.plot(nu[points], scaled[points], **look)
    log_scale(ax, "x")
    reach = max(3.2, 1.15 * np.abs(scaled).max())
    ax.set(xlabel=FREQUENCY, ylabel=r"Residual / $\sigma$", ylim=(-reach, reach))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], symmetric=True))


def _grid(fit: Fit, low: float, high: float) -> Floats:
    """Return frequencies that follow the lines, however narrow they are."""
    grids = [np.geomspace(low, high, 300)]
    if fit.has_peaks and fit.parameters["tau_q"] > 0:
        offsets = np.sinh(np.linspace(-2.5, 2.5, 41)) / (2 * np.pi * fit.parameters["tau_q"])
        grids += [fit.parameters[name] + offsets for name in ("nu_0", "nu_minus", "nu_plus")]
    return np.unique(np.clip(np.concatenate(grids), low, high))


def _groups(fit: Fit) -> list[tuple[Bools, dict[str, Any], str]]:
    """Return the points that look alike, with that look and its label."""
    groups = [(fit.used, _USED, "Data")]
    if (scales := fit.model.scales) is not None:
        index, marks = fit.profile.sweep_index, cycle(_SWEEP_MARKS)
        groups = [
            (
                fit.used & (index == s),
                _USED | dict(zip(("marker", "mfc"), next(marks), strict=True)),
                f"Sweep {s + 1} ÷ {fit.parameters[scale_name(s)]:.2f}",
            )
            for s in sorted(scales.sweeps)
        ]
    return [*groups, (~fit.used, _LEFT_OUT, "Excluded")]


def _data(ax: Axes, fit: Fit, shown: Bools) -> list[Any]:
    """Draw the points at the common level of their sweeps."""
    profile, handles = fit.profile, []
    for chosen, look, label in _groups(fit):
        if (points := chosen & shown).any():
            errors = None if profile.error is None else (profile.error / fit.scales)[points]
            nu, rates = profile.frequency_mhz[points], (profile.r1 / fit.scales)[points]
            handles.append(ax.errorbar(nu, rates, errors, elinewidth=0.6, label=label, **look))
    return handles


def _curve(ax: Axes, result: Result, nu: Floats, probability: float | None) -> list[Any]:
    total = fit_of(result).components(nu).total
    handles: list[Any] = [*ax.plot(nu, total, color=style.BLUE, label="Fit", zorder=3)]
    if isinstance(result, Posterior):
        bands = result.bands(nu, probability)
        label = f"{percent(bands.probability)} band"
        handles.append(
            ax.fill_between(nu, bands.total.lower, bands.total.upper, label=label, **style.BAND)
        )
    return handles


def _legend(ax: Axes, handles: list[Any]) -> None:
    ax.legend(
        handles=handles,
        loc="upper right",
        ncols=2,
        columnspacing=0.9,
        handletextpad=0.5,
        labelspacing=0.3,
        handlelength=1.9,
    )
