"""Find out from a heading whether its column is R1 times the frequency, and in which unit."""

import re
from typing import NamedTuple

#: As in ω0 and ν_L. After a Latin letter, it counts only before a sign of multiplication.
_INDEX, _LATIN_INDEX = "(?: ?(?-i:[0HL]))?", "(?: ?(?-i:[0HL])(?= ?[*·×/]))?"
_PLAIN = f"(?:ν|nu){_INDEX}|[fv]{_LATIN_INDEX}"
_ANGULAR = rf"2 ?[*·.]? ?(?:π|pi) ?[*·.]? ?(?:{_PLAIN})|(?:ω|omega){_INDEX}|w{_LATIN_INDEX}"
_FREQUENCY = rf"(?<![^\W\d])(?:(?P<angular>{_ANGULAR})|{_PLAIN})"
#: A space is no product after a Latin letter, which may as well name a sample.
_TIMES = r"(?:(?<![fvw]) ?[x.]? ?| ?[*·×] ?)"
_PRODUCTS = [
    re.compile(rf"{_FREQUENCY}(?:{_TIMES}R ?1| ?/ ?T ?1)(?!\d)", re.IGNORECASE),
    re.compile(rf"R ?1 ?[*·×] ?{_FREQUENCY}(?![^\W\d])", re.IGNORECASE),
]
_CHI = re.compile(
    r"""(?:χ|chi) ?(?:''|"|′′|’’|”)(?: ?\((?:ω|omega|ν|nu)\))? ?=?|\bsuscept(?:ibili\w*|\b)""",
    re.IGNORECASE,
)
_PER_SECOND = r"(?: ?/ ?s|[ *·.]+s ?\^?-1)"
_UNIT = re.compile(
    rf"(?<![^\W\d])(?:(?P<prefix>[kM]?)Hz{_PER_SECOND}"
    r"|(?:(?:1|(?P<radians>[kM]?)rad) ?/ ?s ?\^?2|(?:rad[ *·.]*)?s ?\^?-2))(?![\w^])",
    re.IGNORECASE,
)
_HERTZ = {"": 1.0, "k": 1e3, "m": 1e6}


class Product(NamedTuple):
    """``factor`` is "ω" or "ν", or empty if the heading does not say.

    ``hertz`` is the size of the factor's unit, such as 1e6 for MHz/s; None if there is no unit.
    """

    factor: str
    hertz: float | None


def take_product(text: str) -> tuple[Product | None, str]:
    """Return what normalised text says of a product, and the text as that of a plain rate."""
    formula = next(filter(None, (pattern.search(text) for pattern in _PRODUCTS)), None)
    if formula:
        text = _CHI.sub("", f"{text[: formula.start()]} R1 {text[formula.end() :]}")
    text, named = _CHI.subn(" R1 ", text)
    if unit := _UNIT.search(text):
        text = f"{text[: unit.start()]}1/s{text[unit.end() :]}"
    if not (formula or named or unit):
        return None, text
    factor = ("ω" if formula["angular"] else "ν") if formula else ""
    hertz = unit and _HERTZ[(unit["prefix"] or unit["radians"] or "").lower()]
    return Product(factor, hertz), text.strip()
