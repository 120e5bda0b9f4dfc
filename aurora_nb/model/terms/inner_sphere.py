"""Water that is bound to a paramagnetic ion (Solomon, Bloembergen and Morgan)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import number
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model.parameters import (
    LENGTH,
    NANOSECONDS,
    NO_UNIT,
    PICOSECONDS,
    TIME,
    Parameter,
    ReadUnit,
)
from aurora_nb.model.terms.agent import MILLIMOLAR, Physical
from aurora_nb.model.terms.ion import (
    ELECTRON,
    ELECTRON_WORDS,
    OF_ELECTRONS,
    OF_THE_ION,
    Electrons,
    Ion,
    electron_rates,
    electrons_of,
)
from aurora_nb.model.terms.term import Kernels, LinearForm, Values

#: (2/15)(µ0/4π)²γ²g²µ_B², for r in Å, times in µs and rates in s⁻¹.
_DIPOLAR = 3.29049e10
#: The mole fraction of water that is bound, for 1 mM of binding sites.
_BOUND = 1.8e-5
#: Tumbling slower than this, in µs, does not average the static zero-field splitting. The
#: equations leave that out, which matters under this frequency, in MHz.
SLOW_TUMBLING, LOW_FIELD = 1e-3, 5.0
_ENOUGH = 10  # points above that, for a fit of their own


def _time(name: str, symbol: str, latex: str, meaning: str, shown: ReadUnit) -> Parameter:
    return Parameter(name, symbol, latex, *TIME, meaning, "log", shown=shown)


OF_BOUND_WATER = (
    Physical(
        _time("tau_r", "τ_R", r"\tau_R", "rotational correlation time", PICOSECONDS),
        (1e-5, 0.1),
        (1e-7, 5.0),
    ),
    Physical(
        _time("tau_m", "τ_M", r"\tau_M", "residence time of a bound water", NANOSECONDS),
        (1e-3, 100.0),
        (1e-5, 100.0),
    ),
    Physical(
        Parameter("q", "q", "q", *NO_UNIT, "number of bound waters"), (0.0, 12.0), (0.0, 100.0)
    ),
    Physical(
        Parameter("r_ion", "r", "r", *LENGTH, "distance from the ion to a bound proton"),
        (2.0, 5.0),
        (1.0, 20.0),
    ),
    Physical(
        Parameter(
            *("hyperfine", "A/ħ", r"A/\hbar", "rad us^-1", "10⁶ rad s⁻¹"),
            *(r"10^{6}\,\mathrm{rad\,s^{-1}}", "scalar coupling to a bound proton"),
        ),
        (0.0, 10.0),
        (0.0, 1e3),
    ),
    Physical(
        Parameter("order", "S²", "S^2", *NO_UNIT, "order parameter of the local motion"),
        (0.0, 1.0),
        (0.0, 1.0),
    ),
    Physical(
        _time("tau_local", "τ_l", r"\tau_l", "correlation time of the local motion", PICOSECONDS),
        (1e-5, 3e-3),
        (1e-7, 5.0),
    ),
)
_LOCAL = ("order", "tau_local")
#: Each is reported if both of its parameters are fitted, since the data hardly tell those apart.
_PRODUCTS = (
    Parameter("q_concentration", "q·c", r"q\,c", *MILLIMOLAR, "concentration of bound water"),
    Parameter(
        *("q_over_r6", "q/r⁶", "q/r^6", "nm^-6", "nm⁻⁶", r"\mathrm{nm^{-6}}"),
        "strength of the dipolar coupling",
    ),
)
INNER_WORDS = (
    "The inner sphere (Solomon and Bloembergen) gave 1.8×10⁻⁵ qc/(T₁M + τ_M), with c in mM, for q "
    "waters that stay for τ_M with their protons at a distance r. Here 1/T₁M = S(S + 1)"
    "{(2/15)(µ₀ γ g µ_B/4π)² r⁻⁶ [3L(ω, τ_c1) + 7L(ω_S, τ_c2)] + (2/3)(A/ħ)² L(ω_S, τ_e)}, with "
    "the scalar coupling A/ħ, 1/τ_ci = 1/τ_R + 1/τ_M + 1/T_ie for the rotational time τ_R, and "
    "1/τ_e = 1/τ_M + 1/T₂e."
)
_LOCAL_WORDS = (
    " With local motion (Lipari and Szabo), the share S² of 1/T₁M had τ_R, and the rest had "
    "1/τ_R + 1/τ_l in place of 1/τ_R."
)

#: τ_M, 1/τ_R + 1/τ_M, q, the dipolar and the scalar strength, S² and 1/τ_l.
Bound = tuple[float, float, float, float, float, float, float]


@inlined
def bound_water_of(own: Floats) -> Bound:
    """Read the inner sphere's own coordinates, which may lack the two of local motion."""
    residence = math.exp(own[1])
    order, local = (own[5], math.exp(-own[6])) if own.size > 5 else (1.0, 0.0)
    dipolar, scalar = _DIPOLAR / own[3] ** 6, 2e6 / 3 * own[4] ** 2
    return residence, math.exp(-own[0]) + 1.0 / residence, own[2], dipolar, scalar, order, local


