"""Groups, trends and correlations across samples."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import showcase
from scipy import stats

import aurora_nb as au
from aurora_nb.base.columns import as_numbers, in_order
from aurora_nb.studies.grouping import study_of
from aurora_nb.studies.samples import DRAWS, Sample, Value

RANDOM = np.random.default_rng(1)


def sample(draws, family=None, limit=None, **notes):
    """Return a sample with these draws, by quantity."""
    values = {}
    for name, own in draws.items():
        lower, median, upper = np.quantile(own, [0.025, 0.5, 0.975])
        row = {"median": median, "lower": 0.0 if limit else lower, "upper": upper}
        values[name] = Value(own, row | {"limit": limit, "fixed": False})
    family = family or str(RANDOM.random())
    notes = {key: str(value) for key, value in notes.items()}
    return Sample(family, notes, family, (), True, values, (), (np.zeros(2),))


def measured(values, error=1e-4, **columns):
    return [
        sample(
            {"c_hn": RANDOM.normal(value, error, DRAWS)}, **{k: v[n] for k, v in columns.items()}
        )
        for n, value in enumerate(values)
    ]


def studied(samples, **options):
    return study_of(samples, ["c_hn"], [], 0.95, **options)


def ends(estimate):
    return [estimate.lower, estimate.upper]


def codes(study):
    return [notice.code for notice in study.warnings]


def test_with_small_errors_it_is_students_t_test():
    a, b = [10.0, 11.5, 9.2, 10.4], [12.9, 11.1, 13.3]
    found = studied(measured(a + b, g="aaaabbb"), by="g").quantities["c_hn"]
    assert ends(found.contrasts["b"].difference) == pytest.approx(
        stats.ttest_ind(b, a).confidence_interval(), abs=0.12
    )
    assert found.contrasts["b"].ratio.median == pytest.approx(np.mean(b) / np.mean(a), rel=0.01)
    turned = studied(measured(a + b, g="aaaabbb"), by="g", reference="b")
    assert turned.quantities["c_hn"].contrasts["a"].difference.median < 0


def test_large_errors_are_kept_when_samples_happen_to_agree():
    mean = studied(measured([10.0] * 9, 3.0)).quantities["c_hn"].estimates["all"]["mean"]
    assert 2 * 1.96 < mean.upper - mean.lower < 1.3 * 2 * 1.96


def test_an_error_that_a_series_shares_stays_in_means_and_drops_out_of_differences():
    common = RANDOM.normal(0, 2, DRAWS)
    draws = [value + common + RANDOM.normal(0, 0.1, DRAWS) for value in [20, 20.1, 19.9] * 2]
    members = [sample({"c_hn": own}, "one", g=g) for own, g in zip(draws, "aaabbb", strict=True)]
    found = studied(members, by="g").quantities["c_hn"]
    assert np.ptp(ends(found.estimates["a"]["mean"])) == pytest.approx(2 * 1.96 * 2, rel=0.1)
    assert np.ptp(ends(found.contrasts["b"].difference)) < 1


def test_a_linear_and_an_arrhenius_trend():
    x = np.array([-20.0, 0, 10, 25, 37, 50])
    y = 5 + 0.05 * x + np.array([0.2, -0.3, 0.1, 0.3, -0.2, -0.1])
    entries = [f"{value:g} °C".replace("-", "−") for value in x]
    slope = (
        studied(measured(y, t=entries), against="t").quantities["c_hn"].estimates["all"]["slope"]
    )
    line = stats.linregress(x, y)
    half = stats.t.ppf(0.975, 4) * line.stderr
    assert ends(slope) == pytest.approx([line.slope - half, line.slope + half], abs=0.07 * half)
    warm = 1e-3 * np.exp(20e3 / 8.314462618 / (x + 273.15))
    for column in (entries, [f"{value + 273.15} K" for value in x]):
        study = studied(measured(warm, t=column), against="t", trend="arrhenius")
        energy = study.quantities["c_hn"].estimates["all"]["activation_energy"]
        assert energy.median == pytest.approx(20, abs=0.01)
    with pytest.raises(au.SettingsError, match="°C or K"):
        studied(measured(warm, t=x + 30), against="t", trend="arrhenius")


@pytest.mark.parametrize("rho", [0.0, 0.9])
def test_the_ridge_within_each_fit_fakes_no_correlation(rho):
    random, error = np.random.default_rng(2), 0.04 * np.array([[1, -0.9], [-0.9, 1]])
    true = random.multivariate_normal([0, 0], 0.03 * np.array([[1, rho], [rho, 1]]), 120)
    centres = true + random.multivariate_normal([0, 0], error, 120)
    clouds = [np.exp(random.multivariate_normal(centre, error, DRAWS)) for centre in centres]
    samples = [sample({"c_hn": cloud[:, 0], "tau_q": cloud[:, 1]}) for cloud in clouds]
    found = study_of(samples, ["c_hn"], ["c_hn", "tau_q"], 0.95).correlation
    assert np.corrcoef(centres.T)[0, 1] < found.lower < rho < found.upper


def test_too_few_samples_give_no_interval():
    study = studied(measured([1.0, 2.0], g="ab"), by="g")
    assert (study.quantities["c_hn"].contrasts, codes(study)) == ({}, ["too-few-samples"])
    assert "Nothing can be concluded" in repr(study)
    assert codes(studied(measured([1, 1.1, 2, 2.1], g="aabb"), by="g")) == ["few-samples"]


def test_limits_stay_limits(posterior):
    free, offset = showcase.peak_free(), showcase.no_offset()
    runs = [replace(run, metadata={"g": g}) for run, g in [(free, "a"), (posterior, "b")] * 3]
    study = au.studies.groups(runs, ["c_hn_tau_q", "c_hn"], by="g")
    found = study.quantities["c_hn_tau_q"]
    assert found.estimates["a"]["mean"].limit == "upper"
    assert (found.contrasts["b"].ratio, found.contrasts["b"].note) == (None, "at a bound")
    assert found.contrasts["b"].difference.median == pytest.approx(18.1, abs=0.5)
    assert {"samples-left-out", "only-limits"} <= {*codes(study)}
    both = au.studies.groups([replace(offset, metadata={"g": g}) for g in "aaabbb"], "r0", by="g")
    assert both.quantities["r0"].contrasts == {}


def test_what_cannot_be_studied_is_said(posterior):
    runs = [replace(run, metadata={"g": "a"}) for run in (posterior, showcase.unconverged())]
    assert "unusable" in au.studies.groups(runs, by="g").warnings[0].message
    with pytest.raises(au.SettingsError, match="no metadata column 'G'"):
        au.studies.groups(runs, by="G")
    with pytest.raises(au.SettingsError, match="a trend needs numbers"):
        au.studies.groups(runs, against="g")
    shared = [replace(s, family="one", shared=("c_hn",)) for s in measured([1, 1, 1])]
    with pytest.raises(au.ParameterError, match="the series shares it"):
        studied(shared)


@pytest.mark.parametrize(
    "ordered",
    [
        ["−20 °C", "-5 °C", "4 °C", "25 °C", "frozen"],
        ["January", "February", "April"],
        ["Nov 2023", "3 Jan 2024", "20 Jan 2024"],
        ["2024-01-15", "2024-02-01", "2024-10-01"],
        ["15.01.2024", "01.02.2024", "03.01.2025"],
        ["01/15/2024", "02/01/2024"],
        ["day-2", "day-10", "pH 6.25", "pH 6.5"],
    ],
)
def test_entries_sort_as_people_expect(ordered):
    assert in_order(ordered[::-1]) == ordered


def test_numbers_need_one_unit():
    assert as_numbers(["−20 °C", "4,5 °C"]) == ([-20, 4.5], "°C")
    assert as_numbers(["1 h", "2 d"]) is as_numbers(["1,500", "2"]) is None


def test_the_command_and_the_figures(cli, posterior, tmp_path):
    for k, (group, day) in enumerate([("_a", 0), ("_a", 0), ("_a", 7), ("$b", 0), ("$b", 7)]):
        run = posterior if group == "_a" else showcase.stronger()
        run.save(tmp_path / f"{k}.h5", metadata={"g": group, "day": day})
    outputs = [word for ending in ("png", "csv", "tex") for word in ("-o", f"g.{ending}")]
    done = cli("groups", ".", "--by", "g", "--reference", "_a", "--json", *outputs)
    ratio = json.loads(done.stdout)["quantities"]["c_hn"]["contrasts"]["$b"]["ratio"]
    assert ratio["lower"] < 1.5 < ratio["upper"] < 1.8
    assert r"\$b / \_a" in (tmp_path / "g.tex").read_text("utf-8")
    ax = au.plots.plot_series(tmp_path, "day", by="g")
    marks = [line for line in ax.lines if line.get_linestyle() == "None"]
    assert len({line.get_xdata()[0] for line in marks}) == 5
    assert len({line.get_color() for line in marks}) == 2
    assert {"_a", "$b"} < {text.get_text() for text in ax.figure.legends[0].get_texts()}
    assert (
        len(au.plots.plot_groups(au.studies.groups(tmp_path, against="day", by="g")).collections)
        == 2
    )


def test_a_batch_labels_runs_by_the_manifests_name(cli, tmp_path):
    cli("examples")
    (tmp_path / "m.csv").write_text("file,name\ncheese.csv,Brie\n")
    with ThreadPoolExecutor(1) as thread:
        au.analyze_batch([], "out", manifest="m.csv", executor=thread, max_steps=20)
    assert au.load_summary("out/Brie.h5")["name"] == "Brie"


def test_capitals_and_spaces_make_no_new_group():
    names = ["Control", "control ", "CONTROL", "High fat", "high  fat"]
    study = studied(measured([1, 1.1, 0.9, 2, 2.1], g=names), by="g", reference="high fat")
    assert study.quantities["c_hn"].counts == {"High fat": 2, "Control": 3}
    assert "groups-merged" in codes(study)


def test_a_mean_that_is_a_limit_is_drawn_as_one_and_explained():
    study = studied(measured([0.3, 0.9, 5.0, 5.6], g="aabb"), by="g")
    mean = study.quantities["c_hn"].estimates["a"]["mean"]
    assert (mean.limit, "mean-is-limit" in codes(study)) == ("upper", True)
    ax = au.plots.plot_groups(study, "c_hn")
    (band,) = ax.collections
    assert band.get_paths()[0].vertices[:, 1].min() > mean.upper
    (dashed,) = (line for line in ax.lines if line.get_linestyle() == "--")
    assert list(dashed.get_ydata()) == [mean.upper] * 2
    keys = [text.get_text() for text in ax.figure.legends[0].get_texts()]
    assert "Mean: 95 % upper limit\n(not told from zero)" in keys


def test_a_figure_shows_every_spelling_that_it_merged(posterior):
    entries = ["Control", "control", "treated"]
    runs = {str(k): replace(posterior, metadata={"g": entry}) for k, entry in enumerate(entries)}
    ticks = au.plots.plot_series(runs, "g", "c_hn").get_xticklabels()
    assert [" ".join(tick.get_text().split()) for tick in ticks] == ["Control / control", "treated"]
