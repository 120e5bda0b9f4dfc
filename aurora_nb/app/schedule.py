"""What has to be worked out for a view, and in what order."""

from collections.abc import Iterator

from aurora_nb.app import equivalent
from aurora_nb.app.exhibits import Exhibits
from aurora_nb.app.plan import Plan
from aurora_nb.app.study import Sample
from aurora_nb.app.tasks import DRAWING, FITTING, Task
from aurora_nb.app.view import TABS, View
from aurora_nb.app.work import downloads

_WRITING = "Writing the download"


def wanted(plan: Plan, sample: Sample, view: View, file: Task | None) -> Iterator[Task | None]:
    """Yield all that a view of a sample needs, the most urgent first. ``file`` is its download."""
    jobs, exhibits = plan.jobs, Exhibits(plan, sample)
    yield plan.reading(sample)
    fit = plan.fit(sample) if sample in plan.readable and view.tab == "fit" else None
    yield from (fit, plan.curve(sample, view.point))
    # The sampler would take the cores that the first picture needs.
    run = plan.run(sample)
    if run and (not fit or jobs.outcome(fit) or jobs.has_begun(plan.series or run)):
        yield run
    yield from (file, exhibits.picture(view.figure))
    if view.tab == "fit":
        yield plan.final_overview(sample)
    yield from map(exhibits.picture, TABS[view.tab][1])
    # These take a while, so a look at another tab must not stop them.
    for tab, task in (("models", plan.ranking(sample)), ("budget", plan.budget(sample))):
        if task and (view.tab == tab or jobs.has_begun(task)):
            yield task
    if view.tab == "budget":
        yield plan.budget_in_words(sample)
    if view.tab == "plan":
        yield plan.next_measurement(sample)
    yield from map(plan.reading, plan.study.samples)
    if plan.as_series and jobs.has_begun(plan.series_so_far):
        yield plan.series_so_far  # A file that is being tried may not join it.
    if not (plan.as_series and fit and not jobs.outcome(fit)):
        yield from (plan.run(other) for other in plan.readable if other.id != sample.id)
    if view.tab == "samples":
        yield plan.groups()
    if view.tab == "samples" or view.figure:
        yield plan.series_figures()
    if view.tab == "samples":
        kinds = f"groups-{plan.quantity}", *exhibits.shown_of_series, "overlay"
        yield from map(exhibits.picture, kinds)


def download(plan: Plan, sample: Sample, view: View) -> Task | None:
    """Write the file that was asked for, once it is known what goes into it."""
    kind, study = view.download, plan.study
    if ":" in kind:
        return Exhibits(plan, sample).download(*kind.split(":"))
    if kind == "study":  # It needs no result, so it waits for none.
        return Task(FITTING, "Saving the study", downloads.of_study, study)
    if kind == "fields":
        planned, name = plan.next_measurement(sample), study.names[sample.id]
        return planned and Task(DRAWING, _WRITING, downloads.of_fields, name, planned)
    if kind == "inputs" and plan.series:
        manifest, names = equivalent.manifest(study, plan.members)
        readings = map(plan.reading, plan.readable if names else ())
        return Task(DRAWING, _WRITING, downloads.inputs, manifest, names, *readings)
    holds_budget = study.budget and kind.removeprefix("study-") in ("report", "word", "workbook")
    budget = plan.budget(sample) if holds_budget or kind == "budget" else None
    if kind == "budget":
        how = plan.budget_name(sample), study.look("budget", sample)
        return budget and Task(DRAWING, _WRITING, downloads.of_budget, *how, budget)
    if kind in downloads.OF_SAMPLE and (run := plan.run(sample)):
        given = kind, study, sample, None if plan.series else budget, run
        return Task(DRAWING, _WRITING, downloads.of_sample, *given)
    if kind in downloads.OF_ALL and plan.finished:
        about = kind, study, plan.design(whole=True), budget if plan.series else None
        return Task(DRAWING, _WRITING, downloads.of_all, *about, *plan.everything)
    return None
