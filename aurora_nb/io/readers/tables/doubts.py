"""Warn where a table may not be what it was read as.

These rules look at the numbers and at what was left over, so they hold in any language.
"""

import re
from collections import defaultdict

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.columns import (
    VALUE_COLUMN,
    Column,
    inverse,
    median,
    proportional,
    ratios,
    trend,
)
from aurora_nb.io.readers.tables.grid import LEAST_ROWS
from aurora_nb.io.readers.tables.guesses import counts_rows
from aurora_nb.io.readers.tables.headings import BY_UNIT, COMPUTED, Heading
from aurora_nb.io.readers.tables.numbers import number
from aurora_nb.io.readers.tables.selection import Selection
from aurora_nb.io.readers.wording import listed

#: The samples without errors so far in a file, by their frequencies and their column.
Seen = dict[tuple[tuple[str, ...], int], tuple[Column, Log]]

#: Samples that are slow for a reason.
_BACKGROUND = re.compile(r"\b(?:dia\w*|water|h2o|buffer|pbs|solvent|blank|0 ?mM)\b", re.IGNORECASE)
#: The median error of a measured rate lies between these fractions of it.
_LEAST_ERROR, _MOST_ERROR = 0.0005, 0.25
#: No relaxometer measures a profile whose median lies outside these, in s⁻¹.
_SLOWEST, _FASTEST = 0.01, 2e4
_NO_ERRORS = Use("error_column", "none")


def unused_columns(chosen: list[Selection], columns: list[Column], log: Log) -> None:
    """Name each column of numbers that could hold the errors that a sample lacks."""

    def explained(column: Column) -> bool:
        own = column.heading
        if not column.numeric:  # But an interval such as 3.1-3.4 is no single number.
            return own.role != "error" or not re.search(r"\d", "".join(column.cells))
        if (own.role == "other" and not own.kind) or (own.role and COMPUTED.search(own.text)):
            return not any(_follows(column, selection.value) for selection in chosen)
        return (
            own.role in ("frequency", "sample", "sweep")
            or counts_rows(column, columns)
            or not column.values.size
            or any(_repeats(column, selection) for selection in chosen)
        )

    if unused := [column for column in chosen[0].spare if not explained(column)]:
        log.warn(
            "unused-column",
            f"no error bars were found, and {listed(unused)} went unused.",
            "If the errors are there, name them with "
            + Use("error_column")
            + ", or give "
            + _NO_ERRORS,
        )


def _follows(column: Column, value: Column) -> bool:
    """Tell whether a column behaves like errors, whatever its heading: small, and in step."""
    in_step = trend(column, value)[0] > 0.7 and np.any(column.values % 1)
    return bool(in_step and median(ratios(column, value)) < _MOST_ERROR)


def _repeats(column: Column, selection: Selection) -> bool:
    """Tell whether a column is the frequency or the value in another form."""
    return proportional(column, selection.frequency) or inverse(column, selection.value)


def errors_as_sample(selection: Selection, seen: Seen, log: Log) -> None:
    """Doubt a sample that is a small fraction of the one beside it, or in the table before."""
    value, frequencies = selection.value, selection.frequency.cells
    if _BACKGROUND.search(value.heading.label):
        return
    for index in (value.index - 1, value.index):
        other, other_log = seen.get((frequencies, index), (value, log))
        if other.role == value.role and (share := median(ratios(value, other))) < 0.12:
            place = "" if index < value.index else " of the later table"
            for own in (log, other_log):
                own.warn(
                    "doubtful-columns",
                    f"{value}{place} was taken as a sample, but is only {share:.1%} of {other}.",
                    "If it holds the errors, head it 'error'; if not, give " + _NO_ERRORS,
                )
            break
    seen[frequencies, value.index] = value, log


def renamed(what: object, log: Log) -> None:
    """Say that a word for errors was taken as the name of a sample."""
    log.warn(
        "doubtful-columns",
        f"{what} could mean errors, but by its numbers was taken as a sample.",
        "If they are errors, call them 'error'",
    )


