"""Gather what the page shows, from the present inputs and the outcomes that belong to them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aurora_nb.app import equivalent
from aurora_nb.app.columns import is_used
from aurora_nb.app.exhibits import Exhibits
from aurora_nb.app.fields import Options, options_of
from aurora_nb.app.manifests import missing_files
from aurora_nb.app.remedies import Button, buttons, worded
from aurora_nb.app.study import OF_A_PANEL, Sample, look_key
from aurora_nb.app.tasks import Outcome
from aurora_nb.app.view import TABS
from aurora_nb.app.work.analysis import Analysis, Intervals, Verdict
from aurora_nb.app.work.intake import Reading
from aurora_nb.app.work.several import Joint
from aurora_nb.app.workspace import Workspace
from aurora_nb.base.columns import odd_entries
from aurora_nb.io.readers.wording import listed, numbered
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.model.parameters import LEADING
from aurora_nb.model.profile import Profile

_STATES = ("working", "stopped", "failed", "unusable", "caution", "sound")
_MOST_COLUMNS = 3


@dataclass(frozen=True)
class Fault:
    """Why there is no result, and what may be done about it. The ``state`` may be "stopped"."""

    title: str
    message: str
    remedies: list[Button]
    state: str = "failed"


class Entry:
    """One sample, as far as it has got."""

    def __init__(self, space: Workspace, sample: Sample) -> None:
        self.space, self.sample, self.plan = space, sample, space.plan
        self.id, self.name = sample.id, space.study.names[sample.id]
        self._read = self.plan.outcome(self.plan.reading(sample))
        self.reading: Reading = self._read.value or Reading()
        self.profile: Profile | None = self.reading.profile
        alone = self.profile and not self.plan.as_series
        self._fit = self.plan.outcome(self.plan.fit(sample) if alone else None)
        self._run = self.plan.outcome(self.plan.run(sample))
        self.run: Analysis | None = self._run.value

    @property
    def verdict(self) -> Verdict | None:
        """That of the run. A fit's verdict stands in only if it is final: that it is unusable."""
        if self.run:
            return self.run.verdict
        early = self._fit.value and self._fit.value.verdict
        return early if early and not early.usable else None

    @cached_property
    def fault(self) -> Fault | None:
        """What keeps it from having a result."""
        if self.run:
            return None
        if self.reading.rows:
            missing = listed(missing_files(self.space.study, self.reading.rows))
            return Fault("A manifest", f"Add the files that it lists: {missing}", [])
        if error := self.reading.error:
            offered = [] if self.sample.stored else buttons(error, self.sample.reading)
            return Fault("Not read", worded(error), offered)
        failed = next((each for each in (self._read, self._fit, self._run) if each.error), None)
        return fault_of(failed, self.space) if failed else None

    @property
    def state(self) -> str:
        """The verdict; or ``"failed"``, ``"stopped"`` or ``"working"``."""
        if self.fault:
            return self.fault.state
        return self.verdict.word if self.verdict else "working"

    @property
    def left_out(self) -> str:
        """The points that are left out, in words."""
        return numbered("point", self.sample.left_out) if self.sample.left_out else ""

    def points(self) -> list[dict[str, Any]]:
        """Return the profile's points, as they were read."""
        profile, out = self.profile, set(self.sample.left_out)
        if profile is None:
            return []
        return [
            {
                "number": place + 1,
                "frequency": f"{profile.frequency_mhz[place]:.4g}",
                "rate": f"{profile.r1[place]:.4g}",
                "unit": PARAMETERS["r0"].per(profile.per).pretty_unit,
                "error": "" if profile.error is None else f"{profile.error[place]:.2g}",
                "sweep": int(sweep) + 1 if len(profile.sweep_names) > 1 else 0,
                "raw": any(profile.curves[place : place + 1]),
                "out": place + 1 in out,
            }
            for place, sweep in enumerate(profile.sweep_index)
        ]


def fault_of(outcome: Outcome, space: Workspace) -> Fault:
    """Return a failure, with the way on."""
    if outcome.cancelled:
        message = "Nothing was worked out for these settings."
        return Fault("Cancelled", message, [Button("Run again", {"do": "retry"})], "stopped")
    way = Button("Try again", {"do": "retry"}) if outcome.retry else Button("Undo", {"do": "undo"})
    offered = [*buttons(outcome.error, space.study.options), way]
    return Fault("No result", worded(outcome.error), offered)


