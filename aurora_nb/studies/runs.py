"""What tables and comparisons must say of the runs behind them."""

from collections.abc import Iterable, Iterator

from aurora_nb.base.advice import Name, Run
from aurora_nb.base.notices import SOUND, Notice
from aurora_nb.estimator.result import Fit
from aurora_nb.uncertainty.posterior import Posterior

#: Whether the lines have the Zeeman term, whether they are spread, and the number of sites.
LineShape = tuple[bool, bool, int]
#: Warnings whose content a table already shows, as a limit or as a note of its own.
_SHOWN = {"at-bound", "not-converged", "peaks-unresolved", "unfinished"}


def has_amide_prior(posterior: Posterior) -> bool:
    """Say whether the run has peaks, and took them to be those of proteins."""
    return posterior.fit.has_peaks and posterior.fit.settings.prior == "amide"


def about_models(versions: Iterable[int]) -> Iterator[Notice]:
    """Warn of runs that are set against each other, if they had different releases' models."""
    if len({*versions}) > 1:
        yield Notice(
            "models-differ",
            "The runs were made with the models of different releases, and that alone moves R₀, "
            "a_Q and the asymmetry.",
            "Bring the earlier ones up to date with " + Run("resume") + ".",
        )


def line_shape_of(fit: Fit) -> LineShape | None:
    """Return how a fit models its peaks, if it has any."""
    return (fit.settings.zeeman, fit.has_spread, fit.sites) if fit.has_peaks else None


def about_lines(shapes: Iterable[LineShape | None]) -> Iterator[Notice]:
    """Warn of runs that are set against each other, if they model their peaks differently."""
    if len({*shapes} - {None}) > 1:
        options = Name("zeeman") + ", " + Name("line_spread") + " and " + Name("sites")
        yield Notice(
            "line-shapes-differ",
            "The runs differ in the shape of their lines or in the number of sites, and that alone "
            "moves the peaks' parameters.",
            "Analyse all with the same " + options + ".",
        )


def cautions(posterior: Posterior) -> list[Notice]:
    """Return the warnings that the numbers do not show by themselves."""
    return [
        notice
        for notice in posterior.warnings
        if notice.level != SOUND and notice.code not in _SHOWN
    ]


def codes_line(notices: Iterable[Notice]) -> list[str]:
    """Return the line that ends a table at the terminal, if there are warnings."""
    codes = ", ".join(dict.fromkeys(notice.code for notice in notices))
    return [f"Warnings: {codes}."] if codes else []
