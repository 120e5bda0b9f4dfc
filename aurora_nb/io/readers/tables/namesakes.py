"""Tell by its numbers whether a column such as "R1 CV" or "sweep" holds a sample of that name."""

from dataclasses import replace

import numpy as np

from aurora_nb.io.readers.tables.columns import Column, decades, median, trend
from aurora_nb.io.readers.tables.grid import LEAST_ROWS
from aurora_nb.io.readers.tables.guesses import counts_rows
from aurora_nb.io.readers.tables.headings import ENDS, VALUES


def with_namesakes(columns: list[Column], given: dict[str, Column]) -> list[Column]:
    """Return the columns of numbers, each in the role that the user or its numbers give it."""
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
