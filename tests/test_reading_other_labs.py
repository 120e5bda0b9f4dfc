"""Tables that hold something other than a proton's R1 and its error, or more than the table."""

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
    table,
    write,
    write_workbook,
)

import aurora_nb as au
from aurora_nb.base.advice import Use
from aurora_nb.io.profile_csv import profile_csv

PROTON, CARBON = 42.577478, 10.7084  # MHz/T


def read(folder, *parts, **options):
    return au.read_profile(write(folder, table(*parts)), **options)


@pytest.mark.parametrize(
    ("head", "nucleus"),
    [
        ("B (T),13C R1 (1/s),SD", "13C"),
        ("B (T),R1 ¹⁹F (1/s),SD", "19F"),
        ("2H frequency (MHz),R1 (1/s),SD", "2H"),
        ("Deuteron relaxation in ice\nf (MHz),R1 (1/s),SD", "2H"),
        ("B (T),R1 for 19F (1/s),SD", "19F"),
        ("measured at 13C frequency\nB (T),R1 (1/s),SD", "13C"),
        ("sample: 13C pyruvate\nB (T),R1 (1/s),SD", "13C"),
        ("Nucleus: F19\nf (MHz),R1 (1/s),SD", "19F"),
        ("Measured nucleus: 19F\nf (MHz),R1 (1/s),SD", "19F"),
        ("1H NMR probe\nNucleus: 13C\nB (T),R1 (1/s),SD", "13C"),
        ("Field from 1H Larmor frequency\n13C pyruvate\nB (T),R1 (1/s),SD", "13C"),
        ("1H NMR for the shims; 19F relaxation\nB (T),R1 (1/s),SD", "19F"),
        ("133Cs NMRD; field as 1H frequency\nf (MHz),R1 (1/s),SD", "133Cs"),
        ("[1-13C] pyruvate; 1H decoupled\nB (T),R1 (1/s),SD", "13C"),
    ],
)
def test_another_nucleus_is_noticed_until_one_is_named(tmp_path, head, nucleus):
    (warning,) = read(tmp_path, head).warnings
    assert warning.code == "other-nucleus"
    assert Use("nucleus", nucleus) in warning.text.remedies
    assert codes(read(tmp_path, head, nucleus="1H")) == []
    assert codes(read(tmp_path, head, nucleus=nucleus)) == ["proton-model"]


@pytest.mark.parametrize("column", ["f (MHz)", "B (T)"])
@pytest.mark.parametrize(
    "note",
    [
        *("13C-labelled glycine", "fluorine-free liquid", "1H in 2H2O", "1H relaxation of 15N-RNA"),
        *("after 2h", "after 1.2H", "sample 19f", "Sample 11B", "T = 13C"),
        *("Sample 11B in water", "Patient 11B liver", "T = 13C in the probe", "after 2H drying"),
        *("Quadrupolar nucleus: 14N", "1H NMRD and 17O NMR of water"),
    ],
)
def test_a_sample_s_chemistry_name_or_age_is_no_nucleus(tmp_path, note, column):
    assert codes(read(tmp_path, f"{note}\n{column},R1 (1/s),SD")) == []


def test_a_passing_mention_counts_only_beside_a_field(tmp_path):
    assert codes(read(tmp_path, "15N-ubiquitin\nf (MHz),R1 (1/s),SD")) == []
    assert codes(read(tmp_path, "15N-ubiquitin\nB (T),R1 (1/s),SD")) == ["other-nucleus"]


def test_a_sheet_or_our_own_table_names_the_nucleus(tmp_path):
    rows = [["f (MHz)", "R1"], *np.column_stack([FREQUENCY, R1]).tolist()]
    book = write_workbook(tmp_path / "book.xlsx", {"1H": rows, "19F": rows})
    proton, fluorine = au.read_profiles(book)
    assert (codes(proton), codes(fluorine)) == ([], ["other-nucleus"])
    own = write(tmp_path, profile_csv(au.Profile(FREQUENCY, R1, ERROR, nucleus="13C")))
    assert codes(au.read_profile(own)) == ["other-nucleus"]
    assert_points(au.read_profile(own, nucleus="13C"))


