"""The priors that terms bring, as linear forms of the coordinates and of functions of each.

A form is a row: factors on the coordinates, on their logarithms and on their exponentials, and then
a constant.
"""

import math

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined


@inlined
def value(form: Floats, psi: Floats) -> float:
    """Return a form's value. ``psi`` may lack coordinates at the end that it does not use."""
    size, total = form.size // 3, form[form.size - 1]
    for p in range(psi.size):
        total += form[p] * psi[p]
        if form[size + p] != 0.0:
            total += form[size + p] * math.log(psi[p])
        if form[2 * size + p] != 0.0:
            total += form[2 * size + p] * math.exp(psi[p])
    return total


@inlined
def slope(form: Floats, psi: Floats, p: int) -> float:
    """Return a form's derivative by one coordinate."""
    total, of_log, of_exp = form[p], form[form.size // 3 + p], form[2 * (form.size // 3) + p]
    if of_log != 0.0:
        total += of_log / psi[p]
    if of_exp != 0.0:
        total += of_exp * math.exp(psi[p])
    return total


@inlined
def chi_square(forms: Floats, psi: Floats) -> float:
    """Return the sum of the squared forms, each of which is a standard normal in the prior."""
    total = 0.0
    for row in range(len(forms)):
        total += value(forms[row], psi) ** 2
    return total
