"""What the posteriors of one profile and of a series have in common."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from aurora_nb.base.arrays import Floats
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.base.notices import Notice, Verdicts
from aurora_nb.base.summaries import Summarised, verdict_keys, warning_lists
from aurora_nb.model.settings import SampleSettings
from aurora_nb.uncertainty.diagnostics import Diagnostics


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

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The sampled coordinates."""
        raise NotImplementedError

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
        from aurora_nb.io.archive import save

        notes = {**self.metadata, **checked_metadata(metadata)}
        save(replace(self, metadata=notes) if metadata else self, path, overwrite=overwrite)

    def to_arviz(self) -> Any:
        """Return the draws as ArviZ's ``InferenceData`` (0.23) or ``DataTree`` (1.x)."""
        from aurora_nb.io.arviz_adapter import to_arviz

        return to_arviz(self)
