"""How one quantity is named, written and sampled. Each term declares its own."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.model.notation import as_html

#: Units, in the three spellings that a :class:`Parameter` takes.
RATE = ("s^-1", "s⁻¹", r"\mathrm{s^{-1}}")
COUPLING = ("s^-1 us^-1", "s⁻¹ µs⁻¹", r"\mathrm{s^{-1}\,\mu s^{-1}}")
TIME = ("us", "µs", r"\mathrm{\mu s}")
ANGLE = ("rad", "rad", r"\mathrm{rad}")
MHZ = ("MHz", "MHz", r"\mathrm{MHz}")
LENGTH = ("angstrom", "Å", r"\mathrm{\AA}")
NO_UNIT = ("1", "", "")


class ReadUnit(NamedTuple):
    """A unit that people read in place of a quantity's own. Values are ``factor`` times larger."""

    factor: float
    unit: str
    pretty_unit: str
    latex_unit: str


PICOSECONDS = ReadUnit(1e6, "ps", "ps", r"\mathrm{ps}")
NANOSECONDS = ReadUnit(1e3, "ns", "ns", r"\mathrm{ns}")

#: By transform: a value's coordinate, a coordinate's value, and d value / d coordinate at a value.
_TRANSFORMS: dict[str, tuple[Any, Any, Any]] = {
    "": (lambda x: x, lambda x: x, np.ones_like),
    "log": (np.log, np.exp, lambda x: x),
    "sin2": (
        lambda x: np.sin(x) ** 2,
        lambda s: np.arcsin(np.sqrt(s)),
        lambda x: 1 / np.sin(2 * x),
    ),
}


@dataclass(frozen=True)
class Parameter:
    """How one quantity is named and written.

    ``unit`` is plain ASCII, for terminals, JSON and HDF5. ``latex`` and ``latex_unit`` are
    math-mode text that LaTeX and Matplotlib both accept. ``transform`` says what is sampled in its
    place: ``"sin2"`` for its squared sine, ``"log"``, or else nothing. ``meaning`` takes a few
    words, and any ``explanation`` a sentence or two. Tables, axes and sentences use the unit
    ``shown``, if there is one; options, draws and files for programs never do.
    """

    name: str
    symbol: str
    latex: str
    unit: str
    pretty_unit: str
    latex_unit: str
    meaning: str
    transform: str = ""
    explanation: str = ""
    shown: ReadUnit | None = field(default=None, kw_only=True)

    @property
    def read(self) -> ReadUnit:
        """The unit for people: that ``shown``, or else its own."""
        return self.shown or ReadUnit(1.0, self.unit, self.pretty_unit, self.latex_unit)

    @property
    def pretty_meaning(self) -> str:
        """The meaning, for pages and documents."""
        return self.meaning.replace("1H-14N", "¹H–¹⁴N")

    @property
    def html(self) -> str:
        """The symbol, for pages. A name that stands in for one is left as it is."""
        return self.symbol if self.symbol == self.name != self.latex else as_html(self.symbol)

    @property
    def coordinate(self) -> str:
        """The name of what is sampled."""
        return f"{self.transform}_{self.name}" if self.transform else self.name

    def to_coordinate(self, value: Any) -> Any:
        """Convert a value to what is sampled."""
        return _TRANSFORMS[self.transform][0](value)

    def from_coordinate(self, value: Any) -> Any:
        """Invert :meth:`to_coordinate`."""
        return _TRANSFORMS[self.transform][1](value)

    def slope_at(self, value: Any) -> Any:
        """Return the derivative of a value by its coordinate."""
        return _TRANSFORMS[self.transform][2](value)

    def per(self, concentration: str) -> "Parameter":
        """Return the row for a profile whose rates are divided by a concentration, if they are."""
        # An agent's mM are those in a unit of mass concentration, which is no number of mM.
        grows = self.unit.startswith(RATE[0]) or (self.unit == "mM" and "/" in concentration)
        if not (concentration and grows):
            return self
        unit, pretty, latex = CONCENTRATIONS[concentration]
        return replace(
            self,
            unit=f"{self.unit} {unit}",
            pretty_unit=f"{self.pretty_unit} {pretty}",
            latex_unit=rf"{self.latex_unit}\,\mathrm{{{latex}}}",
        )


#: What each unit of concentration adds to the unit of a relaxivity: in ASCII, Unicode and LaTeX.
CONCENTRATIONS = {
    "mM": ("mM^-1", "mM⁻¹", "mM^{-1}"),
    "M": ("M^-1", "M⁻¹", "M^{-1}"),
    "uM": ("uM^-1", "µM⁻¹", r"\mu M^{-1}"),
    "nM": ("nM^-1", "nM⁻¹", "nM^{-1}"),
    "mg/mL": ("mL mg^-1", "mL mg⁻¹", r"mL\,mg^{-1}"),
    "ug/mL": ("mL ug^-1", "mL µg⁻¹", r"mL\,\mu g^{-1}"),
}

#: The quantities that lead a table, and that a plan is for unless others are named.
LEADING = ("r0", "c_hn", "tau_q", "c_hn_tau_q", "nu_minus", "nu_plus")
#: The quantities in which groups are compared, unless others are named.
COMPARED = ("c_hn", "tau_q", "c_hn_tau_q", "r0")


#: The options that act only on peaks. Where none are wanted, pages leave them out.
OPTIONS_OF_PEAKS = ("lines", "window", "zeeman", "line_spread", "sites", "field_error")

PEAK_HEIGHTS = ("height_minus", "height_plus")

#: The parameters of the paper's model, which users can bound, fix or give a prior.
PRIMARY = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")

ANGLES = ("theta", "phi")


def squared(unit: str) -> str:
    """Return the square of the unit of a rate, in any of its spellings."""
    return (
        re.sub("mL", "mL²" if "⁻" in unit else "mL^2", unit).replace("-1", "-2").replace("¹", "²")
    )
