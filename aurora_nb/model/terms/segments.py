"""A power law whose exponent changes at knots. Its coordinates are (b_1, ln ν_1, b_2, ..., A)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels.compiler import inlined
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import MHZ, NO_UNIT, RATE, Parameter
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.power_law import PowerLaw
from aurora_nb.model.terms.term import Kernels


@inlined
def _log_rate(nu: float, own: Floats) -> float:
    log_nu = math.log(nu)
    total = -own[0] * log_nu
    for k in range(1, own.size - 1, 2):
        total += (own[k - 1] - own[k + 1]) * max(log_nu - own[k], 0.0)
    return total


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    for i in range(nu.size if own[-1] else 0):
        out[i] += own[-1] * math.exp(_log_rate(nu[i], own))


def _log_prior(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    for k in range(3, own.size - 1, 2):
        if own[k] < own[k - 2]:
            return -math.inf
    return _log_rate(nu[0], own) if lower[-1] < upper[-1] else 0.0


def _confine(lower: Floats, upper: Floats, own: Floats, trial: Floats) -> None:
    for k in range(3, own.size - 1, 2):
        trial[k] = min(max(trial[k], trial[k - 2]), upper[k])
        trial[k - 2] = min(trial[k - 2], trial[k])


def _segment(k: int) -> tuple[Parameter, Parameter]:
    end = f"frequency at which segment {k} ends"
    return (
        Parameter(f"power_{k}", f"b_{k}", f"b_{{{k}}}", *NO_UNIT, f"exponent of segment {k}"),
        Parameter(f"knot_{k}", f"ν_k{k}", rf"\nu_{{k{k}}}", *MHZ, end, "log"),
    )


@dataclass(frozen=True)
class Segments(Dynamics):
    """A (ν / 1 MHz)^−b_1 up to the first knot, and from each knot on as steep as the next b."""

    count: int = 2

    name, amplitudes = "segments", ("amplitude_seg",)
    imitable = False  # It has kinks.
    flat_in_rate = "its rate at the lowest frequency"
    kernels = Kernels(_curve, log_prior=_log_prior, confine=_confine)

    @classmethod
    def choices(cls) -> Sequence[Self]:
        return [cls(count=2), cls(count=3)]

    @property
    def form(self) -> str:
        return f"{PowerLaw.name}:{self.count}"

    @property
    def label(self) -> str:
        return f"Power law in {self.count} segments"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        rows = [row for k in range(1, self.count + 1) for row in _segment(k)]
        first = "the first segment, continued to 1 MHz"
        return (*rows[:-1], Parameter("amplitude_seg", "A_1", "A_1", *RATE, first))

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        knots = dict.fromkeys(self.shapes[1::2], (nu[0], nu[-1]))
        return dict.fromkeys(self.shapes[::2], (0.0, 2.0)) | knots

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        term = super().covering(nu, rates, chosen)
        if term.ranges["knot_1"][0] > term.ranges[self.shapes[-2]][1]:
            raise SettingsError("the knots must rise, with knot_1 the lowest")
        return term

    def in_order(self, rows: Floats) -> Floats:
        rows, knots = rows.copy(), slice(1, -1, 2)
        rows[:, knots] = np.sort(rows[:, knots])
        return np.clip(rows, *self.box)

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        return dict.fromkeys(self.shapes[::2], (0.0,))

    def simpler(self) -> Dynamics:
        return Segments(count=self.count - 1) if self.count > 2 else PowerLaw()

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            f"a continuous power law in {self.count} segments. It was "
            "A_1 (ν / 1 MHz)^−b_1 up to the knot ν_k1, and fell from there as ν^−b_2"
            + (", and from the higher knot ν_k2 as ν^−b_3." if self.count > 2 else ".")
        )
