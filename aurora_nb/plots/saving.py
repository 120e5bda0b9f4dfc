"""Figures as PDF, SVG, EPS, PNG and TIFF files."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import get_registered_canvas_class
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL.PngImagePlugin import PngImageFile

from aurora_nb.base import checks
from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.io.atomic import replacing
from aurora_nb.io.endings import FIGURES
from aurora_nb.plots.style import JournalFigure, style_of

#: No dates, so that the same result gives the same file.
_METADATA: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

_MOST_PIXELS = 4e8


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's ending asks for."""
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in FIGURES:
        raise OutputError(f"cannot write {path}: a figure's name ends in .{', .'.join(FIGURES)}")
    return ending


def figure_of(drawn: Any) -> Figure:
    """Return the figure that holds what a plot function returned."""
    figure = np.asarray(drawn, dtype=object).ravel()[0]
    while getattr(figure, "figure", figure) is not figure:  # From axes, through any subfigures.
        figure = figure.figure
    if not isinstance(figure, Figure):
        raise SettingsError(f"expected a Matplotlib figure or axes, not a {type(drawn).__name__}")
    return figure


def render(drawn: Any, file_format: str, dpi: float) -> bytes:
    """Return a figure as the bytes of a file."""
    figure, buffer = figure_of(drawn), io.BytesIO()
    dpi = checks.number("dpi", dpi, 30)
    if np.prod(figure.get_size_inches() * dpi) > _MOST_PIXELS:
        raise SettingsError(f"the figure is too large at {dpi:g} dpi; lower the dpi")
    if isinstance(figure, JournalFigure):
        figure.choose_embedding()
    if file_format == "eps":
        # Drawn only once it would be blank, since the layout restarts the PostScript writer.
        with style_of(figure), _opaque(figure):
            figure.savefig(buffer, format="eps", dpi=dpi)
        # Matplotlib takes no metadata that would leave this one out.
        return re.sub(rb"(?m)^%%CreationDate:.*\n", b"", buffer.getvalue(), count=1)
    if file_format.startswith("tif"):  # Publishers ask for no alpha channel.
        image = PngImageFile(io.BytesIO(_printed(figure, "png", dpi))).convert("RGB")
        image.save(buffer, "tiff", compression="tiff_lzw", dpi=(dpi, dpi))
        return buffer.getvalue()
    return _printed(figure, file_format, dpi)


def _printed(figure: Figure, file_format: str, dpi: float) -> bytes:
    """Return a file. ``savefig`` draws twice, so it is only for what the user has set up."""
    with style_of(figure):
        keys: Any = [f"savefig.{key}" for key in ("bbox", "transparent", "facecolor", "edgecolor")]
        usual = all(mpl.rcParams[key] == mpl.rcParamsDefault[key] for key in keys)
        if usual and isinstance(figure, JournalFigure):
            canvas, own_dpi = figure.canvas, figure.dpi
            try:
                return render_for_page(figure, file_format, dpi)
            finally:
                figure.set_canvas(canvas)
                figure.set_dpi(own_dpi)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_METADATA.get(file_format))
    return buffer.getvalue()


@contextmanager
def _opaque(figure: Figure) -> Iterator[None]:
    """Give translucent parts the colours that they have on white. PostScript knows no others."""
    undo: list[tuple[Artist, dict[str, Any]]] = []
    for artist in figure.findobj(lambda part: isinstance(part, Line2D | Patch | Collection)):
        keys = ("color", "mfc") if isinstance(artist, Line2D) else ("facecolor", "edgecolor")
        old, alpha = {key: getattr(artist, f"get_{key}")() for key in keys}, artist.get_alpha()
        colours = {key: to_rgba_array(colour, alpha) for key, colour in old.items()}
        if pale := {k: c[0] for k, c in colours.items() if len(c) == 1 and 0 < c[0, 3] < 1}:
            undo.append((artist, old | {"alpha": alpha}))
            artist.set(alpha=None, **{k: tuple(1 - c[3] * (1 - c[:3])) for k, c in pale.items()})
    try:
        yield
    finally:
        for artist, old in undo:
            artist.set(**old)


def render_for_page(figure: Figure, file_format: str, dpi: float) -> bytes:
    """Return a new figure as SVG, PNG or PDF. ``savefig`` would draw it twice."""
    buffer = io.BytesIO()
    figure.set_dpi(dpi)
    with style_of(figure):
        canvas = get_registered_canvas_class(file_format)(figure)
        getattr(canvas, f"print_{file_format}")(buffer, metadata=_METADATA.get(file_format))
    return buffer.getvalue()


def save_figure(
    figure: Any, path: str | os.PathLike[str], *, dpi: float = 600, overwrite: bool = False
) -> None:
    """Write a figure, with its fonts embedded as publishers ask.

    Parameters
    ----------
    figure
        A Matplotlib figure, or the axes that a plot function returned.
    path
        Its ending chooses the format: ``.pdf``, ``.svg``, ``.eps``, ``.png`` or ``.tif``.
    dpi
        Dots per inch of a PNG or TIFF.
    overwrite
        Replace an existing file.
    """
    file_format = format_of(path)
    with replacing(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(render(figure, file_format, dpi))
