"""The nucleus that was observed: its frequency in a field, and its name in a file."""

import re

from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.unit_names import normalise
from aurora_nb.io.readers.units import MHZ_PER_TESLA

_WORDS = {
    "2H": r"deuterons?|deuterium",
    "7Li": r"lithium-7|Li-7",
    "13C": r"carbon-13|C-13",
    "19F": r"fluorine(?:-19)?|F-19",
    "23Na": r"sodium-23|Na-23",
    "31P": r"phosphorus-31|P-31",
}
_PROTON = re.compile(r"(?<![\w.])(?:1H|protons?)\b|\b[RT]1 ?H\b|brlx", re.IGNORECASE)
#: After a nucleus, these words tell of the sample's chemistry, and not of what was observed.
_CHEMISTRY = r"(?![- ]?(?i:label|enrich|oxide|decoupl))"


def is_of_protons(text: str) -> bool:
    """Tell whether a heading or a note names the proton."""
    return bool(_PROTON.search(normalise(text).replace("^", " ")))


def named_in(text: str) -> str | None:
    """Return the nucleus that a heading or a note names, unless it names the proton too."""
    if is_of_protons(text):
        return None
    text = normalise(text).replace("^", " ")
    for nucleus in MHZ_PER_TESLA:
        # Capitals count in a symbol: 2h is a time, and 19f a sample's number.
        spellings = f"{nucleus}|(?i:{_WORDS[nucleus]})" if nucleus in _WORDS else nucleus
        if re.search(rf"(?<![^\W_])(?<![\d][.,])(?:{spellings})\b{_CHEMISTRY}", text):
            return nucleus
    return None


def doubt(nucleus: str, place: str, log: Log) -> None:
    """Warn that a file names another nucleus, though it was read as of protons."""
    known = nucleus if nucleus in MHZ_PER_TESLA else "with its name"
    log.warn(
        "other-nucleus",
        f"{place} names {nucleus}, but the data were taken as those of protons. A field then gives "
        f"the wrong frequency, and so wrong times. Give --nucleus {known}; or --nucleus 1H if "
        "protons were observed",
    )


def note_choice(nucleus: str | None, log: Log) -> None:
    """Record the nucleus that the user named, and say what the model assumes of it."""
    if nucleus is None:
        return
    log.choices["nucleus"] = f"{nucleus}, at {MHZ_PER_TESLA[nucleus]:g} MHz/T (as asked)"
    if nucleus != "1H":
        log.warn(
            "proton-model",
            f"the model takes {nucleus} to relax as J(ω) + 4J(2ω), which holds for like spins and "
            "for quadrupolar relaxation. If unlike spins relax it, the times are only apparent",
        )
