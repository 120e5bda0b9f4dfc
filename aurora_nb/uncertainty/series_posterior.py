"""The chains of a series, and each member's view of them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError
from aurora_nb.base.notices import UNUSABLE, Notice, gathered, ranked
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.uncertainty import verdicts
from aurora_nb.uncertainty.chains import Chains, Membership
from aurora_nb.uncertainty.diagnostics import Diagnostics
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_limits import shared_limits


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeriesPosterior(Chains):
    """Samples around the joint fit of a series. Printing it gives a table.

    ``interval``, ``median``, ``limit`` and ``draws`` take what all the profiles share. What a
    group shares is found in ``groups``, and all else in ``members``. The other attributes are
    those of a :class:`Posterior`.
    """

    fit: SeriesFit
    #: By label: the warnings on each member's own result.
    member_warnings: Mapping[str, tuple[Notice, ...]] = field(default_factory=dict)

    @property
    def result(self) -> "Posterior | SeriesPosterior":
        """What a user gets: the series, or the posterior of a profile that stands alone."""
        return self.first if self.fit.is_alone else self

    @property
    def groups(self) -> dict[str, "SeriesPosterior"]:
        """Each group as a series of its own, by name; none unless values are shared by group."""
        return {name: self._group(part) for name, part in self.fit.groups.items()}

    def part_of(self, label: str) -> "SeriesPosterior":
        return self._group(self.fit.part_of(label)) if self.fit.groups else self

    def _group(self, part: SeriesFit) -> "SeriesPosterior":
        names = {
            part.name_of(name, label): self.fit.name_of(name, label)
            for label, fit in part.members.items()
            for name in fit.model.free_names
        }
        first = self.fit.free_names.index(names[part.free_names[0]])
        own = {label: self.member_warnings[label] for label in part.members}
        return replace(
            self,
            fit=part,
            chain=self.chain[:, :, first : first + len(names)],
            diagnostics=self._diagnostics_of(names),
            member_warnings=own,
            warnings=ranked([*verdicts.convergence(self), *part.findings, *gathered(own)]),
        )

    def _diagnostics_of(self, names: Mapping[str, str]) -> Diagnostics:
        """Return those of some coordinates. ``names`` maps their new names to the series'."""
        own = {
            kind: {new: getattr(self.diagnostics, kind)[old] for new, old in names.items()}
            for kind in ("autocorrelation_time", "ess", "r_hat")
        }
        return replace(self.diagnostics, **own)  # type: ignore[arg-type]

    @property
    def members(self) -> Mapping[str, Posterior]:
        """Each profile's posterior, by label. It is made when it is asked for."""
        return _Members(self)

    by_label = members

    @property
    def names(self) -> tuple[str, ...]:
        """The shared parameters, and the quantities that follow from them alone."""
        return tuple(self.fit.parameters)

    @cached_property
    def first(self) -> Posterior:
        """The first member, which stands for all in what they share."""
        return self.members[next(iter(self.members))]

    def _shared(self, name: str) -> Posterior:
        for group, part in self.fit.groups.items():
            if name in part.parameters:
                raise ParameterError(
                    f"{name} is shared only within each group; take it from groups[{group!r}]"
                )
        if name not in self.names and self.first.has(name):
            label = next(iter(self.members))
            raise ParameterError(f"{name} is not shared; each has its own, as members[{label!r}]")
        return self.first

    def draws(self, name: str) -> Floats:
        """Return a shared quantity's draws as (walker, step), after burn-in."""
        return self._shared(name).draws(name)

    def median(self, name: str) -> float:
        """Return a shared quantity's posterior median."""
        return self._shared(name).median(name)

    def limit(self, name: str, probability: float | None = None) -> str | None:
        """As :meth:`Posterior.limit`, for a shared quantity."""
        return self._shared(name).limit(name, probability)

    def interval(
        self, name: str, probability: float | None = None, kind: str | None = None
    ) -> tuple[float, float]:
        """As :meth:`Posterior.interval`, for a shared quantity."""
        return self._shared(name).interval(name, probability, kind)

    @cached_property
    def memberships(self) -> dict[str, Membership]:
        """What the members of each part know of the series, by the name of their group."""
        found = {}
        for part in () if self.fit.is_alone else self.fit.parts:
            key = hashlib.sha256(self.log_prob.tobytes() + part.group.encode())
            about = (
                len(part.members),
                tuple(part.parameters),
                self.converged,
                part.power,
                part.group,
            )
            members = () if part.is_outdated else map(self._bare, part.members)
            found[part.group] = Membership(
                key.hexdigest()[:16], *about, shared_limits(part, members)
            )
        return found

    def _bare(self, label: str) -> Posterior:
        """Return a member's draws, without what only the whole series can tell."""
        fit = self.fit.members[label]
        names = {name: self.fit.name_of(name, label) for name in fit.model.free_names}
        return Posterior(
            fit=fit,
            settings=self.settings,
            chain=self.chain[:, :, self.fit.columns[label]],
            log_prob=self.log_prob,
            diagnostics=self._diagnostics_of(names),
            finished=self.finished,
            rejected=self.rejected,
            metadata={**fit.profile.metadata, **self.metadata, **self.fit.metadata.get(label, {})},
            methods=self.methods,
            draw_motions=self.draw_motions,
        )

    def _member(self, label: str) -> Posterior:
        # What spoils the shared values spoils every member.
        of_series = [*verdicts.convergence(self), *self.fit.findings]
        spoilt = [*of_series, *(n for n in self.warnings if n.level == UNUSABLE)]
        warnings = self.member_warnings.get(label, ())
        codes = {notice.code for notice in warnings}
        return replace(
            self._bare(label),
            warnings=ranked(
                [*warnings, *(n for n in dict.fromkeys(spoilt) if n.code not in codes)]
            ),
            series=self.memberships.get(self.fit.part_of(label).group),
        )

    def assessed(self, mapper: Callable = map) -> "SeriesPosterior":
        """Return the series with its warnings, and those of its members."""
        labels = list(self.fit.members)
        found = mapper(lambda label: verdicts.about_draws(self._member(label)), labels)
        own = dict(zip(labels, found, strict=True))
        warnings = ranked([*verdicts.convergence(self), *self.fit.findings, *gathered(own)])
        return replace(self, warnings=warnings, member_warnings=own)

    def summary(self, probability: float | None = None, kind: str | None = None) -> dict[str, Any]:
        """Return what ``aurora-nb series --json`` prints."""
        members = {label: run.summary(probability, kind) for label, run in self.members.items()}

        def shared(part: SeriesFit) -> dict[str, Any]:
            first = members[next(iter(part.members))]["parameters"]
            return {"parameters": {name: first[name] for name in part.parameters}}

        summary = self.fit.summary() | shared(self.fit)
        for name, part in self.fit.groups.items():
            summary["groups"][name] |= shared(part)
        interval = self.settings.interval(probability, kind)
        return summary | self._run_summary(*interval) | {"members": members}


class _Members(Mapping[str, Posterior]):
    """A member's draws take some 20 MB, so a long series cannot keep them all."""

    def __init__(self, series: SeriesPosterior) -> None:
        self._series = series

    def __getitem__(self, label: str) -> Posterior:
        return self._series._member(label)

    def __iter__(self) -> Iterator[str]:
        return iter(self._series.fit.members)

    def __len__(self) -> int:
        return len(self._series.fit.members)

    def __repr__(self) -> str:
        return f"members: {', '.join(map(repr, self))}"
