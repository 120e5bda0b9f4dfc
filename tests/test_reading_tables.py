"""Text tables: their spellings, their samples, and what is refused."""

import hashlib
import math

import numpy as np
import pytest
from reader_files import ERROR, FREQUENCY, R1, assert_points, codes, table, write

from aurora_nb.base.advice import Drop, Use
from aurora_nb.base.errors import MissingFileError, ReadError, SettingsError
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.io.readers import limits
from aurora_nb.io.reading import read_profile, read_profiles, sample_names
from aurora_nb.model.profile import MAX_POINTS, Profile

MHZ_PER_T = 42.577478
SPACED = "{f} {r} {e}"
WIDE = lambda f, r, e: f"{f},{r},{e},{2 * r},{e}"  # noqa: E731


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_profile(write(tmp_path, content), **options)


@pytest.mark.parametrize("error", [True, False])
def test_own_output_reads_back_exactly(read, error):
    f, r, e = np.random.default_rng(1).lognormal(size=(3, 50))
    profile = Profile(f, r, e if error else None)
    back = read("# A note\n" + profile_csv(profile))
    assert profile_csv(back) == profile_csv(profile)


def test_source_records_the_file_and_the_choices(read):
    text = table("note,ν (MHz),R1,err", "x,{f},{r},{e}")
    (source,) = read(text).sources
    assert (source.file, source.sha256) == ("sample.csv", hashlib.sha256(text.encode()).hexdigest())
    assert source.choices["frequency"] == "column 2 'ν (MHz)', in MHz"
    assert source.choices["R1"] == "column 3 'R1', in 1/s (assumed)"
    assert source.choices["not used"] == "column 1 'note'"


@pytest.mark.parametrize(
    "head",
    [
        "",
        "ν (MHz),R₁ (s⁻¹),ΔR₁ (s⁻¹)",
        "Freq [MHz],R1 [1/s],err",
        "f,R1,dR1",
        "frequency,rate,sigma",
        "freq/MHz,R1/s-1,±",
        "FreqMHz,R1,R1err",
        "Larmor frequency (MHz),1/T1 (s^-1),Std. Dev.",
        r"$\nu$ (MHz),$R_1$ (s$^{-1}$),$\sigma_{R_1}$",
        "? (MHz),R? (s?¹),err",
        "MHz,s-1,s-1",
        "freq,R1",
        "Frequenza,R1,Errore",
        "Field (MHz),R1 (Hz),SD",
        "ω/2π (MHz),T1^-1 (s^-1),u(R1)",
        "freq.MHz,R1.s.1,R1.err",
        "# freq R1 err",
        "% f(MHz),R1(1/s),dR1",
        "freq;R1;err",
        "Frequency,R1,Error\nMHz,s\\+(-1),1/s\n,Cheese,",
        "Frequency (MHz),R1 (1/s),\n,mean,sd",
        '"Frequency\n(MHz)","R1\n(1/s)",err',
        'The 5" tube\n\nfreq,R1,err',
        "Date,2024-01-01\nTemp,25\nFrequency range,0.01,30\nsep=,\nfreq,R1,err",
        "R1 vs frequency at 25 C",
    ],
)
def test_headings(read, head):
    profile = read(table(head))
    assert_points(profile)
    assert not profile.warnings


@pytest.mark.parametrize(
    "head",
    [
        "Freq (MHz) R1 (1/s) err (1/s)",
        "Larmor frequency (MHz) R1 (s-1) R1 error (s-1)",
        "Freq / MHz  R1 / s-1  dR1 / s-1",
        "Frequency Relaxation rate Standard deviation",
        "freq R1 err\nMHz 1/s 1/s",
        '"Freq (MHz)" "R1 (1/s)" "err"',
        "# R1 against frequency",
        "Cheese sample one",
        "Sample 12 measured at 25 C",
        "6",
    ],
)
def test_headings_and_titles_between_spaces(read, head):
    profile = read(table(head, SPACED))
    assert_points(profile)
    assert not profile.warnings


