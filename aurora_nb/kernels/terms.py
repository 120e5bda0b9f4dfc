"""The sum of a model's terms. It knows none of them, and calls each at the address in its table.

A term's functions take its own coordinates, and frequencies in MHz:

- ``curve(nu, constants, own, out)`` adds its rate to ``out``.
- ``slopes(nu, constants, own, out)`` fills ``out[p, i]`` with the derivative by ``own[p]``.
- ``log_prior(nu, lower, upper, own)`` returns its part of the log prior; -inf rules a sample out.
- ``confine(lower, upper, own, trial)`` shortens the step from ``own`` to ``trial``, in place.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numba import float64, objmode, void

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels.compiler import caller, inlined, inner, kernel, uncounted
from aurora_nb.kernels.whitening import Whitening, whiten

_VECTOR, _MATRIX = float64[::1], float64[:, ::1]
SIGNATURES = {
    "curve": void(_VECTOR, _VECTOR, _VECTOR, _VECTOR),
    "slopes": void(_VECTOR, _VECTOR, _VECTOR, _MATRIX),
    "log_prior": float64(_VECTOR, _VECTOR, _VECTOR, _VECTOR),
    "confine": void(_VECTOR, _VECTOR, _VECTOR, _VECTOR),
}
_curve, _slopes, _log_prior, _confine = map(caller, SIGNATURES.values())

# A term's row of the table. It has the span of its coordinates, and that of its constants; the
# address of each function, or 0 if it has none; and any coordinate that can be `ineffective`.
FIRST, END, FIRST_CONSTANT, END_CONSTANT, CURVE, SLOPES, LOG_PRIOR, CONFINE, INEFFECTIVE = range(9)

_DIFFERENCE = 1e-6  # the step of a numerical slope, as a share of the coordinate's size


class Problem(NamedTuple):
    """Minimise ‖whiten(rates − terms(ψ)) − Σ x_j columns_j‖² + λ Σ cost_j x_j.

    The χ² of the ``priors`` is added, times ``noise``².
    """

    nu: Floats
    whitening: Whitening
    rates: Floats
    columns: Floats  # whitened, of unit norm, one in each row
    cost: Floats  # the amplitude that a unit of x stands for
    noise: float  # σ of the whitened residuals
    lower: Floats
    upper: Floats
    terms: Ints  # the table
    constants: Floats
    priors: Floats  # see `priors`


class InPython:
    """A function ``(nu, rows of own coordinates, out)`` that is not compiled.

    It has a negative ``address``, at which the kernels can call it for as long as this lives.
    """

    def __init__(self, function: Callable[[Floats, Floats, Floats], None]) -> None:
        self.function, self.address = function, next(_unused)
        _living[self.address] = self


_unused = count(-1, -1)
_living: WeakValueDictionary[int, InPython] = WeakValueDictionary()


def _call_python(address: int, nu: Floats, own: Floats, out: Floats) -> None:
    _living[address].function(nu, own, out)


@inner
def _in_python(address: int, nu: Floats, own: Floats, out: Floats) -> None:
    with objmode():
        _call_python(address, nu, own, out)


@kernel
def add(terms: Ints, constants: Floats, nu: Floats, samples: Floats, out: Floats) -> None:
    """Add the terms at each row of ``samples`` to that row of ``out``.

    Rows that end before R0 leave it out; the fit solves for it as it does for f.
    """
    constants, nu, samples, out = uncounted((constants, nu, samples, out))
    for t in range(len(terms)):
        first, end, address = terms[t, FIRST], terms[t, END], terms[t, CURVE]
        fixed = constants[terms[t, FIRST_CONSTANT] : terms[t, END_CONSTANT]]
        if address < 0:
            _in_python(address, nu, samples[:, first:end], out)
        elif end <= samples.shape[1]:
            for s in range(len(samples)):
                _curve(address, (nu, fixed, samples[s, first:end], out[s]))


@inner
def subtract(problem: Problem, samples: Floats, out: Floats) -> None:
    """Fill each row of ``out`` with the whitened rates less the terms: what is left for f."""
    rates = problem.rates
    for s in range(len(samples)):
        for i in range(rates.size):
            out[s, i] = -rates[i]
    add(problem.terms, problem.constants, problem.nu, samples, out)
    for s in range(len(samples)):
        for i in range(rates.size):
            out[s, i] = -out[s, i]
        whiten(problem.whitening, out[s])


@kernel
def residuals(problem: Problem, samples: Floats) -> Floats:
    """Return what :func:`subtract` leaves of each row of ``samples``."""
    out = np.empty((len(samples), problem.nu.size))
    subtract(problem, samples, out)
    return out


@kernel
def slopes(problem: Problem, psi: Floats, out: Floats) -> None:
    """Fill ``out[p]`` with the derivative of the terms by ``psi[p]``, whitened."""
    terms, nu = problem.terms, problem.nu
    for t in range(len(terms)):
        first, end, address = terms[t, FIRST], terms[t, END], terms[t, SLOPES]
        fixed = problem.constants[terms[t, FIRST_CONSTANT] : terms[t, END_CONSTANT]]
        if end > psi.size:
            continue
        if address > 0:
            _slopes(address, (nu, fixed, psi[first:end], out[first:end]))
        elif address < 0:
            _in_python(address, nu, np.expand_dims(psi, 0)[:, first:end], out[first:end])
        else:
            _differences(problem, t, psi, out)
    for p in range(psi.size):
        whiten(problem.whitening, out[p])


@inner
def _differences(problem: Problem, t: int, psi: Floats, out: Floats) -> None:
    """Find one term's slopes by central differences that stay within the bounds."""
    first, end, rows = problem.terms[t, FIRST], problem.terms[t, END], 0
    moved = np.empty((2 * (end - first), psi.size))
    for p in range(first, end):
        low, high = problem.lower[p], problem.upper[p]
        step = _DIFFERENCE * max(abs(psi[p]), min(high - low, 1e-2))
        for side in range(2 if low < high else 0):
            for other in range(psi.size):
                moved[rows, other] = psi[other]
            moved[rows, p] = min(max(psi[p] + (step if side else -step), low), high)
            rows += 1
    rates, below = np.zeros((rows, problem.nu.size)), 0
    add(problem.terms[t : t + 1], problem.constants, problem.nu, moved[:rows], rates)
    for p in range(first, end):
        is_free = problem.lower[p] < problem.upper[p]
        step = moved[below + 1, p] - moved[below, p] if is_free else 0.0
        for i in range(problem.nu.size):
            out[p, i] = (rates[below + 1, i] - rates[below, i]) / step if step > 0.0 else 0.0
        below += 2 * is_free


