"""The tasks that a study calls for, and their values so far."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from aurora_nb.app import equivalent
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.study import Sample, Stored, Study
from aurora_nb.app.tasks import DRAWING, FITTING, SAMPLING, Task
from aurora_nb.app.view import TABS, View
from aurora_nb.app.work import analysis, budget, downloads, intake, pictures, several
from aurora_nb.model.settings import split

#: More profiles than this hide each other in one figure, and fill the memory.
_MOST_OVERLAID = 40


class Plan:
    """Each method names a task by the inputs that it depends on. It is of one moment."""

    def __init__(self, study: Study, jobs: Jobs) -> None:
        self.study, self.jobs = study, jobs
        self._readings = {
            s.id: Task(FITTING, f"Reading {s.files[0].name}", intake.read, s.files, s.reading)
            for s in study.samples
        }

    def value(self, task: Task | None) -> Any:
        """Return a task's value; None if it is not done, or has failed."""
        outcome = task and self.jobs.outcome(task)
        return outcome.value if outcome else None

    def reading(self, sample: Sample) -> Task:
        """Read a sample's files."""
        return self._readings[sample.id]

    @cached_property
    def all_read(self) -> bool:
        """Whether every file has been tried."""
        return all(map(self.jobs.outcome, self._readings.values()))

    @cached_property
    def readable(self) -> list[Sample]:
        """The samples that have given a profile."""
        found = ((sample, self.value(self.reading(sample))) for sample in self.study.samples)
        return [sample for sample, reading in found if reading and reading.profile]

    @cached_property
    def as_series(self) -> bool:
        """Whether the samples are analysed together."""
        return self.study.series and len(self.readable if self.all_read else self._readings) > 1

    def is_stored(self, sample: Sample) -> bool:
        """Say whether a sample's archive holds the result of the present inputs."""
        if not self.as_series:
            return sample.stored == Stored(self.study.options, sample.left_out)
        return self._series_is_stored

    @cached_property
    def _series_is_stored(self) -> bool:
        study, samples = self.study, self.readable
        members = tuple(name for s in samples for name in s.reading.get("sample", ("",)))
        return len({s.files for s in samples}) == 1 and all(
            s.stored == Stored(study.options, s.left_out, members, frozenset(study.shared))
            for s in samples
        )

    def fit(self, sample: Sample) -> Task | None:
        """Fit a sample by itself and draw it, unless its result is stored."""
        if self.is_stored(sample):
            return None
        given = self.reading(sample), split(self.study.options)[0], sample.left_out
        return Task(FITTING, "Fitting", pictures.fit_overview, *given)

    @cached_property
    def series(self) -> Task | None:
        """Find the intervals of the series, once it is known which samples it has."""
        return self._series_so_far if self.as_series and self.all_read else None

    @cached_property
    def _series_so_far(self) -> Task:
        study, samples = self.study, self.readable
        if self._series_is_stored:
            archive = samples[0].files[0].path
            return Task(SAMPLING, "Opening the series", several.reopen, archive, study.options)
        left_out = {study.names[sample.id]: sample.left_out for sample in samples}
        given = study.options, study.shared, left_out, *map(self.reading, samples)
        return Task(SAMPLING, "Sampling the series", several.analyse, *given)

    def run(self, sample: Sample) -> Task | None:
        """Find the intervals of a sample that has been read."""
        return self._runs.get(sample.id)

    @cached_property
    def _runs(self) -> dict[int, Task]:
        if self.as_series and not self.series:
            return {}
        return {s.id: self._run(s, place) for place, s in enumerate(self.readable)}

    def _run(self, sample: Sample, place: int) -> Task:
        name, options = self.study.names[sample.id], self.study.options
        if self.series:
            return Task(SAMPLING, f"Describing {name}", several.member, self.series, place, options)
        if self.is_stored(sample):
            return Task(SAMPLING, f"Opening {name}", analysis.reopen, sample.files[0].path, options)
        given = self.reading(sample), options, sample.left_out
        return Task(SAMPLING, f"Sampling {name}", analysis.analyse, *given)

    def tabs(self, sample: Sample | None) -> list[str]:
        """Return the tabs that there are for a sample."""
        reading = sample and self.value(self.reading(sample))
        raw = bool(reading and reading.profile and reading.profile.curves)
        offered = {"curves": raw, "samples": len(self.study.samples) > 1}
        return [tab for tab in TABS if offered.get(tab, True)]

    def figures(self, sample: Sample, tab: str) -> dict[str, Task]:
        """Draw the figures of a tab, once the run is there to say which it has."""
        if tab == "curves":
            return {tab: Task(DRAWING, "Drawing", pictures.curves, self.reading(sample))}
        run = self.run(sample)
        has = found.captions if (found := self.value(run)) else ()
        return {
            kind: Task(DRAWING, "Drawing", pictures.run_figure, run, kind)
            for kind in TABS[tab][1]
            if kind in has
        }

    def overview(self, sample: Sample) -> Task | None:
        """Return the best overview that is done: with its band, or else of the fit."""
        best = self.figures(sample, "fit").get("overview"), self.fit(sample)
        return next((task for task in best if self.value(task)), None)

    def curve(self, sample: Sample, point: int) -> Task | None:
        """Draw a point's magnetisation curve, if it has one."""
        reading = self.value(self.reading(sample))
        if not (
            point and reading and reading.profile and any(reading.profile.curves[point - 1 : point])
        ):
            return None
        return Task(FITTING, "Drawing", pictures.curve, self.reading(sample), point)

    def budget(self, sample: Sample) -> Task | None:
        """Work out the error budget of a sample, or of its series, if that is usable."""
        result, name = (
            self.series or self.run(sample),
            "" if self.series else self.study.names[sample.id],
        )
        if not ((found := self.value(result)) and found.verdict.usable):
            return None
        given = result, name, self.study.options
        return Task(SAMPLING, "Working out the error budget", budget.work_out, *given)

    @cached_property
    def finished(self) -> list[Sample] | None:
        """The samples that have a result, once no other may still get one."""
        outcomes = [self.jobs.outcome(run) for run in self._runs.values()]
        if not self.all_read or not all(each and not each.retry for each in outcomes):
            return None
        return [sample for sample in self.readable if self.value(self.run(sample))]

    def comparable(self) -> list[str]:
        """Name the quantities in which the samples can differ."""
        tables = (self.value(self.run(sample)).table for sample in self.finished or ())
        names = dict.fromkeys(name for table in tables if table for name in table.rows)
        joint = self.value(self.series)
        shared = joint.table.rows if joint and joint.table else ()
        return [name for name in names if name not in shared and not name.startswith("scale_")]

    def quantity(self, view: View) -> str:
        """Return the quantity that was chosen; or the first, if the samples lack that."""
        names = self.comparable()
        return view.quantity if view.quantity in names else next(iter(names), "")

    def groups(self, view: View) -> Task | None:
        """Compare the groups, if there are any."""
        if not (self.finished and any(s.group for s in self.finished) and self.quantity(view)):
            return None
        given = self._labels, self.quantity(view), self.study.options, *self._finished_runs
        return Task(DRAWING, "Comparing the groups", several.groups, *given)

    def overlay(self) -> Task | None:
        """Draw all the profiles together."""
        if not 1 < len(self.finished or ()) <= _MOST_OVERLAID:
            return None
        return Task(DRAWING, "Drawing", several.overlay, self._labels, *self._finished_runs)

    @property
    def _labels(self) -> several.Labels:
        return [(self.study.names[sample.id], sample.notes) for sample in self.finished or ()]

    @property
    def _finished_runs(self) -> list[Task]:
        return [self._runs[sample.id] for sample in self.finished or ()]

    def download(self, sample: Sample, view: View) -> Task | None:
        """Write the file that was asked for, once it is known what goes into it."""
        kind, label = view.download, "Writing the download"
        if kind == "inputs" and self.series:
            manifest, names = equivalent.manifest(self.study, self.readable)
            readings = map(self.reading, self.readable if names else ())
            return Task(DRAWING, label, downloads.inputs, manifest, names, *readings)
        # A report or a workbook holds the budget if the user has had it worked out.
        worked = task if self.value(task := self.budget(sample)) else None
        if kind == "budget":
            named = "" if self.series else self.study.names[sample.id]
            return worked and Task(DRAWING, label, downloads.of_budget, named, worked)
        if kind in downloads.OF_SAMPLE and (run := self.run(sample)):
            about = kind, (self.study.names[sample.id], sample.notes)
            return Task(
                DRAWING, label, downloads.of_sample, *about, None if self.series else worked, run
            )
        if kind in downloads.OF_ALL and self.finished:
            given = (
                kind,
                self._labels,
                self.quantity(view),
                worked if self.series else None,
                *self._finished_runs,
            )
            return Task(DRAWING, label, downloads.of_all, *given)
        return None

    def wanted(self, sample: Sample | None, view: View) -> list[Task]:
        """Return all that a view of a sample needs, the most urgent first."""
        return [task for task in self._wanted(sample, view) if task] if sample else []

    def _budget_has_begun(self, sample: Sample) -> bool:
        """It takes a while, so a look at another tab must not stop it."""
        return (task := self.budget(sample)) is not None and self.jobs.has_begun(task)

    def _wanted(self, sample: Sample, view: View) -> Iterator[Task | None]:
        yield self.reading(sample)
        fit = self.fit(sample) if sample in self.readable and view.tab == "fit" else None
        yield from (fit, self.curve(sample, view.point))
        # The sampler would take the cores that the first picture needs.
        run = self.run(sample)
        if run and (not fit or self.jobs.outcome(fit) or self.jobs.has_begun(self.series or run)):
            yield run
        yield self.download(sample, view)
        yield from self.figures(sample, view.tab).values()
        if view.tab == "budget" or self._budget_has_begun(sample):
            yield self.budget(sample)
        yield from self._readings.values()
        if self.as_series and self.jobs.has_begun(self._series_so_far):
            yield self._series_so_far  # A file that is being tried may not join it.
        if not (self.as_series and fit and not self.jobs.outcome(fit)):
            yield from (task for identity, task in self._runs.items() if identity != sample.id)
        if view.tab == "samples":
            yield from (self.groups(view), self.overlay())
