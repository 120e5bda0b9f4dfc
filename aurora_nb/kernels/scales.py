"""A factor g for each sweep, as the term R1·(1 − 1/g) that it adds to the measured rates.

``psi`` is ln g of all sweeps but one, whose ln g is ``shares · psi``. Each row of ``members``
holds one sweep's measured rates, and zeros elsewhere; the last row is that one sweep.
"""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inner
from aurora_nb.kernels.vectors import add_scaled, dot, scale_into


@inner
def subtract(members: Floats, shares: Floats, psi: Floats, out: Floats) -> None:
    """Bring the rates in ``out`` to the common level."""
    for s in range(psi.size):
        add_scaled(out, math.expm1(-psi[s]), members[s])
    add_scaled(out, math.expm1(-dot(psi, shares)), members[psi.size])


@inner
def slopes(members: Floats, shares: Floats, psi: Floats, out: Floats) -> None:
    """Fill ``out[s]`` with the term's derivative by ``psi[s]``."""
    last = math.exp(-dot(psi, shares))
    for s in range(psi.size):
        row = out[s, : members.shape[1]]
        scale_into(row, math.exp(-psi[s]), members[s])
        add_scaled(row, shares[s] * last, members[psi.size])
