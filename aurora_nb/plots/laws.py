"""Each sample's value of a parameter along a column, with its law; and so the Arrhenius plot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.columns import in_order
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.prose import percent
from aurora_nb.model.laws import TREND
from aurora_nb.plots import labels, style
from aurora_nb.plots.marks import draw_mark, group_look, mark_keys
from aurora_nb.studies import law_curves
from aurora_nb.studies.collection import Collection, Results, collected
from aurora_nb.studies.conditions import (
    Column,
    chosen_time,
    group_of,
    laws_of,
    temperature_column,
)
from aurora_nb.studies.quantities import estimate_of, known_names, listed_names
from aurora_nb.uncertainty.posterior import Posterior

_WIDE = 100  # Values that differ by more than this factor get a logarithmic axis.
_RANGE: dict[str, Any] = {"ls": "--", "lw": 0.6}


@dataclass(frozen=True)
class Panel:
    """A quantity against a column; or, if that is ``thermal`` and so in K, against 1000/T."""

    name: str
    column: Column
    thermal: bool

    def places(self, numbers: Any) -> Any:
        """Return where numbers of the column lie on the axis."""
        return 1000 / numbers if self.thermal else numbers


def plot_law(
    series: Results,
    names: str | Iterable[str] | None = None,
    *,
    axes: Any = None,
    probability: float | None = None,
) -> np.ndarray:
    """Draw each sample's value, its law with a band, and the range of the scatter about that.

    An Arrhenius or a VFT law is drawn against 1000/T. A law that is not determined is not drawn.

    Parameters
    ----------
    series
        A series that was fitted with laws.
    names
        Parameters that follow a law; by default all whose laws have a column.
    axes
        One for each; by default on a new figure.
    probability
        Of the intervals and the bands; by default the run's own.
    """
    study = collected(series)
    return _draw(study, law_panels(study, names), axes, probability)


def plot_arrhenius(
    runs: Results,
    names: str | Iterable[str] | None = None,
    *,
    against: str | None = None,
    temperature_unit: str | None = None,
    axes: Any = None,
    probability: float | None = None,
) -> np.ndarray:
    """Draw times on a logarithmic axis against 1000/T, with any laws as :func:`plot_law` does.

    Parameters
    ----------
    runs
        A series or a batch's folder; or posteriors, as a list or by label.
    names
        Any positive quantities. By default those with an Arrhenius or a VFT law; or else the first
        time of the dynamics that is not shared.
    against, temperature_unit
        The column of temperatures, and ``"C"`` or ``"K"``, where the headings do not show them.
    axes, probability
        As for :func:`plot_law`.
    """
    study = collected(runs)
    return _draw(
        study, arrhenius_panels(study, names, against, temperature_unit), axes, probability
    )


def law_panels(study: Collection, names: str | Iterable[str] | None = None) -> list[Panel]:
    """Return a panel for each of these parameters, or else for each law that has a column."""
    usual = [name for name, law in laws_of(study.first).items() if law.columns]
    if not (usual and study.series):
        raise SettingsError("this figure needs a series that has a law with a column")
    panels = []
    for name in listed_names(names or usual):
        laws = [law for law in law_curves.laws_behind(study.first, name) if law.columns]
        if not laws:
            raise ParameterError(f"{name} has no law with a column; {', '.join(usual)} has")
        columns = []
        for key, heading in laws[-1].columns.items():
            numbers = {label: law_curves.numbers_of(run)[key] for label, run in study.items()}
            columns.append(replace(Column.of(study, heading), values=numbers))
        fullest = max(columns, key=lambda column: len({*column.values.values()}))
        panels.append(Panel(name, fullest, laws[-1].is_thermal))
    return panels


def arrhenius_panels(
    study: Collection,
    names: str | Iterable[str] | None = None,
    against: str | None = None,
    temperature_unit: str | None = None,
) -> list[Panel]:
    """Return a panel against 1000/T for each of these quantities, or else for the usual ones."""
    if (column := Column.of(study, against) if against else temperature_column(study)) is None:
        raise SettingsError("no column seems to hold temperatures; name it with " + Use("against"))
    thermal = [
        name
        for name, law in laws_of(study.first).items()
        if law.is_thermal and study.series and column.heading in law.columns.values()
    ]
    kelvin = law_panels(study, thermal)[0].column if thermal else column.in_kelvin(temperature_unit)
    chosen = known_names(names or thermal or chosen_time(study, None), study.glossary)
    return [Panel(name, kelvin, True) for name in chosen]


def _draw(study: Collection, panels: list[Panel], axes: Any, share: float | None) -> np.ndarray:
    interval, count = study.first.settings.interval(share, None), len(panels)
    shape = (-(-count // 2), 2) if count > 1 and axes is None else (1, count)
    size = style.ONE_COLUMN if count == 1 else style.TWO_COLUMNS, 0.8 + 2.6 * shape[0]
    groups = in_order(map(group_of, study.values()))
    with style.panels(axes, shape, size) as grid:
        shown, keys = grid.ravel()[:count], []
        for ax, panel in zip(shown, panels, strict=True):
            keys += _panel(ax, study, panel, groups, interval)
        for index, group in enumerate(filter(None, groups)):
            label = labels.literal(group, 20)
            keys.append(Line2D([], [], ls="none", ms=4, label=label, **group_look(index)))
        keys = list({key.get_label(): key for key in keys}.values())
        labels.literal_legend(shown[0], keys, axes is None, 2 * min(count, 2))
        labels.stamp(shown[0], *study.values())
        for spare in grid.ravel()[count:]:
            spare.set_axis_off()
        if axes is None and count > 1:
            labels.letter(shown)
    return shown


def _panel(
    ax: Axes, study: Collection, panel: Panel, groups: list[str], interval: tuple[float, str]
) -> list[Any]:
    """Draw one quantity, and return the keys for a legend."""
    name, kinds, measured = panel.name, set(), list[float]()
    factor = study.glossary[name].read.factor
    for label, run in study.items():
        if run.has(name):
            row = estimate_of(run, name, *interval).summary()
            place, index = panel.places(panel.column.values[label]), groups.index(group_of(run))
            kinds.add(draw_mark(ax, "y", place, row, factor, run.usable, index))
            ends = {None: ("lower", "upper"), "both": ()}.get(row["limit"], (row["limit"],))
            measured += [factor * row[end] for end in ends]
    if not kinds:
        study.first.draws(name)  # It says why there is none.
    if panel.thermal and max(measured, default=1) <= 0:
        raise ParameterError(f"{name} is not positive, so it has no Arrhenius plot")
    keys = mark_keys("y", kinds, interval[0], all(run.usable for run in study.values()))
    law = laws_of(study.first).get(name)
    for index, group in enumerate(groups if law and study.series else ()):
        own = [label for label, run in study.items() if group_of(run) == group]
        keys += _law(ax, study, own, panel, group_look(index)["color"], interval[0])
    is_wide = 0 < _WIDE * min(measured, default=0) < max(measured, default=0)
    if panel.thermal or is_wide or (law and law.kind == TREND):
        labels.log_scale(ax, "y")
        _keep_in_view(ax, kinds, [value for value in measured if value > 0])
    ax.set_ylabel(labels.with_unit(study.glossary[name]))
    if panel.thermal:
        _thermal_axes(ax)
    else:
        ax.set_xlabel(labels.literal(panel.column.label), **labels.as_text())
    return keys


def _keep_in_view(ax: Axes, kinds: set[str], measured: list[float]) -> None:
    """A limit's line runs to a bound, which may be decades away, and must not set the scale."""
    if measured and kinds & {"upper", "lower", "both"}:
        margin = max(3, (max(measured) / min(measured)) ** 0.15)
        ax.set_ylim(min(measured) / margin, max(measured) * margin)


