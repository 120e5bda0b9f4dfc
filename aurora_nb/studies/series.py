"""The runs of a batch, laid out along one metadata column."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from aurora_nb.base.columns import as_numbers, merged_labels
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.metadata import entries_in
from aurora_nb.base.notices import UNUSABLE
from aurora_nb.io.archive import load, load_summary
from aurora_nb.io.listing import archives_in
from aurora_nb.model.glossary import Glossary
from aurora_nb.studies.quantities import estimate_of, known_names
from aurora_nb.studies.sharing import as_heights
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Posterior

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
    glossary: Glossary = field(default_factory=Glossary)


def read_series(
    batch: Batch,
    column: str,
    names: list[str],
    probability: float | None = None,
    by: str | None = None,
) -> Series:
    """Collect ``names`` from every run. Chains are read only where the summaries fall short."""
    read, kind, glossaries = [], None, dict[tuple[Any, ...], Glossary]()
    for summary, run in _summaries(batch):
        own = summary["interval"]["probability"], summary["interval"]["kind"]
        probability, kind = own[0] if probability is None else probability, kind or own[1]
        rows = summary["parameters"] | summary.get("motions", {})
        if own != (probability, kind) or not set(names) <= set(rows):
            found = run()
            present = filter(found.has, names)
            rows = {n: estimate_of(found, n, probability, kind).summary() for n in present}
        if (
            units := tuple((n, row["unit"]) for n, row in summary["parameters"].items())
        ) not in glossaries:
            glossaries[units] = run().glossary
        read.append((summary, rows))
    known_names(names, glossary := Glossary.joined(glossaries.values(), names))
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
    return Series(column, members, probability, by, glossary)


def usual_quantity(batch: Batch) -> str:
    """Name what a figure along a column shows unasked: C^HN; or the height, if τ_Q is shared."""
    shared = {
        n for about, _ in _summaries(batch) for n in about.get("series", {}).get("shared", ())
    }
    return as_heights(["c_hn"], shared)[0]


def _summaries(batch: Batch) -> Iterator[tuple[dict[str, Any], Callable[[], Posterior]]]:
    """Yield each run's summary, and what returns the run itself."""
    for source in _sources(batch):
        summary = load_summary(source) if isinstance(source, Path) else source.summary()
        whole = cache(partial(_loaded, source))
        for label, member in summary.get("members", {summary["name"]: summary}).items():
            yield member, partial(lambda run, key: run().by_label[key], whole, label)


def _loaded(source: Chains | Path) -> Any:
    return load(source) if isinstance(source, Path) else source


def _sources(batch: Batch) -> Iterator[Chains | Path]:
    listed: Any = batch.values() if isinstance(batch, Mapping) else batch
    for source in [batch] if isinstance(batch, Chains | str | os.PathLike) else listed:
        if not isinstance(source, Chains | str | os.PathLike):
            raise SettingsError(f"this needs posteriors or archives, not a {type(source).__name__}")
        yield from [source] if isinstance(source, Chains) else archives_in(source)
