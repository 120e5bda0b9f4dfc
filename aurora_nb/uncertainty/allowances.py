"""Curves that the optimum leaves out, but that the data cannot rule out.

Each has an unknown amplitude of zero or more, which is solved for together with f.

- R0 is all motion faster than the grid. Motion that is only a little faster has begun to disperse
  at the highest frequencies, and f would otherwise take it away from R0.
- Peaks that the points do not resolve may be there all the same.
"""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator import amide
from aurora_nb.estimator.problem import Points, build
from aurora_nb.estimator.result import Fit
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.curves import kernel_matrix


def dispersing_offset(fit: Fit, nu: Floats) -> Floats:
    """Return the rate that a unit of R0 has lost at ``nu``, if it lies at the grid's shortest time.

    That is one negative row, or none without a grid.
    """
    shortest = fit.tau[:1]
    return kernel_matrix(nu, shortest) / (5 * shortest[:, None]) - 1


def unresolved_lines(fit: Fit, nu: Floats) -> Floats:
    """Return rows of the lines that proteins may have, if the fit cannot tell; or else none."""
    return amide.curves(nu) if fit.may_hide_peaks else np.empty((0, nu.size))


def problem_with_allowances(fit: Fit, points: Points) -> Problem:
    """Return the problem that a sample leaves: f, the dispersing offset, and then any lines."""
    further = [*dispersing_offset(fit, points.nu), *unresolved_lines(fit, points.nu)]
    return build(points, fit.model, further)
