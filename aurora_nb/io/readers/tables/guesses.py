"""Tell by its numbers what a column holds, where its heading leaves that open; or refuse to."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.columns import (
    NAME_THEM,
    VALUE_COLUMN,
    Column,
    decades,
    inverse,
    median,
    ratios,
    trend,
)
from aurora_nb.io.readers.tables.grid import LEAST_ROWS
from aurora_nb.io.readers.tables.headings import ENDS, VALUES, Heading
from aurora_nb.io.readers.tables.unit_names import whole_unit
from aurora_nb.io.readers.tables.vocabulary import folded
from aurora_nb.io.readers.units import PER_MHZ, PER_SECOND
from aurora_nb.io.readers.wording import listed

_MEAN = re.compile(
    r"\b(?:mean|av(?:erage|g|e)?|med[iy][aon]+|moy(?:enne)?|mittel\w*|mw|sredni[ae]|prumer"
    r"|promedio|gemiddelde?|medel\w*|среднее)\b"
)
_COUNTER = re.compile(r"\d+|\b(?:[a-z]|[iv]+|r1|t1)\b|\W")
_MOST_REPLICATES = 24
#: The most that ln(error / frequency) scatters, where the one is a fixed share of the other.
_FIXED_SHARE = 0.2
#: No cycled field is known to a smaller share than this.
_FINEST = 1e-5


def reconsidered(columns: list[Column]) -> list[Column]:
    """Settle the roles that a heading leaves open, from its cells and its neighbours."""
    found: list[Column] = []
    timed = any(column.role in ("", "T1") for column in columns)
    for column in columns:
        own = column.heading
        if not own.role and column.cell_unit in PER_MHZ:
            column = column.taken_as("frequency")
        elif own.role == "error" and own.unit == "s" and not timed and "T1" not in own.text.upper():
            column = replace(column, heading=replace(own, unit="1/s", kind="R1"))  # As in err/s.
        elif len(found) > 1 and _is_next_letter(own, found[-1].heading):
            column = replace(column, heading=Heading(own.text, label=own.text))
        elif len(columns) == 3 and column is columns[2] and found[1].role in VALUES:
            bare = not own.text or whole_unit(own.text)
            if bare and _could_be_error(column, found[1]):
                column = replace(column, heading=replace(own, role="error"), assumed=True)
        found.append(column)
    return found


def counts_rows(column: Column, columns: list[Column]) -> bool:
    """Tell whether a column only numbers the rows."""
    values = column.values
    others = [other for other in columns[1:] if other.numeric]
    # 1, 2, 3 could also be MHz, unless the next column looks like frequencies.
    first = (
        column.index == 0
        and len(others) > 1
        and (len(others) > 2 or decades(others[0]) > 2 or bool(others[0].role))
    )
    return first and values.size > 2 and values[0] == 1 and bool(np.all(np.diff(values) == 1))


def first_as_frequency(
    unknown: list[Column], values: list[Column], columns: list[Column], log: Log
) -> Column:
    """Return the frequency column where no heading names one."""
    present = listed(column for column in columns if column.numeric)
    leading = next((c for c in columns if c.numeric and not counts_rows(c, columns)), None)
    leads = bool(unknown and leading and leading.index == unknown[0].index)
    if not (len(unknown) == 1 or (leads and not unknown[0].heading.text) if values else leads):
        raise log.refusal(f"no frequency among {present}; name it with " + Use("frequency_column"))
    first = unknown[0]
    # Frequencies span more decades than rates do.
    for other in unknown[1:3]:
        if decades(other) > max(2.5, 1.3 * decades(first)):
            raise log.refusal(f"{other} looks more like frequencies than {first}; " + NAME_THEM)
    first = first.taken_as("frequency", assumed=True)
    kind = "field" if first.heading.text == "B" else ""
    return replace(first, heading=replace(first.heading, kind=kind))


def unnamed_values(
    unknown: list[Column], frequency: Column, options: ReadOptions, log: Log
) -> tuple[list[Column], list[Column]]:
    """Return the value and error columns where no heading names R1 or T1."""
    unknown = [c for c in unknown if not _is_serial(c, frequency)] or unknown
    if not unknown:
        raise log.refusal("no column of R1 or T1; name it with " + VALUE_COLUMN)
    role = "T1" if options.t1_unit or unknown[0].cell_unit in PER_SECOND else "R1"
    if not frequency.assumed and all(column.heading.text for column in unknown):
        return [column.taken_as(role, assumed=True) for column in unknown], []
    value, *rest = unknown
    errors = rest if options.error_column is None else []
    plausible = not errors or options.error_kind or any(c.endswith("%") for c in rest[0].cells)
    if len(rest) > 1 or not (plausible or _could_be_error(rest[0], value)):
        raise log.refusal(f"cannot tell what {listed(unknown)} hold; " + NAME_THEM)
    return [value.taken_as(role, assumed=True)], [c.taken_as("error", assumed=True) for c in errors]


def _is_serial(column: Column, frequency: Column) -> bool:
    """Tell whether a column counts 1, 2, 3, or repeats one whole number before the frequency."""
    values = column.values
    if values.size < LEAST_ROWS or np.any(values % 1) or not column.heading.text:
        return False
    counts = np.array_equal(values, np.arange(values.size) + 1)
    return counts or (column.index < frequency.index and not np.ptp(values))


def _could_be_error(column: Column, value: Column) -> bool:
    large = median(ratios(column, value)) >= 0.3
    return not large and not (inverse(column, value) and decades(value) > 0.1)


def _is_next_letter(own: Heading, last: Heading) -> bool:
    """Tell whether E or F goes on from samples A to D, and means no error or frequency."""
    letters = len(own.text) == len(last.text) == 1
    return letters and not last.role and ord(own.text) == ord(last.text) + 1


def with_namesakes(columns: list[Column], given: dict[str, Column]) -> list[Column]:
    """Return the columns of numbers, each in the role that the user or its numbers give it.

    A column such as "R1 CV" or "sweep" may hold a sample of that name.
    """
    fixed = {column.index: column for column in given.values()}
    found = [fixed.get(c.index, c) for c in columns if c.numeric]
    rest = [c for c in found if c.role or not counts_rows(c, columns)]
    fields = [c for c in rest if c.role == "frequency"]
    frequency = next(iter(fields or [c for c in rest if not c.role]), None)
    values = [c for c in rest if c.role in ("", *VALUES) and c is not frequency]
    values = [c for c in values if decades(c) > 0 or c.role]
    interval = {c.heading.kind for c in found} >= set(ENDS)
    for place, column in enumerate(found):
        own, name = column.heading, column.heading.namesake
        if not name or not frequency or column.index in fixed or not column.values.size:
            continue
        peers = [c for c in values if c.role == name.role]
        peers = peers or [c for c in values if not c.role and c.index < column.index]
        peers = peers or (values if values and column.index < values[0].index else [])
        if own.role == "sweep":
            sample = not _are_labels(column) or (not values and bool(np.any(column.values % 1)))
        elif own.role == "frequency":
            falls = trend(column, frequency)[0] * (-1 if name.role == "T1" else 1) < -0.8
            sample = falls and not frequency.heading.namesake
        elif peers:
            peer = min(peers, key=lambda c: (c.index > column.index, abs(c.index - column.index)))
            sample = is_profile(column, peer, frequency) or _between_errors(found, place)
        else:
            sample = not any(c.role or not name.role for c in values)
        if sample and not (interval and own.kind in ENDS):
            found[place] = replace(column, heading=name, renamed=own.role in ("error", "other"))
            values.append(found[place])
    return found


def is_profile(column: Column, value: Column, frequency: Column) -> bool:
    """Tell whether a column is too large for the errors of ``value``, and disperses as rates do."""
    # The variance of a long T1 may be as large as it, but grows as its square.
    if column.heading.squared and 1.6 < decades(column) / max(decades(value), 0.01) < 3:
        return False
    large = median(column.values) > 0.5 * median(value.values)
    return large and abs(trend(column, frequency)[0]) > 0.8


def _between_errors(columns: list[Column], place: int) -> bool:
    """Tell whether a column has errors of its own, headed like those of the sample before."""
    if not 0 < place < len(columns) - 1:
        return False
    before, own, after = (column.heading for column in columns[place - 1 : place + 2])
    return before.role == "error" and before == after != own


def _are_labels(column: Column) -> bool:
    """Tell whether numbers repeat, or count, as the labels of sweeps do."""
    rows, distinct = len(column.cells), np.unique(column.values)
    if np.any(distinct % 1):
        return distinct.size <= max(rows / 3, 1)
    return rows < LEAST_ROWS or distinct.size <= 0.75 * rows or distinct[-1] <= rows


def with_means(columns: list[Column]) -> list[Column]:
    """Give each mean the role of the columns that it averages, and drop those that are replicates.

    The numbers decide, so the heading may be in any language.
    """
    found = {column.index: column for column in columns}
    for place, column in enumerate(columns):
        if not _holds_values(column) or not column.heading.text:
            continue
        after = columns[place + 1 : place + 2 + _MOST_REPLICATES]
        spread = bool(after) and after[0].role == "error"
        named = bool(_MEAN.search(folded(column.heading.text.replace("_", " "))))
        before = columns[:place][::-1][:_MOST_REPLICATES]
        sides = (before, after[spread:]) if named or spread else ()
        parts = next(filter(None, (_averaged(column, side, named) for side in sides)), [])
        if not parts or not all(part.index in found for part in parts):
            continue
        model = next((c.heading for c in (column, *parts) if c.role), column.heading)
        unit = next((c.heading for c in (column, *parts) if c.heading.unit), model)
        own = replace(unit, text=column.heading.text, label=column.heading.label, role=model.role)
        own = replace(own, rank=min(column.heading.rank, model.rank))
        found[column.index] = replace(column, heading=own, mean_of=listed(parts))
        # Columns with names of their own, such as Brie and Feta, stay samples.
        if len({_COUNTER.sub("", folded(part.heading.label)) for part in parts} - {""}) < 2:
            for part in parts:
                del found[part.index]
    return list(found.values())


def _holds_values(column: Column) -> bool:
    numbered = re.fullmatch("[RT]2", column.heading.text)  # The second of R1, R2 and R3.
    return column.role in ("", *VALUES) or bool(numbered)


def _averaged(mean: Column, side: list[Column], named: bool) -> list[Column]:
    """Return the nearest columns on one side whose mean this is."""
    side = list(takewhile(_holds_values, side))
    best, least = [], np.inf
    for count in range(2, len(side) + 1):
        values = np.ma.masked_invalid([column.rough / mean.rough for column in side[:count]])
        if not values.count():
            continue
        miss = np.ma.median(abs(values.mean(axis=0) - 1))
        # A heading that says "mean" allows for rounding, weights or a dropped outlier.
        allowed = 0.03 if named else min(0.05 * np.ma.median(values.std(axis=0)), 0.002)
        if miss < allowed and miss <= least + 1e-9:
            best, least = side[:count], miss
    return sorted(best, key=lambda column: column.index)


def is_of_frequency(
    error: Column, frequencies: list[Column], value: Column, errors: list[Column]
) -> bool:
    """Tell whether a column that would be the error of ``value`` belongs to a frequency."""
    own = error.heading
    named = any(map(str.isalnum, own.label))
    if own.kind or (named and own.label.casefold() == value.heading.label.casefold()):
        return False
    if any(_grows_with(error, frequency, value) for frequency in frequencies):
        return True
    before = next((column for column in frequencies if column.index == error.index - 1), None)
    if before is None or value.index != error.index + 1:
        return False
    if any(other.index == value.index + 1 for other in errors):  # Each column has its own.
        return True
    # It stands where a frequency's error would, but some tables put that of R1 there.
    relative = own.unit == "%" or own.relative
    shares = ratios(error, before)
    odd_size = not relative and shares.size and not _FINEST < np.median(shares) <= shares.max() < 1
    follows_value = trend(error, value)[0] > 0.7
    return not (odd_size or follows_value or (relative and decades(error) > 0))


def _grows_with(error: Column, frequency: Column, value: Column) -> bool:
    """Tell whether errors are a fixed share of the frequency, far more nearly than of the value."""
    of_frequency, of_value = (np.log(ratios(error, c)) for c in (frequency, value))
    if decades(frequency) < 1 or min(of_frequency.size, of_value.size) < 2:
        return False
    return bool(of_frequency.std() < min(_FIXED_SHARE, of_value.std() / 4))