@inlined
def _density(omega: float, rate: float) -> float:
    return rate / (rate * rate + omega * omega)


@inlined
def _dipolar(omega: float, first: float, second: float) -> float:
    return 3.0 * _density(omega, first) + 7.0 * _density(ELECTRON * omega, second)


@inlined
def inner_rate(omega: float, e1: float, e2: float, bound: Bound, electrons: Electrons) -> float:
    """Return the rate in s⁻¹, given the electrons' two rates."""
    residence, rate, waters, dipolar, scalar, order, local = bound
    density = _dipolar(omega, rate + e1, rate + e2)
    if order < 1.0:
        fast = _dipolar(omega, rate + local + e1, rate + local + e2)
        density = order * density + (1.0 - order) * fast
    contact = scalar * _density(ELECTRON * omega, 1.0 / residence + e2)
    in_site = electrons[2] * (dipolar * density + contact)
    return _BOUND * waters * electrons[3] * in_site / (1.0 + 1e-6 * residence * in_site)


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    electrons, bound = electrons_of(own), bound_water_of(own[: own.size - 4])
    for i in range(nu.size if electrons[3] else 0):
        omega = TWO_PI * nu[i]
        e1, e2 = electron_rates(omega, electrons)
        out[i] += inner_rate(omega, e1, e2, bound, electrons)


@dataclass(frozen=True)
class InnerSphere(Ion):
    """It has local motion if that is asked for, or if the user names one of its parameters."""

    local_motion: bool = True

    name = "inner-sphere"
    physical: ClassVar[tuple[Physical, ...]] = (*OF_BOUND_WATER, *OF_THE_ION)
    derived_parameters = (*OF_ELECTRONS, *_PRODUCTS)
    kernels = Kernels(_curve)

    def configured(self, options: Values) -> Self:
        given = options["bounds"] | options["fixed"] | options["laws"] | options["fit_priors"]
        asked = options["local_motion"] or not self.own(given).keys().isdisjoint(_LOCAL)
        return replace(super().configured(options), local_motion=asked)

    @property
    def left_out(self) -> tuple[str, ...]:
        return () if self.local_motion else _LOCAL

    def derived(self, values: Values) -> dict[str, Any]:
        found = super().derived(values)
        if self.is_free("q", "concentration"):
            found["q_concentration"] = values["q"] * values["concentration"]
        if self.is_free("q", "r_ion"):
            found["q_over_r6"] = values["q"] / (values["r_ion"] / 10) ** 6
        return found

    def products(self) -> dict[str, tuple[str, ...]]:
        return super().products() | {
            "q_concentration": ("q", "concentration"),
            "q_over_r6": ("q", "r_ion"),
        }

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        """No water is known to leave these ions in much under a nanosecond."""
        return {"q": (0.0,), "hyperfine": (0.0,), "order": (0.0, 1.0), "tau_m": (1e-3,)}

    def parallel_times(self) -> tuple[str, str, LinearForm]:
        """A scalar coupling shows 1/τ_M + 1/T2e at zero field; the dipolar one 1/τ_R + 1/τ_M."""
        if self.ranges["hyperfine"] == (0.0, 0.0):
            return "tau_r", "tau_m", LinearForm({"tau_m": 1.0})
        spin = self.ranges["spin"][1]
        factor = math.log(max(4 * spin * (spin + 1) - 3, 1) / 5)
        return "tau_m", "delta2", LinearForm({"delta2": -1.0, "tau_v": -1.0}, {}, -factor)

    def cautions(self, values: Values, nu: Floats) -> Iterator[Notice]:
        if values["tau_r"] > SLOW_TUMBLING and nu[0] < LOW_FIELD:
            compare = (
                "Compare with a fit of the higher fields alone: "
                + Use("exclude", ((0.0, LOW_FIELD),))
                + "."
            )
            yield Notice(
                "slow-tumbling",
                f"The complex tumbles slowly (τ_R ≈ {number(1e3 * values['tau_r'])} ns), and then "
                f"the inner sphere's equations are unreliable under about {LOW_FIELD:g} MHz.",
                "They lack the static zero-field splitting, so Δ² and τ_v are only effective "
                "values, and may bias the others.",
                compare
                if np.count_nonzero(nu > LOW_FIELD) >= _ENOUGH
                else "Measure more points above.",
            )

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return f"that of a paramagnetic ion's inner sphere. {ELECTRON_WORDS} {self.inner_words}"

    @property
    def inner_words(self) -> str:
        """The methods' sentences on the inner sphere itself."""
        return INNER_WORDS + (_LOCAL_WORDS if self.local_motion else "")
