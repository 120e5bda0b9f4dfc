"""Translational diffusion of hard spheres, in three dimensions (Hwang and Freed)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import number
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import COUPLING, LENGTH, TIME, Parameter
from aurora_nb.model.terms.dynamics import OF_DENSITY, Dynamics, visible_times
from aurora_nb.model.terms.term import Kernels, Values

#: d³C/N for protons, with d in Å, C in s⁻¹ µs⁻¹ and N in m⁻³: (2π/5)(µ0/4π)²γ⁴ħ².
_VOLUME = 7158.16e-28
_DIFFUSIVITY = ("um^2 s^-1", "µm² s⁻¹", r"\mathrm{\mu m^2\,s^{-1}}")


@inlined
def _density(z: float) -> float:
    """Return j at ωτ = z²/2, with its real part taken by hand."""
    return (1.0 + z * (5 / 8 + z / 8)) / (
        1.0 + z * (1.0 + z * (1 / 2 + z * (1 / 6 + z * (4 / 81 + z * (1 / 81 + z / 648)))))
    )


@inlined
def _rate(nu: float, time: float) -> float:
    z = math.sqrt(2.0 * TWO_PI * nu * time)
    return 4 / 9 * time * (_density(z) + 4.0 * _density(math.sqrt(2.0) * z))


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    time, strength = math.exp(own[0]), own[1]
    for i in range(nu.size if strength else 0):
        out[i] += strength * _rate(nu[i], time)


def _log_prior(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    return math.log(_rate(nu[0], math.exp(own[0]))) if lower[1] < upper[1] else 0.0


@dataclass(frozen=True)
class Diffusion(Dynamics):
    """With ``spin_density``, in protons per m³, it also gives a distance and a diffusivity."""

    spin_density: float | None = None

    name, amplitudes = "diffusion", ("c_diff",)
    flat_in_rate = "its rate at the lowest frequency"
    parameters = (
        Parameter("tau_diff", "τ_D", r"\tau_D", *TIME, "correlation time of diffusion", "log"),
        Parameter("c_diff", "C_D", "C_D", *COUPLING, "strength of the diffusion term"),
    )
    derived_parameters = (
        Parameter("closest_approach", "d", "d", *LENGTH, "distance of closest approach"),
        Parameter("self_diffusion", "D", "D", *_DIFFUSIVITY, "self-diffusion coefficient"),
    )
    kernels = Kernels(_curve, log_prior=_log_prior)

    def configured(self, options: Values) -> Self:
        return replace(self, spin_density=options["spin_density"])

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        return {"tau_diff": visible_times(nu)}

    def derived(self, values: Values) -> dict[str, Any]:
        if self.spin_density is None:
            return {}
        distance = np.cbrt(_VOLUME * self.spin_density / np.maximum(values["c_diff"], 1e-12))
        # 1 Å² µs⁻¹ is 0.01 µm² s⁻¹.
        diffusivity = 0.01 * distance**2 / (2 * values["tau_diff"])
        return {"closest_approach": distance, "self_diffusion": diffusivity}

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        text = (
            "that of force-free hard spheres diffusing in three dimensions, "
            f"C_D {OF_DENSITY}, with J = (4/9) τ_D Re[(1 + z/4)/(1 + z + 4z²/9 + z³/9)] and "
            "z = √(iωτ_D)."
        )
        if self.spin_density is None:
            return text
        return (
            f"{text} The distance of closest approach d followed from "
            f"C_D = (2π/5)(µ₀/4π)²γ⁴ħ²N/d³, with N = {number(self.spin_density)} protons per m³ "
            "taken as exact, and the self-diffusion coefficient from D = d²/(2τ_D)."
        )
