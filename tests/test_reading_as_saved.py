"""Files in the forms that laboratories save them. All are simulated."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest
from reader_files import (
    ERROR,
    FREQUENCY,
    R1,
    assert_points,
    codes,
    old_sdf,
    old_zone,
    rate,
    table,
    write,
    write_workbook,
)

import aurora_nb as au
from aurora_nb.io.readers import limits
from aurora_nb.runs.batch.manifest import read_manifest


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: au.read_profile(write(tmp_path, content), **options)


@pytest.mark.parametrize(
    ("header", "delays"),
    [
        (
            {"BGRD": "LIST", "BLST": "2*SWT:T1MX;LIN:8,1.5*T1MX:4*T1MX;LIN:4"},
            lambda t1: np.r_[np.linspace(0.006, t1, 8), np.linspace(1.5 * t1, 4 * t1, 4)],
        ),
        (
            {"BGRD": "LIST", "BLST": "SWT:T1MX;LIN:9,1.5*T1MX,2.5*T1MX,4*T1MX"},
            lambda t1: np.r_[np.linspace(0.003, t1, 9), 1.5 * t1, 2.5 * t1, 4 * t1],
        ),
        ({"BEND": "(SWT)"}, lambda t1: np.geomspace(4 * t1, 0.003, 12)),
    ],
)
def test_delay_lists(read, header, delays):
    zones = (old_zone(i, nu, delays=delays, SWT=0.003, **header) for i, nu in enumerate(FREQUENCY))
    np.testing.assert_allclose(read(old_sdf(*zones)).r1, rate(FREQUENCY), rtol=1e-3)


def test_skipping_is_not_advised_if_it_would_leave_nothing(read):
    with pytest.raises(au.ReadError, match=r"cannot understand 'x'$"):
        read(old_sdf(*(old_zone(i, nu, BEND="x") for i, nu in enumerate(FREQUENCY))))


@pytest.mark.parametrize(
    "form", ["{}/07/2017 12.51.21", "{}.07.2017 12.51", "7/{}/2017 2.51.21 PM"]
)
def test_times_with_points_are_read(read, form):
    days = [20, 20, 20, 28, 28, 28]
    zones = (old_zone(i, nu, TIME=form.format(days[i])) for i, nu in enumerate(FREQUENCY))
    assert "measured over 8.0 days" in read(old_sdf(*zones)).warnings[0].message


def test_a_rate_may_fall_as_the_square_but_no_faster(read):
    nu = np.geomspace(0.2, 20, 14)

    def falling(power):
        return "MHz,R1 (1/s)\n" + "".join(f"{f},{1 + 100 * f**-power}\n" for f in nu)

    assert (codes(read(falling(2))), codes(read(falling(3)))) == ([], ["doubtful-columns"])


@pytest.mark.parametrize(
    ("heading", "factor", "warned"),
    [
        ("chi'' = omega*R1 (1/s^2),error (1/s^2)", 2e6 * np.pi, []),
        ("χ″ = ωR₁ (s⁻²),error", 2e6 * np.pi, []),
        ("ω/T1 (rad/s²),error", 2e6 * np.pi, []),
        ("nu*R1 (MHz/s),error (MHz/s)", 1, []),
        ("R1·ν (kHz s⁻¹),SD", 1e3, []),
        ("omega*R1,error", 2e6 * np.pi, ["assumed-unit"]),
        ("νR1,error", 1, ["assumed-unit"]),
        ("NU*R1 (MHZ/S),ERROR (MHZ/S)", 1, []),
        ("OMEGA*R1 (1/S^2),ERROR (1/S^2)", 2e6 * np.pi, []),
        ("ω0*R1,error", 2e6 * np.pi, ["assumed-unit"]),
        ("ωH R1,error", 2e6 * np.pi, ["assumed-unit"]),
        ("ω_H/T1,error", 2e6 * np.pi, ["assumed-unit"]),
        ("f_L*R1 (MHz/s),error", 1, []),
    ],
)
def test_a_susceptibility_is_divided_as_its_heading_says(read, heading, factor, warned):
    text = table(f"MHz,{heading}", lambda f, r, e: f"{f},{factor * f * r},{factor * f * e}")
    assert_points(profile := read(text))
    assert codes(profile) == warned


def test_a_susceptibility_needs_its_formula_and_gives_way_to_r1(read):
    with pytest.raises(au.ReadError, match="R1 times a frequency"):
        read(table("MHz,χ″ (1/s^2),error"))
    both = table("MHz,R1 (1/s),error,nu*R1 (MHz/s)", lambda f, r, e: f"{f},{r},{e},{f * r}")
    assert_points(read(both))


def test_errors_of_r1_beside_a_susceptibility_are_not_divided(read):
    text = table("MHz,nu*R1 (MHz/s),error of R1 (1/s)", lambda f, r, e: f"{f},{f * r},{e}")
    assert_points(read(text))


@pytest.mark.parametrize("heading", ["Susceptible", "R1 (s-1) susceptible strain"])
def test_a_sample_may_be_susceptible(read, heading):
    assert_points(read(table(f"MHz,{heading},error")))


@pytest.mark.parametrize("heading", ["R1 (Käse),Nr.", "R1 (1/s),Größe", "R1 (1/s),T (°C)"])
def test_western_words_need_no_encoding(read, heading):
    content = table(f"Frequenz (MHz),{heading}", lambda f, r, e: f"{f},{r},25").encode("cp1252")
    assert read(content).r1.tolist() == read(content, encoding="cp1252").r1.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_replicates_that_rounding_made_equal_all_count(read, seed):
    nu = np.tile(np.geomspace(10, 0.01, 20), 3)
    rates = (3 + 40 / (1 + nu)) * (1 + 0.003 * np.random.default_rng(seed).normal(size=60))
    rows = "".join(f"{f:.4g},{r:.1f}\n" for f, r in zip(nu, rates, strict=True))
    assert len(read("MHz,R1\n" + rows)) == 60


def test_the_values_of_a_block_are_metadata(tmp_path):
    text = "".join(table(f"# DATA T = {t} 0.5\n# TAG = at{t}", "{f} {r} {e}") for t in (283, 298))
    notes = [p.metadata for p in au.read_profiles(write(tmp_path, text), blocks="profiles")]
    assert notes == [{"T": "283", "T_2": "0.5"}, {"T": "298", "T_2": "0.5"}]


def test_the_least_number_of_points_follows_the_model():
    nu = np.geomspace(2, 20, 8)
    rates = au.simulate({"c_hn": 0}, motions=[(0.02, 300)], frequency_mhz=nu, noise=0.01, seed=1).r1
    found = au.fit(au.Profile(nu, rates), dynamics="lorentzians:1")
    assert found.parameters["tau_1"] == pytest.approx(0.02, rel=0.1)
    with pytest.raises(au.ProfileError, match=r"needs 10; fewer will do.*lorentzians:1"):
        au.fit(au.Profile(nu, rates))
    with pytest.raises(au.ProfileError, match="5 different frequencies, and this fit needs 6"):
        au.fit(au.Profile(nu[:5], rates[:5]), dynamics="lorentzians:1")


def test_errors_that_scatter_like_per_cent_are_doubted(read):
    profile, random = au.simulate(noise=0.012, seed=2), np.random.default_rng(0)
    rows = zip(profile.frequency_mhz, profile.r1 / 10, strict=True)
    text = "MHz,R1,error\n" + "".join(f"{f},{r},{random.uniform(0.9, 1.5)}\n" for f, r in rows)
    doubted = read(text)
    assert [("per cent" in w.message, w.code) for w in doubted.warnings] == [(1, "doubtful-errors")]
    assert not any("trust_errors" in w.message for w in au.fit(doubted).warnings)
    assert codes(read(text, error_kind="percent")) == []


def test_rows_that_were_pasted_twice_count_once(read, tmp_path):
    text = table("MHz,R1,error")
    assert_points(profile := read(text + "".join(text.splitlines(True)[2:5])))
    assert codes(profile) == ["repeated-points"]
    more = write(tmp_path, text + "40,4,0.1\n", "more.csv")
    assert len(au.read_profile([write(tmp_path, text), more])) == len(R1) + 1
    assert len(read(text + "30.0,4.51,0.09\n")) == len(R1) + 1


@pytest.mark.parametrize(
    ("heading", "encoding"),
    [
        ("Частота (кГц),R1,err", "cp1251"),
        ("f (кГц),R1,err", "cp1251"),
        ("f (kHz),R1,err", "utf-16-le"),
        ("f (kHz),R1,err", "utf-32"),
    ],
)
def test_a_file_that_needs_its_encoding_says_so(read, heading, encoding):
    content = table(heading, lambda f, r, e: f"{f * 1e3},{r},{e}").encode(encoding)
    with pytest.raises(au.ReadError, match="encoding="):
        read(content)
    assert_points(read(content, encoding=encoding))


def workbook(path, changes=(), cells=()):
    """Write the six points with errors of 2 %, and then change the file's XML."""
    book = openpyxl.Workbook()
    book.active.append(["MHz", "R1", "error (%)"])
    for row, (nu, r1) in enumerate(zip(FREQUENCY, R1, strict=True), 2):
        book.active.append([nu, r1, 0.02])
        book.active.cell(row, 3).number_format = "0.0%"
    book.create_sheet("notes")
    for sheet, place, value in cells:
        book.worksheets[sheet][place] = value
    book.save(path)
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, text in parts.items():
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return path


