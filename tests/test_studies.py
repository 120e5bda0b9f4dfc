import json
import math
from dataclasses import replace

import numpy as np
import pytest
import showcase
from scipy import stats

import aurora_nb as au
from aurora_nb import studies
from aurora_nb.model.terms.distribution import Distribution
from benchmarks.cases import peak_curve


def test_correlations_agree_with_scipy(posterior):
    pair = posterior.draws("c_hn").ravel(), posterior.draws("tau_q").ravel()
    for method, reference in (("pearson", stats.pearsonr), ("spearman", stats.spearmanr)):
        found = studies.correlations(posterior, method=method)
        assert found["c_hn", "tau_q"] == pytest.approx(reference(*pair).statistic)
    assert found.names == ("r0", "c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus")


def test_correlations_leave_out_what_is_fixed():
    run = showcase.constrained()
    assert "tau_q" not in studies.correlations(run).names
    assert studies.correlations(showcase.peak_free()).matrix.tolist() == [[1.0]]
    with pytest.raises(au.ParameterError, match="tau_q is fixed"):
        studies.product_gain(run)


def test_the_product_gains_what_error_propagation_predicts(posterior):
    found = studies.product_gain(posterior)
    logs = np.log([posterior.draws("c_hn").ravel(), posterior.draws("tau_q").ravel()])
    covariance = np.cov(logs)
    for index, name in enumerate(("c_hn", "tau_q")):
        expected = math.sqrt(covariance[index, index] / covariance.sum())
        assert found.gain[name] == pytest.approx(expected, rel=0.05)
    assert f"{found.gain['c_hn']:.1f} times better than c_hn" in str(found)


def test_a_product_that_is_worse_is_called_worse():
    errors = {"c_hn": 0.1, "tau_q": 0.2, "c_hn_tau_q": 0.2}
    text = str(studies.ProductGain(errors, {"c_hn": 0.5, "tau_q": 1.0}, 0.95, True))
    assert "2.0 times worse than c_hn (10 %) and as well as tau_q (20 %)" in text


def test_peak_heights_are_the_model_at_its_peaks(posterior):
    heights, points = studies.peak_heights(posterior), posterior.coordinates.reshape(7, -1).T
    for name, position in (("height_minus", 4), ("height_plus", 5)):
        expected = [peak_curve(point[position], point)[0] for point in points[::97]]
        assert heights[name].draws.ravel()[::97] == pytest.approx(expected)
    at = posterior.fit.components(posterior.fit.parameters["nu_plus"])
    assert heights["height_plus"].optimum == pytest.approx((at.total - at.offset - at.dipolar)[0])
    with pytest.raises(au.ParameterError, match="peaks are absent"):
        studies.peak_heights(showcase.peak_free())


@pytest.mark.parametrize(
    "function",
    [
        "c_hn * tau_q",
        " sqrt(c_hn^2) / tau_q^-1",
        lambda p: p["c_hn"] * p["tau_q"],
        lambda p: math.exp(math.log(p["c_hn"])) * p["tau_q"] if p["r0"] >= 0 else 0,
        lambda p: np.prod([p["c_hn"], p["tau_q"]]),
    ],
)
def test_a_function_is_evaluated_draw_by_draw(posterior, function):
    found = studies.derive(posterior, function, probability=0.68)
    assert np.allclose(found.draws, posterior.draws("c_hn_tau_q"))
    assert (found.lower, found.upper) == pytest.approx(posterior.interval("c_hn_tau_q", 0.68))
    assert found.optimum == pytest.approx(posterior.fit.parameters["c_hn_tau_q"])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("log(c_hn - 18.84)", "not a finite number at"),
        ("1 / 0", "not a finite number at"),
        ("chn * 2", "no parameter 'chn'"),
        (lambda p: p["chn"], "no parameter 'chn'"),
        (lambda p: [p["r0"], 1], "must return one number"),
        (lambda p: None, "must return one number"),
        ("c_hn *", "cannot read the formula"),
        ("c_hn.real", "cannot read the formula"),
        ("open('x')", "cannot read the formula"),
    ],
)
def test_a_bad_function_is_refused(posterior, function, cause):
    with pytest.raises(au.InputError, match=cause):
        studies.derive(posterior, function)


def test_every_study_of_an_unconverged_run_says_so(posterior):
    run = showcase.unconverged()
    results = studies.correlations(run), studies.product_gain(run), studies.derive(run, "r0")
    for result in (*results, studies.compare([posterior, run])):
        assert not result.converged
        assert "NOT CONVERGED" in str(result)


