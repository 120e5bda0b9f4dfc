"""The look that all figures share, and the axes that they are drawn on."""

import io
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from aurora_nb.base.errors import SettingsError
from aurora_nb.plots import fonts

MM = 1 / 25.4
ONE_COLUMN, TWO_COLUMNS = 85 * MM, 175 * MM

# Okabe and Ito's colour-blind safe palette. Curves differ in their dashes too, for grey print.
BLUE, SKY, ORANGE, VERMILION, GREEN = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73"
PURPLE, GREY, PALE = "#CC79A7", "#666666", "#E4E4E4"

BAND: dict[str, Any] = {"color": SKY, "alpha": 0.45, "lw": 0}
OPTIMUM: dict[str, Any] = {
    "marker": "X",
    "ls": "none",
    "color": VERMILION,
    "mec": "white",
    "mew": 0.5,
    "ms": 6,
    "zorder": 5,
    "clip_on": False,
}

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.labelsize": 8,
    "axes.titlesize": 8,
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.grid": False,
    "axes.formatter.useoffset": False,
    "figure.titlesize": 9,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "text.usetex": False,
    "text.parse_math": True,
    # Publishers refuse Matplotlib's default Type 3 fonts.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "aurora-nb",
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.minor.width": 0.5 for axis in "xy"},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.6 for axis in "xy"},
}

# Matplotlib's settings and its formula parser are global, and a cluster's workers may be threads.
_LOCK = threading.RLock()


@contextmanager
def journal_style(font: str | None = None) -> Iterator[None]:
    """Apply the style within the block, and then put the user's settings back.

    Without the name of a ``font``, one that the user or an outer block has set stays in force.
    """
    with _LOCK, fonts.any_weight(), mpl.rc_context(_STYLE | fonts.settings(font)):
        yield


@contextmanager
def style_of(figure: Figure) -> Iterator[None]:
    """Apply the style with the font that a figure was made in."""
    font = figure.font if isinstance(figure, JournalFigure) else {}
    with _LOCK, fonts.any_weight(), mpl.rc_context(_STYLE | font):
        yield


class _Numbers(ScalarFormatter):
    """Tick labels as plain text, since each formula takes milliseconds to parse."""

    def get_offset(self) -> str:
        """Return a common factor as a power of ten, not as 1e-5."""
        factor = super().get_offset().replace("−", "-")
        return re.sub(r"^1e(-?\d+)$", r"$\\times\\mathdefault{10^{\1}}$", factor)


class JournalFigure(Figure):
    """A figure that keeps its style when it is saved, and shows in a notebook without pyplot."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Matplotlib looks up the fonts of formulas when it draws them, not when they are added.
        with _LOCK, fonts.any_weight():
            self.font = fonts.settings()
        #: Axes whose labels stand in one line, with the points of padding that each needs for it.
        self.aligned: list[dict[Axis, float]] = []
        #: The letter of a panel that it would have had for a fit with peaks.
        self.panel_of_peaks = ""

    def add_subplot(self, *args: Any, **kwargs: Any) -> Any:
        ax = super().add_subplot(*args, **kwargs)
        for axis in (ax.xaxis, ax.yaxis):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_Numbers(useMathText=False))
                axis.isDefault_majfmt = True  # Dates and categories may still bring their own.
        for side in ("left", "right", "top"):  # They add nothing to a panel's size, but are slow.
            ax.spines[side].set_in_layout(False)
        return ax

    def choose_embedding(self) -> None:
        """Before saving: allow for the fonts from which the user's text takes its letters."""
        with style_of(self):
            self.font |= fonts.embedding(self)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        self.choose_embedding()
        with style_of(self):
            super().savefig(*args, **kwargs)

    def draw(self, renderer: Any) -> None:
        with style_of(self):
            for group in self.aligned:
                _align(group, renderer)
            super().draw(renderer)

    def get_tightbbox(self, *args: Any, **kwargs: Any) -> Any:
        with style_of(self):
            return super().get_tightbbox(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


def align_labels(group: Sequence[Axis]) -> None:
    """Put the labels of a row's x axes, or of a column's y axes, in one line.

    Matplotlib's own way measures the ticks of the whole group for each label, at each step of the
    layout. That is slow in a large grid, so a figure of ours measures them once.
    """
    figure: Any = group[0].figure
    if isinstance(figure, JournalFigure):
        figure.aligned.append(dict.fromkeys(group, 0.0))
    else:
        align = figure.align_xlabels if isinstance(group[0], XAxis) else figure.align_ylabels
        align([axis.axes for axis in group])


def _align(group: dict[Axis, float], renderer: Any) -> None:
    """Pad each label by as much as its tick labels fall short of the longest."""
    depths = {}
    for axis in (axis for axis in group if axis.get_visible()):
        axis.get_tightbbox(renderer)  # This places the label.
        left, below = axis.axes.bbox.p0 - axis.label.get_position()
        pixels = below if isinstance(axis, XAxis) else left
        depths[axis] = pixels / renderer.points_to_pixels(1) - axis.labelpad
    for axis, depth in depths.items():
        extra = max(depths.values()) - depth
        axis.labelpad += extra - group[axis]
        group[axis] = extra


@contextmanager
def panel(ax: Axes | None, height: float = 2.6, width: float = ONE_COLUMN) -> Iterator[Axes]:
    """Yield the user's axes, which keep the user's style; or new ones, of a size in inches."""
    with panels(ax, (1, 1), (width, height)) as axes:
        yield axes[0, 0]


@contextmanager
def panels(
    axes: Any,
    shape: tuple[int, ...],
    size: tuple[float, float],
    arrange: Callable[[Figure], np.ndarray] | None = None,
    **options: Any,
) -> Iterator[np.ndarray]:
    """Yield the user's axes as an array of ``shape``; or a new grid, or what ``arrange`` makes."""
    if axes is None:
        with journal_style():
            figure: Any = JournalFigure(figsize=size, dpi=300, layout="constrained")
            yield arrange(figure) if arrange else figure.subplots(*shape, squeeze=False, **options)
        return
    given, count = np.asarray(axes, dtype=object), np.prod(shape)
    if given.size != count or not all(isinstance(ax, Axes) for ax in given.flat):
        raise SettingsError(f"this figure needs {count} Matplotlib axes")
    yield given.reshape(shape)