def slipped_headings(selection: Selection, log: Log) -> None:
    """Doubt headings between spaces that leave an unknown column before the values."""
    for column in selection.spare:
        between = selection.frequency.index < column.index < selection.value.index
        if between and column.numeric and not column.role:
            log.warn(
                "doubtful-columns",
                f"{column} went unused, and spaces do not show where a heading ends.",
                "If it holds the values, name it with " + VALUE_COLUMN,
            )


def shared_error(chosen: list[Selection], log: Log) -> None:
    """Doubt the only error column, where it stands after several samples and names none."""
    *others, last = chosen
    lone = last.error and not last.error.heading.label and not last.value.mean_of
    if others and lone and not any(selection.error for selection in others):
        log.warn(
            "doubtful-errors",
            f"{last.error} was given to {last.value} alone.",
            "If it is the spread of replicates, add a column with their mean; if not, give "
            + Use("r1_column")
            + " and "
            + Use("error_column"),
        )


def bracketed(chosen: list[Selection], columns: list[Column], log: Log) -> None:
    """Doubt samples that lie evenly about the one before them, as the ends of its interval do."""
    places = {selection.value.index for selection in chosen}
    for middle, one, other in zip(columns, columns[1:], columns[2:], strict=False):
        if middle.index in places and places & {one.index, other.index}:
            miss = abs(one.rough + other.rough - 2 * middle.rough)
            width = abs(one.rough - other.rough)
            if np.mean(miss < 0.02 * width) > 0.8:
                log.warn(
                    "doubtful-columns",
                    f"{middle} lies halfway between {one} and {other}.",
                    "If those are the ends of its interval, head them '95% CI lower' and '95% CI "
                    "upper'; if not, give " + _NO_ERRORS,
                )


def numbered_columns(selection: Selection, log: Log) -> None:
    """Doubt an R1 or T1 that may only be the first of R1, R2, R3, or of time points."""
    value = selection.value
    if not (own := re.match(r"([RT])1\b", value.heading.text)):
        return
    for column in selection.spare:
        other = re.match(rf"{own[1]}([02-9]|\d\d)\b", column.heading.text)
        # A transverse rate is well above R1, and R² is near 1.
        limit = 0.1 if other and other[1] == "2" else 0.7
        if other and median(abs(np.log(ratios(column, value)))) < limit:
            log.warn(
                "doubtful-columns",
                f"{value} was taken as {value.role}, but with {column} it may only number "
                "replicates or time points.",
                "Say which column holds what with " + VALUE_COLUMN,
            )
            return


def mixed_samples(selection: Selection, log: Log) -> None:
    """Warn where a column such as the temperature parts the rows into whole profiles."""
    for column in (column for column in selection.spare if column.role != "sweep"):
        frequencies = defaultdict(set)
        for name, frequency in zip(column.cells, selection.frequency.cells, strict=True):
            if name and number(frequency):
                frequencies[name].add(frequency)
        total = sum(map(len, frequencies.values()))
        distinct = len(set().union(*frequencies.values()))
        if 1 < len(frequencies) <= total / LEAST_ROWS and distinct < 0.7 * total:
            log.warn(
                "mixed-samples",
                f"the frequencies repeat for each value of {column}.",
                "If those are different samples, give " + Use("sample_column", column.index + 1),
            )
            return


def are_measurable(r1: Floats) -> bool:
    """Tell whether a relaxometer could have measured these rates, in s⁻¹."""
    return bool(_SLOWEST < np.median(r1) < _FASTEST)


def swapped_columns(frequency: Floats, r1: Floats, column: Column, log: Log) -> None:
    """Doubt rates that span more decades than the frequencies, and fall faster than any can."""
    if np.ptp(np.log10(r1)) <= max(2.5, 1.3 * np.ptp(np.log10(frequency))):
        return
    # No dispersion is steeper than ν⁻², so ν²R1 never falls; a factor of 2 is left for noise.
    order = np.argsort(frequency)
    level = (r1 * frequency**2)[order]
    if np.any(np.maximum.accumulate(level) > 2 * level) or r1[order[-1]] > r1[order[0]]:
        log.warn(
            "doubtful-columns",
            f"{column} spans far more decades than the frequencies; are the columns swapped?",
        )


