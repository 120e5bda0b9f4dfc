"""Turn the flags that a message recommends into buttons, and into the names of their controls."""

import re
from dataclasses import dataclass
from typing import Any

from aurora_nb.app.fields import FIELDS, READING, Field, Options
from aurora_nb.model.settings import SampleSettings

_BY_FLAG = {each.flag: each for each in FIELDS.values()}
_OTHERWISE = {
    "--exclude": "a drag over it",
    "--exclude-point": "a click",
    "--share": "the boxes under “All samples”",
}
_MENTION = re.compile(r"(?P<drop>\b[Dd]rop )?(?<![\w-])(?P<flag>--[a-z][a-z0-9-]*)")
_VALUE = re.compile(r" ([\w/:-]*\w)")
_MORE_STEPS = 4


@dataclass(frozen=True)
class Remedy:
    """A button, and the action that it sends. ``focus`` leads to a control for the user to fill."""

    label: str
    action: dict[str, Any]

    @property
    def is_general(self) -> bool:
        """Whether it makes sense without saying of which sample."""
        reading = FIELDS.get(self.action.get("keyword", "")) in READING
        return not reading and self.action["do"] != "points"


def worded(message: str) -> str:
    """Return a message with each flag, and any value after it, as the page calls them."""
    message = message.replace("with 'read --plot'", "under “Raw curves”")
    pieces, end = [], 0
    for found in _MENTION.finditer(message):
        flag = found["flag"]
        if option := _BY_FLAG.get(flag):
            value = _value(option, message, found.end())
            pieces += [message[end : found.start("flag")], f"“{_setting(option, value)}”"]
            end = found.end() + (len(value) + 1 if value else 0)
        elif flag in _OTHERWISE:
            pieces += [message[end : found.start("flag")], _OTHERWISE[flag]]
            end = found.end()
    return "".join(pieces) + message[end:]


def remedies(message: str, options: Options) -> list[Remedy]:
    """Return a button for each option that a message recommends, unless it is in force."""
    offered = {}
    for found in _MENTION.finditer(message):
        if found["flag"] == "--exclude-point":
            remedy = _leave_out(message)
        elif found["flag"] == "--share":
            remedy = Remedy("Share less…", {"do": "show", "tab": "samples"})
        elif option := _BY_FLAG.get(found["flag"]):
            value = _value(option, message, found.end())
            remedy = _dropped(option) if found["drop"] else _applied(option, value, options)
        else:
            continue
        if remedy:
            offered[remedy.label] = remedy
    return list(offered.values())


def _value(option: Field, message: str, place: int) -> str:
    following = _VALUE.match(message, place)
    word = following[1] if following else ""
    column = option.keyword.endswith("column") and (word == "none" or word.isdecimal())
    return word if column or word in option.choices else ""


def _setting(option: Field, value: str) -> str:
    name = re.sub(r" \(.*", "", option.label)
    return f"{name}: {option.choices.get(value, value)}" if value else name


def _set(option: Field, label: str, value: str) -> Remedy:
    return Remedy(label, {"do": "option", "keyword": option.keyword, "value": value})


def _dropped(option: Field) -> Remedy:
    usual = next(iter(option.choices), "")
    return _set(option, _setting(option, usual or "Off"), "")


def _applied(option: Field, value: str, options: Options) -> Remedy | None:
    if option.keyword == "max_steps":
        steps = _MORE_STEPS * options.get("max_steps", SampleSettings.max_steps)
        return _set(option, f"Allow {steps} steps", str(steps))
    if option.form == "switch":
        return None if option.keyword in options else _set(option, _setting(option, "On"), "on")
    if value:
        in_force = option.shown(options) == value
        return None if in_force else _set(option, _setting(option, value), value)
    return Remedy(f"{_setting(option, '')}…", {"do": "focus", "keyword": option.keyword})


def _leave_out(message: str) -> Remedy | None:
    points = [int(number) for number in re.findall(r"\(point (\d+)\)", message)]
    label = f"Leave out point {points[0]}" if len(points) == 1 else f"Leave out these {len(points)}"
    return Remedy(label, {"do": "points", "points": points}) if points else None
