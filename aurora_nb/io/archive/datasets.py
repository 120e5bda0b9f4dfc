"""Arrays, text and JSON records in HDF5, stored so that damage cannot pass unnoticed.

A small dataset lies in its object header, which has a checksum; a large one lies in chunks that
have their own. Text is of fixed length, since variable-length text lies in a heap that has none.
Only descriptions, which are for people and are never read back, are of variable length.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from aurora_nb.base.advice import Message, in_flags, remedy_from
from aurora_nb.base.notices import Notice

_COMPACT_BYTES = 60_000  # HDF5 allows a little under 64 KiB.
_CHUNK_BYTES = 2**19


def put(group: h5py.Group, name: str, values: ArrayLike, dimensions: str, unit: str | None) -> None:
    """Store an array. ``dimensions`` names its axes, with commas between them."""
    array = np.asarray(values)
    if array.dtype == bool:  # h5py would make an enumeration, which MATLAB reads as text.
        array = array.astype(np.uint8)
    if array.nbytes <= _COMPACT_BYTES:
        dataset = _compact(group, name, array)
    else:
        array = np.atleast_1d(array)
        rows = min(max(_CHUNK_BYTES // array[:1].nbytes, 1), len(array))
        # A chunk holds whole walkers, so the repeats of rejected steps lie side by side. Those
        # are all that compresses: a higher level gains 2 % and takes a third longer.
        dataset = group.create_dataset(
            name,
            data=array,
            chunks=(rows, *array.shape[1:]),
            shuffle=array.dtype.kind == "f",
            compression=1,
            fletcher32=True,
        )
    if dimensions:
        dataset.attrs["dimensions"] = dimensions
    if unit is not None:
        dataset.attrs["unit"] = unit


def _compact(group: h5py.Group, name: str, values: NDArray[Any]) -> h5py.Dataset:
    # create_dataset would silently drop this layout for a scalar.
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_layout(h5py.h5d.COMPACT)
    layout.set_obj_track_times(False)
    kind, space = (
        h5py.h5t.py_create(values.dtype, logical=True),
        h5py.h5s.create_simple(values.shape),
    )
    dataset = h5py.Dataset(h5py.h5d.create(group.id, None, kind, space, dcpl=layout))
    group[name] = dataset
    if values.size:
        dataset[...] = values
    return dataset


def fixed_text(text: str | Iterable[str]) -> NDArray[np.bytes_]:
    """Return text, or a list of it, as UTF-8 of fixed length."""
    items = [text] if isinstance(text, str) else list(text)
    encoded = [item.encode() for item in items]
    array = np.array(encoded, dtype=h5py.string_dtype("utf-8", max([1, *map(len, encoded)])))
    return array.reshape(()) if isinstance(text, str) else array


def put_text(group: h5py.Group, name: str, text: str | Iterable[str], dimension: str = "") -> None:
    """Store text, or a list of it along ``dimension``."""
    put(group, name, fixed_text(text), dimension, None)


def put_record(group: h5py.Group, name: str, value: Any) -> None:
    """Store a nested value as strict JSON."""
    put_text(group, name, json.dumps(value, allow_nan=False))


def array(group: h5py.Group, name: str) -> Any:
    """Read a whole dataset."""
    dataset = group[name]
    if dataset.chunks:
        # The index of the chunks has no checksum. A chunk that it has lost would read as zeros,
        # and one whose filters it marks as skipped would read as noise.
        for chunk in dataset.iter_chunks():
            skipped, _ = dataset.id.read_direct_chunk(tuple(axis.start for axis in chunk))
            if skipped:
                raise ValueError(f"the index of {name} is corrupt")
    return dataset[()]


def texts(group: h5py.Group, name: str) -> list[str]:
    """Read a list of text."""
    return [item.decode("utf-8") for item in np.atleast_1d(array(group, name))]


def text(group: h5py.Group, name: str) -> str:
    """Read one piece of text."""
    (only,) = texts(group, name)
    return only


def record(group: h5py.Group, name: str) -> Any:
    """Read a JSON record."""
    return json.loads(text(group, name))


def text_rows(group: h5py.Group, *columns: str) -> list[Any]:
    """Read columns of text as rows."""
    return list(zip(*(texts(group, column) for column in columns), strict=True))


def put_warnings(group: h5py.Group, notices: Sequence[Notice]) -> None:
    """Store warnings below ``group``."""
    messages = [stored(notice.text) for notice in notices]
    put_text(group, "warnings/code", [notice.code for notice in notices], "warning")
    put_text(group, "warnings/message", [text for text, _ in messages], "warning")
    put_text(group, "warnings/parts", [json.dumps(parts) for _, parts in messages], "warning")
    put_record(group, "warnings/sentences", [[*map(stored, own.sentences)] for own in notices])


def warnings_in(group: h5py.Group) -> tuple[Notice, ...]:
    """Read the warnings below ``group``."""
    rows = zip(texts(group, "warnings/code"), record(group, "warnings/sentences"), strict=True)
    return tuple(Notice(code, *(restored(*own) for own in sentences)) for code, sentences in rows)


def stored(message: str) -> tuple[str, list[Any]]:
    """Return a message as the command line words it, and its parts if any of them is a remedy."""
    whole = Message(message)
    parts = [part if isinstance(part, str) else part.record() for part in whole.parts]
    return whole.worded(in_flags), parts if whole.remedies else []


def restored(text: str, parts: list[Any]) -> Message:
    """Invert :func:`stored`."""
    return Message(*(p if isinstance(p, str) else remedy_from(p) for p in parts or [text]))


def stored_summary(result: Any, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's summary in the command line's words, with the parts of its warnings."""
    warnings = [stored(notice.text) for notice in result.warnings]
    kept = {
        **summary,
        "warnings": [text for text, _ in warnings],
        "warning_parts": [parts for _, parts in warnings],
    }
    if "members" in summary:
        members = summary["members"].items()
        kept["members"] = {k: stored_summary(result.by_label[k], own) for k, own in members}
    return kept


def restored_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Invert :func:`stored_summary`."""
    result = dict(summary)
    messages = map(restored, summary["warnings"], result.pop("warning_parts"))
    result["warnings"] = list(map(str, messages))
    if "members" in summary:
        result["members"] = {k: restored_summary(own) for k, own in summary["members"].items()}
    return result
