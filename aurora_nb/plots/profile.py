"""The measured profile with its fit: whole, around the peaks, and as residuals."""

from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.base.prose import percent
from aurora_nb.estimator.result import Fit
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.model.registry import DISTRIBUTION, PLUS
from aurora_nb.model.sweeps import NON_POLARISED, ORDER, SPACING
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import scale_name
from aurora_nb.plots import style
from aurora_nb.plots.labels import letter, log_scale, profile_labels, stamp, symbol
from aurora_nb.plots.limits import note_if_below, when_widened
from aurora_nb.studies.curves import Quoted, Result, parts_drawn
from aurora_nb.uncertainty.bands import Band

#: Where the peaks of amide nitrogen lie, in MHz: the zoom of a fit that has none.
_USUAL_PEAKS = (1.5, 3.6)

_POINTS: dict[str, Any] = {"ls": "none", "ms": 2.8, "mew": 0.6, "zorder": 4}
_USED: dict[str, Any] = {**_POINTS, "marker": "o", "color": "black", "mfc": "white"}
_LEFT_OUT: dict[str, Any] = {**_POINTS, "marker": "x", "color": style.VERMILION, "ms": 4, "mew": 1}
_OUTLIER: dict[str, Any] = {**_LEFT_OUT, "marker": "X", "mfc": "white", "ms": 5, "mew": 0.7}
_BASELINE: dict[str, Any] = {"color": "black", "lw": 0.7}
_ORIGINS = {ORDER: " (found)", SPACING: " (found)", NON_POLARISED: " (NP)"}
_OF_TERMS = (style.ORANGE, style.SKY, style.PURPLE, "0.55")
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
    """Draw the data, the median curve, its band and its terms, on log axes.

    Parameters
    ----------
    result
        A posterior; or a fit, whose optimum is drawn, with no band.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the band; by default the run's own.
    """
    with style.panel(ax, 3.2) as shown:
        _legend(shown, _whole(shown, Quoted(result, probability)), ax is None)
        stamp(shown, result)
    return shown


def plot_peaks(result: Result, *, ax: Axes | None = None, probability: float | None = None) -> Axes:
    """Draw the region of the peaks on linear axes, with the baseline R0 + R^HH.

    The parameters are those of :func:`plot_profile`. For a fit without peaks, it shows the
    points nearest to where they would be.
    """
    with style.panel(ax, 2.9) as shown:
        _legend(shown, _zoom(shown, Quoted(result, probability)), ax is None)
        stamp(shown, result)
    return shown


