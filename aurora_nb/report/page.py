"""The report: one HTML file that needs nothing else."""

import base64
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from aurora_nb.base.notices import FOOTNOTE, alarm, ranked
from aurora_nb.io.atomic import check_output, write_text
from aurora_nb.model.parameters import QUANTITIES
from aurora_nb.report import captions, markup, methods
from aurora_nb.report.contents import single_table, why_no_peaks
from aurora_nb.studies.quantities import checked, estimate_of, free_names, names_of
from aurora_nb.uncertainty.diagnostics import MIN_TIMES, R_HAT_LIMIT
from aurora_nb.uncertainty.posterior import Posterior

#: Traces have too many segments to be small as vectors.
_RASTER = {"traces"}


class Image(NamedTuple):
    """A figure as a data URL, and whether it takes the page's whole width."""

    source: str
    wide: bool


def write_report(
    posterior: Posterior, path: str | os.PathLike[str], *, overwrite: bool = False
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
    overwrite
        Replace an existing file.
    """
    check_output(path, overwrite=overwrite)
    write_page(checked(posterior), path, overwrite, images)


def write_page(
    posterior: Posterior,
    path: str | os.PathLike[str],
    overwrite: bool,
    draw: Callable[[Posterior, Sequence[str]], Mapping[str, Image]],
) -> None:
    """Write the report, with ``draw`` in the place of :func:`images`."""
    drawn = draw(posterior, [*captions.result_captions(posterior), *captions.DIAGNOSTIC_CAPTIONS])
    write_text(path, _page(posterior, drawn), overwrite=overwrite)


def images(posterior: Posterior, kinds: Sequence[str]) -> dict[str, Image]:
    """Draw those kinds of figure that apply to the run."""
    from aurora_nb.plots import catalogue, saving, style

    drawn = {}
    for kind in kinds:
        if catalogue.applies(kind, posterior):
            figure = catalogue.draw(kind, posterior)
            ending, media = ("png", "png") if kind in _RASTER else ("svg", "svg+xml")
            data = base64.b64encode(saving.render_for_page(figure, ending, 130)).decode("ascii")
            wide = figure.get_figwidth() > 1.5 * style.ONE_COLUMN
            drawn[kind] = Image(f"data:image/{media};base64,{data}", wide)
    return drawn


def _page(posterior: Posterior, drawn: Mapping[str, Image]) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["typeset"] = lambda prose: markup.Text(markup.typeset(prose))
    environment.filters["symbol"], environment.filters["unit"] = markup.symbol, markup.unit
    summary, profile = posterior.summary(), posterior.fit.profile
    name = profile.name or "Profile"
    estimates = {key: estimate_of(posterior, key) for key in names_of(posterior)}
    page = environment.get_template("report.html").render(
        name=name,
        run=posterior,
        fit=posterior.fit,
        summary=summary,
        peaks=_about_peaks(posterior),
        alarm=alarm(posterior),
        warnings=[n for n in ranked(posterior.warnings) if n.code != FOOTNOTE],
        table=single_table(name, posterior, estimates, warn=False),
        meanings=[QUANTITIES[key].meaning for key in estimates],
        figures=_figures(drawn, captions.result_captions(posterior)),
        checks=_figures(drawn, captions.DIAGNOSTIC_CAPTIONS),
        sampled=free_names(posterior),
        limits={"r_hat": R_HAT_LIMIT, "times": MIN_TIMES},
        settings={
            "Fit": _settings(posterior.fit.settings),
            "Sampling": _settings(posterior.settings),
        },
        excluded=", ".join(f"{nu:.4g}" for nu in profile.frequency_mhz[~posterior.fit.used]),
        methods=methods.paragraph(posterior, summary),
        references=methods.REFERENCES if posterior.usable else (),
    )
    # A file's name may hold bytes that are not text.
    return page.encode("utf-8", "replace").decode("utf-8")


def _about_peaks(posterior: Posterior) -> str:
    fit = posterior.fit
    if not fit.has_peaks:
        peaks = f"No quadrupolar term was fitted: {why_no_peaks(posterior)}."
    elif fit.peaks == "resolved":
        peaks = "The quadrupolar peaks are resolved."
    else:
        peaks = "Quadrupolar peaks were fitted as asked, although the data do not resolve them."
    return peaks


def _figures(drawn: Mapping[str, Image], texts: Mapping[str, str]) -> list[dict[str, Any]]:
    return [
        {"kind": kind, "caption": caption, **drawn[kind]._asdict()}
        for kind, caption in texts.items()
        if kind in drawn
    ]


def _settings(settings: Any) -> dict[str, str]:
    return {item.name: _shown(getattr(settings, item.name)) for item in fields(settings)}


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {_shown(item)}" for key, item in value.items()) or "none"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_shown, value))})" if value else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "automatic" if value is None else str(value)
