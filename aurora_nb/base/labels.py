"""Labels that tell profiles and runs apart, and their order."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from aurora_nb.base.errors import SettingsError

# A dash is a minus sign only where it cannot be a hyphen.
_NUMBER = r"((?:(?<![\w.)])[-−–])?\d+(?:[.,]\d+)?)"
#: Unprintable, but part of the spelling in some scripts.
_JOINERS = "\u200c\u200d"
#: Each unit of time, in µs.
MICROSECONDS = {"ps": 1e-6, "ns": 1e-3, "us": 1.0, "µs": 1.0, "μs": 1.0, "ms": 1e3, "s": 1e6}


def clean(text: str) -> str:
    """Return the user's text on one line, with single spaces and no control characters.

    Every name and note comes in through this, so no output needs to guard against those.
    """
    return " ".join(one_line(unicodedata.normalize("NFC", text)).split())  # macOS parts accents.


def one_line(text: str) -> str:
    """Replace line breaks and other unprintable characters by spaces."""
    return "".join(c if c.isprintable() or c in _JOINERS else " " for c in text)


def plain(text: str, most: int = 100) -> str:
    """Return :func:`clean` text that is no longer than ``most``."""
    text = clean(text[: 10 * most])
    return text if len(text) <= most else text[: most - 3] + "..."


def distinct(labels: list[str]) -> list[str]:
    """Clean labels, and number those that occur more than once by their place in the list."""
    labels = [clean(label) for label in labels]
    counts = Counter(labels)
    if len(counts) == len(labels):
        return labels
    return distinct([f"{x} ({n})" if counts[x] > 1 else x for n, x in enumerate(labels, 1)])


def told_apart(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name from 2. Case does not count, since names become file names."""
    found: dict[str, str] = {}
    for name in names:
        unique, count = name, 1
        while unique.casefold() in found:
            count += 1
            unique = f"{name} ({count})"
        found[unique.casefold()] = unique
    return list(found.values())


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


def in_microseconds(name: str, text: str) -> str:
    """Rewrite a contrast agent's times that have a unit, as in "300ns:50 ns", in µs."""
    times = re.compile(
        rf"((?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?: ?({'|'.join(MICROSECONDS)})\b)?"
    )
    units = [found[2] for found in times.finditer(text)]
    if not (any(units) and re.fullmatch(r"tau_(r|m|v|local|neel)(_\d)?(_ref)?", name.strip())):
        return text
    if not all(units):  # A bare number is in µs elsewhere, and "0.6:50ns" may mean just that.
        raise SettingsError(
            f"in {name}={text.strip()}, give both numbers a unit, or neither for µs"
        )
    return times.sub(lambda x: f"{number_in(x[1]) * MICROSECONDS[x[2]]:.12g}", text)
