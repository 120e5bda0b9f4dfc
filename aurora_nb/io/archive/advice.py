"""The remedies in stored warnings: as data, or in archives of earlier releases as flags."""

import re
from collections.abc import Mapping
from typing import Any

from aurora_nb.base.advice import Drop, Message, Remedy, Run, Use, in_flags, remedy_from
from aurora_nb.base.notices import Notice, judge

# All that the warnings of those releases recommended. This list never grows.
_SWITCHES = "paper|robust|trust-errors|skip-bad-rows"
_OPTIONS = (
    "window|peaks|lines|dynamics|sweep-scales|bound|fix|prior|exclude-point|exclude|weights|lam|"
    "share|max-steps|sheet|sweep|nucleus|decimal|encoding|exponentials|error-kind|error-level|"
    "(?:frequency|r1|t1|error|sample)-column|(?:frequency|r1|t1)-unit|blocks|signal|point-window"
)
_VALUES = r"yes|no|amide|errors|none|point|comma|lorentzians:\d|\d+[A-Z][a-z]?|\d+(?:\.\d+)?"
_KEYWORDS = {
    "bound": "bounds",
    "fix": "fixed",
    "prior": "priors",
    "exclude-point": "exclude_points",
}
_ADVICE = re.compile(
    r"'(?:aurora-nb )?(?P<command>resume|models|read --plot)'"
    r"|(?<!\w)'[^']*'"  # A file's own text is quoted, and is passed over.
    rf"|(?<=[ (])--(?:(?P<switch>{_SWITCHES})"
    rf"|(?P<option>{_OPTIONS})(?P<values>(?: (?:{_VALUES}))*))"
    r"(?![\w-]|\.\w)"
)


def stored(message: str) -> tuple[str, list[Any]]:
    """Return a message as the command line words it, and its parts if any of them is a remedy."""
    whole = Message(message)
    parts = [part if isinstance(part, str) else part.record() for part in whole.parts]
    return whole.worded(in_flags), parts if whole.remedies else []


def restored(text: str, parts: list[Any] | None) -> Message:
    """Invert :func:`stored`. An earlier release stored no ``parts``."""
    if parts is None:
        return Message(_ADVICE.sub(lambda found: f"{_remedy(found) or found[0]}", text))
    return Message(*(p if isinstance(p, str) else remedy_from(p) for p in parts or [text]))


def _remedy(found: re.Match[str]) -> Remedy | None:
    if found["command"]:
        return Run(found["command"])
    if not (name := found["switch"] or found["option"]):
        return None
    value: Any = True if found["switch"] else found["values"].strip() or None
    if name == "exclude-point":
        value = [int(number) for number in re.findall(r"\(point (\d+)\)", found.string)]
    elif name == "window" and value:
        value = tuple(float(end) for end in value.split())
    elif re.fullmatch(r"[\d.]+", str(value)):
        value = float(value) if "." in value else int(value)
    kind = Drop if found.string[: found.start()].lower().endswith("drop ") else Use
    return kind(_KEYWORDS.get(name, name.replace("-", "_")), value)


def stored_summary(result: Any, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's summary in the command line's words, with the parts of its warnings."""
    warnings = [stored(notice.text) for notice in result.warnings]
    kept = {
        **summary,
        "verdict_reason": stored(judge(result.warnings, result.converged)[1])[0],
        "warnings": [text for text, _ in warnings],
        "warning_parts": [parts for _, parts in warnings],
    }
    if "members" in summary:
        members = summary["members"].items()
        kept["members"] = {k: stored_summary(result.members[k], own) for k, own in members}
    return kept


def restored_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Invert :func:`stored_summary`."""
    result, texts = dict(summary), summary["warnings"]
    parts = result.pop("warning_parts", [None] * len(texts))
    notices = list(map(Notice, summary["warning_codes"], map(restored, texts, parts)))
    result["warnings"] = [notice.message for notice in notices]
    reason = judge(notices, summary["converged"])[1]
    if Message(reason).remedies:
        result["verdict_reason"] = str(reason)
    if "members" in summary:
        result["members"] = {k: restored_summary(own) for k, own in summary["members"].items()}
    return result