def test_a_comparison_finds_the_simulated_ratio(posterior):
    other = showcase.stronger()
    rows = studies.compare({"a": posterior, "b": other}, probability=0.99).contrasts["b"]
    assert rows["c_hn"].ratio.lower < 1.5 < rows["c_hn"].ratio.upper
    assert rows["c_hn"].difference.lower < 9.42 < rows["c_hn"].difference.upper
    assert rows["c_hn"].probability_greater == 1
    first, second = posterior.draws("nu_plus"), other.draws("nu_plus")
    spread = math.hypot(first.std(), second.std())
    assert rows["nu_plus"].difference.draws.std() == pytest.approx(spread, rel=0.02)
    expected = (
        stats.mannwhitneyu(second.ravel(), first.ravel()).statistic / first.size / second.size
    )
    assert rows["nu_plus"].probability_greater == pytest.approx(expected, abs=0.01)


def test_identical_chains_do_not_cancel(posterior):
    comparison = studies.compare([posterior, posterior], ["c_hn"])
    assert list(comparison.estimates) == ["simulated (1)", "simulated (2)"]
    row = comparison.contrasts["simulated (2)"]["c_hn"]
    spread = math.sqrt(2) * posterior.draws("c_hn").std()
    assert row.difference.draws.std() == pytest.approx(spread, rel=0.02)
    assert "same-data" in comparison.summary()["warning_codes"]


def test_what_cannot_be_compared_is_said(posterior):
    fixed = showcase.constrained()
    row = studies.compare({"a": fixed, "b": fixed}).contrasts["b"]["tau_q"]
    assert (row.probability_greater, row.note) == (None, "fixed")
    mixed = studies.compare({"a": posterior, "b": showcase.peak_free()})
    assert list(mixed.contrasts["b"]) == ["r0", *posterior.motion_names]
    assert "no-peaks" in mixed.summary()["warning_codes"]
    with pytest.raises(au.ParameterError, match="needs peaks in both"):
        studies.compare([posterior, showcase.peak_free()], ["c_hn"])
    with pytest.raises(au.SettingsError, match="two runs"):
        studies.compare([posterior])
    slower = Distribution(grid=tuple(2 * fixed.fit.tau))
    model = fixed.fit.model.replacing(Distribution, slower)
    shifted = replace(fixed, fit=replace(fixed.fit, model=model))
    assert "grids-differ" in studies.compare([posterior, shifted]).summary()["warning_codes"]


def test_there_is_no_ratio_to_an_upper_limit(posterior):
    row = studies.compare({"a": showcase.no_offset(), "b": posterior}).contrasts["b"]["r0"]
    assert row.ratio is None
    assert row.note == "at a bound"


def test_the_compare_command(cli, posterior, tmp_path):
    for folder, run in (("old", posterior), ("new", showcase.stronger())):
        (tmp_path / folder).mkdir()
        run.save(f"{folder}/run.h5")
    result = cli(
        "compare", "old", "new/*.h5", "-p", "c_hn,r0", "--json", "-o", "f.svg", "-o", "t.md"
    )
    assert result.returncode == 0
    found = json.loads(result.stdout)
    assert found["reference"] == "old/run"
    assert found["contrasts"]["new/run"]["c_hn"]["ratio"]["median"] == pytest.approx(1.5, abs=0.2)
    assert "<svg" in (tmp_path / "f.svg").read_text("utf-8")
    assert "> 0.999" in (tmp_path / "t.md").read_text("utf-8")
    showcase.unconverged().save("short.h5")
    result = cli("compare", "old", "short.h5")
    assert result.returncode == 3
    assert "short: UNUSABLE, NOT CONVERGED" in result.stdout


def test_the_correlate_command(cli, posterior):
    posterior.save("run.h5")
    found = json.loads(cli("correlate", "run.h5", "--derive", "x = 2*r0", "--json").stdout)
    assert found["derived"]["x"]["median"] == pytest.approx(2 * posterior.median("r0"))
    assert found["product"]["gain"] == studies.product_gain(posterior).gain
    assert "height_plus: " in cli("correlate", "run.h5").stdout
    showcase.peak_free().save("plain.h5")
    assert json.loads(cli("correlate", "plain.h5", "--json").stdout)["product"] is None
