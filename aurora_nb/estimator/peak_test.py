"""Decide whether the peaks are real: in one profile, or in all those of a series at once.

What a baseline that may bend in any smooth way can imitate is no evidence of a line.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr, ndtri

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError
from aurora_nb.estimator import amide
from aurora_nb.estimator.solution import Solution, basis_and_residuals, spanning
from aurora_nb.model.curves import between
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.peaks import AMIDE_LINES, SHORTEST_TAU_Q, Lines

SIGNIFICANCE = 1e-3
# Where amide lines pass their own test, the free fit need only find them in the same place; and
# confirm them with this p, if that test took the noise as independent.
CONFIRMED, SAME_LINES = 0.01, 0.25  # p, and MHz
#: In a series, or beside a free bend, the search tries so many shapes that
#: a small p comes this many times too often.
TRIALS = 30
#: Where proteins have their peaks; a profile must sample it to show that they are absent.
PROTEIN_RANGE = (1.7, 3.4)
MIN_DOF = 3


class PeakTest(NamedTuple):
    """What the fits with and without peaks show."""

    peaks: str  # resolved, unresolved or absent
    p_value: float | None = None
    amide_sigma: float | None = None  # how far lines of the usual shape stand out
    masked_by: str = ""  # a bump stands out, but the "misfit" or the "noise" could have made it
    second_site: float | None = None  # its p-value, if one was fitted

    @property
    def was_made(self) -> bool:
        """Whether the points were enough to compare the two fits."""
        return self.p_value is not None


class Comparison(NamedTuple):
    """Each profile's fit without peaks, and with them and ``shared`` values in common."""

    plains: Sequence[Solution]
    peaked: Sequence[Solution]
    shared: int = 0

    @property
    def dof(self) -> int:
        """Of the fits with peaks, together."""
        return sum(own.dof + self.shared for own in self.peaked) - self.shared

    def p_value(self, shares: Sequence[float]) -> float | None:
        """Return that of the F-test, where these shares of the points count as independent."""
        if self.dof < MIN_DOF:
            return None
        rows = list(zip(self.plains, self.peaked, shares, strict=True))
        own = sum(fit.model.count - plain.model.count - self.shared for plain, fit, _ in rows)
        gain = sum(share * (plain.rss - fit.rss) / fit.variance for plain, fit, share in rows)
        added, dof = max(self.shared + own, 1), sum(max(fit.dof, 1) for fit in self.peaked)
        p_value = float(fdtrc(added, dof, max(gain, 0) / added))
        return min(TRIALS * p_value, 1.0) if len(rows) > 1 else p_value

    def patches_misfit(self) -> bool:
        """Say whether the peaks only stand in for a smooth bend that the baseline lacks.

        Beside such a bend they must pass their test again. At the amide positions, which a patch
        seldom finds, they need only add more than chance would.
        """
        of_bend, of_peaks = bend_and_peaks(self.plains, self.peaked)
        usual = highest(self.peaked).lines.distance(AMIDE_LINES) < SAME_LINES
        return of_bend < SIGNIFICANCE and of_peaks > (0.5 if usual else SIGNIFICANCE / TRIALS)

    def tested(self, settings: FitSettings) -> PeakTest:
        """Judge the peaks. They are not resolved if they only patch a misfit."""
        test = self._against_noise(settings)
        if test.peaks == "resolved" and self.patches_misfit():
            return PeakTest("unresolved", test.p_value, masked_by="misfit")
        return test

    def _against_noise(self, settings: FitSettings) -> PeakTest:
        """Apply the general test and, where that fails, the one for amide lines."""
        nu, shares = frequencies(self.peaked), [*map(independent_share, self.peaked)]
        best, p_value, sigma = highest(self.peaked), self.p_value(shares), None

        def verdict(level: float) -> str:
            if p_value is None:
                return "unresolved"
            if p_value >= level:
                return "absent" if covers_peaks(nu, settings.window) else "unresolved"
            return "resolved" if traced(nu, best.model, best.lines) else "unresolved"

        usual = best.lines.distance(AMIDE_LINES) < SAME_LINES
        odds = places(best.model.ranges["nu_minus"][0], best.model.ranges["nu_plus"][1], settings)
        level = SIGNIFICANCE * odds if usual else SIGNIFICANCE / odds
        peaks = verdict(min(level, SIGNIFICANCE))
        if peaks != "resolved" and settings.prior != "flat" and between(nu, *PROTEIN_RANGE):
            models = (own.model for own in self.peaked)
            sigma = _together([*map(amide.significance, self.plains, models, shares)])
        if stands_out(sigma) and (settings.lines == "amide" or (usual and settings.correlated)):
            level = math.inf
        elif stands_out(sigma) and usual:
            level = CONFIRMED
        if (peaks := verdict(level)) != "absent" or stands_out(sigma):
            return PeakTest("unresolved" if peaks == "absent" else peaks, p_value, sigma)
        if (p_value or 0.0) < SIGNIFICANCE:
            return PeakTest("unresolved", p_value, sigma, "noise")
        if (self.p_value([1.0] * len(shares)) or 0.0) < SIGNIFICANCE:
            return PeakTest("unresolved", p_value, sigma, "misfit")
        return PeakTest("absent", p_value, sigma)

    def keeps_peaks(self, test: PeakTest, settings: FitSettings) -> bool:
        """Say whether the data and the settings call for the fits with peaks."""
        kept = settings.peaks == "yes" or (settings.peaks == "auto" and test.peaks == "resolved")
        if kept and self.dof < 1:
            size = sum(own.points.nu.size for own in self.peaked)
            raise ProfileError(f"too few points: {size} cannot determine peaks and baseline")
        return kept


