"""Keep the user's text as text in LaTeX and Markdown."""

import re
import unicodedata

from aurora_nb.base.labels import one_line


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.title() if letter.isupper() else name.lower()}$"


_LETTERS = {
    "ß": "ss",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "ø": "o",
    "Ø": "O",
    "ł": "l",
    "Ł": "L",
    "ı": "i",
}

_T1_LETTERS = {"ą": "k a", "Ą": "k A", "ę": "k e", "Ę": "k E", "ð": "dh", "þ": "th", "đ": "dj"}

_LATEX = {
    **{char: "\\" + char for char in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, LaTeX would take these for options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "°": r"\textdegree{}",
    "µ": r"\textmu{}",
    "μ": r"\textmu{}",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "→": r"$\rightarrow$",
    "‰": r"\textperthousand{}",
    "®": r"\textregistered{}",
    # Letters that only the T1 encoding has, which LaTeX always loads.
    **{
        char: rf"{{\fontencoding{{T1}}\selectfont\{command}}}"
        for char, command in _T1_LETTERS.items()
    },
    **{char: f"\\{command}{{}}" for char, command in _LETTERS.items()},
    **{char: _greek(char) for char in "αβγδεζηθικλνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"},
}

#: Combining marks, and the accent commands that LaTeX has in every font encoding.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_SCRIPTS = {"<sub>": "textsubscript", "<super>": "textsuperscript"}


def for_latex(text: str) -> str:
    """Return ASCII that pdfLaTeX sets as ``text``. A letter that it lacks becomes [U+XXXX]."""
    apart = re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", one_line(text)))
    return "".join(map(_latex_character, apart)).replace("\0", "{}")


def _latex_character(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    base, *marks = list(unicodedata.normalize("NFD", char))
    if marks and base.isascii() and base.isalpha() and set(marks) <= set(_ACCENTS):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", char)
    if plain == char:
        return f"{{[}}U+{ord(char):04X}{{]}}"
    script = _SCRIPTS.get(unicodedata.decomposition(char).partition(" ")[0])
    return f"\\{script}{{{for_latex(plain)}}}" if script else for_latex(plain)


def for_markdown(text: str) -> str:
    """Return ``text`` with nothing in it that Markdown would act on within a line."""
    text = re.sub(r"[\\`*_\[\]|$~^#@]", r"\\\g<0>", one_line(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
