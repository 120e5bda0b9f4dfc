"""What a point estimate should tell its user: about the peaks, λ and the misfit."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, stdtrit

from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.search import PROTEIN_RANGE, SIGNIFICANCE, Findings

_ALARM = 0.005  # The chance that one check cries wolf on sound data.
_RIVAL_CHI_SQUARE = 6.0


def about_peaks(fit: Fit, findings: Findings) -> Iterator[Notice]:
    """Say why peak parameters are missing, or doubtful."""
    asked, found = fit.settings.peaks, findings.peaks
    if asked == "no":
        if found == "resolved":
            yield Notice(
                "peaks-ignored",
                "The profile shows quadrupolar peaks, but they were left out as asked. "
                "R0 and f are distorted by them; drop --peaks no.",
            )
    elif found != "resolved":
        reason = (
            "No quadrupolar peaks stand out from the scatter."
            if found == "absent"
            else "Too few points lie on the quadrupolar peaks to tell whether there are any."
        )
        if findings.masked:
            reason = "The model misses the data too widely to tell peaks from the misfit."
        if asked == "yes":
            yield Notice(
                "peaks-forced",
                f"{reason} They were fitted as asked, but their parameters may describe noise; "
                "do not report them as measured.",
            )
        else:
            if found == "unresolved" and (findings.p_value or 0.0) < SIGNIFICANCE:
                reason += " If there are, they bias R0 and f."
            yield Notice(
                f"peaks-{found}",
                f"{reason} Only R0 and f were analysed. If you expect peaks, measure 15 or more "
                "points from 1.7 to 3.4 MHz, or force them with --peaks yes.",
            )


def about_rivals(findings: Findings) -> Iterator[Notice]:
    """Report another minimum that fits nearly as well, with a peak somewhere else."""
    for excess, rival in sorted(findings.rivals, key=lambda rival: rival[0]):
        best = findings.solution.lines
        if excess < _RIVAL_CHI_SQUARE and rival.c_hn > 0 and rival.distance(best) > best.half_width:
            yield Notice(
                "second-mode",
                f"Peaks at {rival.nu_minus:.2f} and {rival.nu_plus:.2f} MHz fit nearly as well "
                f"(chi-square {max(excess, 0):.1f} higher), and the intervals may not include "
                "them. Choose with --window or --bound if you know which is right, or "
                "measure more points.",
            )
            return


def about_optimum(fit: Fit) -> Iterator[Notice]:
    """Report an optimum that a bound holds, or whose two peaks have become one."""
    if not fit.has_peaks:
        return
    values, held = fit.parameters, []
    for name in ("r0", "c_hn", "tau_q", "nu_minus", "nu_plus"):
        low, high = fit.model.ranges[name]
        ends = (high,) if name == "r0" and low == 0 else (low, high)
        if min(abs(values[name] - end) for end in ends) < 1e-6 * (high - low):
            held.append(name)
    if held:
        yield Notice(
            "optimum-at-bound",
            f"The optimum of {' and '.join(held)} lies on a bound, so the data did not set it. "
            "Move the bound with --bound or --window unless it is physical.",
        )
    if 2 * math.pi * values["nu_0"] * values["tau_q"] < 1:
        advice = "Drop --paper." if fit.settings.paper else "Measure more points on them."
        yield Notice(
            "peaks-merged",
            "The two peaks are fitted as one hump, so their positions are not told apart. "
            + advice,
        )


def about_lambda(fit: Fit) -> Iterator[Notice]:
    """Report a published iteration that did not end well."""
    if fit.lam_status == "runaway":
        yield Notice(
            "lambda-runaway",
            f"The balancing iteration ran away: lambda grew to {fit.lam:.3g} and spoiled the "
            "fit. Do not use these values; drop --paper, or fix lambda with --lam.",
        )
    elif fit.lam_status == "unsettled":
        yield Notice(
            "fit-unsettled",
            "Gauss-Seidel did not settle within its limit of sweeps. Drop --paper.",
        )


def about_misfit(fit: Fit, findings: Findings) -> Iterator[Notice]:
    """Check the residuals of the unpenalised fit: their size, their order and their extremes."""
    solution = findings.solution
    size = solution.points.nu.size
    residual = solution.state.residual[:size] / fit.robust_factors[fit.used]
    relative = math.sqrt(np.mean((residual / fit.weights[fit.used] / solution.points.rates) ** 2))
    if weighting(fit.profile, fit.settings) == "errors":
        yield from _scatter(fit)
    if relative < 1e-4:  # Noise-free data: only the grid's error is left to look at.
        return
    yield from _runs(residual, relative)
    if fit.dof > 2:
        yield from _outliers(fit, residual)


def _scatter(fit: Fit) -> Iterator[Notice]:
    chi_square, trusted = fit.scatter**2 * fit.dof, fit.settings.trust_errors
    if fit.scatter > 1.1 and chdtrc(fit.dof, chi_square) < _ALARM:
        effect = (
            "The errors are trusted, so the intervals are too narrow; drop --trust-errors."
            if trusted
            else "The intervals are widened to match, which is right only if the excess is random."
        )
        yield Notice(
            "scatter-exceeds-errors",
            f"The scatter about the fit exceeds the error bars: it is {fit.scatter:.2f} times as "
            f"large. {effect} Look at the residuals for drift or steps.",
        )
    elif fit.scatter < 0.7 and not trusted and chdtr(fit.dof, chi_square) < _ALARM:
        yield Notice(
            "scatter-below-errors",
            f"The scatter about the fit is only {fit.scatter:.2f} times the error bars, and the "
            "intervals follow the scatter. If the bars are right, or the data were smoothed, use "
            "--trust-errors.",
        )


def _runs(residual: Floats, relative: float) -> Iterator[Notice]:
    """Wald and Wolfowitz's test for too few changes of sign."""
    above = residual > 0
    size, pairs = above.size, 2.0 * above.sum() * (~above).sum()
    runs, expected = 1 + np.count_nonzero(above[1:] != above[:-1]), 1 + pairs / size
    variance = (expected - 1) * (expected - 2) / (size - 1)
    if variance > 0 and ndtr((runs + 0.5 - expected) / math.sqrt(variance)) < _ALARM:
        yield Notice(
            "residual-runs",
            f"The model does not fit: the residuals ({relative:.1%} rms) form {runs} runs of one "
            f"sign, where noise would give {expected:.0f}. The intervals assume independent noise "
            "and may be too narrow. Check for smoothing, drift, or physics outside the model.",
        )


