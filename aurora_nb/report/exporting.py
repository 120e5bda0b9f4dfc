"""A result for other programs: a workbook, its sheets as CSV, or the draws."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import OutputError
from aurora_nb.io import draws
from aurora_nb.io.atomic import check_output, write_all, write_bytes
from aurora_nb.io.cells import csv_text
from aurora_nb.report.sheets import Sheet, sheets_of
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Results, one_or_several, the_run

#: The most that a cell of a workbook holds.
_CHARACTERS, _DIGITS = 32_767, 15
#: The most rows that a sheet holds under its headings.
_ROWS = 1_048_575


def export(
    posterior: Results,
    path: str | os.PathLike[str],
    *,
    budget: Budget | None = None,
    overwrite: bool = False,
) -> None:
    """Write the results and curves for a spreadsheet, or the draws for a script.

    Parameters
    ----------
    posterior
        A run. Or a study: a series, a batch's folder, or runs in a list or by label.
    path
        Its ending chooses the form. ``.xlsx`` is a workbook with the sheets ``results``,
        ``points``, ``curves``, ``distribution`` and ``about``. A folder, or a name without an
        ending, gets the same as CSV files. ``.nc`` is netCDF with the groups of ``to_arviz()``.
        ``.csv`` has a row for each draw: ``walker``, ``draw``, every parameter and ``log_prob``.
    budget
        The run's error budget, for one more sheet.
    overwrite
        Whether existing files may be replaced.
    """
    path, ending = Path(path), Path(path).suffix.lower()
    if ending in draws.WRITERS:
        check_room_for_budget(path, budget is not None)
        draws.write(_one_run(posterior, path), path, overwrite)
    elif ending == ".xlsx":
        check_output(path, overwrite=overwrite)
        write_bytes(path, workbook(sheets_of(posterior, budget)), overwrite=overwrite)
    elif not ending or path.is_dir():
        _write_folder(sheets_of(posterior, budget), path, overwrite)
    else:
        raise OutputError(f"cannot export to {path}: name a folder, or end in .xlsx, .nc or .csv")


def _one_run(results: Results, path: Path) -> draws.Run:
    result = one_or_several(results)
    if (run := the_run(result)) is None:
        raise OutputError(
            f"{path} would hold draws, and samples that were fitted one by one have none in "
            "common; end it in .xlsx, name a folder, or take one sample with " + Use("member")
        )
    return run


def check_room_for_budget(path: Path, wanted: bool) -> None:
    """Refuse a budget for a file of draws."""
    if wanted and path.suffix.lower() in draws.WRITERS:
        raise OutputError(f"{path} would hold draws, and no budget; name a folder, or end in .xlsx")


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    """Return an Excel workbook, in which text is never a formula, a link or a number."""
    import xlsxwriter

    image = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(image, options | {"nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        for name, columns in sheets.items():
            rows = (row for whole in zip(*columns.values(), strict=True) for row in _fitted(whole))
            part, number = list(islice(rows, _ROWS)), 1
            while part or number == 1:  # What one sheet cannot hold goes on in "curves (2)".
                sheet = book.add_worksheet(name if number == 1 else f"{name} ({number})")
                # Even with those options, text such as {=A1} would be an array formula.
                sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell))
                sheet.write_row(0, 0, list(columns), bold)
                sheet.freeze_panes(1, 0)
                for line, row in enumerate(part, 1):
                    sheet.write_row(line, 0, row)
                for index, (heading, cells) in enumerate(columns.items()):
                    longest = max(len(cell) for cell in [heading, *cells] if isinstance(cell, str))
                    sheet.set_column(index, index, min(max(longest + 2, 12), 60))
                part, number = list(islice(rows, _ROWS)), number + 1
    return image.getvalue()


def _fitted(row: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """Return a row in cells that can hold it. Text too long for one goes on in the rows below."""
    return zip_longest(*map(_pieces, row))


def _pieces(cell: Any) -> list[Any]:
    if isinstance(cell, int) and abs(cell) >= 10**_DIGITS:
        return [str(cell)]
    if not isinstance(cell, str) or len(cell.encode("utf-16-le")) <= 2 * _CHARACTERS:
        return [cell]
    size = _CHARACTERS // 2  # Excel counts some characters, such as emoji, as two.
    return [cell[start : start + size] for start in range(0, len(cell), size)]


def _write_folder(sheets: Mapping[str, Sheet], folder: Path, overwrite: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from None
    contents = {}
    for name, columns in sheets.items():
        text = csv_text([columns, *zip(*columns.values(), strict=True)], "\r\n")
        # Without a byte-order mark, Excel reads a CSV file in the local code page.
        contents[folder / f"{name}.csv"] = text.encode("utf-8-sig")
    # Only some exports have these. Those of an earlier one would pass for this run's.
    optional = (folder / "budget.csv", folder / "distribution.csv")
    earlier = [path for path in optional if path not in contents and path.exists()]
    was_export = (folder / "about.csv").exists()
    write_all(contents, overwrite=overwrite, outdated=earlier if was_export else [])
