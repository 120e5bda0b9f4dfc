"""Whether an Arrhenius plot is straight."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtri, stdtrit

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.model.laws import VFT
from aurora_nb.studies.design import Design
from aurora_nb.studies.effects import FEW, draw_effects, error_covariance
from aurora_nb.studies.samples import Sample

#: The chance that a quantity's straight lines are called bent, in any of the groups.
FALSE_BENDS = 0.01


def about_bends(
    name: str, design: Design, samples: Sequence[Sample], draws: Floats
) -> Iterator[Notice]:
    """Add the square of 1/T to each group's line, and name those that need it.

    It must stand out both from the errors and, by Student's t, from what the parabolas leave.
    """
    groups, _, lines = design.matrix(samples, name)
    tested = {k: x for k, x in enumerate(lines.T[1::2]) if len({*x[x != 0]}) > 2}
    if not tested:
        return
    matrix = np.column_stack([lines, *(x**2 for x in tested.values())])
    families, dof = [sample.family for sample in samples], len(samples) - matrix.shape[1]
    errors, centre = error_covariance(draws, families), np.median(draws, axis=1)
    scatter = np.median(draw_effects(matrix, draws, families)[1]) if dof else 0.0
    effects, estimator, misfit = _fit(matrix, centre, errors + scatter**2 * np.eye(len(centre)))
    of_errors = np.diag(estimator @ errors @ estimator.T)
    of_both = of_errors + scatter**2 * (estimator**2).sum(axis=1)
    level, kelvin = 1 - FALSE_BENDS / 2 / len(tested), design.temperatures(samples)
    for column, (k, x) in enumerate(tested.items(), lines.shape[1]):
        bend = effects[column]
        if bend**2 <= ndtri(level) ** 2 * of_errors[column]:
            continue
        clear = dof > 0 and bend**2 > stdtrit(dof, level) ** 2 * of_both[column] * misfit / dof
        if clear or dof < FEW:
            ends = np.flatnonzero(x)[np.argsort(kelvin[x != 0])][[-1, 0]]
            what = design.glossary[name].symbol + (f" in {groups[k]}" if design.by else "")
            yield _bent(what, kelvin[ends], effects[2 * k + 1] + 2 * bend * x[ends], clear)


def _fit(matrix: Floats, values: Floats, covariance: Floats) -> tuple[Floats, Floats, float]:
    """Return the effects by generalised least squares, the matrix that gives them, and χ²."""
    variances, axes = np.linalg.eigh(covariance)
    whiten = (axes / np.sqrt(np.maximum(variances, np.finfo(float).eps * variances[-1]))).T
    estimator = np.linalg.pinv(whiten @ matrix) @ whiten
    effects = estimator @ values
    return effects, estimator, float(np.sum((whiten @ (values - matrix @ effects)) ** 2))


def _bent(what: str, kelvin: Floats, energies: Floats, clear: bool) -> Notice:
    """The temperatures and the activation energies are those at the warm end, and at the cold."""
    warm, cold = energies
    change = (
        f"the activation energy goes from about {warm:.3g} kJ/mol at {kelvin[0]:.0f} K to "
        f"{cold:.3g} at {kelvin[1]:.0f} K"
    )
    advice = (
        "It steepens on cooling, so try " + Use("trend", VFT) + "."
        if abs(cold) > abs(warm)
        else "It flattens on cooling, which no VFT law does. Fit a narrower range of temperatures."
    )
    if clear:
        finding = f"The Arrhenius plot of {what} is bent: {change}, so the one given is an average."
        return Notice("arrhenius-bent", finding, advice)
    return Notice(
        "few-samples",
        f"The Arrhenius plot of {what} bends by more than its errors ({change}), but so few "
        "samples cannot tell that from their scatter.",
        advice,
    )
