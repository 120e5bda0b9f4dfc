"""Several samples: their joint fit, and the comparison of their groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.study import GROUP
from aurora_nb.app.tasks import Job
from aurora_nb.app.work import analysis, pictures
from aurora_nb.app.work.analysis import Advice, Analysis, Intervals, Verdict
from aurora_nb.app.work.intake import Reading, loaded
from aurora_nb.model.settings import split

if TYPE_CHECKING:
    from aurora_nb.studies.study import Study
    from aurora_nb.uncertainty.posterior import Posterior

#: A sample's name, and its notes.
Label = tuple[str, Mapping[str, str]]
Labels = Sequence[Label]


@dataclass(frozen=True)
class Joint:
    """A series: its verdict, and unless that is unusable, the ``table`` of what is shared."""

    archive: Path
    members: tuple[str, ...]
    verdict: Verdict
    table: Intervals | None


@dataclass(frozen=True)
class Groups:
    """The groups' figure; and the caption, header and rows of their table."""

    picture: pictures.Picture
    advice: list[Advice]
    caption: Markup
    header: list[Markup]
    rows: list[list[Markup]]


def analyse(
    job: Job,
    options: Options,
    share: Sequence[str],
    left_out: dict[str, tuple[int, ...]],
    *readings: Reading,
) -> Joint:
    """Fit, sample and archive a series. ``left_out`` has an entry for each of ``readings``."""
    profiles = {name: reading.profile for name, reading in zip(left_out, readings, strict=True)}
    fit = au.fit_series(profiles, **split(options)[0], share=share, exclude_from=left_out)
    return _joint(*analysis.sampled(job, fit, options), options)


def reopen(job: Job, archive: Path, options: Options) -> Joint:
    """Describe a stored series."""
    return _joint(loaded(archive), archive, options)


def member(job: Job, joint: Joint, place: int, options: Options) -> Analysis:
    """Describe one profile of a series."""
    label = joint.members[place]
    found = analysis.described(loaded(joint.archive).members[label], joint.archive, options)
    return replace(found, member=label)


def groups(job: Job, labels: Labels, quantity: str, options: Options, *runs: Analysis) -> Groups:
    """Compare the groups in one quantity."""
    from aurora_nb.report.study import study_table

    study = study_of(job, labels, quantity, runs)
    table, advice = study_table(study), _general(analysis.advice_on(study.warnings, options))
    header, *rows = ([Markup(cell) for cell in row] for row in (table.header, *table.rows))
    picture = pictures.saved(job, au.plots.plot_groups(study))
    return Groups(picture, advice, Markup(table.caption), header, rows)


def overlay(job: Job, labels: Labels, *runs: Analysis) -> pictures.Picture:
    """Draw all the profiles together."""
    named = {run.fit.profile.name: run for run in labelled(job, labels, runs)}
    by = GROUP if any(notes.get(GROUP) for _, notes in labels) else None
    return pictures.saved(job, au.plots.plot_overlay(named, by=by))


def study_of(job: Job, labels: Labels, quantity: str, runs: Sequence[Analysis]) -> "Study":
    """Return the comparison, with intervals of the runs' own probability."""
    probability = analysis.posterior_of(runs[0]).settings.probability
    return au.studies.groups(
        labelled(job, labels, runs), [quantity], by=GROUP, probability=probability
    )


def labelled(job: Job, labels: Labels, runs: Sequence[Analysis]) -> Iterator["Posterior"]:
    """Yield the runs one by one, each under its name and with its notes."""
    for done, ((name, notes), run) in enumerate(zip(labels, runs, strict=True)):
        job.progress(done / len(runs))
        found = analysis.posterior_of(run)
        fit = replace(found.fit, profile=found.fit.profile.with_(name=name))
        yield replace(found, fit=fit, metadata=_noted(found.metadata, notes))


def whole_series(labels: Labels, runs: Sequence[Analysis]) -> Any:
    """Return the series that these runs are the members of, with their notes."""
    series = loaded(runs[0].archive)
    metadata = {
        run.member: _noted(series.fit.metadata[run.member], notes)
        for (_, notes), run in zip(labels, runs, strict=True)
    }
    return replace(series, fit=replace(series.fit, metadata=metadata))


def _noted(metadata: Mapping[str, str], notes: Mapping[str, str]) -> dict[str, str]:
    return {name: note for name, note in {**metadata, **notes}.items() if note}


def _joint(series: Any, archive: Path, options: Options) -> Joint:
    shown = series.usable and series.names
    table = analysis.intervals(series.first, series.names) if shown else None
    verdict = analysis.verdict_of(series, options)
    verdict = replace(verdict, advice=_general(verdict.advice))
    return Joint(archive, tuple(series.members), verdict, table)


def _general(advice: list[Advice]) -> list[Advice]:
    """A remedy for one sample is offered only beside that sample."""
    return [replace(each, remedies=[r for r in each.remedies if r.is_general]) for each in advice]