def swap_marks(text):
    return text.translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("freq/Hz,R1,err", lambda f, r, e: f"{f * 1e6},{r},{e}"),
        ("ν (k Hz),R1 (1/ms),err", lambda f, r, e: f"{f * 1e3},{r / 1e3},{e / 1e3}"),
        ("B0 (mT),T1 (ms),%err", lambda f, r, e: f"{1e3 * f / MHZ_PER_T},{1e3 / r},2"),
        ("B (T),T1/s,dT1 (ms)", lambda f, r, e: f"{f / MHZ_PER_T},{1 / r},{20 / r}"),
        ("ω (rad/s),T1 (µs),error (%)", lambda f, r, e: f"{f * 2e6 * math.pi},{1e6 / r},2"),
        ("freqkHz,T1ms,T1errms", lambda f, r, e: f"{f * 1e3},{1e3 / r},{20 / r}"),
        ("fieldmT,R1,%", lambda f, r, e: f"{1e3 * f / MHZ_PER_T},{r},2"),
        ("Freq(kHz) T1(ms) Err", lambda f, r, e: f"{f * 1e3},{1e3 / r},{20 / r}"),
        ("f(kHz) T1(ms) Error of the fit", lambda f, r, e: f"{f * 1e3} {1e3 / r} {20 / r}"),
        ("f,f err,R1,R1 err,R", "{f},0.001,{r},{e},0.99"),
        ("f,R1,err", lambda f, r, e: "f,R1,err\n" * (f == 2.5) + f"{f},{r},{e}"),
        ("f,R1,95% CI", lambda f, r, e: f"{f},{r},{1.959964 * e}"),
        ("f,R1,error (2σ)", lambda f, r, e: f"{f},{r},{2 * e}"),
        ("f,T1 (s),R1,%err,err", lambda f, r, e: f"{f},{1 / r},{r},9,{e}"),
        ("f,T1 (s),T1 err,R1", lambda f, r, e: f"{f},{1 / r},{0.02 / r},{r}"),
        ("f,R1 fit,R1,err,R2,R2 err", "{f},3,{r},{e},7,1"),
        ("f,R1,err,vendor R1", "{f},{r},{e},3"),
        (
            "B (T),f (MHz),R1,err,T (K),note",
            lambda f, r, e: f"{f / 42.6},{f},{r},{e},298,low field",
        ),
        ("%err,R1,f", "2,{r},{f}"),
        ("f,R1", "{f},{r} ± {e}"),
        ("f R1", "{f} MHz {r} +/- {e}"),
        ("", lambda f, r, e: f"{f * 1e3} kHz,{r} 1/s,2%"),
        ("f R1 err", SPACED + " # run 2 of 3"),
        ("f\tR1\terr", "{f}\t\t{r}\t{e}"),
        ("| f | R1 | err |\n|--|--|--|", "| {f} | {r} | {e} |"),
        ("f,R1,err,note", '{f},{r},{e},"'),
        ("f (Hz),R1,err", lambda f, r, e: f'"{f * 1e6:,.0f}",{r},{e}'),
        ("f (Hz);R1;err", lambda f, r, e: swap_marks(f"{f * 1e6:,.0f};{r};{e}")),
        ("f (Hz);R1;err", lambda f, r, e: f"{f * 1e6:,.0f};{r};{e}".replace(",", "\u202f")),
        ("", lambda f, r, e: swap_marks(f"{f} {r} {e}")),
    ],
)
def test_units_and_cells(read, head, row):
    profile = read(table(head, row))
    assert_points(profile)
    assert not profile.warnings


@pytest.mark.parametrize("head", ["", ",f,R1,err\n", "#,f,R1,err\n", "f,R1,err\n"])
def test_row_numbers_are_not_frequencies(read, head):
    assert_points(read(head + "".join(f"{i},{x}\n" for i, x in enumerate(table("").split(), 1))))


def test_whole_megahertz_are_not_row_numbers(read):
    assert read("1,20,1\n2,15,1\n3,10,1\n").r1.tolist() == [20, 15, 10]


def test_a_table_across_the_page(read):
    rows = {"freq (MHz)": FREQUENCY, "R1": R1, "err": ERROR}
    assert_points(read("\n".join(",".join([k, *map(str, v)]) for k, v in rows.items())))


def test_repeats_are_kept_and_sorted(read):
    profile = read("f,R1\n3,1\n1,5\n3,2\n")
    assert (profile.frequency_mhz.tolist(), profile.r1.tolist()) == ([1, 3, 3], [5, 1, 2])


def test_code_pages(read):
    microseconds = table("f,T1 (µs),%err", lambda f, r, e: f"{f},{1e6 / r},2")
    assert_points(read(microseconds.encode("cp1252")))
    assert_points(read(microseconds.encode("cp850"), encoding="cp850"))
    with pytest.raises(ReadError, match="encoding="):  # UTF-8 with a stray byte
        read(b"# \xe9\n" + microseconds.encode())


@pytest.mark.parametrize("head", ["", "frequency,R1,err"])
@pytest.mark.parametrize("scale", [1e3, 1e6])
def test_hertz_are_not_taken_for_megahertz(read, head, scale):
    profile = read(table(head, lambda f, r, e: f"{f * scale},{r},{e}"))
    assert_points(profile)
    assert codes(profile) == ["assumed-unit"]


