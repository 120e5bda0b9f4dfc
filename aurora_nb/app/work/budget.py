"""Work out an error budget, and put it into the report's words."""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job
from aurora_nb.app.work import pictures
from aurora_nb.app.work.analysis import Advice, Analysis, advice_on, typeset
from aurora_nb.app.work.intake import loaded
from aurora_nb.app.work.several import Joint

if TYPE_CHECKING:
    from aurora_nb.report.layout import Table
    from aurora_nb.studies.budget.result import Budget


@dataclass(frozen=True)
class Grid:
    """One of the report's tables."""

    caption: Markup
    header: list[Markup]
    rows: list[list[Markup]]
    notes: list[Markup]


@dataclass(frozen=True)
class Worked:
    """A budget as the page shows it. The budget itself is ``kept`` in the task's own folder."""

    kept: Path
    overall: Grid
    advice: list[Advice]
    picture: pictures.Picture
    caption: Markup
    details: list[Grid]
    paragraph: Markup

    def whole(self, name: str = "") -> "Budget":
        """Return the budget, perhaps under another name."""
        budget: Budget = pickle.loads(self.kept.read_bytes())
        return replace(budget, name=name or budget.name)


def work_out(job: Job, result: Analysis | Joint, name: str, options: Options) -> Worked:
    """Find the budget of a sample, or of what a series shares."""
    from aurora_nb.report.budget import FIGURE_CAPTION, budget_tables
    from aurora_nb.report.methods.budget import budget_passage
    from aurora_nb.studies.budget.original import Original
    from aurora_nb.studies.budget.running import worked_out

    original = Original(loaded(result.archive))
    budget = worked_out(original, original.quantities(None), lambda share, _: job.progress(share))
    (kept := job.folder / "budget.pickle").write_bytes(pickle.dumps(budget))
    # The page gives the warnings apart, each with its buttons; the run's own stand beside it.
    own = [notice for notice in budget.warnings if notice not in original.run.warnings]
    *details, overall = budget_tables(replace(budget, name=name or budget.name, warnings=()))
    return Worked(
        kept=kept,
        overall=_grid(overall),
        advice=advice_on(own, options),
        picture=pictures.saved(job, au.plots.plot_budget(budget)),
        caption=typeset(FIGURE_CAPTION),
        details=[_grid(table) for table in details],
        paragraph=typeset(budget_passage(budget)),
    )


def _grid(table: "Table") -> Grid:
    header, *rows = ([Markup(cell) for cell in row] for row in (table.header, *table.rows))
    return Grid(Markup(table.caption), header, rows, [Markup(note) for note in table.notes])
