"""An error budget: a row for each assumption, and what they add up to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from aurora_nb.base.display import Shown, align, batched
from aurora_nb.base.notices import UNUSABLE, Notice
from aurora_nb.base.prose import after_number, percent
from aurora_nb.base.rows import Rounded, Row
from aurora_nb.base.summaries import KIND_NAMES, warning_lists
from aurora_nb.model.glossary import Glossary
from aurora_nb.studies.budget.assumptions import FIELD, FORM, NOISE
from aurora_nb.studies.quantities import held_remark, unit_cell

COUNTED, REJECTED, FAILED = "counted", "rejected", "failed"
#: The codes of the cautions that a budget can add to those of its run.
OWN_CAUTIONS = ("assumption-failed", "better-line-shape")
SOLVER_NOTE = "Every repeat also had variable projection in place of the published algorithm."

_NOTABLE = 0.2  # of the noise's part. The chains' own scatter moves an end by up to half of that.
_ACROSS = 3  # quantities, in a table at the terminal


@dataclass(frozen=True)
class Trial:
    """The run under one assumption.

    Attributes
    ----------
    assumption, kind, change
        Its stable name; what it is about; and what was changed, as a list would name it.
    status, reason
        ``"counted"``, ``"rejected"`` by the data, or ``"failed"``; and why. For one that counts,
        the reason is any caution that the original lacks.
    optima, intervals
        By quantity. Only a run that counts has intervals.
    rms
        Of the residuals, relative to R1.
    chi_square
        Its χ² less the original's, under the original's noise. None unless it has another curve.
    verdict, codes
        Its own verdict, and the codes of the warnings behind that.
    """

    assumption: str
    kind: str
    change: str
    status: str = COUNTED
    reason: str = ""
    optima: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, Row] = field(default_factory=dict)
    rms: float | None = None
    chi_square: float | None = None
    verdict: str | None = None
    codes: tuple[str, ...] = ()

    @property
    def words(self) -> str:
        """The change, as it would follow "with" in a sentence."""
        return f"{self.change} as the dynamics" if self.kind == FORM else self.change

    @property
    def title(self) -> str:
        """What a table calls it."""
        return title_of(self.words)

    @property
    def outcome(self) -> str:
        """Whether it counts, with its ``reason``."""
        return f"{self.status.capitalize()}. {self.reason}" if self.reason else "Counted"

    def optimum(self, name: str) -> float | None:
        """Return the optimum of a rejected run, unless its fit is too poor for any value."""
        shown = self.status == REJECTED and self.verdict != UNUSABLE
        return self.optima.get(name) if shown else None

    @property
    def fit_cells(self) -> tuple[str, str]:
        """Its change of χ² and its rms in per cent, rounded; or nothing."""
        change = "" if self.chi_square is None else f"{self.chi_square:z.1f}"
        return change, "" if self.rms is None else f"{100 * self.rms:.2f}"


@dataclass(frozen=True)
class _Range(Row):
    """An overall range, with the digits of the run's ``own`` row, which it must visibly hold."""

    own: Row = field(kw_only=True)

    @property
    def digits(self) -> Rounded:
        lower, upper = (_like(self.own, end) for end in (self.lower, self.upper))
        return self.own.digits._replace(lower=lower, upper=upper)


