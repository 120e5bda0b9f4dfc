"""The Student-t point estimate, by iteratively reweighted least squares."""

from dataclasses import replace

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import Points
from aurora_nb.estimator.search import Findings, search
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

_ROUNDS = 100


def robust_search(points: Points, model: Model, settings: FitSettings) -> Findings:
    """As :func:`search`, with outlying points given less weight."""
    findings = search(points, model, settings)
    # An outlier can hide the peaks or fake them, so search again once it is weighed down.
    for _ in range(2):
        findings = search(reweighted(points, findings.solution, settings).points, model, settings)
    return findings


def reweighted(points: Points, solution: Solution, settings: FitSettings) -> Solution:
    """Return the Student-t minimum near ``solution``."""
    factors: Floats = solution.points.weights / points.weights
    for _ in range(_ROUNDS):
        residual = solution.residuals / factors
        variance = 1.0 if settings.trust_errors else solution.variance
        previous = factors
        factors = np.sqrt((STUDENT_DOF + 1) / (STUDENT_DOF + residual**2 / variance))
        weighted = replace(points, weights=points.weights * factors, noise=variance**0.5)
        solution = descend(weighted, solution.tau, solution.model, solution.psi)
        if np.abs(factors - previous).max() < 1e-3:
            break
    return solution
