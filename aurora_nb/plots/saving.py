"""Figures as PDF, SVG and PNG files."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from aurora_nb.base import checks
from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.io.atomic import replacing
from aurora_nb.plots.style import journal_style

#: No dates, so that the same result gives the same file.
_METADATA: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
FORMATS = tuple(_METADATA)

_MOST_PIXELS = 4e8


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's ending asks for."""
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise OutputError(f"cannot write {path}: a figure's name ends in .pdf, .svg or .png")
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
    with journal_style():
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_METADATA[file_format])
    return buffer.getvalue()


def render_for_page(figure: Figure, file_format: str, dpi: float) -> bytes:
    """Return a new figure as SVG or PNG. ``savefig`` would draw it twice, to allow for cropping."""
    buffer = io.BytesIO()
    figure.set_dpi(dpi)
    with journal_style():
        if file_format == "svg":
            FigureCanvasSVG(figure).print_svg(buffer, metadata=_METADATA["svg"])
        else:
            FigureCanvasAgg(figure).print_png(buffer)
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
        Its ending chooses the format: ``.pdf``, ``.svg`` or ``.png``.
    dpi
        Dots per inch of a PNG.
    overwrite
        Replace an existing file.
    """
    file_format = format_of(path)
    with replacing(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(render(figure, file_format, dpi))
