"""Plan a sample's next measurement."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job
from aurora_nb.app.work.analysis import Advice, Analysis, advice_on, posterior_of, typeset
from aurora_nb.app.work.grids import Grid, keep, kept

if TYPE_CHECKING:
    from aurora_nb.report.layout import Table
    from aurora_nb.studies.planning.result import Plan


@dataclass(frozen=True)
class Planned:
    """A plan as the page shows it. ``names`` has one for each row of the ``table``."""

    kept: Path
    title: str
    instruction: str
    table: Grid
    names: list[str]
    advice: list[Advice]
    fields: list[str]
    caption: Markup


def work_out(job: Job, run: Analysis, planning: Options) -> Planned:
    """Choose the fields."""
    from aurora_nb.report.plan import FIGURE_CAPTION, forecast_table

    found = au.plan(posterior_of(run), **planning)
    return Planned(
        kept=keep(job, found),
        title=found.title,
        instruction=found.instruction,
        table=Grid.of(forecast_table(found)),
        names=[*found.forecasts],
        advice=advice_on(found.warnings, {}),
        fields=found.listed(),
        caption=typeset(FIGURE_CAPTION),
    )


def whole(planned: Planned) -> "Plan":
    """Return the plan itself."""
    found: Plan = kept(planned.kept)
    return found


def table(job: Job, planned: Planned, name: str) -> "Table":
    """Return the forecasts, under the sample's name."""
    from aurora_nb.report.plan import forecast_table

    return forecast_table(whole(planned), name)


def figure(job: Job, planned: Planned) -> Any:
    """Draw a plan."""
    return au.plots.plot_plan(whole(planned))