@pytest.mark.parametrize(
    ("text", "doubt", "options"),
    [
        ("f,R1\n10000,9\n900000,5\n", "Hz or kHz", {"frequency_unit": "Hz"}),
        ("f,R1\n10,9\n900,5\n", "Hz or kHz or MHz", {"frequency_unit": "khz"}),
        ("f (MHz),R1\n10000,9\n900000,5\n", "beyond any", {"frequency_unit": "Hz"}),
        ("B0,R1\n0.01,9\n0.9,5\n", "T or mT", {"frequency_unit": "MHz"}),
        ("omega,R1\n0.01,9\n0.9,5\n", "rad/s", {"frequency_unit": "MHz"}),
        ("f,R1 x 10^3 (s-1)\n0.01,0.009\n0.9,0.005\n", "multiples", {"r1_unit": "1/ms"}),
        ("f,R1,CI\n0.01,9,1\n0.9,5,1\n", "confidence level", {"error_level": 95}),
        ("f,R1,SD,SEM\n0.01,9,2,1\n0.9,5,2,1\n", "each be the error", {"error_column": "SEM"}),
        ("0.01,9,8\n0.9,5,4\n", "cannot tell", {"error_column": "none"}),
        ("0.01,8,9,1\n0.9,4,5,1\n", "cannot tell", {"r1_column": "C", "error_column": 4}),
        ("f (kHz)\tR1\n10\t9,000\n900\t5,000\n", "line 2.*9.000 or 9000", {"decimal": "comma"}),
        ("f,R2\n0.01,9\n0.9,5\n", "no column of R1", {"r1_column": "r2"}),
        ("time,R1\n0.01,9\n0.9,5\n", "no frequency", {"frequency_column": 1}),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, doubt, options):
    with pytest.raises(ReadError, match=doubt) as refusal:
        read(text)
    assert all(f"{name}=" in str(refusal.value) for name in options)
    profile = read(text, **options)
    np.testing.assert_allclose([profile.frequency_mhz, profile.r1], [[0.01, 0.9], [9, 5]])


def test_a_stray_point_among_decimal_commas_is_not_a_thousand(read):
    with pytest.raises(ReadError, match=r"line 3: '2\.154' could be"):
        read("f;R1\n0,5;9,1\n2.154;5,2\n")


@pytest.mark.parametrize("row", ["{r},{f}", "{e},{r},{f}"])
def test_unnamed_columns_in_another_order_are_refused(read, row):
    with pytest.raises(ReadError, match="looks more like frequencies"):
        read(table("", row))


def test_unnamed_t1(read):
    text = table("", lambda f, r, e: f"{f},{1e3 / r},2")
    assert "assumed-r1" in codes(read(text))
    assert_points(read(text, t1_unit="ms", error_kind="percent"))


@pytest.mark.parametrize("scale", [1, 1e3])
def test_t1_without_a_unit_is_read_with_a_warning(read, scale):
    profile = read(table("f,T1", lambda f, r, e: f"{f},{scale / r}"))
    assert_points(profile, None)
    assert codes(profile) == ["assumed-unit"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table("x,y,dy"), "assumed-columns"),
        (table("# fields in mT"), "assumed-unit"),
        (table("f (Hz),R1,err"), "doubtful-unit"),
        (table("f,R1,rel. error", "{f},{r},0.15"), "assumed-unit"),
        (table("f,R1,err", "{f},{r},40"), "doubtful-errors"),
        (table("f,R1,err", "{r},{f},0.001"), "doubtful-columns"),
        (table("f,r1 (mM-1 s-1),err"), "relaxivity"),
        (table("Temp,f,R1", "25,{f},{r}") + table("", "37,{f},{r}"), "mixed-samples"),
    ],
)
def test_warnings(read, text, code):
    assert code in codes(read(text))


def test_error_level(read):
    assert_points(read(table(""), error_level=0.95), ERROR / 1.959964)


@pytest.mark.parametrize("cell", ["", "0", "NaN"])
def test_an_error_column_without_errors(read, cell):
    assert_points(read(table("f,R1,err", "{f},{r}," + cell)), None)


BAD_ROWS = [
    "0.5,abc,1",
    "0.5,,1",
    ",3,1",
    "0.5,3",
    "0.5,3,0",
    "0.5,-3,1",
    "0,3,1",
    "0.5,nan,1",
    "0.5,1e999,1",
    "0.5,3 ms,1",
    "0.5,10²,1",
    "0.5.1,3,1",
    "#N/A,3,1",
    "about 5,3,1",
    "0,5,3,1",
    "0.5;3;1",
    "nan,nan,nan",
    "0.5",
]


