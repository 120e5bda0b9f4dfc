"""What every term of a model provides, and the simplest term."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.bounds import Range

Values = Mapping[str, Any]


class Form(NamedTuple):
    """Σ factor·coordinate + Σ factor·ln(coordinate) + constant, with factors by parameter."""

    plain: Mapping[str, float] = {}
    logs: Mapping[str, float] = {}
    constant: float = 0.0


@dataclass(frozen=True)
class Term:
    """A part of R1. ``ranges`` has (low, high) of each parameter, in its kernel's order."""

    ranges: Mapping[str, Range]

    #: Its number in ``kernels.terms``. A linear term has none: the active set solves for it.
    kind: ClassVar[int | None] = None
    #: The field of ``Components`` that it adds to, if it is a part of the curve.
    part: ClassVar[str] = ""

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The parameters in which its curve is linear."""
        return ()

    def curve(self, nu: Floats, own: Floats) -> Floats:
        """Return its rate in s⁻¹, from its own coordinates."""
        raise NotImplementedError

    def derived(self, values: Values) -> dict[str, Any]:
        """Return the quantities that follow from its parameters."""
        return {}

    def derived_ranges(self) -> dict[str, Range]:
        """Return the ranges of those derived quantities that can reach a bound."""
        return {}

    def motions(self, own: Floats) -> tuple[Floats, Floats] | None:
        """Return its correlation times and their amplitudes, along the last axis, if it has any."""
        return None

    def limits(self) -> dict[str, str]:
        """Return the parameters that are only limits, whatever their draws look like."""
        return {}

    def beliefs(self, sampling: bool) -> list[Form]:
        """Return its prior, as forms that are standard normals: for the sampler, or the fit."""
        return []

    def tilt(self) -> Form:
        """Return what else it adds to the log prior. That acts on the posterior alone."""
        return Form()


class Offset(Term):
    """R0: all motion that is too fast to disperse within the measured range."""

    part, amplitudes = "offset", ("r0",)

    def curve(self, nu: Floats, own: Floats) -> Floats:
        return np.full(nu.size, own[0])
