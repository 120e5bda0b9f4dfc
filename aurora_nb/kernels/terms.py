"""The sum of a model's terms. This is the one place that knows which kernel serves which term."""

import math
from typing import NamedTuple

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels import dispersion, peaks, scales
from aurora_nb.kernels.compiler import inlined, inner
from aurora_nb.kernels.vectors import copy_into

PEAKS, SCALES, LORENTZIANS, POWER_LAW = range(4)


class Problem(NamedTuple):
    """Minimise ‖weights·(rates − terms(ψ)) − Σ x_j columns_j‖² + λ Σ cost_j x_j.

    The χ² of the ``beliefs`` is added, times ``noise``².
    """

    nu: Floats
    weights: Floats
    rates: Floats
    columns: Floats  # weighted, of unit norm, one in each row
    cost: Floats  # the amplitude that a unit of x stands for
    members: Floats  # see `scales`
    shares: Floats
    noise: float  # σ of the weighted residuals
    ordered: bool  # keep each term's coordinates in their order, such as ν− ≤ ν+ ≤ 2ν−
    lower: Floats
    upper: Floats
    terms: Ints  # a row for each term of ψ: its kind, its first coordinate, and the next term's
    beliefs: Floats  # see `beliefs`


@inlined
def _place(problem: Problem, term: int) -> tuple[int, int, int]:
    return problem.terms[term, 0], problem.terms[term, 1], problem.terms[term, 2]


@inner
def subtract(problem: Problem, psi: Floats, out: Floats) -> None:
    """Fill ``out`` with ``weights * (rates - terms)``: what is left for the columns to explain."""
    copy_into(out, problem.rates)
    for term in range(len(problem.terms)):
        kind, first, end = _place(problem, term)
        if kind == PEAKS:
            peaks.add(problem.nu, psi[first:end], -1.0, out)
        elif kind == SCALES:
            scales.subtract(problem.members, problem.shares, psi[first:end], out)
        elif kind == LORENTZIANS:
            dispersion.add_lorentzians(problem.nu, psi[first:end], -1.0, out)
        else:
            dispersion.add_power_law(problem.nu, psi[first:end], -1.0, out)
    for i in range(out.size):
        out[i] *= problem.weights[i]


@inner
def slopes(problem: Problem, psi: Floats, out: Floats) -> None:
    """Fill ``out[p]`` with the derivative of the terms by ``psi[p]``, unweighted."""
    for term in range(len(problem.terms)):
        kind, first, end = _place(problem, term)
        if kind == PEAKS:
            peaks.slopes(problem.nu, psi[first:end], out[first:end])
        elif kind == SCALES:
            scales.slopes(problem.members, problem.shares, psi[first:end], out[first:end])
        elif kind == LORENTZIANS:
            dispersion.lorentzian_slopes(problem.nu, psi[first:end], out[first:end])
        else:
            dispersion.power_law_slopes(problem.nu, psi[first:end], out[first:end])


@inlined
def log_prior(problem: Problem, psi: Floats) -> float:
    """Return what the terms add to the log prior beside their forms; -inf if out of order."""
    total, lower, upper = 0.0, problem.lower, problem.upper
    for term in range(len(problem.terms)):
        kind, first, end = _place(problem, term)
        own = psi[first:end]
        if kind == PEAKS and problem.ordered and not peaks.in_order(own):
            return -math.inf
        if kind == LORENTZIANS:
            if not dispersion.slowest_first(own):
                return -math.inf
            total += dispersion.log_prior(problem.nu[0], own, lower[first:end], upper[first:end])
    return total


@inner
def confine(problem: Problem, psi: Floats) -> None:
    """Move ``psi`` into the bounds, and into order."""
    lower, upper = problem.lower, problem.upper
    for p in range(psi.size):
        psi[p] = min(max(psi[p], lower[p]), upper[p])
    for term in range(len(problem.terms) if problem.ordered else 0):
        kind, first, end = _place(problem, term)
        if kind == PEAKS:
            peaks.put_in_order(psi[first:end], lower[first:end], upper[first:end])
        elif kind == LORENTZIANS:
            dispersion.put_slowest_first(psi[first:end])


@inner
def rein_in(problem: Problem, psi: Floats, trial: Floats) -> None:
    """Keep a step where the linearisation means something, or it leaps to another minimum."""
    for term in range(len(problem.terms)):
        kind, first, end = _place(problem, term)
        if kind == PEAKS:
            peaks.rein_in(psi[first:end], trial[first:end])
        elif kind == LORENTZIANS:
            dispersion.rein_in_times(psi[first:end], trial[first:end])


@inlined
def idle(problem: Problem, psi: Floats) -> int:
    """Return a coordinate that has no effect while the one before it is zero; or else -1."""
    for term in range(len(problem.terms)):
        kind, first, _ = _place(problem, term)
        if kind == PEAKS and psi[first + 1] == 0.0:  # Φ, at Θ = 0
            return first + 2
    return -1
