"""Rows of two numbers, as OneFit and Stelar's exports write a curve."""

from collections.abc import Iterable

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import SKIP_ROWS, Log
from aurora_nb.io.readers.tables.grid import Row
from aurora_nb.io.readers.wording import numbered, quoted


def as_float(word: str) -> float | None:
    """Return a number with either decimal mark; None if it is none, or is out of range."""
    try:
        value = float(word.replace(",", ".").replace("_", "?"))
    except ValueError:
        return None
    return value if value == 0 or 1e-30 < abs(value) < 1e30 else None


def pairs(rows: list[Row]) -> tuple[Floats, list[Row]]:
    """Return x and y, and the rows that lack them."""
    values = np.array([(as_float(r.cell(0)), as_float(r.cell(1))) for r in rows], float)
    values = values.reshape(-1, 2)
    good = np.isfinite(values).all(axis=1)
    return values[good].T, [row for row, ok in zip(rows, good, strict=True) if not ok]


def checked_pairs(blocks: Iterable[list[Row]], options: ReadOptions, log: Log) -> list[Floats]:
    """Return each block's delays and signals. A bad row stops the reading, or is named."""
    found = list(map(pairs, blocks))
    bad = [row for _, rows in found for row in rows]
    if bad and not options.skip_bad_rows:
        fault = f"{quoted(' '.join(bad[0].cells))} is not a delay and a magnetisation"
        raise log.refusal(f"{fault}; " + SKIP_ROWS, f"line {bad[0].line}")
    if bad:
        lines = numbered("line", [row.line for row in bad])
        log.warn("rows-left-out", f"left out {lines} (not two numbers)")
    return [curve for curve, _ in found]
