"""A paramagnetic ion and the relaxation of its electrons, which both of its spheres feel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels.compiler import inlined
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import NO_UNIT, PICOSECONDS, TIME, Parameter, ReadUnit
from aurora_nb.model.terms.agent import Agent, Physical, concentration_of, in_water
from aurora_nb.model.terms.term import Values

#: The electron's Larmor frequency over the proton's.
ELECTRON = 658.21
#: By ion, what labs usually hold. D is for 25 °C. Manganese binds anything up to six waters.
CONSTANTS = {
    "gd": {"spin": 3.5, "q": 1.0, "r_ion": 3.1, "hyperfine": 0.0, "a_ion": 3.6, "d_rel": 2.24},
    "mn": {"spin": 2.5, "r_ion": 2.83, "a_ion": 3.6, "d_rel": 2.3},
}
#: The last four coordinates of each sphere.
OF_THE_ION = (
    Physical(
        Parameter(
            *("tau_v", "τ_v", r"\tau_v", *TIME, "correlation time of the zero-field splitting"),
            "log",
            shown=PICOSECONDS,
        ),
        (1e-6, 1e-4),
        (1e-8, 1e-2),
    ),
    Physical(
        Parameter(
            *("delta2", "Δ²", r"\Delta^2", "us^-2", "µs⁻²", r"\mathrm{\mu s^{-2}}"),
            *("mean square of the transient zero-field splitting", "log"),
            shown=ReadUnit(1e-7, "1e19 s^-2", "10¹⁹ s⁻²", r"10^{19}\,\mathrm{s^{-2}}"),
        ),
        (1e6, 1e9),
        (1e3, 1e12),
    ),
    Physical(Parameter("spin", "S", "S", *NO_UNIT, "electron spin"), (0.5, 3.5), (0.5, 20.0)),
    concentration_of("the ion"),
)
OF_ELECTRONS: tuple[Parameter, ...] = (
    Parameter(
        *("delta2_tau_v", "Δ²·τ_v", r"\Delta^2\,\tau_v", "us^-1", "µs⁻¹", r"\mathrm{\mu s^{-1}}"),
        "strength of the electrons' relaxation",
        explanation="At low field the profile depends on Δ² and τ_v only through this product, so "
        "it is often known where they are not.",
        shown=ReadUnit(1e-3, "1e9 s^-1", "10⁹ s⁻¹", r"10^{9}\,\mathrm{s^{-1}}"),
    ),
)
ELECTRON_WORDS = (
    "The electrons relaxed by a transient zero-field splitting, of mean square Δ² and correlation "
    "time τ_v (Bloembergen and Morgan): 1/T₁e = (k/25)[L(ω_S, τ_v) + 4L(2ω_S, τ_v)] and "
    "1/T₂e = (k/50)[3τ_v + 5L(ω_S, τ_v) + 2L(2ω_S, τ_v)], with k = Δ²[4S(S + 1) − 3], "
    f"L(ω, τ) = τ/(1 + ω²τ²) and ω_S = {ELECTRON} ω; S is the ion's spin and c its concentration."
)

#: τ_v, k, S(S + 1) and c.
Electrons = tuple[float, float, float, float]


@inlined
def electrons_of(own: Floats) -> Electrons:
    """Read the last four of a term's coordinates."""
    spin, last = own[own.size - 2], own.size - 1
    square = spin * (spin + 1.0)
    return (
        math.exp(own[last - 3]),
        math.exp(own[last - 2]) * (4.0 * square - 3.0),
        square,
        own[last],
    )


@inlined
def electron_rates(omega: float, electrons: Electrons) -> tuple[float, float]:
    """Return 1/T1e and 1/T2e in µs⁻¹, at the proton's ω."""
    tau_v, k, _, _ = electrons
    square = (ELECTRON * omega * tau_v) ** 2
    single, double = 1.0 / (1.0 + square), 1.0 / (1.0 + 4.0 * square)
    scale = k * tau_v / 50.0
    return scale * (2.0 * single + 8.0 * double), scale * (3.0 + 5.0 * single + 2.0 * double)


@dataclass(frozen=True)
class Ion(Agent):
    """A sphere around an ion. ``ion`` says whose constants it has; by default the spin does."""

    ion: str | None = field(default=None, compare=False)

    derived_parameters = OF_ELECTRONS

    def configured(self, options: Values) -> Self:
        return replace(super().configured(options), ion=options["ion"])

    def usual_constants(self, given: Mapping[str, Range], temperature: float) -> dict[str, float]:
        """Another ion has only D in common with these two. The rest is fitted, or given."""
        low, high = given.get("spin", (CONSTANTS[self.ion or "gd"]["spin"],) * 2)
        ions = [name for name, own in CONSTANTS.items() if low <= own["spin"] <= high]
        if self.ion and self.ion not in ions:
            raise SettingsError(f"the spin of {self.ion.title()} is not {low:g}; drop one of them")
        ion = self.ion or next(iter(ions), None)
        constants = dict(CONSTANTS[ion]) if ion else {"d_rel": CONSTANTS["mn"]["d_rel"]}
        return constants | {"d_rel": in_water(constants["d_rel"], temperature)}

    def derived(self, values: Values) -> dict[str, Any]:
        return {"delta2_tau_v": values["delta2"] * values["tau_v"]}

    def products(self) -> dict[str, tuple[str, ...]]:
        return {"delta2_tau_v": ("delta2", "tau_v")}
