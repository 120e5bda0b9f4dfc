"""Read a workbook's cells. This limits the memory of its process, so it needs one of its own."""

import contextlib
import io
import re
import sys
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree import ElementTree

_ODF = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}%s"


def read(content: bytes, most_rows: int, most_cells: int, memory: int) -> list[Any] | str:
    """Return each sheet's name, its numbered rows and whether it is hidden; or else why not."""
    if sys.platform != "win32":  # Windows refuses at once memory that it does not have.
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        return _cells(content, most_rows, most_cells)
    except Exception as error:
        return f"cannot open the workbook: {error}"


def _cells(content: bytes, most_rows: int, most_cells: int) -> list[Any] | str:
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, row_count, cell_count = [], 0, 0
    for about in book.sheets_metadata:
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cell_count += (last_row + 1) * (last_column + 1)
        if cell_count > most_cells:
            return f"too many cells: the limit for a workbook is {most_cells}"
        rows = [
            (line, [value if type(value) in (int, float) else str(value) for value in values])
            for line, values in enumerate(sheet.to_python(skip_empty_area=False), 1)
            if any(str(value).strip() for value in values)
        ]
        row_count += len(rows)
        if row_count > most_rows:
            return f"too many rows: the limit for a workbook is {most_rows}"
        sheets.append((about.name, rows, about.visible != calamine.SheetVisibleEnum.Visible))
    by_place = {(name, line): cells for name, rows, _ in sheets for line, cells in rows}
    for name, line, column in _percentages(content):
        cells = by_place.get((name, line), [])
        if column < len(cells) and isinstance(value := cells[column], int | float):
            cells[column] = _percent(value)
    return sheets


def _percent(fraction: float) -> str:
    text = f"{100 * fraction:.15g}"
    return f"{text}0%" if re.search(r"\.\d{3}$", text) else f"{text}%"  # 1.234 might be 1234.


def _percentages(content: bytes) -> Iterator[tuple[str, int, int]]:
    """Yield each cell that shows its fraction as a percentage, which calamine does not tell."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = {"xl/styles.xml", "content.xml"} & set(archive.namelist())
        parts = {name: archive.read(name) for name in names}
    if re.search(rb'%|numFmtId="(9|10)"', parts.get("xl/styles.xml", b"")):
        import openpyxl

        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs state a wrong size.
            for cell in (cell for row in sheet.iter_rows() for cell in row):
                if "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or ""):
                    yield sheet.title, cell.row, cell.column - 1
    elif b'"percentage"' in parts.get("content.xml", b""):
        for table in ElementTree.fromstring(parts["content.xml"]).iter(_ODF % ("table", "table")):
            name = table.get(_ODF % ("table", "name"), "")
            for row, lines in _repeated(table.iter(_ODF % ("table", "table-row")), "rows", 1):
                for cell, columns in _repeated(row, "columns", 0):
                    if cell.get(_ODF % ("office", "value-type")) == "percentage":
                        yield from product([name], lines, columns)


def _repeated(elements: Any, what: str, start: int) -> Iterator[tuple[Any, range]]:
    for element in elements:
        end = start + int(element.get(_ODF % ("table", f"number-{what}-repeated"), 1))
        yield element, range(start, end)
        start = end
