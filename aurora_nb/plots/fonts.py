"""Which font a figure is set in, and the Matplotlib settings that put all its text in that font."""

import re
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, get_font

from aurora_nb.base.errors import SettingsError

#: Journals ask for Arial or Helvetica. The next two have Arial's shapes and widths.
_PREFERRED = ("Arial", "Helvetica", "Liberation Sans", "Arimo")
#: It comes with Matplotlib, and has nearly every symbol.
_ALWAYS_THERE = "DejaVu Sans"
_FOR_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_WELL_KNOWN = (*_PREFERRED, "Times New Roman", "Calibri", "Liberation Serif", _ALWAYS_THERE)
_FACES = ("rm", "it", "bf", "bfit", "sf", "cal", "tt")


def settings(font: str | None = None) -> dict[str, Any]:
    """Return Matplotlib's settings for a font; by default the user's own, or else a journal's."""
    if font is not None:
        name = installed(font)
        return {"font.family": with_fallbacks([name]), **_for_formulas(name)}
    if _is_set("font.family") or _is_set("font.sans-serif"):
        families = list(mpl.rcParams["font.family"])
        name = get_font(findfont(FontProperties())).family_name
    else:
        families = [name := default()]
    if _is_set("mathtext.fontset"):
        keys: Any = [f"mathtext.{key}" for key in ("fontset", "fallback", *_FACES)]
        formulas = {key: mpl.rcParams[key] for key in keys}
    else:
        formulas = _for_formulas(name)
    # Matplotlib remembers a formula by its text's families, so "serif" alone would be ambiguous.
    return {"font.family": with_fallbacks([name, *families]), **formulas}


def with_fallbacks(families: list[str]) -> list[str]:
    """Add the fonts from which plain text takes any character that these lack."""
    return list(dict.fromkeys([*families, _ALWAYS_THERE, *_other_scripts()]))


@cache
def default() -> str:
    """Return the first of the journals' fonts of which Matplotlib can use the italic and bold."""
    return next((name for name in _PREFERRED if _is_complete(name)), _ALWAYS_THERE)


def installed(font: str) -> str:
    """Return a font's name as Matplotlib spells it, or refuse it."""
    if font.casefold() not in _names():
        _add_new_fonts()
    names = _names()
    if font.casefold() in names:
        return names[font.casefold()]
    similar = [names[name] for name in get_close_matches(font.casefold(), names, 2, 0.7)]
    known = [name for name in _WELL_KNOWN if name.casefold() in names]
    some = list(dict.fromkeys([*similar, *known]))[:5]
    raise SettingsError(f"this computer has no font {font!r}; among its fonts: {', '.join(some)}")


def _for_formulas(name: str) -> dict[str, Any]:
    """Return the settings for symbols. Those that the font lacks come from Matplotlib's STIX."""
    # A quantity's symbol must be italic, even if the font has no italic.
    slanted = name if _has_face(name, italic=True, bold=False) else default()
    upright, italic = (re.sub(r"([-\\:,])", r"\\\1", family) for family in (name, slanted))
    return {
        **{f"mathtext.{face}": upright for face in _FACES},
        "mathtext.it": f"{italic}:italic",
        "mathtext.bf": f"{upright}:bold",
        "mathtext.bfit": f"{italic}:italic:bold",
        "mathtext.fontset": "custom",
        "mathtext.fallback": "stixsans",
    }


def _is_set(key: Any) -> bool:
    return bool(mpl.rcParams[key] != mpl.rcParamsDefault[key])


def _is_complete(name: str) -> bool:
    # Before version 3.11, Matplotlib reads only the first face of macOS's Helvetica.ttc.
    faces = (False, False), (True, False), (False, True)
    return all(_has_face(name, italic=italic, bold=bold) for italic, bold in faces)


def _has_face(name: str, *, italic: bool, bold: bool) -> bool:
    return any(
        (face.style != "normal", face.weight in (700, "bold")) == (italic, bold)
        for face in fontManager.ttflist
        if face.name == name
    )


def _names() -> dict[str, str]:
    return {face.name.casefold(): face.name for face in fontManager.ttflist}


@cache
def _other_scripts() -> list[str]:
    return [name for name in _FOR_OTHER_SCRIPTS if name.casefold() in _names()]


def _add_new_fonts() -> None:
    """Tell Matplotlib of the fonts that were installed after it made its list, which it keeps."""
    for path in sorted(set(findSystemFonts()) - {face.fname for face in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # It is damaged, or holds only bitmaps.
            fontManager.addfont(path)
