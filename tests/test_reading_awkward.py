"""Tables in the forms that labs keep: each is read rightly, or the doubt is named."""

import csv

import numpy as np
import pytest
from reader_files import ERROR, R1, assert_points, codes, table, write, write_workbook

from aurora_nb import ReadError, read_profile, read_profiles

#: The half-width of a 95 % interval, in standard deviations.
Z = 1.959963984540054


def european(head, cells=lambda f, r, e: (f, r, e)):
    """Return a table with semicolons and decimal commas."""
    return table(head, lambda **p: ";".join(f"{x:.10g}" for x in cells(**p)).replace(".", ","))


def english(head, cells=lambda f, r, e: (f, r, e)):
    return table(head, lambda **p: ",".join(f"{x:.10g}" for x in cells(**p)))


def t1_ms(f, r, e):
    return f, 1e3 / r, 1e3 * e / r**2


def percent(f, r, e):
    return f, r, 100 * e / r


def fraction(f, r, e):
    return f, r, e / r


def variance(f, r, e):
    return f, r, e**2


def bounds(f, r, e):
    return f, r, r - Z * e, r + Z * e


def replicates(f, r, e):
    return f, r - e, r, r + e, r, e


def rates(f, r, e):
    return f, r


RIGHT = {
    "german": european("Frequenz (MHz);Relaxationsrate (1/s);Standardabweichung"),
    "german t1": european("Larmorfrequenz [MHz];Relaxationszeit [ms];Messunsicherheit", t1_ms),
    "spanish": european("Frecuencia (MHz);Velocidad de relajación (s-1);Desviación típica"),
    "portuguese": european("Frequência (MHz);Taxa de relaxação (1/s);Desvio-padrão"),
    "dutch": european("Frequentie (MHz);Relaxatiesnelheid (1/s);Standaardafwijking"),
    "swedish": european("Frekvens (MHz);Relaxationstid (ms);Osäkerhet", t1_ms),
    "finnish": european("Taajuus (MHz);Relaksaationopeus (1/s);Keskihajonta"),
    "czech": european("Kmitočet (MHz);Relaxační doba (ms);Směrodatná odchylka", t1_ms).encode(
        "cp1250"
    ),
    "hungarian": european("Frekvencia (MHz);Relaxációs idő (ms);Szórás", t1_ms).encode("cp1250"),
    "romanian": european("Frecvența (MHz);Viteza de relaxare (1/s);Eroare"),
    "russian": european("Частота, МГц;Скорость релаксации, 1/с;Погрешность").encode("cp1251"),
    "greek": european("Συχνότητα (MHz);R1 (1/s);Σφάλμα").encode("cp1253"),
    "turkish": european("Frekans (MHz);Gevşeme süresi (ms);Standart sapma", t1_ms).encode("cp1254"),
    "german per cent": european("Frequenz (MHz);R1 (1/s);Fehler in Prozent", percent),
    "french relative": european("Fréquence (MHz);R1 (1/s);Incertitude relative (%)", percent),
    "polish relative": european("Częstotliwość (MHz);R1 (1/s);Błąd względny", fraction),
    "spanish cv": european("Frecuencia (MHz);R1 (1/s);Coeficiente de variación", percent),
    "rsd": english("f (MHz),R1 (1/s),RSD", percent),
    "error over value": english("f (MHz),R1 (1/s),ΔR1/R1", fraction),
    "sigma over value": english("f (MHz),R1 (1/s),σ/R1", fraction),
    "title for bare columns": english("# T1 (ms) vs frequency (MHz)", t1_ms),
    "normal tissue": english("f (MHz),R1 normal,SD"),
    "var": english("f (MHz),R1 (1/s),Var(R1)", variance),
    "german variance": european("Frequenz (MHz);R1 (1/s);Varianz (s-2)", variance),
    "t1 variance": english(
        "f (MHz),T1 (ms),variance (ms²)", lambda f, r, e: (f, 1e3 / r, (1e3 * e / r**2) ** 2)
    ),
    "french bounds": european("Fréquence (MHz);R1 (1/s);IC 95% inférieur;IC 95% supérieur", bounds),
    "confidence limits": english("f (MHz),R1 (1/s),95% LCL,95% UCL", bounds),
    "german replicates": european(
        "Frequenz (MHz);R1 Messung 1;R1 Messung 2;R1 Messung 3;Mittelwert;Stabw", replicates
    ),
    "finnish replicates": european("Taajuus (MHz);R1 a;R1 b;R1 c;Keskiarvo;Virhe", replicates),
    "numbered replicates": english("f (MHz),R1,R2,R3,mean,SD", replicates),
    "mean first": english(
        "f (MHz),R1 mean,SD,run 1,run 2", lambda f, r, e: (f, r, e, r - e, r + e)
    ),
    "title with units": english(
        "Frequency in kHz and T1 in ms\nnu,T1,err", lambda f, r, e: t1_ms(1e3 * f, r, e)
    ),
    "french title": european(
        "T1 en ms; fréquence en kHz\nfréquence;T1;erreur", lambda f, r, e: t1_ms(1e3 * f, r, e)
    ),
    "unit in a comment": table("# unit: kHz", lambda f, r, e: f"{1e3 * f} {r} {e}"),
    "sentence in a comment": table("# R1 versus field in MHz", "{f} {r} {e}"),
    "errors below": table("f (MHz),R1 (1/s)", "{f},{r}") + table("\nFehler\nf (MHz),R1", "{f},{e}"),
    "percentages below": table("f (MHz),R1 (1/s)", "{f},{r}")
    + table("\nf (MHz),error (%)", "{f},2"),
    "brackets": table("f (MHz),R1 (1/s)", "{f},{r} ({e:.4f})"),
    "last digits": table("f (MHz),R1 (1/s)", lambda f, r, e: f"{f},{r:.4f}({1e4 * e:.0f})"),
    "power in the unit": english("ν (10⁶ Hz),R1 (10⁻³ ms⁻¹),SD", lambda f, r, e: (f, r, e)),
}


