"""The figures of a series of temperatures or concentrations, its relaxivity, and its report."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text
from word_files import Word

import aurora_nb as au
from aurora_nb.base.notices import Notice
from aurora_nb.plots import saving, series_catalogue
from aurora_nb.report.series_captions import caption
from aurora_nb.report.study_outline import outline_of_study
from aurora_nb.studies.collection import collected

NU = np.geomspace(0.01, 40, 16)
ODD = r"$\b<i>_"
CELSIUS = {f"{ODD}cold": -20, "warm": 40, "cool": 0, "mild": 20}
CONCENTRATIONS = {"blank": 0, "low": 0.5, "middle": 1, "high": 2, "top": 4}
FORM = {"dynamics": "lorentzians:1", "peaks": "no"}


def dispersion(nu, tau):
    x = 2 * np.pi * np.asarray(nu) * tau
    return 100 * tau * (1 / (1 + x**2) + 4 / (1 + 4 * x**2))


def time_at(celsius):
    return 0.1 * np.exp(3000 * (1 / (celsius + 273.15) - 1 / 273.15))


def sampled(rates, notes, **options):
    random = np.random.default_rng(1)
    profiles = {
        label: au.Profile(NU, own * (1 + 0.01 * random.standard_normal(NU.size)))
        for label, own in rates.items()
    }
    return au.sample(au.fit_series(profiles, metadata=notes, **FORM, **options), seed=1)


def of_temperatures(**options):
    rates = {label: 0.4 + dispersion(NU, time_at(t)) for label, t in CELSIUS.items()}
    notes = {label: {"T (°C)": t, "day": "Monday"} for label, t in CELSIUS.items()}
    return sampled(rates, notes, share=["c_1", "r0"], **options)


@pytest.fixture(scope="module")
def heated():
    return of_temperatures()


@pytest.fixture(scope="module")
def lawful():
    return of_temperatures(laws={"tau_1": "arrhenius:T"})


@pytest.fixture(scope="module")
def doses():
    rates = {label: 0.4 + c * dispersion(NU, 0.01) for label, c in CONCENTRATIONS.items()}
    notes = {label: {"conc (mM)": c, f"{ODD}x": 2 * c} for label, c in CONCENTRATIONS.items()}
    return sampled(rates, notes, share=["tau_1"])


def words_in(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def points_in(ax):
    return [line.get_xydata() for line in ax.lines if line.get_linestyle() == "None"]


def with_limit(monkeypatch, is_limit, limit):
    usual = au.Posterior.limit

    def limited(run, name, *more):
        return limit if is_limit(run.fit.profile.name, name) else usual(run, name, *more)

    monkeypatch.setattr(au.Posterior, "limit", limited)


def test_each_series_has_the_figures_that_suit_it(heated, lawful, doses, posterior):
    found = [series_catalogue.kinds_of(run)[2:] for run in (heated, lawful, doses, posterior)]
    assert found == [["master", "arrhenius"], ["master", "law"], ["relaxivity"], []]


def test_the_susceptibility_is_omega_times_r1(posterior):
    ax, profile = au.plots.plot_susceptibility(posterior), posterior.fit.profile
    nu, chi = points_in(ax)[0].T
    assert chi == pytest.approx(2e6 * np.pi * nu * profile.r1)
    assert "s^{-2}" in ax.get_ylabel()


def test_the_master_curve_is_shifted_by_the_fitted_times_in_order_of_temperature(heated):
    starts = [points[0, 0] for points in points_in(au.plots.plot_master(heated))]
    expected = [2 * np.pi * NU[0] * time_at(t) for t in sorted(CELSIUS.values())]
    assert starts == pytest.approx(expected, rel=0.03)


def test_a_time_that_is_a_limit_shifts_no_profile(heated, monkeypatch):
    with_limit(monkeypatch, lambda label, name: (label, name) == ("warm", "tau_1"), "upper")
    ax = au.plots.plot_master(heated)
    assert (len(points_in(ax)), "limit on the time: warm" in words_in(ax.figure)) == (3, True)
    assert caption("master", collected(heated)).endswith(": warm.")
    with_limit(monkeypatch, lambda label, name: name == "tau_1", "upper")
    with pytest.raises(au.ParameterError, match="more than a limit"):
        au.plots.plot_master(heated)
    assert "master" not in series_catalogue.kinds_of(heated)


def test_an_arrhenius_plot_needs_no_law(heated):
    (ax,) = au.plots.plot_arrhenius(heated)
    x, tau = np.concatenate(points_in(ax)).T
    assert x == pytest.approx([1000 / (t + 273.15) for t in CELSIUS.values()])
    assert tau == pytest.approx([*map(time_at, CELSIUS.values())], rel=0.03)
    assert (ax.get_yscale(), len(ax.collections)) == ("log", 0)


def test_a_law_is_drawn_through_its_samples_unless_it_is_not_determined(lawful, monkeypatch):
    (ax,) = au.plots.plot_law(lawful)
    (x, middle), (_, low), (_, high) = (n.get_data() for n in ax.lines if len(n.get_xdata()) > 2)
    assert middle == pytest.approx(time_at(1000 / x - 273.15), rel=0.03)
    assert (np.all(low < middle), np.all(middle < high), len(ax.collections)) == (True, True, 1)
    with_limit(monkeypatch, lambda label, name: name == "tau_1_energy", "both")
    (ax,) = au.plots.plot_arrhenius(lawful)
    assert (len(ax.collections), "not determined" in words_in(ax.figure)) == (0, True)
    assert "do not determine" in caption("law", collected(lawful))


def test_many_profiles_share_one_row_of_residuals(heated):
    rows = au.plots.plot_profiles(heated)[1].get_yticklabels()
    assert [row.get_text() for row in rows] == sorted(CELSIUS, key=CELSIUS.get)
    residuals = au.plots.plot_profiles([*heated.members.values()] * 5)[1]
    assert np.std(np.concatenate(points_in(residuals))[:, 1]) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("kind", series_catalogue.TITLES)
def test_users_words_stay_text_and_an_unusable_series_is_marked(kind, lawful, doses):
    run, options = (doses, {"against": f"{ODD}x"}) if kind == "relaxivity" else (lawful, {})
    spoilt = replace(run, warnings=(Notice("misfit", "It does not fit."),))
    figure = series_catalogue.draw(kind, spoilt, **options)
    assert figure.axes[0].get_title("right") == "UNUSABLE"
    assert saving.render(figure, "png", 50)


@pytest.mark.parametrize("solvent", [None, 0.4])
def test_the_relaxivity_and_the_solvent_are_found(doses, solvent):
    found = au.studies.relaxivity(doses, solvent=solvent, frequency_mhz=[0.01, 20])
    truth = dispersion(found.frequency_mhz, 0.01)
    assert found.r1.median == pytest.approx(truth, rel=0.02)
    assert np.all((found.r1.lower < truth) & (truth < found.r1.upper))
    assert found.solvent.median == pytest.approx(0.4, abs=0.01)
    assert ("blank" in found.column.values) == (found.solvent_from == "fitted") == (not solvent)
    assert "r1 (s^-1 mM^-1)" in str(found)


def relabelled(series, concentrations):
    pairs = zip(series.members.values(), concentrations, strict=False)
    return [replace(run, metadata={"c": str(c)}) for run, c in pairs]


def test_wrong_concentrations_widen_the_band(doses):
    right, wrong = (
        au.studies.relaxivity(runs, frequency_mhz=1).r1
        for runs in (doses, relabelled(doses, [0, 0.55, 0.9, 2.2, 3.7]))
    )
    assert wrong.upper - wrong.lower > 5 * (right.upper - right.lower)


def test_a_shared_r0_is_the_solvents_rate(heated):
    found = au.studies.relaxivity(relabelled(heated, [1, 2, 3, 4]), frequency_mhz=1)
    assert found.solvent_from == "r0"
    assert found.solvent.median == pytest.approx(heated.median("r0"), rel=0.01)


def test_what_has_no_relaxivity_is_refused(doses, heated):
    first, *others = doses.members.values()
    per = replace(first, fit=replace(first.fit, profile=first.fit.profile.with_(per="mM")))
    for runs, options, said in [
        ([per, *others], {}, "a relaxivity already"),
        (others[:2], {}, "three samples"),
        ([first, others[0]], {"solvent": 0.4}, "not blanks"),
        (doses, {"solvent": -1}, "at least 0"),
        (doses, {"frequency_mhz": 300}, "in common"),
        (heated, {}, "no column seems"),
        (heated, {"against": "T"}, "negative"),
        (heated, {"against": "day"}, "must hold numbers"),
    ]:
        with pytest.raises(au.SettingsError, match=said):
            au.studies.relaxivity(runs, **options)


def test_the_command_draws_each_kind_and_writes_the_relaxivity(lawful, doses, cli):
    lawful.save("t.h5")
    doses.save("c.h5")
    assert cli("plot", "t.h5", "--kind", "master", "--kind", "law", "-p", "tau_1").returncode == 0
    assert sorted(path.name for path in Path().glob("*.pdf")) == ["t-law.pdf", "t-master.pdf"]
    done = cli("plot", "c.h5", "--kind", "relaxivity", "--solvent", 0.4, "-o", "r1.csv")
    first = next(csv.DictReader(Path("r1.csv").read_text("utf-8-sig").splitlines()))
    assert (done.returncode, first["solvent"], first["r1_unit"]) == (0, "0.4", "s^-1 mM^-1")
    assert float(first["r1"]) == pytest.approx(5, rel=0.02)
    for arguments, said in [
        ("c.h5 --kind master", "needs a correlation time"),
        ("c.h5 --kind law", "has a law with a column"),
        ("c.h5 --kind arrhenius", "name it with --against"),
        ("c.h5 --solvent 1", "is for --kind relaxivity"),
        ("t.h5 --kind master -p c_1", "not a time"),
        ("t.h5 --kind law --by day", "does not take --by"),
        ("t.h5 --kind law --kind corner", "another command"),
    ]:
        done = cli("plot", *arguments.split(), "-o", "refused")
        assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_a_report_has_the_laws_in_a_table_of_their_own_and_no_word_on_peaks(lawful):
    outline = outline_of_study(collected(lawful), None, None)
    (shared, laws, own), figures, (inputs,) = (section.items for section in outline.sections)
    assert [figure.kind for figure in figures] == ["profiles", "master", "law", "corner"]
    assert ("tau_1_energy" in laws.names, "tau_1_energy" in shared.names) == (True, False)
    assert (own.header[1].html, own.names) == ("T (°C)", ["tau_1"])
    texts = [*own.notes, *inputs.header]
    said = [outline.lead, *(figure.caption for figure in figures), *(text.html for text in texts)]
    assert "peak" not in " ".join(said).lower()


def test_the_word_report_has_the_relaxivity_with_its_method(doses, cli):
    doses.save("c.h5")
    assert cli("report", "c.h5", "--solvent", 0.4, "-o", "c.docx").returncode == 0
    word = Word("c.docx")
    assert [row[0] for row in word.table("ν (MHz)")] == ["0.01", "0.1", "1", "10", "40"]
    assert "taken to be exactly 0.4" in word.text
    assert any("The relaxivity" in text for text in word.captions if text.startswith("Figure"))


def test_each_group_has_its_own_law_and_relaxivity():
    slopes, rates, notes = {"a": 1, "b": 2}, {}, {}
    for group, slope in slopes.items():
        for c in (0, 1, 2, 4):
            rates[f"{group}{c}"] = 0.4 + slope * c * dispersion(NU, 0.01)
            notes[f"{group}{c}"] = {"group": group, "conc": c}
    series = sampled(rates, notes, share=["tau_1", "r0"], laws={"c_1": "k*conc"})
    results, (table, _), *_ = (
        section.items for section in outline_of_study(collected(series), None, None).sections
    )
    constants = [float(own.rows[0][2].markdown) for own in results if "k" in own.names]
    assert constants == pytest.approx([100, 200], rel=0.03)
    at_lowest = [row[2].markdown.split()[0] for row in table.rows if row[1].markdown == "0.01"]
    assert [*map(float, at_lowest)] == pytest.approx([5, 10], rel=0.03)
    assert len(au.plots.plot_law(series)[0].collections) == 2
    with pytest.raises(au.SettingsError, match=r"groups\['a'\]"):
        au.studies.relaxivity(series)
