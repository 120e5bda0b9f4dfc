"""Choose the fields: first those that any analysis needs, and then those that tell most."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aurora_nb.base.advice import Name, Use
from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.peak_test import covers_peaks, traced
from aurora_nb.estimator.problem import MIN_FREQUENCIES
from aurora_nb.estimator.result import Fit
from aurora_nb.model.parameters import LEADING
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.studies.planning.design import Design, LinearModel, evenly
from aurora_nb.studies.planning.scenarios import Scenarios

#: So many fields are measured twice, which ties the levels.
TIES = 3
#: The wide sweep has this many points a decade, but from a quarter to half of all the points.
#: A distribution can follow about two a decade, so the others would show a misfit.
_PER_DECADE = 4
#: Each candidate is measured once at most, and there are only so many for each point. So the
#: points spread out, and still serve if the peaks lie elsewhere or have another shape.
_CANDIDATES = 1.7
#: The share of the candidates that lie around the three lines; the rest are even in ln ν.
_NEAR_LINES = 0.7


class Fields(NamedTuple):
    """Frequencies in MHz. The ``ties`` are among the ``fresh`` ones, or else among the run's."""

    fresh: Floats
    ties: Floats


class Request(NamedTuple):
    """A run, the instrument's range in MHz, and the points that the new ones will join, if any."""

    fit: Fit
    scenarios: Scenarios
    reach: tuple[float, float]
    earlier: Design | None

    @property
    def least_points(self) -> int:
        """The fewest that can be planned."""
        if self.earlier is None:
            return 2 * max(MIN_FREQUENCIES, self.scenarios.model.count)
        return 2 * max(TIES, self._on_peaks().size)

    def chosen(self, points: int, names: Sequence[str]) -> Fields:
        """Return the fields that most lower the product of the quantities' expected variances."""
        if points < self.least_points:
            what = "an addition" if self.earlier else "a new profile"
            raise SettingsError(
                f"too few points: {what} needs {self.least_points} or more, not {points}. Raise "
                + Name("points")
                + (", or give " + Use("add", True) if self.earlier is None else "")
            )
        on_peaks = self._on_peaks()
        wide = self._wide_sweep(min(points // 2, points - TIES - on_peaks.size), points // 4)
        needed = np.concatenate([on_peaks, wide])
        others = self._candidates(math.ceil(_CANDIDATES * points))
        # Each needed point stands for the candidate nearest to it.
        nearest = np.abs(np.log(others / needed[:, None])).argmin(axis=1)
        offered = np.append(needed, np.delete(others, nearest))
        repeatable = self._of_run()
        design = Design.like(self.fit, np.append(offered, repeatable)).after(self.earlier)
        model = LinearModel.of(self.fit, self.scenarios, design, names)
        first = self.earlier.nu.size if self.earlier else 0
        search = _Search(model, first + needed.size)
        candidates = np.arange(first + needed.size, first + offered.size)
        taken = search.take(points - TIES - needed.size, candidates)
        fresh = np.append(np.arange(first, first + needed.size), taken)
        again = np.arange(first + offered.size, design.nu.size) if self.earlier else fresh
        return Fields(design.nu[fresh], design.nu[search.take(TIES, again)])

    def _of_run(self) -> Floats:
        """Return the run's fields that added points can repeat."""
        if self.earlier is None:
            return np.empty(0)
        nu, (low, high) = np.unique(self.earlier.nu), self.reach
        if (nu := nu[(nu >= low) & (nu <= high)]).size < TIES:
            raise SettingsError(
                f"added points must repeat {TIES} of the run's fields to tie the levels, and "
                f"{low:g} to {high:g} MHz holds {nu.size}; widen " + Name("range_mhz")
            )
        return nu

    def _wide_sweep(self, most: int, least: int) -> Floats:
        """Return log-spaced fields over the range; but none where the earlier points are."""
        count = max(math.ceil(_PER_DECADE * math.log10(self.reach[1] / self.reach[0])), 2)
        if self.earlier is None:
            return np.geomspace(*self.reach, min(max(count, least), most))
        nu, (low, high) = np.geomspace(*self.reach, count), self.scenarios.measured
        nu = nu[(nu < low) | (nu > high)]
        return nu[evenly(nu.size, min(nu.size, most))]

    def _on_peaks(self) -> Floats:
        """Return the top and flanks of every peak, without which no analysis would accept them."""
        if not (sites := self.scenarios.sites):
            return np.empty(0)
        known = np.unique(self.earlier.nu).tolist() if self.earlier else []
        if known and (self.fit.has_peaks or self._shows_amide_lines(known)):
            return np.empty(0)
        nu = np.unique([_top_and_flanks(lines) for lines in sites])
        if not self.reach[0] < nu[0] < nu[-1] < self.reach[1]:
            which = "the peaks" if self.fit.has_peaks else "amide peaks"
            way = "" if self.fit.has_peaks else (". " + without_nitrogen(self.fit))
            raise SettingsError(
                f"the range {self.reach[0]:.4g} to {self.reach[1]:.4g} MHz does not hold {which}, "
                f"which need {nu[0]:.2f} to {nu[-1]:.2f} MHz. Give a wider "
                + Name("range_mhz")
                + way
            )
        return nu

    def _shows_amide_lines(self, nu: list[float]) -> bool:
        return covers_peaks(nu) and traced(nu, self.scenarios.model, self.scenarios.sites[0])

    def _candidates(self, count: int) -> Floats:
        """Return frequencies that lie densest where the scenarios have their lines."""
        nu, values = np.geomspace(*self.reach, 2000), self.scenarios.values
        below = np.linspace(0, 1, nu.size)
        if sites := self.scenarios.sites:
            names = self.scenarios.model.named(Peaks, ("nu_0", "nu_minus", "nu_plus"))
            centres = np.concatenate([values[name] for name in names])
            widths = np.repeat([lines.half_width for lines in sites], centres.size // len(sites))
            # Lorentzians of twice the lines' width, which take in the baseline beside them.
            near = np.arctan((nu - centres[:, None]) / (2 * widths[:, None])).mean(axis=0)
            below += _NEAR_LINES * ((near - near[0]) / np.ptp(near) - below)
        return np.interp((np.arange(count) + 0.5) / count, below, nu)


def _top_and_flanks(lines: Lines) -> Floats:
    flank = min(lines.half_width, lines.nu_minus / 8, (lines.nu_plus - lines.nu_minus) / 3)
    return np.add.outer([lines.nu_minus, lines.nu_plus], [-flank, 0.0, flank])


def usual_names(fit: Fit, amide: bool) -> list[str]:
    """Name what a plan is for by default. ``amide`` lines stand in for peaks that a run lacks."""
    model = fit.model
    free = {*model.free_names} - {*fit.limits}
    if amide and not fit.has_peaks:
        free |= {*Peaks().names} - {*fit.settings.fixed}
    for site in model.each(Peaks) or [Peaks()]:
        if free & {site.numbered("c_hn"), site.numbered("tau_q")}:
            free.add(site.numbered("c_hn_tau_q"))
    usual = dict.fromkeys([*LEADING, *model.named(Peaks, LEADING[1:]), *model.dynamics.names])
    return [name for name in usual if name in free]


def without_nitrogen(fit: Fit) -> str:
    """Say how to plan for a run without peaks as it is."""
    return "If the sample has no nitrogen, give " + Use("names", ",".join(usual_names(fit, False)))


class _Search:
    """Takes one point after another, starting from a model's first ``count``."""

    def __init__(self, model: LinearModel, count: int) -> None:
        self._slopes, known = model.slopes, model.slopes[..., :count]
        self._spread = model.solved(known, model.slopes)  # covariance times each point's slopes
        self._variances = model.variances(known)
        # Of the rate at each point, in units of its noise: with each quantity, and with itself.
        self._covariances = model.gradients.swapaxes(1, 2) @ self._spread
        self._own = (self._spread * self._slopes).sum(axis=1)

    def take(self, count: int, offered: Ints) -> Ints:
        """Take so many different points of those ``offered``, and return them."""
        left = offered
        for _ in range(count):
            gains = self._covariances[..., left] ** 2 / (1 + self._own[:, None, left])
            expected = (self._variances[..., None] - gains).mean(axis=0)
            best = np.argmin(np.log(expected).sum(axis=0))
            self._measure(left[best])
            left = np.delete(left, best)
        return np.setdiff1d(offered, left)

    def _measure(self, point: int) -> None:
        """Update all the covariances, as a Kalman filter does."""
        total = 1 + self._own[:, [point]]
        spread, covariances = self._spread[..., [point]], self._covariances[..., [point]]
        shared = spread.swapaxes(1, 2) @ self._slopes
        gain = shared / total[..., None]
        self._variances -= covariances[..., 0] ** 2 / total
        self._own -= (gain * shared)[:, 0]
        self._covariances -= covariances * gain
        self._spread -= spread * gain
