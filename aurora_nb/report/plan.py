"""A plan's forecasts as a table."""

from aurora_nb.report.layout import Table
from aurora_nb.report.markup import DASH, symbol, unit, words
from aurora_nb.studies.planning.result import HEADINGS, Plan

FIGURE_CAPTION = (
    "The planned fields, on the curve that the run leads one to expect. The ticks below set them "
    "beside the run's own."
)


def forecast_table(plan: Plan, name: str = "") -> Table:
    """Return a row for each quantity. With the sample's ``name``, the caption has a title."""
    title = f"{name}: {plan.title}. " if name else ""
    header = [heading.capitalize() for heading in ("parameter", "unit", *HEADINGS)]
    table = Table.of(title + plan.explanation, header, labels=2)
    for key in plan.forecasts:
        cells = (DASH if cell == "-" else words(cell) for cell in plan.cells(key))
        table.rows.append([symbol(plan.glossary[key]), unit(plan.glossary[key]), *cells])
    return table
