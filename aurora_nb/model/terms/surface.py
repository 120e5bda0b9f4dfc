"""Diffusion along a surface, in hops, for as long as a molecule stays there."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import COUPLING, NO_UNIT, RATE, TIME, Parameter
from aurora_nb.model.terms.dynamics import OF_DENSITY, Dynamics, visible_times
from aurora_nb.model.terms.term import Kernels, Values

_FEWEST_HOPS = 3.0  # With fewer, there is no diffusion to speak of.
_ENDLESS = 1e6  # µs. So long a residence only stands for infinity, and gives no affinity.
_APART = math.log(_FEWEST_HOPS) - 1e-9


@inlined
def _rate(nu: float, hop: float, ratio: float) -> float:
    """``ratio`` is (τ_m/τ_s)². One logarithm serves both J(ω) and 4J(2ω)."""
    square = (TWO_PI * nu * hop) ** 2
    double = (1.0 + 4.0 * square) / (ratio + 4.0 * square)
    return hop * math.log((1.0 + square) / (ratio + square) * double**4)


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    hop, ratio, strength = math.exp(own[0]), math.exp(2.0 * (own[0] - own[1])), own[2]
    for i in range(nu.size if strength else 0):
        out[i] += strength * _rate(nu[i], hop, ratio)


def _log_prior(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    if own[1] - own[0] < _APART:
        return -math.inf
    rate = _rate(nu[0], math.exp(own[0]), math.exp(2.0 * (own[0] - own[1])))
    return math.log(rate) if lower[2] < upper[2] else 0.0


def _confine(lower: Floats, upper: Floats, own: Floats, trial: Floats) -> None:
    trial[0] = max(min(trial[0], trial[1] - _APART - 1e-9), lower[0])
    trial[1] = min(max(trial[1], trial[0] + _APART + 1e-9), upper[1])


class SurfaceDiffusion(Dynamics):
    """Its coordinates are ln τ_m, ln τ_s and C."""

    name, amplitudes = "surface-diffusion", ("c_surf",)
    flat_in_rate = "its rate at the lowest frequency"
    parameters = (
        Parameter("tau_hop", "τ_m", r"\tau_m", *TIME, "time of a hop on the surface", "log"),
        Parameter("tau_res", "τ_s", r"\tau_s", *TIME, "residence time on the surface", "log"),
        Parameter("c_surf", "C_s", "C_s", *COUPLING, "strength of the surface term"),
    )
    derived_parameters = (
        Parameter("c_surf_tau_hop", "C_s·τ_m", r"C_s\,\tau_m", *RATE, "slope of the surface term"),
        Parameter(
            "surface_affinity", "τ_s/τ_m", r"\tau_s/\tau_m", *NO_UNIT, "surface affinity", "log"
        ),
    )
    kernels = Kernels(_curve, log_prior=_log_prior, confine=_confine)

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        return {"tau_hop": (1e-5, 1.0), "tau_res": visible_times(nu)}

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        ranges = {**self.usual_ranges(nu, rates), **chosen}
        if ranges["tau_res"][1] < _FEWEST_HOPS * ranges["tau_hop"][0]:
            raise SettingsError(f"tau_res must be able to reach {_FEWEST_HOPS:g} times tau_hop")
        return super().covering(nu, rates, chosen)

    def in_order(self, rows: Floats) -> Floats:
        rows, (lower, upper) = rows.copy(), self.box
        rows[:, 0] = np.maximum(np.minimum(rows[:, 0], rows[:, 1] - _APART - 1e-9), lower[0])
        rows[:, 1] = np.minimum(np.maximum(rows[:, 1], rows[:, 0] + _APART + 1e-9), upper[1])
        return rows

    def derived(self, values: Values) -> dict[str, Any]:
        hop = values["tau_hop"]
        if self.ranges and self.ranges["tau_res"][0] >= _ENDLESS:
            return {"c_surf_tau_hop": values["c_surf"] * hop}
        return {
            "c_surf_tau_hop": values["c_surf"] * hop,
            "surface_affinity": values["tau_res"] / hop,
        }

    def derived_ranges(self) -> dict[str, Range]:
        most = self.ranges["tau_res"][1] / self.ranges["tau_hop"][0]
        return {"surface_affinity": (_FEWEST_HOPS, most)}

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            f"that of diffusion along a surface, C_s {OF_DENSITY}, with "
            "J = τ_m ln[(1 + ω²τ_m²)/(τ_m²/τ_s² + ω²τ_m²)], the time of a hop τ_m and the "
            "residence time τ_s."
        )

    def prior_description(self, free: Collection[str], whose: str) -> str:
        order = f"τ_s was at least {_FEWEST_HOPS:g} τ_m."
        return f"{super().prior_description(free, whose)} {order}".strip()
