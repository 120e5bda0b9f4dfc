"""The estimator's path to the optimum."""

from dataclasses import dataclass

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.bounds import NO_PEAKS
from aurora_nb.model.parameters import QUANTITIES
from aurora_nb.model.sum import Model


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each Gauss-Seidel sweep, or for each λ of the default estimator.

    Attributes
    ----------
    lam, objective
        λ and the penalised, weighted objective.
    mse
        The unweighted mean squared error, in s⁻².
    model, path
        The model, and its coordinates as (entry, coordinate).
    """

    lam: Floats
    objective: Floats
    mse: Floats
    model: Model
    path: Floats

    @property
    def parameters(self) -> dict[str, Floats]:
        """Every parameter along the path, by name."""
        return self.model.values(self.path.T)

    @property
    def columns(self) -> dict[str, Floats]:
        """C^HN, sin²Θ, sin²Φ, τ_Q, ν−, ν+ and R0 in every model; then any other coordinates."""
        always = {QUANTITIES[n].coordinate: value for n, value in (NO_PEAKS | {"r0": 0.0}).items()}
        filled = {name: np.full(self.lam.size, value) for name, value in always.items()}
        return filled | dict(zip(self.model.coordinate_names, self.path.T, strict=True))

    @property
    def coordinates(self) -> Floats:
        """``columns`` as one array, (entry, column)."""
        return np.column_stack(list(self.columns.values()))
