"""The library's figures as SVG, and where on the overview each point lies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job
from aurora_nb.app.work.analysis import Analysis, Verdict, fitted, posterior_of, verdict_of
from aurora_nb.app.work.intake import Reading
from aurora_nb.base.look import Look

#: In inches, and then each panel's left, bottom, width and height as shares of that. A layout
#: that is worked out takes longer than the drawing, and would move the points between clicks.
_SIZE = (6.9, 4.5)
_PANELS = (0.078, 0.365, 0.495, 0.59), (0.078, 0.16, 0.495, 0.18), (0.668, 0.16, 0.325, 0.795)
_WITHOUT_PEAKS = (0.078, 0.365, 0.915, 0.59), (0.078, 0.16, 0.915, 0.18)
_KEYS_ACROSS = 7
_MATRIX_ROWS, _MATRIX_WIDTH = 8, 4.0
_CURVE_SIZE = (2.9, 2.5)
_CURVE_PANELS = (0.24, 0.43, 0.74, 0.48), (0.24, 0.16, 0.74, 0.23)


@dataclass(frozen=True)
class Picture:
    """A figure's file, and its size in inches.

    The overview has ``panels``: each one's ``box`` (left, top, right, bottom) and ``points``
    (number, x, y), in shares of the whole from its top left corner. That of a fit has its
    ``verdict``.
    """

    path: Path
    size: tuple[float, float]
    panels: list[dict[str, Any]] = field(default_factory=list)
    verdict: Verdict | None = None


def fit_overview(job: Job, reading: Reading, options: Options, left_out: Sequence[int]) -> Picture:
    """Fit a profile and draw it."""
    fit = fitted(reading, options, left_out)
    return replace(overview(job, fit), verdict=verdict_of(fit, options))


def run_overview(job: Job, analysis: Analysis) -> Picture:
    """Draw a run's overview, to be clicked on."""
    return overview(job, posterior_of(analysis))


def for_page(job: Job, draw: Callable[..., Any], look: Look, *arguments: Any) -> Picture:
    """Draw any figure, with the look that the user has given it."""
    from aurora_nb.plots.finishing import finished

    return saved(job, finished(partial(draw, job, *arguments), look))


def of_run(job: Job, analysis: Analysis, kind: str, width_mm: float | None) -> Any:
    """Draw one of the figures that ``aurora-nb plot`` knows."""
    from aurora_nb.plots.catalogue import draw
    from aurora_nb.studies.quantities import main_names

    posterior = posterior_of(analysis)
    names = main_names(posterior) if kind == "correlations" else None
    figure = draw(kind, posterior, names, width_mm=width_mm)
    if names and len(names) <= _MATRIX_ROWS:  # It has room beside the joint plot.
        size = figure.get_size_inches()
        figure.set_size_inches(size * min(_MATRIX_WIDTH / size[0], 1))
    return figure


def of_curves(job: Job, reading: Reading) -> Any:
    """Draw all the magnetisation curves, and the worst fits singly."""
    assert reading.profile
    return au.plots.plot_curves(reading.profile)


def curve(job: Job, reading: Reading, point: int) -> Picture:
    """Draw one point's magnetisation curve."""
    from aurora_nb.plots.labels import as_text
    from aurora_nb.plots.style import journal_style

    assert reading.profile
    # The figure always has a column of all the curves. It is not shown, so it gets only this one.
    own = [each if n == point else None for n, each in enumerate(reading.profile.curves, 1)]
    with journal_style():
        grid = np.array([_axes(_CURVE_SIZE, _CURVE_PANELS) for _ in range(2)]).T
        au.plots.plot_curves(reading.profile.with_(curves=own), [point], axes=grid)
        title = grid[0, 1].get_title("left").splitlines()[-1]  # The page names the point.
        grid[0, 1].set_title(title, loc="left", size=8, **as_text())
    return saved(job, grid[0, 1])


def overview(job: Job, result: Any) -> Picture:
    """Draw the profile, its residuals and any peaks."""
    from aurora_nb.plots.style import journal_style
    from aurora_nb.studies.curves import Quoted

    quoted = Quoted(result)
    with journal_style():
        axes = _axes(_SIZE, _PANELS if quoted.fit.has_peaks else _WITHOUT_PEAKS)
        whole, residuals, *zoom = axes
        residuals.sharex(whole)
        au.plots.plot_overview(result, axes=axes)
        whole.set_xlabel("")
        whole.tick_params(labelbottom=False)
        whole.set_title("Profile and residuals", loc="left", fontweight="bold", y=1)
        for ax in zoom:
            ax.set_title("Zoom on the peaks", loc="left", fontweight="bold", y=1)
        for ax in axes:
            ax.yaxis.set_label_coords(-0.058 / ax.get_position().width, 0.5)
        _keys_below(whole, *zoom)
    picture = saved(job, whole)
    nu, rates = quoted.fit.profile.frequency_mhz, quoted.rates
    heights = (rates, (rates - quoted.fitted) / quoted.noise, rates)[: len(axes)]
    return replace(picture, panels=[_panel(ax, nu, y) for ax, y in zip(axes, heights, strict=True)])


def saved(job: Job, drawn: Any) -> Picture:
    """Write the figure of what a plot function returned."""
    from aurora_nb.plots.saving import figure_of, render_for_page

    figure, path = figure_of(drawn), job.folder / "figure.svg"
    path.write_bytes(render_for_page(figure, "svg", 150))
    width, height = figure.get_size_inches()
    return Picture(path, (float(width), float(height)))


def _keys_below(*axes: Any) -> None:
    """Take the legends off the points, if two rows under the panels can hold them."""
    keys = {
        key.get_label(): key
        for ax in axes
        for key in (*ax.containers, *ax.get_legend_handles_labels()[0])
    }
    if len(keys) <= 2 * _KEYS_ACROSS:
        for ax in axes:
            ax.get_legend().remove()
        across = len(keys) if len(keys) <= _KEYS_ACROSS else -(-len(keys) // 2)
        look = {"columnspacing": 1.0, "handletextpad": 0.4, "labelspacing": 0.2, "borderpad": 0}
        axes[0].figure.legend(
            handles=keys.values(), loc="center", bbox_to_anchor=(0.5, 0.036), ncols=across, **look
        )


def _axes(size: tuple[float, float], panels: Sequence[Any]) -> list[Any]:
    from aurora_nb.plots.style import JournalFigure

    figure = JournalFigure(figsize=size)
    return [figure.add_axes(box) for box in panels]


def _panel(ax: Any, x: Any, y: Any) -> dict[str, Any]:
    places = (ax.transData - ax.figure.transFigure).transform(np.column_stack([x, y]))
    box = ax.get_position()
    return {
        "box": np.round([box.x0, 1 - box.y1, box.x1, 1 - box.y0], 5).tolist(),
        "points": [
            [number, round(across, 5), round(1 - up, 5)]
            for number, (across, up) in enumerate(places.tolist(), 1)
            if box.contains(across, up)
        ],
    }
