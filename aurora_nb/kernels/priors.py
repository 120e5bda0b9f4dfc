"""The priors that terms bring, as linear forms of the coordinates and their logarithms.

A form is a row: a factor for each coordinate, one for each logarithm, and a constant.
"""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined


@inlined
def value(form: Floats, psi: Floats) -> float:
    """Return a form's value. ``psi`` may lack coordinates at the end that it does not use."""
    logs, total = form.size // 2, form[form.size - 1]
    for p in range(psi.size):
        total += form[p] * psi[p]
        if form[logs + p] != 0.0:
            total += form[logs + p] * math.log(psi[p])
    return total


@inlined
def slope(form: Floats, psi: Floats, p: int) -> float:
    """Return a form's derivative by one coordinate."""
    factor = form[form.size // 2 + p]
    return form[p] + (factor / psi[p] if factor != 0.0 else 0.0)


@inlined
def chi_square(forms: Floats, psi: Floats) -> float:
    """Return the sum of the squared forms, each of which is a standard normal in the prior."""
    total = 0.0
    for row in range(len(forms)):
        total += value(forms[row], psi) ** 2
    return total
