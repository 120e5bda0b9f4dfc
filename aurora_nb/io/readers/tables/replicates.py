"""Tell the mean of replicate columns from a sample of its own."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from aurora_nb.io.readers.tables.columns import Column
from aurora_nb.io.readers.tables.headings import VALUES
from aurora_nb.io.readers.tables.vocabulary import folded
from aurora_nb.io.readers.wording import listed

_MEAN = re.compile(
    r"\b(?:mean|av(?:erage|g|e)?|med[iy][aon]+|moy(?:enne)?|mittel\w*|mw|sredni[ae]|prumer"
    r"|promedio|gemiddelde?|medel\w*|среднее)\b"
)
_COUNTER = re.compile(r"\d+|\b(?:[a-z]|[iv]+|r1|t1)\b|\W")
_MOST = 24


def with_means(columns: list[Column]) -> list[Column]:
    """Give each mean the role of the columns that it averages, and drop those that are replicates.

    The numbers decide, so the heading may be in any language.
    """
    found = {column.index: column for column in columns}
    for place, column in enumerate(columns):
        if not _holds_values(column) or not column.heading.text:
            continue
        after = columns[place + 1 : place + 2 + _MOST]
        spread = bool(after) and after[0].role == "error"
        named = bool(_MEAN.search(folded(column.heading.text.replace("_", " "))))
        sides = (columns[:place][::-1][:_MOST], after[spread:]) if named or spread else ()
        parts = next(filter(None, (_averaged(column, side, named) for side in sides)), [])
        if not parts or not all(part.index in found for part in parts):
            continue
        model = next((c.heading for c in (column, *parts) if c.role), column.heading)
        unit = next((c.heading for c in (column, *parts) if c.heading.unit), model)
        own = replace(unit, text=column.heading.text, label=column.heading.label, role=model.role)
        own = replace(own, rank=min(column.heading.rank, model.rank))
        found[column.index] = replace(column, heading=own, mean_of=listed(parts))
        # Columns with names of their own, such as Brie and Feta, stay samples.
        if len({_COUNTER.sub("", folded(part.heading.label)) for part in parts} - {""}) < 2:
            for part in parts:
                del found[part.index]
    return list(found.values())


def _holds_values(column: Column) -> bool:
    numbered = re.fullmatch("[RT]2", column.heading.text)  # The second of R1, R2 and R3.
    return column.role in ("", *VALUES) or bool(numbered)


def _averaged(mean: Column, side: list[Column], named: bool) -> list[Column]:
    """Return the nearest columns on one side whose mean this is."""
    side = list(takewhile(_holds_values, side))
    best, least = [], np.inf
    for count in range(2, len(side) + 1):
        values = np.ma.masked_invalid([column.rough / mean.rough for column in side[:count]])
        if not values.count():
            continue
        miss = np.ma.median(abs(values.mean(axis=0) - 1))
        # A heading that says "mean" allows for rounding, weights or a dropped outlier.
        allowed = 0.03 if named else min(0.05 * np.ma.median(values.std(axis=0)), 0.002)
        if miss < allowed and miss <= least + 1e-9:
            best, least = side[:count], miss
    return sorted(best, key=lambda column: column.index)
