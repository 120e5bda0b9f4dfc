"""The joint optimum of a series."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.notices import Notice, Verdicts, named
from aurora_nb.base.summaries import Summarised, verdict_keys, warning_lists
from aurora_nb.estimator.result import Fit, parameter_rows
from aurora_nb.model.settings import FitSettings

#: Of one kind of warning, so many different findings are given in full.
MOST_FINDINGS = 6


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeriesFit(Verdicts, Summarised):
    """The joint optimum of several profiles. Printing it gives a table.

    Attributes
    ----------
    members
        Each profile's :class:`Fit`, at the shared values, by its label.
    share, shared
        What they were asked to have in common, and the free parameters that they all have so.
    metadata
        By label, the notes on each profile.
    rivals
        The shared coordinates of any other minima, in rows.
    findings
        The warnings that only the joint fit can give.
    by, groups
        If values are shared only within groups: the column that names them, and each group as a
        series of its own, whose ``group`` is its name. Nothing is then common to all.
    """

    members: Mapping[str, Fit]
    share: tuple[str, ...]
    shared: tuple[str, ...]
    metadata: Mapping[str, Mapping[str, str]]
    rivals: Floats
    findings: tuple[Notice, ...]
    by: str | None = None
    groups: Mapping[str, "SeriesFit"] = field(default_factory=dict)
    group: str = ""

    @property
    def parts(self) -> list["SeriesFit"]:
        """The sets of profiles that have values in common: the groups, or else the whole series."""
        return list(self.groups.values()) or [self]

    def part_of(self, label: str) -> "SeriesFit":
        """Return the part that holds a member."""
        return next(part for part in self.parts if label in part.members)

    @property
    def first(self) -> Fit:
        """The first member, which stands for all in what they share."""
        return next(iter(self.members.values()))

    @property
    def version(self) -> str:
        """Of the aurora-nb that made the fit."""
        return self.first.version

    @property
    def model_version(self) -> int:
        """Of that release's model."""
        return self.first.model_version

    @property
    def is_outdated(self) -> bool:
        """As :attr:`Fit.is_outdated`."""
        return self.first.is_outdated

    @property
    def settings(self) -> FitSettings:
        """The options that hold for every member."""
        each = [fit.settings.exclude_points for fit in self.members.values()]
        common = [point for point in each[0] if all(point in points for points in each)]
        return replace(self.first.settings, exclude_points=common)

    @property
    def peaks(self) -> str:
        """The joint test's verdict: ``"resolved"``, ``"unresolved"`` or ``"absent"``.

        Each group has its own test, and this is the first of these that any group has.
        """
        found = {fit.peaks for fit in self.members.values()}
        return next(word for word in ("resolved", "unresolved", "absent") if word in found)

    @property
    def has_peaks(self) -> bool:
        """Whether the model includes the peaks, in any group."""
        return any(fit.has_peaks for fit in self.members.values())

    @property
    def converged(self) -> bool:
        """Whether the estimator reached its stopping rule."""
        return all(fit.converged for fit in self.members.values())

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """What a reader should know, of the series and of its members."""
        return (*self.findings, *gathered({k: fit.warnings for k, fit in self.members.items()}))

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The shared optimum by name, with the quantities that follow from it alone."""
        if self.groups:
            return {}
        fit, model = self.first, self.first.model
        own = model.free & [name not in self.shared for name in model.ranges]
        moved = model.values(np.where(own, np.nan, fit.coordinates))
        return {name: value for name, value in fit.parameters.items() if not np.isnan(moved[name])}

    @cached_property
    def columns(self) -> dict[str, Ints]:
        """By label: where a member's free coordinates lie among those of the series."""
        place = {name: index for index, name in enumerate(self.free_names)}
        return {
            label: np.array([place[self.name_of(n, label)] for n in fit.model.free_names], int)
            for label, fit in self.members.items()
        }

    @cached_property
    def free_names(self) -> list[str]:
        """The sampled parameters, part by part: those that it shares, then each member's own."""
        names = []
        for part in self.parts:
            names += [self.name_of(name, next(iter(part.members))) for name in part.shared]
            for label, fit in part.members.items():
                names += [self.name_of(name, label) for name in fit.model.free_names]
        return list(dict.fromkeys(names))

    def name_of(self, name: str, label: str) -> str:
        """Return the series' name for a parameter of a member."""
        part = self.part_of(label)
        if name not in part.shared:
            return f"{name}[{label}]"
        return f"{name}[{part.group}]" if self.groups else name

    def summary(self) -> dict[str, Any]:
        """Return the optimum, ready for JSON."""
        return {
            **verdict_keys(self.warnings, self.converged),
            "name": f"Series of {len(self.members)} profiles",
            "shared": list(self.shared),
            "parameters": parameter_rows(self.parameters, self.first),
            "by": self.by if self.groups else None,
            "groups": {
                name: {
                    "members": list(part.members),
                    "parameters": parameter_rows(part.parameters, part.first),
                }
                for name, part in self.groups.items()
            },
            "peaks": self.peaks,
            "converged": self.converged,
            **warning_lists(self.warnings),
            "members": {label: fit.summary() for label, fit in self.members.items()},
            "version": self.version,
            "model_version": self.model_version,
        }


def gathered(by_member: Mapping[str, Sequence[Notice]]) -> Iterator[Notice]:
    """Give each finding once, and name the members that have it unless all have.

    One member's figures never stand for another's. The advice is given once for each kind.
    """
    found: dict[str, dict[str, dict[str, Notice]]] = defaultdict(lambda: defaultdict(dict))
    for label, notices in by_member.items():
        for notice in notices:
            found[notice.code][notice.finding].setdefault(label, notice)
    for code, by_finding in found.items():
        first, *others = by_finding.values()
        label, notice = next(iter(first.items()))
        text = notice.text
        if any(other != notice for other in first.values()):
            text = notice.finding + f" For {named(label)}: " + notice.advice
        yield Notice(code, text if len(first) == len(by_member) else f"{listed([*first])}: " + text)
        for group in others[: MOST_FINDINGS - 1]:
            yield Notice(code, f"{listed([*group])}: " + next(iter(group.values())).finding)
        if rest := [label for group in others[MOST_FINDINGS - 1 :] for label in group]:
            yield Notice(code, f"{listed(rest)}: The same kind of warning, with other figures.")


def listed(labels: Sequence[str]) -> str:
    """Name some members, and count the rest."""
    more = f" and {len(labels) - 6} more" if len(labels) > 6 else ""
    return ", ".join(map(named, labels[:6])) + more