def _thermal_axes(ax: Axes) -> None:
    def inverse(x: Any) -> Any:
        return 1000 / np.maximum(x, 1e-3)

    ax.set_xlabel(r"$1000/T$ ($\mathrm{K^{-1}}$)")
    top = ax.secondary_xaxis("top", functions=(inverse, inverse))
    top.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    top.set_xlabel("$T$ (K)")


def _law(
    ax: Axes, study: Collection, own: list[str], panel: Panel, colour: str, share: float
) -> Iterator[Any]:
    """Draw the law of one group's samples, and yield the keys for a legend."""
    first, name = study[own[0]], panel.name
    title = laws_of(first)[name].title.rpartition(" of ")[0].removeprefix("the ")
    title = title[0].upper() + title[1:]
    if not law_curves.is_determined(first, name):
        whose = f" of {group}" if (group := group_of(first)) else ""
        yield Line2D(
            [], [], ls="none", label=labels.literal(title + whose, 28) + ":\nnot determined"
        )
        return
    numbers = np.array([panel.column.values[label] for label in own])
    if law_curves.is_curve(first, name, panel.column.heading):
        at = np.linspace(numbers.min(), numbers.max(), 80)
        columns = _columns(first, panel, own[0], at)
        pieces = [(panel.places(at), law_curves.law_bands(first, name, share, columns))]
    else:  # It depends on more than this column, so each sample gets a short piece.
        places = panel.places(numbers)
        across = 0.02 * (np.ptp(places) or 1.0) * np.array([-1, 1])
        bands = (law_curves.law_bands(study[label], name, share) for label in own)
        pieces = [(place + across, band) for place, band in zip(places, bands, strict=True)]
    factor = study.glossary[name].read.factor
    for x, (law, samples) in pieces:
        low, middle, high = (np.broadcast_to(factor * ends, x.shape) for ends in law)
        ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0, zorder=0)
        ax.plot(x, middle, color=colour, lw=0.8, zorder=1)
        for end in (samples.lower, samples.upper) if samples else ():
            ax.plot(x, np.broadcast_to(factor * end, x.shape), color=colour, zorder=1, **_RANGE)
    yield Line2D([], [], color=style.GREY, lw=0.8, label=title)
    yield Patch(color=style.GREY, alpha=0.25, lw=0, label=f"{percent(share)} band")
    if pieces[0][1].samples:
        yield Line2D([], [], color=style.GREY, label=f"{percent(share)} of samples", **_RANGE)


def _columns(run: Posterior, panel: Panel, label: str, at: Floats) -> dict[str, Floats]:
    """Return numbers of the panel's column as each law takes them. A formula may take °C."""
    numbers, laws = law_curves.numbers_of(run), law_curves.laws_behind(run, panel.name)
    beyond = at - panel.column.values[label]
    return {key: numbers[key] + beyond for law in laws for key in law.columns}
