"""The Havriliak-Negami spectral density, and its two cases with one exponent."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import COUPLING, NO_UNIT, TIME, Parameter
from aurora_nb.model.terms.dynamics import OF_DENSITY, Dynamics, visible_times
from aurora_nb.model.terms.term import Kernels, Values


@inlined
def _loss(real: float, imaginary: float, gamma: float) -> float:
    """Return −Im[(1 + z)^−γ], for a z with these parts, neither of them negative."""
    square = (1.0 + real) ** 2 + imaginary**2
    if gamma == 1.0:
        return imaginary / square
    angle = math.atan(imaginary / (1.0 + real))
    return math.exp(-0.5 * gamma * math.log(square)) * math.sin(gamma * angle)


@inlined
def _add(nu: Floats, own: Floats, alpha: float, gamma: float, out: Floats) -> None:
    time, strength, double = math.exp(own[0]), own[-1], 2.0**alpha
    cosine, sine = math.cos(alpha * math.pi / 2), math.sin(alpha * math.pi / 2)
    for i in range(nu.size if strength else 0):
        omega = TWO_PI * nu[i]
        size = omega * time if alpha == 1.0 else math.exp(alpha * math.log(omega * time))
        real, imaginary = size * cosine, size * sine
        losses = _loss(real, imaginary, gamma) + 2.0 * _loss(
            double * real, double * imaginary, gamma
        )
        out[i] += strength * losses / omega


@inlined
def _log_rate(nu: float, log_time: float, alpha: float, gamma: float) -> float:
    """Return the logarithm of the rate at strength 1, but for a constant."""
    size, double = (TWO_PI * nu * math.exp(log_time)) ** alpha, 2.0**alpha
    real, imaginary = size * math.cos(alpha * math.pi / 2), size * math.sin(alpha * math.pi / 2)
    return math.log(
        _loss(real, imaginary, gamma) + 2.0 * _loss(double * real, double * imaginary, gamma)
    )


def _both(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    _add(nu, own, own[1], own[2], out)


def _davidson(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    _add(nu, own, 1.0, own[1], out)


def _cole(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    _add(nu, own, own[1], 1.0, out)


def _prior_of_both(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    return _log_rate(nu[0], own[0], own[1], own[2]) if lower[-1] < upper[-1] else 0.0


def _prior_of_davidson(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    return _log_rate(nu[0], own[0], 1.0, own[1]) if lower[-1] < upper[-1] else 0.0


def _prior_of_cole(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    return _log_rate(nu[0], own[0], own[1], 1.0) if lower[-1] < upper[-1] else 0.0


def _parameters(end: str, mark: str, whose: str, *exponents: str) -> tuple[Parameter, ...]:
    def row(name: str, letter: str, *rest: str) -> Parameter:
        latex = rf"{letter if letter == 'C' else chr(92) + name}_{{\mathrm{{{mark}}}}}"
        return Parameter(f"{name}_{end}", f"{letter}_{mark}", latex, *rest)

    letters = {"alpha": ("α", "symmetric"), "gamma": ("γ", "asymmetric")}
    return (
        row("tau", "τ", *TIME, f"{whose} time", "log"),
        *(row(n, letters[n][0], *NO_UNIT, f"{whose} exponent, {letters[n][1]}") for n in exponents),
        row("c", "C", *COUPLING, f"strength of the {whose} term"),
    )


class HavriliakNegami(Dynamics):
    """Its coordinates are ln τ, the exponents and C."""

    name, amplitudes = "havriliak-negami", ("c_hav",)
    flat_in_rate = "its rate at the lowest frequency"
    parameters = _parameters("hav", "Ha", "Havriliak-Negami", "alpha", "gamma")
    kernels = Kernels(_both, log_prior=_prior_of_both)
    density: ClassVar[str] = "(1 + (iωτ_Ha)^(α_Ha))^(−γ_Ha)"

    @property
    def label(self) -> str:
        return self.name.title()

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        # On broad data, an exponent would run to 0 as the strength grows without end.
        return {self.names[0]: visible_times(nu)} | dict.fromkeys(self.natural_ends(), (0.1, 1.0))

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        for name in self.natural_ends().keys() & chosen.keys():
            if not 0 < chosen[name][0] <= chosen[name][1] <= 1:
                raise SettingsError(f"{name} must be above 0, and at most 1")
        return super().covering(nu, rates, chosen)

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        return dict.fromkeys(self.names[1:-1], (1.0,))

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            f"{self.parameters[-1].symbol} {OF_DENSITY}, with the {self.label} "
            f"spectral density J = −Im[{self.density}]/ω."
        )


class ColeDavidson(HavriliakNegami):
    """The case α = 1."""

    name, amplitudes = "cole-davidson", ("c_cd",)
    parameters = _parameters("cd", "CD", "Cole-Davidson", "gamma")
    derived_parameters = (
        Parameter(
            "tau_cd_mean",
            "⟨τ_CD⟩",
            r"\langle\tau_{\mathrm{CD}}\rangle",
            *TIME,
            "mean time of the Cole-Davidson term, γτ",
        ),
    )
    kernels = Kernels(_davidson, log_prior=_prior_of_davidson)
    density = "(1 + iωτ_CD)^(−γ_CD)"

    def derived(self, values: Values) -> dict[str, Any]:
        return {"tau_cd_mean": values["gamma_cd"] * values["tau_cd"]}


class ColeCole(HavriliakNegami):
    """The case γ = 1."""

    name, amplitudes = "cole-cole", ("c_cc",)
    parameters = _parameters("cc", "CC", "Cole-Cole", "alpha")
    kernels = Kernels(_cole, log_prior=_prior_of_cole)
    density = "1/(1 + (iωτ_CC)^(α_CC))"
