"""The chains of a run, and the intervals that they give."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.base.notices import Notice, Verdicts
from aurora_nb.base.summaries import format_summary, verdict_keys, warning_lists
from aurora_nb.estimator.result import Fit
from aurora_nb.kernels.autocorrelation import integrated_time
from aurora_nb.model.curves import vector
from aurora_nb.model.parameters import QUANTITIES
from aurora_nb.model.settings import SampleSettings
from aurora_nb.uncertainty import intervals
from aurora_nb.uncertainty.bands import Bands, bands_of
from aurora_nb.uncertainty.diagnostics import Diagnostics, split_r_hat


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Posterior(Verdicts):
    """Samples around a fit. Printing it gives a table.

    Attributes
    ----------
    fit
        The point estimate, with its profile and bounds.
    settings
        The run's options, with the seed that was used.
    chain
        (walker, step, coordinate), burn-in included. ``coordinate_names`` names the last axis.
        The first half of the walkers is one ensemble, and the second half another.
    log_prob
        (walker, step).
    diagnostics
        Burn-in, autocorrelation times, effective sample sizes and R-hat.
    finished
        False for a run that was stopped before its end.
    metadata
        The user's own notes, as text.
    warnings
        Everything that a reader of the intervals should know, the fit's warnings included.
    """

    fit: Fit
    settings: SampleSettings
    chain: Floats
    log_prob: Floats
    diagnostics: Diagnostics
    finished: bool = True
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    _sorted: dict[str, Floats] = field(default_factory=dict, init=False)

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters and derived quantities that have draws."""
        return tuple(self.fit.parameters)

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The sampled coordinates: those that are not fixed."""
        return tuple(QUANTITIES[name].coordinate for name in self.fit.model.free_names)

    @property
    def steps(self) -> int:
        """The length of the chains, burn-in included."""
        return self.chain.shape[1]

    @property
    def converged(self) -> bool:
        """Whether the run ended, and passed every convergence check."""
        passed = not self.diagnostics.shortfalls(self.steps, self.settings.ess)
        return self.finished and self.fit.converged and passed

    @cached_property
    def coordinates(self) -> Floats:
        """(coordinate, walker, step) after burn-in: all of the model's, fixed ones too."""
        kept = self.chain[:, self.diagnostics.burn_in :]
        full = np.empty((len(self.fit.model.ranges), *kept.shape[:2]))
        full[:] = self.fit.coordinates[:, None, None]
        full[self.fit.model.free] = np.moveaxis(kept, 2, 0)
        return full

    @cached_property
    def _draws(self) -> Mapping[str, Floats]:
        return self.fit.model.values(self.coordinates)

    def draws(self, name: str) -> Floats:
        """Return a parameter's draws as (walker, step), after burn-in and unthinned."""
        if name not in self._draws:
            if name in list(QUANTITIES) and not self.fit.has_peaks:
                raise ParameterError(f"there is no {name}: the peaks are {self.fit.peaks}")
            raise ParameterError(f"no parameter {name!r}; there are {', '.join(self.names)}")
        return self._draws[name].copy()

    def sorted_draws(self, name: str) -> Floats:
        """Return a parameter's draws in rising order, read-only."""
        if name not in self._sorted:
            ordered = self.draws(name).ravel()
            ordered.sort()
            ordered.flags.writeable = False
            self._sorted[name] = ordered
        return self._sorted[name]

    def median(self, name: str) -> float:
        """Return a parameter's posterior median."""
        ordered = self.sorted_draws(name)
        return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2

    def limit(self, name: str, probability: float | None = None) -> str | None:
        """Say whether the data give only a limit, because the interval reaches a bound.

        Returns
        -------
        str or None
            ``"upper"`` if it reaches the lower bound, so that only an upper limit is measured;
            ``"lower"`` for the opposite; ``"both"``; or None for an ordinary interval.
        """
        ordered, ends = self.sorted_draws(name), self.fit.model.range_of(name)
        if ends is None or ordered[0] == ordered[-1]:
            return None
        to_coordinate = QUANTITIES[name].to_coordinate
        # The prior is flat in the coordinate, so that is where a bound shows.
        probability, _ = self.settings.interval(probability, None)
        reached = intervals.reached_bounds(
            to_coordinate(ordered), probability, *map(to_coordinate, ends)
        )
        return {(True, False): "upper", (False, True): "lower", (True, True): "both"}.get(reached)

    def interval(
        self, name: str, probability: float | None = None, kind: str | None = None
    ) -> tuple[float, float]:
        """Return a credible interval, in the parameter's unit.

        Parameters
        ----------
        name
            A parameter or derived quantity.
        probability
            By default the run's own, which is 0.95 unless it was set.
        kind
            ``"hdi"`` or ``"equal-tailed"``; by default the run's own. A highest-density interval
            that reaches a bound ends exactly on it.
        """
        probability, kind = self.settings.interval(probability, kind)
        ordered = self.sorted_draws(name)
        limit = self.limit(name, probability) if kind == "hdi" else None
        low, high = self.fit.model.range_of(name) or (-np.inf, np.inf)
        if limit == "upper":
            return low, intervals.one_sided(ordered, probability)[1]
        if limit == "lower":
            return intervals.one_sided(ordered, probability)[0], high
        return intervals.interval_of(ordered, probability, kind)

    def describe(
        self, name: str, probability: float | None = None, kind: str | None = None
    ) -> dict[str, Any]:
        """Return a parameter's row of :meth:`summary`: its interval and diagnostics."""
        probability, kind = self.settings.interval(probability, kind)
        draws = self.draws(name)
        lower, upper = self.interval(name, probability, kind)
        fixed = bool(draws.min() == draws.max())
        series = np.ascontiguousarray(draws.T)
        time = None if fixed else integrated_time(series)
        limit = self.limit(name, probability)
        if kind == "hdi" and limit in ("upper", "lower"):
            errors = intervals.one_sided_errors(draws, probability, limit)
        else:
            errors = intervals.monte_carlo_errors(draws, probability, kind)
        return {
            "median": self.median(name),
            "lower": lower,
            "upper": upper,
            "fixed": fixed,
            # An equal-tailed interval always has two ends.
            "limit": limit if kind == "hdi" or limit == "both" else None,
            "mc_error_lower": errors[0],
            "mc_error_upper": errors[1],
            "autocorrelation_time": time,
            "ess": None if time is None else draws.size / time,
            "r_hat": None if fixed else split_r_hat(series),
        }

    def summary(self, probability: float | None = None, kind: str | None = None) -> dict[str, Any]:
        """Return what ``aurora-nb analyze --json`` prints."""
        probability, kind = self.settings.interval(probability, kind)
        summary = self.fit.summary()
        for name, row in summary["parameters"].items():
            row |= self.describe(name, probability, kind)
        diagnostics = self.diagnostics
        walkers, steps = self.log_prob.shape
        return summary | {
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
                "priors": {name: list(prior) for name, prior in self.settings.priors.items()},
            },
        }

    def bands(
        self, frequency_mhz: ArrayLike | None = None, probability: float | None = None
    ) -> Bands:
        """Return pointwise credible bands on the curve, its parts and the cumulative f.

        Parameters
        ----------
        frequency_mhz
            Where to evaluate the curves; by default at the measured frequencies.
        probability
            By default the run's own.
        """
        nu = self.fit.profile.frequency_mhz if frequency_mhz is None else frequency_mhz
        probability = self.settings.interval(probability, None)[0]
        low, high = self.interval("r0", probability)
        samples = self.coordinates.reshape(len(self.coordinates), -1).T
        seed, r0 = self.settings.seed or 0, (low, self.median("r0"), high)
        return bands_of(self.fit, samples, seed, vector(nu), probability, r0)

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

    def __repr__(self) -> str:
        return format_summary(self.summary())
