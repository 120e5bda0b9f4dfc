"""The box that holds both the optimum and every sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from aurora_nb.base.errors import SettingsError
from aurora_nb.model.parameters import PRIMARY

Range = tuple[float, float]

RIGHT_ANGLE = math.pi / 2

#: What ``Bounds``, a fit's history and the archive hold for the peaks of a model without any.
NO_PEAKS = {"c_hn": 0.0, "theta": 0.0, "phi": 0.0, "tau_q": 1.0, "nu_minus": 1.0, "nu_plus": 1.0}


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """(low, high) of each parameter, in its own unit. Equal ends fix a parameter.

    Beside the box, ν− ≤ ν+ ≤ 2ν− holds, since the asymmetry lies between 0 and 1.
    """

    r0: Range
    c_hn: Range
    tau_q: Range
    theta: Range = (0.0, RIGHT_ANGLE)
    phi: Range = (0.0, RIGHT_ANGLE)
    nu_minus: Range
    nu_plus: Range

    def __post_init__(self) -> None:
        minus, plus = self.nu_minus, self.nu_plus
        if minus[0] > plus[1] or plus[0] > 2 * minus[1]:
            raise SettingsError(
                f"contradictory bounds: nu_minus in {minus[0]:g}-{minus[1]:g} MHz and nu_plus in "
                f"{plus[0]:g}-{plus[1]:g} MHz cannot meet nu_minus <= nu_plus <= 2 nu_minus"
            )

    @classmethod
    def of(cls, ranges: Mapping[str, Range]) -> "Bounds":
        """Return the bounds of a model with these ranges. If it has no peaks, C^HN is held at 0."""
        return cls(**{name: ranges.get(name) or (NO_PEAKS[name],) * 2 for name in PRIMARY})
