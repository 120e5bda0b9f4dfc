"""The noise on a profile's rates, as one value that fits, tests and samplers ask."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.kernels.whitening import Whitening, transform
from aurora_nb.model.correlation import Correlation


@dataclass(frozen=True, eq=False)
class Noise:
    """Noise whose deviation at each point goes with ``size / weights``.

    Attributes
    ----------
    weights
        1/σ of each point, up to a common factor.
    size
        That factor: σ of the whitened residuals. It is 0 until a fit has judged it.
    dof
        The degrees of freedom behind that judgement.
    exact
        The weights are trusted, so the size is 1 whatever the residuals show.
    student
        The noise is Student-t and not Gaussian.
    factors
        With Student-t noise, what further multiplies each weight; it is small for an outlier.
    correlation
        Between the points; None if they are independent. Student-t noise has none.
    """

    weights: Floats
    size: float = 0.0
    dof: int = 0
    exact: bool = False
    student: bool = False
    factors: Floats | float = 1.0
    correlation: Correlation | None = None

    @cached_property
    def whitening(self) -> Whitening:
        """What the kernels whiten with."""
        if self.correlation is None:
            none = self.weights.size, 0
            return Whitening(self.weights * self.factors, np.empty(none, np.int64), np.empty(none))
        neighbours, factors, deviation = self.correlation.prediction
        links = factors * self.weights[neighbours] / deviation[:, None]
        return Whitening(self.weights / deviation, neighbours, links)

    @property
    def deviations(self) -> Floats:
        """σ of each point in s⁻¹; for Student-t noise, its scale."""
        variances = self.correlation.variances if self.correlation else 1.0
        return self.size * np.sqrt(variances) / self.weights

    @property
    def widening(self) -> float:
        """Student-t points tell as much as Gaussian ones whose σ is larger by this factor."""
        return math.sqrt((STUDENT_DOF + 3) / (STUDENT_DOF + 1)) if self.student else 1.0

    def whiten(self, rates: Floats) -> Floats:
        """Transform rates along the last axis, so that their noise is equal and independent."""
        return self._transformed(rates, False)

    def unwhiten(self, whitened: Floats) -> Floats:
        """Invert :meth:`whiten`."""
        return self._transformed(whitened, True)

    def _transformed(self, values: Floats, undo: bool) -> Floats:
        result = np.array(values, dtype=np.float64, order="C")
        transform(self.whitening, result.reshape(-1, self.weights.size), undo)
        return result

    def variance_given(self, estimate: float) -> float:
        """Return the variance of whitened residuals, where a fit shows ``estimate``."""
        return 1.0 if self.exact else estimate

    def judged(self, estimate: float, dof: int = 0) -> Self:
        """Return the noise with the size that follows from a fit's variance."""
        return replace(self, size=math.sqrt(self.variance_given(estimate)), dof=dof)

    def at(self, points: Bools) -> Self:
        """Return the noise of some of the points."""
        factors = np.broadcast_to(self.factors, points.shape)[points]
        correlation = self.correlation and self.correlation.at(points)
        return replace(self, weights=self.weights[points], factors=factors, correlation=correlation)

    def divided(self, by: Any) -> Self:
        """Return the noise of rates that were divided by these numbers."""
        return replace(self, weights=self.weights * by)

    def unweighed(self) -> Self:
        """Return the noise without the factors that weigh outliers down."""
        return replace(self, factors=1.0)

    def reweighted(self, whitened: Floats, estimate: float) -> Self:
        """Return the noise with the Student-t factors that these residuals lead to."""
        squares = (whitened / self.factors) ** 2 / self.variance_given(estimate)
        factors = np.sqrt((STUDENT_DOF + 1) / (STUDENT_DOF + squares))
        return replace(self.judged(estimate), factors=factors)

    def deviance(self, estimate: float) -> float:
        """Return −2 ln(likelihood) of a fit with this variance, up to a constant."""
        count, rss = self.weights.size, estimate * self.dof
        log_determinant = -2 * float(np.log(self.unweighed().whitening.weights).sum())
        if not self.student:
            return log_determinant + (rss if self.exact else count * math.log(rss))
        # The Student-t misfit, from the factors that it led to.
        spread = (STUDENT_DOF + 1) / STUDENT_DOF / np.square(self.factors)
        misfit = (STUDENT_DOF + 1) * float(np.log(spread).sum())
        return log_determinant + misfit + count * math.log(self.variance_given(estimate))

    def excess_variance(self) -> float:
        """Return the variance of a Student-t fit over what it would be if its factors were given.

        This is Huber's covariance of an M-estimate, with his correction for few points.
        """
        if not self.student:
            return 1.0
        weights = np.square(self.factors)
        squares = STUDENT_DOF + 1 - STUDENT_DOF * weights  # of the whitened residuals
        curvature = weights * (1 - 2 * squares / (STUDENT_DOF + 1))
        mean = max(curvature.mean(), 0.1 * weights.mean())  # A gross misfit has none.
        few = 1 + (1 - self.dof / weights.size) * curvature.var() / mean**2
        pull = np.average(weights, weights=np.maximum(squares, 1e-12))
        return float(pull * weights.mean() * (few / mean) ** 2)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Return rows of fresh noise in s⁻¹, as a repeat of the measurement would have."""
        shape = count, self.weights.size
        unit = random.standard_t(STUDENT_DOF, shape) if self.student else random.normal(size=shape)
        return self.size * self.unweighed().unwhiten(unit)

    def draw_sizes(self, random: np.random.Generator, count: int) -> Floats:
        """Return a column of factors by which the true size may differ from the judged one."""
        factors = np.sqrt(self.dof / random.chisquare(self.dof, (count, 1)))
        return np.ones_like(factors) if self.exact else factors

    def draw_whitened(self, random: np.random.Generator, count: int) -> Floats:
        """Return rows of Gaussian noise that move a least-squares fit as much as this noise."""
        sizes = self.size * self.draw_sizes(random, count) * self.widening
        return sizes * random.standard_normal((count, self.weights.size))
