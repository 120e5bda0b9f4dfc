"""The app's whole state: the study with its history, the view, and the work that they call for."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_nb.app import schedule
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
        """The files that seem to be sweeps of one sample, if any of them has just been dropped."""
        plan = self.plan
        read = ((sample, plan.value(plan.reading(sample)).profile) for sample in plan.readable)
        found = pairs_among(read) if self.view.joinable and plan.all_read else []
        return [pair for pair in found if not {*pair.ids}.isdisjoint(self.view.joinable)]

    @property
    def preparing(self) -> bool:
        """Whether the download that was asked for has yet to be written."""
        if not (self.view.download and self.sample):
            return False
        task = schedule.download(self.plan, self.sample, self.view)
        return not self.jobs.outcome(task) if task else self.plan.finished is None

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
        if study != self.study:
            self.past.append((self.study, self.view.sample))
            self.future.clear()
        self._begin(study, shown.id if shown else self.view.sample)

    def step(self, source: list[tuple[Study, int]], store: list[tuple[Study, int]]) -> None:
        """Undo, from ``past`` to ``future``; or redo, the other way."""
        if source:
            store.append((self.study, self.view.sample))
            self._begin(*source.pop())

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
        joinable = self.view.joinable if {*self.view.joinable} <= {*after} else ()
        self.study, self.plan = study, Plan(study, self.jobs)
        self.look(sample=shown, joinable=joinable)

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
        sample, kept = self.sample, []
        reading = self.plan.reading(sample) if sample else None
        if sample and reading and (overview := self.plan.overview(sample)):
            self.last_overview = reading, overview
        if self.last_overview and self.last_overview[0] != reading:
            self.last_overview = None
        if self.last_overview and self.plan.value(self.last_overview[1]):
            kept = [self.last_overview[1]]
        self.jobs.want([*schedule.wanted(self.plan, sample, self.view), *kept])
        self.keep()

    def discard(self) -> None:
        """Give up the copy that would be offered at the next start."""
        with self.acting():
            self._discarded = True

    def keep(self) -> bool:
        """Bring the copy for after a crash up to date, and say whether that worked."""
        own = not all(sample.simulated for sample in self.study.samples)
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
                found = unpacked(self.study, sample, reading)
            except InputError as error:
                self._adopt(self.study.replacing(sample), self.view.sample)
                self.look(refusal=f"{sample.files[0].name}: " + error.text)
                return True
            if found:
                self._adopt(found[0], self.view.sample)
                if reading.record:
                    self.look(tab="samples")
                elif reading.within:
                    new = (
                        each.id for each in self.study.samples if each.files[0] in reading.within
                    )
                    self.look(tab="samples", joinable=tuple(new))
                self.look(notice=found[1] or self.view.notice)
                return True
        return False
