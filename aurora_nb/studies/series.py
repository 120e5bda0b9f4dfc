"""The runs of a batch, laid out along one metadata column."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aurora_nb.base.columns import as_numbers, merged_labels
from aurora_nb.base.errors import ParameterError
from aurora_nb.base.metadata import entries_in
from aurora_nb.model.glossary import PARAMETERS, Glossary
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.quantities import estimate_of, known_names
from aurora_nb.studies.sharing import as_heights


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
    by: str | None
    glossary: Glossary


def read_series(
    batch: Results,
    column: str,
    names: list[str],
    probability: float | None = None,
    by: str | None = None,
) -> Series:
    """Collect ``names`` from every run, in the first run's kind of interval."""
    study = collected(batch)
    glossary = Glossary.joined((run.glossary for run in study.values()), names)
    known_names(names, glossary)
    interval = study.first.settings.interval(probability, None)
    # A profile is shown under its own name, whatever its archive is called.
    own_names = [name for run in study.runs for name in run.by_label]
    notes = [{"name": n, **run.metadata} for n, run in zip(own_names, study.values(), strict=True)]
    entries = entries_in(column, notes)
    groups = merged_labels(entries_in(by, notes)) if by else [""] * len(study)
    # Names are of single runs, so those that look alike stay apart.
    if column != "name" and as_numbers(list(filter(None, entries))) is None:
        entries = merged_labels(entries)
    members = []
    for name, entry, group, run in zip(own_names, entries, groups, study.values(), strict=True):
        rows = {n: estimate_of(run, n, *interval).summary() for n in filter(run.has, names)}
        members.append(Member(name, entry, group, run.converged, run.usable, rows))
    for name in names:
        if not any(member.entry and name in member.quantities for member in members):
            what = "peaks" if name in list(PARAMETERS) else "it"
            raise ParameterError(f"there is no {name}: no run with a {column} has {what}")
    return Series(column, members, interval[0], by, glossary)


def usual_quantity(batch: Results) -> str:
    """Name what a figure along a column shows unasked: C^HN; or the height, if τ_Q is shared.

    Where no peaks were wanted, it is the first of the dynamics in which the samples can differ.
    """
    study = collected(batch)
    parts = (part for run in study.runs for part in run.memberships.values())
    shared = {name for part in parts for name in part.shared}
    if study.wants_peaks:
        return as_heights(["c_hn"], shared)[0]
    return next((n for n in study.first.fit.model.dynamics.free_names if n not in shared), "r0")
