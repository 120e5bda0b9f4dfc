"""Set aside the settings that another program's input has above its table."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.grid import LEAST_ROWS, Grid, Row
from aurora_nb.io.readers.tables.heading_rows import names_both
from aurora_nb.io.readers.tables.numbers import is_missing, number
from aurora_nb.io.readers.wording import numbered

_FORTRAN = re.compile(r"[-+]?[\d.]+[dD][-+]?\d+")


def without_settings(grid: Grid, log: Log) -> Grid:
    """Drop the lines of values and their explanation, such as "298 kelvin", above a plain table.

    A table with headings needs none of this. Points with a remark look like settings, but each has
    at least two values, and no more than the rows of the table. Lines of text stay, as notes.
    """
    rows = [row for row in grid.rows if not row.comment]
    above = [row for row, _ in takewhile(lambda pair: not _begins_table(*pair), pairwise(rows))]
    counts = [count for row in rows[len(above) :] if (count := _leading_values(row)) > 1]
    headed = any(not _leading_values(row) and names_both(row.cells) for row in grid.rows)
    if headed or len(counts) < LEAST_ROWS:
        return grid
    if sum(_is_explained(row) and not 2 <= _leading_values(row) <= counts[0] for row in above) < 2:
        return grid
    settings = {row.line for row in above if _leading_values(row)}
    log.warn(
        "rows-left-out",
        f"{numbered(grid.noun, sorted(settings))} were taken as settings, not as data",
    )
    kept = (row for row in grid.rows if row.line not in settings)
    last = max(settings)
    return replace(grid, rows=[r._replace(comment=True) if r.line < last else r for r in kept])


def is_setting(row: Row) -> bool:
    """Tell whether a row is one value and its explanation, such as "298 kelvin"."""
    return _leading_values(row) == 1 and _is_explained(row)


def _begins_table(row: Row, following: Row) -> bool:
    """Tell a first point from bare numbers among the settings, which another setting follows."""
    count = _leading_values(row)
    among_settings = _is_explained(following) and _leading_values(following) != count
    return count > 1 and not _is_explained(row) and not among_settings


def _leading_values(row: Row) -> int:
    return len(list(takewhile(lambda cell: number(cell) or _FORTRAN.fullmatch(cell), row.cells)))


def _is_explained(row: Row) -> bool:
    count = _leading_values(row)
    rest = [cell for cell in row.cells[count:] if not is_missing(cell)]
    return count > 0 and any(re.search(r"[^\W\d]{3}", cell) for cell in rest)
