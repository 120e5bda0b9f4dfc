"""Recognise a unit in its usual spellings."""

import re
import unicodedata
from functools import lru_cache

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑¯", "-") | dict.fromkeys("⁄∕", "/"))
_GREEK = {"n": "ν", "w": "ω", "m": "μ", "s": "σ", "D": "Δ", "p": "π"}

_SECOND = r"(?:s(?:ec(?:ond)?s?)?|с)"
_TIMES = {"ms": rf"(?:m|м|milli){_SECOND}", "us": rf"(?:μ|u|мк|micro){_SECOND}", "s": _SECOND}
# A code page without superscripts writes s⁻¹ as s?¹, and R writes it as s.1.
_INVERSE = r" ?(?:(?:\^|\*\*)?\(?-|\?\^?|\.) ?1(?![\d.])"
_RADIAN = rf"rad(?:ians?)? ?(?:/|per|[.·*])? ?{_SECOND}(?:{_INVERSE})?"

#: In order of precedence, since "s" is also part of "rad/s" and of "1/s".
_SPELLINGS = {
    "Mrad/s": rf"m{_RADIAN}|rad ?/ ?[μu]s",
    "krad/s": rf"k{_RADIAN}",
    "rad/s": _RADIAN,
    **{
        f"1/{unit}": rf"(?:(?<![\d.])1 ?/? ?|per |inv ){time}|{time}{_INVERSE}"
        for unit, time in _TIMES.items()
    },
    "GHz": "ghz",
    "MHz": "mhz|megahertz|мгц",
    "kHz": "khz|kilohertz|кгц",
    "Hz": "hz|hertz|гц",
    "mT": "mt|millitesla|мтл",
    "uT": "[μu]t|microtesla",
    "T": "t|teslas?|тл",
    "G": "g|gauss|oe",
    **_TIMES,
    "%": r"%|per ?cent(?:age)?|pct|perc",
}
_WHOLE = {unit: re.compile(text, re.I) for unit, text in _SPELLINGS.items()}
_WITHIN = {
    unit: re.compile(
        rf"%|\b(?:{text})\b" if unit == "%" else rf"(?<!\w)(?:{text})(?!\w)", re.IGNORECASE
    )
    for unit, text in _SPELLINGS.items()
}


def normalise(text: str) -> str:
    """Return text without the markup of Unicode, LaTeX, HTML or Origin."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    text = unicodedata.normalize("NFKC", text.translate(_DASHES).replace("∆", "Δ"))
    text = re.sub(r"\\g\((\w)\)", lambda letter: _GREEK.get(letter[1], letter[1]), text)
    text = re.sub(r"\\[-+ib]\(([^()]*)\)", r"\1", text)
    text = re.sub(r"</?\w+>|\\(?:mathrm|text|rm)|[${}\\]", "", text)
    text = " ".join(text.replace("_", " ").split())
    # A prefix that has come apart from its unit must not be lost.
    return re.sub(
        r"(?i)\b([kmgμ]|kilo|mega|milli|micro)[ -](hz|hertz|s|sec|t|tesla|rad)\b", r"\1\2", text
    )


@lru_cache(maxsize=1024)
def whole_unit(text: str) -> str | None:
    """Return the unit that the whole of ``text`` spells, perhaps in brackets."""
    if len(text) > 30:
        return None
    text = normalise(text).strip("()[] ")
    if text.startswith("/"):
        text = "1" + text
    return next((unit for unit, pattern in _WHOLE.items() if pattern.fullmatch(text)), None)


def are_units(cells: list[str]) -> bool:
    """Tell whether a row holds units: some that we know, and at most short others such as K."""
    known = [bool(whole_unit(cell)) for cell in cells]
    return any(known) and all(ok or len(cell) <= 2 for ok, cell in zip(known, cells, strict=True))


def take_unit(text: str, wanted: tuple[str, ...]) -> tuple[str | None, str]:
    """Return one of the ``wanted`` units that normalised text names, and the rest of the text."""
    for found in re.finditer(r"[(\[][^()\[\]]*[)\]]", text):
        if (named := whole_unit(found[0])) in wanted:
            return named, f"{text[: found.start()]} {text[found.end() :]}"
    for unit, pattern in _WITHIN.items():
        for found in pattern.finditer(text) if unit in wanted else ():
            before = text[: found.start()]
            # In "R1 at 20 MHz" or "5 % gel", the unit is not the column's.
            if not re.search(r"(?<![\w^.])[\d.]+ ?$", before) or unit.startswith("1/"):
                return unit, f"{before} {text[found.end() :]}"
    return None, text
