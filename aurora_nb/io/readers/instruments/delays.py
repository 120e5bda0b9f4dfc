"""The delays of a Stelar zone, from the expressions in its header. Nothing is evaluated as code."""

import re
from collections.abc import Callable

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.wording import quoted

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?|T1MA?X|SWT|\S", re.ASCII)
_LONGEST = 2000

#: Gives the header's value of T1MX (or T1MAX), or of the switching time SWT.
Known = Callable[[str], float]


class HeaderError(ValueError):
    """A zone's header lacks something, or says it in a way that is not understood."""


def product(text: str, known: Known | None = None) -> float:
    """Return the value of numbers and ``known`` names joined by * and /, in any brackets."""
    refusal = HeaderError(f"cannot understand {quoted(text)}")
    if len(text) > _LONGEST:
        raise refusal
    outer: list[tuple[float, str]] = []
    value, operator = 1.0, "*"  # The operator is empty just after a factor.
    for token in _TOKEN.findall(text.upper()):
        if token in ("*", "/") and not operator:
            operator = token
            continue
        if token == "(" and operator:
            outer.append((value, operator))
            value, operator = 1.0, "*"
            continue
        if token == ")" and outer and not operator:
            factor, (value, operator) = value, outer.pop()
        elif token.startswith(("T1M", "SWT")) and operator and known:
            factor = known(token)
        elif re.match(r"\.?[0-9]", token) and operator:
            factor = float(token)
        else:
            raise refusal
        if operator == "/" and factor == 0:
            raise refusal
        value, operator = value * factor if operator == "*" else value / factor, ""
    if operator or outer or not value < 1e30:
        raise refusal
    return value


def spaced(kind: str, first: str, last: str, count: int, known: Known) -> Floats:
    """Return ``count`` delays from ``first`` to ``last``, in that order; ``kind`` is LOG or LIN."""
    a, b = product(first, known), product(last, known)
    if kind.strip().upper() == "LIN":
        return np.linspace(a, b, count)
    if kind.strip().upper() != "LOG":
        raise HeaderError(f"the spacing of the delays, {quoted(kind)}, is neither LOG nor LIN")
    if min(a, b) <= 0:
        raise HeaderError("log-spaced delays cannot start or end at zero")
    return np.geomspace(a, b, count)


def old_list(text: str, blocks: int, known: Known) -> Floats:
    """Return the delays of BLST: ranges ``first:last;LOG:count`` and single delays, in order."""
    found: list[float] = []
    for item in filter(str.strip, text.split(",")):
        if ends := re.fullmatch(r"([^:;]+):([^:;]+); *([A-Za-z]+) ?: ?([0-9]{1,9})[ ;]*", item):
            if len(found) + (count := int(ends[4])) > blocks:  # Before it takes any memory
                _check_count(len(found) + count, blocks)
            found.extend(spaced(ends[3], ends[1], ends[2], count, known))
        elif ":" in item:
            raise HeaderError(f"cannot understand the delay list {quoted(text)}")
        else:
            found.extend(product(part, known) for part in item.split(";") if part.strip())
    _check_count(len(found), blocks)
    return np.array(found)


def new_list(text: str, blocks: int, known: Known) -> Floats:
    """Return the delays of TAU, ``[log:first:last:count]``, in the unit of T1MAX."""
    found = re.fullmatch(r"\[([^:]*):([^:]*):([^:]*):([^:]*)\]", text)
    if not found:
        raise HeaderError(f"cannot understand the delay list {quoted(text)}")
    if found[4].strip().upper() != "NBLK":
        _check_count(round(product(found[4])), blocks)
    return spaced(found[1], found[2], found[3], blocks, known)


def _check_count(count: int, blocks: int) -> None:
    if count != blocks:
        raise HeaderError(f"it lists {count} delays for {blocks} blocks")
