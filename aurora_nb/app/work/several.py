"""Several samples: their joint fit, and the comparison of their groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job, Kept
from aurora_nb.app.work import analysis
from aurora_nb.app.work.analysis import Advice, Analysis, Grid, Intervals, Verdict
from aurora_nb.app.work.intake import Reading, loaded
from aurora_nb.base.metadata import GROUP
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import split
from aurora_nb.model.terms.laws import Laws

if TYPE_CHECKING:
    from aurora_nb.studies.collection import Collection

#: A sample's name, and its notes.
Label = tuple[str, Mapping[str, str]]


class Labels(NamedTuple):
    """Those of the samples that have a result; and by name, why any other has none."""

    done: Sequence[Label]
    failed: Mapping[str, str] = {}


@dataclass(frozen=True)
class Joint:
    """A series: its verdict, and the quantities that any of its members have in ``common``.

    Unless it is unusable, ``tables`` has what is shared and any laws' constants, by heading.
    """

    archive: Path
    members: tuple[str, ...]
    groups: tuple[str, ...]  # of each member; all empty unless values are shared by group
    verdict: Verdict
    common: tuple[str, ...]
    tables: Mapping[str, Intervals]


@dataclass(frozen=True)
class Groups:
    """A comparison of groups or a trend: the ``study`` itself, its warnings, and its table."""

    study: "Kept[au.studies.Study]"
    advice: list[Advice]
    table: Grid
    reference: str
    quantity: str  # The height may have taken the place of the one that was asked for.


class SeriesFigure(NamedTuple):
    """A figure that suits the samples. Unless it is ``shown``, it is only on offer."""

    title: str
    caption: Markup
    shown: bool


def analyse(
    job: Job,
    options: Options,
    share: Sequence[str],
    left_out: dict[str, tuple[int, ...]],
    notes: dict[str, dict[str, str]],
    *readings: Reading,
) -> Joint:
    """Fit, sample and archive a series. ``left_out`` has an entry for each of ``readings``."""
    profiles = dict(zip(left_out, filter(None, (own.profile for own in readings)), strict=True))
    fitting = split(options)[0]
    fit = au.fit_series(profiles, **fitting, share=share, metadata=notes, exclude_from=left_out)
    return _joint(*analysis.sampled(job, fit, options), options)


def reopen(job: Job, archive: Path, options: Options) -> Joint:
    """Describe a stored series."""
    return _joint(loaded(archive), archive, options)


def member(job: Job, joint: Joint, place: int, options: Options) -> Analysis:
    """Describe one profile of a series."""
    label = joint.members[place]
    found = analysis.described(loaded(joint.archive).members[label], joint.archive, options)
    return replace(found, member=label)


def groups(
    job: Job, design: Mapping[str, Any], options: Options, labels: Labels, *runs: Analysis
) -> Groups:
    """Compare the samples, as a report would."""
    from aurora_nb.report.study import study_table
    from aurora_nb.report.study_outline import compared

    study = compared(collection(job, labels, *runs), design)
    assert study
    own_words = [*study.design.groups, *(name for name, _ in labels.done)]
    advice = _general(analysis.advice_on(study.warnings, options, own_words))
    table = Grid.of(study_table(replace(study, warnings=())))
    return Groups(job.keep(study), advice, table, study.reference, next(iter(study.quantities)))


def comparison(job: Job, found: Groups) -> "au.studies.Study":
    """Return the comparison itself."""
    return found.study.load()


def figure(job: Job, found: Groups) -> Any:
    """Draw a comparison."""
    return au.plots.plot_groups(found.study.load())


def overlay(job: Job, labels: Labels, *runs: Analysis) -> Any:
    """Draw all the profiles together."""
    study = collection(job, labels, *runs)
    return au.plots.plot_overlay(study, by=study.group_column or None)


def series_figures(job: Job, labels: Labels, *runs: Analysis) -> dict[str, SeriesFigure]:
    """Return them by kind. They are shown if the samples run along a temperature, say."""
    from aurora_nb.plots.series_catalogue import TITLES, kinds_of
    from aurora_nb.report.series_captions import caption
    from aurora_nb.studies.conditions import laws_of, leading_column

    study = _usable(collection(job, labels, *runs))
    which = "profile" if len(study) == len(runs) else "usable profile"
    shown = bool(leading_column(study) or laws_of(study.first))
    own_words = [*study, *study.first.metadata]
    return {
        kind: SeriesFigure(
            TITLES[kind], analysis.typeset(caption(kind, study, which), own_words), shown
        )
        for kind in reversed(kinds_of(study))  # What is concluded comes before the data.
    }


def series_figure(job: Job, kind: str, labels: Labels, *runs: Analysis) -> Any:
    """Draw one of :func:`series_figures`."""
    from aurora_nb.plots.series_catalogue import draw

    return draw(kind, _usable(collection(job, labels, *runs)))


def _usable(study: "Collection") -> "Collection":
    """One unusable run would mark a whole figure as such, so reports leave it out too."""
    usable = [(label, run) for label, run in study.items() if run.usable]
    return type(study)(usable) if 0 < len(usable) < len(study) else study


def collection(job: Job, labels: Labels, *runs: Analysis) -> "Collection":
    """Return all the runs, under their names and with their notes."""
    from aurora_nb.studies.collection import Collection
    from aurora_nb.studies.membership import Mismatch

    found = [whole_series(labels, runs)] if runs[0].member else labelled(job, labels, runs)
    return Collection([("", run) for run in found], mismatch=Mismatch(labels.failed))


def one(job: Job, label: Label, run: Analysis) -> "au.Posterior":
    """Return one run, under its name and with its notes."""
    (name, notes), found = label, analysis.posterior_of(run)
    fit = replace(found.fit, profile=found.fit.profile.with_(name=name))
    return replace(found, fit=fit, metadata=_noted(found.metadata, notes, fit.profile))


def labelled(job: Job, labels: Labels, runs: Sequence[Analysis]) -> Iterator["au.Posterior"]:
    """Yield the runs one by one, each under its name and with its notes."""
    for done, (label, run) in enumerate(zip(labels.done, runs, strict=True)):
        job.progress(done / len(runs))
        yield one(job, label, run)


def whole_series(labels: Labels, runs: Sequence[Analysis]) -> "au.SeriesPosterior":
    """Return the series that these runs are the members of, with their notes."""
    series = loaded(runs[0].archive)
    metadata = {
        run.member: _noted(
            series.fit.metadata[run.member], notes, series.fit.members[run.member].profile
        )
        for (_, notes), run in zip(labels.done, runs, strict=True)
    }
    by = GROUP if series.fit.by.casefold() == GROUP else series.fit.by
    return replace(series, fit=replace(series.fit, metadata=metadata, by=by))


def _noted(stored: Mapping[str, str], notes: Mapping[str, str], profile: Profile) -> dict[str, str]:
    """A note that was emptied gives way to the file's header, as in a manifest."""
    stored = {name: note for name, note in stored.items() if name.casefold() != GROUP}
    every = ((k, note or profile.metadata.get(k)) for k, note in {**stored, **notes}.items())
    return {name: note for name, note in every if note}


def _joint(series: "au.SeriesPosterior", archive: Path, options: Options) -> Joint:
    from aurora_nb.estimator.result import held_by

    tables = {}
    for group, part in (series.groups or {"": series}).items() if series.usable else ():
        whose = f"in {group}" if group else f"by the {len(series.members)} samples"
        laws = part.first.fit.model.term(Laws)
        held = held_by(part.fit.fits)
        of_laws = [name for name in laws.rows if name in part.names] if laws else []
        others = [name for name in part.names if name not in (*of_laws, *held)]
        for heading, names in (("Laws, followed", of_laws), ("Shared", others)):
            if names:
                tables[f"{heading} {whose}"] = analysis.intervals(part.first, names, held)
    verdict = analysis.verdict_of(series, options)
    verdict = replace(verdict, advice=_general(verdict.advice))
    common = tuple(dict.fromkeys(name for part in series.fit.parts for name in part.parameters))
    groups = tuple(series.fit.part_of(label).group for label in series.members)
    return Joint(archive, tuple(series.members), groups, verdict, common, tables)


def _general(advice: list[Advice]) -> list[Advice]:
    """A remedy for one sample is offered only beside that sample."""
    return [replace(each, remedies=[r for r in each.remedies if r.is_general]) for each in advice]
