"""The symbols and units that users give their own parameters, checked and spelt for each medium.

They go into figures and LaTeX as mathematics, so only what can be set there is accepted.
"""

import re
import unicodedata
from typing import Any

from aurora_nb.base.errors import SettingsError

_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_SYMBOL = re.compile(f"[A-Za-z{_GREEK}]{{1,8}}[0-9]?(_[A-Za-z0-9]{{1,8}})?")
_FACTOR = re.compile(r"(1/)?[A-Za-zÅ]{1,12}(\^-?[0-9])?")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = {raised: plain for plain, raised in _RAISED.items()}


def checked_symbol(label: str, symbol: Any) -> str:
    """Return a symbol such as ``τ_R``, or refuse it."""
    symbol = unicodedata.normalize("NFKC", symbol).strip() if isinstance(symbol, str) else symbol
    if not (isinstance(symbol, str) and _SYMBOL.fullmatch(symbol)):
        raise SettingsError(
            label + f" must be Latin or Greek letters with any subscript, as τ_R; not {symbol!r}"
        )
    return symbol


def checked_unit(label: str, unit: Any) -> str:
    """Return a unit as it is typed without special keys, such as ``um^2/s``; or refuse it."""
    plain = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(_LOWERED), str(unit))
    plain = " ".join(unicodedata.normalize("NFKC", plain).replace("μ", "u").split())
    factors = re.split("(?<!^1)/| ", plain)
    if not (isinstance(unit, str) and len(plain) < 40 and all(map(_FACTOR.fullmatch, factors))):
        raise SettingsError(label + f" must be written as ns, s^-1 or um^2/s; not {unit!r}")
    return plain


def symbol_spellings(name: str, symbol: str | None) -> tuple[str, str]:
    """Return a parameter's symbol as text and in LaTeX. Without one, its name stands in."""
    if symbol is None:
        return name, r"\mathrm{" + name.replace("_", r"\_") + "}"
    letters, _, subscript = symbol.partition("_")
    latex = "".join(_command(letter) if letter in _GREEK else letter for letter in letters)
    return symbol, latex + (rf"_{{\mathrm{{{subscript}}}}}" if subscript else "")


def _command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"\\{name.lower() if letter.islower() else name.title()}{{}}"


def unit_spellings(unit: str | None) -> tuple[str, str, str]:
    """Return a checked unit in ASCII, in Unicode and in LaTeX."""
    if unit is None:
        return "1", "", ""
    micro = re.sub(r"\bu(?=[A-Za-z])", "µ", unit)
    pretty = re.sub(r"\^(-?\d)", lambda power: power[1].translate(_RAISED), micro)
    latex = re.sub(r"\^(-?\d)", r"^{\1}", micro).replace(" ", r"\,")
    latex = latex.replace("µ", r"\mu ").replace("Å", r"\AA ")
    return unit.replace("Å", "angstrom"), pretty, rf"\mathrm{{{latex}}}"


def as_html(symbol: str) -> str:
    """Set a symbol such as ``C^HN·τ_Q`` with italics, superscripts and subscripts."""
    raised = re.sub(r"\^(\w+)", r"<sup>\1</sup>", symbol)
    lowered = re.sub(r"_(\w+)|([−+])", r"<sub>\1\2</sub>", raised)
    lowered = lowered.replace("₀", "<sub>0</sub>").replace("₁", "<sub>1</sub>")
    return re.sub(r"(^lg |^|[·⟨]|(?<!<)/)(\w)", r"\1<i>\2</i>", lowered)
