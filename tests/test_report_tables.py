import csv
import html
import io
import re
import shutil
import subprocess
from decimal import Decimal

import pytest
import showcase
from hypothesis import given
from hypothesis import strategies as st
from test_sites import two_sites

import aurora_nb as au
from aurora_nb.app.work.analysis import intervals
from aurora_nb.base.prose import chance
from aurora_nb.base.rows import rounded
from aurora_nb.report import format_table, write_table
from aurora_nb.report.escaping import for_latex, for_markdown
from aurora_nb.report.sheets import _results
from aurora_nb.studies import compare


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((9.4321, 7.44, 11.71), ("9.4", "7.4", "11.7", "-2.0", "+2.3")),
        ((2.78123, 2.7571, 2.8042), ("2.781", "2.757", "2.804", "-0.024", "+0.023")),
        ((12345.0, 10120.0, 15180.0), ("12300", "10100", "15200", "-2200", "+2900")),
        ((0.41, 0.052, 60.0), ("0.4", "0.1", "60.0", "-0.3", "+59.6")),
        ((0.54, 0.0005, 1.19), ("0.54", "0.00", "1.19", "-0.54", "+0.65")),
        ((-0.0001, -0.31, 0.3), ("0.00", "-0.31", "0.30", "-0.31", "+0.30")),
    ],
)
def test_rounding_follows_the_interval(numbers, expected):
    assert rounded(1.0, *numbers)[1:] == expected


@given(st.floats(-1e3, 1e3), st.floats(1e-5, 1e3), st.floats(1e-5, 1e3))
def test_rounded_errors_add_up_to_the_rounded_interval(median, below, above):
    _, centre, lower, upper, minus, plus = map(
        Decimal, rounded(median, median, median - below, median + above)
    )
    assert (centre + minus, centre + plus) == (lower, upper)
    assert abs(float(upper) - (median + above)) <= 0.051 * (below + above) / 2


def test_a_probability_is_never_certain():
    assert [chance(p) for p in (0, 0.0234, 0.5, 1)] == ["< 0.001", "0.023", "0.50", "> 0.999"]


@pytest.mark.parametrize("options", [{}, {"probability": 0.68, "kind": "equal-tailed"}])
def test_the_csv_is_the_summary_rounded(posterior, options):
    rows = list(csv.DictReader(io.StringIO(format_table(posterior, "csv", **options))))
    summary = posterior.summary(**options)
    summary = summary["parameters"] | summary["motions"]
    assert [row["parameter"] for row in rows] == list(summary)
    for row, exact in zip(rows, summary.values(), strict=True):
        half = (exact["upper"] - exact["lower"]) / 2
        for key in ("estimate", "median", "lower", "upper"):
            assert float(row[key]) == pytest.approx(exact[key], abs=0.051 * half)
        assert len(row["error_plus"].replace(".", "").lstrip("0")) <= 3


def test_limits_and_fixed_values_have_no_error_bars():
    run = showcase.no_offset()
    limit = re.search(r"\$R_0\$.*? & .*? & \$< ([\d.]+)\$", format_table(run, "latex"))
    assert float(limit[1]) == pytest.approx(run.interval("r0")[1], rel=0.03)
    assert "Upper limit" in format_table(run)
    text = format_table(showcase.constrained(), names=["tau_q", "r0"])
    assert re.search(r"\| µs +\| 0.96 +\| fixed +\| 0.96", text)
    assert "Held fixed" in text
    assert "Gaussian prior" in text


@pytest.mark.parametrize("case", [showcase.no_offset, showcase.constrained])
def test_the_terminal_the_tables_the_workbook_and_the_app_show_the_same_row(case):
    run = case()
    page = intervals(run).rows
    printed = {
        cells[0]: cells for line in str(run).splitlines() if (cells := re.split("  +", line))
    }
    sheet = _results(run, "95 %")
    assert {"fixed", "upper limit"} & {*sheet["note"]}
    for name, median, note in zip(sheet["parameter"], sheet["median"], sheet["note"], strict=True):
        shown = [page[name].median or "-", page[name].interval]
        assert printed[name][3:5] == [html.unescape(cell).replace("−", "-") for cell in shown]
        assert (median is None) == (shown[0] == "-")
        assert note is None or note == printed[name][-1]


