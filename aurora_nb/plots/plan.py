"""The figure of a plan: its fields, on the curve that they are expected to show."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.prose import percent
from aurora_nb.plots import style
from aurora_nb.plots.labels import letter, log_scale, profile_labels
from aurora_nb.studies.planning.result import Plan
from aurora_nb.uncertainty.bands import Band

_ONCE: dict[str, Any] = {"ls": "none", "marker": "o", "ms": 2.6, "mew": 0.3, "zorder": 4}
_ONCE |= {"color": style.VERMILION, "mec": "white"}
_TWICE: dict[str, Any] = _ONCE | {"marker": "s", "ms": 5, "mew": 0.7, "mfc": "none", "mec": "black"}
_RUG: dict[str, Any] = {"ls": "none", "marker": "|", "ms": 5, "mew": 0.6}


def plot_plan(plan: Plan, *, axes: Any = None) -> np.ndarray:
    """Draw the planned fields on the expected curve: over the whole range, and around the peaks.

    Parameters
    ----------
    plan
        The result of :func:`aurora_nb.plan`.
    axes
        Two, or one if the plan has no peaks or covers only those; by default on a new figure.
    """
    if not isinstance(plan, Plan):
        raise SettingsError("this figure needs the result of plan(posterior)")
    every = np.append(plan.frequency_mhz, plan.measured if plan.settings.add else [])
    ranges = [(every.min(), every.max())]
    if sites := plan.scenarios.sites:
        third = min(lines.nu_plus - lines.nu_minus for lines in sites)
        low, high = np.clip([third / 2, 1.45 * max(lines.nu_plus for lines in sites)], *ranges[0])
        if low < high and (low, high) != ranges[0]:
            ranges.append((low, high))
    size = (style.TWO_COLUMNS if len(ranges) > 1 else style.ONE_COLUMN), 3.2
    with style.panels(axes, (1, len(ranges)), size) as grid:
        shown = grid.ravel()
        keys, *_ = [_panel(ax, plan, *ends) for ax, ends in zip(shown, ranges, strict=True)]
        log_scale(shown[0], "x")
        log_scale(shown[0], "y")
        if axes is None:
            shown[0].figure.legend(
                handles=keys, loc="outside lower center", ncols=3 * len(shown) - 1
            )
            if len(shown) > 1:
                letter(shown)
        else:
            shown[0].legend(handles=keys, loc="best")
    return shown


def _panel(ax: Axes, plan: Plan, low: float, high: float) -> list[Any]:
    planned, own = (nu[(nu >= low) & (nu <= high)] for nu in (plan.frequency_mhz, plan.measured))
    nu = np.union1d(np.geomspace(low, high, 500), planned)
    band = Band.of(plan.scenarios.rates(nu), plan.probability)
    fields, counts = np.unique(planned, return_counts=True)
    twice = fields[(counts > 1) | (np.isin(fields, own) & plan.settings.add)]
    curve = "Expected" if plan.peak_limit is None else "With peaks at their limit"
    keys: list[Any] = [
        *ax.plot(nu, band.median, color=style.BLUE, label=curve),
        ax.fill_between(
            nu, band.lower, band.upper, label=f"{percent(plan.probability)} band", **style.BAND
        ),
        *ax.plot(fields, np.interp(fields, nu, band.median), label="Planned", **_ONCE),
        *ax.plot(twice, np.interp(twice, nu, band.median), label="Repeated", **_TWICE),
    ]
    along = ax.get_xaxis_transform()
    ax.plot(fields, np.full(fields.size, 0.075), color=style.VERMILION, transform=along, **_RUG)
    keys += ax.plot(own, np.full(own.size, 0.03), color=style.GREY, transform=along, **_RUG)
    keys[-1].set_label("The run's own")
    ax.margins(y=0.16)  # for the two rows of ticks
    ax.set(**profile_labels(plan.profile))
    return keys
