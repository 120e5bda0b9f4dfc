"""The words, symbols and tick labels on a figure."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from aurora_nb.base.labels import one_line
from aurora_nb.base.notices import Judged, alarm
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.profile import Profile
from aurora_nb.plots.fonts import with_fallbacks

_ALARM = "#B00020"


def symbol(row: Parameter) -> str:
    """Return a quantity's symbol."""
    return f"${row.latex}$"


def with_unit(row: Parameter, text: str | None = None) -> str:
    """Return a quantity's symbol, or ``text``, and the unit that ``row.read`` scales it to."""
    unit, text = row.read.latex_unit, text or symbol(row)
    return f"{text} (${unit}$)" if unit else text


def frequency_label(nucleus: str) -> str:
    """Return the label of an axis of frequencies."""
    element = nucleus.lstrip("0123456789")
    return rf"$^{{{nucleus.removesuffix(element)}}}${element} Larmor frequency $\nu$ (MHz)"


def profile_labels(profile: Profile) -> dict[str, Any]:
    """Return the labels of a panel of R1 against frequency, as keywords of ``ax.set``."""
    frequency, rate = of_profiles([profile])
    return {"xlabel": frequency, "ylabel": with_unit(rate)}


def of_profiles(profiles: Sequence[Profile]) -> tuple[str, Parameter]:
    """Return the label of several profiles' frequencies, and the row of their R₁, or r₁."""
    rate = Glossary.joined((Glossary(per=p.per) for p in profiles), ["r0"])["r0"]
    rate = replace(rate, latex="r_1" if profiles[0].per else "R_1")
    nucleus, *others = {p.nucleus for p in profiles}
    return r"Larmor frequency $\nu$ (MHz)" if others else frequency_label(nucleus), rate


def literal(text: str, width: int = 48) -> str:
    """Return the user's text in lines of ``width``. Show it with :func:`as_text`."""
    return textwrap.fill(one_line(text), width)


def as_text() -> dict[str, Any]:
    """Return the properties that keep text from being read as a formula, in any script."""
    families = with_fallbacks(mpl.rcParams["font.family"])
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def literal_legend(
    ax: Axes, keys: list[Any], own_figure: bool, columns: int, title: str = ""
) -> Any:
    """Add a legend that holds the user's text: below a figure of our own, or on the user's axes."""
    labels = [key.get_label() for key in keys]  # Left to itself, a legend drops "_a".
    if own_figure:
        legend = ax.figure.legend(keys, labels, loc="outside lower center", ncols=columns)
    else:
        legend = ax.legend(keys, labels)
    for text in legend.get_texts():
        text.set(**as_text())
    if title:
        legend.set_title(title)
        legend.get_title().set(size=legend.get_texts()[0].get_fontsize(), ma="center", **as_text())
    return legend


def stamp(ax: Axes, *results: Judged, loc: Literal["center", "right"] = "right") -> None:
    """Say above the axes that a result is unusable. A title does not displace it."""
    if mark := alarm(*results):
        ax.set_title(mark, loc=loc, color=_ALARM, fontweight="bold")


def letter(axes: Iterable[Axes]) -> None:
    """Mark panels (a), (b), and so on."""
    for ax, mark in zip(axes, "abcdefghijklmnopqrstuvwxyz", strict=False):
        ax.set_title(f"({mark})", loc="left", fontweight="bold")


def log_scale(ax: Axes, which: str) -> None:
    """Make the ``"x"`` or ``"y"`` axis logarithmic, with labels such as 0.1, 2 and 50."""
    ax.set(**{f"{which}scale": "log"})
    axis: Axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(_LogTicks())
    axis.set_major_formatter(_LogLabels())
    axis.set_minor_formatter(ticker.NullFormatter())


class _LogTicks(ticker.LogLocator):
    """Decades on a long axis; more on a short one, which might hold no decade at all."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        span = abs(np.log10(vmax / vmin))
        room = self.axis.get_tick_space() if self.axis else 9
        if span < 0.7:
            ticks = np.asarray(ticker.MaxNLocator(min(max(room, 2), 6)).tick_values(vmin, vmax))
            return ticks[ticks > 0]
        if span < 2.7 and 3 * span <= room:
            return ticker.LogLocator(subs=(1, 2, 5), numticks=9).tick_values(vmin, vmax)
        return super().tick_values(vmin, vmax)


class _LogLabels(ticker.Formatter):
    """Plain numbers; or powers of ten throughout, where some would be long."""

    def format_ticks(self, values: Any) -> list[str]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (0, np.inf)
        if all(9e-4 < value < 2e4 for value in values if low <= value <= high):
            return [self(value) for value in values]
        parts = (f"{value:.2e}".split("e") for value in values)
        return [
            "$"
            + (rf"{float(factor):g}\times" if float(factor) != 1 else "")
            + f"10^{{{int(power)}}}$"
            for factor, power in parts
        ]

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}"
