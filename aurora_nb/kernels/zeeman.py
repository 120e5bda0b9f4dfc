"""The levels of ¹⁴N and the transitions between them, with its Zeeman energy.

Everything is in the frame of the electric field gradient, where the spin's states are x, y and z,
and in MHz. For a field along b, the Hamiltonian is diag(ν+, ν−, 0) − ν_N b·S. docs/model.md has the
formula for the rate. Nothing here branches, so that a loop over frequencies is vectorised.
"""

import math
from typing import NamedTuple

from aurora_nb.kernels.compiler import inlined

#: γ of ¹⁴N over γ of ¹H.
NITROGEN_PER_PROTON = 0.072263

Vector = tuple[float, float, float]
State = tuple[complex, complex, complex]


class Line(NamedTuple):
    """The transition between two levels."""

    position: float
    quadrupolar: float  # how far it moves, for a relative change of both ν− and ν+
    weight: float  # of the Lorentzian at +position
    mirrored: float  # of that at −position


class Coupling(NamedTuple):
    """The Hermitian matrix K for which a transition has the weight Σ K_jk ⟨S_j⟩⟨S_k⟩*."""

    diagonal: Vector
    yz: complex
    zx: complex
    xy: complex


@inlined
def coupling(field: Vector, axis: Vector) -> Coupling:
    """Return K for the field's direction, and the *squared* components of the H–N axis.

    It is the mean over the signs of those components. By the gradient's symmetry, that is the same
    as a mean over the signs of the field's, so one octant of directions stands for the sphere.
    """
    (x, y, z), (n_x, n_y, n_z) = field, axis
    across = 1.0 - (n_x * x * x + n_y * y * y + n_z * z * z)
    return Coupling(
        (
            (1.0 - x * x) * (1.0 - 6.0 * n_x) + 9.0 * n_x * across,
            (1.0 - y * y) * (1.0 - 6.0 * n_y) + 9.0 * n_y * across,
            (1.0 - z * z) * (1.0 - 6.0 * n_z) + 9.0 * n_z * across,
        ),
        _off_diagonal(y, z, x, n_y, n_z),
        _off_diagonal(z, x, y, n_z, n_x),
        _off_diagonal(x, y, z, n_x, n_y),
    )


@inlined
def _off_diagonal(j: float, k: float, third: float, n_j: float, n_k: float) -> complex:
    common = 1.0 - 3.0 * (n_j + n_k)
    return complex(-j * k * (common + 18.0 * n_j * n_k), third * common)


@inlined
def levels(minus: float, plus: float, zeeman: Vector) -> Vector:
    """Return the three energies, the highest first. ``zeeman`` is ν_N b."""
    (x, y, z), mean = zeeman, (plus + minus) / 3.0
    p, q, r = plus - mean, minus - mean, -mean
    unit = math.sqrt((p * p + q * q + r * r) / 6.0 + (x * x + y * y + z * z) / 3.0)
    determinant = (p * q * r - p * x * x - q * y * y - r * z * z) / (unit * unit * unit)
    # In that unit they solve E³ − 3E = determinant. The root that is furthest out is always
    # simple, so two steps of Newton's method from a parabola find it to rounding error.
    size = abs(determinant)
    outer = 1.73212 + size * (0.16113 - 0.01370 * size)
    for _ in range(2):
        outer = (2.0 * outer * outer * outer + size) / (3.0 * (outer * outer - 1.0))
    middle = 0.5 * (math.sqrt(3.0 * abs(4.0 - outer * outer)) - outer)
    outer, middle = math.copysign(outer, determinant), math.copysign(1.0, determinant) * middle
    other = -outer - middle
    return mean + unit * max(outer, other), mean + unit * middle, mean + unit * min(outer, other)


@inlined
def lines(minus: float, plus: float, nu: float, field: Vector, k: Coupling) -> tuple[Line, ...]:
    """Return the lines ν−, ν+ and ν0 at the proton frequency ``nu``."""
    nu_n = max(NITROGEN_PER_PROTON * nu, 1e-5)  # It keeps the levels apart where ν− = ν+.
    x, y, z = nu_n * field[0], nu_n * field[1], nu_n * field[2]
    high, middle, low = levels(minus, plus, (x, y, z))
    a_x, a_y, a_z = _state(x, y, z, minus - high, -high)
    b_y, b_z, b_x = _state(y, z, x, -middle, plus - middle)
    c_z, c_x, c_y = _state(z, x, y, plus - low, minus - low)
    a, b, c = (a_x, a_y, a_z), (b_x, b_y, b_z), (c_x, c_y, c_z)
    return (
        _line(b, c, middle - low, minus, plus, k),
        _line(a, c, high - low, minus, plus, k),
        _line(a, b, high - middle, minus, plus, k),
    )


@inlined
def _state(x: float, y: float, z: float, q: float, r: float) -> State:
    """Return the state that is x at zero field: the first column of the adjugate of H − E.

    ``q`` and ``r`` are the other two diagonal elements of H − E. It is not normalised.
    """
    return complex(q * r - x * x, 0.0), complex(-x * y, r * z), complex(-x * z, -q * y)


@inlined
def _squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def _norm_and_energy(state: State, minus: float, plus: float) -> tuple[float, float]:
    """Return 1 / a state's squared norm, and its quadrupolar energy."""
    x, y = _squared(state[0]), _squared(state[1])
    norm = 1.0 / (x + y + _squared(state[2]))
    return norm, (plus * x + minus * y) * norm


@inlined
def _line(a: State, b: State, position: float, minus: float, plus: float, k: Coupling) -> Line:
    # ⟨a|S|b⟩ is the cross product of the two states, times −i.
    a_x, a_y, a_z = a[0].conjugate(), a[1].conjugate(), a[2].conjugate()
    x, y, z = a_y * b[2] - a_z * b[1], a_z * b[0] - a_x * b[2], a_x * b[1] - a_y * b[0]
    yz, zx, xy = y * z.conjugate(), z * x.conjugate(), x * y.conjugate()
    even = k.diagonal[0] * _squared(x) + k.diagonal[1] * _squared(y) + k.diagonal[2] * _squared(z)
    even += 2.0 * (k.yz.real * yz.real + k.zx.real * zx.real + k.xy.real * xy.real)
    odd = -2.0 * (k.yz.imag * yz.imag + k.zx.imag * zx.imag + k.xy.imag * xy.imag)
    a_norm, a_energy = _norm_and_energy(a, minus, plus)
    b_norm, b_energy = _norm_and_energy(b, minus, plus)
    norm = a_norm * b_norm
    return Line(position, abs(a_energy - b_energy), norm * (even + odd), norm * (even - odd))