def _outliers(fit: Fit, residual: Floats) -> Iterator[Notice]:
    """Test the largest residuals in turn, each against the scatter of the smaller ones."""
    order = np.argsort(-np.abs(residual))[: min(max(residual.size // 10, 1), fit.dof - 2)]
    dof = fit.dof - 1 - np.arange(order.size)
    squares = residual[order] ** 2
    rest = np.maximum(residual @ residual - np.cumsum(squares), 0) / dof
    beyond = np.flatnonzero(squares > rest * stdtrit(dof, _ALARM / residual.size) ** 2)
    if beyond.size:
        points = np.sort(np.flatnonzero(fit.used)[order[: beyond[-1] + 1]])
        listed = ", ".join(
            f"{fit.profile.frequency_mhz[i]:.4g} MHz (point {i + 1})" for i in points
        )
        advice = (
            "The robust likelihood gives them little weight."
            if fit.settings.robust
            else "Check them; then leave them out with --exclude-point, or use --robust."
        )
        nu = fit.profile.frequency_mhz[points]
        if not fit.has_peaks and np.any((nu >= PROTEIN_RANGE[0]) & (nu <= PROTEIN_RANGE[1])):
            advice = f"They may be quadrupolar peaks, which were not fitted. {advice}"
        yield Notice("outliers", f"Outlying points: {listed}. {advice}")
