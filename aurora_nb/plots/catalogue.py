"""The figures of one run by name, for the command line and the report."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.plots import chains, distribution, profile, style
from aurora_nb.plots.corner import plot_corner
from aurora_nb.plots.curves import plot_curves
from aurora_nb.plots.joint import plot_joint
from aurora_nb.plots.labels import as_text, literal
from aurora_nb.plots.matrix import plot_correlations
from aurora_nb.plots.saving import figure_of
from aurora_nb.studies.correlation import has_product
from aurora_nb.studies.quantities import free_names
from aurora_nb.uncertainty.posterior import Posterior

_SIDE_BY_SIDE_MM = 150


def applies(kind: str, posterior: Posterior) -> bool:
    """Say whether a run has what a figure shows by default."""
    dynamics = posterior.fit.model.dynamics
    needs = {
        "correlations": len(free_names(posterior)) > 1,
        "joint": has_product(posterior),
        "distribution": dynamics.has_times,
        "cumulative": dynamics.has_times,
        "convergence": posterior.fit.has_distribution,
        "curves": bool(posterior.fit.profile.curves),
    }
    return needs.get(kind, True)


def draw(
    kind: str,
    posterior: Posterior,
    names: Sequence[str] | None = None,
    pair: Sequence[str] = (),
    probability: float | None = None,
    width_mm: float | None = None,
    points: Sequence[int] | None = None,
) -> Figure:
    """Draw one kind of figure.

    ``names`` go to the corner and the matrix, ``pair`` to the joint, ``points`` to the curves.
    """
    stacked = width_mm is not None and width_mm < _SIDE_BY_SIDE_MM
    plots: dict[str, Any] = {
        "overview": partial(profile.plot_overview, probability=probability, stacked=stacked),
        "profile": partial(profile.plot_profile, probability=probability),
        "peaks": partial(profile.plot_peaks, probability=probability),
        "residuals": profile.plot_residuals,
        "distribution": distribution.plot_distribution,
        "cumulative": partial(distribution.plot_cumulative, probability=probability),
        "corner": partial(plot_corner, names=names, probability=probability),
        "correlations": partial(plot_correlations, names=names),
        "joint": lambda run: plot_joint(run, *pair, probability=probability),
        "traces": chains.plot_traces,
        "convergence": chains.plot_convergence,
        "curves": partial(plot_curves, points=points),
    }
    return figure_of(plots[kind](posterior))


def finish(figure: Figure, width_mm: float | None, title: str | None) -> Figure:
    """Give a figure another width, at the same size of type, and a title.

    It is made no narrower than its panels need for their labels.
    """
    if width_mm is not None:
        if not 70 <= checks.number("the width", width_mm) <= 1000:
            raise SettingsError(f"the width is in millimetres, from 70 to 1000; not {width_mm:g}")
        width, height = figure.get_size_inches()
        columns = max(grid.ncols for ax in figure.axes if (grid := ax.get_gridspec()))
        wanted = max(width_mm * style.MM, min(width, (15 + 22 * columns) * style.MM))
        # Rows of labels need their height, however narrow the figure is.
        square = columns > 1 and width == height
        figure.set_size_inches(
            wanted, height * (wanted / width if square else max(wanted / width, 1))
        )
    if title:
        with style.journal_style():
            figure.suptitle(literal(title, int(14 * figure.get_figwidth())), **as_text())
    return figure
