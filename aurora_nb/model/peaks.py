"""The quadrupolar term: three lines from one nitrogen site."""

import math
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import peaks, terms
from aurora_nb.model.bounds import Bounds, Range
from aurora_nb.model.term import Term, Values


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


class Peaks(Term):
    """R^HN."""

    kind, part = terms.PEAKS, "quadrupolar"

    @classmethod
    def within(cls, bounds: Bounds) -> "Peaks":
        """Return the term with these bounds."""
        names = (name.removeprefix("sin2_") for name in Lines._fields)
        return cls({name: getattr(bounds, name) for name in names})

    def curve(self, nu: Floats, own: Floats) -> Floats:
        rates = np.zeros(nu.size)
        peaks.add(nu, own, 1.0, rates)
        return rates

    def derived(self, values: Values) -> dict[str, Any]:
        minus, plus = values["nu_minus"], values["nu_plus"]
        return {
            "c_hn_tau_q": values["c_hn"] * values["tau_q"],
            "nu_0": plus - minus,
            "a_q": 2 / 3 * (plus + minus),
            "asymmetry": 3 * (plus - minus) / (plus + minus),
        }

    def derived_ranges(self) -> dict[str, Range]:
        coupling, time = self.ranges["c_hn"], self.ranges["tau_q"]
        return {"c_hn_tau_q": (coupling[0] * time[0], coupling[1] * time[1])}
