"""R0: all motion that is too fast to disperse within the measured range."""

from aurora_nb.base.arrays import Floats
from aurora_nb.model.parameters import RATE, Parameter
from aurora_nb.model.terms.term import Kernels, Term


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    for i in range(nu.size):
        out[i] += own[0]


def _slopes(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    for i in range(nu.size):
        out[0, i] = 1.0


class Offset(Term):
    """R0. It is the last term of every model, and the fit solves for it as it does for f."""

    name, part, amplitudes = "offset", "offset", ("r0",)
    parameters = (
        Parameter(
            *("r0", "R₀", "R_0", *RATE, "offset that does not change with frequency"),
            explanation="The part of R₁ that does not change with frequency. It holds all the "
            "motion that is too fast to disperse within the measured range.",
        ),
    )
    kernels = Kernels(_curve, _slopes)
