"""What the posteriors of one profile and of a series have in common."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, Self, TypeVar

from aurora_nb.base import checks
from aurora_nb.base.advice import Message, Name
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.base.notices import Notice, Verdicts
from aurora_nb.base.summaries import Summarised, verdict_keys, warning_lists
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.settings import SampleSettings
from aurora_nb.uncertainty import motions
from aurora_nb.uncertainty.diagnostics import Diagnostics
from aurora_nb.uncertainty.motions import Motions


@dataclass(frozen=True)
class Membership:
    """The series behind a member. Members with one ``key`` have draws that go together.

    ``power`` is that of the series' likelihood, and ``limits`` are those that shared values have
    from the bounds of any member.
    If values are shared only within groups, all this concerns the member's own ``group``.
    """

    key: str
    count: int
    shared: tuple[str, ...]
    converged: bool
    power: float = field(default=1.0, compare=False)
    group: str = ""
    limits: Mapping[str, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Chains(Verdicts, Summarised):
    """A sampling run. :class:`Posterior` describes the attributes."""

    fit: Any
    settings: SampleSettings
    chain: Floats
    log_prob: Floats
    diagnostics: Diagnostics
    finished: bool = True
    rejected: int = 0
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    methods: tuple[str, ...] = ()
    #: What gives the samples their draws of f.
    draw_motions: Callable[..., Motions] = motions.draw_motions

    @property
    def by_label(self) -> Mapping[str, Any]:
        """The posterior of each profile, whether there is one or many."""
        raise NotImplementedError

    def member(self, label: str) -> Any:
        """Return the posterior of the member of a series that a user named."""
        if SeriesFit.of(self.fit).is_alone:
            raise SettingsError("this is no series, so drop " + Name("member"))
        return self.by_label[checks.choice((Message(Name("member"))), label, list(self.by_label))]

    def part_of(self, label: str) -> Self:
        """Return the run of those profiles that have values in common with this one."""
        return self

    @property
    def memberships(self) -> dict[str, Membership]:
        """What the profiles of each group know of their series, if they are of one."""
        raise NotImplementedError

    @property
    def glossary(self) -> Glossary:
        """The symbol and the unit of each quantity."""
        return self.fit.glossary

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The sampled coordinates, such as ``sin2_phi`` and ``c_hn[day 7]``."""
        return SeriesFit.of(self.fit).coordinate_names

    @property
    def steps(self) -> int:
        """The length of the chains, burn-in included."""
        return self.chain.shape[1]

    @property
    def converged(self) -> bool:
        """Whether the run ended, and passed every convergence check."""
        passed = not self.diagnostics.shortfalls(self.steps, self.settings.ess)
        return self.finished and self.fit.converged and passed

    def _run_summary(self, probability: float, kind: str) -> dict[str, Any]:
        diagnostics, (walkers, steps) = self.diagnostics, self.log_prob.shape
        return {
            **verdict_keys(self.warnings, self.converged),
            "interval": {"probability": probability, "kind": kind},
            "converged": self.converged,
            "finished": self.finished,
            "metadata": dict(self.metadata),
            **warning_lists(self.warnings),
            "sampling": {
                "seed": self.settings.seed,
                "walkers": walkers,
                "steps": steps,
                "burn_in": diagnostics.burn_in,
                "ess": diagnostics.least_ess,
                "autocorrelation_time": diagnostics.longest_time,
                "r_hat": diagnostics.worst_r_hat,
                "acceptance": diagnostics.acceptance,
                "rejected": self.rejected,
                "field_error": self.settings.field_error,
                "priors": {name: list(prior) for name, prior in self.settings.priors.items()},
            },
        }

    # These two only spare the user an import. The work is done in later layers.
    def save(
        self,
        path: str | os.PathLike[str],
        *,
        metadata: Mapping[str, Any] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write an HDF5 archive, with any further ``metadata`` as text.

        An existing file is replaced only with ``overwrite``.
        """
        notes = {**self.metadata, **checked_metadata(metadata)}
        run = replace(self, metadata=notes) if metadata else self
        import_module("aurora_nb.runs.archiving").save(run, path, overwrite)

    def to_arviz(self) -> Any:
        """Return the draws as ArviZ's ``InferenceData`` (0.23) or ``DataTree`` (1.x)."""
        return import_module("aurora_nb.io.arviz_adapter").to_arviz(self)


Result = TypeVar("Result", bound=Chains)