@pytest.mark.parametrize("format", ["latex", "markdown", "csv"])
def test_an_unconverged_table_says_so(posterior, format):
    run, flag = showcase.unconverged(), ",false," if format == "csv" else "NOT CONVERGED"
    for result in (run, [posterior, run], compare([posterior, run]), compare([run, posterior])):
        assert flag in format_table(result, format)
    assert flag not in format_table(posterior, format)


def test_a_peak_free_table():
    assert "No quadrupolar term was fitted" in format_table(showcase.peak_free())
    with pytest.raises(au.ParameterError, match="peaks are absent"):
        format_table(showcase.peak_free(), names=["c_hn"])


def test_user_text_stays_text(posterior, tmp_path):
    assert for_markdown("a|*b* <i>\n$") == r"a\|\*b\* &lt;i&gt; \$"
    assert for_latex("é_β--Cl₂ 漢") == r"\'{e}\_$\beta$-{}-Cl\textsubscript{2} {[}U+6F22{]}"
    text = format_table({showcase.AWKWARD: posterior, "b": posterior})
    rows = [line for line in text.splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {13}
    write_table({'=1+1;@x, "é"': posterior}, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.DictReader(file))["sample"] == "'=1+1;'@x, \"é\""


@pytest.mark.parametrize("preamble", ["", r"\usepackage[T1]{fontenc}\usepackage{booktabs}"])
def test_the_latex_compiles_and_fits_the_page(posterior, tmp_path, preamble):
    if shutil.which("pdflatex") is None:
        pytest.skip("there is no pdflatex to compile the tables")
    alphabet = " ".join(map(chr, [*range(1, 0x180), *range(0x391, 0x3CA), 0x2030, 0x1F600]))
    runs = {
        "[a]": posterior,
        "*b": showcase.peak_free(),
        "No. 5": showcase.unconverged(),
        "d_1": showcase.constrained(),
        "e": showcase.no_offset(),
    }
    results = [
        {showcase.AWKWARD: showcase.no_offset()},
        *({alphabet[start : start + 240]: runs["*b"]} for start in range(0, len(alphabet), 240)),
        runs,
        {str(number): runs["*b"] for number in range(60)},
        compare(runs),
    ]
    body = "".join(format_table(result, "latex") for result in results)
    assert body.isascii()
    document = rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "t.tex").write_text(document, "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    log = done.stdout.decode("latin-1")
    assert done.returncode == 0, log
    assert "too large" not in log
    assert "Overfull" not in log


def test_the_table_command(cli, posterior, tmp_path):
    posterior.save("a.h5")
    showcase.unconverged().save("b.h5")
    assert cli("table", "a.h5").stdout == format_table({"a": posterior})
    result = cli("table", "a.h5", "b.h5", "-o", "t.tex", "--label", "one", "--label", "two")
    assert result.returncode == 3
    assert "do not report two" in (tmp_path / "t.tex").read_text("utf-8")


def test_a_tiny_fixed_value_is_set_as_a_power_of_ten():
    fit = au.fit(au.simulate(noise=0.01, seed=1), fixed={"r0": 2e-5})
    run = au.sample(fit, seed=1)
    assert r"$2 \times 10^{-5}$" in format_table(run, "latex")
    assert "2 × 10<sup>−5</sup>" in format_table(run, "markdown")


def test_a_second_site_has_the_columns_and_the_footnotes_of_the_first():
    run = au.sample(au.fit(two_sites()), seed=1, field_error=0.002)
    for name in ("tau_q", "nu_plus", "a_q", "r_hn", "height_plus"):
        first, second = (format_table(run, names=[n]).split("\n\n") for n in (name, f"{name}_2"))
        assert first[2].startswith("<sup>(a)</sup>")
        assert first[2:] == second[2:]
    header = format_table({"a": run, "b": run}).splitlines()[2]
    assert (header.count("*τ*<sub>Q</sub>"), header.count("*Θ*")) == (2, 0)
    one_site = showcase.stronger()
    assert "line-shapes-differ" in {notice.code for notice in compare([one_site, run]).warnings}
