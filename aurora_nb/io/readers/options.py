"""The options that say how to read a file."""

# ruff: noqa: RUF009 - `option` returns a dataclass field, and no shared default.
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.options import COLUMNS, RARE, SWITCH, UNLISTED, Declared, Value, several, whole
from aurora_nb.io.readers.units import MHZ_PER_TESLA, PER_MHZ, PER_MILLIMOLAR, PER_RATE, PER_SECOND

#: A name, or a position counted from 1.
Key = str | int

#: A file's values are either rates or times, so only one of these sets may be given.
OF_RATES, OF_TIMES = {"r1_column", "r1_unit"}, {"t1_column", "t1_unit"}


def _key(label: str, value: Any) -> Key:
    return value if isinstance(value, str) else checks.whole(label, value, 1)


_NAME = Value(_key, "NAME", hint="name or number")
_COLUMN = replace(_NAME, pattern="COL")
_COLUMN_OR_NONE = replace(_COLUMN, hint="or none")


def _choice(choices: Iterable[str], pattern: str = "") -> Value:
    """One of these, in either case, or else what the file says."""

    def spelled(value: Any) -> Any:
        text = str(value).replace("µ", "u").replace("μ", "u").lower()
        return next((choice for choice in choices if choice.lower() == text), value)

    def check(label: str, value: Any) -> str:
        return checks.choice(label, spelled(value), list(choices))

    return Value(check, pattern, spelled, menu=lambda: {"": "As found"} | {c: c for c in choices})


def _one_or_more(one: Value, hint: str = "") -> Value:
    def check(label: str, value: Any) -> tuple[Any, ...]:
        listed = isinstance(value, Iterable) and not isinstance(value, str)
        return tuple(one.check(label, item) for item in (value if listed else [value]))

    return replace(several(one, hint), check=check)


def _exponentials(label: str, value: Any) -> int:
    if checks.whole(label, value, 1) > 2:
        raise SettingsError(label + f" is 1 or 2, not {value}")
    return int(value)


def _points(label: str, value: Any) -> tuple[int, int]:
    first, last = checks.items(label, value, "first", "last")
    first = checks.whole("the first point of " + label, first, 1)
    return first, checks.whole("the last point of " + label, last, first)


def _level(label: str, value: Any) -> float:
    level = checks.number(label, value)
    level = level / 100 if level > 1 else level
    if not 0.5 <= level <= 0.99999:
        raise SettingsError(label + f" is a confidence level, such as 0.95 or 95; not {value}")
    return level


def _encoding(label: str, value: Any) -> str:
    try:
        return io.TextIOWrapper(io.BytesIO(), encoding=str(value)).encoding
    except (LookupError, ValueError):
        raise SettingsError(label + f" {value!r} is unknown; try cp1250 or utf-16") from None


@dataclass(frozen=True)
class ReadOptions(Declared):
    """The keywords of ``read_profile``. None leaves it to the file."""

    sample: tuple[Key, ...] = UNLISTED.option(
        "Sample",
        _one_or_more(_NAME),
        "The name or number of one sample of several. Those that are given together are joined.",
    )
    frequency_column: Key | None = COLUMNS.option(
        "Frequency column", _COLUMN, "The column of the frequencies or fields."
    )
    frequency_unit: str | None = COLUMNS.option(
        "Frequency unit", _choice(PER_MHZ, "UNIT"), "The unit of the frequencies or fields."
    )
    r1_column: Key | None = COLUMNS.option("R₁ column", _COLUMN, "The column of the rates.")
    r1_unit: str | None = COLUMNS.option(
        "R₁ unit",
        _choice([*PER_RATE, PER_MILLIMOLAR], "UNIT"),
        f"The unit of the rates; {PER_MILLIMOLAR} for relaxivities.",
    )
    t1_column: Key | None = COLUMNS.option(
        "T₁ column", _COLUMN, "The column of T1, in place of R1."
    )
    t1_unit: str | None = COLUMNS.option(
        "T₁ unit",
        _choice(PER_SECOND, "UNIT"),
        "The unit of T1. It also says that the values are T1.",
    )
    error_column: Key | None = COLUMNS.option(
        "Error column", _COLUMN_OR_NONE, "The column of the error bars, or 'none'."
    )
    error_kind: str | None = COLUMNS.option(
        "Error kind", _choice(("absolute", "percent", "fraction")), "How the bars are written."
    )
    error_level: float | None = RARE.option(
        "Error level",
        Value(_level, "P", float, "a level, as 0.95"),
        "The confidence level of the error bars, such as 0.95. By default 1 sigma.",
    )
    sample_column: Key | None = RARE.option(
        "Sample column", _COLUMN_OR_NONE, "The column that names each row's sample, or 'none'."
    )
    sheet: Key | None = RARE.option("Sheet", _NAME, "The name or number of a workbook's sheet.")
    nucleus: str | None = RARE.option(
        "Nucleus", _choice(MHZ_PER_TESLA, "NAME"), "Converts fields to frequencies. By default 1H."
    )
    decimal: str | None = RARE.option(
        "Decimal mark", _choice(("point", "comma")), "The decimal mark in a number such as 1,234."
    )
    encoding: str | None = RARE.option(
        "Encoding",
        Value(_encoding, "NAME", hint="as cp1250"),
        "The encoding of a text file, such as cp1250.",
    )
    skip_bad_rows: bool = RARE.option(
        "Skip bad rows", SWITCH, "Leave out bad rows or zones, with a warning."
    )
    sweep: tuple[int, ...] = RARE.option(
        "Sweeps to keep", _one_or_more(whole(1), "numbers, as 1 2"), "Keep this sweep of raw data."
    )
    point_window: tuple[int, int] | None = RARE.option(
        "Points of a block",
        Value(_points, "FIRST LAST", int, "first and last"),
        "The points of each .sdf block to average. By default the data choose.",
    )
    signal: str | None = RARE.option(
        "Signal",
        _choice(("modulus", "phased")),
        "How each block of a .sdf is reduced. By default as the sequence requires.",
    )
    blocks: str | None = RARE.option(
        "OneFit blocks", _choice(("profiles", "curves")), "What a OneFit file holds."
    )
    exponentials: int | None = RARE.option(
        "Exponentials",
        Value(_exponentials, "N", int, "1 or 2", menu=lambda: {"": "One", "2": "Two"}),
        "Two give the samples 'fast' and 'slow' of raw curves.",
    )

    @classmethod
    def checked(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """Return the options that a user's keywords stand for, or refuse them."""
        for name in keywords:
            checks.choice("a reading option", name, cls.declared)
        given = {name: value for name, value in keywords.items() if value is not None}
        if given.keys() & OF_RATES and given.keys() & OF_TIMES:
            raise SettingsError("give the column and unit of either R1 or T1, not of both")
        return cls(**given)


def is_none(key: Key | None) -> bool:
    """Tell whether a column option says that there is no such column."""
    return isinstance(key, str) and key.lower() == "none"


def sigmas(level: float) -> float:
    """Return the half-width of a Gaussian confidence interval, in standard deviations."""
    return NormalDist().inv_cdf((1 + level) / 2)
