"""The methods paragraph goes into papers, so it must hold all that moves a result."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
import showcase

import aurora_nb as au
from aurora_nb.report import format_table, methods_paragraph
from aurora_nb.report.sheets import sheets_of
from benchmarks.cases import make_series

#: Each symbol, and words that define it, which must come no later than its first sentence.
DEFINITIONS = {
    "R₁": "relaxation rate",
    "R₀": "offset",
    "ω": "Larmor frequency",
    "B(τ": "τ/(1 + ω²τ²)",
    "λ": "penalty",
    "C^HN": "dipolar coupling",
    "τ_Q": "quadrupolar correlation time",
    "Θ": "angles",
    "ν+": "at ν−",
    "a_Q": "quadrupole coupling constant",
    "η_Q": "asymmetry",
    "ln g": "scale factor",
    "C_k": "strength",
}


@pytest.fixture(scope="module")
def series():
    profiles = {label: case.profile for label, case in make_series(0, 3).items()}
    return au.sample(au.fit_series(profiles, lines="amide"), seed=1)


@pytest.fixture(scope="module")
def amide():
    return au.sample(au.fit(au.simulate(noise=0.01, seed=1), lines="amide"), seed=1)


def test_each_symbol_is_defined_where_it_first_stands(posterior, series, amide):
    three = au.sample(au.fit(posterior.fit.profile, dynamics="lorentzians:3"), seed=1)
    seen = set()
    for run in (posterior, series, amide, three, showcase.peak_free()):
        sentences = re.split(r"(?<=\.) (?=[A-Z])", methods_paragraph(run))
        for symbol, words in DEFINITIONS.items():
            if first := next((each for each in sentences if symbol in each), None):
                assert words in first, symbol
                seen.add(symbol)
    assert seen == {*DEFINITIONS}


def test_a_series_states_its_own_constants(series):
    text = methods_paragraph(series)
    power = series.first.series.power
    assert power < 1
    for words in (
        f"raised to the power {power:.3f}",
        "a factor of 30",
        "The prior of R₀ was flat",
        "log-spaced correlation times",
        "(λ = ",
        "rates are given at their mean level",
        "R₁(ν) of each profile was modelled",
    ):
        assert words in text
    assert f"{power:.3f}" in methods_paragraph(series.first)


@pytest.mark.parametrize("form", ["markdown", "latex", "html", "csv"])
def test_tables_mark_what_rests_on_the_amide_prior(posterior, amide, series, form):
    for runs in (amide, {"a": amide, "b": posterior}, series.members):
        assert "amide" in format_table(runs, form)
    assert "amide" not in format_table(posterior, form)


def test_so_do_the_terminal_and_the_workbook(posterior, amide, series):
    for run in (amide, series, posterior):
        assert ("prior of amide lines" in str(run)) == (run is not posterior)
    assert "amide lines" in str(sheets_of(amide)["about"])


@pytest.mark.parametrize("form", [None, "markdown", "csv"])
def test_so_do_comparisons_and_groups(posterior, amide, form):
    for run in (amide, posterior):
        runs = {name: replace(run, metadata={"g": name[0]}) for name in ("a1", "a2", "b1", "b2")}
        for result in (au.studies.compare(runs), au.studies.groups(runs, by="g")):
            text = format_table(result, form) if form else str(result)
            assert ("amide" in text) == (run is amide)
            assert result.summary()["amide_prior"] == (run is amide)


def test_the_range_that_was_searched_for_peaks_is_stated(posterior):
    assert "window for the lines was placed around" in methods_paragraph(posterior)
    chosen = au.sample(au.fit(posterior.fit.profile, window=(1.7, 3.4)), seed=1)
    assert "Peaks were sought from 1.7 to 3.4 MHz" in methods_paragraph(chosen)
    assert "placed around" not in methods_paragraph(chosen)


def test_peaks_that_were_asked_for_and_are_resolved(posterior):
    run = replace(posterior, fit=au.fit(posterior.fit.profile, peaks="yes"))
    assert "The peaks were fitted by choice." in methods_paragraph(run)


def test_an_earlier_archive_is_credited_to_its_own_version(posterior):
    old = au.load(Path(__file__).parent / "fixtures" / "simulated_no_peaks.h5")
    assert "aurora-nb 0.1.0" in methods_paragraph(old)
    assert "would have been rejected" not in methods_paragraph(old)
    assert f"aurora-nb {au.__version__}" in methods_paragraph(posterior)
    assert replace(posterior.fit, version="0.2.0").summary()["version"] == "0.2.0"
