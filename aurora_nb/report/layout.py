"""A table's content, and that content as LaTeX, Markdown, HTML and CSV."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from string import ascii_lowercase
from unicodedata import east_asian_width

from aurora_nb.io.cells import csv_text
from aurora_nb.model.glossary import Glossary
from aurora_nb.report.markup import Text, footnote, joined, symbol, with_symbols

#: In ems: 175 mm in type of 9 points, and the room between two columns.
PAGE_WIDTH, PADDING = 55.0, 1.2
_BOLD = 1.08


@dataclass
class Table:
    """Rows of cells under a header, of which the first ``labels`` columns are not numbers.

    ``names`` are the quantities that it shows, in its columns or else ``in_rows``. In a report they
    are ``explained`` too.
    """

    caption: Text
    header: list[Text]
    labels: int = 1
    rows: list[list[Text]] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)
    glossary: Glossary = field(default_factory=Glossary, kw_only=True)
    names: Sequence[str] = ()
    in_rows: bool = False
    explained: bool = False
    _footnotes: list[Text] = field(default_factory=list)

    @classmethod
    def of(cls, caption: Text | str, header: Iterable[Text | str], labels: int = 1) -> "Table":
        """Return a table that has no rows yet. Plain strings are shown as they stand."""
        return cls(Text() + caption, [Text() + heading for heading in header], labels)

    def mark(self, *notes: Text) -> Text:
        """Add footnotes that are not there yet, and return the mark that points to them."""
        self._footnotes += [note for note in notes if note not in self._footnotes]
        letters = sorted(ascii_lowercase[self._footnotes.index(note)] for note in notes)
        return footnote(",".join(letters)) if notes else Text()

    @property
    def notes(self) -> list[Text]:
        """What stands below the table: the footnotes, then the remarks."""
        return [self.mark(note) + " " + note for note in self._footnotes] + self.remarks

    @property
    def meanings(self) -> dict[str, Text]:
        """What each quantity is, in a few words, if they are to be explained."""
        names = self.names if self.explained else ()
        return {name: with_symbols(self.glossary[name].pretty_meaning) for name in names}

    @property
    def key(self) -> list[Text]:
        """The meanings, as one more note."""
        pieces = [
            symbol(self.glossary[name]) + ": " + meaning for name, meaning in self.meanings.items()
        ]
        return [joined("; ", pieces) + "."] if pieces else []

    @property
    def widths(self) -> list[float]:
        """What each column needs, in ems, so that no cell is broken over lines."""
        return [
            max([_BOLD * _width(heading), *map(_width, cells)]) + PADDING
            for heading, *cells in zip(self.header, *self.rows, strict=True)
        ]


def _width(text: Text) -> float:
    """Reckon the width of a text in ems, a little above what it has in Arial."""
    scripts = "".join(re.findall(r"<su[bp]>(.*?)</su[bp]>", text.html))
    whole, small = (
        sum(map(_width_of_letter, html.unescape(re.sub("<.*?>", "", part))))
        for part in (text.html, scripts)
    )
    return whole - 0.3 * small


def _width_of_letter(letter: str) -> float:
    if letter in "MWmw%@" or east_asian_width(letter) in "WF":
        return 1.0
    return 0.31 if letter in " .,:;()[]/-fijlrtI'" else 0.73 if letter.isupper() else 0.58


def as_latex(table: Table) -> str:
    """Return a ``table`` environment that needs no package, and uses booktabs if it is loaded."""

    def line(cells: list[Text]) -> str:
        return "    " + " & ".join(cell.latex for cell in cells) + r" \\"

    columns = "l" * table.labels + "c" * (len(table.header) - table.labels)
    lines = [
        r"\begin{table}[htbp]",
        r"  \centering" + (r"\small" if len(table.header) < 6 else r"\footnotesize"),
        *(rf"  \providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom")),
        r"  \renewcommand{\arraystretch}{1.3}",
        r"  \setlength{\tabcolsep}{4pt}",
        rf"  \caption{{{table.caption.latex}}}",
        r"  \smallskip",
        rf"  \begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        r"    \toprule",
        line(table.header),
        r"    \midrule",
        *map(line, table.rows),
        r"    \bottomrule",
        r"  \end{tabular}",
    ]
    if table.notes:
        lines.append(r"  \par\smallskip\footnotesize\raggedright")
        lines += [rf"  {note.latex}\par" for note in table.notes]
    return "\n".join([*lines, r"\end{table}", ""])


def as_csv(table: Table) -> str:
    """Return the header and the rows as plain text, with numbers that a spreadsheet can read."""

    def plain(cell: Text) -> str:
        text = re.sub(r"<sup>\(.*?\)</sup>", "", cell.html.replace("−", "-"))  # A footnote's mark
        text = re.sub(r" × 10<sup>(.*?)</sup>", r"e\1", text).replace("<sup>", "^")
        return html.unescape(re.sub("<.*?>", "", text.replace("<sub>", "_")))

    return csv_text([plain(cell) for cell in row] for row in (table.header, *table.rows))


def as_markdown(table: Table) -> str:
    """Return a pipe table, between its caption and its notes."""
    rows = [[cell.markdown for cell in row] for row in (table.header, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    body = "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
    parts = [table.caption.markdown, body, *(note.markdown for note in table.notes)]
    return "\n\n".join(parts) + "\n"


def as_html(table: Table) -> str:
    """Return a table whose look is in its own tags, so that it survives pasting into Word."""

    def line(cells: list[Text], tag: str, rules: str) -> str:
        look = f'style="padding: 2pt 6pt; text-align: left; white-space: nowrap{rules}"'
        return "<tr>" + "".join(f"<{tag} {look}>{cell.html}</{tag}>" for cell in cells) + "</tr>"

    above, below = (f"; border-{side}: 1pt solid black" for side in ("top", "bottom"))
    last = len(table.rows) - 1
    lines = [
        f"<p>{table.caption.html}</p>",
        '<table style="border-collapse: collapse">',
        line(table.header, "th", above + below),
        *(line(row, "td", below if index == last else "") for index, row in enumerate(table.rows)),
        "</table>",
        *(f'<p style="margin: 2pt 0; font-size: smaller">{note.html}</p>' for note in table.notes),
    ]
    return "\n".join([*lines, ""])
