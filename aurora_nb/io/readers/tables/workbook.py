"""Get the cells of Excel and OpenDocument workbooks."""

import io
import zipfile
from contextlib import closing
from functools import partial

from aurora_nb.base.labels import plain
from aurora_nb.base.processes import Child
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.files import ZIP, check_size
from aurora_nb.io.readers.options import Key
from aurora_nb.io.readers.sample import Log, find
from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.numbers import is_doubtful
from aurora_nb.io.readers.tables.workbook_child import read
from aurora_nb.io.readers.wording import quoted

_OUR_SHEETS = {"results", "points", "curves", "about"}


def sheets(content: bytes, log: Log, wanted: Key | None = None) -> dict[str, Grid]:
    """Return every worksheet by name. If one is ``wanted``, the others may be empty.

    calamine aborts its whole process on some damaged workbooks, and when memory runs out. It
    therefore runs in a process of its own.
    """
    check_size(_unpacked_size(content, log), limits.TABLE_BYTES, "an unpacked workbook", log)
    call = partial(read, content, limits.TABLE_ROWS, limits.TABLE_CELLS, limits.WORKBOOK_MEMORY)
    try:
        with closing(Child(quiet=True)) as child:
            reading = child.submit(call)
            crash = reading.exception(limits.WORKBOOK_SECONDS)
    except TimeoutError:
        raise log.refusal(
            f"the workbook did not open in {limits.WORKBOOK_SECONDS} s; save the sheet as CSV"
        ) from None
    except OSError as error:
        raise log.refusal(f"cannot start the workbook reader: {error}") from None
    if crash is not None:
        raise log.refusal(
            "the workbook is damaged, too large, or has cells too far apart; save the sheet as CSV"
        )
    if isinstance(answer := reading.result(), str):
        raise log.refusal(plain(answer, 200))
    log.choices["format"] = "workbook"
    names = [sheet.name for sheet in answer]
    if wanted is None and {*names} >= _OUR_SHEETS:
        raise log.refusal(
            "this workbook holds results that aurora-nb exported; take the archive or the "
            "measured file instead"
        )
    for sheet in answer if wanted is None else [answer[find(wanted, names, "sheet", log)]]:
        if sheet.excess:
            most = limits.TABLE_ROWS if sheet.excess == "rows" else limits.TABLE_CELLS
            problem = f"too many {sheet.excess}: the limit for a workbook is {most}"
            raise log.refusal(problem, f"sheet {quoted(sheet.name)}")
    return {s.name: Grid([_row(*row) for row in s.rows], "", "row", s.hidden) for s in answer}


def _unpacked_size(content: bytes, log: Log) -> int:
    if not content.startswith(ZIP):
        return len(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise log.refusal("the workbook is damaged or cut short") from None
    if any(part.filename.startswith(("word/", "ppt/")) for part in parts):
        raise log.refusal("this is a Word or PowerPoint file; copy its table into a workbook")
    if not any(part.filename.startswith(("xl/", "xl\\", "content.xml")) for part in parts):
        raise log.refusal("this is a zip archive, but not a workbook; unpack it first")
    return sum(part.file_size for part in parts)


def _row(line: int, values: list[str | float]) -> Row:
    cells = [value.strip() if isinstance(value, str) else _digits(value) for value in values]
    first = next((cell for cell in cells if cell), "")
    if first.startswith("# "):
        return Row(line, [cell.removeprefix("# ") for cell in cells], comment=True)
    return Row(line, cells)


def _digits(value: float) -> str:
    text = repr(value).removesuffix(".0")
    # A stored 2.154 is certain, and must not be taken for a typed 2.154, which may be 2154.
    return text + "0" if is_doubtful(text) else text