def plot_residuals(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw data minus fit, over the standard deviation that the intervals assume.

    The parameters are those of :func:`plot_profile`.
    """
    with style.panel(ax, 1.7) as ax:
        _residuals(ax, Quoted(result))
        stamp(ax, result)
    return ax


def plot_overview(
    result: Result, *, axes: Any = None, probability: float | None = None, stacked: bool = False
) -> np.ndarray:
    """Draw the profile, its residuals and any peaks, in one figure two columns wide.

    ``axes`` are three, in that order; a fit without peaks needs only two. ``stacked`` puts all in
    one column. The other parameters are those of :func:`plot_profile`.
    """
    quoted = Quoted(result, probability)
    zooms = quoted.fit.has_peaks or np.size(axes) == 3

    def arrange(figure: Any) -> np.ndarray:
        if not zooms:
            mosaic = figure.subplot_mosaic("a;b", height_ratios=(3.2, 1))
            figure.panel_of_peaks = "c"
        elif stacked:
            mosaic = figure.subplot_mosaic("a;b;c", height_ratios=(3.2, 1, 2.6))
        else:
            mosaic = figure.subplot_mosaic("ac;bc", height_ratios=(3.2, 1), width_ratios=(1.35, 1))
        mosaic["b"].sharex(mosaic["a"])
        return np.array([mosaic[key] for key in sorted(mosaic)])

    size = (style.ONE_COLUMN, 6.4 if zooms else 4.2) if stacked else (style.TWO_COLUMNS, 3.9)
    with style.panels(axes, (3 if zooms else 2,), size, arrange) as shown:
        whole, residuals = shown[:2]
        keys, peak_keys = _whole(whole, quoted), _zoom(shown[2], quoted) if zooms else []
        _residuals(residuals, quoted)
        stamp(whole, result)
        if axes is None:
            _legend(whole, keys + peak_keys, True)
            whole.set_xlabel("")
            whole.tick_params(labelbottom=False)
            whole.figure.align_ylabels(shown)
            letter(shown)
        else:
            _legend(whole, keys, False)
            if zooms:
                _legend(shown[2], peak_keys, False)
    return shown


def _whole(ax: Axes, quoted: Quoted) -> list[Any]:
    fit, rates = quoted.fit, quoted.rates
    nu = quoted.grid(*fit.profile.frequency_mhz[[0, -1]])
    parts = quoted.parts(nu)
    handles = _data(ax, quoted, np.ones(rates.size, bool)) + _curve(ax, quoted, nu, parts["total"])
    peaks = parts["quadrupolar"].median
    pieces = {name: band.median for name, band in quoted.pieces(nu).items()}
    is_sum = PLUS in fit.model.form
    looks = {
        "dipolar": ("Dispersion" if is_sum else _name_of_dispersion(fit), style.GREEN, "--"),
        "quadrupolar": (r"$R^{\mathrm{HN}}$", style.VERMILION, "-."),
        "offset": (symbol(PARAMETERS["r0"]), style.GREY, ":"),
    }
    terms = [(parts[part].median, *looks[part]) for part in looks if part in parts_drawn(fit)]
    # Low enough to show each term's top, but never so low that the data are squeezed.
    curves = [values for values, *_ in terms]
    if fit.settings.is_of_agents:  # Beside an agent, the solvent's R0 is of no interest.
        curves = [*pieces.values(), parts["dipolar"].median]
    tops = [values.max() for values in curves if values.any()]
    lowest = min(min(tops, default=np.inf) / 2, peaks.max() / 7 or np.inf)
    bottom = max(min(rates.min() / 1.3, lowest), rates.min() / 30)
    for values, label, colour, dashes in terms:
        if values.any():
            handles += ax.plot(nu, values, color=colour, ls=dashes, label=label)
            note_if_below(ax, handles[-1], bottom)
        else:
            handles += ax.plot([], [], color=colour, ls=dashes, label=f"{label} = 0")
    if is_sum:
        for (name, values), colour in zip(pieces.items(), cycle(_OF_TERMS), strict=False):
            handles += ax.plot(nu, values, color=colour, lw=0.7, label=_title(fit, name))
            note_if_below(ax, handles[-1], bottom)
    elif len(pieces) > 1:
        each = np.transpose([*pieces.values()])
        handles += ax.plot(nu, each, color=style.GREEN, lw=0.5, label="Components")[:1]
    log_scale(ax, "x")
    log_scale(ax, "y")
    top = max(rates.max(), parts["total"].median.max())
    ax.set(**profile_labels(quoted.fit.profile), ylim=(bottom, top * (top / bottom) ** 0.05))
    return handles


def _name_of_dispersion(fit: Fit) -> str:
    return r"$R^{\mathrm{HH}}$" if fit.model.form == DISTRIBUTION else fit.model.label


def _title(fit: Fit, piece: str) -> str:
    """Call a piece of a sum by its term's label, and keep any number."""
    form, space, number = piece.partition(" (")
    labels = {term.form: term.label for term in fit.model.dynamics.terms}
    return labels.get(form, form.capitalize()) + space + number


def _positions(quoted: Quoted) -> dict[str, float]:
    """Return ν− and ν+ of each nitrogen site, by name."""
    names = quoted.fit.model.named(Peaks, ("nu_minus", "nu_plus"))
    return {name: quoted.value(name) for name in names}


def peak_range(quoted: Quoted) -> tuple[float, float]:
    """Return the frequencies that a zoom on the peaks spans."""
    measured, (low, high) = quoted.fit.profile.frequency_mhz, _USUAL_PEAKS
    if positions := _positions(quoted).values():
        low, high = 0.7 * min(positions), 1.3 * max(positions)
    if np.count_nonzero((measured >= low) & (measured <= high)) < 5:
        nearest = measured[np.argsort(np.abs(np.log(measured**2 / (low * high))))[:5]]
        if not quoted.fit.has_peaks:
            low, high = nearest.min(), nearest.max()
        low, high = min(low, 0.95 * nearest.min()), max(high, 1.05 * nearest.max())
    return low, high


def _zoom(ax: Axes, quoted: Quoted) -> list[Any]:
    measured, (low, high) = quoted.fit.profile.frequency_mhz, peak_range(quoted)
    parts = quoted.parts(nu := quoted.grid(low, high, 80))
    inside, outliers = (measured >= low) & (measured <= high), quoted.fit.outliers
    handles = _data(ax, quoted, inside & ~outliers)
    handles += _curve(ax, quoted, nu, parts["total"])
    if quoted.fit.has_peaks:
        total = parts["total"].median
        baseline = total - parts["quadrupolar"].median
        label = r"$R_0 + R^{\mathrm{HH}}$" if quoted.fit.model.form == DISTRIBUTION else "Baseline"
        handles += ax.plot(nu, baseline, label=label, **_BASELINE)
        for place, (name, at) in enumerate(_positions(quoted).items()):
            foot = float(np.interp(at, nu, baseline))
            ax.vlines(at, foot, np.interp(at, nu, total), style.GREY, ":", lw=0.7)
            below: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top"}
            # A second site's labels stand lower, since its lines may lie close to the first's.
            offset = (-2, -4 if place < 2 else -13)
            ax.annotate(symbol(quoted.fit.glossary[name]), (at, foot), offset, **below)
    bottom, top = ax.get_ylim()
    handles += _outliers(ax, quoted, quoted.rates, inside, bottom, top)
    room = (0.1 if quoted.fit.sites > 1 else 0.04) * (top - bottom)  # for those labels
    ax.set(**profile_labels(quoted.fit.profile), xlim=(low, high), ylim=(bottom - room, top))
    when_widened(ax, partial(_beyond_zoom, ax, quoted, low, high))
    return handles


def _beyond_zoom(ax: Axes, quoted: Quoted, low: float, high: float) -> tuple[Floats, Floats]:
    measured = quoted.fit.profile.frequency_mhz
    drawn = _data(ax, quoted, (measured < low) | (measured > high))
    for start, end in ((measured[0], low), (high, measured[-1])):
        if start < end:
            parts = quoted.parts(nu := quoted.grid(start, end, 120))
            drawn += _curve(ax, quoted, nu, parts["total"])
            if quoted.fit.has_peaks:
                ax.plot(nu, parts["total"].median - parts["quadrupolar"].median, **_BASELINE)
    for part in drawn:
        part.set_label("_again")  # A legend leaves out such labels.
    return measured, quoted.rates


def _residuals(ax: Axes, quoted: Quoted) -> None:
    nu, scaled = quoted.fit.profile.frequency_mhz, (quoted.rates - quoted.fitted) / quoted.noise
    ax.axhspan(-2, 2, color=style.PALE, lw=0)
    ax.axhline(0, color=style.BLUE, lw=0.8)
    reach = max(3.2, 1.15 * np.abs(scaled[~quoted.fit.outliers]).max())
    for points, look, _ in _groups(quoted)[:-1]:
        ax.plot(nu[points], scaled[points], **look)
    _outliers(ax, quoted, scaled, nu > 0, -reach, reach)
    log_scale(ax, "x")
    ax.set(
        **profile_labels(quoted.fit.profile) | {"ylabel": r"Residual / $\sigma$"},
        ylim=(-reach, reach),
    )
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], symmetric=True))


