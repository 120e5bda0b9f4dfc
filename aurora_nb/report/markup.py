"""Words, symbols and numbers, each written at once for HTML, LaTeX and Markdown."""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from unicodedata import normalize

from aurora_nb.base.labels import one_line
from aurora_nb.base.prose import after_number
from aurora_nb.base.rows import Row
from aurora_nb.model.glossary import PARAMETERS, built_in
from aurora_nb.model.notation import as_html
from aurora_nb.model.parameters import Parameter
from aurora_nb.report.escaping import for_latex, for_markdown

_IN_PROSE = (
    "R₁",
    "R^HH",
    "R^HN",
    "τ_k",
    "C_k",
    "ω_S",
    "µ_B",
    "τ_c1",
    "τ_c2",
    "τ_ci",
    "τ_e",
    "T_ie",
    "N_A",
)
#: The symbols of the built-in terms that plain text cannot show, by how our prose spells them.
_WITH_SCRIPTS = {row.symbol: row for row in built_in().values() if "<su" in row.html}
_SYMBOLS = {
    **{
        text: as_html(text)
        for text in (*_WITH_SCRIPTS, *_IN_PROSE)
        if re.fullmatch(r"\w[_^]?[\w−+]+", text)
    },
    **{f"^−b_{n}": f"<sup>−<i>b</i><sub>{n}</sub></sup>" for n in "123"},
    "^−b": "<sup>−<i>b</i></sup>",
}
# The power of a unit or of ten. Arial lacks the raised minus, and most raised digits.
_POWER = re.compile("(?<=[A-Za-z0-9Å])[⁻⁰¹²³⁴-⁹]+")
# A subscript is set only in a whole word, or it would break up a name from the user's formula.
_SYMBOL = re.compile(
    "|".join(
        rf"(?<![A-Za-z_]){key}(?![A-Za-z0-9_])" if key[1:2] == "_" else re.escape(key)
        for key in _SYMBOLS
    )
)


@dataclass(frozen=True)
class Text:
    """One piece of text in three languages. A plain string added to it is escaped."""

    html: str = ""
    latex: str = ""
    markdown: str = ""

    def __add__(self, other: "Text | str") -> "Text":
        more = words(other) if isinstance(other, str) else other
        return Text(self.html + more.html, self.latex + more.latex, self.markdown + more.markdown)

    def __radd__(self, other: str) -> "Text":
        return words(other) + self

    def __html__(self) -> str:
        return self.html


def words(text: str) -> Text:
    """Return text that is shown as it stands, whoever wrote it."""
    latex = for_latex(text).replace(r" \%", r"\,\%")
    return Text(html.escape(one_line(text)), latex, for_markdown(text))


DASH = words("–")


def typeset(prose: str, own_words: Iterable[str] = ()) -> str:
    """Return our prose as HTML, with symbols such as C^HN and τ_Q set properly.

    The user's ``own_words``, such as a sample called C_1, stay as they are.
    """
    parts = map(html.escape, _around(own_words, prose))
    marked = (part if index % 2 else _marked(part) for index, part in enumerate(parts))
    return "".join(marked).replace(" %", "\u00a0%")


def _marked(text: str) -> str:
    text = _SYMBOL.sub(lambda found: _SYMBOLS[found[0]], text)
    return _POWER.sub(lambda found: f"<sup>{normalize('NFKC', found[0])}</sup>", text)


def _around(spellings: Iterable[str], text: str) -> list[str]:
    """Split a text at whole words. Every second part is one of them."""
    found = sorted({word for word in spellings if word and word in text}, key=len, reverse=True)
    either = "|".join(map(re.escape, found))
    return re.split(rf"(?<!\w)({either})(?!\w)", text) if found else [text]


def symbol(row: Parameter) -> Text:
    """Return a quantity's symbol."""
    return Text(row.html, f"${row.latex}$", re.sub("</?i>", "*", row.html))


def with_symbols(message: str, own_words: Iterable[str] = ()) -> Text:
    """Return a message with its parameters, such as c_hn or C^HN, set as symbols."""
    names = {name: row for name, row in PARAMETERS.items() if "_" in name}
    names |= {name: PARAMETERS[name.lower()] for name in ("R0", "r0", "theta", "phi")}
    names |= {row.symbol: row for row in PARAMETERS.values()} | _WITH_SCRIPTS
    kept = {*own_words}
    parts = enumerate(_around([*names, *kept], message))
    return sum(
        (symbol(names[p]) if i % 2 and p not in kept else words(p) for i, p in parts), Text()
    )


def unit(row: Parameter) -> Text:
    """Return the unit in which people read a quantity. It may be empty."""
    *_, pretty, latex = row.read
    upright = latex.replace(r"\mu ", r"\mbox{\textmu}").replace(r"\AA", r"\mbox{\AA}")
    return Text(typeset(pretty), upright and f"${upright}$", pretty)


def amount(row: Parameter, *values: float, digits: int = 5) -> Text:
    """Return a value, or a range from one to another, in the unit that people read."""
    if not any(values):
        return number("0")
    numbers = (number(f"{row.read.factor * value:.{digits}g}") for value in values)
    pretty = row.read.pretty_unit
    digits_shown, between = joined(" to ", numbers), after_number(pretty).removesuffix(pretty)
    if len(values) > 1 and between.strip():
        digits_shown = "(" + digits_shown + ")"
    return digits_shown + between + unit(row)


def heading(row: Parameter) -> Text:
    """Return a quantity's symbol, with any unit in brackets."""
    return symbol(row) + " (" + unit(row) + ")" if row.latex_unit else symbol(row)


def joined(separator: str, pieces: Iterable[Text]) -> Text:
    """As ``separator.join``, of one piece or more."""
    return reduce(lambda so_far, piece: so_far + separator + piece, pieces)


def number(text: str) -> Text:
    """Return digits, brackets and signs as mathematics, with true minus signs."""
    shown, latex = text.replace("-", "−"), text.replace(", ", r",\ ")
    return Text(
        _with_powers(html.escape(shown), " × 10<sup>{}</sup>"),
        "$" + _with_powers(latex, r" \times 10^{{{}}}") + "$",
        _with_powers(shown, " × 10<sup>{}</sup>"),
    )


def _with_powers(text: str, form: str) -> str:
    """Write the exponent of a number such as 2e-05 in ``form``."""
    return re.sub(r"(?<=\d)e\+?([-−]?)0*(\d+)", lambda e: form.format(e[1] + e[2]), text)


def footnote(mark: str) -> Text:
    """Return the raised letter that points to a note, in brackets so that it is no exponent."""
    mark = f"({mark})"
    return Text(f"<sup>{mark}</sup>", rf"\textsuperscript{{\,{mark}}}", f"<sup>{mark}</sup>")


def bold(text: Text) -> Text:
    """Return ``text`` in bold."""
    return Text(
        f"<strong>{text.html}</strong>", rf"\textbf{{{text.latex}}}", f"**{text.markdown}**"
    )


def value(row: Row, key: str) -> Text:
    """Return the ``median`` or the ``optimum``; a dash where it may not be quoted."""
    return number(text) if (text := row.text(key)) else DASH


def interval(row: Row) -> Text:
    """Return the interval or the limit, or else say why there is none."""
    return number(row.ends) if row.ends else words(row.state.note) if row.usable else DASH


def with_interval(row: Row) -> Text:
    """Return the median and its interval, for one cell."""
    if not row.text("median"):
        return interval(row)
    return value(row, "median") + ("" if row.fixed else " " + interval(row))
