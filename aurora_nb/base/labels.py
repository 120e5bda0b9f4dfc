"""Labels that tell profiles and runs apart, and their order."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

# A dash is a minus sign only where it cannot be a hyphen.
_NUMBER = r"((?:(?<![\w.)])[-−–])?\d+(?:[.,]\d+)?)"


def distinct(labels: list[str]) -> list[str]:
    """Number the labels that occur more than once by their place in the list."""
    counts = Counter(labels)
    if len(counts) == len(labels):
        return labels
    return distinct([f"{x} ({n})" if counts[x] > 1 else x for n, x in enumerate(labels, 1)])


def twins(labelled: Iterable[tuple[str, Hashable]]) -> Iterator[tuple[str, str]]:
    """For each value that comes again, yield the label that it had first, and its own."""
    first: dict[Hashable, str] = {}
    for label, value in labelled:
        if value in first:
            yield first[value], label
        first.setdefault(value, label)


def natural_order(text: str) -> list[Any]:
    """Return a sort key that puts "day 2" before "day 10", and "−20 °C" before "5 °C"."""
    parts = re.split(_NUMBER, text.casefold())
    return [number_in(part) if index % 2 else part for index, part in enumerate(parts)]


def number_in(text: str) -> float:
    """Read a number that may have a decimal comma, or a dash for its sign."""
    return float(text.translate(str.maketrans(",−–", ".--")))
