"""The app's whole state: the study with its history, the view, and the work that they call for."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_nb.app import schedule
from aurora_nb.app.drafts import Draft
from aurora_nb.app.exhibits import Exhibits
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.pairing import Pair, pairs_among
from aurora_nb.app.plan import Plan
from aurora_nb.app.recovery import Recovery
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.tasks import Task
from aurora_nb.app.unpacking import unpacked
from aurora_nb.app.uploads import Upload
from aurora_nb.app.view import View
from aurora_nb.base.errors import AuroraError, InputError


class Workspace:
    """One for the whole app, so that every window and every reload finds the same.

    Read it within :meth:`steady`, and change it within :meth:`acting`.
    """

    def __init__(self, folder: Path, jobs: Jobs, recovery: Recovery) -> None:
        self.folder, self.jobs, self.recovery = folder, jobs, recovery
        self.study, self.view = Study(), View()
        self.plan = Plan(self.study, jobs)
        self.past: list[tuple[Study, int]] = []
        self.future: list[tuple[Study, int]] = []
        #: Files that have arrived and are not yet samples, by their ticket.
        self.arrived: dict[str, Upload] = {}
        #: The reading of the sample shown, and its latest overview, which may be out of date.
        self.last_overview: tuple[Task, Task] | None = None
        #: What was typed and is not in force, by its key.
        self.drafts: dict[str, Draft] = {}
        self._discarded = False
        self._lock = threading.RLock()
        #: Called, from any thread, when there is something new to show.
        self.changed: Callable[[], None] = lambda: None
        jobs.changed = self._refresh

    @property
    def sample(self) -> Sample | None:
        """The sample shown."""
        return next((each for each in self.study.samples if each.id == self.view.sample), None)

    @property
    def pairs(self) -> list[Pair]:
        """The files that seem to be sweeps of one sample, unless the user has declined them."""
        plan = self.plan
        read = ((sample, plan.profile(sample)) for sample in plan.readable)
        found = pairs_among((s, profile) for s, profile in read if profile) if plan.all_read else []
        return [pair for pair in found if not self.view.apart.issuperset(pair.uploads)]

    @property
    def joinable(self) -> list[Sample]:
        """The samples of the last drop, if they could all be sweeps of one."""
        plan, asked = self.plan, self.view.dropped - self.view.apart
        found = []
        for sample in self.study.samples if plan.all_read else ():
            reading = plan.value(plan.reading(sample))
            if reading and asked & {*sample.files} and (reading.profile or reading.needs_partner):
                found.append(sample)
        untouched = all(s.is_whole_file and not (s.label or s.notes) for s in found)
        return found if len(found) > 1 and untouched else []

    @property
    def download(self) -> Task | None:
        """Write the file that was asked for, once all that was typed for it has been tried."""
        if not self.sample or self._on_trial:
            return None
        return schedule.download(self.plan, self.sample, self.view)

    @property
    def preparing(self) -> bool:
        """Whether the download that was asked for has yet to be written."""
        if not (self.view.download and self.sample):
            return False
        task = self.download
        return not self.jobs.outcome(task) if task else self.plan.finished is None

    @property
    def _on_trial(self) -> Draft | None:
        return next((draft for draft in self.drafts.values() if not draft.why), None)

    @contextmanager
    def acting(self) -> Iterator[None]:
        """Make a change, and start the work that follows. A refusal is shown, not raised."""
        with self.steady():
            try:
                yield
            except AuroraError as error:
                self.look(notice="", refusal=error.text)
            self._catch_up()
        self.changed()

    @contextmanager
    def steady(self) -> Iterator[None]:
        """Take in every outcome so far, and let nothing change within the block."""
        with self._lock, self.jobs.held():
            self._catch_up()
            yield

    def look(self, **changes: Any) -> None:
        """Change the view."""
        self.view = replace(self.view, **changes)

    def edit(self, study: Study, shown: Sample | None = None) -> None:
        """Go on to another study, as a step that can be undone."""
        self._remember(study)
        self._begin(study, shown.id if shown else self.view.sample)

    def start_with(self, study: Study, shown: Sample | None = None) -> None:
        """As :meth:`edit`, for a study that has nothing to do with the last."""
        self.drafts.clear()
        self.edit(study, shown)

    def _remember(self, study: Study) -> None:
        if study != self.study:
            self.past.append((self.study, self.view.sample))
            self.future.clear()

    def step(self, source: list[tuple[Study, int]], store: list[tuple[Study, int]]) -> None:
        """Undo, from ``past`` to ``future``; or redo, the other way."""
        if source:
            store.append((self.study, self.view.sample))
            study, shown = source.pop()
            self.drafts.clear()
            # Opening the budget is no step, so going back to before that does not close it.
            budget = self.study.budget if study.budget is None else study.budget
            self._begin(replace(study, budget=budget), shown)

    def _begin(self, study: Study, shown: int) -> None:
        self._adopt(study, shown)
        self.look(download="", notice="", refusal="")
        self.jobs.retry()

    def _adopt(self, study: Study, shown: int) -> None:
        """If the sample shown has gone, show the one that has taken its place."""
        before, after = ([each.id for each in s.samples] for s in (self.study, study))
        if shown not in after:
            place = before.index(shown) if shown in before else 0
            shown = after[min(place, len(after) - 1)] if after else 0
        self.study, self.plan = study, Plan(study, self.jobs)
        self.look(sample=shown)

    def _refresh(self) -> None:
        with self.steady():
            pass
        self.changed()

    def _catch_up(self) -> None:
        self.plan = Plan(self.study, self.jobs)
        while self._unpack():
            pass
        if self.view.tab not in self.plan.tabs(self.sample):
            self.look(tab="fit")
        if self.view.tab == "budget" and self.study.budget is None and self.sample:
            self._adopt(replace(self.study, budget=True), self.view.sample)
        trial = self._try_looks()
        sample, kept = self.sample, []
        reading = self.plan.reading(sample) if sample else None
        if sample and reading and (overview := self.plan.overview(sample)):
            self.last_overview = reading, overview
        if self.last_overview and self.last_overview[0] != reading:
            self.last_overview = None
        if self.last_overview and self.plan.value(self.last_overview[1]):
            kept = [self.last_overview[1]]
        wanted = schedule.wanted(self.plan, sample, self.view, self.download) if sample else ()
        self.jobs.want(filter(None, [trial, *wanted, *kept]))
        self.keep()

    def _try_looks(self) -> Task | None:
        """Settle the entries of a figure's dialog. Return the drawing that the next one awaits.

        Only the drawing can tell that an axis is logarithmic, or that a font is missing.
        """
        while draft := self._on_trial:
            try:
                study = draft.applied_to(self.study)
                exhibits = Exhibits(Plan(study, self.jobs), study.sample(draft.sample))
                # Emptying a box must always work, or two bad entries could lock each other.
                if draft.text.strip() and (task := exhibits.picture(draft.figure)):
                    if (outcome := self.jobs.outcome(task)) is None:
                        return task
                    if outcome.error and not outcome.retry:
                        raise InputError(outcome.error)
            except InputError as error:
                self.drafts[draft.key] = replace(draft, why=error.text)
                self.look(refusal=error.text)
            else:
                del self.drafts[draft.key]
                self._remember(study)
                self._adopt(study, self.view.sample)
        return None

    def discard(self) -> None:
        """Give up the copy that would be offered at the next start."""
        with self.acting():
            self._discarded = True

    def keep(self) -> bool:
        """Bring the copy for after a crash up to date, and say whether that worked."""
        own = not all(sample.simulated for sample in self.study.samples)
        if self.study.samples and not own and not self._discarded:
            return True  # An example has replaced the user's work, whose copy stays.
        try:
            self.recovery.keep(self.study if own and not self._discarded else None)
        except (AuroraError, OSError) as error:
            self.look(refusal=f"Your work would not survive a crash, so save the study: {error}")
            return False
        return True

    def _unpack(self) -> bool:
        for sample in self.study.samples:
            reading = self.plan.value(self.plan.reading(sample))
            if not reading or (reading.rows and not self.plan.all_read):
                continue
            try:
                found = unpacked(self.plan, sample, reading)
            except InputError as error:
                self._adopt(self.study.replacing(sample), self.view.sample)
                self.look(refusal=f"{sample.files[0].name}: " + error.text)
                return True
            if found:
                if found[0].options is not self.study.options:  # They were typed for another.
                    self.drafts.clear()
                self._adopt(found[0], self.view.sample)
                if reading.record:  # Whoever saved it had been asked about its pairs.
                    self.look(tab="samples", apart=frozenset(reading.within))
                elif reading.within:
                    self.look(tab="samples", dropped=frozenset(reading.within))
                self.look(notice=found[1] or self.view.notice)
                return True
        return False
