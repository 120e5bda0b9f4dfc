"""Stelar's exports: a profile, and the magnetisation curves behind it."""

import re
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

import numpy as np

from aurora_nb.base.errors import ReadError
from aurora_nb.base.labels import plain
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.instruments.curve_rows import as_float, checked_pairs
from aurora_nb.io.readers.instruments.zones import Zone, fitted, zone_samples
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import Log, Sample
from aurora_nb.io.readers.tables.delimited import lines_of, text_grid
from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.samples import grid_samples
from aurora_nb.io.readers.units import per_mhz

_CURVES = re.compile(r"^\W*TAU\b.*\bMAGNITUDES", re.IGNORECASE | re.MULTILINE)
_ZONE = re.compile(r"\s*Zone\s+(\S+)(?:\s+of\s+(.*))?", re.IGNORECASE)
#: Stelar fits the same curves, so a larger median difference means another measurement.
_SAME_RATE = 0.02


class UnpairedError(ReadError):
    """An export of curves lacks the exported profile that holds their fields."""


@dataclass
class _Block:
    label: str
    file: str
    rows: list[Row] = field(default_factory=list)


def is_sef(text: str) -> bool:
    """Tell whether text is a Stelar export."""
    head = text[:1000]
    return head.lstrip().startswith("STELAR Export File") or "_BRLX__" in head or is_curves(head)


def is_curves(text: str) -> bool:
    """Tell whether an export holds magnetisation curves."""
    return bool(_CURVES.search(text))


def sef_samples(text: str, options: ReadOptions, log: Log) -> list[Sample]:
    """Return the profile: BRLX, R1 and its absolute error. T1, whose unit varies, is not used."""
    grid = text_grid(text, log)
    rows = grid.rows
    if grid.separator == " ":  # After five numbers come a zone and a file name, with any spaces.
        rows = [row._replace(cells=row.cells[:5]) for row in rows]
    rows = [row._replace(cells=[cell.strip("_") for cell in row.cells]) for row in rows]
    log.choices["format"] = "Stelar exported profile"
    return grid_samples(Grid(rows, "\t"), options, log)


def curve_samples(text: str, profile: str | None, options: ReadOptions, log: Log) -> list[Sample]:
    """Fit exported curves, at the fields that the text of their exported ``profile`` gives."""
    if profile is None:
        raise UnpairedError(
            f"{log.where}: this export holds magnetisation curves without their fields. Give its "
            "exported profile too, as in 'curves.sef profile.sef' (in a manifest, with + between "
            "them); or use the .sdf"
        )
    blocks, fields = _blocks(text, log), _fields(profile, log)
    curves = checked_pairs([block.rows for block in blocks], options, log)
    # No delay lasts 1000 s.
    unit, seconds = ("µs", 1e-6) if max(x.max(initial=0) for x, _ in curves) > 1e3 else ("s", 1)
    zones, changes = [], []
    for block, (delay, signal) in zip(blocks, curves, strict=True):
        rows = fields.get(block.label, [])
        if len(rows) > 1:  # Zones of several files share their numbers.
            rows = [row for row in rows if row[2] == block.file]
        if len(rows) != 1:
            zones.append(Zone(block.label, "no one row in the exported profile"))
            continue
        frequency, theirs, _ = rows[0]
        frequency /= per_mhz(options.nucleus, of_protons=True)["MHz"]
        zone = fitted(Zone(block.label, frequency=frequency), seconds * delay, signal)
        zones.append(zone)
        if not zone.fault:
            changes.append(abs(zone.r1 / theirs - 1))
    if not changes or np.median(changes) > _SAME_RATE:
        why = f"their rates differ by {np.median(changes):.0%}" if changes else "no zones match"
        raise UnpairedError(
            f"{log.where}: these curves are not those of the exported profile: {why}. "
            "Export both from one measurement"
        )
    zones += [Zone(label, "no curve") for label in fields if label not in {b.label for b in blocks}]
    log.choices["format"] = "Stelar exported curves"
    log.choices["frequency"] = "BRLX of the same zone in the exported profile, in MHz"
    log.choices["delays"] = f"in {unit}"
    return zone_samples(zones, options, log)


def _blocks(text: str, log: Log) -> list[_Block]:
    blocks: list[_Block] = []
    for line, content in lines_of(text, log):
        if zone := _ZONE.match(content):
            blocks.append(_Block(plain(zone[1], 20), _file_name(zone[2] or "")))
        elif blocks and not _CURVES.match(content) and content.strip("-_ \t"):
            blocks[-1].rows.append(Row(line, content.split()))
    if not 0 < len(blocks) <= limits.ZONES:
        raise log.refusal(f"expected 1 to {limits.ZONES} zones, not {len(blocks)}")
    return blocks


def _fields(profile: str, log: Log) -> dict[str, list[tuple[float, float, str]]]:
    """Return each zone's frequency, R1 and file. Rows without a zone are counted from 1."""
    found: dict[str, list[tuple[float, float, str]]] = {}
    rows = (Row(line, content.split(maxsplit=6)) for line, content in lines_of(profile, log))
    for place, row in enumerate((row for row in rows if as_float(row.cell(0)) is not None), 1):
        frequency, rate = as_float(row.cell(0)) or 0, as_float(row.cell(2)) or 0
        if frequency > 0 and rate > 0:
            label = plain(row.cell(5), 20) or str(place)
            found.setdefault(label, []).append((frequency, rate, _file_name(row.cell(6))))
    return found


def _file_name(path: str) -> str:
    return PureWindowsPath(" ".join(path.split())).name.casefold()
