"""Make the noise on a row of rates equal and independent, and undo that."""

from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels.compiler import inner, kernel


class Whitening(NamedTuple):
    """Point i becomes weights[i]·row[i] − Σ_k links[i, k]·row[neighbours[i, k]].

    A neighbour with a link comes before its point. Independent noise has none.
    """

    weights: Floats
    neighbours: Ints
    links: Floats


@inner
def whiten(whitening: Whitening, row: Floats) -> None:
    """Whiten one row in place."""
    weights, neighbours, links = whitening
    if not links.size:  # This loop is vectorised.
        for i in range(weights.size):
            row[i] *= weights[i]
        return
    for i in range(weights.size - 1, -1, -1):
        value = weights[i] * row[i]
        for k in range(links.shape[1]):
            value -= links[i, k] * row[np.uint64(neighbours[i, k])]  # Unsigned is not wrapped.
        row[i] = value


@kernel
def transform(whitening: Whitening, rows: Floats, undo: bool) -> None:
    """Whiten each row in place, or undo that."""
    weights, neighbours, links = whitening
    for s in range(len(rows)):
        if not undo:
            whiten(whitening, rows[s])
            continue
        for i in range(weights.size):
            value = rows[s, i]
            for k in range(links.shape[1]):
                value += links[i, k] * rows[s, neighbours[i, k]]
            rows[s, i] = value / weights[i]