STRICT = (
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://purl.oclc.org/ooxml/spreadsheetml/main",
)
TITLE = (
    '<definedNames><definedName name="_xlnm.Print_Titles" localSheetId="0">#REF!</definedName>'
    "</definedNames>"
)


@pytest.mark.parametrize(
    ("changes", "cells"),
    [
        ([STRICT], []),
        ([("<fill>.*?</fill>", "<fill/>")], []),
        ([("<definedNames ?/>", TITLE)], []),
        ([], [(0, "C1048576", " ")]),
        ([], [(0, "XFD1048576", "x"), (0, "Z100000", " ")]),
        ([], [(0, "XFD3", " ")]),
        ([], [(1, "A1", "x"), (1, "XFD1048576", "x")]),
    ],
)
def test_workbooks_with_oddities(tmp_path, changes, cells):
    assert_points(au.read_profile(workbook(tmp_path / "book.xlsx", changes, cells)), ERROR)


def test_a_large_sheet_matters_only_if_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 20)
    points = [["MHz", "R1"], *zip(FREQUENCY.tolist(), R1.tolist(), strict=True)]
    path = write_workbook(tmp_path / "book.xlsx", {"log": [[1, 2]] * 30, "data": points})
    assert_points(au.read_profile(path, sheet="data"), None)
    with pytest.raises(au.ReadError, match="sheet 'log': too many rows"):
        au.read_profile(path)


