"""Read a workbook's cells. This limits the memory of its process, so it needs one of its own."""

import contextlib
import io
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

from aurora_nb.io.readers.tables.workbook_parts import prepared


def read(content: bytes, most_rows: int, most_cells: int, memory: int) -> list[Any] | str:
    """Return each sheet's name, its numbered rows and whether it is hidden; or else why not.

    A sheet that is too large has "cells" or "rows" in place of its rows.
    """
    import python_calamine as calamine

    if sys.platform != "win32":  # Windows refuses at once memory that it does not have.
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    try:
        content = prepared(content) if content.startswith(b"PK") else content
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        for about in book.sheets_metadata:
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            rows: list[Any] | str = "cells"
            if (cells := (last_row + 1) * (last_column + 1)) <= most_cells:
                rows = list(islice(_rows(sheet), most_rows + 1))
                if len(rows) > most_rows:
                    rows = "rows"
                else:
                    most_cells, most_rows = most_cells - cells, most_rows - len(rows)
            sheets.append((about.name, rows, about.visible != calamine.SheetVisibleEnum.Visible))
    except MemoryError:
        return "the workbook is too large to load; save the sheet as CSV"
    except Exception as error:
        return f"cannot open the workbook: {error}"
    return sheets


def _rows(sheet: Any) -> Iterator[Any]:
    return (
        (line, [value if type(value) in (int, float) else str(value) for value in values])
        for line, values in enumerate(sheet.to_python(skip_empty_area=False), 1)
        if any(str(value).strip() for value in values)
    )
