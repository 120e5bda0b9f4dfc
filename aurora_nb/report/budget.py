"""An error budget as tables for a supplement, and its cautions as part of a verdict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from aurora_nb.base.advice import Run
from aurora_nb.base.display import batched
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import ranked
from aurora_nb.base.prose import percent
from aurora_nb.report import markup
from aurora_nb.report.contents import findings, held_note
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import DASH, Text, bold, number, symbol, unit, with_symbols, words
from aurora_nb.studies.budget.assumptions import POINT
from aurora_nb.studies.budget.result import OWN_CAUTIONS, SOLVER_NOTE, Budget, Trial
from aurora_nb.studies.collection import Collection, the_run
from aurora_nb.uncertainty.posterior import Posterior

FIGURE_CAPTION = (
    "The results under each assumption. The band is the interval as analysed, and the last row the "
    "overall range. A cross is the optimum under an assumption that the data reject."
)

_ACROSS = 3  # quantities, in a table that is to fit a page


def judged_with(result: Posterior | Collection, budget: Budget | None) -> Posterior | Collection:
    """Give a result its budget's cautions, so that its verdict contradicts nothing below it.

    The budget of another run is refused.
    """
    if budget is None:
        return result
    if not isinstance(budget, Budget):
        raise SettingsError(f"budget must be the result of budget(posterior), not {budget!r}")
    run: Any = the_run(result)
    if run is None:
        raise SettingsError("a budget is that of one sample or of a series, not of a batch")
    if run.fit.is_outdated:
        raise SettingsError(
            "a budget has today's model, and this run an earlier one; first use " + Run("resume")
        )
    ends = {name: (row.lower, row.upper) for name, row in budget.rows[0].intervals.items()}
    if not any(
        all(name in part.names and part.interval(name) == ends[name] for name in ends)
        for part in map(run.part_of, run.by_label)
    ):
        raise SettingsError(f"the budget is that of another run: {budget.name}")
    own = (notice for notice in budget.warnings if notice.code in OWN_CAUTIONS)
    run = replace(run, warnings=ranked([*run.warnings, *own]))
    return Collection([("", run)], result.name) if isinstance(result, Collection) else run


def budget_tables(budget: Budget) -> list[Table]:
    """Return the tables: of how well each assumption fits, of the results, and of their ranges."""
    results = (results_table(budget, names) for names in batched(budget.names, _ACROSS))
    return [fits_table(budget), *results, overall_table(budget)]


def fits_table(budget: Budget) -> Table:
    """Return a row for each assumption, with its fit and whether it counts."""
    caption = (
        f"Error budget of {budget.name}: the assumptions, which were changed one at a time. Δχ² is "
        "against the analysis itself, and under its noise. The rms is that of the relative "
        "residuals."
    )
    table = Table.of(caption, ("Assumption", "Outcome", "Δχ²", "rms (%)"), labels=2)
    for trial in budget.rows:
        outcome = words(trial.status.capitalize())
        if trial.reason:
            outcome += table.mark(words(trial.reason))
        cells = (number(cell) if cell else DASH for cell in trial.fit_cells)
        table.rows.append([_title(trial), outcome, *cells])
    table.remarks = [words(SOLVER_NOTE)] if budget.changes_solver else []
    return table


def results_table(budget: Budget, names: Sequence[str]) -> Table:
    """Return some of the quantities under each assumption."""
    header = [words("Assumption"), *(markup.heading(budget.glossary[name]) for name in names)]
    table = Table.of(f"Error budget of {budget.name}. {budget.convention}", header)
    for trial in budget.rows:
        cells = [_cell(budget, trial, name) for name in names]
        if any(cell != DASH for cell in cells):
            table.rows.append([_title(trial), *cells])
    overall = (bold(markup.interval(budget.ranges[name])) for name in names)
    table.rows.append([bold(words("Overall range")), *overall])
    return table


def overall_table(budget: Budget) -> Table:
    """Return each quantity's range, with the sentences on what limits it and any reservations."""
    caption = (
        f"Error budget of {budget.name}: each result with its {percent(budget.probability)} "
        "interval, and the range that holds the intervals of all the assumptions that count."
    )
    table = Table.of(caption, ("Parameter", "Unit", "As analysed", "Overall range"), labels=2)
    for name, row in budget.ranges.items():
        quantity, own = budget.glossary[name], _cell(budget, budget.rows[0], name)
        table.rows.append([symbol(quantity), unit(quantity), own, markup.interval(row)])
    table.remarks = [with_symbols(budget.sentence(name)) for name in budget.names]
    table.remarks += held_note(budget.held, budget.glossary)
    table.remarks += findings(budget.warnings)
    return table


def _title(trial: Trial) -> Text:
    return words(trial.title) if trial.kind == POINT else with_symbols(trial.title)  # A label


def _cell(budget: Budget, trial: Trial, name: str) -> Text:
    if name in trial.intervals:
        return markup.with_interval(trial.intervals[name])
    return number(optimum) if (optimum := budget.cell(trial, name)) else DASH