def _outliers(
    ax: Axes, quoted: Quoted, values: Floats, shown: Bools, bottom: float, top: float
) -> list[Any]:
    """Draw outliers without letting them set the scale. An arrowhead marks one that is off it."""
    (outliers, look, label), margin = _groups(quoted)[-1], 0.06 * (top - bottom)
    nu, places = quoted.fit.profile.frequency_mhz, values.clip(bottom + margin, top - margin)
    handles = []
    for marker, chosen in (("^", values > places), ("v", values < places), ("X", values == places)):
        if (points := outliers & shown & chosen).any():
            own: dict[str, Any] = {**look, "marker": marker}
            own["label"] = label if marker == "X" else "Outlier, off the scale"
            handles += ax.plot(nu[points], places[points], **own)
    return handles


def _groups(quoted: Quoted) -> list[tuple[Bools, dict[str, Any], str]]:
    """Return the points that look alike, with that look and its label. The outliers come last."""
    fit = quoted.fit
    groups = [(fit.used, _USED, "Data ± σ")]
    if (scales := fit.model.scales) is not None:
        groups = []
        for sweep, (marker, face) in zip(sorted(scales.sweeps), cycle(_SWEEP_MARKS)):
            points = fit.used & (fit.sweeps.index == sweep)
            name = f"Sweep {sweep + 1}{_ORIGINS.get(fit.sweeps.origins[sweep], '')}"
            label = f"{name} ÷ {quoted.value(scale_name(sweep)):.2f}"
            groups.append((points, _USED | {"marker": marker, "mfc": face}, label))
    numbers = [str(number) for number in np.flatnonzero(fit.outliers) + 1]
    outliers = f"Outlier{'s' if len(numbers) > 1 else ''}, left out (no. {', '.join(numbers)})"
    return [
        *groups,
        (~fit.used & ~fit.outliers, _LEFT_OUT, "Excluded"),
        (fit.outliers, _OUTLIER, outliers),
    ]


