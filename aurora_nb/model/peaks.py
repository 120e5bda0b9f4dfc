"""The quadrupolar term: three lines from one nitrogen site."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import peaks, terms
from aurora_nb.model.bounds import Bounds, Range
from aurora_nb.model.term import Form, Term, Values


class Lines(NamedTuple):
    """The term's coordinates: the paper's ψ, with ν in place of ω."""

    c_hn: float
    sin2_theta: float
    sin2_phi: float
    tau_q: float
    nu_minus: float
    nu_plus: float

    @property
    def half_width(self) -> float:
        """Of each line, in MHz."""
        return 1 / (2 * math.pi * max(self.tau_q, 1e-9))

    def distance(self, other: "Lines") -> float:
        """Return how far, in MHz, the peak that moved most lies from its place in ``other``."""
        return max(abs(self.nu_minus - other.nu_minus), abs(self.nu_plus - other.nu_plus))


#: At this τ_Q, in µs, a line's half-width is half of ν−. A broader one is a bend of the baseline.
SHORTEST_TAU_Q = 0.15

#: The default prior's density in τ_Q is a Gaussian of ln(τ_Q / 1 µs) with this deviation. If it
#: were flat, spikes through single points would hold most of a weak-peak posterior.
TAU_Q_SPREAD = 1.0

#: Mean and deviation of a_Q in MHz, the asymmetry, and ln τ_Q, in proteins. This is our judgement,
#: from the cheese of Landi et al. and three other profiles with strong peaks.
AMIDE_PRIOR = ((3.3, 0.15), (0.42, 0.06), (math.log(0.9), 0.4))
AMIDE_LINES = Lines(0.0, 0.85, 0.5, 0.9, 2.12, 2.82)

_COUPLING_AT_1_A = 1984.0  # ⅔(µ0 γ_H γ_N ħ / 4πr³)² in s⁻¹ µs⁻¹, with γ in rad s⁻¹ T⁻¹


@dataclass(frozen=True)
class Peaks(Term):
    """R^HN. Its ``prior`` is ``"flat"`` in C^HN, ``"lines"`` (flat in C^HN·τ_Q) or ``"amide"``."""

    prior: str = "flat"

    kind, part, amplitudes = terms.PEAKS, "quadrupolar", ("c_hn",)

    @classmethod
    def within(cls, bounds: Bounds, prior: str = "flat") -> "Peaks":
        """Return the term with these bounds."""
        names = (name.removeprefix("sin2_") for name in Lines._fields)
        return cls({name: getattr(bounds, name) for name in names}, prior)

    def curve(self, nu: Floats, own: Floats) -> Floats:
        rates = np.zeros(nu.size)
        peaks.add(nu, own, 1.0, rates)
        return rates

    def derived(self, values: Values) -> dict[str, Any]:
        minus, plus, tau_q = values["nu_minus"], values["nu_plus"], values["tau_q"]
        theta, phi = np.sin(values["theta"]) ** 2, np.sin(values["phi"]) ** 2
        lines = (minus, theta * (1 - phi)), (plus, theta * phi), (plus - minus, 1 - theta)

        def height(nu: Any) -> Any:  # The kernel takes one sample, and each has its own ν.
            total, scale = 0.0, 2 * math.pi * tau_q
            for centre, share in lines:
                peak = (1 / 3 + share) * tau_q
                total = total + peak / (1 + (scale * (nu - centre)) ** 2)
                total = total + peak / (1 + (scale * (nu + centre)) ** 2)
            return values["c_hn"] * total

        return {
            "c_hn_tau_q": values["c_hn"] * values["tau_q"],
            "nu_0": plus - minus,
            "a_q": 2 / 3 * (plus + minus),
            "asymmetry": 3 * (plus - minus) / (plus + minus),
            "height_minus": height(minus),
            "height_plus": height(plus),
            "r_hn": (_COUPLING_AT_1_A / np.maximum(values["c_hn"], 1e-12)) ** (1 / 6),
        }

    def derived_ranges(self) -> dict[str, Range]:
        coupling, time = self.ranges["c_hn"], self.ranges["tau_q"]
        heights = dict.fromkeys(("height_minus", "height_plus"), (0.0, math.inf))
        return heights | {"c_hn_tau_q": (coupling[0] * time[0], coupling[1] * time[1])}

    def beliefs(self, sampling: bool) -> list[Form]:
        if self.prior == "lines" and sampling:
            return [Form({}, {"tau_q": 1 / TAU_Q_SPREAD})]
        if self.prior != "amide":
            return []
        # Gaussian in ln(ν−ν+) and ln(ν+/ν−), which within its width is Gaussian in a_Q and η_Q.
        (a_q, a_q_spread), (eta, eta_spread), (log_tau, tau_spread) = AMIDE_PRIOR
        minus, plus = math.log(a_q * (3 - eta) / 4), math.log(a_q * (3 + eta) / 4)
        level, split = a_q / (2 * a_q_spread), (9 - eta**2) / (6 * eta_spread)
        return [
            Form({}, {"nu_minus": level, "nu_plus": level}, -level * (plus + minus)),
            Form({}, {"nu_minus": -split, "nu_plus": split}, -split * (plus - minus)),
            Form({}, {"tau_q": 1 / tau_spread}, -log_tau / tau_spread),
        ]

    def tilt(self) -> Form:
        # Jacobians: τ_Q from C^HN·τ_Q to C^HN, and 1/x from each ln x to x.
        powers = {
            "flat": {},
            "lines": {"tau_q": 1.0},
            "amide": {"nu_minus": -1.0, "nu_plus": -1.0},
        }
        return Form({}, powers[self.prior])