@pytest.mark.parametrize("line", [2, 5, 8])
@pytest.mark.parametrize("bad", BAD_ROWS)
def test_a_bad_row_is_named_by_line(read, bad, line):
    lines = table("f,R1,err").split()
    lines.insert(line - 1, bad)
    with pytest.raises(ReadError, match=f"line {line}: .*skip_bad_rows=True"):
        read("\n".join(lines))
    profile = read("\n".join(lines), skip_bad_rows=True)
    assert_points(profile)
    assert f"line {line} (" in profile.warnings[0].message


def test_a_footer_is_listed(read):
    profile = read(table("Name,f,R1,err", "a,{f},{r},{e}", "\nMean,,,\nEnd of data\n6 points\n"))
    assert_points(profile)
    assert profile.sources[0].choices["not data"] == "lines 9-11"
    profile = read(table("f,R1,err", tail="Mean,33,1\n"))
    assert_points(profile)
    assert "line 8" in profile.warnings[0].message


@pytest.mark.parametrize("name", ["sample", "note"])
def test_a_total_is_not_a_point(read, name):
    profile = read(table(f"{name},f,R1,err", "a,{f},{r},{e}", "Total,43.8,202.4,4\n"))
    assert_points(profile)
    assert "line 8" in profile.warnings[0].message


TWICE = lambda f, r, e: f"{f},{2 * r},{e}"  # noqa: E731


@pytest.mark.parametrize(
    "text",
    [
        table("f,R1 cheese,err cheese,R1 milk,err milk", WIDE),
        table("Frequency (MHz),cheese,SD,milk,SD", WIDE),
        table(",cheese,,milk,\nf,R1,err,R1,err", WIDE),
        table("f,R1,err,R1,err\nMHz,1/s,1/s,1/s,1/s\n,cheese,,milk,", WIDE),
        table(
            "f,R1_cheese,R1_milk,err_milk,err_cheese", lambda f, r, e: f"{f},{r},{2 * r},{e},{e}"
        ),
        table(
            "cheese,,,,milk\nf,R1,err,,f (kHz),T1 (s),%err",
            lambda f, r, e: f"{f},{r},{e},,{f * 1e3},{0.5 / r},1",
        ),
        table("cheese\nf,R1,err") + table("\nmilk\nf,R1,err", TWICE),
        table("f,R1,err\ncheese") + table("milk", TWICE),
        table("# cheese") + table("\n# milk", TWICE),
        table("sample,f,R1,err", "cheese,{f},{r},{e}")
        + table("", lambda **k: "milk," + TWICE(**k)),
    ],
)
def test_several_samples(tmp_path, text):
    path = write(tmp_path, text)
    cheese, milk = read_profiles(path)
    assert (cheese.name, milk.name) == ("cheese", "milk")
    assert_points(cheese)
    assert_points(milk, scale=2)
    for key in ("Milk", 2, "2"):
        assert_points(read_profile(path, sample=key), scale=2)
    with pytest.raises(ReadError, match=r"2 samples.*sample=.*1 'cheese', 2 'milk'"):
        read_profile(path)


@pytest.mark.parametrize("names", ["25,37", "A,B", "D,E", "1 mM,2 mM", "25 °C,37 °C"])
def test_samples_under_any_name(tmp_path, names):
    path = write(tmp_path, table(f"Freq (MHz),{names}", lambda f, r, e: f"{f},{r},{2 * r}"))
    assert sample_names(path) == names.split(",")
    assert_points(read_profile(path, sample=names.split(",")[1]), None, scale=2)


def test_names_are_distinct(tmp_path):
    assert sample_names(write(tmp_path, table("f,a,A,a", "{f},{r},{r},{r}"))) == [
        "a",
        "A (2)",
        "a (3)",
    ]


def test_one_samples_gap_or_fault_leaves_the_other_whole(tmp_path):
    path = write(tmp_path, table("f,a,b", "{f},{r},{r}", "40,--,3\n50,,oops\n"))
    profile = read_profile(path, sample="a")
    assert_points(profile, None)
    assert "lines 8-9" in profile.warnings[0].message
    with pytest.raises(ReadError, match="line 9"):
        read_profile(path, sample="b")


def test_a_gap_between_spaces_does_not_shift_the_samples(read):
    with pytest.raises(ReadError, match=r"line 8: .*too few"):
        read(table("f a b", "{f} {r} {r}", "40   3\n"), sample="a")