@pytest.mark.parametrize(
    ("column", "per_mhz"),
    [
        ("B (T)", 1 / CARBON),
        ("B (mT)", 1000 / CARBON),
        ("f (MHz)", 1),
        ("1H Larmor frequency (MHz)", PROTON / CARBON),
        ("nu_H (MHz)", PROTON / CARBON),
        ("Field (MHz)", PROTON / CARBON),
        ("13C field (MHz)", 1),
    ],
)
def test_a_field_becomes_the_frequency_of_the_nucleus(tmp_path, column, per_mhz):
    head = f"{column},R1 (1/s),SD"
    profile = read(tmp_path, head, lambda f, r, e: f"{f * per_mhz},{r},{e}", nucleus="13C")
    assert_points(profile)
    assert profile.nucleus == "13C"


def test_a_stelar_field_is_in_the_proton_s_megahertz(tmp_path):
    zones = (old_zone(n, f, NUC="13C") for n, f in enumerate(FREQUENCY, 1))
    path = write(tmp_path, old_sdf(*zones), "carbon.sdf")
    assert "other-nucleus" in codes(au.read_profile(path))
    profile = au.read_profile(path, nucleus="13C")
    assert profile.frequency_mhz == pytest.approx(FREQUENCY * CARBON / PROTON)
    assert codes(profile) == ["proton-model"]


def test_the_time_of_a_carbon_is_recovered(tmp_path):
    tesla, tau = np.geomspace(0.01, 14, 30), 0.005
    x = (2 * np.pi * CARBON * tesla * tau) ** 2
    r1 = (0.5 + 1 / (1 + x) + 4 / (1 + 4 * x)) * (1 + 0.002 * np.cos(7 * np.arange(30)))
    rows = "".join(f"{b},{r}\n" for b, r in zip(tesla, r1, strict=True))
    profile = au.read_profile(write(tmp_path, "B (T),R1 (1/s)\n" + rows), nucleus="13C")
    fit = au.fit(profile, dynamics="lorentzians:1", peaks="no")
    assert fit.parameters["tau_1"] == pytest.approx(tau, rel=0.01)


@pytest.mark.parametrize(
    ("head", "per"),
    [
        ("r1 (s-1 mM-1)", "mM"),
        ("r1 (mM⁻¹ s⁻¹)", "mM"),
        ("r1 (1/(mM s))", "mM"),
        ("r1 (L mmol-1 s-1)", "mM"),
        ("relaxivity", "mM"),
        ("R1 (1/(MM S))", "mM"),
        ("R1 (S-1 MM-1)", "mM"),
        ("r1 (M-1 s-1)", "M"),
        ("r1 (1/(M s))", "M"),
        ("r1 (L/(mol s))", "M"),
        ("r1 (L mol^-1 s^-1)", "M"),
        ("r1 (s-1/M)", "M"),
        ("r1 (µM-1 s-1)", "uM"),
        ("r1 (mL mg-1 s-1)", "mg/mL"),
        ("r1 (L g-1 s-1)", "mg/mL"),
        ("r1 (dm³ mol⁻¹ s⁻¹)", "M"),
        ("r1 (m3 mol-1 s-1)", "mM"),
        ("r1 (mL mmol-1 s-1)", "M"),
        ("r1 (L/mol/s)", "M"),
        ("r1 (L/(g s))", "mg/mL"),
        ("r1/mM-1 s-1", "mM"),
        ("r1 mM-1 (1/s)", "mM"),
        ("r1 (s-1 g-1 L)", "mg/mL"),
        ("r1 (mL µg-1 s-1)", "ug/mL"),
        ("r1 (nM-1 s-1)", "nM"),
        ("relaxivity (1/s)", ""),
    ],
)
def test_a_relaxivity_keeps_its_concentration(tmp_path, head, per):
    profile = read(tmp_path, f"f (MHz),{head},SD")
    assert_points(profile)
    assert (profile.per, codes(profile)) == (per, ["relaxivity"])
    assert (f"in 1/s per {per}" in profile.sources[0].choices["R1"]) == bool(per)
    again = au.read_profile(write(tmp_path, profile_csv(profile), "again.csv"))
    assert_points(again)
    assert again.per == per


