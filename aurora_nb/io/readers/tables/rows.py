"""Take one sample's numbers and labels from a table, and account for every row that gives none."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from statistics import mode

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.labels import plain
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import SKIP_ROWS, Log, Points
from aurora_nb.io.readers.tables import numbers
from aurora_nb.io.readers.tables.columns import Column
from aurora_nb.io.readers.tables.grid import Row
from aurora_nb.io.readers.tables.layout import Table, is_setting
from aurora_nb.io.readers.tables.numbers import is_missing, number
from aurora_nb.io.readers.tables.selection import Selection
from aurora_nb.io.readers.units import PER_MHZ, PER_VALUE
from aurora_nb.io.readers.wording import listed, numbered, quoted
from aurora_nb.model.profile import MAX_POINTS

_COUNT = re.compile(r"\d+ (?:data )?(?:points|rows|records|lines|values)\b", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|median):?", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/.:])\d+\1\d+")
_LEAST, _MOST = 1e-30, 1e30
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,8})(?:[.,]0+)?")
_NON_POLARISED = re.compile(r"(?<![A-Z])NP(?![A-Z])|NON.?POLARI[SZ]ED")


@dataclass(frozen=True)
class Written:
    """One column's values as written, and the unit written beside each, if any."""

    values: Floats
    units: list[str | None]


def extract(
    table: Table, selection: Selection, options: ReadOptions, log: Log
) -> tuple[list[Written], list[Row]]:
    """Return the frequencies, the values and any errors or ends of intervals; and their rows."""
    noun, rows = table.grid.noun, _measured(table, selection, log)
    if len(rows) > MAX_POINTS:
        raise log.refusal(f"too many points: {len(rows)}, and the limit is {MAX_POINTS}")
    cells = _cells(rows, selection, log)
    marks = _marks(cells, rows, table, options, log)
    units = PER_VALUE[selection.value.role]
    error = ("error", {*units, "%"})
    kinds = [("frequency", set(PER_MHZ)), (selection.value.role, set(units)), error, error]
    width = mode(map(_width, rows)) if rows else 0
    good, kept, flagged = [], [], []
    faults: dict[int, _BadRow] = {}
    for row, *own in zip(rows, *cells, strict=True):
        if any(found and found.flagged for found in map(number, own)):
            flagged.append(row.line)
        try:
            _check_width(row, width, table, selection.shared)
            good.append([_value(cell, marks[i], *kinds[i]) for i, cell in enumerate(own)])
            kept.append(row)
        except _BadRow as fault:
            faults[row.line] = fault
    if faults and not options.skip_bad_rows:
        line, first = next(iter(faults.items()))
        has_settings = not table.recognised and any(map(is_setting, rows))
        advice = _advice(len(faults), len(rows), has_settings)
        if first.quantity == "error":
            advice += ", or ignore the errors with " + Use("error_column", "none")
        raise log.refusal(f"{first}; " + advice, f"{noun} {line}")
    bad = [f"{noun} {line} ({reason})" for line, reason in faults.items()]
    if not good:
        raise log.refusal(f"no usable rows{': ' if bad else ''}{listed(bad, 2)}")
    if bad:
        log.warn("rows-left-out", f"left out {listed(bad)}")
    if flagged:
        log.warn(
            "marked-values",
            f"a number in {numbered(noun, flagged)} has the sign of a footnote, and was used like "
            "any other.",
            "Remove the sign, or the row",
        )
    return [
        Written(np.array([value for value, _ in column]), [unit for _, unit in column])
        for column in zip(*good, strict=True)
    ], kept


def _advice(bad: int, rows: int, has_settings: bool) -> str:
    """Advise skipping only where the rows that would stay are probably read rightly."""
    if has_settings:
        return (
            "the file seems to have settings among its points, and other lines may be settings "
            "too. Keep only the points, under headings"
        )
    if bad > max(rows / 3, 2):
        return (
            f"{bad} of the {rows} rows are bad, so the table may not be understood. Correct them, "
            "and keep only the headings and the points in the file"
        )
    return SKIP_ROWS


def is_summary(row: Row, first: Row) -> bool:
    """Tell whether a row is labelled as a total or a mean, though the first row is not."""
    return any(_SUMMARY.fullmatch(cell) and cell not in first.cells for cell in row.cells)


