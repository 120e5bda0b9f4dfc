"""The report as one HTML file that needs nothing else."""

import base64
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from aurora_nb.base.options import Declared
from aurora_nb.base.prose import after_number
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.parameters import OPTIONS_OF_PEAKS, squared
from aurora_nb.model.terms.agent import Agent
from aurora_nb.report import captions, markup, methods
from aurora_nb.report.outline import Figure, Outline
from aurora_nb.report.repeating import command_for
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.quantities import free_names
from aurora_nb.uncertainty.diagnostics import MIN_TIMES, R_HAT_LIMIT
from aurora_nb.uncertainty.posterior import Posterior


class Image(NamedTuple):
    """A figure as a data URL, and whether it takes the page's whole width."""

    source: str
    wide: bool


#: Turns figures into images, by kind.
Embed = Callable[[Sequence[Figure]], Mapping[str, Image]]


def image_of(figure: Any, raster: bool) -> Image:
    """Embed a Matplotlib figure."""
    from aurora_nb.plots import saving, style

    ending, media = ("png", "png") if raster else ("svg", "svg+xml")
    data = base64.b64encode(saving.render_for_page(figure, ending, 130)).decode("ascii")
    return Image(
        f"data:image/{media};base64,{data}", figure.get_figwidth() > 1.5 * style.ONE_COLUMN
    )


def page_of_run(posterior: Posterior, outline: Outline, embed: Embed) -> str:
    """Return one profile's report, with its diagnostics and settings."""
    from aurora_nb.plots import catalogue

    fit = posterior.fit
    checks = [
        Figure(kind, caption, partial(catalogue.draw, kind, posterior), raster=kind == "traces")
        for kind, caption in captions.DIAGNOSTIC_CAPTIONS.items()
        if catalogue.applies(kind, posterior)
    ]
    return _render(
        "report.html",
        outline,
        embed,
        checks,
        run=posterior,
        fit=fit,
        summary=posterior.summary(),
        command=command_for(posterior),
        settings=_settings(posterior),
        mse=f"{fit.mse:.3g} {squared(posterior.glossary['r0'].pretty_unit)}",
        sampled=free_names(posterior),
        limits={"r_hat": R_HAT_LIMIT, "times": MIN_TIMES},
        excluded=", ".join(f"{nu:.4g}" for nu in fit.profile.frequency_mhz[~fit.used]),
    )


def page_of_study(study: Collection, outline: Outline, embed: Embed) -> str:
    """Return a study's report, with the worst of its diagnostics and each set of its settings."""
    subjects = methods.subjects_of(study)
    ways = [([fit.profile.name for fit in s.fits], s.runs[0]) for s in subjects]
    return _render(
        "study.html",
        outline,
        embed,
        [],
        study=study,
        command=None,
        ways=[(names, _settings(run)) for names, run in ways or [([], study.runs[0])]],
    )


def _render(
    template: str, outline: Outline, embed: Embed, checks: list[Figure], **values: Any
) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    items = (item for section in outline.sections for item in section.items)
    figures = [*(item for item in items if isinstance(item, Figure)), *checks]
    environment.filters |= {
        "typeset": outline.typeset,
        "symbol": markup.symbol,
        "unit": markup.unit,
        "amount": lambda row, values, digits: markup.amount(row, *values, digits=digits),
    }
    environment.tests["figure"] = lambda item: isinstance(item, Figure)
    environment.globals["images"] = embed(figures)
    environment.globals["numbered"] = {figure.kind: n for n, figure in enumerate(figures, 1)}
    return environment.get_template(template).render(outline=outline, checks=checks, **values)


def _settings(run: Any) -> dict[str, dict[str, str]]:
    both: dict[str, Declared] = {"Fit": run.fit.settings, "Sampling": run.settings}
    fit = SeriesFit.of(run.fit).first
    idle = {*(() if fit.wants_peaks else OPTIONS_OF_PEAKS)}
    idle |= set() if fit.model.has(Agent) else {"ion", "local_motion", "fit_priors"}
    # Options are listed as they are typed, so a unit that differs from the tables' is named.
    units = {n: after_number(row.pretty_unit) for n, row in run.glossary.items() if row.shown}
    return {
        title: {
            name: _shown(getattr(settings, name), {} if name == "laws" else units)
            for name in settings.declared
            if name not in idle or name in settings.changed()
        }
        for title, settings in both.items()
    }


def _shown(value: Any, units: Mapping[str, str] = {}) -> str:
    if isinstance(value, Mapping):
        entries = (f"{key} = {_shown(item)}{units.get(key, '')}" for key, item in value.items())
        return "; ".join(entries) or "none"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_shown, value))})" if value else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "automatic" if value is None else str(value)
