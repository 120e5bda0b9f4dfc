"""What a column of metadata holds: numbers, perhaps with a unit, or categories in some order."""

import math
import re
from collections.abc import Iterable, Sequence
from statistics import multimode

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import natural_order, number_in
from aurora_nb.base.metadata import spellings

_MEASURE = re.compile(r"([-+−–]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?) ?([^\d_]{0,12})")
_DATE = re.compile(r"(\d\d?)[./](\d\d?)[./](\d{4})")
_SCALE = re.compile(r"(?:^|[\s_(\[/°º˚]|deg|\bo)\s*(c|k|℃|celsius|kelvin)[)\]]?$", re.IGNORECASE)
#: How the heading of a column of temperatures begins.
TEMPERATURE_HEADING = re.compile(r"(T|(?i:temp(eratur[ea]?)?))(?![^\W_])")
ZERO_CELSIUS = 273.15
_FAHRENHEIT = re.compile(r"(?:[\s_/°º˚]|deg)(f|fahrenheit)$", re.IGNORECASE)
#: In K, the temperatures at which samples are measured.
_POSSIBLE = 50, 2000
#: A column that lies wholly above this, and names no unit, is in K and not in °C.
_HOT = 200
_MONTHS = "january february march april may june july august september october november december"


def merged_labels(entries: Sequence[str]) -> list[str]:
    """Write each entry in all its spellings, as "Control / control", since no figure can warn."""
    first = spellings(entries)
    return [" / ".join(other for other in first if first[other] == first[e]) for e in entries]


def in_order(entries: Iterable[str]) -> list[str]:
    """Return the different entries: by the calendar if all are dates, or else naturally."""
    distinct = sorted(set(entries), key=lambda entry: (natural_order(entry), entry))
    dates = [[*map(int, found.groups())] for e in distinct if (found := _DATE.fullmatch(e))]
    if any(second > 12 for _, second, _ in dates):
        dates = [[day, month, year] for month, day, year in dates]
    if len(dates) < len(distinct):
        dates = [date for entry in distinct if (date := _with_month(entry))]
    if len(dates) < len(distinct):
        return distinct
    return [entry for _, entry in sorted(zip([d[::-1] for d in dates], distinct, strict=True))]


def _with_month(entry: str) -> list[int] | None:
    """Return the day, month and year of an entry such as "Feb" or "3 March 2024"."""
    words, numbers = re.findall(r"[^\W\d]{3,}", entry.casefold()), re.findall(r"\d+", entry)
    for month, name in enumerate(_MONTHS.split(), 1):
        if len(words) == 1 and name.startswith(words[0]):
            day = next((int(number) for number in numbers if len(number) < 3), 0)
            return [day, month, next((int(n) for n in numbers if len(n) == 4), 0)]
    return None


def odd_entries(entries: Sequence[str]) -> list[str]:
    """Return those that keep a column from being numbers in the unit that most of it has."""
    units = {entry: found[1] for entry in entries if (found := as_numbers([entry]))}
    usual = multimode(units[entry] for entry in entries if entry in units)[:1]
    return [entry for entry in entries if units.get(entry) not in usual]


def as_numbers(entries: Sequence[str]) -> tuple[list[float], str] | None:
    """Read a column as numbers and their common unit; None if it holds anything else."""
    found = [match for entry in entries if (match := _MEASURE.fullmatch(entry))]
    units = {match[2].strip() for match in found}
    # "1,500" might be either of two numbers, so such a column stays text.
    if len(found) < len(entries) or len(units) != 1:
        return None
    if any(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]) for match in found):
        return None
    values = [number_in(match[1]) for match in found]
    return (values, units.pop()) if all(map(math.isfinite, values)) else None


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as "T (K)" or "r0 [1/s]"."""
    name, _, unit = heading.translate(str.maketrans("[（［]）］", "((()))")).partition("(")
    return name.strip(), unit.strip(" )")


def temperature_scale(*texts: str) -> str:
    """Return "C" or "K", if a heading or a unit ends in either; or else nothing."""
    said = next(filter(None, map(_SCALE.search, texts)), None)
    return "" if said is None else "K" if said[1][0] in "kK" else "C"


def to_kelvin(column: str, values: Sequence[float], scale: str, unit: str, advice: str) -> float:
    """Return what to add to temperatures for kelvin. Without a ``scale``, only one may fit them.

    ``unit`` is whatever their entries say.
    """
    if not scale and (unit or name_and_unit(column)[1] or _FAHRENHEIT.search(column)):
        raise SettingsError(f"{column!r} has a unit that is neither °C nor K; convert it to one")
    if not (scale := scale or ("K" if min(values) >= _HOT else "C" if min(values) < 0 else "")):
        raise SettingsError(f"is {column!r} in °C or K? " + advice)
    offset = ZERO_CELSIUS if scale == "C" else 0.0
    if not _POSSIBLE[0] < min(values) + offset <= max(values) + offset < _POSSIBLE[1]:
        raise SettingsError(
            f"{column!r} holds no temperatures in {'°C' if offset else 'K'}: they must lie from "
            f"{_POSSIBLE[0]} to {_POSSIBLE[1]} K"
        )
    if offset and min(values) >= _HOT:
        raise SettingsError(
            f"{column!r} holds no temperatures in °C under {_HOT}, so it seems to be in K; "
            "give it in K"
        )
    return offset
