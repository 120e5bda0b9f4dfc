"""``summary.csv``: a row for each profile, for scripts and for spreadsheets."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from aurora_nb.base.labels import one_line
from aurora_nb.io.cells import as_text
from aurora_nb.io.listing import MANIFEST_ORDER
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.runs.batch.rows import BatchRow

_FIRST = ("name", "file", "archive", "converged", "peaks", "error", "warnings")
_VERDICT = ("verdict", "verdict_reason")
_USUAL = list(PARAMETERS)[: list(PARAMETERS).index("height_minus")]
_PARTS = ("median", "lower", "upper", "limit")
_LAST = ("interval_probability", "interval_kind", "points", "ess", "r_hat", "seed", "warning_text")


def summary_csv(rows: Sequence[BatchRow], listed: Sequence[str] = ()) -> bytes:
    """Return the table, unrounded. ``listed`` are the names that a manifest has, in its order."""
    found = dict.fromkeys(name for row in rows if row.summary for name in _results(row.summary))
    # What only some batches have comes last, so that the other columns keep their places.
    more = ["peak_limit", *_columns(PARAMETERS.ordered(n for n in found if n not in _USUAL))]
    if any(row.summary and row.summary["fit"].get("per") for row in rows):
        more.append("rate_unit")
    places = {name: place for place, name in enumerate(listed, 1)}
    if places:
        more.append(MANIFEST_ORDER)
    results = [*_columns(_USUAL), *_LAST, *more]
    taken = {*_FIRST, *_VERDICT, *results}
    noted = sorted({name for row in rows for name in row.metadata})
    headings = {}
    for name in noted:
        heading = name
        while heading in taken or (heading != name and heading in noted):
            heading = f"meta_{heading}"
        taken.add(heading)
        headings[name] = heading
    columns = [*_FIRST, *_VERDICT, *headings.values(), *results]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    for row in rows:
        values = _values(row) | {headings[name]: note for name, note in row.metadata.items()}
        values.setdefault(MANIFEST_ORDER, places.get(row.name))
        writer.writerow(_cell(values.get(column)) for column in columns)
    content = text.getvalue().encode()
    # Excel needs the mark to read anything but ASCII, and some scripts trip over it.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _results(summary: Mapping[str, Any]) -> dict[str, Any]:
    return {**summary["parameters"], **summary.get("motions", {})}


def _columns(names: Iterable[str]) -> list[str]:
    return [column for name in names for column in (name, *(f"{name}_{part}" for part in _PARTS))]


def is_summary(path: Path) -> bool:
    """Tell whether a file is a batch's table, even after a spreadsheet has saved it again."""
    try:
        if not path.is_file():
            return False
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return tuple(re.findall(r"\w+", file.readline(200))[: len(_FIRST)]) == _FIRST
    except (OSError, ValueError):
        return False


def _values(row: BatchRow) -> dict[str, Any]:
    values: dict[str, Any] = {
        "name": row.name,
        "file": one_line(str(row.file)),
        "archive": row.archive and row.archive.name,
        "converged": row.converged,
        "error": row.error,
    }
    if (summary := row.summary) is None:
        return values
    for name, result in _results(summary).items():
        values[name] = result["estimate"]
        values |= {f"{name}_{part}": result[part] for part in _PARTS}
    return values | {
        **{key: summary[key] for key in (*_VERDICT, "peaks", "peak_limit")},
        "warnings": " ".join(dict.fromkeys(summary["warning_codes"])),
        "warning_text": " ".join(summary["warnings"]),
        "interval_probability": summary["interval"]["probability"],
        "interval_kind": summary["interval"]["kind"],
        "rate_unit": summary["parameters"]["r0"]["unit"],
        "points": summary["fit"]["points"],
        **{key: summary["sampling"][key] for key in ("ess", "r_hat", "seed")},
    }


def _cell(value: Any) -> Any:
    return as_text(value) if isinstance(value, str) else value
