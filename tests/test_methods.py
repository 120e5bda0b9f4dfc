"""The methods paragraph goes into papers, so it must hold all that moves a result."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import showcase

import aurora_nb as au
from aurora_nb.report import format_table, methods_paragraph
from aurora_nb.report.sheets import sheets_of
from aurora_nb.uncertainty import density
from benchmarks.cases import make_series

#: Each symbol, and words that define it, which must come no later than its first sentence.
DEFINITIONS = {
    "R₁": "relaxation rate",
    "R₀": "offset",
    "ω": "Larmor frequency",
    "B(τ": "τ/(1 + ω²τ²)",
    "λ": "penalty",
    "ρ": "scale",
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


def test_the_stated_prior_of_r0_is_the_one_that_is_sampled(posterior):
    text = methods_paragraph(posterior)
    assert "priors were flat" not in text
    assert f"{density.PULL:g} of the penalty" in text
    scale, top = map(float, re.search(r"ρ of (\S+) s⁻¹, up to R₀ = (\S+) s⁻¹", text).groups())
    place = posterior.coordinate_names.index("r0")
    points = posterior.chain[0, -3:] * 0 + posterior.chain[0, -1]
    points[:, place] = 0.5 * top, 0.75 * top, 1.1 * top
    pulled, flat = (density.LogPosterior(posterior.fit, {}, **o)(points) for o in ({}, {"pull": 0}))
    log_prior = pulled - flat
    assert log_prior[1:] - log_prior[0] == pytest.approx(
        [top / scale / 4, top / scale / 2], rel=0.02
    )


def test_a_series_states_its_own_constants(series):
    text = methods_paragraph(series)
    power = series.first.series.power
    assert power < 1
    for words in (
        f"raised to the power {power:.3f}",
        "a factor of 30",
        f"{density.SERIES_PULL:g} of the penalty",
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


def test_an_earlier_archive_is_credited_to_its_own_version(posterior):
    old = au.load(Path(__file__).parent / "fixtures" / "simulated_no_peaks.h5")
    assert "aurora-nb 0.1.0" in methods_paragraph(old)
    assert "would have been rejected" not in methods_paragraph(old)
    assert f"aurora-nb {au.__version__}" in methods_paragraph(posterior)
    assert replace(posterior.fit, version="0.2.0").summary()["version"] == "0.2.0"


def test_the_prior_of_r0_does_not_grow_with_the_points(tmp_path):
    """Four measurements of each point leave λ four times as large, and the prior as it was."""
    nu, slopes = np.append(np.geomspace(0.01, 30, 45), np.linspace(1.6, 3.5, 25)), []
    for repeats in (1, 4):
        fit = au.fit(au.simulate(frequency_mhz=np.tile(nu, repeats), noise=0.01, seed=1))
        au.sample(fit, seed=1).save(path := tmp_path / f"{repeats}.h5")
        run = au.load(path)
        slopes.append(density.pull_on_r0(run.fit, density.PULL)[0])
        assert ("multiplied by 70/m" in methods_paragraph(run)) == (repeats > 1)
    assert 0.5 < slopes[1] / slopes[0] < 2