def odd_rates(frequency: Floats, r1: Floats, column: Column, notes: str, log: Log) -> None:
    """Doubt values that do not look like relaxation rates."""
    own, rising = column.heading, r1[np.argsort(frequency)]
    third = max(r1.size // 3, 1)
    rises = np.median(rising[-third:]) > 1.1 * np.median(rising[:third])
    mentioned = re.search(r"\bT1\b", notes) and "R1" not in notes
    if own.role == "R1" and column.assumed and (rises or mentioned):
        why = "rises with frequency, as T1 does" if rises else "stands under a mention of T1"
        log.warn(
            "assumed-r1",
            f"{column} was taken as R1, but {why}.",
            "If it is T1, give " + Use("t1_unit"),
        )
    if own.role == "T1" and own.rank == BY_UNIT and rises:
        log.warn(
            "doubtful-columns",
            f"{column} was taken as T1 by its unit, but falls with frequency, as R1 does.",
            "If it is R1, name it with " + Use("r1_column"),
        )
    if column.assumed and own.text and r1.size >= LEAST_ROWS and not np.ptp(r1):
        log.warn("doubtful-columns", f"{column} was taken as a sample, but holds only one value")
    starts_at_one = r1.size > LEAST_ROWS and rising[0] == 1 and np.ptp(r1) > 0 and not own.unit
    if own.kind == "relaxivity":
        return  # It has no usual size.
    if own.relative or starts_at_one:
        log.warn(
            "doubtful-unit",
            f"{column} seems to be normalised, and R0 and C^HN would then be so too.",
            "If it holds plain values, give " + column.unit_option,
        )
    elif not are_measurable(r1):
        log.warn(
            "doubtful-unit",
            f"{column} gives rates near {np.median(r1):.2g} 1/s, which no relaxometer measures.",
            "Give the right unit with " + column.unit_option,
        )


def _look_like_per_cent(frequency: Floats, error: Floats, value: Floats) -> bool:
    """Tell whether the points scatter as if the errors were per cent, and not as they were read."""
    order = np.argsort(frequency)
    # Third differences pass over a smooth curve. For unit noise their median size is 3.
    steps = np.abs(np.diff(np.log(value[order]), 3)) / 3.0
    as_read, as_per_cent = (np.log(own[order][1:-2]) for own in (error / value, error / 100))
    if steps.size < 10 or not np.all(steps > 0):
        return False
    miss, miss_per_cent = (abs(np.median(np.log(steps) - own)) for own in (as_read, as_per_cent))
    return bool(miss > miss_per_cent + np.log(2) and miss_per_cent < np.log(3))


def odd_errors(
    frequency: Floats, error: Floats, value: Floats, selection: Selection, log: Log
) -> None:
    """Doubt errors of an implausible size."""
    own = selection.error.heading if selection.error else Heading("")
    # A word in the heading that we do not know may say that these are no deviations.
    unknown = own.label.casefold() not in selection.value.heading.label.casefold()
    unknown &= not COMPUTED.search(own.label)
    share = error / value
    typical, high = np.quantile(share, [0.5, 0.9])
    odd, power = not _LEAST_ERROR < typical < _MOST_ERROR, 1.0
    if value.size > LEAST_ROWS and value.max() > 3 * value.min():
        # Errors grow with their values. Percentages do not, and variances grow as the square.
        power = np.polyfit(np.log(value), np.log(error), 1)[0]
        odd |= power < 0.3 and (high > 0.15 or typical < 0.002)
        odd |= unknown and not 0.3 < power < 1.7
        odd |= own.relative and own.unit != "%" and power > 1.7  # Perhaps absolute after all.
    source = selection.error or "beside the values"
    is_bare = not (own.unit or own.relative)
    if is_bare and power < 0.3 and _look_like_per_cent(frequency, error, value):
        log.warn(
            "doubtful-errors",
            f"the errors ({source}) were taken as absolute, but look like per cent: they do not "
            "grow with the values, and match the scatter as percentages.",
            "If they are, give "
            + Use("error_kind", "percent")
            + "; if not, "
            + Use("error_kind", "absolute"),
        )
    elif odd:
        log.warn(
            "doubtful-errors",
            f"the errors ({source}) come to {100 * share.min():.2g} to {100 * share.max():.3g} % "
            "of the values, which is unlikely.",
            "Say what they are with "
            + Use("error_kind")
            + ", or name a sample's column with "
            + VALUE_COLUMN,
        )
