"""A table's columns, and how they compare."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.options import Key
from aurora_nb.io.readers.sample import Log, find
from aurora_nb.io.readers.tables.grid import LEAST_ROWS
from aurora_nb.io.readers.tables.headings import Heading
from aurora_nb.io.readers.tables.layout import Table
from aurora_nb.io.readers.tables.numbers import number, rough_value
from aurora_nb.io.readers.wording import quoted

VALUE_COLUMN = Use("r1_column") + " or " + Use("t1_column")
NAME_THEM = (
    "name them with "
    + Use("frequency_column")
    + ", "
    + Use("r1_column")
    + " (or "
    + Use("t1_column")
    + ") and "
    + Use("error_column")
)
_PROBES = 1000


@dataclass(frozen=True)
class Column:
    """A column, counted from 0, with a sample of its cells.

    ``mean_of`` names its replicates. ``renamed`` says that its heading has a word for errors, such
    as CV, which was taken as the name of a sample.
    """

    index: int
    heading: Heading
    cells: tuple[str, ...]
    assumed: bool = False
    mean_of: str = ""
    renamed: bool = False

    def __str__(self) -> str:
        text = self.heading.text
        return f"column {self.index + 1}" + (f" {quoted(text)}" if text else "")

    @property
    def described(self) -> str:
        """The column as the reader's choices name it, which says if its role is a guess."""
        return f"{self} (assumed)" if self.assumed else str(self)

    @property
    def role(self) -> str:
        """What the column holds, as in :class:`Heading`."""
        return self.heading.role

    @property
    def unit_option(self) -> Use:
        """The option that gives the unit of a frequency, R1 or T1."""
        return Use(f"{self.role.lower()}_unit")

    @property
    def first(self) -> str:
        """The first cell that holds anything."""
        return next(filter(None, self.cells), "")

    @cached_property
    def rough(self) -> Floats:
        """The values, NaN where there is none: good enough to tell columns apart."""
        values = np.array([n and rough_value(n) for n in map(number, self.cells)], float)
        return np.where((values > 1e-100) & (values < 1e100), values, np.nan)

    @cached_property
    def values(self) -> Floats:
        """The rough values, without the gaps."""
        return self.rough[np.isfinite(self.rough)]

    @cached_property
    def numeric(self) -> bool:
        """Whether the column holds numbers, rather than text or nothing."""
        count = sum(number(cell) is not None for cell in self.cells)
        return count > 0 and 3 * count >= sum(map(bool, self.cells))

    @property
    def cell_unit(self) -> str | None:
        """The unit that is written beside the first number."""
        return next(filter(None, map(number, self.cells))).unit

    def taken_as(self, role: str, assumed: bool = False) -> "Column":
        """Return the column in a role that its heading may not give it."""
        own = self.heading
        if own.namesake and own.namesake.role == role:
            own = own.namesake
        elif own.role != role:
            own = Heading(own.text, role, label=own.label, scaled=own.scaled or own.factor != 1)
        return replace(self, heading=own, assumed=assumed)


def columns_of(table: Table, log: Log) -> list[Column]:
    """Return every column of a table."""
    rows = [row for row in table.rows if not row.comment]
    width = max(len(table.headings), *(len(row.cells) for row in rows))
    log.limit(width, limits.TABLE_COLUMNS, "columns")
    rows = rows[:: len(rows) // _PROBES + 1]
    headings = table.headings if table.aligned else []
    headings = [*headings, *[Heading("")] * (width - len(headings))]
    return [Column(i, headings[i], tuple(row.cell(i) for row in rows)) for i in range(width)]


def named(key: Key, columns: list[Column], log: Log) -> Column:
    """Return the column with this heading, number or spreadsheet letter."""
    texts = [column.heading.text for column in columns]
    if isinstance(key, str) and key.casefold() not in map(str.casefold, texts):
        bare = [re.split(r"\s*[(\[]", text)[0].casefold() for text in texts]
        if bare.count(key.casefold()) == 1:
            return columns[bare.index(key.casefold())]
        if re.fullmatch("[A-Z]", key) and ord(key) - ord("A") < len(columns):
            return columns[ord(key) - ord("A")]
    return columns[find(key, texts, "column", log)]


def decades(column: Column) -> float:
    """Return how many powers of ten a column spans."""
    values = column.values
    return float(np.log10(values.max() / values.min())) if values.size else 0.0


def ratios(top: Column, bottom: Column) -> Floats:
    """Return the quotients, in the rows where both have a value."""
    ratio = top.rough / bottom.rough
    return ratio[np.isfinite(ratio)]


def median(values: Floats) -> float:
    """Return the median of the values that are present; NaN, which passes no test, if none is."""
    values = values[np.isfinite(values)]
    return float(np.median(values)) if values.size else np.nan


def trend(one: Column, other: Column) -> tuple[float, float]:
    """Return the correlation of two columns' logarithms, and the slope of one against the other."""
    logs = np.log([one.rough, other.rough])
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    if logs.shape[1] < LEAST_ROWS or not np.ptp(logs, axis=1).all():
        return 0.0, 0.0
    correlation = float(np.corrcoef(logs)[0, 1])
    return correlation, correlation * float(logs[0].std() / logs[1].std())


def proportional(one: Column, other: Column) -> bool:
    """Tell whether two columns differ only in their unit."""
    ratio = ratios(one, other)
    return median(abs(ratio / median(ratio) - 1)) < 0.01


def inverse(one: Column, other: Column) -> bool:
    """Tell whether one column is the reciprocal of the other, in any of the units."""
    thousands = np.log10(one.rough * other.rough) / 3
    return median(abs(thousands - thousands.round())) < 0.002
