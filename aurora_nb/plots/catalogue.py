"""The figures of one run by name, for the command line and the report."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from aurora_nb.plots import chains, distribution, profile
from aurora_nb.plots.corner import plot_corner
from aurora_nb.plots.curves import plot_curves
from aurora_nb.plots.joint import plot_joint
from aurora_nb.plots.matrix import plot_correlations
from aurora_nb.plots.saving import figure_of
from aurora_nb.studies.correlation import has_product
from aurora_nb.studies.quantities import free_names
from aurora_nb.uncertainty.posterior import Posterior

_SIDE_BY_SIDE_MM = 150


def applies(kind: str, posterior: Posterior) -> bool:
    """Say whether a run has what a figure shows by default."""
    timed = posterior.fit.model.timed is not None
    needs = {
        "peaks": posterior.fit.has_peaks,
        "correlations": len(free_names(posterior)) > 1,
        "joint": has_product(posterior),
        "distribution": timed,
        "cumulative": timed,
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
