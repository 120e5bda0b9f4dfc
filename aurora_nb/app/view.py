"""What the user is looking at. The server keeps it, so a reload returns to the same place."""

from dataclasses import dataclass

from aurora_nb.app.uploads import Upload

#: Each tab's title, and the figures that it holds if the run has them.
TABS = {
    "fit": ("Fit", ()),
    "distribution": ("Distribution", ("distribution", "cumulative")),
    "correlations": ("Correlations", ("joint", "correlations", "corner")),
    "diagnostics": ("Diagnostics", ("traces", "convergence")),
    "models": ("Models", ()),
    "budget": ("Error budget", ("budget",)),
    "plan": ("Plan", ("plan",)),
    "curves": ("Raw curves", ("curves",)),
    "data": ("Data", ()),
    "code": ("Command", ()),
    "samples": ("All samples", ()),
}
#: The figures of one sample, by kind.
FIGURE_TITLES = {
    "overview": "Overview",
    "profile": "Profile",
    "peaks": "Peaks",
    "residuals": "Residuals",
    "distribution": "Distribution of correlation times",
    "cumulative": "Cumulative distribution",
    "joint": "Coupling against correlation time",
    "correlations": "Correlation matrix",
    "corner": "Posterior of every pair",
    "traces": "Traces of the walkers",
    "convergence": "Path to the optimum",
    "curves": "Magnetisation curves",
}


@dataclass(frozen=True)
class View:
    """None of this changes a result.

    Attributes
    ----------
    sample
        The ``id`` of the sample shown.
    point
        The number of the point under the pointer.
    figure, panel
        The kind of figure that is open, to be adjusted and downloaded; and which of its panels.
    download
        The kind of file that was asked for; or one figure or table, as ``"figure:peaks:pdf"``.
    dropped
        The files that came last. They may be sweeps of one sample.
    apart
        The files that the user has declined to join.
    notice, refusal
        What the last action has to say, or why it was refused.
    """

    sample: int = 0
    tab: str = "fit"
    point: int = 0
    figure: str = ""
    panel: str = ""
    download: str = ""
    dropped: frozenset[Upload] = frozenset()
    apart: frozenset[Upload] = frozenset()
    notice: str = ""
    refusal: str = ""
