"""The chains of a run, and the intervals that they give."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.errors import ParameterError
from aurora_nb.base.summaries import FREQUENCIES
from aurora_nb.estimator.result import Fit
from aurora_nb.kernels.autocorrelation import integrated_time
from aurora_nb.model.curves import vector
from aurora_nb.model.glossary import PARAMETERS, frequency_in
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.uncertainty import intervals
from aurora_nb.uncertainty.bands import Bands, bands_of
from aurora_nb.uncertainty.chains import Chains, Membership
from aurora_nb.uncertainty.diagnostics import split_r_hat
from aurora_nb.uncertainty.intervals import followed_limits
from aurora_nb.uncertainty.motions import Motions, is_within_reach, motion_names

_THIN_STEPS = 16  # for each walker


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Posterior(Chains):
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
    rejected
        At how many proposed samples a term had no finite value.
    metadata
        The user's own notes, as text.
    warnings
        Everything that a reader of the intervals should know, the fit's warnings included.
    methods
        From another release's archive: the passages of the methods, as that release wrote them.
    series
        For a member of a series, what it knows of that; otherwise None.
    """

    fit: Fit
    series: Membership | None = None
    _thin: bool = False
    _sorted: dict[str, Floats] = field(default_factory=dict, init=False)
    _followed: dict[float | None, dict[str, set[str]]] = field(default_factory=dict, init=False)

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters and derived quantities that have draws."""
        return tuple(self.fit.parameters)

    @property
    def by_label(self) -> Mapping[str, "Posterior"]:
        return {self.fit.profile.name: self}

    @property
    def memberships(self) -> dict[str, Membership]:
        return {self.series.group: self.series} if self.series else {}

    @property
    def converged(self) -> bool:
        """Whether the run ended, and passed every convergence check."""
        return super().converged and (self.series is None or self.series.converged)

    @cached_property
    def coordinates(self) -> Floats:
        """(coordinate, walker, step) after burn-in: all of the model's, fixed ones too."""
        kept = self.chain[:, self.diagnostics.burn_in :]
        kept = kept[:, self._thin_steps] if self._thin else kept
        full = np.empty((len(self.fit.model.ranges), *kept.shape[:2]))
        full[:] = self.fit.coordinates[:, None, None]
        full[self.fit.model.free] = np.moveaxis(kept, 2, 0)
        return full

    @property
    def _thin_steps(self) -> Ints:
        kept = self.steps - self.diagnostics.burn_in
        return np.linspace(0, kept - 1, min(kept, _THIN_STEPS)).astype(np.int64)

    @property
    def motion_names(self) -> tuple[str, ...]:
        """The numbers that sum up the dynamics. Each needs a solve for f, so it has fewer draws."""
        return motion_names(self.fit, self.settings)

    def has(self, name: str) -> bool:
        """Say whether the run has draws of a quantity."""
        if (nu := frequency_in(name)) is not None:
            return is_within_reach(self.fit, nu)
        return name in (*self.names, *self.motion_names)

    def aligned(self, names: Iterable[str]) -> "Posterior":
        """Return the run with only the steps at which all of ``names`` have draws."""
        return self if {*names} <= {*self.names} or self._thin else self._thinned

    @cached_property
    def _thinned(self) -> "Posterior":
        return replace(self, _thin=True)

    @cached_property
    def motions(self) -> Motions:
        """Some draws of every walker, each with a draw of f. The seed fixes them."""
        if not self._thin:
            return self._thinned.motions
        samples = self.coordinates.reshape(len(self.coordinates), -1).T
        random = np.random.default_rng([self.settings.seed or 0, 1])
        return self.draw_motions(self.fit, self.settings, samples, random)

    @cached_property
    def _as_fitted(self) -> Motions:
        """The draws for bands. They get no share of unresolved peaks, which would seem measured."""
        if not self.fit.may_hide_peaks:
            return self.motions
        random = np.random.default_rng([self.settings.seed or 0, 1])
        without = replace(self.fit, peaks="absent")
        return self.draw_motions(without, self.settings, self.motions.coordinates, random)

    def optimum(self, name: str) -> float:
        """Return a quantity's value at the point estimate."""
        if name in self.names:
            return self.fit.parameters[name]
        self.draws(name)  # It says why there is none.
        there = Motions(self.fit, self.settings, self.fit.coordinates[None], self.fit.f[None])
        return float(there.values(name)[0])

    @property
    def nominal(self) -> "Posterior":
        """The run without the field's error: its draws are those of the chains."""
        return self._nominal if self.settings.field_error else self

    @cached_property
    def _nominal(self) -> "Posterior":
        return replace(self, settings=replace(self.settings, field_error=0.0))

    @property
    def field_names(self) -> tuple[str, ...]:
        """The quantities that hold the field's error. One that was held fixed stays so."""
        model = self.fit.model
        free = {*model.named(Peaks, ("nu_minus", "nu_plus"))} & {*model.free_names}
        if not (free and self.settings.field_error):
            return ()
        return tuple(
            n for n in model.named(Peaks, FREQUENCIES) if n in free or n not in model.names
        )

    @cached_property
    def _draws(self) -> Mapping[str, Floats]:
        if self.settings.field_error:
            draws, seed = self.nominal._draws, [self.settings.seed or 0, 2]
            factors = field_factors(self.settings.field_error, seed, draws["r0"].shape)
            return {**draws, **{name: factors * draws[name] for name in self.field_names}}
        values = self.fit.model.values(self.coordinates)
        return {name: values[name] for name in self.names}

    def draws(self, name: str) -> Floats:
        """Return a quantity's draws as (walker, step), after burn-in.

        They are unthinned, but for the numbers that sum up the dynamics.
        """
        if name in self._draws:
            return self._draws[name].copy()
        if name in self.motion_names or frequency_in(name) is not None:
            return self.motions.values(name).reshape(len(self.chain), -1)
        if name == "r_hn" and self.fit.has_peaks:
            raise ParameterError("there is no r_hn: it follows only from the rate of protons")
        if name in list(PARAMETERS):
            raise ParameterError(f"there is no {name}: the peaks are {self.fit.peaks}")
        known = [*self.names, *self.motion_names]
        hint = "".join(
            f" (did you mean {n}?)" for n in get_close_matches(str(name).lower(), known, 1)
        )
        raise ParameterError(f"no parameter {name!r}{hint}; there are {', '.join(known)}")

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

    def _without_field(self, name: str) -> "Posterior":
        """The field's error would blur a bound, and hide how well the chains have mixed."""
        return self.nominal if name in self.field_names else self

    def _range(self, name: str) -> tuple[float, float] | None:
        return (0.0, 1.0) if name.endswith("_share") else self.fit.model.all_ranges.get(name)

    def limit(self, name: str, probability: float | None = None) -> str | None:
        """Say whether the data give only a limit, because the interval reaches a bound.

        Returns
        -------
        str or None
            ``"upper"`` if it reaches the lower bound, so that only an upper limit is measured;
            ``"lower"`` for the opposite; ``"both"``; or None for an ordinary interval. A quantity
            that follows a parameter of the dynamics to its bound is a limit too.
        """
        of_series = self.series.limits if self.series else {}

        def limit_of(name: str) -> str | None:
            return intervals.either([self.limit_by_bound(name, probability), of_series.get(name)])

        if probability not in self._followed:
            self._followed[probability] = followed_limits(self.fit, self._draws, limit_of)
        return intervals.either([limit_of(name), *self._followed[probability].get(name, ())])

    def limit_by_bound(self, name: str, probability: float | None = None) -> str | None:
        """As :meth:`limit`, by a quantity's own bounds alone."""
        ordered, ends = self._without_field(name).sorted_draws(name), self._range(name)
        if name in self.fit.limits:
            return self.fit.limits[name]
        if ends is None or ordered[0] == ordered[-1]:
            return None
        row = self.glossary[name]
        to_coordinate = row.to_coordinate
        # The prior is flat in the coordinate, so that is where a bound shows.
        probability, _ = self.settings.interval(probability, None)
        reached = intervals.reached_bounds(
            to_coordinate(ordered), probability, *map(to_coordinate, ends)
        )
        if row.transform == "log":  # The interval that is shown lies lower than that of the log.
            lower, upper = np.log(intervals.interval_of(ordered, probability, "hdi"))
            reached = reached[0] or lower - np.log(ends[0]) < 0.03 * (upper - lower), reached[1]
        if ends[0] > 0 and name in self.fit.model.dynamics.amplitudes:  # It trades by a factor.
            by_log = intervals.reached_bounds(np.log(ordered), probability, *np.log(ends))
            reached = reached[0] or by_log[0], reached[1] or by_log[1]
        if reached[0] and ends[0] == 0 and name in self.fit.model.dynamics.amplitudes:
            reached = intervals.comes_down_to_zero(ordered), reached[1]
        if (behind := self.fit.model.long_tails.get(name)) in self.fit.model.free_names:
            high = self.fit.model.ranges[behind][1]
            cut = intervals.tail_is_cut(self.sorted_draws(behind), probability, high)
            reached = reached[0], reached[1] or cut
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
        low, high = self._range(name) or (0.0, float(ordered[-1]))
        if limit == "upper":
            return low, intervals.one_sided(ordered, probability)[1]
        if limit == "lower":
            if (
                self.fit.model.long_tails.get(name, name) != name
            ):  # Another's bound ends it, not its own.
                high = float(ordered[-1])
            return intervals.one_sided(ordered, probability)[0], high
        return intervals.interval_of(ordered, probability, kind)

    def describe(
        self, name: str, probability: float | None = None, kind: str | None = None
    ) -> dict[str, Any]:
        """Return a parameter's row of :meth:`summary`: its interval and diagnostics."""
        probability, kind = self.settings.interval(probability, kind)
        draws = self.draws(name)
        lower, upper = self.interval(name, probability, kind)
        fixed = name in self.names and bool(draws.min() == draws.max())
        series = np.ascontiguousarray(self._without_field(name).draws(name).T)
        chained = name in self.names and not fixed
        time = integrated_time(series) if chained else None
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
            "r_hat": split_r_hat(series) if chained else None,
        }

    def summary(self, probability: float | None = None, kind: str | None = None) -> dict[str, Any]:
        """Return what ``aurora-nb analyze --json`` prints."""
        probability, kind = self.settings.interval(probability, kind)
        summary = self.fit.summary()
        for name, row in summary["parameters"].items():
            row |= self.describe(name, probability, kind)
        if self.series:
            summary["series"] = {"profiles": self.series.count, "shared": list(self.series.shared)}
            summary["series"]["group"] = self.series.group or None
        return (
            summary
            | self._run_summary(probability, kind)
            | {
                "motions": {
                    name: {"estimate": self.optimum(name), "unit": self.glossary[name].unit}
                    | self.describe(name, probability, kind)
                    for name in self.motion_names
                },
                "motion_ranges": {
                    "edges_us": list(self.settings.motion_edges),
                    "halle_us": list(self.motions.halle_range),
                },
            }
        )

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
        return bands_of(self._as_fitted, vector(nu), probability, (low, self.median("r0"), high))


def field_factors(error: float, seed: list[int], shape: int | tuple[int, ...]) -> Floats:
    """Draw the true field over the stated one. Its logarithm has the deviation ``error``.

    It is one unknown factor on all the frequencies of a run. The data say nothing of it, so the
    chains do not hold it, and it multiplies their draws afterwards.
    """
    return np.exp(error * np.random.default_rng(seed).standard_normal(shape))
