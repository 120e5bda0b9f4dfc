"""Bands on the fitted curve, its parts and f."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model import curves
from aurora_nb.uncertainty.motions import Motions


class Band(NamedTuple):
    """Pointwise limits and the median, in s⁻¹."""

    lower: Floats
    median: Floats
    upper: Floats

    @classmethod
    def of(cls, rows: Floats, probability: float) -> "Band":
        """Return the equal-tailed band of curves, one in each row."""
        return cls(*np.quantile(rows, [(1 - probability) / 2, 0.5, (1 + probability) / 2], axis=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Bands:
    """Credible bands of one probability.

    Attributes
    ----------
    total, offset, dipolar, quadrupolar
        R1 and its three parts, at ``frequency_mhz``. The offset's band is the interval of R0;
        the others are equal-tailed.
    cumulative
        At each ``tau``, in µs: the zero-field rate 5τf summed over it and all longer times.
    """

    probability: float
    frequency_mhz: Floats
    tau: Floats
    total: Band
    offset: Band
    dipolar: Band
    quadrupolar: Band
    cumulative: Band


def bands_of(drawn: Motions, nu: Floats, probability: float, r0: Sequence[float]) -> Bands:
    """Return the bands of some draws. ``r0`` is its band."""
    fit, parts = drawn.fit, drawn.components(nu)
    band = partial(Band.of, probability=probability)
    return Bands(
        probability=probability,
        frequency_mhz=nu,
        tau=fit.tau,
        total=band(parts.total),
        offset=Band(*(np.full(nu.size, value) for value in r0)),
        dipolar=band(parts.dipolar),
        quadrupolar=band(parts.quadrupolar),
        cumulative=band(curves.cumulative(fit.tau, drawn.f)),
    )
