"""The chains of a series, and each member's view of them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError
from aurora_nb.base.notices import UNUSABLE, Notice, ranked
from aurora_nb.estimator.series.result import SeriesFit, gathered
from aurora_nb.uncertainty import verdicts
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Membership, Posterior
from aurora_nb.uncertainty.series.blocks import likelihood_weight


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeriesPosterior(Chains):
    """Samples around the joint fit of a series. Printing it gives a table.

    ``interval``, ``median``, ``limit`` and ``draws`` take what is shared. All else is found in
    ``members``. The other attributes are those of a :class:`Posterior`.
    """

    fit: SeriesFit
    #: By label: the warnings on each member's own result.
    member_warnings: Mapping[str, tuple[Notice, ...]] = field(default_factory=dict)
    #: That of the likelihood. If an earlier archive lacks it, it is worked out again.
    power: float | None = None

    @property
    def members(self) -> Mapping[str, Posterior]:
        """Each profile's posterior, by label. It is made when it is asked for."""
        return _Members(self)

    @property
    def names(self) -> tuple[str, ...]:
        """The shared parameters, and the quantities that follow from them alone."""
        return tuple(self.fit.parameters)

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The sampled coordinates, such as ``tau_q`` and ``c_hn[day 7]``."""
        names = {}
        for label, fit in self.fit.members.items():
            own = [
                c
                for c, free in zip(fit.model.coordinate_names, fit.model.free, strict=True)
                if free
            ]
            for column, name in zip(self.fit.columns[label], own, strict=True):
                names[column] = name if column < len(self.fit.shared) else f"{name}[{label}]"
        return tuple(names[column] for column in sorted(names))

    @cached_property
    def first(self) -> Posterior:
        """The first member, which stands for all in what they share."""
        return next(iter(self.members.values()))

    def _shared(self, name: str) -> Posterior:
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
    def membership(self) -> Membership:
        """What each member knows of the series."""
        key = hashlib.sha256(self.log_prob.tobytes()).hexdigest()[:16]
        power = likelihood_weight(self.fit) if self.power is None else self.power
        return Membership(key, len(self.fit.members), self.names, self.converged, power)

    def _member(self, label: str) -> Posterior:
        fit, found = self.fit.members[label], self.diagnostics
        own = {
            part: {
                n: getattr(found, part)[self.fit.name_of(n, label)] for n in fit.model.free_names
            }
            for part in ("autocorrelation_time", "ess", "r_hat")
        }
        # What spoils the shared values spoils every member.
        spoilt = [n for n in self.warnings if n.level == UNUSABLE or n in self.fit.findings]
        warnings = self.member_warnings.get(label, ())
        codes = {notice.code for notice in warnings}
        return Posterior(
            fit=fit,
            settings=self.settings,
            chain=self.chain[:, :, self.fit.columns[label]],
            log_prob=self.log_prob,
            diagnostics=replace(found, **own),  # type: ignore[arg-type]
            finished=self.finished,
            rejected=self.rejected,
            metadata={**fit.profile.metadata, **self.metadata, **self.fit.metadata[label]},
            warnings=ranked([*warnings, *(n for n in spoilt if n.code not in codes)]),
            series=self.membership,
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
        first = next(iter(members.values()))
        return (
            self.fit.summary()
            | {"parameters": {name: first["parameters"][name] for name in self.names}}
            | self._run_summary(*self.settings.interval(probability, kind))
            | {"members": members}
        )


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
