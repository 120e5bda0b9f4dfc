"""How quantities are named and written. Each term brings its own rows; here they are looked up."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from aurora_nb.base.errors import ParameterError
from aurora_nb.model import registry

#: Units, in the three spellings that a :class:`Parameter` takes.
RATE = ("s^-1", "s⁻¹", r"\mathrm{s^{-1}}")
COUPLING = ("s^-1 us^-1", "s⁻¹ µs⁻¹", r"\mathrm{s^{-1}\,\mu s^{-1}}")
TIME = ("us", "µs", r"\mathrm{\mu s}")
ANGLE = ("rad", "rad", r"\mathrm{rad}")
MHZ = ("MHz", "MHz", r"\mathrm{MHz}")
LENGTH = ("angstrom", "Å", r"\mathrm{\AA}")
NO_UNIT = ("1", "", "")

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
    place: ``"sin2"`` for its squared sine, ``"log"``, or else nothing. A row with # in its name
    stands for a family, such as ``tau_1``, ``tau_2``, and so on.
    """

    name: str
    symbol: str
    latex: str
    unit: str
    pretty_unit: str
    latex_unit: str
    meaning: str
    transform: str = ""

    @property
    def pretty_meaning(self) -> str:
        """The meaning, for pages and documents."""
        return self.meaning.replace("1H-14N", "¹H–¹⁴N")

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


#: What each unit of concentration adds to the unit of a relaxivity: in ASCII, Unicode and LaTeX.
CONCENTRATIONS = {
    "mM": ("mM^-1", "mM⁻¹", "mM^{-1}"),
    "M": ("M^-1", "M⁻¹", "M^{-1}"),
    "uM": ("uM^-1", "µM⁻¹", r"\mu M^{-1}"),
    "nM": ("nM^-1", "nM⁻¹", "nM^{-1}"),
    "mg/mL": ("mL mg^-1", "mL mg⁻¹", r"mL\,mg^{-1}"),
    "ug/mL": ("mL ug^-1", "mL µg⁻¹", r"mL\,\mu g^{-1}"),
}

_OF_MOTIONS = (
    *(
        Parameter(
            f"{k}_share", f"p_{k}", rf"p_{{\mathrm{{{k}}}}}", *NO_UNIT, f"share of {k} motion"
        )
        for k in ("slow", "intermediate", "fast")
    ),
    Parameter("beta", "β", r"\beta", *COUPLING, "integral of the dispersion"),
    Parameter("tau_mean", "⟨τ⟩", r"\langle\tau\rangle", *TIME, "mean correlation time"),
)
_AT_A_FREQUENCY = (
    Parameter("r1_at_#", "R₁(# MHz)", r"R_1(#\,\mathrm{MHz})", *RATE, "rate at # MHz"),
    Parameter(
        "slope_at_#",
        "s(# MHz)",
        r"s(#\,\mathrm{MHz})",
        *NO_UNIT,
        "logarithmic slope of the rate at # MHz",
    ),
)
#: Numbers that sum up the correlation times.
MOTIONS = tuple(row.name for row in _OF_MOTIONS)
#: The quantities that lead a table, and that a plan is for unless others are named.
LEADING = ("r0", "c_hn", "tau_q", "c_hn_tau_q", "nu_minus", "nu_plus")
#: The quantities in which groups are compared, unless others are named.
COMPARED = ("c_hn", "tau_q", "c_hn_tau_q", "r0")


def _family(name: str) -> tuple[str, str]:
    """Return a name with # in place of its number, and that number."""
    found = re.fullmatch(r"(\w+_at_)([0-9]*[.p]?[0-9]+)|(\w+_)([1-9][0-9]*)", name)
    if found is None:
        return "", ""
    return f"{found[1] or found[3]}#", (found[2] or found[4]).replace("p", ".")


def frequency_in(name: str) -> float | None:
    """Return the frequency in MHz of a quantity such as ``r1_at_0.5``, or ``r1_at_0p5``."""
    family, number = _family(name)
    return float(number) if family in ("r1_at_#", "slope_at_#") else None


def _look_up(name: str) -> tuple[Parameter, tuple[float, ...]]:
    """Return a quantity's row, and its place in a table."""
    return _search(name, *registry.added.values())


@lru_cache(maxsize=1024)
def _search(name: str, *added: type) -> tuple[Parameter, tuple[float, ...]]:
    """``added`` only keeps the cache true when a term is registered again."""
    family, number = _family(name)
    *terms, scales = ((*kind.parameters, *kind.derived_parameters) for kind in registry.kinds())
    for group, rows in [*enumerate(terms), *enumerate((scales, _OF_MOTIONS, _AT_A_FREQUENCY), -3)]:
        for place, row in enumerate(rows):
            if row.name == (family if "#" in row.name else name):
                texts = (text.replace("#", number) for text in vars(row).values())
                return Parameter(*texts), (group < 0, group, 0, float(number or 0), place)
    if not number.isdecimal():
        raise KeyError(name)
    # A term that occurs again numbers its parameters: exponent, exponent_2.
    row, (last, term, _, *within) = _look_up(family.removesuffix("_#"))
    marked = {"symbol": f"{row.symbol}({number})", "latex": f"{{{row.latex}}}^{{({number})}}"}
    return replace(row, name=name, **marked), (last, term, int(number), *within)


def _own(name: str) -> tuple[Parameter, tuple[float, ...]]:
    """As :func:`_look_up`; but any other word names a parameter of the user's own term."""
    try:
        return _look_up(name)
    except KeyError:
        if not (name.isascii() and name.isidentifier()):
            raise
    latex = r"\mathrm{" + name.replace("_", r"\_") + "}"
    row = Parameter(name, name, latex, *NO_UNIT, "parameter of your own term")
    return row, (False, len(registry.kinds()), *name.encode())


class _Table(Mapping[str, Parameter]):
    """Rows by name. It lists those of the paper's model and ``more``, but finds every term's."""

    def __init__(self, more: tuple[str, ...] = (), find: Any = _look_up) -> None:
        self._more, self._find = more, find

    def __getitem__(self, name: str) -> Parameter:
        return self._find(str(name))[0]

    def __contains__(self, name: object) -> bool:
        try:
            return bool(_look_up(str(name)))
        except KeyError:
            return False

    def __iter__(self) -> Iterator[str]:
        for kind in map(registry.kind_named, ("offset", "peaks")):
            yield from (row.name for row in (*kind.parameters, *kind.derived_parameters))
        yield from self._more

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))


PARAMETERS: Mapping[str, Parameter] = _Table()
#: Everything that a table, a figure or a comparison shows unasked, if the run has it. It also gives
#: a plain row for any name from the user's own term, although such a name is not ``in`` it.
QUANTITIES: Mapping[str, Parameter] = _Table(MOTIONS, _own)
PEAK_HEIGHTS = ("height_minus", "height_plus")

#: The parameters of the paper's model, which users can bound, fix or give a prior.
PRIMARY = ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")

ANGLES = ("theta", "phi")


def quantity(name: str, per: str) -> Parameter:
    """Return a quantity's row for a profile whose rates are ``per`` a unit of concentration."""
    row = QUANTITIES[name]
    if not per or not row.unit.startswith(RATE[0]):  # Only these grow with the rates.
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
    return sorted(names, key=lambda name: _own(name)[1])
