"""Reports and tables for Word, in its own styles, tables and numbered captions."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from html.parser import HTMLParser
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Inches, Mm, Pt, RGBColor

from aurora_nb.base.notices import SOUND
from aurora_nb.report.layout import PADDING, Table
from aurora_nb.report.markup import Text, words
from aurora_nb.report.outline import Figure, Outline

#: A4, with a text as wide as a figure of two columns. That fits US Letter too.
_PAGE, _TEXT_WIDTH, _MARGIN = (Mm(210), Mm(297)), Mm(175), Mm(20)
_TALLEST_FIGURE = Mm(205)
#: In points. A table that is too wide gets smaller type; below the least, its labels wrap.
_BODY, _SMALL, _LEAST = 10, 9, 7
_DPI = 300
_FONT = "Arial"
#: A longer table may go on over the page, under its header again.
_ROWS_TOGETHER = 25
_CELL, _NOTE = "Table Text", "Table Note"
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def report_docx(outline: Outline, draw: Callable[[Figure], Any], font: str | None) -> bytes:
    """Return a report. ``draw`` gives each of its figures, ready to save."""
    document = _Document(outline.name, font)
    document.paragraph(words(outline.name), "Title")
    document.paragraph(words(outline.about))
    document.paragraph(words(outline.headline), "Heading 1")
    document.paragraph(outline.typeset(outline.lead))
    # Advice to the analyst has no place in a manuscript, and the methods cover the mere notes.
    for fact in dict.fromkeys(n.finding for n in outline.warnings if n.level != SOUND):
        if fact != outline.reason:
            document.paragraph(outline.typeset(fact), "List Bullet")
    for section in outline.sections:
        document.paragraph(words(section.title), "Heading 1")
        for item in section.items:
            if isinstance(item, Table):
                document.table(item)
            else:
                document.figure(draw(item), outline.typeset(item.caption))
    document.paragraph(words("Methods"), "Heading 1")
    for passage in outline.passages:
        document.paragraph(outline.typeset(passage))
    if outline.references:
        document.paragraph(words("References"), "Heading 1")
    for number, work in enumerate(outline.references, 1):
        document.paragraph(words(f"[{number}] {work}"))
    return document.content()


def tables_docx(tables: Iterable[Table]) -> bytes:
    """Return a document of tables alone."""
    document = _Document("AURORA analysis", None)
    for table in tables:
        document.table(table)
    return document.content()


class _Document:
    def __init__(self, title: str, font: str | None) -> None:
        self._word: Any = docx.Document()
        self._counts: Counter[str] = Counter()
        about, page = self._word.core_properties, self._word.sections[0]
        about.title, about.author, about.comments = _NOT_IN_XML.sub(" ", title)[:255], "", ""
        about.last_modified_by = ""
        about.created = about.modified = datetime.now(UTC)
        page.page_width, page.page_height = _PAGE
        page.left_margin = page.right_margin = Emu((_PAGE[0] - _TEXT_WIDTH) // 2)
        page.top_margin = page.bottom_margin = _MARGIN
        self._set_styles(font or _FONT)
        (footer,) = page.footer.paragraphs
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _field(footer, "PAGE", "1")

    def _set_styles(self, font: str) -> None:
        styles = self._word.styles
        for name in (_CELL, _NOTE):
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        # The size of type, and the room before and after, in points
        for name, (size, before, after) in {
            "Normal": (_BODY, 0, 6),
            "Title": (18, 0, 6),
            "Heading 1": (13, 16, 4),
            "Caption": (_SMALL, 8, 4),
            _CELL: (_SMALL, 2, 2),
            _NOTE: (8, 2, 0),
        }.items():
            style = styles[name]
            style.element.get_or_add_rPr()._remove_rFonts()  # The theme's would take precedence.
            style.font.name, style.font.size, style.font.bold = font, Pt(size), size > _BODY
            style.font.color.rgb = RGBColor(0, 0, 0)
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after = Pt(before), Pt(after)
            spacing.line_spacing = 1.1 if name == "Normal" else 1.0

    def paragraph(self, text: Text, style: str = "Normal") -> Any:
        paragraph = self._word.add_paragraph(style=style)
        _Runs(paragraph).write(text)
        return paragraph

    def _caption(self, kind: str, text: Text) -> Any:
        """Number it with a field, so that Word renumbers it within a manuscript."""
        self._counts[kind] += 1
        paragraph = self._word.add_paragraph(style="Caption")
        paragraph.add_run(f"{kind} ")
        _field(paragraph, rf"SEQ {kind} \* ARABIC", str(self._counts[kind]))
        paragraph.add_run(". ")
        for run in paragraph.runs:
            run.bold = True
        _Runs(paragraph).write(text)
        return paragraph

    def figure(self, figure: Any, caption: Text) -> None:
        from aurora_nb.plots.saving import render_for_page

        width, height = (Inches(size) for size in figure.get_size_inches())
        shown = int(width * min(1, _TEXT_WIDTH / width, _TALLEST_FIGURE / height))
        paragraph = self._word.add_paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        spacing = paragraph.paragraph_format
        spacing.keep_with_next, spacing.space_before, spacing.space_after = True, Pt(12), 0
        paragraph.add_run().add_picture(io.BytesIO(render_for_page(figure, "png", _DPI)), shown)
        self._caption("Figure", caption).paragraph_format.keep_together = True

    def table(self, table: Table) -> None:
        self._caption("Table", table.caption).paragraph_format.keep_with_next = True
        size, widths = _fitted(table)
        grid = self._word.add_table(0, len(widths))
        grid.autofit = False
        margins = _child(
            grid._tbl.tblPr, "tblCellMar", before=grid._tbl.tblPr.find(qn("w:tblLook"))
        )
        for side in ("left", "right"):
            _child(margins, side, w=round(20 * size * PADDING / 2), type="dxa")
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = Pt(width)
        rows, style = [table.header, *table.rows], self._word.styles[_CELL].style_id
        notes = table.notes + table.key
        for index, cells in enumerate(rows):
            row, last = grid.add_row(), index == len(rows) - 1
            for flag in ["cantSplit"] if index else ["cantSplit", "tblHeader"]:
                _child(row._tr.get_or_add_trPr(), flag)
            for cell, text in zip(row.cells, cells, strict=True):
                if not index or last:
                    rules = _child(cell._tc.get_or_add_tcPr(), "tcBorders")
                    for side in ["bottom"] if index else ["top", "bottom"]:
                        _child(rules, side, val="single", sz=6, color="000000")
                (paragraph,) = cell.paragraphs
                paragraph._p.style = style  # By name, each would search all the styles.
                together = len(rows) <= _ROWS_TOGETHER or not index
                paragraph.paragraph_format.keep_with_next = bool(notes) if last else together
                _Runs(paragraph, None if size == _SMALL else size, bold=not index).write(text)
        for note in notes or [Text()]:  # Word joins two tables that no paragraph parts.
            self.paragraph(note, _NOTE)

    def content(self) -> bytes:
        self._word.save(buffer := io.BytesIO())
        return buffer.getvalue()


def _fitted(table: Table) -> tuple[float, list[float]]:
    """Return the size of a table's type, and the width of each column, in points."""
    ems, room = table.widths, _TEXT_WIDTH.pt
    size = max(_LEAST, min(_SMALL, int(2 * room / sum(ems)) / 2))
    widths = [size * em for em in ems]
    for _ in range(int(sum(widths) - room) + 1 if sum(widths) > room else 0):
        widths[widths.index(max(widths[: table.labels]))] -= 1  # Only words are wrapped.
    # Spare room goes to every column, in case the font is wider than was reckoned.
    spare = min((room - sum(widths)) / len(widths), 2 * size)
    return size, [max(width + spare, size) for width in widths]


