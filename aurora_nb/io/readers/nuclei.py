"""The nucleus that was observed: its frequency in a field, and its name in a file."""

import re
from collections.abc import Iterator

from aurora_nb.base.advice import Use
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.unit_names import normalise
from aurora_nb.io.readers.units import MHZ_PER_TESLA

_WORDS = {
    "1H": "protons?",
    "2H": "deuterons?|deuterium",
    "7Li": "lithium-7",
    "13C": "carbon-13",
    "19F": "fluorine(?:-19)?",
    "23Na": "sodium-23",
    "31P": "phosphorus-31",
}
_PROTON = re.compile(r"(?<![\w.])(?:1H\b|proton)|\b(?:[RT]1|nu|ν|f) ?H\b|brlx", re.IGNORECASE)
_DECLARED = re.compile(
    r"(?<!quadrupolar )(?<!coupled )\bnuc(?:leus|leo)?\W*(\d+-?[a-z]{1,2}|[a-z]{1,2}-?\d+)\b", re.I
)
#: After a nucleus, these words say that it was observed; and those tell of the sample's chemistry.
_MEASURED = r"\W*(?i:NMR|FFC|fast field|relax|spin.lattice|Larmor|[RT] ?1\b)"
_CHEMISTRY = r"[- ]?(?i:label|enrich|oxide|decoupl|free|doped)"
#: Fields are given as the proton's frequency whatever is observed.
_PROTON_SCALE = re.compile(r"\b(?:1H|(?i:protons?))\W*(?i:Larmor|(?:NMR )?(?:field|frequency))")
#: After these words, what looks like a nucleus is a name, a time or a temperature.
_OTHER_MEANING = re.compile(r"\b(?:(?:well|patient|temp\w*|after)\W*|T ?[=:] ?)$", re.I)
#: After these it is too, unless it describes the next word, as in "sample: 13C pyruvate".
_EITHER_MEANING = re.compile(r"\b(?:sample|at)\W*$", re.I)
_DESCRIBED = re.compile(r" ?(?!(?:in|at|after|and|from|with)\b)\w", re.I)


def symbol(text: str) -> str:
    """Write a nucleus as 19F, if it is given as 19f, F19 or F-19."""
    mass, element = re.search(r"\d+", text), re.search("[A-Za-z]+", text)
    return f"{mass[0]}{element[0].capitalize()}" if mass and element else text


def is_of_protons(heading: str) -> bool:
    """Tell whether a heading names the proton."""
    return bool(_PROTON.search(_plain(heading)))


def named_in(text: str, *, in_passing: bool) -> str | None:
    """Return the nucleus, other than the proton, that some text gives as the one observed.

    That is so in "Nucleus: 19F", "19F relaxation" and a bare "19F". With ``in_passing``, so is any
    mention that has no other meaning, unless the proton is given as the one observed. Where a note
    gives several as observed, its first counts.
    """
    declared: list[str] = []
    observed: list[str] = []
    mentioned: list[str] = []
    for note in map(_plain, re.split(r"[;\n]", text)):
        declared += map(symbol, _DECLARED.findall(note))
        mentions = list(_mentions(_PROTON_SCALE.sub("field", note)))
        observed += [nucleus for nucleus, is_observed in mentions if is_observed][:1]
        mentioned += [nucleus for nucleus, _ in mentions]
    named = declared or observed or (mentioned if in_passing else [])
    return next((nucleus for nucleus in named if nucleus != "1H"), None)


def _mentions(note: str) -> Iterator[tuple[str, bool]]:
    """Yield each nucleus in a note, in order, and whether it is given as the one observed."""
    spans = ((found.span(), n) for n in MHZ_PER_TESLA for found in _pattern(n).finditer(note))
    for (start, end), nucleus in sorted(spans):
        before, after = note[:start], note[end:]
        if _OTHER_MEANING.search(before) or re.match(_CHEMISTRY, after):
            continue
        if _DESCRIBED.match(after) or not _EITHER_MEANING.search(before):
            yield nucleus, bool(re.match(_MEASURED, after) or not re.search(r"\w", before + after))


def _plain(text: str) -> str:
    return normalise(text).replace("^", " ").strip()


def _pattern(nucleus: str) -> re.Pattern[str]:
    """Capitals count in a symbol: 2h is a time, and 19f a sample's number."""
    element = nucleus.lstrip("0123456789")
    spellings = [nucleus, f"{element}-{nucleus.removesuffix(element)}"]
    spellings += [f"(?i:{_WORDS[nucleus]})"] if nucleus in _WORDS else []
    return re.compile(rf"(?<![^\W_])(?<!\d[.,])(?:{'|'.join(spellings)})\b")


def doubt(nucleus: str, place: str, log: Log) -> None:
    """Warn that a file names another nucleus, though it was read as of protons."""
    remedy: str = "Give " + Use("nucleus", nucleus)
    if nucleus not in MHZ_PER_TESLA:
        remedy = "Its gyromagnetic ratio is not known here, so give a table of its own frequencies"
    log.warn(
        "other-nucleus",
        f"{place} names {nucleus}, but the data were taken as those of protons.",
        "A field then gives the wrong frequency, and so wrong times.",
        remedy + "; or " + Use("nucleus", "1H") + " if protons were observed",
    )


def note_choice(nucleus: str | None, log: Log) -> None:
    """Record the nucleus that the user named, and say what the model assumes of it."""
    if nucleus is None:
        return
    log.choices["nucleus"] = f"{nucleus}, at {MHZ_PER_TESLA[nucleus]:g} MHz/T (as asked)"
    if nucleus != "1H":
        log.warn(
            "proton-model",
            f"the model holds for {nucleus} only if like spins or its own quadrupole relax it.",
            "If unlike spins do, the times are only apparent",
        )
