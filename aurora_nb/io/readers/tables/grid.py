"""Cells as text, whatever file they came from."""

from dataclasses import dataclass
from typing import NamedTuple

from aurora_nb.io.readers.tables.numbers import count_numbers

#: The fewest rows that pass for a profile.
LEAST_ROWS = 4


class Row(NamedTuple):
    """A row that holds something, with its number in the file. Cells are stripped."""

    line: int
    cells: list[str]
    comment: bool = False

    @property
    def numbers(self) -> int:
        """How many cells hold a number; none do in a comment."""
        return 0 if self.comment else count_numbers(self.cells)

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet.

    ``separator`` is a space for any white space, and empty for a sheet. ``noun`` is what the
    user's editor calls a row, and ``hidden`` marks a sheet that it does not show.
    """

    rows: list[Row]
    separator: str = ""
    noun: str = "line"
    hidden: bool = False