def places(low: float, high: float, settings: FitSettings) -> float:
    """Return the factor by which the test favours the amide positions, and disfavours others.

    Noise whose correlation is uncertain fakes a bump far more often than its p says, but seldom at
    one given place. So this is the number of places in the searched range, in MHz.
    """
    weighed = settings.correlated and settings.prior != "flat"
    return max((high - low) / (2 * SAME_LINES), 1.0) if weighed else 1.0


def frequencies(solutions: Sequence[Solution]) -> Sequence[float]:
    """Return all the different frequencies that were fitted, rising."""
    return sorted({nu for own in solutions for nu in own.points.distinct})


def highest(peaked: Sequence[Solution]) -> Solution:
    """Return the fit whose peaks are the highest, against its own rates."""
    return max(peaked, key=lambda own: own.lines.c_hn / own.model.ranges["c_hn"][1])


def stands_out(amide_sigma: float | None) -> bool:
    """Say whether lines at the amide positions pass the test."""
    return amide_sigma is not None and ndtr(-amide_sigma) < SIGNIFICANCE


def covers_peaks(nu: Sequence[float], window: tuple[float, float] | None = None) -> bool:
    """Say whether enough points lie where peaks would be to show that there are none."""
    return len(between(nu, *(window or PROTEIN_RANGE))) >= 6


def independent_share(solution: Solution) -> float:
    """Return the share of the points that count as independent.

    Where the model misses, the residuals follow each other and any bump would improve it. They
    then count as fewer points, by the factor for a first-order autoregression.
    """
    residual = solution.residuals
    lag_one = float(residual[1:].dot(residual[:-1])) / solution.rss
    significant = lag_one > 2.5 / math.sqrt(residual.size)
    return (1 - lag_one) / (1 + lag_one) if significant else 1.0


def traced(nu: Sequence[float], model: Model, lines: Lines) -> bool:
    """Say whether enough points lie on both peaks to show their shape."""
    minus, plus, half_width = lines.nu_minus, lines.nu_plus, lines.half_width
    # A line has fallen to a fifth of its height at two half-widths. The cap keeps a broad hump
    # from collecting far-apart points.
    reach = min(2 * half_width, minus / 4)
    return bool(
        half_width < minus / 2  # Anything broader is a bend of the baseline.
        and not lines.tau_q == SHORTEST_TAU_Q < model.ranges["tau_q"][1]  # Its bound holds it.
        and len(between(nu, minus - reach, plus + reach)) >= 6
        and len(between(nu, minus - reach, minus + reach)) >= 2
        and len(between(nu, plus - reach, plus + reach)) >= 2
        and nu[-1] > plus
    )


def _together(sigmas: Sequence[float]) -> float:
    """Combine one-sided significances. Without peaks, each is zero in half of all cases."""
    count, square = len(sigmas), sum(sigma**2 for sigma in sigmas)
    terms = (math.comb(count, k) / 2**count * chdtrc(k, square) for k in range(1, count + 1))
    return max(float(-ndtri(max(sum(terms), 1e-300))), 0.0) + 0.0


#: A free baseline has so many Lorentzians a decade, of either sign. One takes a decade to fall, so
#: more would add little but the freedom to form lines.
BENDS_PER_DECADE = 3


def steps(nu: Floats, per_decade: int, power: int) -> tuple[Floats, Floats]:
    """Return log-spaced ν_c across rising frequencies, and 1/(1 + (ν/ν_c)^power) for each."""
    centres = np.geomspace(nu[0], nu[-1], math.ceil(per_decade * math.log10(nu[-1] / nu[0])) + 1)
    return centres, 1 / (1 + (nu / centres[:, None]) ** power)


def with_any_bend(solution: Solution) -> tuple[float, int]:
    """Return the RSS and the degrees of freedom that a free baseline would leave of a fit."""
    points, residuals = solution.points, solution.residuals
    bends = points.noise.whiten(steps(points.nu, BENDS_PER_DECADE, 2)[1])
    basis = spanning(np.vstack([basis_and_residuals(solution)[:-1], bends]))
    left = residuals - basis @ residuals @ basis
    return float(left @ left) + points.rounding_rss, left.size - len(basis)


def bend_and_peaks(plains: Sequence[Solution], peaked: Sequence[Solution]) -> tuple[float, float]:
    """Return the p-values of a bend in fits without peaks, and of peaks beside such a bend."""
    sizes = np.array([[own.variance, 1] for own in peaked])  # Each profile has its own noise.
    plain, bent, both = (
        (np.array(rows) / sizes).sum(axis=0)
        for rows in (
            [(own.residuals @ own.residuals, own.dof) for own in plains],
            [*map(with_any_bend, plains)],
            [*map(with_any_bend, peaked)],
        )
    )
    return _f_test(*plain, *bent), _f_test(*bent, *both)


def _f_test(rss: float, dof: float, less_rss: float, less_dof: float) -> float:
    added, left = max(dof - less_dof, 1), max(less_dof, 1)
    return float(fdtrc(added, left, max(rss - less_rss, 0) / added / (less_rss / left)))
