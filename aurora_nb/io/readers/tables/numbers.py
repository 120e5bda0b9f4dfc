"""Read the numbers in cells, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from aurora_nb.io.readers.tables.unit_names import whole_unit

_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})++(?:[.,]\d++)?|\d++(?:[.,]\d++)*+[.]?|[.,]\d++)"
_NUMBER = rf"[-+]?{_DIGITS}(?:[eEdD][-+]?\d++)?"
_CELL = re.compile(
    rf"(?:(?:±|\+/?-) ?)?({_NUMBER})"
    rf"(?: ?(?:±|\+/?-) ?({_NUMBER})| ?\((?:± ?)?({_NUMBER})\))? ?(.*)",
    re.ASCII,
)
#: 80.50(16), whose error counts in the last digits.
_CONCISE = re.compile(r"(\d++[.,](\d++))\((\d++)\)(?:[eE]([-+]?\d{1,3}))?", re.ASCII)
_FOOTNOTE = re.compile(r" ?[*†‡§ᵃᵇᶜ]+$")
_PLAIN = re.compile(r"[-+]?\d++(?:[.,]\d++)?(?:[eE][-+]?\d++)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+([{other}]\d+)?")
    for mark, other in (".,", ",.")
}
_MISSING = re.compile(r"|-+|[–—?]|nan|n/?a|n\.[ad]\.?|nd|null|none|#n/a", re.IGNORECASE)


class Number(NamedTuple):
    """A cell such as ``1,5``, ``10 kHz`` or ``14.1 ± 0.2``, before its marks are understood.

    ``flagged`` says that it has the sign of a footnote.
    """

    digits: str
    error: str | None = None
    unit: str | None = None
    flagged: bool = False


def number(cell: str) -> Number | None:
    """Return the parts of a cell that holds a number."""
    if _PLAIN.fullmatch(cell):
        return Number(cell)
    if not cell or len(cell) > 80 or cell[0].isalpha() or cell.startswith(("1/", "1 /")):
        return None
    # Superscripts must not turn into digits: 10² is not 102.
    cell = re.sub(r"[０-９．，\s]", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    cell, flags = _FOOTNOTE.subn("", cell.replace("−", "-"))
    if concise := _CONCISE.match(cell):
        power = int(concise[4] or 0)
        error = f"{concise[3]}e{power - len(concise[2])}"
        cell = f"{concise[1]}e{power}±{error}{cell[concise.end() :]}"
    found = _CELL.fullmatch(cell)
    if not found or (found[4] and not whole_unit(found[4])):
        return None
    if found[3] and found[3].isdigit() and not found[1].isdigit():
        return None  # In "80.5 (3)", the 3 may be an error of 3 or of 0.3, or a count.
    return Number(found[1], found[2] or found[3], whole_unit(found[4]), bool(flags))


def count_numbers(cells: Iterable[str]) -> int:
    """Return how many of the cells hold a number."""
    return sum(number(cell) is not None for cell in cells if cell)


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or marks a value that was not measured."""
    return _MISSING.fullmatch(cell) is not None


def is_doubtful(digits: str) -> bool:
    """Tell whether the one mark in a number, as in 1,234, could as well group thousands."""
    marks = digits.count(".") + digits.count(",")
    return marks == 1 and any(pattern.fullmatch(digits) for pattern in _GROUPED.values())


def own_mark(digits: str) -> str | None:
    """Return the decimal mark that a number implies by itself, if it does."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or is_doubtful(digits):
        return None
    if digits.count(digits[last]) == 1:
        return digits[last]
    return _other(digits[last]) if _GROUPED[digits[last]].fullmatch(digits) else None


def column_mark(column: Sequence[str], usual: set[str]) -> str | None:
    """Return the decimal mark for a column's doubtful numbers; None if it cannot be told.

    ``usual`` holds the marks that the table as a whole implies.
    """
    used = {"." if "." in digits else "," for digits in column if is_doubtful(digits)}
    implied = {own_mark(digits) for digits in column} - {None} or usual
    if not used:
        return "."
    if len(implied) != 1:
        return None
    (mark,) = implied
    groups = any(d.count(".") + d.count(",") > 1 and own_mark(d) for d in column)
    return mark if used == {mark} or groups else None


def to_float(digits: str, mark: str) -> float | None:
    """Return a number's value, taking ``mark`` as the decimal mark where that is in doubt."""
    mark = own_mark(digits) or mark
    if digits.count(mark) > 1:
        return None
    if _other(mark) in digits and not _GROUPED[_other(mark)].fullmatch(digits):
        return None
    digits = re.sub(rf"[ '’{_other(mark)}]", "", digits).replace(",", ".")
    return float(digits.lower().replace("d", "e"))


def rough_value(found: Number) -> float | None:
    """Return a number's value, taking a comma as the decimal mark where that is in doubt."""
    return to_float(found.digits, "," if "," in found.digits else ".")


def _other(mark: str) -> str:
    return "," if mark == "." else "."
