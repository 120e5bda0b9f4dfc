"""Checks on the residuals of the unpenalised fit: their size, their order and their extremes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, ndtri, stdtrit

from aurora_nb.base.advice import Drop, Run, Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.peak_test import PROTEIN_RANGE
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.rise import LEAST_RISE, Rise, largest_rise
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.noise import Noise
from aurora_nb.model.registry import AGENTS
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.ion import Ion
from aurora_nb.model.terms.term import rates_of

ALARM = 0.005  # The chance that one check cries wolf on sound data.
# A steady relative miss that makes a result unusable: whatever the noise, and well above it.
GROSS, PLAIN = 0.2, 0.03
#: Below this relative scatter, the residuals are only the grid's error.
NOISE_FREE = 1e-4
FOR_AGENTS = (
    "For a paramagnetic ion, such as gadolinium, use "
    + Use("dynamics", AGENTS[0])
    + "; for iron oxide particles, "
    + Use("dynamics", AGENTS[1])
    + "."
)
_FALLS = "It describes a rate that falls with frequency, apart from ¹⁴N peaks. "
_NOT_T1 = "Check that the values are R₁ and not T₁."
_CONSTANTS = (
    "Check the values that were held, such as q, and free any that may be wrong with "
    + Use("bounds")
    + ". Manganese needs "
    + Use("ion", "mn")
    + ", and a large complex may need "
    + Use("local_motion", True)
    + "."
)
OTHER_FORM = "Try another form of the dynamics; " + Run("models") + " ranks them."


def about_misfit(fit: Fit, solution: Solution, alone: Solution) -> Iterator[Notice]:
    """Say where the model, or the noise that it assumes, does not describe the data.

    ``solution`` is the fit's minimum for independent noise. A slight miss that the profile does
    not have ``alone`` is a disagreement with its series, and the intervals allow for those.
    """
    points, plain, dof = solution.points, solution.points.noise.unweighed(), solution.noise.dof
    rates = points.rates / solution.model.factors(solution.psi, fit.sweeps.index[fit.used])
    misses = points.noise.unwhiten(solution.residuals)
    residual, logs = plain.whiten(misses), -np.log(np.maximum(1 - misses / rates, 1e-3))
    # The rms of ln(rate / curve); and that of its noise, judged by the steps between neighbours.
    rms, noise, worst = _rms(logs), _rms(np.diff(logs)) / math.sqrt(2), np.argmax(np.abs(logs))
    runs = list(_runs(fit, residual, rms)) if rms > NOISE_FREE else []
    steady = math.sqrt(max(rms**2 - noise**2, 0))
    own = math.sqrt(alone.rss / solution.rss)
    rise = _rise(solution, rates, residual, plain)
    outliers = list(_outliers(fit, residual, dof)) if dof > 2 and rms > NOISE_FREE else []
    maximum = rise if rise and rise.broad else None
    doubts = [_possible_maximum(rise)] if rise and not maximum else []
    if maximum or steady > GROSS or (runs and own * steady > max(PLAIN, 2 * noise)):
        how = maximum or (
            f"the curve misses the data by {100 * rms:.0f} % rms, and by a factor of "
            f"{math.exp(abs(logs[worst])):.2g} at {points.nu[worst]:.3g} MHz"
        )
        yield Notice("misfit", f"The model does not fit: {how}.", _advice(fit, rise))
        # Any advice on the noise would be wrong.
        others = [*runs, *doubts, *(outliers if rise else ())]
        yield from (Notice(notice.code, notice.finding) for notice in others)
        return
    yield from runs
    if weighting(fit.profile, fit.settings) == "errors":
        yield from _scatter(fit, dof)
    yield from doubts
    yield from outliers


def _advice(fit: Fit, rise: Rise | None) -> str:
    """Say what to do about a misfit."""
    if _may_rise(fit.model):
        return other_form(fit.model)
    if rise:
        return _FALLS + FOR_AGENTS + " " + _NOT_T1
    return _FALLS + _NOT_T1 if fit.has_distribution else OTHER_FORM


def other_form(model: Model) -> str:
    """Say what to try if a form of the dynamics misses the data."""
    return _CONSTANTS if model.has(Ion) else OTHER_FORM


def _may_rise(model: Model) -> bool:
    return any(term.is_own or term.is_agent for term in model.dynamics.terms)


def _rms(values: Floats) -> float:
    return math.sqrt(values.dot(values) / values.size)


def _possible_maximum(rise: Rise) -> Notice:
    return Notice(
        "possible-maximum",
        f"R₁ is {rise.factor:.2f} times as high near {rise.top:.3g} MHz as near {rise.start:.3g} "
        "MHz, but too few points show this to tell a maximum from bad points or a noisy stretch.",
        "The model has no maximum, so if it is real, the intervals do not hold. Measure more "
        "points at both places, give error bars, or leave out bad points with "
        + Use("exclude")
        + ".",
        FOR_AGENTS,
    )


def _rise(solution: Solution, rates: Floats, residual: Floats, noise: Noise) -> Rise | None:
    """Look for a maximum, with the noise judged by the steps between neighbouring residuals."""
    nu = solution.points.nu
    if np.max(rates / np.minimum.accumulate(rates)) < LEAST_RISE:
        return None
    # The steep flanks of a maximum would swell the steps' rms, so they are cut at three deviations.
    steps = np.abs(np.diff(residual))
    steps = np.minimum(steps, 3 * np.median(steps) / ndtri(0.75))
    deviation = _rms(steps) / math.sqrt(2)
    baseline = rates - rates_of(solution.model.terms, nu, solution.psi[None], "quadrupolar")[0]
    relative = replace(noise, size=deviation).deviations / np.abs(baseline)
    if _may_rise(solution.model):  # Only what rises beyond the curve is then a misfit.
        curve = np.maximum(baseline - noise.unwhiten(residual), 1e-300)
        baseline *= np.minimum.accumulate(curve) / curve
    return largest_rise(nu, baseline, relative)


def _scatter(fit: Fit, dof: int) -> Iterator[Notice]:
    chi_square, trusted = fit.scatter**2 * dof, fit.assumed_noise.exact
    if fit.scatter > 1.1 and chdtrc(dof, chi_square) < ALARM:
        yield Notice(
            "scatter-exceeds-errors",
            f"The scatter about the fit exceeds the error bars: it is {fit.scatter:.2f} times as "
            "large.",
            "" if trusted else "The intervals are widened to match.",
        )
        if trusted:
            yield Notice(
                "errors-not-exact",
                "The error bars were taken as exact but are too small, so the intervals are too "
                "narrow.",
                "Drop " + Drop("trust_errors", True) + ".",
            )
    elif fit.scatter < 0.7 and not trusted and chdtr(dof, chi_square) < ALARM:
        # Bars from a curve that one exponential misses measure that misfit, and not noise.
        doubted = {"multi-exponential", "doubtful-errors"} & {n.code for n in fit.profile.warnings}
        advice = "If the bars are right, use " + Use("trust_errors", True) + "."
        yield Notice(
            "scatter-below-errors",
            f"The scatter about the fit is only {fit.scatter:.2f} times the error bars, and the "
            "intervals follow the scatter.",
            "" if doubted else advice,
        )


def _runs(fit: Fit, residual: Floats, relative: float) -> Iterator[Notice]:
    """Wald and Wolfowitz's test for too few changes of sign."""
    size, positive = residual.size, residual > 0
    above, runs = np.count_nonzero(positive), 1 + np.count_nonzero(positive[1:] != positive[:-1])
    expected = 1 + 2 * above * (size - above) / size
    variance = (expected - 1) * (expected - 2) / (size - 1)
    if variance > 0 and ndtr((runs + 0.5 - expected) / math.sqrt(variance)) < ALARM:
        steps = (
            ""
            if fit.model.scales
            else "If the points come from several sweeps, give each its scale: join their files, "
            "or label them in a 'sweep' column."
        )
        steps = steps if fit.has_distribution else OTHER_FORM
        intervals = (
            "allow for correlated noise, but not for a wrong model"
            if fit.assumed_noise.correlation
            else "assume independent noise and may be too narrow"
        )
        yield Notice(
            "residual-runs",
            f"The model does not fit everywhere: the residuals ({100 * relative:.1f} % rms) form "
            f"{runs} runs of one sign, where noise would give {expected:.0f}.",
            f"The intervals {intervals}. Check for smoothing, drift, or physics outside the model.",
            steps,
        )


