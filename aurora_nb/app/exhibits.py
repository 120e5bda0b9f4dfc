"""The figures and tables on offer. Each can be shown, and downloaded by itself."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from aurora_nb.app.plan import Plan
from aurora_nb.app.study import Sample
from aurora_nb.app.tasks import DRAWING, Task
from aurora_nb.app.view import FIGURE_TITLES
from aurora_nb.app.work import analysis, assessing, downloads, pictures, several

#: More profiles than this hide each other in one figure.
_MOST_OVERLAID = 40
#: Parts of the overview, which every run has.
_PANELS = ("profile", "residuals")


class Exhibit(NamedTuple):
    """``function(job, *arguments)`` draws a figure, or returns what a table is of.

    ``owner`` begins the name of its file.
    """

    title: str
    owner: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class Exhibits:
    """Those of the sample shown and of the whole study, by kind, as far as their results exist."""

    def __init__(self, plan: Plan, sample: Sample) -> None:
        self._plan, self._sample = plan, sample

    @cached_property
    def figures(self) -> dict[str, Exhibit]:
        """Every figure."""
        plan, sample, found = self._plan, self._sample, {}
        name, owner = plan.study.names[sample.id], plan.budget_name(sample)
        if done := plan.value(run := plan.run(sample)):
            kinds = *done.captions, *_PANELS, *(["peaks"] if done.has_peaks else [])
            for kind in (kind for kind in FIGURE_TITLES if kind in kinds):
                drawn = run, kind, plan.study.look(kind).width  # A narrow overview is stacked.
                found[kind] = Exhibit(FIGURE_TITLES[kind], name, pictures.of_run, drawn)
        if "curves" in plan.tabs(sample):
            given = (plan.reading(sample),)
            found["curves"] = Exhibit(FIGURE_TITLES["curves"], name, pictures.of_curves, given)
        if plan.value(worked := plan.budget(sample)):
            found["budget"] = Exhibit("Error budget", owner, assessing.budget_figure, (worked,))
        if plan.value(planned := plan.next_measurement(sample)):
            found["plan"] = Exhibit("Next measurement", name, assessing.plan_figure, (planned,))
        if compared := plan.groups():
            quantity = plan.quantity
            what = "Trend" if plan.study.trend else "Groups"
            shown = done.quantity if (done := plan.value(compared)) else quantity
            title = f"{what}: {plan.study.row_of(shown).pretty_meaning}"
            found[f"groups-{quantity}"] = Exhibit(title, "study", several.figure, (compared,))
        if 1 < len(plan.finished or ()) <= _MOST_OVERLAID:
            found["overlay"] = Exhibit("All profiles", "study", several.overlay, plan.everything)
        for kind, figure in (plan.value(plan.series_figures()) or {}).items():
            found[kind] = Exhibit(
                figure.title, "study", several.series_figure, (kind, *plan.everything)
            )
        return found

    @cached_property
    def shown_of_series(self) -> dict[str, several.SeriesFigure]:
        """The figures of a series that stand under the table of samples."""
        found = self._plan.value(self._plan.series_figures()) or {}
        return {kind: figure for kind, figure in found.items() if figure.shown}

    @cached_property
    def tables(self) -> dict[str, Exhibit]:
        """Every table."""
        plan, sample, found = self._plan, self._sample, {}
        name, owner = plan.study.names[sample.id], plan.budget_name(sample)
        if sample in plan.readable:
            found_by_run = getattr(plan.value(plan.run(sample)), "outliers", ())
            given = name, plan.reading(sample), (*sample.left_out, *found_by_run)
            found["points"] = Exhibit("Points", name, analysis.points_table, given)
        if plan.value(run := plan.run(sample)):
            found["results"] = Exhibit("Results", name, several.one, ((name, sample.notes), run))
            found["checks"] = Exhibit("Diagnostics", name, analysis.checks_table, (name, run))
        if plan.value(ranked := plan.ranking(sample)):
            found["models"] = Exhibit("Models", name, assessing.named_ranking, (ranked, name))
        if plan.value(worked := plan.budget(sample)):
            found["budget"] = Exhibit(
                "Error budget", owner, assessing.named_budget, (worked, owner)
            )
        if plan.value(planned := plan.next_measurement(sample)):
            found["plan"] = Exhibit("Next measurement", name, assessing.plan_table, (planned, name))
        if len(plan.finished or ()) > 1:
            found["samples"] = Exhibit("Samples", "study", several.collection, plan.everything)
        if compared := plan.groups():
            found["groups"] = Exhibit("Comparison", "study", several.comparison, (compared,))
        return found

    def picture(self, kind: str) -> Task | None:
        """Draw a figure for the page, as it would be downloaded."""
        if (exhibit := self.figures.get(kind)) is None:
            return None
        given = exhibit.function, self._plan.study.look(kind, self._sample), *exhibit.arguments
        return Task(DRAWING, "Drawing", pictures.for_page, *given)

    def download(self, what: str, kind: str, ending: str) -> Task | None:
        """Write one ``"figure"`` or ``"table"``, in the format of that ending."""
        if (exhibit := (self.figures if what == "figure" else self.tables).get(kind)) is None:
            return None
        look = (self._plan.study.look(kind, self._sample),) if what == "figure" else ()
        given = f"{exhibit.owner}-{kind}", ending, exhibit.function, *look, *exhibit.arguments
        write = downloads.of_figure if what == "figure" else downloads.of_table
        return Task(DRAWING, "Writing the download", write, *given)
