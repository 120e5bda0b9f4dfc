"""A study's samples, with the means of their groups or their trends."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE
from matplotlib.patches import Patch

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.prose import percent
from aurora_nb.plots import style
from aurora_nb.plots.labels import log_scale
from aurora_nb.plots.marks import group_look
from aurora_nb.plots.series import draw_series
from aurora_nb.studies.design import ALL, Design
from aurora_nb.studies.series import Member, Series
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.intervals import interval_of

_ACROSS = np.array([-0.42, 0.42])  # the width of a group


def plot_groups(study: Study, name: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each sample's interval, over the mean or the trend of its group.

    An Arrhenius or VFT trend is drawn on a logarithmic axis, against 1000/T.

    Parameters
    ----------
    study
        The result of :func:`aurora_nb.studies.groups`.
    name
        One of its quantities; by default the first.
    ax
        Where to draw; by default on a new figure.
    """
    if not isinstance(study, Study):
        raise SettingsError("this figure needs the result of groups(...)")
    chosen, design = name or next(iter(study.quantities), ""), study.design
    if chosen not in study.quantities:
        raise ParameterError(f"{chosen} was not studied; there are {', '.join(study.quantities)}")
    members = []
    # Equal places would be set side by side, and so off a steep curve. Keep them a hair apart.
    places = _places(design, design.positions(study.samples)) + 1e-9 * np.arange(len(study.samples))
    for sample, x in zip(study.samples, places, strict=True):
        group, rows = design.group_of(sample), {n: v.row for n, v in sample.values.items()}
        entry = (sample.entry(design.against) or group) if design.kelvin is None else str(x)
        members.append(Member(sample.name, entry, group, True, True, rows))
    column = design.against or design.by or ALL
    by = design.by if design.against else column
    series = Series(column, members, study.probability, by, design.glossary)
    return draw_series(series, chosen, ax, partial(_draw_effects, study, chosen))


def _places(design: Design, positions: Floats) -> Floats:
    """Return where the column's numbers lie along the x axis."""
    return positions if design.kelvin is None else 1000 / (positions + design.kelvin)


def _band(curves: Floats, probability: float, kind: str) -> Floats:
    """Return the lower ends, medians and upper ends of the draws in each row.

    Where a highest-density interval begins is noisy, so the share below it is smoothed.
    """
    steps = np.linspace(-1, 1, len(curves))
    below = [np.mean(row < interval_of(row, probability, kind)[0]) for row in np.sort(curves)]
    tails = np.polyval(np.polyfit(steps, below, 2), steps).clip(0, 1 - probability)
    pairs = zip(curves, tails, strict=True)
    return np.array([np.quantile(row, [t, 0.5, min(t + probability, 1)]) for row, t in pairs]).T


def _draw_effects(study: Study, name: str, ax: Axes, groups: list[str]) -> list[Any]:
    """Draw the mean or the trend of each group, and return the keys for a legend."""
    design, share = study.design, percent(study.probability)
    keys, factor = dict[str, Any](), design.glossary[name].read.factor
    if design.kelvin is not None:
        log_scale(ax, "y")
        ax.set_xlabel(r"1000/$T$ (K$^{-1}$)", parse_math=True)
    for group, effects in study.quantities[name].estimates.items():
        own = [sample for sample in study.samples if design.group_of(sample) == group]
        index = groups.index(group)
        x, colour = index + _ACROSS, group_look(index)["color"]
        if design.against:
            if design.kelvin is not None:  # A sample that was left out may be colder than T₀.
                own = [s for s in own if name in s.values and not s.values[name].is_limit]
            x = np.linspace(design.positions(own).min(), design.positions(own).max(), 50)
            curves = design.curves(x, name, np.array([one.draws for one in effects.values()]))
            x, ends = _places(design, x), _band(curves, study.probability, study.kind)
            low, middle, high = factor * (ends if design.kelvin is None else np.exp(ends))
        elif (mean := effects["mean"]).limit is None:
            low, middle, high = np.outer([mean.lower, mean.median, mean.upper], [factor] * 2)
        else:
            only_limits = all(s.values[name].is_limit for s in own if name in s.values)
            # A broken line with arrowheads, which point to the values that are allowed.
            look: dict[str, Any] = {"ls": ":" if only_limits else "--", "ms": 6, "mew": 0}
            look["marker"] = CARETDOWNBASE if mean.limit == "upper" else CARETUPBASE
            ax.plot(x, [factor * getattr(mean, mean.limit)] * 2, color=colour, zorder=1, **look)
            why = "samples are limits" if only_limits else "not told from zero"
            label = f"Mean: {share} {mean.limit} limit\n({why})"
            keys[label] = Line2D([], [], color=style.GREY, label=label, **look)
            continue
        ax.fill_between(x, low, high, color=colour, alpha=0.16, lw=0, zorder=0)
        ax.plot(x, middle, color=colour, zorder=1)
        label = f"{'Trend' if design.against else 'Mean'}, {share} interval"
        keys[label] = Patch(color=style.GREY, alpha=0.25, lw=0, label=label)
    return list(keys.values())
