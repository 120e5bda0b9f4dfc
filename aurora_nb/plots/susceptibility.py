"""Profiles as susceptibilities ωR1: against the frequency, or shifted onto a master curve."""

import math
from collections.abc import Mapping
from dataclasses import replace

from matplotlib.axes import Axes

from aurora_nb.base.errors import ParameterError
from aurora_nb.base.notices import some_of
from aurora_nb.plots import labels, style
from aurora_nb.plots.all_profiles import MOST_ROWS, Trace, dots
from aurora_nb.plots.colours import Colours
from aurora_nb.studies.collection import Collection, Results, collected
from aurora_nb.studies.conditions import chosen_time, microseconds

_OMEGA = 2e6 * math.pi  # in rad/s, at 1 MHz


def plot_susceptibility(runs: Results, *, by: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw ωR1 against ν on log axes, with the median curves.

    Parameters
    ----------
    runs
        A posterior or a series; or posteriors, as a list or by label.
    by
        As for :func:`plot_profiles`.
    ax
        Where to draw; by default on a new figure.
    """
    study = collected(runs)
    return _draw(study, dict.fromkeys(study, 1.0), by, ax)


def plot_master(
    runs: Results, name: str | None = None, *, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw ωR1 against ωτ, where τ is the median of each profile's own correlation time.

    ``name`` is that of the time. By default it is the one that has a law, or else the first of the
    dynamics that is not shared. A profile that gives only a limit on it is left out, and named.
    The other parameters are those of :func:`plot_susceptibility`.
    """
    study = collected(runs)
    name = chosen_time(study, name)
    if not (shifts := shifts_of(study, name)):
        raise ParameterError(
            f"no profile gives more than a limit on {name}, so none can be shifted by it; "
            "share the amplitudes and the shape, or give the time a law"
        )
    lost = [label for label in study if label not in shifts]
    note = f"Left out, with only a limit on the time: {some_of(lost)}" if lost else ""
    return _draw(study, shifts, by, ax, rf"$\omega\,{study.glossary[name].latex}$", note)


def shifts_of(study: Collection, name: str) -> dict[str, float]:
    """Return ωτ at 1 MHz, for each profile that determines the time."""
    return {
        label: 2 * math.pi * run.median(name) * (microseconds(run, name) or 1.0)
        for label, run in study.items()
        if run.has(name) and run.limit(name) is None
    }


def _draw(
    study: Collection,
    shifts: Mapping[str, float],
    by: str | None,
    ax: Axes | None,
    xlabel: str = "",
    note: str = "",
) -> Axes:
    colours = Colours.along(study, by)
    frequency, rate = labels.of_profiles([run.fit.profile for run in study.values()])
    rate = replace(rate, latex_unit=rate.latex_unit.replace("s^{-1}", "s^{-2}", 1))
    with style.panel(ax, 3.5 if len(study) > 1 else 2.6) as shown:
        for label in (label for label in colours.labels if label in shifts):
            trace, look, shift = Trace.of(study[label]), colours.look(label), shifts[label]
            nu, rates = trace.nu[trace.used], trace.rates[trace.used]
            shown.plot(shift * nu, _OMEGA * nu * rates, **dots(look, len(shifts)))
            line = {"color": look["color"], "lw": 0.7, "zorder": 1}
            if xlabel and len(shifts) <= MOST_ROWS:  # Other profiles' points would hide it.
                line = {"color": "black", "lw": 0.5, "zorder": 3}
            shown.plot(shift * trace.grid, _OMEGA * trace.grid * trace.curve, **line)
        labels.log_scale(shown, "x")
        labels.log_scale(shown, "y")
        shown.set(
            xlabel=xlabel or frequency, ylabel=labels.with_unit(rate, rf"$\omega {rate.latex}$")
        )
        if len(study) > 1:
            title = "\n".join(labels.literal(text, 56) for text in (note, colours.title) if text)
            columns = 4 if colours.graded else 2
            labels.literal_legend(shown, colours.keys([*shifts]), ax is None, columns, title)
        labels.stamp(shown, *study.values())
    return shown
