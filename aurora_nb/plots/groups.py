"""A study's samples, with the means of their groups or their trends."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE
from matplotlib.patches import Patch

from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.plots import style
from aurora_nb.plots.marks import group_look
from aurora_nb.plots.series import draw_series
from aurora_nb.studies.design import ALL
from aurora_nb.studies.rounding import percent
from aurora_nb.studies.series import Member, Series
from aurora_nb.studies.study import Study

_ACROSS = np.array([-0.42, 0.42])  # the width of a group


def plot_groups(study: Study, name: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each sample's interval, over the mean or the trend of its group.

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
    found, members = study.quantities[chosen], []
    for sample in study.samples:
        group, rows = design.group_of(sample), {n: v.row for n, v in sample.values.items()}
        members.append(
            Member(sample.name, sample.entry(design.against) or group, group, True, True, rows)
        )

    def beneath(axes: Axes, groups: list[str]) -> list[Any]:
        keys: dict[str, Any] = {}
        share = percent(study.probability)
        for group, effects in found.estimates.items():
            index = groups.index(group)
            colour = group_look(index)["color"]
            if not design.against and effects["mean"].limit:
                mean = effects["mean"]
                alike = [s.values.get(chosen) for s in study.samples if design.group_of(s) == group]
                only_limits = all(value.is_limit for value in alike if value)
                level, look = getattr(mean, mean.limit or ""), _limit_look(mean.limit, only_limits)
                axes.plot(index + _ACROSS, [level] * 2, color=colour, zorder=1, **look)
                why = "samples are limits" if only_limits else "not told from zero"
                label = f"Mean: {share} {mean.limit} limit\n({why})"
                keys[label] = Line2D([], [], color=style.GREY, label=label, **look)
                continue
            if design.against:
                own = design.positions([s for s in study.samples if design.group_of(s) == group])
                x = np.linspace(own.min(), own.max(), 50)
                curves = design.columns(x) @ np.array([one.draws for one in effects.values()])
                tail = (1 - study.probability) / 2
                ends = np.quantile(curves, [tail, 0.5, 1 - tail], axis=1)
                low, middle, high = ends if design.kelvin is None else np.exp(ends)
            else:
                x, mean = index + _ACROSS, effects["mean"]
                low, middle, high = np.outer([mean.lower, mean.median, mean.upper], [1, 1])
            axes.fill_between(x, low, high, color=colour, alpha=0.16, lw=0, zorder=0)
            axes.plot(x, middle, color=colour, zorder=1)
            label = f"{'Trend' if design.against else 'Mean'}, {share} interval"
            keys[label] = Patch(color=style.GREY, alpha=0.25, lw=0, label=label)
        return list(keys.values())

    column = design.against or design.by or ALL
    by = design.by if design.against else column
    return draw_series(
        Series(column, members, study.probability, by, design.per), chosen, ax, beneath
    )


def _limit_look(limit: str | None, only_limits: bool) -> dict[str, Any]:
    """Return a broken line with arrowheads, which point to the values that are allowed."""
    return {
        "ls": ":" if only_limits else "--",
        "marker": CARETDOWNBASE if limit == "upper" else CARETUPBASE,
        "ms": 6,
        "mew": 0,
    }