def _like(row: Row, value: float) -> str:
    """Round a number as a row's own are."""
    return replace(row, optimum=value).digits.optimum


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Budget(Shown):
    """The result of :func:`budget`. Printing it gives its tables.

    Attributes
    ----------
    name
        Of the profile or the series.
    rows
        A :class:`Trial` for each assumption. The first is the run as it was analysed.
    probability, kind, field_error
        Of every interval.
    warnings
        What the ranges leave out, and the run's own cautions.
    held
        The parameters that were fixed, under every assumption that has them.
    """

    name: str
    rows: tuple[Trial, ...]
    probability: float
    kind: str
    field_error: float
    warnings: tuple[Notice, ...]
    glossary: Glossary = field(default_factory=Glossary)
    profiles: int = 1
    held: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The quantities."""
        return list(self.rows[0].intervals)

    @property
    def changes_solver(self) -> bool:
        """Whether the run had the published algorithm, which no repeat has."""
        return any(trial.assumption == "solver" for trial in self.rows)

    @cached_property
    def ranges(self) -> dict[str, Row]:
        """By quantity: the run's own row, with ends that hold the intervals of all that counts."""
        ranges: dict[str, Row] = {}
        for name, own in self.rows[0].intervals.items():
            rows = [trial.intervals[name] for trial in self.rows if name in trial.intervals]
            limits = {row.limit for row in rows} - {None}
            ends = min(row.lower for row in rows), max(row.upper for row in rows)
            limit = "both" if len(limits) > 1 else next(iter(limits), None)
            ranges[name] = _Range(own.optimum, own.median, *ends, limit, False, own=own)
        return ranges

    @property
    def overall(self) -> dict[str, tuple[float, float]]:
        """By quantity: (low, high). An end may be only a bound; see ``limits``."""
        return {name: (row.lower, row.upper) for name, row in self.ranges.items()}

    @property
    def limits(self) -> dict[str, str | None]:
        """By quantity: whether its overall range is only a limit, as ``Posterior.limit`` says."""
        return {name: row.limit for name, row in self.ranges.items()}

    def limiting(self, name: str) -> list[Trial]:
        """Return the rows that add notably to a quantity's range, the greatest first.

        The run's own row stands for the noise, with half its interval. The field's part of that is
        taken out in quadrature. Any other adds as much as it moves one end outwards.
        """
        own = self.rows[0].intervals[name]
        exact = next((t.intervals[name] for t in self.rows if t.kind == FIELD), own)
        whole, noise = (own.upper - own.lower) / 2, (exact.upper - exact.lower) / 2

        def added(trial: Trial) -> float:
            if trial.kind == NOISE:
                return noise
            if trial.kind == FIELD:
                return math.sqrt(max(whole**2 - noise**2, 0))
            row = trial.intervals.get(name, own)
            return max(own.lower - row.lower, row.upper - own.upper)

        notable = (t for t in self.rows if added(t) >= _NOTABLE * noise)
        return sorted(notable, key=added, reverse=True)

    def sentence(self, name: str) -> str:
        """Say what limits a quantity most."""
        (first, *others), own = self.limiting(name), self.rows[0].intervals[name]
        start = f"{self.glossary[name].symbol} is limited most by {first.kind}"
        if first.kind == NOISE:
            return f"{start}, and next by {others[0].kind}." if others else f"{start}."
        row, unit = first.intervals[name], after_number(self.glossary[name].read.pretty_unit)
        if not row.ends:
            return f"{start}: with {first.words}, the data do not determine it."
        return f"{start}: with {first.words}, {_ends_of(own)} becomes {row.ends}{unit}."

    def cell(self, trial: Trial, name: str) -> str:
        """Return what a table shows of a quantity under one assumption; perhaps nothing."""
        if name in trial.intervals:
            return trial.intervals[name].brief
        if (optimum := trial.optimum(name)) is None:
            return ""
        return _like(self.rows[0].intervals[name], optimum)

    @property
    def convention(self) -> str:
        """What the numbers of the tables are."""
        return (
            f"Posterior medians with {percent(self.probability)} {KIND_NAMES[self.kind]} "
            "intervals. A number alone is the optimum under an assumption that the data reject. "
            "The overall range holds the intervals of all the assumptions that count."
        )

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb budget --json`` prints."""
        return {
            "name": self.name,
            "rows": [self._row(trial) for trial in self.rows],
            "overall": {name: list(ends) for name, ends in self.overall.items()},
            "limits": self.limits,
            "units": {name: self.glossary[name].unit for name in self.names},
            "limited_by": {name: self.limiting(name)[0].assumption for name in self.names},
            "sentences": {name: self.sentence(name) for name in self.names},
            "interval": {"probability": self.probability, "kind": self.kind},
            "field_error": self.field_error,
            **warning_lists(self.warnings),
        }

    def _row(self, trial: Trial) -> dict[str, Any]:
        return {
            "assumption": trial.assumption,
            "title": trial.title,
            "status": trial.status,
            "reason": trial.reason,
            "chi_square_change": trial.chi_square,
            "rms": trial.rms,
            "verdict": trial.verdict,
            "warning_codes": list(trial.codes),
            "parameters": {name: self._values(trial, name) for name in trial.optima},
        }

    def _values(self, trial: Trial, name: str) -> dict[str, Any]:
        row, own = trial.intervals.get(name), self.rows[0].intervals[name]
        ends = {key: getattr(row, key, None) for key in ("median", "lower", "upper", "limit")}
        shift = row.median - own.median if row else trial.optima[name] - own.optimum
        return {"estimate": trial.optima[name], **ends, "shift": shift}

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        records = []
        for row in map(self._row, self.rows):
            about = {key: row[key] for key in ("status", "reason", "chi_square_change", "rms")}
            for name in self.names:
                named = {"assumption": row["assumption"], "parameter": name}
                unit = {"unit": self.glossary[name].unit}
                records.append(named | unit | row["parameters"].get(name, {}) | about)
        return records, 2

    def _lines(self) -> list[str]:
        fits = [[trial.title, *trial.fit_cells, trial.outcome] for trial in self.rows]
        lines = [f"Error budget of {self.name}", ""]
        lines += [*align([["assumption", "change of chi^2", "rms %", ""], *fits]), ""]
        lines += [SOLVER_NOTE, ""] if self.changes_solver else []
        for names in batched(self.names, _ACROSS):
            rows = [[t.title, *(self.cell(t, n) for n in names)] for t in self.rows]
            units = (self.glossary[name].shown for name in names)
            heads = (f"{n} ({own.unit})" if own else n for n, own in zip(names, units, strict=True))
            lines += [*align([["", *heads], *(row for row in rows if any(row[1:]))]), ""]
        overall = [
            [name, unit_cell(self.glossary[name]), self.cell(self.rows[0], name), _ends_of(row)]
            for name, row in self.ranges.items()
        ]
        header = ["parameter", "unit", "as analysed", "overall range"]
        lines += [self.convention, "", *align([header, *overall]), ""]
        return [*lines, *map(self.sentence, self.names), *held_remark(self.held, self.glossary)]


def title_of(change: str) -> str:
    """Return a change as the heading of its row. The run as it was analysed has none."""
    return change[:1].upper() + change[1:] or "As analysed"


def _ends_of(row: Row) -> str:
    """Return an interval or a limit, or else say that there is neither."""
    return row.ends or row.state.note
