"""The tasks that a study calls for, and their values so far."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from aurora_nb.app.fields import split
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.tasks import DRAWING, FITTING, SAMPLING, Task
from aurora_nb.app.view import TABS, View
from aurora_nb.app.work import analysis, downloads, intake, pictures


@dataclass(frozen=True)
class Plan:
    """Each method names one task by the inputs that it depends on."""

    study: Study
    jobs: Jobs

    def value(self, task: Task | None) -> Any:
        """Return a task's value; None if it is not done, or has failed."""
        outcome = task and self.jobs.outcome(task)
        return outcome.value if outcome else None

    def reading(self, sample: Sample) -> Task:
        """Read a sample's files."""
        given = sample.files, sample.reading, sample.label
        return Task(FITTING, f"Reading {sample.files[0].name}", intake.read, *given)

    def readable(self) -> list[Sample]:
        """Return the samples that have given a profile."""
        found = ((sample, self.value(self.reading(sample))) for sample in self.study.samples)
        return [sample for sample, reading in found if reading and reading.profile]

    def fit(self, sample: Sample) -> Task | None:
        """Fit a sample and draw it, unless its result is stored."""
        if self.study.shows_stored(sample):
            return None
        given = self.reading(sample), split(self.study.options)[0], sample.left_out
        return Task(FITTING, "Fitting", pictures.fit_overview, *given)

    def run(self, sample: Sample) -> Task:
        """Find a sample's intervals."""
        name, options = self.study.names[sample.id], self.study.options
        if self.study.shows_stored(sample):
            return Task(SAMPLING, f"Opening {name}", analysis.reopen, sample.files[0].path, options)
        given = self.reading(sample), options, sample.left_out
        return Task(SAMPLING, f"Sampling {name}", analysis.analyse, *given)

    def figures(self, sample: Sample, tab: str) -> dict[str, Task]:
        """Draw the figures of a tab, once the run is there to say which it has."""
        run = self.run(sample)
        has = found.captions if (found := self.value(run)) else ()
        return {
            kind: Task(DRAWING, "Drawing", pictures.run_figure, run, kind)
            for kind in TABS[tab][1]
            if kind in has
        }

    def download(self, sample: Sample, kind: str) -> Task:
        """Write a file to take away."""
        given = kind, self.study.names[sample.id], sample.group, self.run(sample)
        return Task(DRAWING, "Writing the download", downloads.of_sample, *given)

    def wanted(self, view: View) -> Iterator[Task]:
        """Yield all that a view needs, the most urgent first."""
        readable = self.readable()
        for shown in [sample for sample in self.study.samples if sample.id == view.sample]:
            yield self.reading(shown)
            if shown in readable:
                yield from self._shown(shown, view)
        yield from map(self.reading, self.study.samples)
        yield from (self.run(sample) for sample in readable if sample.id != view.sample)

    def _shown(self, sample: Sample, view: View) -> Iterator[Task]:
        fit, run = self.fit(sample), self.run(sample)
        if fit:
            yield fit
        # The sampler would take the cores that the first picture needs.
        if not fit or self.jobs.outcome(fit) or self.jobs.outcome(run) or view.tab != "fit":
            yield run
        if view.download:
            yield self.download(sample, view.download)
        yield from self.figures(sample, view.tab).values()
