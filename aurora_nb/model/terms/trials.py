"""Coordinates from all over some terms' ranges, to try as starts and to test the terms with."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.model.terms.term import Term, places_of, rates_of

#: So many shapes are tried for each free parameter that is no amplitude.
TRIED = 128


def box_of(terms: Sequence[Term]) -> tuple[Floats, Floats]:
    """Return the lower and the upper end of each coordinate."""
    lower, upper = np.hstack([np.empty((2, 0)), *(term.box for term in terms)])
    return lower, upper


def is_amplitude(terms: Sequence[Term]) -> Bools:
    """Say of each coordinate whether the curve is linear in it."""
    return np.array([name in term.amplitudes for term in terms for name in term.names], bool)


def trial_rows(terms: Sequence[Term]) -> Floats:
    """Return rows of coordinates that fill the ranges evenly, the amplitudes aside."""
    lower, upper = box_of(terms)
    varied = (lower < upper) & ~is_amplitude(terms)
    count, ratio = int(varied.sum()), 2.0
    for _ in range(30):  # Roberts's sequence: the golden ratio, for any number of dimensions
        ratio = (1 + ratio) ** (1 / (count + 1))
    steps = np.zeros(lower.size)
    steps[varied] = ratio ** -np.arange(1.0, count + 1)
    even = (0.5 + np.outer(np.arange(max(TRIED * count, 1)), steps)) % 1
    return in_order(terms, lower + even * (upper - lower))


def unit_curves(terms: Sequence[Term], amplitude: str, nu: Floats, rows: Floats) -> Floats:
    """Return, for rows of coordinates, the curve that one of the amplitudes multiplies."""
    chosen = [name == amplitude for term in terms for name in map(term.numbered, term.names)]
    return rates_of(terms, nu, np.where(is_amplitude(terms), chosen, rows))


def twins(terms: Sequence[Term]) -> Iterator[tuple[Term, slice, slice]]:
    """Yield each term that could change places with a later one, and the places of both."""
    for (one, first), (other, second) in combinations(zip(terms, places_of(terms), strict=True), 2):
        if one.ranges and (one.name, one.ranges) == (other.name, other.ranges):
            yield one, first, second


def in_order(terms: Sequence[Term], rows: Floats) -> Floats:
    """Return rows of coordinates in the order that each term, and each pair of twins, must have."""
    placed = zip(terms, places_of(terms), strict=True)
    rows = np.hstack([rows[:, :0], *(term.in_order(rows[:, at]) for term, at in placed)])
    for term, first, second in twins(terms):
        swap = term.rank(rows[:, first]) < term.rank(rows[:, second])
        rows[swap, first], rows[swap, second] = rows[swap, second], rows[swap, first]
    return rows
