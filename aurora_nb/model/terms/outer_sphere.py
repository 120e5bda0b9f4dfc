"""Water that diffuses past a paramagnetic ion (Hwang and Freed), and both spheres together."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.dispersion import TWO_PI, freed_density
from aurora_nb.model.parameters import LENGTH, Parameter
from aurora_nb.model.terms.agent import DIFFUSION, Physical
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.inner_sphere import (
    OF_BOUND_WATER,
    InnerSphere,
    bound_water_of,
    inner_rate,
)
from aurora_nb.model.terms.ion import (
    ELECTRON,
    ELECTRON_WORDS,
    OF_THE_ION,
    Electrons,
    Ion,
    electron_rates,
    electrons_of,
)
from aurora_nb.model.terms.term import Kernels

#: (32π/405)(µ0/4π)²γ²g²µ_B²N_A, for c in mM, a in Å and D in 10⁻⁹ m²/s.
_STRENGTH = 0.368907

_OF_PASSING_WATER = (
    Physical(
        Parameter("a_ion", "a", "a", *LENGTH, "closest approach of water to the ion"),
        (2.5, 8.0),
        (1.0, 100.0),
    ),
    DIFFUSION,
)
_WORDS = (
    "The outer sphere (Hwang and Freed) gave (32π/405)(µ₀ γ g µ_B/4π)² S(S + 1) N_A c/(aD) "
    "[3j(ω, T₁e) + 7j(ω_S, T₂e)], for water that comes as close as a and has the relative "
    "diffusion coefficient D. Here j(ω, T) = Re[(1 + z/4)/(1 + z + 4z²/9 + z³/9)], with "
    "z² = (iω + 1/T)a²/D."
)


@inlined
def _passing_water_of(own: Floats, electrons: Electrons) -> tuple[float, float]:
    """Return τ_D and the term's strength, from the two coordinates before the ion's."""
    distance, diffusion = own[own.size - 6], math.exp(own[own.size - 5])
    strength = _STRENGTH * electrons[2] * electrons[3] / (distance * diffusion)
    return 1e-5 * distance**2 / diffusion, strength


@inlined
def _density(omega: float, e1: float, e2: float, time: float) -> float:
    of_proton = freed_density(omega * time, e1 * time)
    return 3.0 * of_proton + 7.0 * freed_density(ELECTRON * omega * time, e2 * time)


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    electrons = electrons_of(own)
    time, strength = _passing_water_of(own, electrons)
    for i in range(nu.size if strength else 0):
        omega = TWO_PI * nu[i]
        e1, e2 = electron_rates(omega, electrons)
        out[i] += strength * _density(omega, e1, e2, time)


def _curve_of_both(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    electrons, bound = electrons_of(own), bound_water_of(own[: own.size - 6])
    time, strength = _passing_water_of(own, electrons)
    for i in range(nu.size if strength else 0):
        omega = TWO_PI * nu[i]
        e1, e2 = electron_rates(omega, electrons)
        inner = inner_rate(omega, e1, e2, bound, electrons)
        out[i] += inner + strength * _density(omega, e1, e2, time)


class OuterSphere(Ion):
    """The temperature is no parameter of it, but sets its usual D."""

    name, physical = "outer-sphere", (*_OF_PASSING_WATER, *OF_THE_ION)
    conditions, kernels = ("temperature",), Kernels(_curve)

    def joined(self, other: Dynamics) -> Dynamics | None:
        return BothSpheres() if type(other) is InnerSphere else None

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return f"that of a paramagnetic ion's outer sphere. {ELECTRON_WORDS} {_WORDS}"


class BothSpheres(InnerSphere):
    """The two spheres of one ion. They are one term, because they have parameters in common."""

    name = "inner-sphere + outer-sphere"
    physical = (*OF_BOUND_WATER, *_OF_PASSING_WATER, *OF_THE_ION)
    conditions, kernels = ("temperature",), Kernels(_curve_of_both)

    @property
    def label(self) -> str:
        return "Inner sphere + outer sphere"

    def summands(self) -> Sequence[Dynamics]:
        return [
            replace(own, ranges={n: self.ranges[n] for n in own.names})
            for own in (InnerSphere(local_motion=self.local_motion), OuterSphere())
        ]

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        spheres = f"{self.inner_words} {_WORDS}"
        return f"that of a paramagnetic ion's inner and outer sphere. {ELECTRON_WORDS} {spheres}"
