"""Cells for a spreadsheet, in which the user's text stays text."""

import csv
import io
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# Where a spreadsheet's separator is the semicolon, a cell may start after one, or after a break.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])')


def as_text(cell: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run. A signed number stays one."""
    return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    """Return rows as CSV, in which no text is a formula."""
    text = io.StringIO()
    cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator=line_end).writerows(cells)
    return text.getvalue()