@pytest.mark.parametrize(
    ("head", "more"),
    [
        ("f (MHz),R1 of 2 mM Gd (1/s),SD", ""),
        ("f (MHz),R1 M-1 (1/s),SD", ""),
        ("f (MHz),R1,SD,conc,unit", ",2,mM"),
        ("# Relaxivity of the stock: 4.2 s-1 mM-1\nf (MHz),R1,SD", ""),
        ("# R1 in 1/s; r1 in mM-1 s-1\nf (MHz),R1,SD", ""),
        ("# r1 in mM-1 s-1\nf (MHz),R1 (1/s),SD", ""),
        ("# divide by concentration to get r1 (mM-1 s-1)\nf (MHz),R1,SD", ""),
        ("# R1 not normalised to mM-1 s-1\nf (MHz),R1,SD", ""),
    ],
)
def test_a_sample_s_concentration_makes_no_relaxivity(tmp_path, head, more):
    profile = read(tmp_path, head, "{f},{r},{e}" + more)
    assert (profile.per, codes(profile)) == ("", [])


def test_milliseconds_among_unknown_units_are_not_guessed(tmp_path):
    with pytest.raises(au.ReadError, match="unknown unit"):
        read(tmp_path, "f (MHz),R1 (1/(M M S)),SD")
    assert_points(read(tmp_path, "f (MHz),R1/ms", "{f},{r}"), None, scale=1000)


@pytest.mark.parametrize("column", ["r1", "relaxivity"])
@pytest.mark.parametrize(
    "note", ["r1 in M-1 s-1 vs frequency in MHz", "Relaxivity (M-1 s-1) of Gd-DOTA at 298 K"]
)
def test_a_note_gives_a_relaxivity_its_unit(tmp_path, note, column):
    assert read(tmp_path, f"# {note}\nf (MHz),{column},SD").per == "M"


def test_a_rate_and_a_relaxivity_are_not_joined(tmp_path):
    rate = write(tmp_path, table("f (MHz),R1 (1/s),SD"), "a.csv")
    relaxivity = write(tmp_path, table("f (MHz),r1 (s-1 mM-1),SD", "{f},{r}1,{e}"), "b.csv")
    with pytest.raises(au.ReadError, match="units differ"):
        au.read_profile([rate, relaxivity])


@pytest.mark.parametrize(
    ("head", "row", "error"),
    [
        ("f (MHz),err,R1 (1/s)", lambda f, r, e: f"{f},{f / 100},{r}", None),
        ("f (MHz),err,R1 (1/s)", "{f},0.001,{r}", None),
        ("f (MHz),err,R1 (1/s)\n-,-,-", "{f},0.001,{r}", None),
        ("f (MHz),R1 (1/s),err", lambda f, r, e: f"{f},{r},{f / 100}", None),
        ("f (MHz),err,R1 (1/s),err", "{f},0.001,{r},{e}", ERROR),
        ("f (MHz),err,R1 (1/s)", "{f},{e},{r}", ERROR),
        ("f (Hz),SD,R1 (1/s)", lambda f, r, e: f"{1e6 * f},0.1,{r}", 0.1 + 0 * ERROR),
    ],
)
def test_the_frequency_s_error_is_not_that_of_r1(tmp_path, head, row, error):
    assert_points(read(tmp_path, head, row), error)