def test_our_own_outputs_are_named_for_what_they_are(posterior, tmp_path):
    au.export(posterior, tmp_path / "run.xlsx")
    au.report.write_table(posterior, tmp_path / "run.docx")
    for name, what in (("run.xlsx", "results that aurora-nb exported"), ("run.docx", "a Word")):
        for reader in (au.read_profile, read_manifest):
            with pytest.raises(au.ReadError, match=what):
                reader(tmp_path / name)


def test_rows_of_one_name_are_joined_or_doubted(tmp_path):
    text = "file,name,group\na.sdf,A,x\nabis.sdf,A,\nb1.sdf,B,y\nb2.sdf,B,y\n"
    rows = read_manifest(write(tmp_path, text), look=False)
    assert [[path.stem for path in row.paths] for row in rows] == [["a", "abis"], ["b1"], ["b2"]]
    assert [[w.code for w in row.warnings] for row in rows] == [[], ["same-name"], ["same-name"]]
    assert rows[0].metadata == {"group": "x"}


def test_a_manifest_finds_a_file_whose_accent_is_stored_apart(tmp_path):
    data = write(tmp_path, table("MHz,R1,error"), "Comte\u0301  2.csv")
    (row,) = read_manifest(write(tmp_path, "file\nComté 2.csv\n"))
    assert row.path.samefile(data)