class Screen:
    """What the templates are given. Make it, and use it, while the workspace is steady."""

    def __init__(self, space: Workspace) -> None:
        self.space, self.study, self.view = space, space.study, space.view
        self.entries = [Entry(space, sample) for sample in self.study.samples]
        self.entry = next((each for each in self.entries if each.id == self.view.sample), None)
        self.plan = space.plan
        self.waiting, self.compiling = space.jobs.waiting(), space.jobs.compiling

    @property
    def starting(self) -> bool:
        """Whether the work is waiting for workers to load their libraries."""
        jobs = self.space.jobs
        return not (jobs.warm or any(jobs.has_begun(each.task) for each in self.waiting[:1]))

    @property
    def tabs(self) -> dict[str, str]:
        """The title of each tab that is offered."""
        return {tab: TABS[tab][0] for tab in self.plan.tabs(self.space.sample)}

    @property
    def overview(self) -> tuple[Outcome | None, str]:
        """The overview; and if it is only there to be clicked on, what to stamp on it."""
        if not (self.entry and self.space.last_overview):
            return None, ""
        sample, task = self.entry.sample, self.space.last_overview[1]
        picture = self.plan.outcome(task)
        if task != self.plan.overview(sample):
            stamp = "An earlier fit" if self.entry.fault else "Updating…"
        else:
            alone = self.plan.as_series and task == self.plan.fit(sample)
            stamp = "Fitted alone, not in the series" if alone else ""
        return (picture if picture.value else None), stamp

    @property
    def download(self) -> Outcome | None:
        """The file that was asked for."""
        if not (self.entry and self.view.download):
            return None
        task = self.space.download
        if task is None and not self.waiting:
            return Outcome(error="there is no result for it yet, or not for every sample.")
        return self.plan.outcome(task)

    @property
    def series(self) -> tuple[Joint | None, Fault | None]:
        """The series' result, or what keeps it from having one."""
        outcome = self.plan.outcome(self.plan.series)
        return outcome.value, fault_of(outcome, self.space) if outcome.error else None

    @property
    def tally(self) -> dict[str, int]:
        """How many samples are in each state, the gravest first."""
        states = Counter(each.state for each in self.entries)
        return {state: states[state] for state in _STATES if states[state]}

    @property
    def groups(self) -> Outcome | None:
        """The comparison of the groups, if there is to be one."""
        return self.plan.outcome(task) if (task := self.plan.groups()) else None

    @cached_property
    def exhibits(self) -> Exhibits | None:
        """The figures and tables on offer."""
        return Exhibits(self.plan, self.entry.sample) if self.entry else None

    def look(self, kind: str) -> Options:
        """Return what has been set about a figure, and about the panel that is chosen."""
        whole, panel = options_of(self.study.look(kind, self.space.sample)), self.view.panel
        own = self.study.looks.get(look_key(kind, panel), {})
        shown = {k: v for k, v in whole.items() if k not in OF_A_PANEL}
        shown |= {k: v for k, v in own.items() if k in OF_A_PANEL}
        return shown | ({"panel": panel} if panel else {})

    @property
    def drafts(self) -> list[dict[str, Any]]:
        """The text that stays in its box although it is not in force, and why it is not."""
        return [
            {"control": draft.control, "text": draft.text, "why": worded(draft.why)}
            for draft in self.space.drafts.values()
            if draft.figure in ("", self.view.figure)
            and (draft.control.get("keyword") not in OF_A_PANEL or draft.panel == self.view.panel)
        ]

    @cached_property
    def odd_entries(self) -> dict[str, list[str]]:
        """By column, the entries that should be numbers in its unit, and are not."""
        study, found = self.study, {}
        for name in self.plan.headings:
            counts = is_used(study.options, name) or (study.trend and name == study.against)
            found[name] = odd_entries(self.plan.entries(name)) if counts else []
        return found

    @property
    def remedies_of_series(self) -> list[Button]:
        """The buttons that answer what is wrong with the laws or the columns."""
        return buttons(self.plan.fault_of_series, self.study.options)

    def picture(self, kind: str) -> Outcome | None:
        """Return a figure, if there is to be one of that kind."""
        task = self.exhibits.picture(kind) if self.exhibits else None
        return self.plan.outcome(task) if task else None

    def figures(self, tab: str) -> dict[str, Outcome]:
        """Return a tab's figures by kind."""
        return {kind: found for kind in TABS[tab][1] if (found := self.picture(kind))}

    @property
    def columns(self) -> list[str]:
        """The quantities in the table of samples."""
        tables, joint = self._tables, self.series[0]
        common = *(joint.common if joint else ()), *self.held
        main = (name for own in tables for name, row in own.rows.items() if row.main)
        laws = self.study.options.get("laws", ()) if joint else ()
        names = dict.fromkeys([*laws, *LEADING, *main])
        found = [n for n in names if n not in common and any(n in own.rows for own in tables)]
        return found[:_MOST_COLUMNS]

    @property
    def _tables(self) -> list[Intervals]:
        return [each.run.table for each in self.entries if each.run and each.run.table]

    @cached_property
    def held(self) -> dict[str, str]:
        """The fixed values that all the samples with a result have in common, as equations."""
        tables = self._tables
        first = tables[0].held if tables else {}
        return {n: text for n, text in first.items() if all(t.held.get(n) == text for t in tables)}

    @property
    def code(self) -> equivalent.Code | None:
        """The equivalent of the sample shown, if it is analysed by itself."""
        if not self.entry or self.plan.as_series:
            return None
        sample = self.entry.sample
        return equivalent.of_sample(self.study, sample, self.plan.is_stored(sample))

    @property
    def code_of_tabs(self) -> equivalent.Code | None:
        """The equivalent of the sample's models, error budget and plan."""
        if not (self.entry and self.entry.run):
            return None
        return equivalent.of_tabs(self.plan, self.entry.sample)

    @property
    def code_of_all(self) -> equivalent.Code | None:
        """The equivalent of all the samples, and of their groups."""
        plan = self.plan
        designs = plan.design(), plan.design(whole=True)
        if plan.series:
            return equivalent.of_series(self.study, plan.members, *designs)
        samples = plan.readable if plan.finished is None else plan.finished
        several = len(samples) > 1 and not plan.as_series
        return equivalent.of_separate(self.study, samples, *designs) if several else None
