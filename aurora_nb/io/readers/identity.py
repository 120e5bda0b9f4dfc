"""Are the parts of a profile all of one sample?

Each sweep gets a scale, so several samples fit as one, and give intervals that hold for none.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import combinations, pairwise
from statistics import median

import numpy as np
from dateutil import parser

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.overlap import SAME_FIELD
from aurora_nb.io.readers.sample import Points
from aurora_nb.io.readers.wording import listed, quoted
from aurora_nb.model.profile import Profile

#: The key, among a reader's choices, of the sample that an instrument's header names.
NAMED_SAMPLE = "sample in the header"

_SAME_TEMPERATURE = 2.0
#: A sample may wait overnight for its next sweep.
_LONGEST_PAUSE = timedelta(days=1)
_DATE = re.compile(r"\d+[-/. ]\w+[-/. ]\d+|[A-Za-z]{3} +\d+\b.*\b\d{4}\b")
_DOTTED_TIME = re.compile(r"(?<=[\d.,] )\d\d?(?:\.\d\d){1,2}(?= *[A-Za-z]*$)")
#: A word, a number, or a sign that is no mere hyphen.
_NAME_PART = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)?|\+|(?<=[^\W_])-(?![^\W_])|(?<![^\W_])-(?=\d)")
#: What tells one sweep of a sample from another, in its name. "Low fat" is no such thing.
_SWEEP_WORDS = re.compile(
    r"\b(?:[pnq]p|[lh]f|zoom|peaks?|dispersion|(?:sweep|run)(?: \d+)?)\b|bis$"
    r"|\b(?:low|high|wide|fine)(?: (?:fields?|freq\w*|range)\b|(?= sweep)|$)"
)

#: One sweep repeats another if they have this many fields in common, and this share of theirs.
_LEAST_COMMON, _COMMON_SHARE = 8, 0.8
#: Repeats differ if they do so by this many standard errors, and by this fraction of R1.
_SIGMAS, _LEAST_CHANGE = 3.0, 0.03
_MOST_SWEEPS = 16


def temperature_note(values: Sequence[float]) -> tuple[str, bool]:
    """Return one temperature for all, or else their range; and whether they are one."""
    low, high = min(values), max(values)
    same = high - low <= _SAME_TEMPERATURE
    return f"{median(values):g}" if same else f"{low:g} to {high:g}", same


def days_apart(times: Sequence[str]) -> str:
    """Return the span of some times, such as "20 days", if a pause of over a day parts them.

    A header may put the day or the month first. The reading that brings them closer counts.
    """
    for day_first in (True, False):
        dates = _parsed(times, day_first)
        if all(later - earlier <= _LONGEST_PAUSE for earlier, later in pairwise(dates)):
            return ""
    return f"{span / timedelta(days=1):.1f} days" if (span := time_between(times)) else ""


def time_between(times: Sequence[str]) -> timedelta | None:
    """Return the span of some times, read as :func:`days_apart` does; None without two dates."""
    readings = (_parsed(times, day_first) for day_first in (True, False))
    return min((dates[-1] - dates[0] for dates in readings if len(dates) > 1), default=None)


def _parsed(times: Sequence[str], day_first: bool) -> list[datetime]:
    """Return those that hold a date, in order."""
    dates = []
    for text in filter(_DATE.search, dict.fromkeys(times)):
        try:
            # Some languages write 12:51:21 as 12.51.21.
            text = _DOTTED_TIME.sub(lambda time: time[0].replace(".", ":"), text)
            dates.append(parser.parse(text, dayfirst=day_first, ignoretz=True))
        except (ValueError, ArithmeticError):
            continue
    return sorted(dates)


def header_doubts(parts: Sequence[Profile], noun: str = "joined parts") -> Iterator[str]:
    """Say where the times or the samples in the headers of joined files disagree."""
    if days := days_apart([part.metadata["time"] for part in parts if "time" in part.metadata]):
        yield f"the {noun} were measured over {days}"
    named = (source.choices.get(NAMED_SAMPLE) for part in parts for source in part.sources)
    names = list(dict.fromkeys(filter(None, named)))
    stems = sorted(map(name_of_sample, names), key=lambda stem: len("".join(stem)))
    if not all(_is_same_sample(stems[0], stem) for stem in stems[1:]):
        yield f"the headers of the {noun} name the samples {listed(map(quoted, names))}"


def name_of_sample(name: str) -> list[str]:
    """Return the words, numbers and signs of a sample's name, less any words for a sweep."""
    parts = _NAME_PART.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return _SWEEP_WORDS.sub("", " ".join(parts)).split()


def _is_same_sample(short: list[str], long: list[str]) -> bool:
    """Tell whether one name is the other, but for spacing and an added remark or repeat's number.

    "Liver 1 again" and "liver 1 (2)" are so to "liver 1"; "liver 12" and "liver 1 15%" are not.
    """
    if not short:
        return not long
    return any(
        _unspaced(long[:end]) == _unspaced(short)
        and all(part.isalpha() or (part.isdigit() and len(part) == 1) for part in long[end:])
        for end in range(1, len(long) + 1)
    )


def _unspaced(parts: list[str]) -> str:
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(parts))


def repeat_doubts(sweeps: Mapping[str, Points], files: Mapping[str, int]) -> Iterator[str]:
    """Describe the first two sweeps that ran through the same fields, and found other rates.

    ``files`` numbers the part that each came from. The sweeps of one file are taken to be of one
    sample, so there only a difference in shape counts; their scales allow for one in level.
    """
    for first, second in combinations(list(sweeps)[:_MOST_SWEEPS], 2):
        change = _log_ratios(sweeps[first], sweeps[second])
        if not change.size:
            continue
        step, spread, root = abs(change.mean()), change.std(ddof=1), np.sqrt(change.size)
        # Von Neumann's test: noise shows between neighbours, and another shape only over many.
        shape = spread**2 - np.mean(np.diff(change) ** 2) / 2
        if shape > max(_SIGMAS * spread**2 / root, _LEAST_CHANGE**2):
            how = "have different shapes"
        elif files[first] != files[second] and step > max(_SIGMAS * spread / root, _LEAST_CHANGE):
            how = f"differ by {100 * np.expm1(step):.0f} %"
        else:
            continue
        yield f"{first} and {second} repeat the same fields, but {how}"
        return


def _log_ratios(one: Points, other: Points) -> Floats:
    """Return ln R1 of one less that of the other at their common fields, if they are repeats."""
    x, y = np.log(one.frequency_mhz), np.log(other.frequency_mhz)
    nearest = np.searchsorted((y[1:] + y[:-1]) / 2, x)
    common = np.abs(y[nearest] - x) <= SAME_FIELD
    if np.unique(nearest[common]).size < max(_LEAST_COMMON, _COMMON_SHARE * max(x.size, y.size)):
        return np.empty(0)
    return np.log(one.r1[common] / other.r1[nearest[common]])