class _BadRow(Exception):
    """Why a row gives no point. ``quantity`` is that of the cell at fault, if it is one cell."""

    def __init__(self, fault: str, quantity: str = "") -> None:
        super().__init__(f"the {quantity} {fault}" if quantity else f"it {fault}")
        self.quantity = quantity


def _measured(table: Table, selection: Selection, log: Log) -> list[Row]:
    """Return the rows that should each give a point: no comments, footer or gaps."""
    noun, shared = table.grid.noun, selection.shared
    x, y = selection.frequency.index, selection.value.index
    rows = [row for row in table.rows if not row.comment]
    footer = []
    while rows and (_is_footer(rows[-1], x, y) or is_summary(rows[-1], rows[0])):
        footer.append(rows.pop())
    if shared:  # The rest belong to a longer sample.
        footer = [row for row in footer if row.cell(x) or row.cell(y)]
    notes = [row.line for row in table.rows if row.comment and number(row.cell(y))]
    if not shared:
        notes += [row.line for row in rows if not row.cell(x) and not row.cell(y)]
    if text := [*(row.line for row in [*table.above, *footer]), *notes]:
        log.choices["not data"] = numbered(noun, text)
    if doubtful := [row.line for row in footer if number(row.cell(y))]:
        log.warn("rows-left-out", f"{numbered(noun, doubtful)} taken as a footer, not as data")
    if not shared:
        error = selection.error.index if selection.error else y
        return [row for row in rows if row.cell(x) or row.cell(y) or number(row.cell(error))]
    gaps = [row for row in rows if is_missing(row.cell(y))]
    if lines := [row.line for row in gaps if not is_missing(row.cell(x))]:
        log.warn("rows-left-out", f"{selection.value} has no value in {numbered(noun, lines)}")
    return [row for row in rows if not is_missing(row.cell(y))]


def _is_footer(row: Row, x: int, y: int) -> bool:
    first = row.cell(x)
    if _COUNT.match(" ".join(row.cells)):
        return True
    if re.match(r"[-+.]?\d", first) or number(first):
        return bool(_DATE.match(first)) and not number(row.cell(y))
    if first.isalpha() and is_missing(first):
        return False
    if not number(row.cell(y)):
        return True
    return not is_missing(first) and not re.search(r"\d|#|^[-+]?inf", first, re.IGNORECASE)


def _cells(rows: list[Row], selection: Selection, log: Log) -> list[list[str]]:
    cells = [[row.cell(column.index) for row in rows] for column in selection.columns]
    if selection.error:
        if not all(is_missing(c) or re.fullmatch(r"0[.,0]*(e.0+)?", c, re.I) for c in cells[2]):
            return cells
        del cells[2:]
        log.choices["error"] = f"none ({selection.error} is empty or zero)"
    values = [number(cell) for cell in cells[1]]
    if any(found and found.error for found in values):
        cells.append([f"{n.error} {n.unit or ''}".strip() if n and n.error else "" for n in values])
    return cells


def _marks(
    cells: list[list[str]], rows: list[Row], table: Table, options: ReadOptions, log: Log
) -> list[str]:
    """Return each column's decimal mark."""
    if options.decimal:
        log.choices["decimal mark"] = f"{options.decimal} (as asked)"
        return ["." if options.decimal == "point" else ","] * len(cells)
    columns = [[found.digits if (found := number(c)) else "" for c in column] for column in cells]
    usual = {mark for column in columns for digits in column if (mark := numbers.own_mark(digits))}
    commas = any("," in digits for column in columns for digits in column)
    if not usual and (not commas or table.grid.separator == ";"):
        usual = {"," if commas else "."}
    marks = []
    for column in columns:
        mark = numbers.column_mark(column, usual)
        if mark is None:
            doubts = [(d, rows[i].line) for i, d in enumerate(column) if numbers.is_doubtful(d)]
            digits, line = min(doubts, key=lambda item: any(m in item[0] for m in usual))
            either = f"{digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}"
            advice = "give " + Use("decimal", "point") + " or " + Use("decimal", "comma")
            place = f"{table.grid.noun} {line}"
            raise log.refusal(f"{quoted(digits)} could be {either}; " + advice, place)
        marks.append(mark)
    if "," in usual:
        log.choices["decimal mark"] = "comma" if len(usual) == 1 else "comma and point"
    return marks