@pytest.mark.parametrize("name", RIGHT)
def test_read_rightly_and_quietly(tmp_path, name):
    path, encoding = (
        write(tmp_path, RIGHT[name]),
        {"russian": "cp1251", "greek": "cp1253"}.get(name),
    )
    if encoding:
        with pytest.raises(ReadError, match="encoding="):
            read_profile(path)
    profile = read_profile(path, encoding=encoding)
    assert_points(profile)
    assert codes(profile) == []


UNUSED, ERRORS, UNIT = "unused-column", "doubtful-errors", "doubtful-unit"
DOUBTFUL = {
    "lithuanian": (european("Dažnis (MHz);R1 (1/s);Paklaida"), UNUSED),
    "japanese": (english("周波数 (MHz),R1 (1/s),誤差"), UNUSED),
    "estonian with a unit": (european("Sagedus (MHz);R1 (1/s);Viga (1/s)"), UNUSED),
    "latvian with the quantity": (european("f (MHz);R1 (1/s);R1 kļūda"), "doubtful-columns"),
    "welsh throughout": (english("Amledd (MHz),Cyfradd,Gwall"), "doubtful-columns"),
    "bounds without a level": (english("f (MHz),R1 (1/s),min,max", bounds), UNUSED),
    "bounds named like samples": (english("f (MHz),R1,R1_lo,R1_hi", bounds), "doubtful-columns"),
    "unknown word beside fit": (english("f (MHz),R1,R1 fit paklaida"), UNUSED),
    "expanded": (english("f (MHz),R1,incertitude élargie"), ERRORS),
    "per concentration": (english("f (MHz),R1/[Gd]", rates), UNIT),
    "unit in a sentence": (english("Measured at 25 C in ms-1\nf (MHz),R1,SD"), "assumed-unit"),
    "weights": (english("f (MHz),R1,weight", lambda f, r, e: (f, r, e**-2)), UNUSED),
    "interval in one cell": (
        table("f (MHz),R1,95% CI", lambda f, r, e: f"{f},{r},{r - e:.2f}-{r + e:.2f}"),
        UNUSED,
    ),
    "unknown heading over ±": (table("f (MHz),R1,Paklaida", "{f},{r},±{e}"), UNUSED),
    "heading that means something else": (english("f (MHz),R1 (1/s),residual"), UNUSED),
    "unmarked per cent": (english("f (MHz),R1 (1/s),error", percent), ERRORS),
    "unmarked fraction": (english("f (MHz),R1 (1/s),error", fraction), ERRORS),
    "variance under an unknown word": (english("f (MHz),R1,error dispersija", variance), ERRORS),
    "fraction under per cent": (english("f (MHz),R1 (1/s),error (%)", fraction), ERRORS),
    "errors in another unit": (
        english("f (MHz),T1 (ms),SD", lambda f, r, e: (f, 1e3 / r, e / r**2)),
        ERRORS,
    ),
    "errors of T1 beside R1": (
        english("f (MHz),R1 (1/s),SD", lambda f, r, e: (f, r, 1e3 * e / r**2)),
        ERRORS,
    ),
    "replicates without a mean": (
        english("f (MHz),R1 a,R1 b,SD", lambda f, r, e: (f, r - e, r + e, e)),
        ERRORS,
    ),
    "errors below in an unknown language": (
        table("f (MHz),R1", "{f},{r}") + table("\nPaklaida\nf (MHz),R1", "{f},{e}"),
        "doubtful-columns",
    ),
    "normalised": (european("f (MHz);R1 normiert", lambda f, r, e: (f, r / 50)), UNIT),
    "normalised, unmarked": (english("f (MHz),R1", lambda f, r, e: (f, r / R1[0])), UNIT),
    "arbitrary units": (english("f (MHz),R1 (a.u.)", rates), UNIT),
    "time points": (
        english("f (MHz),T1,T2,T3", lambda f, r, e: (f, r, 0.8 * r, 0.7 * r)),
        "doubtful-columns",
    ),
    "relaxivity": (english("f (MHz),r1 (L mmol-1 s-1),SD"), "relaxivity"),
    "footnote": (table("f (MHz),R1,SD").replace("20.5,", "20.5†,"), "marked-values"),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_doubt_is_named(tmp_path, name):
    text, code = DOUBTFUL[name]
    for profile in read_profiles(write(tmp_path, text)):
        assert code in codes(profile)


@pytest.mark.parametrize(
    ("name", "options", "error"),
    [
        ("lithuanian", {"error_column": 3}, ERROR),
        ("lithuanian", {"error_column": "none"}, None),
        ("unmarked per cent", {"error_kind": "percent"}, ERROR),
        ("fraction under per cent", {"error_kind": "fraction"}, ERROR),
    ],
)
def test_the_advised_option_settles_the_doubt(tmp_path, name, options, error):
    profile = read_profile(write(tmp_path, DOUBTFUL[name][0]), **options)
    assert_points(profile, error)
    assert codes(profile) == []


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("f (MHz),R1 (1/s),T1 (s)", lambda f, r, e: (f, r, 1 / r)),
        ("f (MHz),R1 (1/s),Temperature (K)", lambda f, r, e: (f, r, 298 + e / 10)),
        ("f (MHz),B (mT),R1 (1/s)", lambda f, r, e: (f, f / 0.042577478, r)),
        ("f (MHz),R1 (1/s),R1 fit", lambda f, r, e: (f, r, r + e)),
    ],
)
def test_columns_that_cannot_be_errors_pass_quietly(tmp_path, head, cells):
    profile = read_profile(write(tmp_path, english(head, cells)))
    assert_points(profile, None)
    assert codes(profile) == []


