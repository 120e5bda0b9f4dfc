"""Excel and OpenDocument workbooks."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from reader_files import ERROR, FREQUENCY, R1, assert_points, codes, table, write, write_workbook

from aurora_nb.base.errors import ReadError
from aurora_nb.io.readers import limits
from aurora_nb.io.reading import read_profile, read_profiles

HEAD = ["ν (MHz)", "R₁ (s⁻¹)", "error"]
each_format = pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])


def rows(scale=1):
    return np.column_stack([FREQUENCY, scale * R1, ERROR]).tolist()


@each_format
def test_a_table_anywhere_on_its_sheet(tmp_path, suffix):
    cells = [[], ["Cheese"], [], *([None, *row] for row in [HEAD, *rows()]), [], ["Checked"]]
    sheets = {"Notes": [["Measured by", "me"]], "Data": cells, "Empty": []}
    profile = read_profile(write_workbook(tmp_path / f"book{suffix}", sheets))
    assert_points(profile)
    assert (profile.name, profile.sources[0].choices["sheet"]) == ("book", "Data")


@each_format
def test_sheets_are_samples(tmp_path, suffix):
    sheets = {"25 C": [HEAD, *rows()], "37 C": [HEAD, *rows(2)]}
    path = write_workbook(tmp_path / f"book{suffix}", sheets)
    assert [profile.name for profile in read_profiles(path)] == list(sheets)
    assert_points(read_profile(path, sheet=2), scale=2)
    assert_points(read_profile(path, sample="37 c"), scale=2)
    with pytest.raises(ReadError, match="no sheet 'x'; there are 1 '25 C', 2 '37 C'"):
        read_profile(path, sheet="x")


def test_a_sheet_without_known_headings_is_not_passed_over_silently(tmp_path):
    path = write_workbook(tmp_path / "book.xlsx", {"a": [HEAD, *rows()], "b": rows(2)})
    assert codes(read_profile(path)) == ["sheets-left-out"]
    assert_points(read_profile(path, sheet="b"), scale=2)


def test_stored_numbers_beside_typed_decimal_commas(tmp_path):
    cells = [HEAD, *rows()]
    cells[1][0] = "0,01"
    assert_points(read_profile(write_workbook(tmp_path / "book.xlsx", {"a": cells})))


@pytest.mark.parametrize("value", [datetime.date(2020, 5, 1), True, "#DIV/0!"])
def test_a_bad_cell_is_named_by_row(tmp_path, value):
    cells = [[], HEAD, *rows()]
    cells[3][1] = value
    with pytest.raises(ReadError, match="sheet 'a', row 4: the R1"):
        read_profile(write_workbook(tmp_path / "book.xlsx", {"a": cells}))


def test_cells_formatted_as_percentages(tmp_path):
    cells = [["f", "R1", "%err"], *([f, r, 0.02] for f, r, _ in rows())]
    path = write_workbook(tmp_path / "book.xlsx", {"a": cells})
    assert codes(read_profile(path)) == ["doubtful-errors"]
    assert_points(read_profile(path, error_kind="fraction"))


def test_the_content_decides_not_the_ending(tmp_path):
    assert_points(read_profile(write(tmp_path, table("f,R1,err"), "text.xls")))
    path = write_workbook(tmp_path / "book.xlsx", {"a": [HEAD, *rows()]})
    assert_points(read_profile(path.rename(tmp_path / "book.csv")))


@each_format
def test_damage_gives_a_refusal_and_no_noise(tmp_path, suffix, capfd):
    content = write_workbook(tmp_path / f"book{suffix}", {"a": [HEAD, *rows()]}).read_bytes()
    for size in (10, 600, len(content) // 2):
        with pytest.raises(ReadError, match="workbook"):
            read_profile(write(tmp_path, content[:size], f"cut{suffix}"))
    assert capfd.readouterr().err == ""


def test_cells_all_over_a_sheet_do_not_end_the_process(tmp_path):
    book = openpyxl.Workbook()
    for step in range(1, 300):
        book.active.cell(3000 * step, 50 * step, 1)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ReadError, match=r"too many cells|too far apart|Cell limit"):
        read_profile(tmp_path / "book.xlsx")


def test_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", limits.MB)
    path = write_workbook(tmp_path / "book.xlsx", {"a": [HEAD, *rows()]})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(3 * limits.MB))
    with pytest.raises(ReadError, match="3 MB, and the limit for an unpacked workbook is 1 MB"):
        read_profile(path)


def test_time_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_SECONDS", 0)
    with pytest.raises(ReadError, match="did not open in 0 s"):
        read_profile(write_workbook(tmp_path / "book.xlsx", {"a": [HEAD, *rows()]}))
