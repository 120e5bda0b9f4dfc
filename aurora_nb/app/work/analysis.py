"""Fit and sample a profile, and put the result into the report's words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.remedies import Button, buttons, worded
from aurora_nb.app.tasks import Job
from aurora_nb.app.work.intake import Reading, loaded
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import FOOTNOTE, UNUSABLE, Notice, judge, ranked
from aurora_nb.base.prose import percent
from aurora_nb.base.summaries import facts_of
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.model.parameters import LEADING, Parameter
from aurora_nb.model.settings import split
from aurora_nb.model.terms.peaks import Peaks

if TYPE_CHECKING:
    from aurora_nb.report.layout import Table


@dataclass(frozen=True)
class Advice:
    """A warning, with the buttons that answer it."""

    notice: Notice
    finding: Markup
    rest: Markup
    remedies: list[Button]


@dataclass(frozen=True)
class Verdict:
    """The word that leads a result, its reason, and the warnings, the gravest first."""

    word: str
    reason: Markup
    advice: list[Advice]

    @property
    def usable(self) -> bool:
        """Whether anything may be quoted."""
        return self.word != UNUSABLE


@dataclass(frozen=True)
class Grid:
    """One of the report's tables, as HTML."""

    caption: Markup
    header: list[Markup]
    rows: list[list[Markup]]
    notes: list[Markup]

    @classmethod
    def of(cls, table: "Table") -> "Grid":
        """Convert a table."""
        header, *rows = ([Markup(cell) for cell in row] for row in (table.header, *table.rows))
        return cls(Markup(table.caption), header, rows, [Markup(note) for note in table.notes])


@dataclass(frozen=True)
class Row:
    """One quantity. A limit stands in the place of the ``interval``, and has no ``median``."""

    quantity: Parameter
    symbol: Markup
    unit: Markup
    median: Markup
    interval: Markup
    without_spread: Markup  # AURORA's own optimum, if the data called for a spread
    main: bool
    fixed: bool


@dataclass(frozen=True)
class Intervals:
    """The report's table, narrowed. ``interval`` is the heading of that column.

    ``held`` has each fixed parameter as an equation, for a table of several samples.
    """

    interval: str
    rows: dict[str, Row]
    notes: list[Markup]
    held: dict[str, Markup]


@dataclass(frozen=True)
class Analysis:
    """A run. An unusable one has no ``table``.

    ``checks`` has each sampled parameter's name and diagnostics, each with whether it passed.
    ``captions`` are those of the figures that the run has, by kind. ``plannable`` are the usual
    quantities of a plan. If the ``archive`` is that of a series, this is its ``member`` of that
    label.
    """

    archive: Path
    verdict: Verdict
    table: Intervals | None
    checks: list[tuple[Parameter, list[tuple[str, bool]]]]
    facts: list[str]
    captions: dict[str, Markup]
    plannable: list[str]
    outliers: tuple[int, ...]  # the numbers of the points that were left out unasked
    has_peaks: bool
    member: str = ""


def refuse(job: Job, fault: str) -> None:
    """Stand in for work whose inputs are known to be at fault."""
    raise SettingsError(fault)


def fitted(reading: Reading, options: Options, left_out: Sequence[int]) -> "au.Fit":
    """Return the point estimate."""
    assert reading.profile
    return au.fit(reading.profile, **split(options)[0], exclude_points=left_out)


def analyse(job: Job, reading: Reading, options: Options, left_out: Sequence[int]) -> Analysis:
    """Fit, sample and archive."""
    return described(*sampled(job, fitted(reading, options, left_out), options), options)


def sampled(job: Job, fit: Any, options: Options) -> tuple[Any, Path]:
    """Do as ``au.sample`` does, but tell the progress. Return the run, and an archive of it."""
    from aurora_nb.uncertainty.sampling import complete, run_of

    run = run_of(fit, au.SampleSettings(**split(options)[1]))
    posterior = complete(run, progress=False, after_block=lambda run: job.progress(run.progress))
    posterior.save(archive := job.folder / "run.h5", overwrite=True)
    return posterior, archive


def reopen(job: Job, archive: Path, options: Options) -> Analysis:
    """Describe a stored run."""
    return described(loaded(archive), archive, options)


def posterior_of(analysis: Analysis) -> "au.Posterior":
    """Return the run itself."""
    run = loaded(analysis.archive)
    return run.member(analysis.member) if analysis.member else run


def verdict_of(result: Any, options: Options) -> Verdict:
    """Return the verdict on anything that has ``warnings`` and ``converged``."""
    word, reason = judge(result.warnings, result.converged)
    return Verdict(word, typeset(reason), advice_on(result.warnings, options))


def advice_on(
    notices: Iterable[Notice], options: Options, own_words: Sequence[str] = ()
) -> list[Advice]:
    """Return the warnings that are announced, the gravest first."""
    return [
        Advice(
            notice,
            typeset(notice.finding, own_words),
            typeset(" " + notice.advice if notice.advice else "", own_words),
            buttons(notice.text, options),
        )
        for notice in ranked(notices)
        if notice.code != FOOTNOTE
    ]


def typeset(message: str, own_words: Sequence[str] = ()) -> Markup:
    """Return a message of the library's as HTML. Whatever it quotes is escaped."""
    from aurora_nb.report import markup

    return Markup(markup.typeset(worded(message), own_words))


