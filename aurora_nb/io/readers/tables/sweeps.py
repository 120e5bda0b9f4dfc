"""A table's columns on how its points were measured: their sweep, order and pulse sequence."""

import re
import unicodedata
from collections import Counter
from typing import Any

from aurora_nb.base.labels import plain
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.columns import Column
from aurora_nb.io.readers.tables.grid import Row
from aurora_nb.io.readers.tables.layout import Table
from aurora_nb.io.readers.tables.selection import Selection
from aurora_nb.io.readers.wording import listed, quoted

_WHOLE = re.compile(r"(0|[1-9][0-9]{0,8})(?:[.,]0+)?")
_NON_POLARISED = re.compile(r"(?<![A-Z])NP(?![A-Z])|NON.?POLARI[SZ]ED")


def sweep_column(selection: Selection) -> Column | None:
    """Return the column headed "sweep". Of several, each sample has the one in its place."""
    columns = [column for column in selection.spare if column.role == "sweep"]
    if columns and columns[0].index == 0:
        return next(c for c in reversed(columns) if c.index < selection.value.index)
    later = (column for column in columns if column.index > selection.frequency.index)
    return next(later, columns[-1] if columns else None)


def sweep_labels(column: Column, table: Table, rows: list[Row], log: Log) -> list[int] | list[str]:
    """Return the sweep of each of the ``rows``. A label may stand on its first row only."""
    label, by_line = plain(column.first), {}
    for row in table.rows:
        if row.numbers > 1:
            label = plain(row.cell(column.index)) or label
        by_line[row.line] = label
    spellings: dict[str, str] = {}
    labels = [spellings.setdefault(_key(by_line[r.line]), by_line[r.line]) for r in rows]
    log.choices["sweep"] = f"{column}: {listed(spellings.values())}"
    if all(map(_WHOLE.fullmatch, spellings)):
        return [int(_key(label)) for label in labels]
    if len(rows) > 1 and (lone := [name for name, n in Counter(labels).items() if n == 1]):
        log.warn(
            "doubtful-columns",
            f"in {column}, the sweep {listed(map(quoted, lone))} has only one point.",
            "If that is a slip of typing, correct it",
        )
    return labels


def history(column: Column, rows: list[Row], log: Log) -> dict[str, Any]:
    """Return the fields of ``Points`` that a column headed "order" or "sequence" gives."""
    heading = re.sub(r"\W+$", "", column.heading.text.casefold())  # less a dash for no unit
    cells = [_key(row.cell(column.index)) for row in rows]
    if heading == "order" and all(map(_WHOLE.fullmatch, cells)):
        log.choices["order"] = str(column)
        return {"order": [int(cell) for cell in cells]}
    if heading == "sequence" and any(named := [_NON_POLARISED.search(c.upper()) for c in cells]):
        log.choices["non-polarised"] = f"{column}: {sum(map(bool, named))} points"
        return {"non_polarised": [bool(name) for name in named]}
    return {}


def _key(label: str) -> str:
    """Return what "Wide" and "wide." share, or 2 and 2.0."""
    key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
    return whole[1] if (whole := _WHOLE.fullmatch(key)) else key
