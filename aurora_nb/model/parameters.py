"""The one table of parameter names, symbols, units and meanings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Parameter:
    """How one quantity is named and written.

    ``unit`` is plain ASCII, for terminals, JSON and HDF5. ``latex`` and ``latex_unit`` are
    math-mode text that LaTeX and Matplotlib both accept. ``form`` says what is sampled in its
    place: ``"sin2"`` for its squared sine, ``"log"``, or else nothing.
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
        return _FORMS[self.form][0](value) if self.form else value

    def from_coordinate(self, value: Any) -> Any:
        """Invert :meth:`to_coordinate`."""
        return _FORMS[self.form][1](value) if self.form else value


class _Table(dict[str, Parameter]):
    """Rows by name. A numbered quantity, such as ``scale_2``, is found but not listed."""

    def __missing__(self, name: str) -> Parameter:
        if name not in self:
            raise KeyError(name)
        family, _, number = name.rpartition("_")
        return Parameter(*(text.replace("#", number) for text in vars(_NUMBERED[family]).values()))

    def __contains__(self, name: object) -> bool:
        found = re.fullmatch(r"(\w+)_[1-9][0-9]*", name) if isinstance(name, str) else None
        return super().__contains__(name) or bool(found and found[1] in _NUMBERED)


_FORMS: dict[str, tuple[Any, Any]] = {
    "sin2": (lambda angle: np.sin(angle) ** 2, lambda square: np.arcsin(np.sqrt(square))),
    "log": (np.log, np.exp),
}

_RATE = ("s^-1", "s⁻¹", r"\mathrm{s^{-1}}")
_COUPLING = ("s^-1 us^-1", "s⁻¹ µs⁻¹", r"\mathrm{s^{-1}\,\mu s^{-1}}")
_TIME = ("us", "µs", r"\mathrm{\mu s}")
_ANGLE = ("rad", "rad", r"\mathrm{rad}")
_MHZ = ("MHz", "MHz", r"\mathrm{MHz}")
_NONE = ("1", "", "")

_NUMBERED = {
    "scale": Parameter("scale_#", "g_#", "g_{#}", *_NONE, "level of sweep #", "log"),
}

PARAMETERS: Mapping[str, Parameter] = _Table(
    (row.name, row)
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
)

#: The quadrupolar term at each peak's position: its height above the baseline R0 + R^HH.
PEAK_HEIGHTS: Mapping[str, Parameter] = {
    row.name: row
    for row in (
        Parameter("height_minus", "h−", "h_{-}", *_RATE, "height of the lower peak"),
        Parameter("height_plus", "h+", "h_{+}", *_RATE, "height of the upper peak"),
    )
}

#: Everything that a table, a figure or a comparison can show.
QUANTITIES: Mapping[str, Parameter] = _Table({**PARAMETERS, **PEAK_HEIGHTS})

#: The parameters of the paper's model, which users can bound, fix or give a prior.
PRIMARY = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")

ANGLES = ("theta", "phi")


def in_table_order(names: Iterable[str]) -> list[str]:
    """Return quantities in the order of every table."""
    rank = {name: index for index, name in enumerate([*QUANTITIES, *_NUMBERED])}

    def place(name: str) -> tuple[int, int]:
        family, _, number = name.rpartition("_")
        return (rank[name], 0) if name in rank else (rank[family], int(number))

    return sorted(names, key=place)
