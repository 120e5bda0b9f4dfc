"""Find the tables in a grid: their titles, headings and rows."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile, zip_longest
from statistics import mode

from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.grid import LEAST_ROWS, Grid, Row
from aurora_nb.io.readers.tables.heading_rows import (
    CONVINCING,
    could_be_names,
    groups_over,
    lined_up,
    merged,
    names_both,
    score,
)
from aurora_nb.io.readers.tables.headings import NAMED, VALUES, Heading, heading
from aurora_nb.io.readers.tables.numbers import (
    count_numbers,
    is_missing,
    number,
    rough_value,
    to_float,
)
from aurora_nb.io.readers.tables.unit_names import are_units, whole_unit
from aurora_nb.io.readers.wording import numbered

#: How far above the data a heading is sought.
_HEADING_ROWS = 12
_TAG = re.compile(r"(?:tag|sample|name) ?= ?(.+)", re.IGNORECASE)
_FORTRAN = re.compile(r"[-+]?[\d.]+[dD][-+]?\d+")


@dataclass
class Table:
    """Rows under one set of headings.

    ``rows`` may hold bad rows and a footer. ``headings`` is empty if there are none, and
    ``aligned`` is false if their words cannot be shared out among the columns. ``notes`` is
    the text above that holds for this table.
    """

    grid: Grid
    above: list[Row]
    rows: list[Row] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    aligned: bool = True
    notes: str = ""

    @property
    def recognised(self) -> bool:
        """Whether any heading names a frequency, R1 or T1."""
        return any(item.role in ("frequency", *VALUES) for item in self.headings)

    @property
    def title(self) -> str:
        """The name that a line such as "TAG = Brie" gives; else a single phrase just above."""
        if tag := _tag(self.above):
            return tag
        cells = [cell for cell in self.above[-1].cells if cell] if self.above else []
        return " ".join(cells) if len(cells) <= 2 or self.grid.separator == " " else ""


def tables(grid: Grid) -> list[Table]:
    """Return the tables in a grid, from the top. A new row of headings starts a new one."""
    grid = _upright(grid)
    found: list[Table] = []
    pending: list[Row] = []
    for index, row in enumerate(grid.rows):
        if not _is_data(row, grid.rows[index + 1 : index + 2]):
            pending.append(row)
            continue
        if pending or not found:
            ahead = [r for r in grid.rows[index : index + 20] if _is_data(r, [])]
            table = _headed(grid, pending, ahead, first=not found)
            if table is None and _starts_again(found[-1], pending, ahead):
                found.append(replace(found[-1], above=pending, rows=[]))
            elif table is None:
                found[-1].rows += pending
            elif found and _goes_on(found[-1], table, row):
                found[-1].above += pending
            else:
                if found:  # Rows with numbers are bad rows of the last table, not a title.
                    found[-1].rows += [r for r in table.above if r.numbers]
                found.append(table)
            pending = []
        found[-1].rows.append(row)
    if found:
        found[-1].rows += pending
    return found


def _tag(rows: list[Row]) -> str:
    tags = (_TAG.fullmatch(" ".join(row.cells).strip()) for row in reversed(rows[-_HEADING_ROWS:]))
    return next((tag[1] for tag in tags if tag), "")


def frequency_column(table: Table) -> int:
    """Return the place of the first column of frequencies."""
    return next((i for i, item in enumerate(table.headings) if item.role == "frequency"), 0)


def _goes_on(table: Table, following: Table, row: Row) -> bool:
    """Tell whether the headings are only repeated, as on a new page, in the midst of a sweep."""
    if following.above or following.rows or following.headings != table.headings:
        return False
    cells = [number(r.cell(frequency_column(table))) for r in [*table.rows[-2:], row]]
    values = [value for cell in cells if cell and (value := to_float(cell.digits, "."))]
    return len(values) == 3 and (values[1] - values[0]) * (values[2] - values[1]) > 0


def _starts_again(table: Table, between: list[Row], ahead: list[Row]) -> bool:
    """Tell whether a mere title or comment names a new sample, or the same frequencies follow."""
    if _tag(between) not in ("", _tag(table.above)):
        return True
    if any(count_numbers(r.cells[:1]) for r in between):
        return False
    column = frequency_column(table)
    before, after = ([row.cell(column) for row in rows[:3]] for rows in (table.rows, ahead))
    return before == after and len(set(before)) == 3


def _is_data(row: Row, following: list[Row]) -> bool:
    if row.comment:
        return False
    words = [i for i, cell in enumerate(row.cells) if cell and not number(cell)]
    count = sum(map(bool, row.cells)) - len(words)
    if count < 2:
        return False
    if len(words) > count and words[0] == 0 and any(number(r.cell(0)) for r in following):
        return False  # A sentence with numbers in it.
    # Samples may be named by numbers, as in "Frequency, 25, 37".
    return not any(
        number(below.cell(i)) and heading(row.cells[i]).role == "frequency"
        for below in following
        for i in words[:2]
        if not re.search(r"\d\.\d|\d\d|\d ?[kM]?Hz", row.cells[i])
    )


def _upright(grid: Grid) -> Grid:
    """Turn a table that runs across the page."""
    long = [row for row in grid.rows[:100] if count_numbers(row.cells[1:]) > 3]
    roles = [heading(row.cells[0]).role for row in long if not number(row.cells[0])]
    if len(grid.rows) > 100 or len(roles) < max(len(long), 2) or roles[0] != "frequency":
        return grid
    turned = zip_longest(*(row.cells for row in long if not row.comment), fillvalue="")
    rows = [Row(i, list(cells)) for i, cells in enumerate(turned, 1) if any(cells)]
    return replace(grid, rows=rows, noun="column")


def _headed(grid: Grid, pending: list[Row], data: list[Row], first: bool) -> Table | None:
    """Return the table that these rows introduce; None if they just interrupt the last."""
    width = mode(max(i for i, cell in enumerate(row.cells) if cell) + 1 for row in data)
    numeric = _numeric(data)
    start = max(len(pending) - _HEADING_ROWS, 0)
    fitted = {i: lined_up(pending[i], grid, data, width) for i in range(start, len(pending))}
    scores = {
        i: score(
            pending[i], cells, numeric, width, grid.separator == " " or cells != pending[i].cells
        )
        for i, cells in fitted.items()
    }
    best = max(
        (i for i in scores if scores[i] >= (1 if first else CONVINCING)),
        key=lambda i: (scores[i] >= CONVINCING and not pending[i].comment, scores[i], i),
        default=None,
    )
    for i in fitted:
        if best is not None and i > best and _overrules(pending, fitted, i, best):
            best = i
    if best is None and not first:
        return None
    if best is None:
        plain = [i for i in fitted if not pending[i].comment and not pending[i].numbers]
        if not plain or not could_be_names(fitted[plain[-1]], grid, numeric):
            # Without headings, a first row that is partly numbers is a bad row, not a title.
            cut = len(pending)
            while cut and _is_bad_row(pending[cut - 1], numeric, width):
                cut -= 1
            return Table(grid, pending[:cut], pending[cut:])
        best = plain[-1]

    table, below = Table(grid, pending[:best]), []
    for i, row in enumerate(pending[best + 1 :], best + 1):
        if table.rows or _is_bad_row(row, numeric, 0):
            table.rows.append(row)
        elif not any(row.cells[1:]) and not row.comment and not whole_unit(row.cells[0]):
            table.above.append(row)  # A title under the headings.
        elif not row.comment or are_units(row.cells):
            below.append(row.cells if grid.separator == " " else fitted[i])
    groups = groups_over(pending[:best], pending[best], grid)
    table.headings = merged(fitted[best], below, groups)
    table.aligned = grid.separator != " " or len(fitted[best]) <= max(len(r.cells) for r in data)
    return table


def _numeric(data: list[Row]) -> list[int]:
    """Return the columns that hold numbers, from the one that spans the most decades."""
    columns: dict[int, list[float]] = defaultdict(list)
    for row in data:
        for i, cell in enumerate(row.cells):
            if found := number(cell):
                columns[i].append(abs(rough_value(found) or 0))
    spans = {i: max(own) / min(filter(None, own), default=1) for i, own in columns.items()}
    return sorted(spans, key=lambda i: (-spans[i], i))


def _overrules(rows: list[Row], fitted: dict[int, list[str]], later: int, earlier: int) -> bool:
    """Tell whether full headings make a title of a row above, such as "T1 in ms; ν in kHz"."""
    upper, lower = ([heading(cell) for cell in fitted[i]] for i in (earlier, later))
    named = [item.text for item in lower if item.rank == NAMED]
    pairs = [(a.role, b.role) for a, b in zip(upper, lower, strict=False) if a.role and b.role]
    clash = any(a != b and "frequency" in (a, b) for a, b in pairs)
    # Words between spaces give way to cells between the data's own separators.
    respaced = [fitted[i] != rows[i].cells for i in (earlier, later)] == [True, False]
    fits = respaced and names_both(fitted[later]) and not are_units(fitted[later])
    return (fits or (clash and names_both(named))) and rows[later].comment <= rows[earlier].comment


def _is_bad_row(row: Row, numeric: list[int], width: int) -> bool:
    cells = [row.cell(i) for i in numeric]
    if row.comment or (width and len(row.cells) < width) or row.cells[0].endswith((":", "=")):
        return False
    if width and row.cells[0].isalpha() and not is_missing(row.cells[0]) and 0 in numeric:
        return False  # Such as "Temperature, 25".
    if all(cell.isalpha() and is_missing(cell) for cell in cells):
        return True
    first = row.cell(min(numeric))
    return any(map(number, cells)) or bool(re.match(r"[-+.]?\d", first) and not whole_unit(first))


def without_settings(grid: Grid, log: Log) -> Grid:
    """Drop the lines of values and their explanation, such as "298 kelvin", above a plain table.

    They are the settings in another program's input. A table with headings needs none of this.
    Points with a remark look like settings, but each has at least two values, and no more than the
    rows of the table. Lines of text stay, as notes.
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
