"""The options that say how to read a file."""

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from statistics import NormalDist
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.flags import flag
from aurora_nb.io.readers.units import MHZ_PER_TESLA, PER_MHZ, PER_RATE, PER_SECOND

CHOICES = {
    "frequency_unit": tuple(PER_MHZ),
    "r1_unit": tuple(PER_RATE),
    "t1_unit": tuple(PER_SECOND),
    "error_kind": ("absolute", "percent", "fraction"),
    "decimal": ("point", "comma"),
    "signal": ("modulus", "phased"),
    "blocks": ("profiles", "curves"),
    "nucleus": tuple(MHZ_PER_TESLA),
}

#: A name, or a position counted from 1.
Key = str | int


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of ``read_profile``, which documents them. None leaves it to the file."""

    sample: tuple[Key, ...] = ()
    sheet: Key | None = None
    frequency_column: Key | None = None
    r1_column: Key | None = None
    t1_column: Key | None = None
    error_column: Key | None = None
    sample_column: Key | None = None
    frequency_unit: str | None = None
    r1_unit: str | None = None
    t1_unit: str | None = None
    error_kind: str | None = None
    error_level: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False
    point_window: tuple[int, int] | None = None
    signal: str | None = None
    sweep: tuple[int, ...] = ()
    blocks: str | None = None
    exponentials: int | None = None
    nucleus: str | None = None

    @classmethod
    def checked(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """Return the options that a user's keywords stand for, or refuse them."""
        names = [item.name for item in fields(cls)]
        for name in keywords:
            checks.choice("a reading option", name, names)
        given = {name: _check(name, value) for name, value in keywords.items() if value is not None}
        if given.keys() & {"r1_column", "r1_unit"} and given.keys() & {"t1_column", "t1_unit"}:
            raise SettingsError("give the column and unit of either R1 or T1, not of both")
        return cls(**given)

    def given(self) -> list[str]:
        """Return the names of the options that were set."""
        return [item.name for item in fields(self) if getattr(self, item.name) != item.default]


def is_none(key: Key | None) -> bool:
    """Tell whether a column option says that there is no such column."""
    return isinstance(key, str) and key.lower() == "none"


def sigmas(level: float) -> float:
    """Return the half-width of a Gaussian confidence interval, in standard deviations."""
    return NormalDist().inv_cdf((1 + level) / 2)


def spelled(name: str, value: Any) -> Any:
    """Return the choice that ``value`` spells in any case, or else ``value``."""
    text = str(value).replace("µ", "u").replace("μ", "u").lower()
    return next((choice for choice in CHOICES[name] if choice.lower() == text), value)


def _check(name: str, value: Any) -> Any:
    label = flag(name)
    if name in CHOICES:
        return checks.choice(label, spelled(name, value), CHOICES[name])
    if name == "sample":
        return tuple(_key(label, item) for item in _several(value))
    if name == "sweep":
        return tuple(checks.whole(label, item, 1) for item in _several(value))
    if name == "exponentials":
        if checks.whole(label, value, 1) > 2:
            raise SettingsError(f"{label} is 1 or 2, not {value}")
        return int(value)
    if name == "point_window":
        first, last = checks.items(label, value, "first", "last")
        first = checks.whole(f"the first point of {label}", first, 1)
        return first, checks.whole(f"the last point of {label}", last, first)
    if name == "error_level":
        level = checks.number(label, value)
        level = level / 100 if level > 1 else level
        if not 0.5 <= level <= 0.99999:
            raise SettingsError(f"{label} is a confidence level, such as 0.95 or 95; not {value}")
        return level
    if name == "encoding":
        try:
            return io.TextIOWrapper(io.BytesIO(), encoding=str(value)).encoding
        except (LookupError, ValueError):
            raise SettingsError(f"{label} {value!r} is unknown; try cp1250 or utf-16") from None
    if name == "skip_bad_rows":
        if not isinstance(value, bool):
            raise SettingsError(f"skip_bad_rows must be True or False, not {value!r}")
        return value
    return _key(label, value)


def _several(value: Any) -> Iterable[Any]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _key(label: str, value: Any) -> Key:
    return value if isinstance(value, str) else checks.whole(label, value, 1)
