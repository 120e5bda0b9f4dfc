"""The report: one HTML file that needs nothing else."""

import os
from collections.abc import Callable, Mapping, Sequence

from aurora_nb.io.atomic import check_output, write_text
from aurora_nb.model.parameters import QUANTITIES, quantity, squared
from aurora_nb.report import captions, methods
from aurora_nb.report.contents import single_table, why_no_peaks
from aurora_nb.report.pages import Image, captioned, image_of, render
from aurora_nb.report.repeating import command_for
from aurora_nb.report.series_page import series_page
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.quantities import checked, estimate_of, free_names, names_of
from aurora_nb.uncertainty.diagnostics import MIN_TIMES, R_HAT_LIMIT
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior

#: Traces have too many segments to be small as vectors.
_RASTER = {"traces"}


def write_report(
    posterior: Posterior | SeriesPosterior,
    path: str | os.PathLike[str],
    *,
    budget: Budget | None = None,
    overwrite: bool = False,
) -> None:
    """Write a run's report as one HTML file, which works offline.

    It holds the verdict and warnings, the table, the figures, the diagnostics, the settings, and
    a methods paragraph with the works to cite.

    Parameters
    ----------
    posterior
        The run, converged or not.
    path
        The file to write.
    budget
        The run's error budget, for a section of its own.
    overwrite
        Replace an existing file.
    """
    check_output(path, overwrite=overwrite)
    write_text(path, page_of(posterior, images, budget), overwrite=overwrite)


def images(posterior: Posterior, kinds: Sequence[str]) -> dict[str, Image]:
    """Draw those kinds of figure that apply to the run."""
    from aurora_nb.plots import catalogue

    wanted = (kind for kind in kinds if catalogue.applies(kind, posterior))
    return {kind: image_of(catalogue.draw(kind, posterior), kind in _RASTER) for kind in wanted}


def page_of(
    posterior: Posterior | SeriesPosterior,
    draw: Callable[[Posterior, Sequence[str]], Mapping[str, Image]],
    budget: Budget | None = None,
) -> str:
    """Return the report. ``draw`` is :func:`images`, or does the same."""
    if isinstance(posterior, SeriesPosterior):
        return series_page(posterior, budget)
    results = captions.result_captions(checked(posterior))
    drawn = draw(posterior, [*results, *captions.DIAGNOSTIC_CAPTIONS])
    summary, profile = posterior.summary(), posterior.fit.profile
    name = profile.name or "Profile"
    estimates = {key: estimate_of(posterior, key) for key in names_of(posterior)}
    return render(
        "report.html",
        posterior,
        budget,
        name=name,
        command=command_for(posterior),
        fit=posterior.fit,
        summary=summary,
        peaks=_about_peaks(posterior),
        table=single_table(name, posterior, estimates, warn=False),
        meanings=[QUANTITIES[key].meaning for key in estimates],
        figures=captioned(drawn, results),
        checks=captioned(drawn, captions.DIAGNOSTIC_CAPTIONS),
        mse=f"{posterior.fit.mse:.3g} {squared(quantity('r0', posterior.per).pretty_unit)}",
        sampled=free_names(posterior),
        limits={"r_hat": R_HAT_LIMIT, "times": MIN_TIMES},
        excluded=", ".join(f"{nu:.4g}" for nu in profile.frequency_mhz[~posterior.fit.used]),
        methods=methods.passages(posterior),
    )


def _about_peaks(posterior: Posterior) -> str:
    if not posterior.fit.has_peaks:
        return f"No quadrupolar term was fitted: {why_no_peaks(posterior)}."
    if posterior.fit.peaks == "resolved":
        return "The quadrupolar peaks are resolved."
    return "Quadrupolar peaks were fitted as asked, although the data do not resolve them."