class _Runs(HTMLParser):
    """Turns the few tags of a :class:`Text` into Word's runs."""

    def __init__(self, paragraph: Any, size: float | None = None, bold: bool = False) -> None:
        super().__init__()
        self._paragraph, self._size, self._open = paragraph, size, ["strong"] if bold else []

    def write(self, text: Text) -> None:
        self.feed(text.html)
        self.close()

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self._open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        self._open.pop()

    def handle_data(self, data: str) -> None:
        font = self._paragraph.add_run(_NOT_IN_XML.sub(" ", data)).font
        looks = {"i": "italic", "strong": "bold", "sub": "subscript", "sup": "superscript"}
        for tag in reversed(self._open):  # Word has one level of scripts, so the outer one holds.
            setattr(font, looks[tag], True)
        if self._size:
            font.size = Pt(self._size)


def _field(paragraph: Any, instruction: str, value: str) -> None:
    """Add a field, with the value that it has until Word updates it."""
    _child(paragraph.add_run()._r, "fldChar", fldCharType="begin")
    _child(paragraph.add_run()._r, "instrText").text = instruction
    _child(paragraph.add_run()._r, "fldChar", fldCharType="separate")
    paragraph.add_run(value)
    _child(paragraph.add_run()._r, "fldChar", fldCharType="end")


def _child(parent: Any, tag: str, before: Any = None, **attributes: object) -> Any:
    """Add an element for which python-docx has no call."""
    child = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    if before is None:
        parent.append(child)
    else:
        before.addprevious(child)
    return child
