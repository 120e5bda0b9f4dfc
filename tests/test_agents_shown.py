"""What people read of a contrast agent: its units, its fixed values, and nothing about peaks."""

import csv
import html
import io
import re

import numpy as np
import pytest
from word_files import Word

import aurora_nb as au
from aurora_nb import plots
from aurora_nb.app.fields import FIELDS, menu
from aurora_nb.app.remedies import buttons
from aurora_nb.app.study import Study
from aurora_nb.app.work import analysis
from aurora_nb.base.advice import Use, in_flags
from aurora_nb.base.look import Look
from aurora_nb.base.summaries import format_summary
from aurora_nb.estimator.misfit import FOR_AGENTS
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.terms.term import rates_of
from aurora_nb.plots import finishing, saving, series_catalogue
from aurora_nb.report import format_table, methods_paragraph, page, write_table
from aurora_nb.report.outline import outline_of_run
from aurora_nb.report.plan import forecast_table
from aurora_nb.report.sheets import sheets_of
from aurora_nb.report.study_outline import outline_of_study
from aurora_nb.runs.calibration import Calibration, Coverage
from aurora_nb.studies.collection import collected

BOTH = "inner-sphere + outer-sphere"
TRUTH = {"tau_r": 8e-5, "tau_m": 0.3, "tau_v": 2.5e-5, "delta2": 4.6e7, "concentration": 1}
TRUTH |= {"q": 1, "r_ion": 3.1, "hyperfine": 0, "a_ion": 3.6, "d_rel": 2.24, "spin": 3.5}
KELVIN = (278, 288, 298, 310, 322)
OF_PEAKS = re.compile(r"(?i)amide|nitrogen|¹⁴N|zeeman|test for peaks|peaks absent|no peaks")


def simulated(seed, **changes):
    form, nu = au.FitSettings(dynamics=BOTH).form, np.geomspace(0.01, 120, 24)
    rates = rates_of(form.terms, nu, form.coordinates(TRUTH | changes)[None])[0]
    noise = 0.005 * np.random.default_rng(seed).standard_normal(nu.size)
    return au.Profile(nu, rates * (1 + noise), name=f"at {seed}", per="mM")


@pytest.fixture(scope="module")
def run():
    fit = au.fit(simulated(1), dynamics=BOTH, fixed={"tau_m": 0.3}, bounds={"tau_r": (2e-5, 4e-4)})
    return au.sample(fit, seed=1, ess=200, priors={"tau_v": (2.5e-5, 5e-6)})


@pytest.fixture(scope="module")
def series():
    """τ_R falls from 143 to 44 ps, and each sample has its own known τ_M."""
    known = dict(zip(KELVIN, (0.5, 0.4, 0.3, 0.2, 0.1), strict=True))
    profiles = [
        simulated(t, tau_r=8e-5 * np.exp(2400 * (1 / t - 1 / 298)), tau_m=known[t]) for t in KELVIN
    ]
    notes = {f"at {t}": {"T (K)": t, "tau_m": known[t]} for t in KELVIN}
    options = {"share": ["tau_v", "delta2"], "laws": {"tau_r": "arrhenius:T"}}
    fit = au.fit_series(profiles, metadata=notes, dynamics=BOTH, fixed={"d_rel": 2.24}, **options)
    return au.sample(fit, seed=1, ess=200)


@pytest.fixture(scope="module")
def budget(run):
    return au.budget(run, ["tau_r", "delta2"])


def plain(text):
    """Return any format as words that spaces part, with τ_R as tau_r."""
    text = re.sub(r"</?(td|th|p|tr)\b[^>]*>", " ", str(text))
    text = html.unescape(re.sub(r"</?[a-z][^>]*>", "", text)).replace("−", "-")
    text = re.sub(r"\\mathrm|[*${}\\]", "", text).replace("τ_R", "τR").replace("tau_R", "τR")
    return " ".join(re.sub("[|&]", " ", text).replace("τR", "tau_r").split())


def number_after(lead, text):
    return float(re.search(rf"(?<!\w){lead} \[?([-+]?[\d.]+(e[-+]\d+)?)", plain(text))[1])


def formats_of(result, tmp_path, **options):
    write_table(result, path := tmp_path / "table.docx", overwrite=True, **options)
    word = Word(path)
    cells = " ".join(cell for table in word.tables for row in table for cell in row)
    texts = (format_table(result, kind, **options) for kind in ("markdown", "latex", "html"))
    return [*texts, f"{cells} {word.text}"]


def page_of(result):
    def embed(figures):
        return {figure.kind: page.Image("", True) for figure in figures}

    if isinstance(result, au.Posterior):
        text = page.page_of_run(result, outline_of_run(result, None), embed)
    else:
        study = collected(result)
        text = page.page_of_study(study, outline_of_study(study, None, None), embed)
    return re.sub("(?s)<style.*</style>", "", text)


