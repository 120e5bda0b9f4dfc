"""What is asked of a sample beyond its intervals: its models, its error budget and its plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job, Kept
from aurora_nb.app.work.analysis import Advice, Analysis, Grid, advice_on, posterior_of, typeset
from aurora_nb.app.work.intake import Reading, loaded
from aurora_nb.app.work.several import Joint

if TYPE_CHECKING:
    from aurora_nb.report.layout import Table


@dataclass(frozen=True)
class Ranked:
    """A ranking as the page shows it. ``forms`` has one for each row of the ``table``."""

    ranking: "Kept[au.Ranking]"
    table: Grid
    forms: list[str]
    plausible: list[str]


def rank(
    job: Job, reading: Reading, options: Options, forms: list[str] | None, left_out: Sequence[int]
) -> Ranked:
    """Fit every form of the dynamics."""
    from aurora_nb.report.ranking import ranking_table

    assert reading.profile
    found = au.rank_models(reading.profile, **options, forms=forms, exclude_points=left_out)
    plausible = found.plausible if found.fits[found.best].usable else []
    table = Grid.of(ranking_table(_named(found, "this sample")))
    return Ranked(job.keep(found), table, [*found.scores], plausible)


def named_ranking(job: Job, ranked: Ranked, name: str) -> "au.Ranking":
    """Return the ranking itself, under its sample's name."""
    return _named(ranked.ranking.load(), name)


def _named(found: "au.Ranking", name: str) -> "au.Ranking":
    best = found.fits[found.best]
    renamed = replace(best, profile=best.profile.with_(name=name))
    return replace(found, fits={**found.fits, found.best: renamed})


@dataclass(frozen=True)
class Budgeted:
    """A budget and its own warnings. It outlasts a change of its sample's name."""

    budget: "Kept[au.Budget]"
    advice: list[Advice]


@dataclass(frozen=True)
class BudgetInWords:
    """A budget as the page shows it. ``caption`` is that of its figure."""

    overall: Grid
    advice: list[Advice]
    caption: Markup
    details: list[Grid]
    paragraph: Markup


def budget(job: Job, result: Analysis | Joint, options: Options, group: str) -> Budgeted:
    """Find the budget of a sample, or of what a series or one of its groups shares."""
    from aurora_nb.studies.budget.original import Original
    from aurora_nb.studies.budget.running import worked_out

    run = loaded(result.archive)
    original = Original.of(run.groups[group] if group else run)
    found = worked_out(original, original.quantities(None), lambda share, _: job.progress(share))
    # The page gives the warnings apart, each with its buttons; the run's own stand beside it.
    own = [notice for notice in found.warnings if notice not in original.run.warnings]
    return Budgeted(job.keep(found), advice_on(own, options))


def named_budget(job: Job, budgeted: Budgeted, name: str) -> "au.Budget":
    """Return the budget itself, under this name."""
    return replace(budgeted.budget.load(), name=name)


def budget_in_words(job: Job, budgeted: Budgeted, name: str) -> BudgetInWords:
    """Return a budget's tables and its paragraph."""
    from aurora_nb.report.budget import FIGURE_CAPTION, budget_tables
    from aurora_nb.report.methods.budget import budget_passage

    found = named_budget(job, budgeted, name)
    *details, overall = map(Grid.of, budget_tables(replace(found, warnings=())))
    passage = typeset(budget_passage(found))
    return BudgetInWords(overall, budgeted.advice, typeset(FIGURE_CAPTION), details, passage)


def budget_figure(job: Job, budgeted: Budgeted) -> Any:
    """Draw a budget."""
    return au.plots.plot_budget(budgeted.budget.load())


@dataclass(frozen=True)
class Planned:
    """A plan as the page shows it. ``names`` has one for each row of the ``table``."""

    plan: "Kept[au.Plan]"
    title: str
    instruction: str
    table: Grid
    names: list[str]
    advice: list[Advice]
    fields: list[str]
    caption: Markup


def plan(job: Job, run: Analysis, planning: Options) -> Planned:
    """Choose the fields of the next measurement."""
    from aurora_nb.report.plan import FIGURE_CAPTION, forecast_table

    found = au.plan(posterior_of(run), **planning)
    return Planned(
        plan=job.keep(found),
        title=found.title,
        instruction=found.instruction,
        table=Grid.of(forecast_table(found)),
        names=[*found.forecasts],
        advice=advice_on(found.warnings, {}),
        fields=found.listed(),
        caption=typeset(FIGURE_CAPTION),
    )


def plan_table(job: Job, planned: Planned, name: str) -> "Table":
    """Return the forecasts, under the sample's name."""
    from aurora_nb.report.plan import forecast_table

    return forecast_table(planned.plan.load(), name)


def plan_figure(job: Job, planned: Planned) -> Any:
    """Draw a plan."""
    return au.plots.plot_plan(planned.plan.load())
