"""The colour of each profile in a figure of many, and the legend that goes with them."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.lines import Line2D

from aurora_nb.base.columns import as_numbers, in_order, merged_labels
from aurora_nb.plots.labels import literal
from aurora_nb.plots.marks import group_look
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.conditions import Column, group_of, leading_column

_MOST_KEYS = 12


@dataclass(frozen=True)
class Colours:
    """By label, each profile's ``entries`` and ``groups``; and the entries in their ``order``.

    Entries give the colours, which are ``graded`` if they are numbers. Groups give the markers.
    """

    entries: dict[str, str]
    order: list[str]
    groups: dict[str, str]
    graded: bool = False
    title: str = ""

    @classmethod
    def by_entry(cls, study: Collection, by: str | None) -> "Colours":
        """Give a colour to each entry of a column, or else to each profile."""
        entries = merged_labels([*study.entries(by).values()]) if by else [*study]
        order = in_order(entries) if by else entries
        return cls(dict(zip(study, entries, strict=True)), order, {})

    @classmethod
    def along(cls, study: Collection, by: str | None) -> "Colours":
        """Grade the colours along a column of numbers; by default the temperature or the like."""
        if by and as_numbers([*study.entries(by).values()]) is None:
            return cls.by_entry(study, by)
        if (column := Column.of(study, by) if by else leading_column(study)) is None:
            return cls.by_entry(study, None)
        entries = {label: f"{x:g}".replace("-", "−") for label, x in column.values.items()}
        groups = {label: group for label, run in study.items() if (group := group_of(run))}
        order = dict.fromkeys(entries[k] for k in sorted(entries, key=column.values.__getitem__))
        return cls(entries, [*order], groups, True, column.label)

    @property
    def labels(self) -> list[str]:
        """The profiles, in the order of their groups and colours."""
        places = {entry: place for place, entry in enumerate(self.order)}
        return sorted(self.entries, key=lambda k: (self.groups.get(k, ""), places[self.entries[k]]))

    def look(self, label: str) -> dict[str, Any]:
        """Return a profile's colour and marker."""
        look = self._look(self.order.index(self.entries[label]))
        return look | self._marker(self.groups[label]) if self.groups else look

    def _look(self, index: int) -> dict[str, Any]:
        if len(self.order) <= 7 and not self.graded:
            return group_look(index)
        colour = mpl.colormaps["viridis"](0.85 * index / max(len(self.order) - 1, 1))
        marker = "o" if self.groups else "os^Dv"[index % 5]
        return {"color": colour, "mfc": colour, "marker": marker}

    def _marker(self, group: str) -> dict[str, Any]:
        return {"marker": group_look(in_order(self.groups.values()).index(group))["marker"]}

    def keys(self, shown: list[str] | None = None) -> list[Line2D]:
        """Return a legend's keys, for the ``shown`` profiles. Of many, some stand for the rest."""
        there = {self.entries[label] for label in shown or self.entries}
        places = [place for place, entry in enumerate(self.order) if entry in there]
        some = np.unique(np.linspace(0, len(places) - 1, _MOST_KEYS).round().astype(int))
        keys = [(self.order[places[k]] or "No entry", self._look(places[k])) for k in some]
        for group in in_order(self.groups.values()):
            keys.append((group, {"color": "black", "ls": "none", **self._marker(group)}))
        return [Line2D([], [], ms=3, label=literal(text, 22), **look) for text, look in keys]
