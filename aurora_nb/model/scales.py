"""A factor for each sweep. Repeated sweeps of one sample seldom lie at the same level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.kernels import terms
from aurora_nb.model.term import Form, Term, Values

#: The prior deviation of each ln g. Steps between sweeps of tissue are 6-22 %.
SPREAD = 0.15
MOST_SWEEPS = 16

_RANGE = (0.1, 10.0)


def scale_name(sweep: int) -> str:
    """Name the factor of a sweep, which is counted from 0."""
    return f"scale_{sweep + 1}"


@dataclass(frozen=True)
class Scales(Term):
    """Each sweep measures g times R1.

    Only ratios of the g are measured, so that of the sweep ``anchor`` follows from the others.
    It is 1; or, ``at_mean``, such that ln g averages to zero over the fitted points.
    """

    counts: Sequence[int]  # of the fitted points in each sweep; one without any has no factor
    anchor: int
    at_mean: bool

    kind = terms.SCALES

    @classmethod
    def of(cls, counts: Sequence[int], reference: int | None = None) -> "Scales":
        """Return the term for rates at the level of one sweep, or else at the mean level."""
        anchor = int(np.argmax(counts)) if reference is None else reference
        ranges = {scale_name(s): _RANGE for s, n in enumerate(counts) if n and s != anchor}
        return cls(ranges, tuple(counts), anchor, reference is None)

    @cached_property
    def sweeps(self) -> list[int]:
        """The sweep of each coordinate, and then the anchor."""
        return [s for s, n in enumerate(self.counts) if n and s != self.anchor] + [self.anchor]

    @cached_property
    def shares(self) -> Floats:
        """What each coordinate adds to the anchor's ln g."""
        counts = np.array(self.counts, dtype=np.float64)[self.sweeps]
        return -counts[:-1] / counts[-1] * self.at_mean

    def members(self, rates: Floats, sweep: Ints) -> Floats:
        """Return the rates of each of ``sweeps`` in a row, with zeros at the other points."""
        return (np.array(self.sweeps)[:, None] == sweep) * rates

    def logarithms(self, own: Floats) -> Floats:
        """Return ln g of every sweep along the last axis, from coordinates along the last axis."""
        logs = np.zeros((*own.shape[:-1], len(self.counts)))
        logs[..., self.sweeps[:-1]], logs[..., self.anchor] = own, own @ self.shares
        return logs

    def derived(self, values: Values) -> dict[str, Any]:
        powers = (values[n] ** share for n, share in zip(self.ranges, self.shares, strict=True))
        return {scale_name(self.anchor): math.prod(powers)}

    def beliefs(self, sampling: bool) -> list[Form]:
        # Independent ln g whose common level is unknown: only their deviations count.
        logs = self.logarithms(np.eye(self.shares.size))[:, self.sweeps]
        deviations = (logs - logs.mean(axis=1, keepdims=True)).T / SPREAD
        return [Form(dict(zip(self.ranges, row, strict=True))) for row in deviations]

    def tilt(self) -> Form:
        # The Jacobian of dividing the data by g, which is 1 at the mean level.
        counts = () if self.at_mean else (-self.counts[s] for s in self.sweeps)
        return Form(dict(zip(self.ranges, counts, strict=False)))
