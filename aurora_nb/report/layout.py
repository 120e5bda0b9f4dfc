"""A table's content, and that content as LaTeX, Markdown and HTML."""

from dataclasses import dataclass, field
from string import ascii_lowercase

from aurora_nb.report.markup import Text, footnote


@dataclass
class Table:
    """Rows of cells under a header, of which the first ``labels`` columns are not numbers."""

    caption: Text
    header: list[Text]
    labels: int = 1
    rows: list[list[Text]] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)
    _footnotes: list[Text] = field(default_factory=list)

    def mark(self, *notes: Text) -> Text:
        """Add footnotes that are not there yet, and return the mark that points to them."""
        self._footnotes += [note for note in notes if note not in self._footnotes]
        letters = sorted(ascii_lowercase[self._footnotes.index(note)] for note in notes)
        return footnote(",".join(letters)) if notes else Text()

    @property
    def notes(self) -> list[Text]:
        """What stands below the table: the footnotes, then the remarks."""
        return [self.mark(note) + " " + note for note in self._footnotes] + self.remarks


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
        look = f'style="padding: 2pt 6pt; text-align: left; vertical-align: top{rules}"'
        return "<tr>" + "".join(f"<{tag} {look}>{cell.html}</{tag}>" for cell in cells) + "</tr>"

    above, below = (f"; border-{side}: 1pt solid black" for side in ("top", "bottom"))
    last = len(table.rows) - 1
    lines = [
        f"<p>{table.caption.html}</p>",
        '<table style="border-collapse: collapse">',
        line(table.header, "th", above + below),
        *(line(row, "td", below * (index == last)) for index, row in enumerate(table.rows)),
        "</table>",
        *(f'<p style="margin: 2pt 0; font-size: smaller">{note.html}</p>' for note in table.notes),
    ]
    return "\n".join([*lines, ""])
