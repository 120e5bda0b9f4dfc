"""The runs of a batch, laid out along one metadata column."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from aurora_nb.base.columns import as_numbers, merged_labels
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.metadata import entries_in
from aurora_nb.base.notices import UNUSABLE
from aurora_nb.io.archive import load, load_summary
from aurora_nb.io.listing import archives_in
from aurora_nb.model.parameters import common_per
from aurora_nb.studies.quantities import estimate_of, known_names
from aurora_nb.studies.sharing import as_heights
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior

Source = Chains | str | os.PathLike[str]
Batch = Source | Iterable[Source] | Mapping[str, Source]


@dataclass(frozen=True)
class Member:
    """One run: its entries, and each quantity as :meth:`Estimate.summary` gives it."""

    name: str
    entry: str
    group: str
    converged: bool
    usable: bool
    quantities: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Series:
    """A batch along ``column``, in groups ``by`` another. The intervals are all of one kind."""

    column: str
    members: list[Member]
    probability: float
    by: str | None = None
    per: str = ""


def read_series(
    batch: Batch,
    column: str,
    names: list[str],
    probability: float | None = None,
    by: str | None = None,
) -> Series:
    """Collect ``names`` from every run. Chains are read only where the summaries fall short."""
    read, kind = [], None
    for summary, run in _summaries(batch):
        own = summary["interval"]["probability"], summary["interval"]["kind"]
        probability, kind = own[0] if probability is None else probability, kind or own[1]
        rows = summary["parameters"] | summary.get("motions", {})
        if own != (probability, kind) or not set(names) <= set(rows):
            found = run()
            present = filter(found.has, names)
            rows = {n: estimate_of(found, n, probability, kind).summary() for n in present}
        read.append((summary, rows))
    known_names(names, (name for _, rows in read for name in rows))
    if probability is None or not read:
        raise SettingsError("there are no runs to show")
    notes = [{"name": summary["name"], **summary["metadata"]} for summary, _ in read]
    entries = entries_in(column, notes)
    groups = merged_labels(entries_in(by, notes)) if by else [""] * len(read)
    # Names are of single runs, so those that look alike stay apart.
    if column != "name" and as_numbers(list(filter(None, entries))) is None:
        entries = merged_labels(entries)
    members = [
        Member(about["name"], entry, group, about["converged"], about["verdict"] != UNUSABLE, rows)
        for (about, rows), entry, group in zip(read, entries, groups, strict=True)
    ]
    for name in names:
        if not any(member.entry and name in member.quantities for member in members):
            raise ParameterError(f"there is no {name}: no run with a {column} has peaks")
    per = common_per((summary["fit"].get("per", "") for summary, _ in read), names)
    return Series(column, members, probability, by, per)


def usual_quantity(batch: Batch) -> str:
    """Name what a figure along a column shows unasked: C^HN; or the height, if τ_Q is shared."""
    shared = {
        n for about, _ in _summaries(batch) for n in about.get("series", {}).get("shared", ())
    }
    return as_heights(["c_hn"], shared)[0]


def runs_in(batch: Batch) -> Iterator[Posterior]:
    """Yield the runs of a batch one by one. A series gives its members."""
    for source in _sources(batch):
        run = _loaded(source)
        yield from run.members.values() if isinstance(run, SeriesPosterior) else [run]


def _summaries(batch: Batch) -> Iterator[tuple[dict[str, Any], Callable[[], Posterior]]]:
    """Yield each run's summary, and what returns the run itself."""
    for source in _sources(batch):
        summary = load_summary(source) if isinstance(source, Path) else source.summary()
        whole = cache(partial(_loaded, source))
        for label, member in summary.get("members", {}).items():
            yield member, partial(lambda run, key: run().members[key], whole, label)
        if "members" not in summary:
            yield summary, whole


def _loaded(source: Chains | Path) -> Any:
    return load(source) if isinstance(source, Path) else source


def _sources(batch: Batch) -> Iterator[Chains | Path]:
    listed: Any = batch.values() if isinstance(batch, Mapping) else batch
    for source in [batch] if isinstance(batch, Chains | str | os.PathLike) else listed:
        if not isinstance(source, Chains | str | os.PathLike):
            raise SettingsError(f"this needs posteriors or archives, not a {type(source).__name__}")
        yield from [source] if isinstance(source, Chains) else archives_in(source)
