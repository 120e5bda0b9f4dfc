"""What one ensemble needs to sample one profile: a start, proposals and a way to advance."""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.result import Fit
from aurora_nb.uncertainty.adaptation import adapt, scout
from aurora_nb.uncertainty.density import LogPosterior, Priors
from aurora_nb.uncertainty.diagnostics import WALKERS
from aurora_nb.uncertainty.shapes import Proposal, Shape
from aurora_nb.uncertainty.start import scatter_walkers
from aurora_nb.uncertainty.straightening import Straightened


class Target(Straightened):
    """A fit's posterior, with its other ``modes``. Each thread needs its own."""

    def __init__(self, fit: Fit, priors: Priors, modes: Sequence[Floats]) -> None:
        self._log_posterior = LogPosterior(fit, priors)
        super().__init__(fit, self._log_posterior)
        self._fit, self._priors, self._modes = fit, priors, modes
        self._scouted: list[Shape] | None = None

    @property
    def rejected(self) -> int:
        """How many samples a term had no value at."""
        return self._log_posterior.rejected

    def start(self, random: np.random.RandomState) -> tuple[Floats, Floats]:
        """Return the walkers' first step, and its log-probabilities."""
        return scatter_walkers(self._fit, self._priors, self.density, WALKERS, random)

    def adapted(self, past: Floats, random: np.random.RandomState) -> Proposal:
        """Return the proposal that suits these past points."""
        if self._scouted is None:
            self._scouted = scout(self._fit, self._priors, self, self._modes, random)
        names = self._fit.model.free_names
        along = names.index("tau_q") if "tau_q" in names else 0
        return adapt(self.seen(past), self._scouted, along)