def test_each_table_of_a_run_has_the_number_in_the_unit_beside_it(run, budget, tmp_path):
    row = analysis.intervals(run).rows["tau_r"]
    texts = [run, run.fit, run._repr_html_(), page_of(run), *formats_of(run, tmp_path)]
    texts += [budget, *formats_of(budget, tmp_path), f"{row.symbol} {row.unit} {row.median}"]
    for text in texts:
        assert number_after("tau_r ps", text) == pytest.approx(80, rel=0.05), text
    assert number_after(r"delta2 1e19 s\^-2", run) == pytest.approx(4.6, rel=0.2)
    assert number_after("Δ² 1019 s-2", format_table(run, "html")) == pytest.approx(4.6, rel=0.2)
    assert r"$\Delta^2$ & $10^{19}\,\mathrm{s^{-2}}$" in format_table(run, "latex")
    assert "Prior on tau_v: Gaussian, 25 +- 5 ps." in str(run)
    assert "tau_r 20 to 400 ps" in plain(page_of(run))


def test_widths_are_in_that_unit_too(run):
    plan, width = au.plan(run), 1e6 * np.ptp(run.interval("tau_r"))
    for text in (plan, format_table(forecast_table(plan))):
        assert number_after("tau_r ps", text) == pytest.approx(width, rel=0.06)
    assert not OF_PEAKS.search(f"{plan} {plan.warnings}")
    row = Coverage(truth=8e-5, coverage=1, coverage_error=0.1, bias=2e-6, width=9e-6)
    counts = dict.fromkeys(("copies", "counted", "converged", "seed"), 2)
    about = {"probability": 0.95, "kind": "hdi", "warnings": (), "glossary": run.glossary}
    found = Calibration(parameters={"tau_r": row}, **counts, **about)
    assert "tau_r ps 80 100.0 +- 10.0 +2 9" in plain(found)
    study = Study(options={"dynamics": BOTH}, planning={"wanted": {"tau_r": 5e-6}})
    assert study.wanted_width("tau_r") == "5"


def test_programs_get_the_own_unit(run, budget):
    (row,) = csv.DictReader(io.StringIO(format_table(run, "csv", names=["tau_r"])))
    sheets = sheets_of(run, budget)
    found = [row, run.summary()["parameters"]["tau_r"], run.to_pandas().loc["tau_r"]]
    for sheet in (sheets["results"], sheets["budget"]):
        found.append({key: own[sheet["parameter"].index("tau_r")] for key, own in sheet.items()})
    for row in found:
        assert row["unit"] in ("us", "µs")
        assert float(row["median"]) == pytest.approx(8e-5, rel=0.05)


def test_a_series_and_its_law(series, tmp_path):
    for text in (series, series.fit):
        assert number_after("tau_r_ref ps", text) == pytest.approx(80, rel=0.05)
        assert "tau_r tau_m ps ns at 278 sound 14" in plain(text)
        assert "the prefactor in us" in plain(text)
    for text in (*formats_of(series, tmp_path), page_of(series)):
        assert number_after(r"tau_r\(298.15.K\) ps", text) == pytest.approx(80, rel=0.05)
        assert "tau_r (ps)" in plain(text)
        assert number_after("at 278(?: 278)?", text) == pytest.approx(143, rel=0.05)


def test_contrasts_and_groups(series, tmp_path):
    comparison = au.studies.compare([series.members[f"at {t}"] for t in (322, 278)])
    for text in (comparison, *formats_of(comparison, tmp_path)):
        assert number_after("tau_r ps", text) == pytest.approx(143 - 44, rel=0.05)
        assert "Held fixed: " in plain(text) and not OF_PEAKS.search(str(text))
    trend = au.studies.groups(series, against="T (K)")
    for text in (trend, *formats_of(trend, tmp_path)):
        assert number_after(r"slope ps per T \(K\)", text) == pytest.approx(-2.2, rel=0.1)
    slope = trend.to_pandas().loc["tau_r", "all", "slope"]
    assert (slope["unit"], slope["median"]) == ("us per T (K)", pytest.approx(-2.2e-6, rel=0.1))


def test_the_methods_state_values_in_those_units(run, series):
    text = methods_paragraph(run)
    for words in ("τ_M = 300 ns", "τ_v = 25 ± 5 ps", "20 to 400 ps for τ_R", ") × 10¹⁹ s⁻² for Δ²"):
        assert words in text
    assert "D = 2.24 × 10⁻⁹ m² s⁻¹" in text and "but not to the optimum" not in text
    assert "No quadrupolar peaks were sought." in text and text.count("peaks") == 2  # One is cited.
    text = methods_paragraph(series)
    assert "τ_M = 100 to 500 ns" in text and "prefactor A, in µs," in text


