"""Water that diffuses past superparamagnetic particles (Roch, Muller and Gillis)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.dispersion import TWO_PI, freed_density
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import NANOSECONDS, NO_UNIT, TIME, Parameter
from aurora_nb.model.terms.agent import (
    DIFFUSION,
    TEMPERATURE,
    Agent,
    Physical,
    concentration_of,
    in_water,
)
from aurora_nb.model.terms.ion import ELECTRON
from aurora_nb.model.terms.term import Kernels, Values

_GAMMA, _BOLTZMANN = 2.6752218744e8, 1.380649e-23  # rad s⁻¹ T⁻¹ and J/K
#: Iron in magnetite, in mol/L: Fe₃O₄ has 231.53 g/mol and 5.18 g/cm³.
MAGNETITE = 67.1
_WATER = 2.3  # 10⁻⁹ m²/s, at 25 °C


@inlined
def _langevin_over_x(x: float) -> float:
    """Near zero, coth x − 1/x would lose its digits."""
    return 1 / 3 - x * x / 45 if x < 1e-2 else (2.0 / math.expm1(2.0 * x) + 1.0 - 1.0 / x) / x


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    radius, magnetisation = 1e-9 * math.exp(own[0]), 1e3 * math.exp(own[1])  # in SI, as is D
    share, diffusion, volume = own[3], 1e-9 * math.exp(own[4]), 4 / 3 * math.pi * radius**3
    moment, particles = magnetisation * volume, 1e-3 * own[7] / (own[6] * volume)  # these in m⁻³
    strength = 32 * math.pi / 135 * (1e-7 * _GAMMA * moment) ** 2 * particles / (radius * diffusion)
    time, alignment = 1e6 * radius**2 / diffusion, 1e6 * moment / (_GAMMA * _BOLTZMANN * own[5])
    flips = time * math.exp(-own[2])
    for i in range(nu.size if strength else 0):
        omega = TWO_PI * nu[i]
        across = _langevin_over_x(alignment * omega)
        mean_square = (across * alignment * omega) ** 2
        along = 1.0 - mean_square - 2.0 * across
        out[i] += strength * (
            7.0 * share * across * freed_density(ELECTRON * omega * time, flips)
            + (7.0 * (1.0 - share) * across + 3.0 * along) * freed_density(omega * time, flips)
            + 3.0 * mean_square * freed_density(omega * time, 0.0)
        )


class Superparamagnetic(Agent):
    """Particles of one size. Their concentration is that of their iron."""

    name, kernels = "superparamagnetic", Kernels(_curve)
    physical = (
        Physical(
            Parameter(
                "radius", "r", "r", "nm", "nm", r"\mathrm{nm}", "radius of a particle", "log"
            ),
            (1.0, 50.0),
            (0.1, 1e3),
        ),
        Physical(
            Parameter(
                *("magnetisation", "M_s", "M_s", "kA m^-1", "kA m⁻¹", r"\mathrm{kA\,m^{-1}}"),
                *("saturation magnetisation", "log"),
            ),
            (20.0, 2000.0),
            (1.0, 3000.0),
        ),
        Physical(
            Parameter(
                *("tau_neel", "τ_N", r"\tau_N", *TIME, "Néel relaxation time", "log"),
                shown=NANOSECONDS,
            ),
            (1e-5, 10.0),
            (1e-7, 1e9),
        ),
        Physical(
            Parameter(
                *("anisotropy", "P", "P", *NO_UNIT, "weight of the limit without anisotropy"),
                explanation="It is 1 for a moment that precesses freely, and 0 for one that a "
                "strong anisotropy locks to an axis.",
            ),
            (0.0, 1.0),
            (0.0, 1.0),
        ),
        DIFFUSION,
        TEMPERATURE,
        Physical(
            Parameter(
                *("iron_density", "ρ_Fe", r"\rho_{\mathrm{Fe}}", "mol/L", "mol L⁻¹"),
                *(r"\mathrm{mol\,L^{-1}}", "iron in the particles' volume"),
            ),
            (10.0, 150.0),
            (1e-3, 200.0),
        ),
        concentration_of("iron"),
    )
    derived_parameters = (
        Parameter(
            *("tau_d", "τ_D", r"\tau_D", *TIME, "time that water takes to pass a particle"),
            shown=NANOSECONDS,
        ),
    )

    def usual_constants(self, given: Mapping[str, Range], temperature: float) -> dict[str, float]:
        diffusion = in_water(_WATER, temperature)
        return {"d_rel": diffusion, "temperature": temperature, "iron_density": MAGNETITE}

    def derived(self, values: Values) -> dict[str, Any]:
        return {"tau_d": 1e-3 * values["radius"] ** 2 / values["d_rel"]}

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        return {"anisotropy": (0.0, 1.0)}

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            "that of superparamagnetic spheres of one radius r (Roch, Muller and Gillis), "
            "(32π/135)(µ₀γµ/4π)² N/(rD) {7P (L/x) j(ω_S, τ_N) + [7(1 − P) L/x + 3(1 − L² − 2L/x)] "
            "j(ω, τ_N) + 3L² j(ω, ∞)}. Here µ = M_s V is the moment of a particle of volume V and "
            "saturation magnetisation M_s, x = µω/(γkT) at the temperature T, L = coth x − 1/x, "
            f"ω_S = {ELECTRON} ω, τ_N is the Néel time and P the weight of the limit without "
            "anisotropy; j(ω, τ) = Re[(1 + z/4)/(1 + z + 4z²/9 + z³/9)], with z² = (iω + 1/τ)τ_D "
            "and τ_D = r²/D for the diffusion coefficient D. The number density N = c/(ρ_Fe V) "
            "followed from the concentration of iron in the sample, c, and in the particles, ρ_Fe."
        )
