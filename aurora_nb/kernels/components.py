"""Lorentzians: where to start them, and how many the data call for."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.active_set import ActiveSet
from aurora_nb.kernels.compiler import inner, kernel
from aurora_nb.kernels.projected_newton import minimise
from aurora_nb.kernels.terms import Problem
from aurora_nb.kernels.vectors import copy_into

SUPPORT = 0.01  # the p-value at which one more component is called for
_AT_A_GLANCE, _CLOSELY = 0.05, 1e-4  # Tolerances. A glance shows a misfit of twice the least.
_ITERATIONS = 100


@kernel
def starts(tau: Floats, f: Floats, cost: Floats, rest: Floats, count: int) -> Floats:
    """Return rows of ``rest`` followed by ``count`` pairs (ln τ, C), slowest first.

    The times are spread evenly over those in use, then over the whole grid; and, if enough are in
    use, gathered by their gaps. ``f / cost`` is how much of the weighted rates each one explains.
    """
    times, rates, sizes = np.empty(tau.size), np.empty(tau.size), np.empty(tau.size)
    used = 0
    for j in range(tau.size - 1, -1, -1):
        if f[j] > 0.0 or (j == 0 and used == 0):
            times[used], rates[used] = math.log(tau[j]), tau[j] * f[j]
            sizes[used] = f[j] / cost[j] + 1e-30
            used += 1
    rows = np.zeros((2 + (used >= count), rest.size + 2 * count))
    slowest, fastest, centres = math.log(tau[tau.size - 1]), math.log(tau[0]), times.copy()
    _gather(centres[:used], sizes[:used], max(count, 1))
    for row in range(len(rows)):
        own = rows[row, rest.size :]
        for p in range(rest.size):
            rows[row, p] = rest[p]
        for k in range(count):
            if row == 0:
                own[2 * k] = times[0] + (times[used - 1] - times[0]) * (k + 0.5) / count
            elif row == 1:
                own[2 * k] = slowest + (fastest - slowest) * (k + 1) / (count + 1)
            else:
                own[2 * k] = centres[k]
        _share_out(times[:used], rates, own)
    return rows


@inner
def _gather(times: Floats, sizes: Floats, count: int) -> None:
    """Merge neighbours by Ward's rule, until only the first ``count`` are left."""
    for left in range(times.size, count, -1):
        least, at = math.inf, 0
        for j in range(left - 1):
            a, b = sizes[j], sizes[j + 1]
            loss = a * b / (a + b) * (times[j] - times[j + 1]) ** 2
            if loss < least:
                least, at = loss, j
        a, b = sizes[at], sizes[at + 1]
        times[at], sizes[at] = (a * times[at] + b * times[at + 1]) / (a + b), a + b
        for j in range(at + 1, left - 1):
            times[j], sizes[j] = times[j + 1], sizes[j + 1]


@inner
def _share_out(times: Floats, rates: Floats, own: Floats) -> None:
    """Give each rate to the component of the nearest time, and a little of it to all."""
    for j in range(times.size):
        nearest = 0
        for k in range(0, own.size, 2):
            if abs(times[j] - own[k]) < abs(times[j] - own[nearest]):
                nearest = k
        for k in range(0, own.size, 2):
            own[k + 1] += (1e-3 + (k == nearest)) * rates[j] * math.exp(-own[k])


@kernel
def needed(
    problem: Problem,
    state: ActiveSet,
    distribution: tuple[Floats, Floats, Floats, Floats],
    psi: Floats,
    rss: float,
    priors: float,
    dof: int,
) -> Floats:
    """Drop components from the minimum ``psi`` until an F-test objects; return the ψ that is left.

    ``distribution`` is as for :func:`starts`, and ``priors`` is their part of ``rss``. The terms
    take a ψ that ends early as one with fewer components.
    """
    tau, f, cost, rest = distribution
    while psi.size > rest.size:
        rows = starts(tau, f, cost, rest, (psi.size - rest.size) // 2 - 1)
        best = _without_weakest(psi, rest.size)
        for tolerance in (_AT_A_GLANCE, _CLOSELY):
            least = minimise(problem, state, best, 0.0, tolerance, _ITERATIONS)[0]
            for s in range(len(rows)):
                found = minimise(problem, state, rows[s], 0.0, tolerance, _ITERATIONS)[0]
                if found < least:
                    least = found
                    copy_into(best, rows[s])
            if least > 2.0 * rss:
                break
        # The F distribution's tail, for two parameters.
        if (1.0 + max(least - rss, 0.0) / (rss - priors)) ** (-0.5 * max(dof, 1)) < SUPPORT:
            break
        psi, rss, dof = best, max(least, rss), dof + 2
    return psi


@kernel
def _without_weakest(psi: Floats, first: int) -> Floats:
    weakest = first
    for k in range(first, psi.size, 2):
        if math.exp(psi[k]) * psi[k + 1] < math.exp(psi[weakest]) * psi[weakest + 1]:
            weakest = k
    fewer = np.empty(psi.size - 2)
    for p in range(fewer.size):
        fewer[p] = psi[p if p < weakest else p + 2]
    return fewer
