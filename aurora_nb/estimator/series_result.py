"""The joint optimum of one profile or many, and the map from its coordinates to each one's.

Everything after the fit works on this, so a profile that stands alone is a series of one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import Notice, Verdicts, gathered
from aurora_nb.base.summaries import Summarised, verdict_keys, warning_lists
from aurora_nb.estimator.result import Fit, parameter_rows, relative_rms
from aurora_nb.estimator.spread import linearised_covariance
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.laws import Law, Laws


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeriesFit(Verdicts, Summarised):
    """The joint optimum of several profiles. Printing it gives a table.

    Attributes
    ----------
    members
        Each profile's :class:`Fit`, at the shared values, by its label.
    share
        What they were asked to have in common, within each group.
    by, group_of
        The column that names the groups, and each profile's group by its label; if there are any.
    metadata
        By label, the notes on each profile.
    rivals
        By group, the shared coordinates of any other minima, in rows.
    findings
        The warnings that only the joint fit can give.
    """

    members: Mapping[str, Fit]
    share: tuple[str, ...] = ()
    by: str | None = None
    group_of: Mapping[str, str] = field(default_factory=dict)
    metadata: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    rivals: Mapping[str, Floats] = field(default_factory=dict)
    findings: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, fit: "Fit | SeriesFit") -> "SeriesFit":
        """Return any fit as a joint one."""
        if not isinstance(fit, Fit | SeriesFit):
            raise SettingsError("this takes the result of fit(profile) or fit_series(profiles)")
        return cls(members={fit.profile.name: fit}) if isinstance(fit, Fit) else fit

    @property
    def is_alone(self) -> bool:
        """Whether it is one profile that was fitted by itself, and is shown and stored as such."""
        return len(self.members) == 1 and not self.group_of

    @property
    def fits(self) -> list[Fit]:
        """The members."""
        return list(self.members.values())

    @property
    def first(self) -> Fit:
        """The first member, which stands for all in what they share."""
        return next(iter(self.members.values()))

    def with_fits(self, fits: Sequence[Fit]) -> "SeriesFit":
        """Return it with these in the place of its members."""
        return replace(self, members=dict(zip(self.members, fits, strict=True)))

    @cached_property
    def groups(self) -> dict[str, "SeriesFit"]:
        """If there are several groups: each as a series of its own. Nothing is common to them."""
        names = dict.fromkeys(self.group_of.values())
        return {name: self._only(name) for name in names} if len(names) > 1 else {}

    def _only(self, group: str) -> "SeriesFit":
        members = {k: fit for k, fit in self.members.items() if self.group_of[k] == group}
        return replace(self, members=members, group_of=dict.fromkeys(members, group))

    @property
    def group(self) -> str:
        """Its name, if it is one group of a series."""
        return "" if self.groups else next(iter(self.group_of.values()), "")

    @property
    def parts(self) -> list["SeriesFit"]:
        """The sets of profiles that have values in common: the groups, or else the whole series."""
        return list(self.groups.values()) or [self]

    def part_of(self, label: str) -> "SeriesFit":
        """Return the part that holds a member."""
        return self.groups[self.group_of[label]] if self.groups else self

    @cached_property
    def shared(self) -> tuple[str, ...]:
        """The free parameters that all the members have in common."""
        return () if self.groups else tuple(self.first.model.shared(self.share))

    @property
    def laws(self) -> tuple[Law, ...]:
        """The laws that were fitted, in any group."""
        terms = (term for fit in self.fits for term in fit.model.each(Laws))
        return max((term.laws for term in terms), key=len, default=())

    @cached_property
    def power(self) -> float:
        """The power of a part's likelihood at which the shared intervals have their true width.

        A profile's say in the shared values goes with its own height and noise level, and both are
        noisy estimates. That scatters the shared values more than the likelihood shows, however
        many profiles there are. The power is the likelihood's curvature over its slope's variance.
        """
        if not (pooled := 1 - 1 / len(self.fits) if self.shared else 0.0):
            return 1.0
        noise = np.mean([0.0 if f.assumed_noise.exact else 4 / max(f.dof, 8) for f in self.fits])
        heights = 0.0
        if "c_hn" in {*self.first.model.free_names} - {*self.shared}:
            squares = 0.0
            for fit in self.fits:
                held = replace(fit, model=fit.model.fixing(fit.coordinates, self.shared))
                place = held.model.free_names.index("c_hn")
                squares += fit.parameters["c_hn"] ** 2 / linearised_covariance(held)[place, place]
            heights = len(self.fits) / max(squares, 2 * len(self.fits))
        return float((1 - pooled * noise) * (1 - pooled * heights))

    @cached_property
    def glossary(self) -> Glossary:
        """The symbol and the unit of each quantity that any member has."""
        return Glossary.joined(fit.glossary for fit in self.fits)

    @property
    def name(self) -> str:
        """What to call it."""
        if self.is_alone:
            return self.first.profile.name
        return f"the group {self.group}" if self.group else f"Series of {len(self.fits)} profiles"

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
        first, each = self.first.settings, [fit.settings for fit in self.fits]
        points = [n for n in first.exclude_points if all(n in own.exclude_points for own in each)]
        alike = (
            name for name, x in first.fixed.items() if all(own.fixed.get(name) == x for own in each)
        )
        fixed = {name: first.fixed[name] for name in alike if name not in first.laws}
        return replace(first, exclude_points=points, fixed=fixed)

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
        if self.is_alone:
            return fit.parameters
        common = {*self.shared, *(n for n in model.names if self._is_fixed_alike(n))}
        own = [name not in common for name in model.names]
        moved = model.values(np.where(own, np.nan, fit.coordinates))
        return {name: value for name, value in fit.parameters.items() if not np.isnan(moved[name])}

    def _is_fixed_alike(self, name: str) -> bool:
        (low, high), *others = (fit.model.ranges.get(name, (0, 1)) for fit in self.fits)
        return low == high and all(own == (low, high) for own in others)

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
        """Return the series' name for a parameter of a member. Those of one name are one."""
        part = self.part_of(label)
        if name not in part.shared and not self.is_alone:
            return f"{name}[{label}]"
        return f"{name}[{part.group}]" if self.groups else name

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """What is sampled for each of ``free_names``, such as ``sin2_phi`` or ``c_hn[day 7]``."""
        parts = (name.partition("[") for name in self.free_names)
        names = {n: fit.model.rows[n].coordinate for fit in self.fits for n in fit.model.names}
        return tuple(names[name] + bracket + whose for name, bracket, whose in parts)

    def summary(self) -> dict[str, Any]:
        """Return the optimum, ready for JSON."""
        return {
            **verdict_keys(self.warnings, self.converged),
            "name": self.name,
            "shared": list(self.shared),
            "parameters": parameter_rows(self.parameters, self.first),
            "laws": {law.parameter: law.summary() for law in self.laws},
            "by": self.by if self.groups else None,
            "groups": {
                name: {
                    "members": list(part.members),
                    "parameters": parameter_rows(part.parameters, part.first),
                }
                for name, part in self.groups.items()
            },
            "rms": relative_rms(*self.fits),
            "peaks": self.peaks,
            "converged": self.converged,
            **warning_lists(self.warnings),
            "members": {label: fit.summary() for label, fit in self.members.items()},
            "version": self.version,
            "model_version": self.model_version,
        }