def test_sample_column(tmp_path):
    path = write(tmp_path, table("Temp,f,R1", "25,{f},{r}") + table("", "37,{f},{r}"))
    assert sample_names(path, sample_column="Temp") == ["25", "37"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("f,R1\n", "no data"),
        ("1\n2\n3\n", "only one number"),
        (b"\x89HDF\r\n", "HDF5"),
        (bytes(range(256)), "neither text"),
        ("<html><td>1,2</td>", "web page"),
        ("f,R1\n".encode("utf-16")[:-1], "not valid text"),
        ("f,R1\n0,5,9,1\n1,5,8,2\n", "decimal commas"),
        (table("log(f),R1,err"), "logarithms"),
        (table("Time (s),Signal", "{f},{r}"), "no frequency"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(ReadError, match=f"sample.csv.*{cause}"):
        read(content)


def test_bad_paths(tmp_path):
    with pytest.raises(MissingFileError):
        read_profile(tmp_path / "absent.csv")
    for path, cause in ((tmp_path, "folder"), ([], "not 0"), (None, "NoneType")):
        with pytest.raises(ReadError, match=cause):
            read_profile(path)


@pytest.mark.parametrize(
    "options",
    [
        {"colour": 1},
        {"frequency_unit": "furlong"},
        {"error_level": 2},
        {"point_window": (5, 2)},
        {"encoding": "hex"},
        {"r1_column": 0},
        {"r1_column": 2, "t1_unit": "s"},
        {"skip_bad_rows": "no"},
    ],
)
def test_bad_options(read, options):
    with pytest.raises(SettingsError):
        read(table(""), **options)


def test_an_option_that_does_not_apply_is_reported(read):
    profile = read(table(""), sheet=2)
    assert codes(profile) == ["unused-option"]
    (notice,) = profile.warnings
    assert (notice.finding.remedies, notice.advice.remedies) == ([], [Drop("sheet")])


def test_headings_that_do_not_line_up_are_refused_with_a_remedy(read):
    with pytest.raises(ReadError, match="do not line up") as caught:
        read(table("frequency R1 T1 frequency R1", "{f} {r}"))
    assert Use("frequency_column") in caught.value.text.remedies


def test_the_hint_at_the_encoding_is_a_sentence_of_its_own(read):
    (notice,) = read(table("f (MHz),T1 crème", "{f},{r}").encode("cp1252")).warnings
    _, advice, hint = notice.sentences
    assert advice.parts[-2:] == (Use("t1_unit"), ".")
    assert hint.remedies == [Use("encoding")]


@pytest.mark.parametrize("options", [{}, {"error_kind": "absolute"}])
def test_the_errors_of_a_susceptibility_are_not_said_to_be_rates(read, options):
    profile = read(table("f (MHz),nu*R1 (MHz/s),error"), **options)
    assert ", in the same unit" in profile.sources[0].choices["error"]


def test_limits(read, tmp_path):
    assert len(read("f,R1\n" + "".join(f"1,{2 + n}\n" for n in range(MAX_POINTS)))) == MAX_POINTS
    with pytest.raises(ReadError, match="too many points: 5001"):
        read("f,R1\n" + "1,2\n" * (MAX_POINTS + 1))
    with pytest.raises(ReadError, match="too many lines"):
        read("1,2\n" * (limits.TABLE_ROWS + 1))
    with pytest.raises(ReadError, match="line 1: longer than"):
        read("1," * 100_000)


def test_a_large_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2 * limits.MB)
    monkeypatch.setattr(limits, "TABLE_BYTES", limits.MB)
    with pytest.raises(ReadError, match="too large: 3 MB, and the limit for raw data is 2 MB"):
        read(b"STELAR Data File" + bytes(3 * limits.MB))
    with pytest.raises(ReadError, match="2 MB, and the limit for a table or workbook is 1 MB"):
        read(bytes(2 * limits.MB))


def test_our_own_heading_for_r1_may_be_named_as_t1(read):
    profile = read("frequency_mhz,r1\n0.01,0.1\n0.1,0.2\n1,0.4\n10,0.5\n", t1_column="r1")
    assert profile.r1.tolist() == [10, 5, 2.5, 2]
    assert [warning.code for warning in profile.warnings] == ["assumed-unit"]


def test_numbers_in_a_quoted_note_are_no_columns(tmp_path):
    rows = (f'{0.1 * k:.1f},{20 - k},"at 74 C, 91 um, 84 m, no 73",{k}\n' for k in range(1, 13))
    (path := tmp_path / "noted.csv").write_text("frequency (MHz),R1 (1/s),note,n\n" + "".join(rows))
    assert read_profile(path).r1.tolist() == list(range(19, 7, -1))
