"""Members under laws whose profiles are far from linear in what the laws give.

A small complex feels τ_M only once it is long, or very short. So the slopes at the optimum say
little of where its τ_R lies at another τ_M, and a walker that strayed there would stick. Here the
mean of the leading parameters gets one Gauss-Newton step, with the slopes that hold at its place.
"""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.kernels.terms import residuals
from aurora_nb.uncertainty.blocks import Block
from aurora_nb.uncertainty.cohorts import Frame, LawfulCohort, newton_step

_STEP = 1e-5  # of a numerical slope
_FURTHEST = 1.0  # that a mean is moved; it is nearly always a logarithm


class _Misfit:
    """A member's χ² at given coordinates, less what its own parameters could take up."""

    def __init__(self, block: Block, power: float) -> None:
        fit = block.fit
        points, free = points_of(fit), np.flatnonzero(fit.model.free)
        self._problem, self._optimum = build(points, fit.model, further=()), fit.coordinates
        self._given, self._size = free[block.given], points.nu.size
        sigma = points.noise.size * fit.inflation**0.5
        slopes = jacobian_of(self._problem, self._size, fit.coordinates)[0] / sigma
        own = slopes[np.delete(free, block.given)]
        self._taken_up = np.linalg.cholesky(block.own_covariance).T @ own
        self._weight = power / sigma**2

    def residuals(self, given: Floats) -> Floats:
        """Return them along the last axis, in the place of the ``given`` coordinates."""
        points = np.tile(self._optimum, (given[..., 0].size, 1))
        points[:, self._given] = given.reshape(len(points), -1)
        found = residuals(self._problem, points)[:, : self._size]
        return found.reshape(*given.shape[:-1], -1)

    def products(self, rows: Floats) -> Floats:
        """Return those of each pair of rows in (walker, row, point). Of residuals, that is χ²."""
        # einsum, not BLAS: the result must not depend on how many threads BLAS has.
        taken = np.einsum("wrp,op->wro", rows, self._taken_up)
        whole, lost = (np.einsum("wrp,wsp->wrs", own, own) for own in (rows, taken))
        return self._weight * (whole - lost)


class CurvedCohort(LawfulCohort):
    """For members without a distribution."""

    def __init__(self, series: SeriesFit, blocks: Sequence[Block]) -> None:
        super().__init__(series, blocks)
        self._misfits = [_Misfit(block, series.power) for block in blocks]
        self._onto_laws = np.linalg.pinv(self._missing)

    def _chi_square(self, shared: Floats, leads: Floats) -> Floats:
        given, misses, scatters = self._followed(shared, leads)
        pairs = zip(self._misfits, given, strict=True)
        of_data = np.array([own.products(own.residuals(at[:, None])) for own, at in pairs])
        return of_data[..., 0, 0] + np.sum((misses / scatters) ** 2, axis=2)

    def _gaussian(self, shared: Floats) -> Frame:
        """The step starts from the linear mean or from the laws, whichever fits better."""
        linear, linear_root = super()._gaussian(shared)
        misses = self._followed(shared, self._centre)[1]
        lawful = self._centre - np.einsum("mwl,mkl->mwk", misses, self._onto_laws)
        is_better = self._chi_square(shared, lawful) < self._chi_square(shared, linear)
        start = np.where(is_better[..., None], lawful, linear)

        given, misses, scatters = self._followed(shared, start)
        moved = [self._followed(shared, start + _STEP * unit)[0] for unit in np.eye(start.shape[2])]
        products = []
        for own, at in zip(self._misfits, np.stack([given, *moved], axis=2), strict=True):
            rows = own.residuals(at)
            rows[:, 1:] = (rows[:, :1] - rows[:, 1:]) / _STEP
            products.append(own.products(rows))
        pull, curvature = np.array(products)[..., 1:, 0], np.array(products)[..., 1:, 1:]
        step, root = newton_step(pull, curvature, misses, scatters, self._missing)
        mean = start + step.clip(-_FURTHEST, _FURTHEST)
        fails = np.isnan(mean).any(axis=2, keepdims=True)
        return np.where(fails, linear, mean), np.where(fails[..., None], linear_root, root)
