"""A message's remedies as the page gives them: by the names of their controls, and as buttons."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aurora_nb.app.fields import FIELDS, READING, Options, as_typed, shown
from aurora_nb.base.advice import Drop, Message, Name, Remedy, Run, Use
from aurora_nb.base.look import Look
from aurora_nb.base.options import Option
from aurora_nb.model.laws import VFT
from aurora_nb.model.plan_settings import PlanSettings
from aurora_nb.model.registry import AGENTS
from aurora_nb.model.settings import SampleSettings

#: What the page has in the place of a command, or of an option without a control.
_OTHERWISE = {
    "exclude": "a drag over it",
    "exclude_points": "a click",
    "share": "the boxes under “All samples”",
    "trend": "another “Trend”",
    "member": "the budget command, at a terminal",
    "models": "“Models”",
    "budget": "“Error budget”",
    "plan": "“Plan”",
    "resume": "“Run it to the end”",
    "read --plot": "“Raw curves”",
}
_AS_AGENT = dict(
    zip(AGENTS, ("Fit as a paramagnetic ion", "Fit as iron oxide particles"), strict=True)
)
_MORE_STEPS = 4


@dataclass(frozen=True)
class Button:
    """A button, and the action that it sends. ``focus`` leads to a control for the user to fill."""

    label: str
    action: dict[str, Any]

    @property
    def is_general(self) -> bool:
        """Whether it makes sense without saying of which sample."""
        return self.action.get("keyword") not in READING and self.action["do"] != "points"


def in_controls(remedy: Remedy) -> str:
    """Word a remedy as the page calls it."""
    if ends := _range_of(remedy):
        return "leave out {:g} to {:g} MHz".format(*ends)
    if remedy.name in _OTHERWISE:
        return _OTHERWISE[remedy.name]
    if isinstance(remedy, Run):
        return f"the command “aurora-nb {remedy.name}”"
    if option := (Look.declared | PlanSettings.declared | FIELDS).get(remedy.name):
        return f"“{_setting(option, _typed(remedy, option))}”"
    return f"“{remedy.name.replace('_', ' ')}”"


def _range_of(remedy: Remedy) -> tuple[float, float] | None:
    """Return the frequencies that a remedy leaves out, if they are one range."""
    match remedy:
        case Use("exclude", [(low, high)]):
            return low, high
    return None


def worded(message: str) -> str:
    """Return a message in the page's words."""
    return Message(message).worded(in_controls)


def buttons(message: str, options: Options) -> list[Button]:
    """Return a button for each remedy that the page can apply, unless it is in force."""
    offered = (_button(remedy, options) for remedy in Message(message).remedies)
    return list({button.label: button for button in offered if button}.values())


def _button(remedy: Remedy, options: Options) -> Button | None:
    if remedy == Run("resume"):
        return Button("Run it to the end", {"do": "repeat"})
    if remedy == Run("models"):
        return Button("Rank the models", {"do": "show", "tab": "models"})
    if remedy == Run("plan"):
        return Button("Plan the next measurement", {"do": "show", "tab": "plan"})
    if remedy.name == "share":
        return Button("Share less…", {"do": "show", "tab": "samples"})
    if remedy.name == "trend":
        title = "a VFT" if remedy.value == VFT else "an Arrhenius"
        return Button(f"Fit {title} law", {"do": "law", "value": remedy.value})
    if remedy.name == "exclude_points" and (points := remedy.value):
        which = f"point {points[0]}" if len(points) == 1 else f"these {len(points)}"
        return Button(f"Leave out {which}", {"do": "points", "points": list(points)})
    if ends := _range_of(remedy):
        label = "Leave out {:g} to {:g} MHz".format(*ends)
        return Button(label, {"do": "frequencies", "value": as_typed(ends)})
    if (option := FIELDS.get(remedy.name)) is None or isinstance(remedy, Name):
        return None
    if isinstance(remedy, Drop):
        cleared = "Off" if option.value.item is bool else "Automatic"
        default = next(iter(option.value.menu().values()), cleared)
        return _set(option, _setting(option, default), "")
    if isinstance(remedy.value, Mapping):
        value, held = as_typed(remedy.value), options.get(option.keyword, {})
        in_force = value == as_typed({name: held.get(name) for name in remedy.value})
        action = {"do": "amend", "keyword": option.keyword, "value": value}
        return None if in_force else Button(_setting(option, value), action)
    if option.keyword == "max_steps":
        steps = _MORE_STEPS * options.get("max_steps", SampleSettings.max_steps)
        return _set(option, f"Allow {steps} steps", str(steps))
    if option.value.default is False:
        return None if option.keyword in options else _set(option, _setting(option, "On"), "on")
    if value := _typed(remedy, option):
        in_force = shown(option, options) == value
        label = _AS_AGENT.get(value) or _setting(option, value)
        return None if in_force else _set(option, label, value)
    return Button(f"{_setting(option, '')}…", {"do": "focus", "keyword": option.keyword})


def _typed(remedy: Remedy, option: Option) -> str:
    """Return a remedy's value as its control would hold it."""
    return "" if remedy.value is None or option.value.default is False else as_typed(remedy.value)


def _setting(option: Option, value: str) -> str:
    name = re.sub(r" \(.*", "", option.label)
    return f"{name}: {option.value.menu().get(value, value)}" if value else name


def _set(option: Option, label: str, value: str) -> Button:
    return Button(label, {"do": "option", "keyword": option.keyword, "value": value})
