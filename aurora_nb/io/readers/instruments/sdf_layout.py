"""Cut a raw Stelar file, old or new, into the header and the rows of each zone."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from aurora_nb.base.labels import plain
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.sample import Log

#: Every line but a row of numbers. Searching for these passes over the rows at C speed.
_WORDS = re.compile(r"\n[ \t]*+([A-Za-z][^\n]*)")
_BANNER = re.compile(r"STELAR\sData\sFile")
_SEQUENCE = re.compile(r"(?:NMRD )?SEQUENCE NAME ?:(.*)")
_NEW_ZONE = re.compile(r"ZONE[ \t]+([^=\s]+)")
_MOST_HEADER_LINES = 200 * limits.ZONES
_INHERITED = ("NBLK", "BS", "TAU", "TEMP", "BP", "TP")


@dataclass
class RawZone:
    """A zone as written. ``line`` is that of its first row, or of its start if it has none."""

    label: str
    run: int
    new: bool
    line: int
    header: dict[str, str]
    sequence: str = ""
    columns: tuple[str, ...] = ()
    rows: str = ""


def is_sdf(text: str) -> bool:
    """Tell whether text is a raw Stelar file. Its banner may be missing."""
    head = text[:20_000].lstrip()
    return bool(
        _BANNER.match(head)
        or ("ZONE=" in head and "\nBRLX=" in head)
        or ("PARAMETER SUMMARY" in head and "SEQUENCE NAME" in head)
    )


def raw_zones(text: str, log: Log) -> Iterator[RawZone]:
    """Yield the zones in the order of the file."""
    text = "\n" + text
    log.limit(text.count("\nZONE"), limits.ZONES, "zones")
    zone: RawZone | None = None
    summary: dict[str, str] = {}
    target: dict[str, str] = {}
    sequence, began, run, line, position = "", "", 0, 0, 0
    rows_start: int | None = None
    for count, found in enumerate(_WORDS.finditer(text), 1):
        log.limit(count, _MOST_HEADER_LINES, "header lines")
        line += text.count("\n", position, found.start() + 1)
        position, words = found.start() + 1, found[1].strip()
        key, equals, value = (part.strip() for part in words.partition("="))
        named, new_zone = _SEQUENCE.match(words), _NEW_ZONE.fullmatch(words)
        old_zone = bool(equals) and key == "ZONE"
        banner, summarises = _BANNER.match(words), words == "PARAMETER SUMMARY"
        if zone and (named or new_zone or old_zone or banner or summarises):
            if rows_start is not None:
                zone.rows = text[rows_start : found.start()]
            yield zone
            zone, rows_start, target = None, None, {}
        if banner:
            run, began = run + 1, ""
        elif key == "ACQINI":
            began = value
        elif named:
            sequence = re.split(r"[/\\]", named[1].strip())[-1]
        elif summarises:
            target = summary = {}
        elif new_zone or old_zone:
            # Not BR or T1MAX: the summary has the planned values, not those of this zone.
            target = {k: summary[k] for k in _INHERITED if k in summary} if new_zone else {}
            target["TIME"] = began
            label = plain(new_zone[1] if new_zone else value, 20)
            zone = RawZone(label, max(run, 1), bool(new_zone), line, target, sequence)
        elif rows_start is not None:
            # Any other words among the rows stay there, to be reported as a bad row.
            if zone and zone.new and not zone.columns and "REAL" in words.upper().split():
                zone.columns = tuple(words.upper().split())
                zone.line, rows_start = line + 1, found.end() + 1
        else:
            target[key] = value
            if zone and key == "DATA":
                zone.line, rows_start = line + 1, found.end() + 1
    if zone:
        if rows_start is not None:
            zone.rows = text[rows_start:]
        yield zone
