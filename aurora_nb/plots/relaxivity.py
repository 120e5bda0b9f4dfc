"""The relaxivity of a series of concentrations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from aurora_nb.base.prose import percent
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.plots import labels, style
from aurora_nb.plots.all_profiles import dots
from aurora_nb.plots.colours import Colours
from aurora_nb.plots.marks import group_look
from aurora_nb.studies.collection import Collection, Results, collected
from aurora_nb.studies.curves import Quoted
from aurora_nb.studies.relaxivities import Relaxivity, by_group


def plot_relaxivity(
    series: Results,
    against: str | None = None,
    *,
    solvent: float | None = None,
    by: str | None = None,
    ax: Axes | None = None,
    probability: float | None = None,
) -> Axes:
    """Draw r1(ν) with its band, over each sample's (R1 − solvent)/c.

    Each group of a series, or of the column ``by``, has its own curve. The other parameters are
    those of :func:`aurora_nb.studies.relaxivity`.
    """
    study = collected(series)
    return draw_relaxivity(study, by_group(study, against, solvent, by, None, probability), ax)


def draw_relaxivity(
    study: Collection, found: Mapping[str, Relaxivity], ax: Axes | None = None
) -> Axes:
    """Draw the relaxivities of a study's groups."""
    first, several = next(iter(found.values())), len(found) > 1
    colours, keys, notes = Colours.along(study, first.column.heading), list[Any](), []
    with style.panel(ax, 3.5) as shown:
        for index, (group, one) in enumerate(found.items()):
            look, nu = group_look(index), one.frequency_mhz
            colour, solutions = look["color"] if several else "black", one.column.values.items()
            for label, c in ((label, c) for label, c in solutions if c):
                own = dots(look if several else colours.look(label), len(study))
                shown.plot(*_points(Quoted(study[label]), one, c), **own)
            shown.fill_between(nu, one.r1.lower, one.r1.upper, color=colour, alpha=0.18, lw=0)
            shown.plot(nu, one.r1.median, color=colour, lw=0.8, zorder=3)
            keys.append(Line2D([], [], ms=3, label=labels.literal(group or "No entry", 20), **look))
            notes.append(f"Solvent{f' of {group}' if several else ''}: {one.about_solvent}")
        if not several:
            keys = colours.keys([label for label, c in first.column.values.items() if c])
            keys.append(Line2D([], [], color="black", lw=0.8, label="Median"))
            notes.append(colours.title)
        keys.append(
            Patch(color="black", alpha=0.18, lw=0, label=f"{percent(first.probability)} band")
        )
        title = "\n".join(labels.literal(note, 60) for note in notes)
        labels.literal_legend(shown, keys, ax is None, 3, title)
        labels.log_scale(shown, "x")
        shown.set_xlabel(labels.frequency_label(study.first.fit.profile.nucleus))
        if per := first.column.per:
            shown.set_ylabel(labels.with_unit(PARAMETERS["r0"].per(per), "$r_1$"))
        else:
            shown.set_ylabel(labels.literal(f"r₁ ({first.pretty_unit})"), **labels.as_text())
        labels.stamp(shown, *found.values())
    return shown


def _points(quoted: Quoted, found: Relaxivity, concentration: float) -> tuple[Any, Any]:
    nu, grid = quoted.fit.profile.frequency_mhz, found.frequency_mhz
    chosen = quoted.fit.used & (nu >= grid[0]) & (nu <= grid[-1])
    solvent = np.interp(nu[chosen], grid, found.solvent.median)
    return nu[chosen], (quoted.rates[chosen] - solvent) / concentration
