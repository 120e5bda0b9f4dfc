"""Decide which columns of a table hold each sample's frequency, value and error."""

from dataclasses import dataclass

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.columns import Column, decades, inverse, named, proportional
from aurora_nb.io.readers.tables.guesses import (
    counts_rows,
    first_as_frequency,
    is_of_frequency,
    reconsidered,
    unnamed_values,
    with_means,
    with_namesakes,
)
from aurora_nb.io.readers.tables.headings import BY_UNIT, VALUES
from aurora_nb.io.readers.wording import listed


@dataclass(frozen=True)
class Selection:
    """The columns of one sample. With ``upper``, ``error`` is the lower end of an interval.

    No sample uses the ``spare`` columns. ``shared`` says that the rows also hold other samples.
    """

    frequency: Column
    value: Column
    error: Column | None
    upper: Column | None = None
    spare: tuple[Column, ...] = ()
    shared: bool = False

    @property
    def columns(self) -> list[Column]:
        """Those that are present, in the order above."""
        return [c for c in (self.frequency, self.value, self.error, self.upper) if c]


def selections(columns: list[Column], options: ReadOptions, log: Log) -> list[Selection]:
    """Return the columns of each sample that stands side by side in a table."""
    keys = {"frequency": options.frequency_column, "R1": options.r1_column, "T1": options.t1_column}
    if not is_none(options.error_column):
        keys["error"] = options.error_column
    given = {
        role: named(key, columns, log).taken_as(role)
        for role, key in keys.items()
        if key is not None
    }
    taken = {column.index for column in given.values()}
    if len(taken) < len(given):
        raise log.refusal("two of the column options name the same column")
    free = reconsidered([c for c in with_namesakes(columns, given) if c.index not in taken])
    chosen = [given[role] for role in VALUES if role in given]
    if not chosen:
        free = with_means(free)
    unknown = [c for c in free if not c.role and not counts_rows(c, columns)]

    frequencies = [c for c in free if c.role == "frequency"]
    every_value = [c for c in free if c.role in VALUES] + chosen
    every_value.sort(key=lambda column: column.index)
    errors = [c for c in free if c.role == "error"]
    if "frequency" in given:
        frequencies = [given["frequency"]]
    elif not frequencies:
        frequencies = [first_as_frequency(unknown, every_value, columns, log)]
        unknown = unknown[1:]
    if not every_value:
        every_value, guessed = unnamed_values(unknown, frequencies[0], options, log)
        errors += guessed
    values = chosen or _plainest(every_value, errors, options)
    if "error" in given and len(values) > 1:
        values = [_owner(given["error"], values) or values[0]]

    owners = [(error, owner) for error in errors if (owner := _owner(error, every_value))]
    owners = [(e, o) for e, o in owners if not is_of_frequency(e, frequencies, o, errors)]
    found = []
    for value in values:
        own = [e for e, owner in owners if owner.index == value.index]
        if not own and len(values) == 1:  # A percentage serves R1 and T1 alike.
            own = [e for e, owner in owners if e.heading.unit == "%" and _twins(owner, value)]
        error, upper = given.get("error"), None
        if options.error_column is None:
            error, upper = (_only_error(own, log), None) if own else _interval(value, free, options)
        found.append(Selection(_frequency_of(value, values, frequencies, log), value, error, upper))
    return found


def _interval(
    value: Column, columns: list[Column], options: ReadOptions
) -> tuple[Column | None, Column | None]:
    """Return the two columns after a value, if they enclose it at a known confidence level."""
    ends = {c.heading.kind: c for c in columns if 0 < c.index - value.index <= 2}
    lower, upper = ends.get("lower"), ends.get("upper")
    if lower and upper and (options.error_level or lower.heading.width or upper.heading.width):
        inside = (lower.rough <= value.rough) & (value.rough <= upper.rough)
        if np.all((inside & (lower.rough < upper.rough)) | np.isnan(value.rough)):
            return lower, upper
    return None, None


def _twins(one: Column, other: Column) -> bool:
    """Tell whether two columns are the R1 and the T1 of one sample."""
    same_sample = one.heading.label == other.heading.label or inverse(one, other)
    return one.role != other.role and same_sample


def _plainest(values: list[Column], errors: list[Column], options: ReadOptions) -> list[Column]:
    """Keep one column for each sample: R1 rather than T1, unless only T1 has error bars."""
    rank = min(column.heading.rank for column in values)
    # A column with error bars of its own is a sample, however plainly another is headed.
    own_errors = {o.index for e in errors if (o := _owner(e, values)) and o.heading.rank == BY_UNIT}
    values = [c for c in values if c.heading.rank == rank or c.index in own_errors]
    owners = {o.index for e in errors if e.heading.unit != "%" and (o := _owner(e, values))}
    if len(owners) == 1 and not options.t1_unit and not options.r1_unit:
        # Beside a plain "R1" with the only error bars, an "R1 vendor" is there for comparison.
        (main,) = (column for column in values if column.index in owners)
        labelled = [column for column in values if column.heading.label]
        if not own_errors and labelled == [column for column in values if column is not main]:
            return [main]
    wanted = "T1" if options.t1_unit else "R1" if options.r1_unit else None

    def merit(column: Column) -> tuple[bool, bool, bool]:
        return column.role == wanted, column.index in owners, column.role == "R1"

    return [c for c in values if not any(merit(o) > merit(c) and _twins(o, c) for o in values)]


def _owner(error: Column, values: list[Column]) -> Column | None:
    """Return the value column that an error column belongs to."""
    kind, label = error.heading.kind, error.heading.label.casefold()
    values = [column for column in values if kind in ("", column.role)]
    values = [c for c in values if label and c.heading.label.casefold() == label] or values
    before = [column for column in values if column.index < error.index]
    return before[-1] if before else values[0] if values else None


def _only_error(errors: list[Column], log: Log) -> Column:
    absolute = [c for c in errors if c.heading.unit != "%" and not c.heading.relative]
    errors = absolute or errors
    if len(errors) > 1:
        raise log.refusal(
            f"{listed(errors)} could each be the error; choose with " + Use("error_column")
        )
    return errors[0]


def _frequency_of(
    value: Column, values: list[Column], frequencies: list[Column], log: Log
) -> Column:
    """Return the frequency column that a value column belongs to."""
    candidates = frequencies
    label = value.heading.label
    if same := [column for column in frequencies if label and column.heading.label == label]:
        candidates = same
    elif len(frequencies) > 1 and len(values) > 1:
        # Frequencies stand before their values, or all after them. Take the nearest on that side,
        # and those beside it as far as the previous sample's values.
        side = 1 if frequencies[0].index < values[0].index else -1
        own = [column for column in frequencies if side * column.index < side * value.index]
        nearest = max((side * column.index for column in own), default=0)
        start = max((side * c.index for c in values if side * c.index < nearest), default=-np.inf)
        candidates = [column for column in own if side * column.index > start] or frequencies
    candidates = [column for column in candidates if decades(column) > 0] or candidates
    best = min(
        candidates,
        key=lambda c: (c.heading.scaled, not c.heading.unit, c.heading.rank, bool(c.heading.kind)),
    )
    for other in candidates:
        if not (other is best or other.heading.scaled or proportional(other, best)):
            raise log.refusal(
                f"{best} and {other} could each be the frequency; choose with "
                + Use("frequency_column")
            )
    return best
