"""Which font a figure is set in, and the Matplotlib settings that put all its text in that font."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, get_font
from matplotlib.text import Text

from aurora_nb.base.errors import SettingsError

#: Journals ask for Arial or Helvetica. The next two have Arial's shapes and widths.
_PREFERRED = ("Arial", "Helvetica", "Liberation Sans", "Arimo")
#: It comes with Matplotlib, and has nearly every symbol.
_ALWAYS_THERE = "DejaVu Sans"
_FOR_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_WELL_KNOWN = (*_PREFERRED, "Times New Roman", "Calibri", "Liberation Serif", _ALWAYS_THERE)
_FACES = ("rm", "it", "bf", "bfit", "sf", "cal", "tt")


def settings(font: str | None = None) -> dict[Any, Any]:
    """Return Matplotlib's settings for a font; by default the user's own, or else a journal's."""
    families = list(mpl.rcParams["font.family"])
    if font is not None:
        name, families = installed(font), []
    elif _is_set("font.family") or _is_set("font.sans-serif"):
        name = get_font(findfont(FontProperties())).family_name
    else:
        name, families = default(), []
    formulas = _for_formulas(name)
    if font is None and _is_set("mathtext.fontset"):
        formulas = {key: mpl.rcParams[key] for key in formulas}
    # Type 42 is TrueType. Any other font in it would make a faulty file.
    kind = 42 if is_truetype(name) else 3
    return {
        # Matplotlib remembers a formula by these, so "serif" alone could recall the wrong font.
        "font.family": list(dict.fromkeys([name, *families, _ALWAYS_THERE])),
        "pdf.fonttype": kind,
        "ps.fonttype": kind,
        **formulas,
    }


@cache
def is_truetype(name: str) -> bool:
    """Say whether a font has TrueType outlines. Many .otf files have PostScript ones."""
    table = get_font(findfont(FontProperties(family=[name]))).get_sfnt_table("maxp")
    return table is None or table["version"][0] >= 1


def embedding(figure: Figure) -> dict[str, int]:
    """Return the settings that the fonts behind a user's text need. Warn if none has a letter."""
    needed, missing = {}, set[str]()
    for text in (text for text in figure.findobj(Text) if not text.get_parse_math()):
        letters = {letter for letter in text.get_text() if not letter.isascii()}
        for family in text.get_fontfamily() if letters else ():
            font = get_font(findfont(FontProperties(family=[family])))
            found = {letter for letter in letters if font.get_char_index(ord(letter))}
            if found and not is_truetype(family):
                needed = {"pdf.fonttype": 3, "ps.fonttype": 3}
            letters -= found
        missing |= {letter for letter in letters if letter.isprintable()}
    if missing:
        _warn_once("".join(sorted(missing)))
    return needed


@cache
def _warn_once(letters: str) -> None:
    logging.getLogger("aurora_nb").warning(
        "warning: the figure's fonts lack the letters %s, which appear as boxes; choose a font "
        "that has them",
        letters,
    )


def with_fallbacks(families: list[str]) -> list[str]:
    """Add the fonts from which a user's text, in any script, takes what these lack."""
    return list(dict.fromkeys([*families, _ALWAYS_THERE, *_other_scripts()]))


@contextmanager
def any_weight() -> Iterator[None]:
    """Let a font that has no bold stand in for it, without a line in the log.

    Matplotlib's warning on each missing letter goes too, since :func:`embedding` names them all.
    """

    def keep(record: logging.LogRecord) -> bool:
        return "Failed to find font weight" not in str(record.msg)

    log = logging.getLogger("matplotlib.font_manager")
    log.addFilter(keep)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|.*not support .* natively")
            yield
    finally:
        log.removeFilter(keep)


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


def _for_formulas(name: str) -> dict[Any, str]:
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
    whole = all(_has_face(name, italic=italic, bold=bold) for italic, bold in faces)
    return whole and is_truetype(name)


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
