"""Find out whether a table's rates are divided by a concentration, and by which."""

import re

from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.columns import Column
from aurora_nb.io.readers.tables.headings import heading
from aurora_nb.io.readers.tables.unit_names import normalise, take_concentration
from aurora_nb.model.parameters import quantity

_UNIT_COLUMN = re.compile(r"(?:r1[ _]?)?units?", re.IGNORECASE)


def per_concentration(value: Column, spare: list[Column], notes: str, log: Log) -> str:
    """Return the unit of concentration that the heading, a column of units or a note gives."""
    own = value.heading
    if own.role != "R1":
        return ""
    stated = [
        take_concentration(normalise(next(filter(None, column.cells))))[0]
        for column in spare
        if _UNIT_COLUMN.fullmatch(column.heading.text)
    ]
    if not own.unit:
        said = map(heading, re.split(r"[;,\n]", notes))
        stated += [note.per for note in said if note.unit]
    per = next(filter(None, [own.per, *stated]), "")
    if not per and own.kind != "relaxivity":
        return ""
    if per:
        finding = f"{value} is a relaxivity, so rates are in {quantity('r0', per).pretty_unit}"
    elif own.unit:  # Some call a plain rate so.
        finding = f"{value} is called a relaxivity, but has the unit of a rate, which was kept"
    else:
        per, finding = "mM", f"{value} is a relaxivity without a unit, and was taken as s⁻¹ mM⁻¹"
    log.warn("relaxivity", finding)
    return per
