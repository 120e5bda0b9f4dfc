"""What the user has typed that is not in force: it was refused, or is still being tried."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from aurora_nb.app.fields import FIELDS, PLANNING, READING, parse
from aurora_nb.app.study import OF_A_PANEL, Study
from aurora_nb.app.view import FIGURE_TITLES, View
from aurora_nb.base.look import Look


@dataclass(frozen=True)
class Draft:
    """The text of a box, and ``why`` it was refused. ``control`` is the action that the box sends.

    One of a figure's dialog is of a ``figure``, a ``panel`` and a ``sample``. It has no ``why``
    until the figure has been drawn with it.
    """

    control: Mapping[str, Any]
    text: str
    why: str = ""
    figure: str = ""
    panel: str = ""
    sample: int = 0

    @property
    def key(self) -> str:
        """What tells its box from all others."""
        return json.dumps([self.control, self.figure, self.panel], sort_keys=True)

    def applied_to(self, study: Study) -> Study:
        """Return the study with this look. The font is that of all figures, a title one's own."""
        keyword, sample = self.control["keyword"], study.sample(self.sample)
        value = getattr(Look(**{keyword: parse(Look.declared[keyword], self.text)}), keyword)
        if keyword == "font":
            return replace(study, font=value)
        if keyword == "title" and self.figure in (*FIGURE_TITLES, "budget", "plan"):
            titles = {k: v for k, v in {**sample.titles, self.figure: value}.items() if v}
            return study.replacing(sample, replace(sample, titles=titles))
        return study.with_look(self.figure, self.panel, keyword, value)


def typed_in(action: Mapping[str, Any], view: View) -> Draft | None:
    """Return what an action brings from a box for text. A switch or a list shows what holds."""
    control = {name: each for name, each in action.items() if name != "value"}
    if action["do"] in ("option", "plan_option"):
        option = (FIELDS if action["do"] == "option" else PLANNING).get(action["keyword"])
        if not option or option.value.item is bool or option.value.menu():
            return None
        if action["do"] == "option" and action["keyword"] not in READING:
            control["sample"] = 0  # It is one box, whichever sample is shown.
    elif action["do"] == "look":
        panel = view.panel if action["keyword"] in OF_A_PANEL else ""
        return Draft(control, action["value"], "", view.figure, panel, view.sample)
    elif action["do"] not in ("plan_width", "against", "law_text"):
        return None
    return Draft(control, action["value"])
