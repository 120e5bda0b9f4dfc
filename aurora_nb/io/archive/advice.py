"""Stored warnings: in the command line's words for people, and with their remedies as data."""

from collections.abc import Mapping
from typing import Any

from aurora_nb.base.advice import Message, in_flags, remedy_from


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
