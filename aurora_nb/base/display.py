"""Results as tables: in a terminal, in a notebook, and in pandas."""

import html
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any, TypeVar

Item = TypeVar("Item")


class _Row(str):
    """A line of aligned text that remembers its cells."""

    cells: Sequence[str] = ()


def align(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return rows of cells as lines of text, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [_Row("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows]
    for line, row in zip(lines, rows, strict=True):
        line.cells = row
    return [*lines]


def batched(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    """Divide rows or columns among tables that have room for ``size``."""
    return [items[start : start + size] for start in range(0, len(items), size)]


class Shown:
    """A result that prints as ``_lines``, and converts to pandas as ``_records``."""

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _records(self) -> tuple[Iterable[Mapping[str, Any]], int]:
        """Return the rows, and how many of their first columns name them."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """Return the table as a DataFrame, unrounded."""
        import pandas as pd

        records, labels = self._records()
        frame = pd.DataFrame(list(records))
        return frame.set_index(list(frame.columns[:labels])) if len(frame) else frame

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        parts = []
        for aligned, lines in groupby(self._lines(), lambda line: isinstance(line, _Row)):
            if aligned:
                head, *body = (line.cells for line in lines if isinstance(line, _Row))
                rows = _cells("th", head) + "".join(_cells("td", row) for row in body)
                parts.append(f"<table>{rows}</table>")
            else:
                parts += [f"<p>{html.escape(line)}</p>" for line in lines if line]
        # These classes keep a notebook from reading $ in a name as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _cells(tag: str, row: Sequence[str]) -> str:
    cells = (f'<{tag} style="text-align: left">{html.escape(cell)}</{tag}>' for cell in row)
    return f"<tr>{''.join(cells)}</tr>"
