"""Quote a file's own text in a one-line message."""

from collections.abc import Iterable

from aurora_nb.base.labels import plain


def quoted(text: object) -> str:
    """Return :func:`plain` text in quotation marks."""
    return f"'{plain(str(text), 40)}'"


def listed(items: Iterable[object], most: int = 20) -> str:
    """Return the first items, and a count of the others."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def plural(noun: str, count: int) -> str:
    """Return the noun as it stands for so many."""
    return noun if count == 1 else f"{noun}s"


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """Return, for example, ``lines 1-3, 7``."""
    runs: list[list[int]] = []
    for number in (ordered := sorted(set(numbers))):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    spans = listed(f"{a}" if a == b else f"{a}-{b}" for a, b in runs)
    return f"{plural(noun, len(ordered))} {spans}"