@pytest.mark.parametrize("name", ["superior", "var A", "weight loss", "sequence A", "MS", "mean"])
def test_a_word_for_errors_may_name_a_sample(tmp_path, name):
    text = english(f"f (MHz),R1 control,SD,R1 {name},SD", lambda f, r, e: (f, 2 * r, e, r, e))
    _, profile = read_profiles(write(tmp_path, text))
    assert_points(profile)
    assert (profile.name, codes(profile)) == (name, [])


def test_a_mean_says_what_it_averages(tmp_path):
    (source,) = read_profile(write(tmp_path, RIGHT["german replicates"])).sources
    assert "column 5 'Mittelwert' is the mean of column 2" in source.choices["replicates"]


def test_a_table_of_errors_must_match_its_values(tmp_path):
    text = RIGHT["errors below"].replace("30.0,0.09", "31.0,0.09")
    with pytest.raises(ReadError, match="other frequencies"):
        read_profile(write(tmp_path, text))


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_errors_on_a_sheet_of_their_own(tmp_path, ending):
    def rows(text):
        head, *body = csv.reader(text.splitlines())
        return [head, *([float(cell) for cell in row] for row in body)]

    sheets = {
        "Werte": rows(table("f (MHz),R1 (1/s)", "{f},{r}")),
        "Fehler": rows(table("f (MHz),R1 (1/s)", "{f},{e}")),
    }
    assert_points(read_profile(write_workbook(tmp_path / f"book.{ending}", sheets)))


