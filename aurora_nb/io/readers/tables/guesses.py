"""Give roles to the columns whose headings do not, or refuse to."""

from dataclasses import replace

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.columns import NAME_THEM, Column, decades, inverse, median, ratios
from aurora_nb.io.readers.tables.grid import LEAST_ROWS
from aurora_nb.io.readers.tables.headings import VALUES, Heading
from aurora_nb.io.readers.tables.unit_names import whole_unit
from aurora_nb.io.readers.units import PER_MHZ, PER_SECOND
from aurora_nb.io.readers.wording import listed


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
        raise log.refusal(
            "no column of R1 or T1; name it with " + Use("r1_column") + " or " + Use("t1_column")
        )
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