def _width(row: Row) -> int:
    """Return the number of cells up to the last that holds a number."""
    return next((i for i in range(len(row.cells), 0, -1) if number(row.cells[i - 1])), 0)


def _check_width(row: Row, usual: int, table: Table, shared: bool) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    separator, width, named = table.grid.separator, _width(row), len(table.headings)
    if separator == "," and width > (named or usual):
        split = sum(cell.isdigit() for cell in row.cells) > 1
        if split and (width > usual or all(cell.isdigit() for cell in row.cells[:width])):
            raise _BadRow("has too many cells, perhaps from decimal commas")
    if separator == " " and width > 1:
        if width > max(usual, named):
            raise _BadRow(f"has {width} values, and most rows have {usual}")
        if len(row.cells) < (named if shared else usual) and (shared or usual > 3):
            raise _BadRow("has too few values, and spaces do not show which is missing")


def _value(cell: str, mark: str, quantity: str, units: set[str]) -> tuple[float, str | None]:
    if not cell:
        raise _BadRow("is missing", quantity)
    found = number(cell)
    value = numbers.to_float(found.digits, mark) if found else None
    if found is None or value is None:
        raise _BadRow(f"{quoted(cell)} is not a number", quantity)
    unit = "1/s" if found.unit == "Hz" and "1/s" in units else found.unit
    if unit is not None and unit not in units:
        raise _BadRow(f"{quoted(cell)} has the wrong unit", quantity)
    if value <= 0:
        raise _BadRow(f"is {cell}, and must be positive", quantity)
    if not _LEAST < value < _MOST:
        raise _BadRow(f"{quoted(cell)} is out of range", quantity)
    return value, unit


def with_history(
    points: Points, selection: Selection, table: Table, rows: list[Row], log: Log
) -> Points:
    """Add the sweeps, order and pulse sequences that spare columns give, and list those unused."""
    if sweep := _sweep_column(selection):
        points = replace(points, sweep=_sweep_labels(sweep, table, rows, log))
    unused = []
    for column in (column for column in selection.spare if column is not sweep):
        heading = re.sub(r"\W+$", "", column.heading.text.casefold())  # less a dash for no unit
        cells = [_label_key(row.cell(column.index)) for row in rows]
        non_polarised = [bool(_NON_POLARISED.search(cell.upper())) for cell in cells]
        if heading == "order" and all(map(_WHOLE.fullmatch, cells)):
            log.choices["order"] = str(column)
            points = replace(points, order=[int(cell) for cell in cells])
        elif heading == "sequence" and any(non_polarised):
            log.choices["non-polarised"] = f"{column}: {sum(non_polarised)} points"
            points = replace(points, non_polarised=non_polarised)
        else:
            unused.append(column)
    if unused:
        log.choices["not used"] = listed(unused)
    return points


def _sweep_column(selection: Selection) -> Column | None:
    """Return the column headed "sweep". Of several, each sample has the one in its place."""
    columns = [column for column in selection.spare if column.role == "sweep"]
    if columns and columns[0].index == 0:
        return next(c for c in reversed(columns) if c.index < selection.value.index)
    later = (column for column in columns if column.index > selection.frequency.index)
    return next(later, columns[-1] if columns else None)


def _sweep_labels(column: Column, table: Table, rows: list[Row], log: Log) -> list[int] | list[str]:
    """Return the sweep of each of the ``rows``. A label may stand on its first row only."""
    label, by_line = plain(column.first), {}
    for row in table.rows:
        if row.numbers > 1:
            label = plain(row.cell(column.index)) or label
        by_line[row.line] = label
    spellings: dict[str, str] = {}
    labels = [spellings.setdefault(_label_key(by_line[r.line]), by_line[r.line]) for r in rows]
    log.choices["sweep"] = f"{column}: {listed(spellings.values())}"
    if all(map(_WHOLE.fullmatch, spellings)):
        return [int(_label_key(label)) for label in labels]
    if len(rows) > 1 and (lone := [name for name, n in Counter(labels).items() if n == 1]):
        log.warn(
            "doubtful-columns",
            f"in {column}, the sweep {listed(map(quoted, lone))} has only one point.",
            "If that is a slip of typing, correct it",
        )
    return labels


def _label_key(label: str) -> str:
    """Return what "Wide" and "wide." share, or 2 and 2.0."""
    key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
    return whole[1] if (whole := _WHOLE.fullmatch(key)) else key
