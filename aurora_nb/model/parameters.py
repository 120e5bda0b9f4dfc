"""The one table of parameter names, symbols, units and meanings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from aurora_nb.base.errors import ParameterError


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
    """Rows by name. Those that few results have, such as ``tau_2``, are found but not listed."""

    def __missing__(self, name: str) -> Parameter:
        return _numbered(name)

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or (isinstance(name, str) and _family(name)[0] in _OTHERS)


def _family(name: str) -> tuple[str, str]:
    """Return a name with # in place of its number, and that number."""
    found = re.fullmatch(r"(\w+_at_)([0-9]*[.p]?[0-9]+)|([a-z]+_)([1-9][0-9]*)", name)
    if found is None:
        return name.replace("#", "?"), ""
    return f"{found[1] or found[3]}#", (found[2] or found[4]).replace("p", ".")


@lru_cache(maxsize=1024)
def _numbered(name: str) -> Parameter:
    family, number = _family(name)
    return Parameter(*(text.replace("#", number) for text in vars(_OTHERS[family]).values()))


def frequency_in(name: str) -> float | None:
    """Return the frequency in MHz of a quantity such as ``r1_at_0.5``, or ``r1_at_0p5``."""
    family, number = _family(name)
    return float(number) if family in ("r1_at_#", "slope_at_#") else None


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

#: What each unit of concentration adds to the unit of a relaxivity: in ASCII, Unicode and LaTeX.
CONCENTRATIONS = {
    "mM": ("mM^-1", "mM⁻¹", "mM^{-1}"),
    "M": ("M^-1", "M⁻¹", "M^{-1}"),
    "uM": ("uM^-1", "µM⁻¹", r"\mu M^{-1}"),
    "nM": ("nM^-1", "nM⁻¹", "nM^{-1}"),
    "mg/mL": ("mL mg^-1", "mL mg⁻¹", r"mL\,mg^{-1}"),
    "ug/mL": ("mL ug^-1", "mL µg⁻¹", r"mL\,\mu g^{-1}"),
}

_OTHERS = {
    row.name: row
    for row in (
        Parameter("tau_#", "τ_#", r"\tau_{#}", *_TIME, "correlation time of component #", "log"),
        Parameter("c_#", "C_#", "C_{#}", *_COUPLING, "strength of component #"),
        Parameter("exponent", "b", "b", *_NONE, "exponent of the power law"),
        Parameter("amplitude", "A", "A", *_RATE, "the power law at 1 MHz"),
        Parameter("scale_#", "g_#", "g_{#}", *_NONE, "level of sweep #", "log"),
        *(
            Parameter(
                f"{k}_share", f"p_{k}", rf"p_{{\mathrm{{{k}}}}}", *_NONE, f"share of {k} motion"
            )
            for k in ("slow", "intermediate", "fast")
        ),
        Parameter("beta", "β", r"\beta", *_COUPLING, "integral of the dispersion"),
        Parameter("tau_mean", "⟨τ⟩", r"\langle\tau\rangle", *_TIME, "mean correlation time"),
        Parameter("r1_at_#", "R₁(# MHz)", r"R_1(#\,\mathrm{MHz})", *_RATE, "rate at # MHz"),
        Parameter(
            "slope_at_#",
            "s(# MHz)",
            r"s(#\,\mathrm{MHz})",
            *_NONE,
            "logarithmic slope of the rate at # MHz",
        ),
    )
}

#: Numbers that sum up the correlation times.
MOTIONS = ("slow_share", "intermediate_share", "fast_share", "beta", "tau_mean")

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
        Parameter("height_minus", "h−", "h_{-}", *_RATE, "height of the lower peak"),
        Parameter("height_plus", "h+", "h_{+}", *_RATE, "height of the upper peak"),
        Parameter(
            "r_hn", "r_HN", r"r_{\mathrm{HN}}", "angstrom", "Å", r"\AA", "apparent H-N distance"
        ),
    )
)

PEAK_HEIGHTS = ("height_minus", "height_plus")

#: Everything that a table, a figure or a comparison shows unasked, if the run has it.
QUANTITIES: Mapping[str, Parameter] = _Table(
    {**PARAMETERS, **{name: PARAMETERS[name] for name in MOTIONS}}
)

#: The parameters of the paper's model, which users can bound, fix or give a prior.
PRIMARY = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")

ANGLES = ("theta", "phi")


def quantity(name: str, per: str) -> Parameter:
    """Return a quantity's row for a profile whose rates are ``per`` a unit of concentration."""
    row = QUANTITIES[name]
    if not per or not row.unit.startswith(_RATE[0]):  # Only these grow with the rates.
        return row
    unit, pretty, latex = CONCENTRATIONS[per]
    return replace(
        row,
        unit=f"{row.unit} {unit}",
        pretty_unit=f"{row.pretty_unit} {pretty}",
        latex_unit=rf"{row.latex_unit}\,\mathrm{{{latex}}}",
    )


def squared(unit: str) -> str:
    """Return the square of the unit of a rate, in any of its spellings."""
    return (
        re.sub("mL", "mL²" if "⁻" in unit else "mL^2", unit).replace("-1", "-2").replace("¹", "²")
    )


def common_per(pers: Iterable[str], names: Iterable[str] = ("r0",)) -> str:
    """Return the concentration that the rates of several runs are all per, as far as it matters."""
    first, *others = dict.fromkeys(pers)
    for name in names if others else ():
        units = dict.fromkeys(quantity(name, per).unit for per in (first, *others))
        if len(units) > 1:
            raise ParameterError(
                f"the samples differ in unit, so {name} is in {' for some and in '.join(units)} "
                "for others; take each kind on its own"
            )
    return first


def in_table_order(names: Iterable[str]) -> list[str]:
    """Return quantities in the order of every table."""
    return sorted(names, key=_place)


@lru_cache(maxsize=1024)
def _place(name: str) -> tuple[int, float, int]:
    (family, number), order = _family(name), [*PARAMETERS, *_OTHERS]
    # A component's strength follows its time, and a slope its rate.
    first = {"c_#": "tau_#", "slope_at_#": "r1_at_#"}.get(family, family)
    return order.index(first), float(number or 0), order.index(family)