def _data(ax: Axes, quoted: Quoted, shown: Bools) -> list[Any]:
    """Draw the points at the common level of their sweeps, with the noise that is assumed."""
    nu, handles = quoted.fit.profile.frequency_mhz, []
    for chosen, look, label in _groups(quoted):
        if (points := chosen & shown).any():
            values = nu[points], quoted.rates[points], quoted.noise[points]
            handles.append(ax.errorbar(*values, elinewidth=0.6, label=label, **look))
    return handles


def _curve(ax: Axes, quoted: Quoted, nu: Floats, total: Band) -> list[Any]:
    label = "Median" if quoted.share else "Optimum"
    handles: list[Any] = [*ax.plot(nu, total.median, color=style.BLUE, label=label, zorder=3)]
    if quoted.share:
        label = f"{percent(quoted.share)} band"
        handles.append(ax.fill_between(nu, total.lower, total.upper, label=label, **style.BAND))
    return handles


def _legend(ax: Axes, handles: list[Any], own_figure: bool) -> None:
    """Put the keys below a figure of our own; on the user's axes, where they hide least."""
    keys = list({handle.get_label(): handle for handle in handles}.values())
    look: dict[str, Any] = {"columnspacing": 1.2, "handletextpad": 0.5, "labelspacing": 0.3}
    if own_figure:
        columns = 8 if ax.figure.get_figwidth() > 1.5 * style.ONE_COLUMN else 3  # type: ignore[union-attr]
        if any(mark in key.get_label() for key in keys for mark in _ORIGINS.values()):
            columns = 2 * columns // 3  # Those keys are longer.
        columns = -(-len(keys) // -(-len(keys) // columns))
        ax.figure.legend(handles=keys, loc="outside lower center", ncols=columns, **look)
    else:
        ax.legend(handles=keys, loc="best", ncols=2, **look)
