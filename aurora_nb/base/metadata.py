"""The user's own notes on a measurement, such as its temperature. They are always text."""

from collections.abc import Mapping
from typing import Any

from aurora_nb.base.errors import SettingsError


def checked_metadata(metadata: Mapping[str, Any] | None) -> dict[str, str]:
    """Return ``metadata`` with every value as text."""
    if metadata is None:
        return {}
    if not isinstance(metadata, Mapping):
        raise SettingsError(f"metadata must map names to values, not be {metadata!r}")
    notes = {name: str(value) for name, value in metadata.items()}
    for name, value in notes.items():
        if not isinstance(name, str) or not name.strip():
            raise SettingsError(f"a name in the metadata must be some text, not {name!r}")
        if "\0" in name + value:
            raise SettingsError(f"the metadata {name!r} holds a NUL character")
    return notes
