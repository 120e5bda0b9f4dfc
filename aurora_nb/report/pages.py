"""What the reports of one profile and of a series have in common."""

import base64
from collections.abc import Mapping
from typing import Any, NamedTuple

from aurora_nb.base.notices import FOOTNOTE, alarm, ranked
from aurora_nb.base.options import Declared
from aurora_nb.report import markup, methods
from aurora_nb.report.budget import FIGURE_CAPTION, budget_of, budget_tables
from aurora_nb.studies.budget.result import Budget
from aurora_nb.uncertainty.chains import Chains


class Image(NamedTuple):
    """A figure as a data URL, and whether it takes the page's whole width."""

    source: str
    wide: bool


def image_of(drawn: Any, raster: bool = False) -> Image:
    """Embed a figure. One of very many parts is smaller as a ``raster``."""
    from aurora_nb.plots import saving, style

    figure = saving.figure_of(drawn)
    ending, media = ("png", "png") if raster else ("svg", "svg+xml")
    data = base64.b64encode(saving.render_for_page(figure, ending, 130)).decode("ascii")
    return Image(
        f"data:image/{media};base64,{data}", figure.get_figwidth() > 1.5 * style.ONE_COLUMN
    )


def render(template: str, run: Chains, budget: Budget | None, **values: Any) -> str:
    """Fill in a template, with what every report shows of a run and with ``values``."""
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
    page = environment.get_template(template).render(
        run=run,
        budget=None if budget is None else _budget_section(budget_of(run, budget)),
        alarm=alarm(run),
        warnings=[notice for notice in ranked(run.warnings) if notice.code != FOOTNOTE],
        settings={"Fit": _settings(run.fit.settings), "Sampling": _settings(run.settings)},
        references=methods.REFERENCES if run.usable else (),
        **values,
    )
    # A file's name may hold bytes that are not text.
    return page.encode("utf-8", "replace").decode("utf-8")


def _budget_section(budget: Budget) -> dict[str, Any]:
    from aurora_nb.plots.budget import plot_budget

    *details, overall = budget_tables(budget)
    figure = captioned({"budget": image_of(plot_budget(budget))}, {"budget": FIGURE_CAPTION})
    passage = methods.methods_paragraph(budget)
    return {"overall": overall, "figure": figure, "details": details, "passage": passage}


def captioned(drawn: Mapping[str, Image], texts: Mapping[str, str]) -> list[dict[str, Any]]:
    """Return those figures of ``texts`` that were drawn, as the templates take them."""
    return [
        {"kind": kind, "caption": caption, **drawn[kind]._asdict()}
        for kind, caption in texts.items()
        if kind in drawn
    ]


def _settings(settings: Declared) -> dict[str, str]:
    return {name: _shown(settings.in_force(name)) for name in settings.declared}


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {_shown(item)}" for key, item in value.items()) or "none"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_shown, value))})" if value else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "automatic" if value is None else str(value)
