"""A dispersion that falls as a power of the frequency."""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import NO_UNIT, RATE, Parameter
from aurora_nb.model.terms.dynamics import Dynamics, Sketch
from aurora_nb.model.terms.term import Kernels, rates_of


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    exponent, amplitude = own[0], own[1]
    for i in range(nu.size):
        out[i] += amplitude * nu[i] ** -exponent


def _slopes(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    exponent, amplitude = own[0], own[1]
    for i in range(nu.size):
        out[1, i] = nu[i] ** -exponent
        out[0, i] = -math.log(nu[i]) * amplitude * out[1, i]


class PowerLaw(Dynamics):
    """A (ν / 1 MHz)^−b."""

    name, amplitudes, multistart = "power-law", ("amplitude",), False
    parameters = (
        Parameter("exponent", "b", "b", *NO_UNIT, "exponent of the power law"),
        Parameter("amplitude", "A", "A", *RATE, "the power law at 1 MHz"),
    )
    kernels = Kernels(_curve, _slopes)

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        # No sum of Lorentzians falls faster than ν⁻².
        highest = max(rates.max(), np.min(rates * np.maximum(nu, 1) ** 2))
        return {"exponent": (0.0, 2.0), "amplitude": (0.0, 2 * float(highest))}

    def starts(self, sketch: Sketch) -> Floats:
        """Take three exponents, each with the amplitude at which it just reaches the points."""
        rows = np.array([[exponent, 1.0] for exponent in (0.2, 0.6, 1.3)])
        rows[:, 1] = 1 / np.max(rates_of([self], sketch.nu, rows) / sketch.rates, axis=1)
        return rows

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return "a power law A (ν / 1 MHz)^−b, with amplitude A and exponent b."
