"""Read a workbook's cells. This limits the memory of its process, so it needs one of its own.

The XML is first rewritten where calamine would misread it, or take too much memory. It does not
tell which cells show a fraction as a percentage, and it fills the whole rectangle around a sheet's
cells, however far one of them has strayed.
"""

import contextlib
import io
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

from aurora_nb.io.readers import limits

#: Where a sheet is too large, no more empty rows or columns than this stay between its cells.
_GAP = 50
_CELL = re.compile(rb"<(\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb'(<(?:\w+:)?c\b[^>]*?\br=")([A-Z]{1,3})(\d+)(?="[^>]*(?<!/)>)')
_ODS_CELL = re.compile(rb'<table:table-cell\b[^>]*office:value-type="percentage"[^>]*>')
_ODS_GAP = re.compile(rb'(table:number-(?:rows|columns)-repeated=")(\d+)')


class Sheet(NamedTuple):
    """A worksheet's numbered rows; or none, if it has an ``excess`` of "cells" or of "rows"."""

    name: str
    rows: list[tuple[int, list[str | float]]]
    hidden: bool
    excess: str


def read(content: bytes, most_rows: int, most_cells: int, memory: int) -> list[Sheet] | str:
    """Return the worksheets, or else why not."""
    import python_calamine as calamine

    if sys.platform != "win32":  # Windows refuses at once memory that it does not have.
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    try:
        content = _prepared(content) if content.startswith(b"PK") else content
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        for about in book.sheets_metadata:
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells = (last_row + 1) * (last_column + 1)
            rows = list(islice(_rows(sheet), most_rows + 1)) if cells <= most_cells else []
            excess = "cells" if cells > most_cells else "rows" if len(rows) > most_rows else ""
            if not excess:
                most_cells, most_rows = most_cells - cells, most_rows - len(rows)
            hidden = about.visible != calamine.SheetVisibleEnum.Visible
            sheets.append(Sheet(about.name, [] if excess else rows, hidden, excess))
    except MemoryError:
        return "the workbook is too large to load; save the sheet as CSV"
    except Exception as error:
        return f"cannot open the workbook: {error}"
    return sheets


def _rows(sheet: Any) -> Iterator[tuple[int, list[str | float]]]:
    return (
        (line, [value if type(value) in (int, float) else str(value) for value in values])
        for line, values in enumerate(sheet.to_python(skip_empty_area=False), 1)
        if any(str(value).strip() for value in values)
    )


def _prepared(content: bytes) -> bytes:
    """Return an .xlsx or .ods with its percentages as text, and its far cells drawn in."""
    image = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(image, "w") as new:
        names = {name.replace("\\", "/").lower(): name for name in old.namelist()}
        styles = (
            _percent_styles(old.read(names["xl/styles.xml"])) if "xl/styles.xml" in names else ()
        )
        for place, name in names.items():
            part = old.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", place):
                if any(b' s="%s"' % style in part for style in styles) or b"0" in styles:
                    part = _CELL.sub(partial(_as_shown, styles), part)
                part = _drawn_in(part)
            elif place == "content.xml":
                part = _ODS_GAP.sub(_ods_gap, _ODS_CELL.sub(_ods_as_shown, part))
            new.writestr(name, part, zipfile.ZIP_DEFLATED, 1)
    return image.getvalue()


def _percent(fraction: bytes) -> bytes:
    text = b"%.15g" % (100 * float(fraction))
    return text + (b"0%" if re.search(rb"\.\d{3}$", text) else b"%")  # 1.234 might be 1234.


def _percent_styles(part: bytes) -> set[bytes]:
    """Return the numbers of the styles that show a percentage."""
    root = ElementTree.fromstring(part)
    own = {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/*")}
    codes = {"9": "0%", "10": "0.00%"} | own
    return {
        b"%d" % number
        for number, style in enumerate(root.iterfind("{*}cellXfs/*"))
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", codes.get(style.get("numFmtId"), ""))
    }


def _as_shown(styles: Iterable[bytes], cell: re.Match[bytes]) -> bytes:
    prefix, attributes = cell[1] or b"", dict(re.findall(rb'(\w+)="([^"]*)"', cell[2]))
    value = re.search(rb"v>([-+.\deE]+)</", cell[3])
    if attributes.get(b"s", b"0") not in styles or attributes.get(b"t", b"n") != b"n" or not value:
        return cell[0]
    place = b' r="%s"' % attributes[b"r"] if b"r" in attributes else b""
    text = b"<%sv>%s</%sv>" % (prefix, _percent(value[1]), prefix)
    return b'<%sc%s t="str">%s</%sc>' % (prefix, place, text, prefix)


def _ods_as_shown(cell: re.Match[bytes]) -> bytes:
    typed = cell[0].replace(b'"percentage"', b'"string"')
    return re.sub(
        rb'office:value="([^"]*)"', lambda v: b'office:string-value="%s"' % _percent(v[1]), typed
    )


def _ods_gap(repeat: re.Match[bytes]) -> bytes:
    """No table repeats a row or a column hundreds of times, unless it is empty."""
    return repeat[1] + b"%d" % _GAP if int(repeat[2]) > 10 * _GAP else repeat[0]


def _drawn_in(sheet: bytes) -> bytes:
    letters, digits = set[bytes](), set[bytes]()
    for cell in _PLACE.finditer(sheet):
        letters.add(cell[2])
        digits.add(cell[3])
    columns = {own: _column_number(own) for own in letters}
    width, height = max(columns.values(), default=0), max(map(int, digits), default=0)
    if width <= limits.TABLE_COLUMNS and width * height <= limits.TABLE_CELLS:
        return sheet
    across, down = _closed_up(columns.values()), _closed_up(map(int, digits))
    if max(across.values()) * max(down.values()) > limits.TABLE_CELLS:
        return sheet  # It is too large all the same.
    moved = {own: _column_letters(across[number]) for own, number in columns.items()}
    return _PLACE.sub(lambda cell: cell[1] + moved[cell[2]] + b"%d" % down[int(cell[3])], sheet)


def _closed_up(places: Iterable[int]) -> dict[int, int]:
    moved, old, new = {}, 0, 0
    for place in sorted(places):
        old, new = place, new + min(place - old, _GAP)
        moved[old] = new
    return moved


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> bytes:
    above, last = divmod(number - 1, 26)
    return (_column_letters(above) if above else b"") + bytes([65 + last])