FIGURES = {
    "corner": lambda run, *_: plots.plot_corner(run, ["tau_r", "delta2"]),
    "histogram": lambda run, *_: plots.plot_corner(run, ["tau_r"]),
    "joint": lambda run, *_: plots.plot_joint(run, "delta2", "tau_r"),
    "traces": lambda run, *_: plots.plot_traces(run),
    "budget": lambda run, series, budget: plots.plot_budget(budget),
    "forest": lambda run, series, _: plots.plot_forest(au.studies.compare(series, ["tau_r"])),
    "series": lambda run, series, _: plots.plot_series(series, "T (K)"),
    "law": lambda run, series, _: plots.plot_law(series),
    "mean": lambda run, series, _: plots.plot_groups(au.studies.groups(series)),
    "trend": lambda run, series, _: plots.plot_groups(
        au.studies.groups(series, against="T (K)", trend="arrhenius")
    ),
}


@pytest.mark.parametrize("kind", FIGURES)
def test_all_that_is_drawn_along_an_axis_has_its_unit(kind, run, series, budget):
    figure = saving.figure_of(FIGURES[kind](run, series, budget))
    ((axis, ends),) = [
        (axis, ends)
        for ax in figure.axes
        for axis, ends in ((ax.xaxis, ax.dataLim.intervalx), (ax.yaxis, ax.dataLim.intervaly))
        if axis.get_label_text().startswith(r"$\tau_R$")
    ]
    assert r"\mathrm{ps}" in axis.get_label_text()
    assert 10 < ends[0] < ends[1] < 400 and 1 < min(axis.get_view_interval()) < 143


def test_fixed_values_are_stated_once_unless_they_differ(run, series, tmp_path):
    assert "tau_m ns 300 300 fixed" in plain(run) and "tau_m ns 300 (fixed)" in plain(run.fit)
    for text in formats_of(run, tmp_path):
        assert "ns 300 fixed" in plain(text) and "Held fixed:" not in text
    for text in formats_of(run, tmp_path, names=["tau_r"]):
        assert re.search("Held fixed: .*M = 300 ns, q = 1, r = 3.1 .*S = 3.5", plain(text))
    for text in (series, series.fit, *formats_of(series, tmp_path, names=["tau_r"])):
        table, note = plain(text).split("Held fixed: ")
        assert "3.5" in note and "3.5 " not in table.replace("43.5", "")
        assert " 500" in table and "M =" not in note and "tau_m =" not in note
    assert max(len(line) for line in str(series).splitlines() if "  " in line) <= 120
    assert "300 ns" in analysis.intervals(run).held["tau_m"]


def test_a_wide_table_of_a_series_is_divided(series):
    summary = series.summary()
    for member in summary["members"].values():
        member["parameters"] |= {f"more_{k}": member["parameters"]["tau_r"] for k in range(8)}
    text = format_summary(summary)
    assert max(len(line) for line in text.splitlines() if "  " in line) <= 120
    assert "more_7" in text and text.count("\nat 278 ") > 1


@pytest.mark.parametrize("form", [BOTH, "superparamagnetic"])
def test_a_relaxivity_changes_no_unit_of_an_agent(form):
    model = au.FitSettings(dynamics=form).form
    assert {name: Glossary.of(model, "mM")[name] for name in model.rows} == model.rows


def test_the_figures_have_only_what_the_fit_has(run, series):
    whole, _ = plots.plot_overview(run)
    keys = [text.get_text() for text in whole.figure.legends[0].get_texts()]
    assert keys[3:] == ["Inner sphere", "Outer sphere"]
    assert whole.get_ylabel() == r"$r_1$ ($\mathrm{s^{-1}}\,\mathrm{mM^{-1}}$)"
    assert len(plots.plot_overlay(series)) == 1
    assert series_catalogue.kinds_of(series) == ["profiles", "law"]
    sheets = sheets_of(run)
    assert "distribution" not in sheets and not re.search("R0|HH", " ".join(sheets["curves"]))
    # What the user chose in the app for another sample's peaks must not stop this figure.
    finishing.finished(lambda: whole, Look(panels=(Look(panel="c", xlim=(1, 3)),)))


def test_nothing_speaks_of_peaks_that_were_not_wanted(run, series, budget):
    without = au.sample(
        au.fit(au.simulate({"c_hn": 0}, noise=0.01, seed=1), peaks="no"), ess=100, seed=1
    )
    assert without.summary()["peak_limit"] > 0
    texts = [budget, methods_paragraph(budget), au.plan(without).warnings]
    for result in (run, series, without):
        texts += [result, format_table(result), page_of(result), sheets_of(result)["about"]]
    assert [found[0] for text in texts if (found := OF_PEAKS.search(str(text)))] == []
    assert not Study(options={"dynamics": BOTH}).offers(FIELDS["lines"])
    assert Study(options={"peaks": "no", "lines": "amide"}).offers(FIELDS["lines"])


def test_the_remedies_for_a_maximum():
    offered = {button.label: button.action["value"] for button in buttons(FOR_AGENTS, {})}
    assert offered == {
        "Fit as a paramagnetic ion": BOTH,
        "Fit as iron oxide particles": "superparamagnetic",
    }
    assert BOTH in menu(FIELDS["dynamics"], {})
    assert in_flags(Use("dynamics", BOTH)) == f'--dynamics "{BOTH}"'
