"""Laws as users type them: how a parameter varies over the samples of a series.

The settings hold these, so importing this module must load no NumPy.
"""

import re
from collections.abc import Collection, Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any, NamedTuple

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import clean

if TYPE_CHECKING:
    from aurora_nb.base.formula import Formula

GAS_CONSTANT = 8.314462618e-3  # kJ mol⁻¹ K⁻¹
ARRHENIUS, VFT, TREND = "arrhenius", "vft", "trend"
#: The laws that have names, with the endings of their constants.
NAMED = {ARRHENIUS: ("energy", "ref"), VFT: ("t0", "b", "ref"), TREND: ("slope", "ref")}
SCATTER = "scatter"
_RATES_OF_MOTION = ("self_diffusion", "d_rel")
_LONGEST, _DEEPEST = 300, 30


def exponent_sign(name: str) -> int:
    """Return the sign of E/RT in a quantity's law, so that an activation energy is positive.

    Times go as exp(E/RT), and so do the relaxation rates that follow them.
    """
    return -1 if name in _RATES_OF_MOTION else 1


class Typed(NamedTuple):
    """A named law and its column; or else a formula, whose ``kind`` is empty."""

    kind: str
    text: str

    @classmethod
    def of(cls, text: str) -> "Typed":
        """Split "vft:T"."""
        kind, colon, column = (part.strip() for part in text.partition(":"))
        if not (colon or kind.casefold() in NAMED):
            return cls("", text)
        kind = checks.choice("a law's name", kind.casefold(), list(NAMED))
        if not column:
            raise SettingsError(f"the law {kind} needs its column, as in {kind}:T")
        return cls(kind, column)

    def names(self, parameter: str) -> list[str]:
        """Name its constants; or, of a formula, all that it uses."""
        if self.kind:
            return [f"{parameter}_{ending}" for ending in NAMED[self.kind]]
        return list(parsed(self.text).places)


@cache
def parsed(text: str) -> "Formula":
    """Return a law's formula."""
    from aurora_nb.base.formula import Formula

    return Formula(text, _LONGEST, _DEEPEST)


def checked_law(label: str, text: Any) -> str:
    """Return one law, or say what is wrong with it."""
    if not isinstance(text, str):
        raise SettingsError(label + f" must be a law such as 'vft:T', or a formula; not {text!r}")
    text = " ".join(clean(text).split())
    if not (names := Typed.of(text).names("x")):
        raise SettingsError(label + " is only a number; fix the parameter instead")
    for name in names:
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
            raise SettingsError(
                f"the name {name} in " + label + " is not of the letters a to z, digits and _"
            )
    return text


def in_turn(laws: Mapping[str, str]) -> list[str]:
    """Name the parameters that have laws, each after those that its law uses."""
    uses = {name: [n for n in Typed.of(t).names(name) if n in laws] for name, t in laws.items()}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = " needs ".join(error.args[1][::-1])
        raise SettingsError(f"the laws depend on each other in a circle: {circle}") from None


def own_names(laws: Mapping[str, str], parameters: Collection[str]) -> list[str]:
    """Name what the laws add to some ``parameters``: their constants, or perhaps columns."""
    names = [n for name, t in laws.items() for n in (*Typed.of(t).names(name), f"{name}_{SCATTER}")]
    return [name for name in dict.fromkeys(names) if name not in parameters]
