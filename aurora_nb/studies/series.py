"""The runs of a batch, laid out along one metadata column."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aurora_nb.base.errors import ArchiveError, ParameterError, SettingsError
from aurora_nb.base.notices import UNUSABLE
from aurora_nb.io.archive import load, load_summary
from aurora_nb.studies.quantities import estimate_of
from aurora_nb.uncertainty.posterior import Posterior

Source = Posterior | str | os.PathLike[str]
Batch = Source | Iterable[Source]


@dataclass(frozen=True)
class Member:
    """One run: its entry in the column, and each quantity as :meth:`Estimate.summary` gives it."""

    entry: str
    converged: bool
    usable: bool
    quantities: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Series:
    """A batch along ``column``. The intervals all have one probability and kind."""

    column: str
    members: list[Member]
    probability: float


def archives_in(path: str | os.PathLike[str]) -> list[Path]:
    """Return the archives of a folder, in natural order; or else the path itself."""
    if not Path(path).is_dir():
        return [Path(path)]
    found = [item for item in Path(path).glob("*.h5") if not item.name.startswith(".")]
    if not found:
        raise ArchiveError(f"there are no archives (*.h5) in {path}")
    return sorted(found, key=lambda item: natural_order(item.name))


def natural_order(text: str) -> list[Any]:
    """Return a sort key that puts "day 2" before "day 10"."""
    parts = re.split(r"(\d+)", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def as_numbers(entries: list[str]) -> list[float] | None:
    """Read a column as numbers, with decimal points or commas; None if it holds anything else."""
    # "1,500" might be either of two numbers, so such a column stays text.
    if any(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", entry) or "_" in entry for entry in entries):
        return None
    try:
        values = [float(entry.replace(",", ".").replace("−", "-")) for entry in entries]
    except ValueError:
        return None
    return values if all(map(math.isfinite, values)) else None


def read_series(
    batch: Batch, column: str, names: list[str], probability: float | None = None
) -> Series:
    """Collect ``names`` from every run. Chains are read only where the summaries fall short."""
    members, columns, kind = [], {"name": None}, None
    for source in _sources(batch):
        summary = source.summary() if isinstance(source, Posterior) else load_summary(source)
        own = summary["interval"]["probability"], summary["interval"]["kind"]
        probability, kind = own[0] if probability is None else probability, kind or own[1]
        rows = summary["parameters"] | summary.get("motions", {})
        if own != (probability, kind) or not set(names) <= set(rows):
            run = source if isinstance(source, Posterior) else load(source)
            present = filter(run.has, names)
            rows = {name: estimate_of(run, name, probability, kind).summary() for name in present}
        metadata = {"name": summary["name"], **summary["metadata"]}
        columns |= dict.fromkeys(metadata)
        entry, usable = str(metadata.get(column, "")).strip(), summary["verdict"] != UNUSABLE
        members.append(Member(entry, summary["converged"], usable, rows))
    if probability is None or not members:
        raise SettingsError("there are no runs to show")
    if column not in columns:
        raise SettingsError(f"no metadata column {column!r}; there are: {', '.join(columns)}")
    if not any(member.entry for member in members):
        raise SettingsError(f"the metadata column {column!r} is empty in every run")
    for name in names:
        if not any(member.entry and name in member.quantities for member in members):
            raise ParameterError(f"there is no {name}: no run with a {column} has peaks")
    return Series(column, members, probability)


def _sources(batch: Batch) -> Iterator[Posterior | Path]:
    for source in [batch] if isinstance(batch, Posterior | str | os.PathLike) else batch:
        yield from [source] if isinstance(source, Posterior) else archives_in(source)
