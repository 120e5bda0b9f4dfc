"""The estimator's path to the optimum."""

from dataclasses import dataclass

from aurora_nb.base.arrays import Floats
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
