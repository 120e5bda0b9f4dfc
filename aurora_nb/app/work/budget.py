"""Work out an error budget, and put it into the report's words."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job
from aurora_nb.app.work.analysis import Advice, Analysis, advice_on, typeset
from aurora_nb.app.work.grids import Grid, keep, kept
from aurora_nb.app.work.intake import loaded
from aurora_nb.app.work.several import Joint

if TYPE_CHECKING:
    from aurora_nb.studies.budget.result import Budget


@dataclass(frozen=True)
class Worked:
    """Where a budget is ``kept``, and its own warnings. It outlasts a change of name."""

    kept: Path
    advice: list[Advice]


@dataclass(frozen=True)
class InWords:
    """A budget as the page shows it. ``caption`` is that of its figure."""

    overall: Grid
    advice: list[Advice]
    caption: Markup
    details: list[Grid]
    paragraph: Markup


def work_out(job: Job, result: Analysis | Joint, options: Options, group: str) -> Worked:
    """Find the budget of a sample, or of what a series or one of its groups shares."""
    from aurora_nb.studies.budget.original import Original
    from aurora_nb.studies.budget.running import worked_out

    run = loaded(result.archive)
    original = Original.of(run.groups[group] if group else run)
    budget = worked_out(original, original.quantities(None), lambda share, _: job.progress(share))
    # The page gives the warnings apart, each with its buttons; the run's own stand beside it.
    own = [notice for notice in budget.warnings if notice not in original.run.warnings]
    return Worked(keep(job, budget), advice_on(own, options))


def whole(job: Job, worked: Worked, name: str) -> "Budget":
    """Return the budget itself, under this name."""
    budget: Budget = kept(worked.kept)
    return replace(budget, name=name)


def in_words(job: Job, worked: Worked, name: str) -> InWords:
    """Return a budget's tables and its paragraph."""
    from aurora_nb.report.budget import FIGURE_CAPTION, budget_tables
    from aurora_nb.report.methods.budget import budget_passage

    budget = whole(job, worked, name)
    *details, overall = map(Grid.of, budget_tables(replace(budget, warnings=())))
    passage = typeset(budget_passage(budget))
    return InWords(overall, worked.advice, typeset(FIGURE_CAPTION), details, passage)


def figure(job: Job, worked: Worked) -> Any:
    """Draw a budget."""
    return au.plots.plot_budget(kept(worked.kept))
