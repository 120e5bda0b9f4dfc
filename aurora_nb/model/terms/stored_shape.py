"""What an archive has in place of a function: its curves at the samples that figures use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.definitions import missing
from aurora_nb.model.terms.shape import Shape

_GRID = 300  # frequencies, beside the measured ones
_MARGIN = 1.11  # R1 can be asked for up to a tenth beyond the points.
_PRECISION = 1e-7  # of the curves, each as a share of its highest value
_CHECKED = 200  # curves


@dataclass(frozen=True, eq=False)
class Curves:
    """At the values ``rows[k]``, a function is ``weights[k] @ basis`` at the frequencies ``nu``.

    The curves of one posterior are so alike that a basis of a few dozen holds thousands.
    """

    nu: Floats
    rows: Floats
    weights: Floats
    basis: Floats

    @classmethod
    def of(cls, shape: Shape, measured: Floats, rows: Floats) -> Self:
        """Return the curves at ``rows``, at and between the measured frequencies."""
        grid = np.geomspace(measured[0] / _MARGIN, measured[-1] * _MARGIN, _GRID)
        apart = np.abs(np.log(grid[:, None] / measured)).min(axis=1) > 1e-3
        nu, rows = np.union1d(measured, grid[apart]), np.unique(rows, axis=0)
        curves = shape(nu, rows)
        finite = ~np.isnan(curves).any(axis=0)
        curves = curves[:, finite]
        heights = np.abs(curves).max(axis=1, keepdims=True, initial=1e-300)
        _, sizes, basis = np.linalg.svd(np.linalg.qr(curves / heights, "r"), full_matrices=False)
        basis = basis[: max(np.count_nonzero(sizes > _PRECISION), 1)]
        return cls(nu[finite], rows, curves @ basis.T, basis)

    def are_those_of(self, shape: Shape) -> bool:
        """Say whether a function gives these curves."""
        some = slice(None, None, len(self.rows) // _CHECKED + 1)
        stored = self.weights[some] @ self.basis
        allowed = 10 * _PRECISION * np.abs(stored).max(axis=1, keepdims=True)
        return bool(np.all(np.abs(shape(self.nu, self.rows[some]) - stored) <= allowed))


class StoredShape(Shape):
    """Stands in for a function, at the samples whose ``curves`` were kept."""

    def __init__(self, name: str, arguments: tuple[str, ...], curves: Curves) -> None:
        super().__init__(name, arguments)
        self.curves = curves

    @cached_property
    def _finder(self) -> tuple[Any, Floats]:
        from scipy.spatial import KDTree

        sizes = np.abs(self.curves.rows).max(axis=0, initial=1e-300)
        return KDTree(self.curves.rows / sizes), sizes

    def _curves(self, nu: Floats, rows: Floats) -> Floats:
        from scipy.interpolate import make_interp_spline

        kept, nearest = self.curves, np.zeros(len(rows), int)
        if self.arguments:  # The nearest, since computers round a logarithm differently.
            tree, sizes = self._finder
            nearest = tree.query(rows / sizes)[1]
        inside = np.all((kept.nu[0] <= nu) & (nu <= kept.nu[-1]))
        if not (inside and np.allclose(kept.rows[nearest], rows, rtol=1e-9, atol=0)):
            raise missing(self.name)
        basis = make_interp_spline(np.log(kept.nu), kept.basis, axis=1)(np.log(nu))
        return kept.weights[nearest] @ basis
