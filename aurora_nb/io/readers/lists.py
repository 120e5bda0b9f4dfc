"""Tables of text that people keep in a spreadsheet: manifests, and a batch's own table."""

import csv
import io
from collections.abc import Container

from aurora_nb.io.readers import limits
from aurora_nb.io.readers.files import decode, is_workbook
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.workbook import sheets

#: Each row's line, and its cells.
Rows = list[tuple[int, list[str]]]


def rows_under(
    headings: Container[str],
    content: bytes,
    log: Log,
    encoding: str | None = None,
    remarks: tuple[str, ...] = (),
) -> Rows:
    """Return the rows from the one that has any of these lower-case headings; or none.

    Lines of text that begin with one of the ``remarks`` are left out.
    """
    for rows in _tables(content, encoding, log, remarks):
        # A title may stand above the headings.
        for index, (_, cells) in enumerate(rows[:10]):
            if any(cell.casefold() in headings for cell in cells):
                return rows[index:]
    return []


def _tables(content: bytes, encoding: str | None, log: Log, remarks: tuple[str, ...]) -> list[Rows]:
    """Return each sheet of a workbook, or each way to split a text."""
    if is_workbook(content):
        grids = sheets(content, log).values()
        return [[(row.line, row.cells) for row in grid.rows if not row.comment] for grid in grids]
    text = decode(content, None, log)
    # The option also serves the data files, beside which a manifest may well be Unicode.
    if encoding and log.assumed_encoding:
        text, log.assumed_encoding = decode(content, encoding, log), False
    log.limit(text.count("\n"), limits.TABLE_ROWS, "lines")
    tables = []
    for separator in "\t;,":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        tables.append([row for row in rows if any(row[1]) and not row[1][0].startswith(remarks)])
    return tables
