"""One member of a series as the walkers see it: a block that barely depends on what is shared.

A member's own parameters follow the shared ones: C^HN falls as τ_Q rises, for one. Held still,
they would let the shared ones hardly move. So the walkers see them less that trend.
"""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.estimator.spread import linearised_precision
from aurora_nb.estimator.ties import Ties
from aurora_nb.model.parameters import ANGLES
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.shaped_peaks import height_share
from aurora_nb.model.terms.term import Priors
from aurora_nb.uncertainty.density import LogPosterior, prior_arrays
from aurora_nb.uncertainty.start import scattered
from aurora_nb.uncertainty.straightening import Straightened

_STEP = 1e-5  # of a numerical slope


def apart(values: Floats, centre: Floats, floors: Floats) -> Floats:
    """Return how far values lie from a centre: with a floor, on the scale of ln(value + floor)."""
    unit = centre + floors
    logs = unit * np.log(np.maximum((values + floors) / unit, 1e-300))
    return np.where(np.isnan(floors), values - centre, logs)


class Block:
    """Converts between a member's free coordinates and (shared, own as seen).

    Here the parameters that follow or enter a law count as shared; a ``LawfulCohort`` moves those.
    """

    def __init__(self, series: SeriesFit, label: str, priors: Priors) -> None:
        self.fit = fit = series.members[label]
        self.ties = ties = Ties(fit.model, series.shared)
        names, shared = fit.model.free_names, ties.given
        # One profile brings the priors of what is shared, and their order must not decide which.
        bringer = max(series.fits, key=lambda own: own.profile.r1[own.used].max())
        borrowed = [*(() if fit is bringer else series.shared), *ties.lawful]
        self.density = LogPosterior(fit, priors, shared, borrowed, series.power)
        self._straight = Straightened(fit, self.density, shared)
        self.columns = series.columns[label]
        self.given = np.array([names.index(name) for name in shared], dtype=int)
        self._own = np.array([k for k, name in enumerate(names) if name not in shared], dtype=int)
        self._order = np.argsort(self.given)
        low, high = fit.model.lower[fit.model.free], fit.model.upper[fit.model.free]
        self._inside = np.array([low + 1e-12 * (high - low), high - 1e-12 * (high - low)])
        self.optimum = np.clip(fit.coordinates[fit.model.free], *self._inside)
        self._logarithm = np.array([name == "tau_q" for name in shared], dtype=bool)

        self._precision = linearised_precision(fit, prior_arrays(fit, priors)[1])
        self.own_covariance = np.linalg.inv(self._precision[np.ix_(self._own, self._own)])
        slopes = -self.own_covariance @ self._precision[np.ix_(self._own, self.given)]
        self.information = (
            self._precision[np.ix_(self.given, self.given)]
            + self._precision[np.ix_(self.given, self._own)] @ slopes
        )
        # A strength trades with a time by a factor. So one that is well above its floor, the error
        # that it would have if all else were known, counts by its logarithm.
        dynamics = fit.model.dynamics
        factors = [
            n
            for n in dynamics.names
            if dynamics.ranges[n][0] >= 0 and not dynamics.rows[n].transform
        ]
        self.floors = np.where(
            np.isin(shared, factors), np.diag(self._precision)[self.given] ** -0.5, np.nan
        )
        own = [names[k] for k in self._own]
        # An amplitude is scaled and not shifted, so that it stays above zero.
        self._scaled = np.array([name in fit.model.amplitudes for name in own], dtype=bool)
        size = self.optimum[self._own] + np.sqrt(np.diag(self.own_covariance))
        slopes[self._scaled] /= size[self._scaled, None]
        angles = fit.model.named(Peaks, ANGLES)
        slopes[[name in (*angles, *self._straight.names) for name in own]] = 0.0
        self._slopes = (slopes * np.where(self._logarithm, self.optimum[self.given], 1.0)).T
        self._spread = shared.index("spread") if {"spread", "tau_q"} <= {*shared} else None
        if self._spread is not None:
            # C^HN follows the lines' height, which levels off as τ_Q grows. So the trend is taken
            # in the τ_Q of unspread lines of that height, and its slopes are converted to suit.
            lines = fit.model.lines(fit.coordinates)
            self._middle = (lines.nu_minus + lines.nu_plus) / 2
            moved = np.tile(self.optimum[self.given], (2, 1))
            moved[0, self._logarithm] *= np.exp(_STEP)
            moved[1, self._spread] += _STEP
            by_time, by_spread = self._offsets(moved)[:, self._logarithm].ravel() / _STEP
            self._slopes[self._logarithm] /= by_time
            self._slopes[self._spread] -= by_spread * self._slopes[self._logarithm][0]

    def _offsets(self, shared: Floats) -> Floats:
        """Return how far rows of shared coordinates lie from the optimum; τ_Q by its logarithm."""
        offsets = apart(shared, self.optimum[self.given], self.floors)
        ratios = shared[:, self._logarithm] / self.optimum[self.given][self._logarithm]
        if self._spread is not None:
            rows = np.vstack([self.optimum[self.given], shared])
            shares = height_share(rows[:, self._logarithm], rows[:, [self._spread]], self._middle)
            ratios *= shares[1:] / shares[0]
        offsets[:, self._logarithm] = np.log(np.maximum(ratios, 1e-3))
        return offsets

    def _trend(self, shared: Floats) -> Floats:
        return np.einsum("ws,so->wo", self._offsets(shared), self._slopes).clip(-30, 30)

    def seen(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the own block of rows of the member's coordinates, and log |d own / d seen|."""
        scores, log_jacobian = self._straight.exchange(np.ascontiguousarray(points), True)
        own, trend = scores[:, self._own], self._trend(points[:, self.given])
        seen = np.where(self._scaled, own * np.exp(-trend), own - trend)
        return seen, log_jacobian + trend[:, self._scaled].sum(axis=1)

    def points(self, shared: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """Invert :meth:`seen`."""
        if not self._own.size:
            return shared.take(self._order, axis=1), np.zeros(len(shared))
        scores, trend = np.empty((len(seen), self.columns.size)), self._trend(shared)
        scores[:, self.given] = shared
        scores[:, self._own] = np.where(self._scaled, seen * np.exp(trend), seen + trend)
        points, log_jacobian = self._straight.exchange(scores, False)
        return points, log_jacobian + trend[:, self._scaled].sum(axis=1)

    def placed(self, shared: Floats, seen: Floats) -> Floats:
        """Return the :meth:`points`, with the member's own coordinates within their bounds."""
        points = self.points(shared, seen)[0]
        points[:, self._own] = np.clip(points[:, self._own], *self._inside[:, self._own])
        return points

    def scatter(self, points: Floats, random: np.random.RandomState) -> Floats:
        """Return rows to start from, near these that were :meth:`placed`."""

        def density(own: Floats) -> Floats:
            points[:, self._own] = own
            return self.density(points)

        centres, (low, high) = points[:, self._own], self._inside[:, self._own]
        # A walker far off a curved valley would stick, so the first attempts are choosy.
        points[:, self._own] = scattered(
            centres, self.own_covariance, (low, high), density, random, 60, self.optimum[self._own]
        )[0]
        return points
