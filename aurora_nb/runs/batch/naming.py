"""Give each profile of a batch a name of its own, whatever the order of the inputs."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from aurora_nb.base.labels import clean, one_line
from aurora_nb.runs.batch.inputs import Entry

_MOST_BYTES = 120  # Windows allows 260 characters for the whole path.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def unique_names(entries: Sequence[Entry]) -> dict[Entry, str]:
    """Return names whose :func:`file_stem` differ, even on a disk that ignores case."""
    names = {entry: _name(entry) for entry in entries}
    for rivals in _clashes(names):
        paths = {entry: Path(os.path.abspath(entry.request.path)) for entry in rivals}  # noqa: PTH100
        folders = {path.parent.parts for path in paths.values()}
        depth = 0
        while len({parts[::-1][:depth] for parts in folders}) < len(folders):
            depth += 1
        for entry, path in paths.items():
            beside = {other.suffix for other in paths.values() if other.parent == path.parent}
            ending = [path.suffix[1:]] if len(beside) > 1 else []
            place = path.parent.parts[1:][-depth:] if depth else ()
            names[entry] = clean("-".join(filter(None, [*place, names[entry], *ending])))
    for rivals in _clashes(names):
        for entry in rivals:
            tag = _digest(repr((entry.request, entry.sample)))
            names[entry] = f"{names[entry]}-{tag}"
    return names


def file_stem(name: str) -> str:
    """Return ``name`` as a visible file name that every system accepts."""
    stem = re.sub(r'[<>:"/\\|?*]', "_", clean(name)).strip(". ") or "profile"
    if len(stem.encode()) > _MOST_BYTES:
        stem = f"{stem.encode()[: _MOST_BYTES - 9].decode(errors='ignore')}-{_digest(name)}"
    return f"_{stem}" if _DEVICE.match(stem) else stem


def sample_stem(file: str, sample: str) -> str:
    """Return a file name for one sample of a file, which no other sample of it has."""
    name = f"{file}-{sample}"
    stem = file_stem(name)
    return stem if stem == name else f"{stem}-{_digest(name)}"  # Or A/B would meet A:B.


def _name(entry: Entry) -> str:
    name = entry.request.name or " + ".join(path.stem for path in entry.request.paths)
    return clean(name if entry.sample in ("", name) else f"{name}-{entry.sample}")


def _clashes(names: Mapping[Entry, str]) -> list[list[Entry]]:
    groups = defaultdict(list)
    for entry, name in names.items():
        groups[file_stem(name).casefold()].append(entry)
    return [group for group in groups.values() if len(group) > 1]


def _digest(text: str) -> str:
    return hashlib.sha256(one_line(text).encode()).hexdigest()[:8]
