"""What the user is looking at. The server keeps it, so a reload returns to the same place."""

from dataclasses import dataclass

#: Each tab's title, and the figures that it holds if the run has them.
TABS = {
    "fit": ("Fit", ("overview",)),
    "distribution": ("Distribution", ("distribution", "cumulative")),
    "correlations": ("Correlations", ("joint", "correlations", "corner")),
    "diagnostics": ("Diagnostics", ("traces", "convergence")),
    "budget": ("Error budget", ()),
    "curves": ("Raw curves", ()),
    "data": ("Data", ()),
    "code": ("Command", ()),
    "samples": ("All samples", ()),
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
    quantity
        The one in which groups are compared.
    download
        The kind of file that was asked for.
    joinable
        Samples that were dropped together, and so may be sweeps of one.
    notice, refusal
        What the last action has to say, or why it was refused.
    """

    sample: int = 0
    tab: str = "fit"
    point: int = 0
    quantity: str = "c_hn"
    download: str = ""
    joinable: tuple[int, ...] = ()
    notice: str = ""
    refusal: str = ""
