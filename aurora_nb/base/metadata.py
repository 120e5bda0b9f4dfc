"""The user's own notes on a measurement, such as its temperature. They are always text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import clean

#: The note that names a sample's group.
GROUP = "group"


def with_one_group(notes: Mapping[str, str]) -> dict[str, str]:
    """Return notes with the group under ``GROUP``, however a manifest or an archive spells it."""
    names = sorted(notes, key=lambda name: name == GROUP)
    return {GROUP if name.casefold() == GROUP else name: notes[name] for name in names}


def checked_metadata(metadata: Mapping[str, Any] | None) -> dict[str, str]:
    """Return ``metadata`` with every value as clean text."""
    if metadata is None:
        return {}
    if not isinstance(metadata, Mapping):
        raise SettingsError(f"metadata must map names to values, not be {metadata!r}")
    for name in metadata:
        if not isinstance(name, str) or not clean(name):
            raise SettingsError(f"a name in the metadata must be some text, not {name!r}")
    return {clean(name): clean(str(value)) for name, value in metadata.items()}


def entries_in(column: str, notes: Sequence[Mapping[str, str]]) -> list[str]:
    """Return what each run's notes have in a column, refusing one that no run has an entry in."""
    known = dict.fromkeys(key for own in notes for key in own)
    if column not in known:
        others = f"there are: {', '.join(known)}" if known else "a manifest can give one"
        raise SettingsError(f"no metadata column {column!r}; {others}")
    if not any(entries := [str(own.get(column, "")).strip() for own in notes]):
        raise SettingsError(f"the metadata column {column!r} is empty in every run")
    return entries


def spellings(entries: Iterable[str]) -> dict[str, str]:
    """Map each entry to the first that differs from it only in capitals or spaces."""
    first: dict[str, str] = {}
    return {e: first.setdefault(" ".join(e.casefold().split()), e) for e in entries}


def group_column(notes: Sequence[Mapping[str, str]]) -> str:
    """Return the column headed "group"; or else the first that sorts the samples into a few."""
    columns = dict.fromkeys(column for own in notes for column, entry in own.items() if entry)
    named = (column for column in columns if column.casefold() == GROUP)
    few = (c for c in columns if 1 < len({own.get(c) for own in notes}) < len(notes))
    return next(named, None) or next(few, "")
