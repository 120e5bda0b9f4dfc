"""The tasks that a study calls for, and their values so far."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

from aurora_nb.app import columns
from aurora_nb.app.fields import fit_settings, for_ranking, without_laws
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.study import TRENDS, Sample, Stored, Study
from aurora_nb.app.tasks import DRAWING, FITTING, SAMPLING, Outcome, Task
from aurora_nb.app.view import TABS
from aurora_nb.app.work import analysis, assessing, intake, pictures, several
from aurora_nb.base.columns import name_and_unit
from aurora_nb.base.metadata import GROUP
from aurora_nb.model.parameters import COMPARED
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import split
from aurora_nb.model.terms.scales import is_scale


class Plan:
    """Each method names a task by the inputs that it depends on.

    It caches what it learns of the outcomes, so make a new one whenever another may have arrived.
    """

    def __init__(self, study: Study, jobs: Jobs) -> None:
        self.study, self.jobs = study, jobs
        self._readings = {
            s.id: Task(FITTING, f"Reading {s.files[0].name}", intake.read, s.files, s.reading)
            for s in study.samples
        }

    def outcome(self, task: Task | None) -> Outcome:
        """Return what became of a task. It has neither a value nor an error until it is done."""
        return (self.jobs.outcome(task) if task else None) or Outcome()

    def value(self, task: Task | None) -> Any:
        """Return a task's value; None if it is not done, or has failed."""
        return self.outcome(task).value

    def reading(self, sample: Sample) -> Task:
        """Read a sample's files."""
        return self._readings[sample.id]

    def profile(self, sample: Sample) -> Profile | None:
        """Return a sample's profile, once it has been read."""
        reading = self.value(self._readings.get(sample.id))
        return reading.profile if reading else None

    def unnumbered(self, sample: Sample) -> Sample:
        """Return a sample ready to be read anew, with its points still left out."""
        return sample.unnumbered(self.profile(sample))

    def joined(self, parts: Sequence[Sample]) -> Sample:
        """Return one sample, of which these are the sweeps."""
        return reduce(Sample.joined, map(self.unnumbered, parts))

    @cached_property
    def all_read(self) -> bool:
        """Whether every file has been tried."""
        return all(map(self.jobs.outcome, self._readings.values()))

    @cached_property
    def readable(self) -> list[Sample]:
        """The samples that have given a profile."""
        return [sample for sample in self.study.samples if self.profile(sample)]

    @cached_property
    def as_series(self) -> bool:
        """Whether the samples are analysed together."""
        return self.study.series and len(self.readable if self.all_read else self._readings) > 1

    def is_stored(self, sample: Sample) -> bool:
        """Say whether a sample's archive holds the result of the present inputs."""
        if not self.as_series:
            options = without_laws(self.study.options)
            known = columns.used(options, sample.notes)
            return sample.stored == Stored(options, sample.left_out, known=known)
        return self._series_is_stored

    @cached_property
    def _series_is_stored(self) -> bool:
        study, samples = self.study, self.readable
        share = next((s.stored.share for s in samples if s.stored), frozenset())
        if replace(study, share=tuple(share)).shared != study.shared:
            return False
        known = {s.id: columns.used(study.options, s.notes) for s in samples}
        members = tuple(name for s in samples for name in s.reading.get("sample", ("",)))
        return len({s.files for s in samples}) == 1 and all(
            s.stored
            == Stored(study.options, s.left_out, members, share, True, s.group, known[s.id])
            and not s.label  # Its archive knows it by another name.
            for s in samples
        )

    def fit(self, sample: Sample) -> Task | None:
        """Fit a sample by itself and draw it, unless its result is stored."""
        if self.is_stored(sample):
            return None
        given = self.reading(sample), split(self.study.alone(sample))[0], sample.left_out
        return self._refusal(sample) or Task(FITTING, "Fitting", pictures.fit_overview, *given)

    def _refusal(self, sample: Sample) -> Task | None:
        """Fail in the place of the work on a sample by itself, if its notes are at fault."""
        fault = columns.alone(self.study.options, sample.notes)[1]
        return Task(FITTING, "Checking", analysis.refuse, fault) if fault else None

    @cached_property
    def headings(self) -> list[str]:
        """The columns of the table of samples: the user's own, and any that the work needs."""
        study = self.study
        # A note or an option prevails over what a file's header says under the same name.
        taken = {name_and_unit(heading)[0] for heading in study.headings}
        taken |= {name for k in ("fixed", "bounds", "laws") for name in study.options.get(k, ())}
        in_files = (name for name in self.notes if name not in taken)
        found = [*study.headings, *(n for n in in_files if columns.is_used(study.options, n))]
        found += columns.lacking(study.options, found) if study.series else []
        return [*dict.fromkeys([*found, study.against] if study.trend else found)]

    @cached_property
    def members(self) -> list[Sample]:
        """The samples that have been read, with what their files add to the columns in use."""
        used = [name for name in self.headings if columns.is_used(self.study.options, name)]
        return [
            replace(s, notes={**s.notes, **{name: self.entry(s, name) for name in used}})
            for s in self.readable
        ]

    @cached_property
    def fault_of_series(self) -> str:
        """What is wrong with the laws or the columns, and so keeps the series from starting."""
        if not (self.as_series and self.all_read) or self._series_is_stored:
            return ""
        if empty := columns.lacking(self.study.options, self.notes):
            return (
                f"A law needs the column “{empty[0]}”. Fill it in under “All samples”, drop a "
                "manifest that has it, or give the law another."
            )
        notes = {self.study.names[sample.id]: sample.notes for sample in self.members}
        return columns.fault_of_series(self.study.options, notes)

    @cached_property
    def series(self) -> Task | None:
        """Find the intervals of the series, once it is known which samples it has."""
        return self.series_so_far if self.as_series and self.all_read else None

    @cached_property
    def series_so_far(self) -> Task:
        """Find the intervals of a series of the samples that have been read."""
        study, samples = self.study, self.readable
        if self._series_is_stored:
            archive = samples[0].files[0].path
            return Task(SAMPLING, "Opening the series", several.reopen, archive, study.options)
        if self.fault_of_series:
            return Task(FITTING, "Checking", analysis.refuse, self.fault_of_series)
        left_out = {study.names[sample.id]: sample.left_out for sample in samples}
        # Only the notes that the fit depends on, so that the others can be edited meanwhile.
        notes = {
            study.names[s.id]: columns.used(study.options, s.notes)
            | ({GROUP: s.group} if s.group else {})
            for s in self.members
        }
        given = study.options, study.shared, left_out, notes, *map(self.reading, samples)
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
        given = self.reading(sample), self.study.alone(sample), sample.left_out
        return self._refusal(sample) or Task(SAMPLING, f"Sampling {name}", analysis.analyse, *given)

    def tabs(self, sample: Sample | None) -> list[str]:
        """Return the tabs that there are for a sample."""
        raw = bool(sample and (profile := self.profile(sample)) and profile.curves)
        offered = {"curves": raw, "samples": len(self.study.samples) > 1}
        offered["distribution"] = self.study.has_times
        return [tab for tab in TABS if offered.get(tab, True)]

    def final_overview(self, sample: Sample) -> Task | None:
        """Draw the overview with its band, once the run is there."""
        run = self.run(sample)
        return Task(DRAWING, "Drawing", pictures.run_overview, run) if self.value(run) else None

    def overview(self, sample: Sample) -> Task | None:
        """Return the best overview that is done: with its band, or else of the fit."""
        best = self.final_overview(sample), self.fit(sample)
        return next((task for task in best if self.value(task)), None)

    def curve(self, sample: Sample, point: int) -> Task | None:
        """Draw a point's magnetisation curve, if it has one."""
        profile = self.profile(sample)
        if not (point and profile and any(profile.curves[point - 1 : point])):
            return None
        return Task(FITTING, "Drawing", pictures.curve, self.reading(sample), point)

    def ranking(self, sample: Sample) -> Task | None:
        """Rank the forms of the dynamics for a sample by itself."""
        if sample not in self.readable:
            return None
        given = self.reading(sample), *for_ranking(self.study.alone(sample)), sample.left_out
        return Task(SAMPLING, "Ranking the models", assessing.rank, *given)

    def budget(self, sample: Sample) -> Task | None:
        """Work out the error budget of a sample, or of its series, if that is usable."""
        result = self.series or self.run(sample)
        if not ((found := self.value(result)) and found.verdict.usable):
            return None
        label = "Working out the error budget"
        return Task(
            SAMPLING, label, assessing.budget, result, self.study.options, self.pool(sample)
        )

    def pool(self, sample: Sample) -> str:
        """Name the group within which a sample shares its values, if the series has groups."""
        joint = self.value(self.series)
        return (
            joint.groups[self.readable.index(sample)] if joint and sample in self.readable else ""
        )

    def budget_in_words(self, sample: Sample) -> Task | None:
        """Make the budget's tables."""
        worked, name = self.budget(sample), self.budget_name(sample)
        return worked and Task(DRAWING, "Writing", assessing.budget_in_words, worked, name)

    def budget_name(self, sample: Sample) -> str:
        """Say whose budget a sample shows."""
        if group := self.pool(sample):
            return f"the group {group}"
        return "the series" if self.series else self.study.names[sample.id]

    def plannable(self, sample: Sample) -> dict[str, bool]:
        """Return the quantities that a sample's next measurement can be for, and whether it is."""
        run, named = self.value(self.run(sample)), self.study.planning.get("names", ())
        offered = run.plannable if run else ()
        return {name: name in named or not {*named} & {*offered} for name in offered}

    def next_measurement(self, sample: Sample) -> Task | None:
        """Choose the fields that a sample should be measured at, if its result is usable."""
        if (options := self.planning(sample)) is None:
            return None
        return Task(DRAWING, "Choosing the fields", assessing.plan, self.run(sample), options)

    def planning(self, sample: Sample) -> dict[str, Any] | None:
        """Return the options of a sample's next measurement, if its result is usable."""
        if not ((found := self.value(self.run(sample))) and found.verdict.usable):
            return None
        # What was asked for another sample may name quantities that this one lacks.
        offered, asked = self.plannable(sample), self.study.planning
        names = [name for name, ticked in offered.items() if ticked]
        # If the plan has to assume peaks, it forecasts quantities that the run's table lacks.
        shown = {*found.table.rows} if {*names} <= {*found.table.rows} else {*offered}
        wanted = {
            k: width for k, width in asked.get("wanted", {}).items() if k in shown & {*offered}
        }
        return {**asked, "names": names, "wanted": wanted}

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
        rows = (item for table in tables if table for item in table.rows.items())
        names = dict.fromkeys(name for name, row in rows if not row.fixed)
        joint = self.value(self.series)
        shared = joint.common if joint else ()
        return [name for name in names if name not in shared and not is_scale(name)]

    @property
    def quantity(self) -> str:
        """The quantity that was chosen; or the first, if the samples lack that."""
        names = self.comparable()
        return self.study.quantity if self.study.quantity in names else next(iter(names), "")

    @property
    def notes(self) -> list[str]:
        """The names of the notes that samples have, from the user or from their files' headers."""
        profiles = filter(None, map(self.profile, self.readable))
        every = *(sample.notes for sample in self.study.samples), *(p.metadata for p in profiles)
        return [
            *dict.fromkeys(name for own in every for name in own if own[name] and name != GROUP)
        ]

    def entry(self, sample: Sample, column: str = "") -> str:
        """Return a sample's value in the trend: as it was typed, or else from its file's header."""
        profile, column = self.profile(sample), column or self.study.against
        return sample.notes.get(column) or (profile.metadata.get(column, "") if profile else "")

    def entries(self, column: str = "") -> list[str]:
        """Return those values that the samples have."""
        return [entry for sample in self.study.samples if (entry := self.entry(sample, column))]

    def design(self, whole: bool = False) -> dict[str, Any]:
        """Return the keywords of ``groups``; none if there is nothing to compare.

        The ``whole`` comparison, for a report, is in the usual quantities and the chosen one.
        """
        study, samples, chosen = self.study, self.finished or (), self.quantity
        groups, design = {sample.group for sample in samples} - {""}, dict[str, Any]()
        if study.trend and any(map(self.entry, samples)):
            design |= {"against": study.against, **TRENDS[study.trend][1]}
            # Groups that each lie at one value, such as the days, have no lines of their own.
            places = {(s.group, self.entry(s)) for s in samples if s.group and self.entry(s)}
            if len(dict(places)) == len(places) and len({entry for _, entry in places}) > 1:
                groups = set()
        if groups:
            design = {"by": GROUP} | design
        if study.reference in groups:
            design["reference"] = study.reference
        if not (design and chosen and len(samples) > 1):
            return {}
        if not whole:
            return design | {"names": [chosen]}
        if chosen in COMPARED and not fit_settings(study.options).is_of_agents:
            return design
        free = self.comparable()
        return design | {"names": [chosen, *(name for name in COMPARED if name in free)]}

    def groups(self) -> Task | None:
        """Compare the groups or fit the trend, if there is either."""
        if not (design := self.design()):
            return None
        given = design, self.study.options, *self.everything
        return Task(DRAWING, "Comparing the samples", several.groups, *given)

    def series_figures(self) -> Task | None:
        """Find which figures of a series suit the samples."""
        if len(self.finished or ()) < 2:
            return None
        return Task(DRAWING, "Drawing", several.series_figures, *self.everything)

    @property
    def everything(self) -> tuple[Any, ...]:
        """The samples' labels, and then the run of each that has a result."""
        samples = self.finished or ()
        labels = [(self.study.names[sample.id], sample.notes) for sample in samples]
        failed = {
            self.study.names[s.id]: self._why(s) for s in self.study.samples if s not in samples
        }
        return several.Labels(labels, failed), *(self._runs[sample.id] for sample in samples)

    def _why(self, sample: Sample) -> str:
        """Say why a sample has no result."""
        outcome = self.outcome(self.run(sample) or self.reading(sample))
        return str(outcome.error or getattr(outcome.value, "error", "") or "it gave no profile")
