"""An error budget as tables for a supplement, and as a sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from aurora_nb.base.advice import Run
from aurora_nb.base.display import batched
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import SOUND, ranked
from aurora_nb.base.prose import percent
from aurora_nb.base.rows import Row
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import DASH, Text, bold, number, symbol, unit, with_symbols, words
from aurora_nb.studies.budget.assumptions import POINT
from aurora_nb.studies.budget.result import OWN_CAUTIONS, SOLVER_NOTE, Budget, Trial, ends_of
from aurora_nb.studies.collection import Collection, the_run
from aurora_nb.uncertainty.posterior import Posterior

FIGURE_CAPTION = (
    "The results under each assumption. The band is the interval as analysed, and the last row the "
    "overall range. A cross is the optimum under an assumption that the data reject."
)

_ACROSS = 3  # quantities, in a table that is to fit a page


def budget_of(run: Any, budget: object) -> Budget:
    """Return a budget that is to be shown beside a run, unless it is that of another."""
    if not isinstance(budget, Budget):
        raise SettingsError(f"budget must be the result of budget(posterior), not {budget!r}")
    if run is None:
        raise SettingsError("a budget is that of one sample or of a series, not of a batch")
    if run.fit.is_outdated:
        raise SettingsError(
            "a budget has today's model, and this run an earlier one; first use " + Run("resume")
        )
    ends = {name: (row.lower, row.upper) for name, row in budget.rows[0].intervals.items()}
    if not any(
        all(name in part.names and part.interval(name) == ends[name] for name in ends)
        for part in [run, *getattr(run, "groups", {}).values()]
    ):
        raise SettingsError(f"the budget is that of another run: {budget.name}")
    return budget


def judged_with(result: Posterior | Collection, budget: Budget | None) -> Posterior | Collection:
    """Give a result its budget's cautions, so that its verdict contradicts nothing below it."""
    if budget is None:
        return result
    run: Any = the_run(result)
    found = budget_of(run, budget).warnings
    own = (notice for notice in found if notice.code in OWN_CAUTIONS)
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
    header = [words(text) for text in ("Assumption", "Outcome", "Δχ²", "rms (%)")]
    table = Table(words(caption), header, labels=2)
    for trial in budget.rows:
        outcome = trial.status.capitalize() + table.mark(
            *[words(trial.reason)] * bool(trial.reason)
        )
        cells = (number(cell) if cell else DASH for cell in trial.fit_cells)
        table.rows.append([_title(trial), outcome, *cells])
    table.remarks += [words(SOLVER_NOTE)] if budget.changes_solver else []
    return table


def results_table(budget: Budget, names: Sequence[str]) -> Table:
    """Return some of the quantities under each assumption."""
    caption = words(f"Error budget of {budget.name}. {budget.convention}")
    headings = [
        symbol(budget.glossary[n])
        + (" (" + unit(budget.glossary[n]) + ")" if budget.glossary[n].latex_unit else "")
        for n in names
    ]
    table = Table(caption, [words("Assumption"), *headings])
    for trial in budget.rows:
        if any(cells := [budget.cell(trial, name) for name in names]):
            table.rows.append([_title(trial), *map(_cell, cells)])
    overall = (bold(_cell(ends_of(budget.ranges[name]))) for name in names)
    table.rows.append([bold(words("Overall range")), *overall])
    return table


def overall_table(budget: Budget) -> Table:
    """Return each quantity's range, with the sentences on what limits it and any reservations."""
    caption = (
        f"Error budget of {budget.name}: each result with its {percent(budget.probability)} "
        "interval, and the range that holds the intervals of all the assumptions that count."
    )
    header = [words(text) for text in ("Parameter", "Unit", "As analysed", "Overall range")]
    table = Table(words(caption), header, labels=2)
    for name, row in budget.ranges.items():
        cells = budget.cell(budget.rows[0], name), ends_of(row)
        table.rows.append(
            [symbol(budget.glossary[name]), unit(budget.glossary[name]), *map(_cell, cells)]
        )
    table.remarks = [with_symbols(budget.sentence(name)) for name in budget.names]
    for notice in budget.warnings:
        table.remarks.append("Caution: " * (notice.level != SOUND) + with_symbols(notice.finding))
    return table


def _title(trial: Trial) -> Text:
    return words(trial.title) if trial.kind == POINT else with_symbols(trial.title)  # A label


def _cell(text: str) -> Text:
    if text[:1].isalpha() or not text:
        return words(text) if text else DASH
    median, bracket, ends = text.rpartition(" [")
    return number(median) + " " + number(f"[{ends}") if bracket else number(text)


def budget_sheet(budget: Budget) -> dict[str, list[Any]]:
    """Return a row for each assumption and quantity, and then the overall ranges, unrounded."""
    share = percent(budget.probability)

    def record(title: str, name: str, row: Row | None) -> dict[str, Any]:
        return {
            "assumption": title,
            "parameter": name,
            "unit": budget.glossary[name].pretty_unit or None,
            "median": row and row.value("median"),
            f"lower ({share})": row and row.value("lower"),
            f"upper ({share})": row and row.value("upper"),
            "note": (row and row.state.note) or None,
            "optimum": row and row.value("optimum"),
        }

    records = [
        record(trial.title, name, trial.intervals.get(name))
        | ({} if name in trial.intervals else {"optimum": trial.optimum(name)})
        | {"Δχ²": trial.chi_square, "relative rms": trial.rms, "outcome": trial.outcome}
        for trial in budget.rows
        for name in budget.names
    ]
    records += [
        record("Overall range", name, row)
        | {"median": None, "optimum": None, "outcome": budget.sentence(name)}
        for name, row in budget.ranges.items()
    ]
    records += [
        {"assumption": f"warning: {n.code}", "outcome": str(n.text)} for n in budget.warnings
    ]
    return {heading: [row.get(heading) for row in records] for heading in records[0]}