def described(posterior: "au.Posterior", archive: Path, options: Options) -> Analysis:
    """Return what the page shows of a run."""
    from aurora_nb.plots.catalogue import applies
    from aurora_nb.report import captions
    from aurora_nb.studies.planning.choosing import usual_names

    texts = captions.result_captions(posterior) | captions.DIAGNOSTIC_CAPTIONS
    return Analysis(
        archive=archive,
        verdict=verdict_of(posterior, options),
        table=intervals(posterior) if posterior.usable else None,
        checks=_checks(posterior),
        facts=facts_of(posterior.summary()),
        captions={kind: typeset(text) for kind, text in texts.items() if applies(kind, posterior)},
        plannable=usual_names(posterior.fit, posterior.fit.wants_peaks),
        has_peaks=posterior.fit.has_peaks,
        outliers=tuple(number for number, out in enumerate(posterior.fit.outliers, 1) if out),
    )


def intervals(
    posterior: "au.Posterior", only: Sequence[str] | None = None, held: Mapping[str, float] = {}
) -> Intervals:
    """Return the table of all quantities; or of some that a series shares, and what it ``held``."""
    from aurora_nb.estimator.result import held_by
    from aurora_nb.report.contents import held_note, held_values, single_table
    from aurora_nb.studies.quantities import estimate_of, names_of

    names = names_of(posterior) if only is None else only
    model = posterior.fit.model
    fixed = held_by([posterior.fit])
    main = [
        n for n in ("r0", *model.named(Peaks, LEADING[1:]), *model.dynamics.rows) if n not in fixed
    ]
    ordered = dict.fromkeys([*(name for name in main if name in names), *names])
    estimates = {name: estimate_of(posterior, name) for name in ordered}
    table = single_table(posterior.fit.profile.name, posterior, estimates, warn=False)
    if only is not None:
        table.remarks = held_note(held, posterior.glossary)  # The others are about one profile.
    rows = {
        name: Row(
            quantity=posterior.glossary[name],
            symbol=Markup(symbol),
            unit=Markup(unit),
            median=Markup(median if found.row.text("median") else ""),
            interval=Markup(interval),
            without_spread=Markup(beside[0] if name in posterior.fit.without_spread else ""),
            main=name in main,
            fixed=found.fixed,
        )
        for (name, found), (symbol, unit, median, interval, _, *beside) in zip(
            estimates.items(), table.rows, strict=True
        )
    }
    heading = f"{percent(posterior.settings.probability)} interval"
    equations = dict(zip(fixed, map(Markup, held_values(fixed, posterior.glossary)), strict=True))
    return Intervals(heading, rows, [Markup(note) for note in table.notes], equations)


def _checks(posterior: "au.Posterior") -> list[tuple[Parameter, list[tuple[str, bool]]]]:
    from aurora_nb.studies.quantities import free_names
    from aurora_nb.uncertainty.diagnostics import MIN_TIMES, R_HAT_LIMIT

    found, rows = posterior.diagnostics, []
    for name in free_names(posterior):
        ess, r_hat, time = found.ess[name], found.r_hat[name], found.autocorrelation_time[name]
        cells = [
            (f"{ess:.0f}", ess >= posterior.settings.ess),
            (f"{r_hat:.3f}", r_hat <= R_HAT_LIMIT),
            (f"{time:.1f}", MIN_TIMES * time <= posterior.steps - found.burn_in),
        ]
        rows.append((posterior.glossary[name], cells))
    return rows


def checks_table(job: Job, name: str, analysis: Analysis) -> "Table":
    """Return a run's diagnostics."""
    from aurora_nb.report.layout import Table
    from aurora_nb.report.markup import number, symbol, words

    header = "Parameter", "Effective sample size", "R-hat", "Autocorrelation time (steps)"
    table = Table(words(f"Convergence of the chains of {name}."), [*map(words, header)])
    for key, cells in analysis.checks:
        failed = words("This fails its check.")
        marked = (number(text) + ("" if passed else table.mark(failed)) for text, passed in cells)
        table.rows.append([symbol(key), *marked])
    return table


def points_table(job: Job, name: str, reading: Reading, left_out: Sequence[int]) -> "Table":
    """Return a profile's points, as they were read."""
    from aurora_nb.report.layout import Table
    from aurora_nb.report.markup import number, unit, words

    profile = reading.profile
    assert profile
    rate = " (" + unit(PARAMETERS["r0"].per(profile.per)) + ")"
    columns: dict[Any, Any] = {
        words("ν (MHz)"): profile.frequency_mhz,
        ("r₁" if profile.per else "R₁") + rate: profile.r1,
    }
    columns |= {} if profile.error is None else {"Error, 1σ" + rate: profile.error}
    if len(profile.sweep_names) > 1:
        columns[words("Sweep")] = profile.sweep_index + 1
    table = Table(words(f"The points of {name}."), [words("Point"), *columns, words("Fitted")])
    for point, values in enumerate(zip(*columns.values(), strict=True), 1):
        cells = (number(f"{value:.6g}") for value in values)
        table.rows.append([number(str(point)), *cells, words("no" if point in left_out else "yes")])
    return table
