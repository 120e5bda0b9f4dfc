"""Forms of the dispersion that take the place of the distribution f."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels import dispersion, terms
from aurora_nb.model.bounds import Range
from aurora_nb.model.registry import parameter_names
from aurora_nb.model.term import Term


@dataclass(frozen=True)
class Lorentzians(Term):
    """Σ C_k B(τ_k), slowest first. ``unsupported`` numbers those that the data do not call for."""

    unsupported: tuple[int, ...] = ()

    kind, part = terms.LORENTZIANS, "dipolar"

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

    def curve(self, nu: Floats, own: Floats) -> Floats:
        rates = np.zeros(nu.size)
        dispersion.add_power_law(nu, own, 1.0, rates)
        return rates


def covering(form: str, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Term:
    """Return a form's term with the ``chosen`` ranges, and otherwise all that the data can see."""
    names, most = parameter_names(form), 2 * float(rates.max())
    if form == "power-law":  # No sum of Lorentzians falls faster than ν⁻².
        most = max(most, 2 * float(np.min(rates * np.maximum(nu, 1) ** 2)))
        usual = zip(names, ((0.0, 2.0), (0.0, most)), strict=True)
        return PowerLaw({name: chosen.get(name, ends) for name, ends in usual})
    slowest, fastest, ranges = 2 * math.pi * float(nu[0]), 2 * math.pi * float(nu[-1]), {}
    spans = _ordered([chosen.get(name) for name in names[::2]], (0.1 / fastest, 5 / slowest))
    for time, strength, (low, high) in zip(names[::2], names[1::2], spans, strict=True):
        # No component exceeds R1 at the lowest frequency.
        least = min(5 * low, 1 / (high * slowest**2))
        ranges[time], ranges[strength] = (low, high), chosen.get(strength, (0.0, most / least))
    return Lorentzians(ranges)


def _ordered(given: Sequence[Range | None], usual: Range) -> list[Range]:
    """Return the range of each time. One that has none may lie wherever any other can."""
    if not any(given):
        return [usual] * len(given)
    ends = np.array([span or usual for span in given])
    ends[:, 0] = np.where(ends[:, 0] > 0, ends[:, 0], np.minimum(usual[0], ends[:, 1]))
    ends[[span is None for span in given]] = ends[:, 0].min(), ends[:, 1].max()
    # The order confines each time further.
    lows, highs = np.maximum.accumulate(ends[::-1, 0])[::-1], np.minimum.accumulate(ends[:, 1])
    if np.any(lows > highs) or not lows.all():
        raise SettingsError("the correlation times must be above 0, with tau_1 the slowest")
    return list(zip(lows.tolist(), highs.tolist(), strict=True))