def test_cells_shown_as_percentages(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["f (MHz)", "R1 (1/s)", "error"])
    for line, row in enumerate(table("", "{f} {r}").splitlines(), 2):
        book.active.append([*map(float, row.split()), 0.02])
        book.active.cell(line, 3).number_format = "0.0%"
    book.save(tmp_path / "book.xlsx")
    assert_points(read_profile(tmp_path / "book.xlsx"))


@pytest.fixture
def awkward(shared_data):
    folder = shared_data.parent / "awkward"
    if not folder.is_dir():
        pytest.skip("the awkward tables are not in ../shared/awkward")
    return folder


@pytest.mark.parametrize(
    "name",
    """asterisk.csv ci_bounds.csv cv.csv french.csv italian_pct.csv italian_relativo.csv
    italian_t1.csv merged3.xlsx paren.csv pct_cells.xlsx pct_cells2.xlsx polish.csv polish_t1.csv
    relaxivity_both.csv rep_names.csv replicates.csv replicates_blank.csv sample_ms.csv scaled.csv
    title_unit.csv underscore_units.csv unit_comment.txt unit_comment_blocks.txt
    values_then_errors.txt variance.csv""".split(),  # noqa: SIM905
)
def test_shared_tables_give_their_values(awkward, name):
    expected = np.genfromtxt(awkward / f"{name}.expected.csv", delimiter=",", skip_header=1)
    samples = [expected[expected[:, 0] == number] for number in np.unique(expected[:, 0])]
    profiles = read_profiles(awkward / name, encoding="cp1250" if name == "polish.csv" else None)
    if name in ("relaxivity_both.csv", "rep_names.csv"):  # Only the first is certain.
        profiles, samples = profiles[:1], samples[:1]
    warned = {
        "asterisk.csv": ["marked-values"],
        "rep_names.csv": ["doubtful-columns", UNUSED],
        "underscore_units.csv": ["relaxivity"],
    }
    for profile, rows in zip(profiles, samples, strict=True):
        _, frequency, r1, error = rows[np.argsort(rows[:, 1], kind="stable")].T
        np.testing.assert_allclose(profile.frequency_mhz, frequency, rtol=1e-4)
        np.testing.assert_allclose(profile.r1, r1, rtol=1e-4)
        found = np.nan if profile.error is None else profile.error
        np.testing.assert_allclose(found, error, rtol=1e-3)
        assert codes(profile) == warned.get(name, [])


@pytest.mark.parametrize(
    ("name", "doubt"), [("normalised.csv", "normalised"), ("timepoints.csv", "time points")]
)
def test_shared_tables_that_are_not_what_they_seem(awkward, name, doubt):
    assert any(doubt in notice.message for notice in read_profile(awkward / name).warnings)


def test_shared_tables_keep_their_names(awkward):
    def names(file):
        return [profile.name for profile in read_profiles(awkward / file)]

    groups = [f"{group} day {day}" for group in ("Control", "Treated") for day in (0, 7)]
    assert names("merged3.xlsx") == groups
    assert names("relaxivity_both.csv") == ["obs", "dia", "relaxivity"]
    assert names("sample_ms.csv") == ["control", "MS"]