def _outliers(fit: Fit, residual: Floats, freedom: int) -> Iterator[Notice]:
    """Test the largest residuals in turn, each against the scatter of the smaller ones."""
    squares, count = sorted((residual * residual).tolist(), reverse=True), 0
    rest = sum(squares)
    for rank, square in enumerate(squares[: min(max(len(squares) // 10, 1), freedom - 2)], 1):
        rest, dof = rest - square, freedom - rank
        ratio = square * dof / max(rest, 1e-300)
        # The quantile is slow to compute, and always lies beyond 3σ.
        if ratio > 9 and ratio > stdtrit(dof, ALARM / len(squares)) ** 2:
            count = rank
    if count:
        points = np.sort(np.flatnonzero(fit.used)[np.argsort(-np.abs(residual))[:count]])
        leave_out = Use("exclude_points", tuple((points + 1).tolist()))
        advice = (
            "The robust likelihood gives them little weight."
            if fit.assumed_noise.student
            else (
                "Check them; then leave them out with "
                + leave_out
                + ", or use "
                + Use("robust", True)
                + "."
            )
        )
        nu = fit.profile.frequency_mhz[points]
        if not fit.has_peaks and np.any((nu >= PROTEIN_RANGE[0]) & (nu <= PROTEIN_RANGE[1])):
            advice = "They may be quadrupolar peaks, which were not fitted. " + advice
        yield Notice("outliers", f"Outlying points: {named_points(fit, points)}.", advice)


def named_points(fit: Fit, points: Iterable[int], between: str = ", ") -> str:
    """Name points of the profile, which are counted from 0, as its user knows them."""
    return between.join(f"{fit.profile.frequency_mhz[i]:.4g} MHz (point {i + 1})" for i in points)