SETTINGS = "job one\n.5 nuclear spin\n2.675D+8 gamma\n4. 8. 1 log range\n298 kelvin\n0 .5 0 tensor"


def test_settings_above_a_plain_table_are_no_points(tmp_path):
    profile = read(tmp_path, SETTINGS, "{f} {r}")
    assert_points(profile, None)
    assert "lines 2-6 were taken as settings" in profile.warnings[0].message


@pytest.mark.parametrize("after", ["14 number of points", "0 .5 0 tensor"])
def test_bare_numbers_among_settings_are_no_point(tmp_path, after):
    assert_points(read(tmp_path, f"298 kelvin\n1 2\n{after}\n3 model", "{f} {r}"), None)


def test_skipping_is_not_advised_where_settings_would_stay_as_points(tmp_path):
    with pytest.raises(au.ReadError, match="settings") as refusal:
        read(tmp_path, "298 kelvin\n1 2\n4 8\n14 number of points", "{f} {r}")
    assert "skip_bad_rows" not in str(refusal.value)


@pytest.mark.parametrize("mark", ["# ", ""])
def test_a_note_among_the_settings_still_gives_its_unit(tmp_path, mark):
    head = f"{mark}frequency in kHz\n298 kelvin\n16 scans"
    assert_points(read(tmp_path, head, lambda f, r, e: f"{1000 * f} {r}"), None)


def test_points_are_not_lost_as_settings(tmp_path):
    def remarked(f, r, e):
        return f"{f} {r} noisy" if f == FREQUENCY[1] else f"{f} {r}"

    assert_points(read(tmp_path, SETTINGS, remarked), None)
    with pytest.raises(au.ReadError, match="noisy"):
        read(tmp_path, "0.001 30 noisy\n0.002 29 noisy", "{f} {r} {e}")
    with pytest.raises(au.ReadError, match="degrees"):
        read(tmp_path, "25 degrees\n8 scans\n1 9\n2 8\n3 7\n37 degrees\n8 scans", "{f} {r}")


def test_numbered_notes_above_headings_need_no_warning(tmp_path):
    profile = read(tmp_path, "1, averaged\n2, one exponential\n\nf (MHz),R1 (1/s),SD")
    assert_points(profile)
    assert codes(profile) == []


def test_points_with_remarks_are_no_settings(tmp_path):
    assert_points(read(tmp_path, "", lambda f, r, e: f"{f},{r},{e},{'repeated' * (f < 1)}"))


@pytest.mark.parametrize(("bad_from", "advised"), [(30, True), (2, False)])
def test_skipping_is_advised_only_for_a_few_rows(tmp_path, bad_from, advised):
    with pytest.raises(au.ReadError) as refusal:
        read(tmp_path, "f (MHz),R1 (1/s)", lambda f, r, e: f"{f},{-r if f >= bad_from else r}")
    assert ("skip_bad_rows" in str(refusal.value)) == advised


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(tmp_path, state):
    def book(shown):
        path = write_workbook(tmp_path / "book.xlsx", {"old": sheet(2), "new": shown})
        opened = openpyxl.load_workbook(path)
        opened["old"].sheet_state, opened.active = state, 1
        opened.save(path)
        return path

    def sheet(scale):
        return [["f (MHz)", "R1", "SD"], *np.column_stack([FREQUENCY, scale * R1, ERROR]).tolist()]

    (profile,) = au.read_profiles(book(sheet(1)))
    assert_points(profile)
    assert [(n.code, n.level) for n in profile.warnings] == [("hidden-sheets", "sound")]
    assert_points(au.read_profile(book(sheet(1)), sheet="old"), scale=2)
    for other in ([["Only a note"]], [["T (C)", "mass (g)"], *[[k, 2 * k] for k in range(1, 9)]]):
        assert_points(only := au.read_profile(book(other)), scale=2)
        assert "from the hidden sheet 'old'" in only.warnings[0].message
