"""How far the nitrogen's Zeeman energy moves the peaks, to second order. See docs/model.md.

Directions are in the frame of the field gradient, as in ``kernels.zeeman``. Every value may be a
number or an array of draws.
"""

from typing import Any

import numpy as np


def unshifted(minus: Any, plus: Any, axis: tuple[Any, Any, Any], ratio: float) -> tuple[Any, Any]:
    """Return ν− and ν+ at zero field, for peaks that appear at ``minus`` and ``plus``.

    ``axis`` has the squared components of the H–N axis, and ``ratio`` is the nitrogen's Larmor
    frequency over the measured one.
    """
    if ratio == 0:
        return minus, plus
    (n_x, n_y, n_z), gap = axis, plus - minus
    x, y, z = (share * (ratio * minus) ** 2 for share in _field_shares(n_x, n_y, n_z))
    lower = minus - 2 * x / minus - y / plus + _repulsion(gap, z)
    y, x, z = (share * (ratio * plus) ** 2 for share in _field_shares(n_y, n_x, n_z))
    upper = plus - x / minus - 2 * y / plus - _repulsion(gap, z)
    return lower, np.maximum(upper, lower)


def _field_shares(own: Any, second: Any, third: Any) -> tuple[Any, Any, Any]:
    """Return the field's squared components, averaged over the powder as one line weighs it.

    The line is the one that the spin's component along the ``own`` axis drives.
    """
    weight = 10 + 30 * own
    return (
        (2 + 24 * own - 18 * own * own) / weight,
        (4 + 12 * own - 18 * own * second) / weight,
        (4 + 12 * own - 18 * own * third) / weight,
    )


def _repulsion(gap: Any, coupling: Any) -> Any:
    """Return how far two levels that now lie ``gap`` apart have each been pushed.

    ``coupling`` is the squared element between them. Unlike coupling / gap, this stays finite
    where the peaks merge.
    """
    return (gap - np.sqrt(np.maximum(gap * gap - 4 * coupling, 0.0))) / 2
