"""Find out whether a table's rates are divided by a concentration, and by which."""

import re

from aurora_nb.io.readers.tables.headings import Heading, heading, note_headings
from aurora_nb.io.readers.tables.selection import Selection
from aurora_nb.model.parameters import CONCENTRATIONS, RATE

_UNIT_COLUMN = re.compile(r"(?:r1[ _]?)?units?", re.IGNORECASE)
_CONDITION = re.compile(r"[\d.]+ ?(?:°? ?C|K|T|[kM]Hz)\b")
_VALUE = re.compile(r"=|(?<![\w-])\d")


def per_concentration(selection: Selection, notes: str) -> tuple[str, str]:
    """Return the unit of concentration that the heading, a column of units or a note gives.

    With it comes the finding to warn of. Both are empty for a plain rate.
    """
    value, own = selection.value, selection.value.heading
    if own.role != "R1":
        return "", ""
    if per := own.per or ("" if own.unit else _stated_elsewhere(selection, notes)):
        return per, f"{value} is a relaxivity, so rates are in {RATE[1]} {CONCENTRATIONS[per][1]}"
    if own.kind != "relaxivity":
        return "", ""
    if own.unit:  # Some call a plain rate so.
        return "", (
            f"{value} is called a relaxivity, but its unit has no concentration that is known "
            "here, so results are labelled s⁻¹"
        )
    return "mM", f"{value} is a relaxivity without a unit, and was taken as s⁻¹ mM⁻¹"


def _stated_elsewhere(selection: Selection, notes: str) -> str:
    """Look in a column of units, and then in the notes. A plain rate's unit there prevails."""
    cells = (c.first for c in selection.spare if _UNIT_COLUMN.fullmatch(c.heading.text))
    said = [found for cell in cells if (found := heading(f"R1 ({cell})")).unit]
    is_relaxivity = selection.value.heading.kind == "relaxivity"
    said = said or [note for note in note_headings(notes) if _gives_unit(note, is_relaxivity)]
    stated = [found.per for found in said if found.role == "R1"]
    if is_relaxivity:
        return next(filter(None, stated), "")
    return stated[0] if stated and all(stated) else ""


def _gives_unit(note: Heading, is_relaxivity: bool) -> bool:
    """Tell whether a note gives the column's unit, and not a value such as "r1 = 4.2 mM-1 s-1".

    A column that is not called a relaxivity becomes one only by a note that reads like a heading,
    with at most a sample's name. A sentence may as well say how to get a relaxivity from it.
    """
    rest = _CONDITION.sub("", note.label)
    is_sentence = bool(note.per) and len(rest.split()) > 1
    return bool(note.unit) and not _VALUE.search(rest) and (is_relaxivity or not is_sentence)
