"""A factor g for each sweep. Repeated sweeps of one sample seldom lie at the same level.

As a term it is R1·(1 − 1/g): what the measured rates have over those at the common level. Its
coordinates are ln g of all sweeps but one, whose ln g is ``shares · own``. Its constants are those
shares; then for each fitted point the coordinate of its sweep, and then its measured rate.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import span
from aurora_nb.kernels.compiler import inlined
from aurora_nb.kernels.vectors import dot
from aurora_nb.model.parameters import NO_UNIT, Parameter
from aurora_nb.model.terms.term import Kernels, LinearForm, Term, Values

#: The prior deviation of each ln g. Steps between sweeps of tissue are 6-22 %.
SPREAD = 0.15
MOST_SWEEPS = 16
_RANGE = (0.1, 10.0)


def scale_name(sweep: int) -> str:
    """Name the factor of a sweep, which is counted from 0."""
    return f"scale_{sweep + 1}"


def is_scale(name: str) -> bool:
    """Say whether a quantity is the factor of a sweep. No other name may begin like theirs."""
    return bool(re.fullmatch("scale_[0-9]+", name))


@cache
def scale_row(sweep: int) -> Parameter:
    """Return the row of a sweep's factor."""
    k = sweep + 1
    return Parameter(
        *(scale_name(sweep), f"g_{k}", f"g_{{{k}}}", *NO_UNIT, f"level of sweep {k}", "log"),
        explanation="The factor by which this sweep lies above or below the common level. Sweeps "
        "of one sample often differ by some per cent, and the intervals allow for that.",
    )


@inlined
def _unpacked(constants: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    middle = (constants.size + count) // 2
    return constants[:count], constants[count:middle], constants[middle:]


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    shares, places, rates = _unpacked(constants, own.size)
    for s in range(own.size + 1):
        excess = -math.expm1(-(own[s] if s < own.size else dot(own, shares)))
        for i in range(rates.size):
            out[i] += (places[i] == s) * excess * rates[i]


def _slopes(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    shares, places, rates = _unpacked(constants, own.size)
    anchor = math.exp(-dot(own, shares))
    for s in range(own.size):
        direct, through_anchor = math.exp(-own[s]), shares[s] * anchor
        for i in range(rates.size):
            out[s, i] = (
                (places[i] == s) * direct + (places[i] == own.size) * through_anchor
            ) * rates[i]
        out[s, rates.size : nu.size] = 0.0


@dataclass(frozen=True)
class Scales(Term):
    """Each sweep measures g times R1.

    Only ratios of the g are measured, so that of the sweep ``anchor`` follows from the others.
    It is 1 if that sweep is the ``reference``; without one, ln g averages to zero over the points.
    """

    sweep: tuple[int, ...] = ()  # of each fitted point; a sweep without any has no factor
    rates: tuple[float, ...] = ()  # of each fitted point
    anchor: int = 0
    reference: str = ""  # as the user named it

    name = "scales"
    kernels = Kernels(_curve, _slopes)

    @classmethod
    def of(cls, sweep: Sequence[int], rates: Sequence[float]) -> Self:
        """Return the term for rates at the mean level of these points."""
        return cls({}, tuple(sweep), tuple(rates)).anchored(int(np.argmax(np.bincount(sweep))))

    def anchored(self, anchor: int, reference: str = "") -> Self:
        """Return the term with another anchor."""
        ranges = {scale_name(s): _RANGE for s in sorted({*self.sweep} - {anchor})}
        return replace(self, ranges=ranges, anchor=anchor, reference=reference)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(map(scale_row, self.sweeps[:-1]))

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        return {row.name: row for row in map(scale_row, self.sweeps)}

    @cached_property
    def sweeps(self) -> list[int]:
        """The sweep of each coordinate, and then the anchor."""
        return [*sorted({*self.sweep} - {self.anchor}), self.anchor]

    @cached_property
    def shares(self) -> Floats:
        """What each coordinate adds to the anchor's ln g."""
        counts = np.bincount(self.sweep)[self.sweeps]
        return -counts[:-1] / counts[-1] * (not self.reference)

    @cached_property
    def constants(self) -> Sequence[float]:  # type: ignore[override]
        return (*self.shares, *map(self.sweeps.index, self.sweep), *self.rates)

    def logarithms(self, own: Floats, sweep: Any) -> Floats:
        """Return ln g of these sweeps along the last axis, from coordinates along the last axis."""
        logs = np.concatenate([own, (own @ self.shares)[..., None]], axis=-1)
        return logs @ np.equal.outer(self.sweeps, sweep)

    def derived(self, values: Values) -> dict[str, Any]:
        powers = (values[n] ** share for n, share in zip(self.ranges, self.shares, strict=True))
        return {scale_name(self.anchor): math.prod(powers)}

    def gaussian_priors(self, sampling: bool) -> list[LinearForm]:
        # Independent ln g whose common level is unknown: only their deviations count.
        logs = np.column_stack([np.eye(self.shares.size), self.shares])
        deviations = (logs - logs.mean(axis=1, keepdims=True)).T / SPREAD
        return [LinearForm(dict(zip(self.ranges, row, strict=True))) for row in deviations]

    def log_jacobian(self, borrowed: Collection[str]) -> LinearForm:
        # That of dividing the data by g. At the mean level the factors cancel.
        sweeps = self.sweeps[:-1] if self.reference else []
        return LinearForm({scale_name(s): -self.sweep.count(s) for s in sweeps})

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        sweeps = f"the {span(len(own.sweeps) for own in alike)} sweeps"
        if profiles > 1:
            sweeps += " of a profile that had several" if len(alike) < profiles else " of a profile"
        level = f"the level of sweep {self.reference}" if self.reference else "their mean level"
        return (
            f"Each of {sweeps} had its own scale factor g, with a Gaussian prior of standard "
            f"deviation {SPREAD:g} on ln g; rates are given at {level}."
        )
