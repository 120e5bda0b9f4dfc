"""The one table of parameter names, symbols, units and meanings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Parameter:
    """How one quantity is named and written.

    ``unit`` is plain ASCII, for terminals, JSON and HDF5. ``latex`` and ``latex_unit`` are
    math-mode text that LaTeX and Matplotlib both accept. ``form`` says what is sampled in its
    place: ``"sin2"`` for its squared sine, or else nothing.
    """

    name: str
    symbol: str
    latex: str
    unit: str
    pretty_unit: str
    latex_unit: str
    meaning: str
    form: str = ""

    @property
    def coordinate(self) -> str:
        """The name of what is sampled."""
        return f"{self.form}_{self.name}" if self.form else self.name

    def to_coordinate(self, value: Any) -> Any:
        """Convert a value to what is sampled."""
        return np.sin(value) ** 2 if self.form else value

    def from_coordinate(self, value: Any) -> Any:
        """Invert :meth:`to_coordinate`."""
        return np.arcsin(np.sqrt(value)) if self.form else value


_RATE = ("s^-1", "s⁻¹", r"\mathrm{s^{-1}}")
_COUPLING = ("s^-1 us^-1", "s⁻¹ µs⁻¹", r"\mathrm{s^{-1}\,\mu s^{-1}}")
_TIME = ("us", "µs", r"\mathrm{\mu s}")
_ANGLE = ("rad", "rad", r"\mathrm{rad}")
_MHZ = ("MHz", "MHz", r"\mathrm{MHz}")
_NONE = ("1", "", "")

PARAMETERS: Mapping[str, Parameter] = {
    row.name: row
    for row in (
        Parameter("r0", "R₀", "R_0", *_RATE, "offset from motions faster than the grid"),
        Parameter("c_hn", "C^HN", r"C^{\mathrm{HN}}", *_COUPLING, "1H-14N dipolar coupling"),
        Parameter("tau_q", "τ_Q", r"\tau_{\mathrm{Q}}", *_TIME, "quadrupolar correlation time"),
        Parameter("theta", "Θ", r"\Theta", *_ANGLE, "polar angle of the H-N axis", "sin2"),
        Parameter("phi", "Φ", r"\Phi", *_ANGLE, "azimuth of the H-N axis", "sin2"),
        Parameter("nu_minus", "ν−", r"\nu_{-}", *_MHZ, "position of the lower peak"),
        Parameter("nu_plus", "ν+", r"\nu_{+}", *_MHZ, "position of the upper peak"),
        Parameter(
            "c_hn_tau_q",
            "C^HN·τ_Q",
            r"C^{\mathrm{HN}}\tau_{\mathrm{Q}}",
            *_RATE,
            "coupling times correlation time",
        ),
        Parameter("nu_0", "ν₀", r"\nu_0", *_MHZ, "position of the third line"),
        Parameter("a_q", "a_Q", r"a_{\mathrm{Q}}", *_MHZ, "quadrupole coupling constant"),
        Parameter("asymmetry", "η_Q", r"\eta_{\mathrm{Q}}", *_NONE, "field-gradient asymmetry"),
    )
}

#: The quadrupolar term at each peak's position: its height above the baseline R0 + R^HH.
PEAK_HEIGHTS: Mapping[str, Parameter] = {
    row.name: row
    for row in (
        Parameter("height_minus", "h−", "h_{-}", *_RATE, "height of the lower peak"),
        Parameter("height_plus", "h+", "h_{+}", *_RATE, "height of the upper peak"),
    )
}

#: Everything that a table, a figure or a comparison can show.
QUANTITIES: Mapping[str, Parameter] = {**PARAMETERS, **PEAK_HEIGHTS}

#: The parameters of the paper's model, which users can bound, fix or give a prior.
PRIMARY = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")

ANGLES = ("theta", "phi")


def in_table_order(names: Iterable[str]) -> list[str]:
    """Return quantities in the order of every table."""
    return sorted(names, key=list(QUANTITIES).index)