@inlined
def log_prior(problem: Problem, psi: Floats) -> float:
    """Return what the terms' own functions add to the log prior."""
    terms, total = problem.terms, 0.0
    for t in range(len(terms)):
        first, end, address = terms[t, FIRST], terms[t, END], terms[t, LOG_PRIOR]
        if address:
            total += _log_prior(
                address,
                (problem.nu, problem.lower[first:end], problem.upper[first:end], psi[first:end]),
            )
    return total


@inner
def confine(problem: Problem, psi: Floats, trial: Floats) -> None:
    """Move ``trial`` into the bounds, and to where the terms allow a step from ``psi``."""
    terms, lower, upper = problem.terms, problem.lower, problem.upper
    for p in range(trial.size):
        trial[p] = min(max(trial[p], lower[p]), upper[p])
    for t in range(len(terms)):
        first, end, address = terms[t, FIRST], terms[t, END], terms[t, CONFINE]
        if address:
            _confine(
                address, (lower[first:end], upper[first:end], psi[first:end], trial[first:end])
            )


@inlined
def ineffective(problem: Problem, psi: Floats) -> int:
    """Return a coordinate that has no effect, because the one before it is zero; or else -1."""
    for t in range(len(problem.terms)):
        p = problem.terms[t, INEFFECTIVE]
        if p > 0 and psi[p - 1] == 0.0:
            return p
    return -1
