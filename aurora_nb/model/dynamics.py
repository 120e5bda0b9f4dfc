"""Forms of the dispersion that take the place of the distribution f."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels import dispersion, terms
from aurora_nb.model.bounds import Range
from aurora_nb.model.term import Term


@dataclass(frozen=True)
class Lorentzians(Term):
    """Σ C_k B(τ_k), slowest first. ``unsupported`` numbers those that the data do not call for."""

    unsupported: tuple[int, ...] = ()

    kind, part = terms.LORENTZIANS, "dipolar"

    @classmethod
    def covering(
        cls, count: int, nu: Floats, rates: Floats, chosen: Mapping[str, Range]
    ) -> "Lorentzians":
        """Return the term with the ``chosen`` ranges, and otherwise all that the data can see."""
        times = 0.1 / (2 * math.pi * nu[-1]), 5 / (2 * math.pi * nu[0])
        ends = np.array([chosen.get(f"tau_{k}", times) for k in range(1, count + 1)])
        ends[:, 0] = np.where(ends[:, 0] > 0, ends[:, 0], np.minimum(times[0], ends[:, 1]))
        default = [f"tau_{k}" not in chosen for k in range(1, count + 1)]
        ends[default] = ends[:, 0].min(), ends[:, 1].max()
        # The order confines each time further.
        lows = np.maximum.accumulate(ends[::-1, 0])[::-1]
        highs = np.minimum.accumulate(ends[:, 1])
        if np.any(lows > highs) or not lows.all():
            raise SettingsError("the correlation times must be above 0, with tau_1 the slowest")
        ranges = {}
        for k, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True), 1):
            # No component exceeds R1 at the lowest frequency.
            least = min(5 * low, 1 / (high * (2 * math.pi * nu[0]) ** 2))
            ranges[f"tau_{k}"] = low, high
            ranges[f"c_{k}"] = chosen.get(f"c_{k}", (0.0, 2 * float(rates.max()) / least))
        return cls(ranges)

    @property
    def amplitudes(self) -> tuple[str, ...]:
        return tuple(self.ranges)[1::2]

    def curve(self, nu: Floats, own: Floats) -> Floats:
        rates = np.zeros(nu.size)
        dispersion.add_lorentzians(nu, own, 1.0, rates)
        return rates

    def motions(self, own: Floats) -> tuple[Floats, Floats]:
        return np.exp(own[..., ::2]), own[..., 1::2]

    def limits(self) -> dict[str, str]:
        pairs = (("tau", "both"), ("c", "upper"))
        return {f"{name}_{k}": limit for k in self.unsupported for name, limit in pairs}


class PowerLaw(Term):
    """A (ν / 1 MHz)^−b."""

    kind, part, amplitudes = terms.POWER_LAW, "dipolar", ("amplitude",)

    @classmethod
    def covering(cls, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> "PowerLaw":
        """As :meth:`Lorentzians.covering`. No sum of Lorentzians falls faster than ν⁻²."""
        highest = 2 * float(np.min(rates * np.maximum(nu, 1) ** 2))
        ranges = {"exponent": (0.0, 2.0), "amplitude": (0.0, max(highest, 2 * float(rates.max())))}
        return cls({name: chosen.get(name, ends) for name, ends in ranges.items()})

    def curve(self, nu: Floats, own: Floats) -> Floats:
        rates = np.zeros(nu.size)
        dispersion.add_power_law(nu, own, 1.0, rates)
        return rates
