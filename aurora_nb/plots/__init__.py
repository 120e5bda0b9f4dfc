"""Figures for publication. None needs a display, or touches pyplot.

A function of one panel takes ``ax`` and returns it; a function of several takes and returns
``axes``. Without them it makes a figure of a journal's column width, found as ``ax.figure``.
"""

from aurora_nb.plots.all_profiles import plot_profiles
from aurora_nb.plots.budget import plot_budget
from aurora_nb.plots.chains import plot_convergence, plot_traces
from aurora_nb.plots.corner import plot_corner
from aurora_nb.plots.curves import plot_curves
from aurora_nb.plots.distribution import plot_cumulative, plot_distribution
from aurora_nb.plots.forest import plot_forest
from aurora_nb.plots.groups import plot_groups
from aurora_nb.plots.joint import plot_joint
from aurora_nb.plots.laws import plot_arrhenius, plot_law
from aurora_nb.plots.matrix import plot_correlations
from aurora_nb.plots.overlay import plot_overlay
from aurora_nb.plots.plan import plot_plan
from aurora_nb.plots.profile import plot_overview, plot_peaks, plot_profile, plot_residuals
from aurora_nb.plots.relaxivity import plot_relaxivity
from aurora_nb.plots.saving import save_figure
from aurora_nb.plots.series import plot_series
from aurora_nb.plots.susceptibility import plot_master, plot_susceptibility

__all__ = [
    "plot_arrhenius",
    "plot_budget",
    "plot_convergence",
    "plot_corner",
    "plot_correlations",
    "plot_cumulative",
    "plot_curves",
    "plot_distribution",
    "plot_forest",
    "plot_groups",
    "plot_joint",
    "plot_law",
    "plot_master",
    "plot_overlay",
    "plot_overview",
    "plot_peaks",
    "plot_plan",
    "plot_profile",
    "plot_profiles",
    "plot_relaxivity",
    "plot_residuals",
    "plot_series",
    "plot_susceptibility",
    "plot_traces",
    "save_figure",
]
