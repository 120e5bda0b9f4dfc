"""VFT trends across samples, and Arrhenius plots that bend."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from test_groups import codes, ends, sample

import aurora_nb as au
from aurora_nb.app import explanations, remedies
from aurora_nb.base.advice import Use
from aurora_nb.report.study import study_table
from aurora_nb.studies.grouping import study_of
from aurora_nb.studies.samples import DRAWS

KELVIN = np.linspace(240, 330, 8)
WOBBLE = np.array([0.3, -1.1, 1.2, 0.4, -1.3, 0.2, 0.9, -0.6])


def law(kelvin, ln_prefactor=-8.0, b=1500.0, t0=150.0):
    return ln_prefactor + b / (kelvin - t0)


def cooled(logs, kelvin=KELVIN, error=0.01, name="tau_q", **notes):
    random = np.random.default_rng(0)
    return [
        sample({name: np.exp(random.normal(log, error, DRAWS))}, T=f"{at} K", **notes)
        for log, at in zip(logs, kelvin, strict=True)
    ]


def fitted(samples, trend="vft", **options):
    return study_of(samples, [*samples[0].values], [], 0.95, against="T", trend=trend, **options)


def constants(study, group="all"):
    (found,) = study.quantities.values()
    return found.estimates[group]


def bends(study):
    return [notice for notice in study.warnings if "Arrhenius plot" in notice.finding]


@pytest.mark.parametrize("scatter", [1e-4, 0.02])
def test_with_small_errors_it_is_nonlinear_least_squares(scatter):
    logs = law(KELVIN) + scatter * WOBBLE
    found = constants(fitted(cooled(logs, error=scatter / 100)))
    best, covariance = optimize.curve_fit(law, KELVIN, logs, [-8, 1500, 150])
    halves = stats.t.ppf(0.975, len(KELVIN) - 3) * np.sqrt(np.diag(covariance))
    for one, value, half in zip(found.values(), best, halves, strict=True):
        assert ends(one) == pytest.approx([value - half, value + half], abs=0.15 * half)


def test_a_diffusion_coefficient_has_a_positive_b():
    found = constants(fitted(cooled(-law(KELVIN), name="self_diffusion")))
    assert found["b"].lower < 1500 < found["b"].upper < 1700


@pytest.mark.parametrize(
    ("logs", "limits"),
    [
        (law(KELVIN, t0=0), ["upper", "lower", "upper"]),
        (law(KELVIN, t0=-300, b=3e4), ["upper", "lower", "upper"]),
        (law(KELVIN, t0=236, b=10), ["lower", "upper", "lower"]),
    ],
)
def test_a_t0_at_an_end_of_its_range_is_a_limit_and_so_is_what_follows_it(logs, limits):
    study = fitted(cooled(logs, error=0.05))
    assert constants(study)["t0"].limit == limits[-1]
    assert all(
        one.limit in (own, None) for one, own in zip(constants(study).values(), limits, strict=True)
    )
    assert "t0-not-measured" in codes(study)


def test_what_the_data_leave_open_is_not_determined():
    assert repr(fitted(cooled(np.zeros(8), error=0.1))).count("not determined") == 3
    for kelvin in (KELVIN[:3], KELVIN[[0, 0, 0, 7, 7, 7]]):
        study = fitted(cooled(law(kelvin), kelvin))
        assert (list(study.rows()), codes(study)) == ([], ["too-few-samples", "t0-not-measured"])


def test_groups_are_compared_in_b_and_t0_in_every_output():
    samples = cooled(law(KELVIN), g="a") + cooled(law(KELVIN, t0=170), g="b")
    study = fitted(samples + cooled(law(KELVIN, t0=0), g="c"), by="g")
    found = json.loads(json.dumps(study.summary()))["quantities"]["tau_q"]
    assert [*found["contrasts"]] == [*found["t0_contrasts"]] == ["b"]
    for key, truth in (("contrasts", 0), ("t0_contrasts", 20)):
        difference = found[key]["b"]["difference"]
        assert difference["lower"] < truth < difference["upper"]
    assert {row[2].html for row in study_table(study).rows} <= {*explanations.WORDS}
    assert "ln(prefactor) + B/(T − T₀)" in au.report.methods_paragraph(study)


def test_a_common_law_fakes_no_correlation():
    kelvin, random = np.linspace(240, 330, 20), np.random.default_rng(0)
    x, y = (law(kelvin, t0=200) + 0.02 * random.normal(size=20) for _ in "xy")
    pairs = zip(cooled(x, kelvin, 1e-3), cooled(y, kelvin, 1e-3, "c_hn"), strict=True)
    samples = [replace(one, values={**one.values, **other.values}) for one, other in pairs]
    study = study_of(samples, ["c_hn"], ["c_hn", "tau_q"], 0.95, against="T", trend="vft")
    assert study.correlation.upper < 0.8


def test_a_bend_is_named_with_its_group_and_vft_is_offered():
    straight = cooled(law(KELVIN, t0=0) + 0.03 * WOBBLE, g="a")
    assert codes(fitted(straight, "arrhenius")) == []
    (notice,) = fitted(straight + cooled(law(KELVIN), g="b"), "arrhenius", by="g").warnings
    assert (notice.code, "τ_Q in b is bent" in notice.finding) == ("arrhenius-bent", True)
    assert notice.text.remedies == [Use("trend", "vft")]
    (button,) = remedies.buttons(notice.text, {})
    assert button.action == {"do": "law", "value": "vft"}


def test_vft_is_not_offered_for_a_plot_that_flattens():
    (notice,) = fitted(cooled(law(KELVIN, t0=-300, b=3e4)), "arrhenius").warnings
    assert (notice.code, notice.text.remedies) == ("arrhenius-bent", [])


@pytest.mark.parametrize("count", [3, 4])
def test_few_samples_cannot_tell_a_bend_from_scatter(count):
    kelvin = KELVIN[::2][:count]
    assert [n.code for n in bends(fitted(cooled(law(kelvin), kelvin), "arrhenius"))] == [
        "few-samples"
    ]


@pytest.mark.parametrize("trend", ["arrhenius", "vft"])
def test_the_figure_is_an_arrhenius_plot(trend):
    ax = au.plots.plot_groups(fitted(cooled(law(KELVIN)), trend))
    *marks, curve = ax.lines
    assert (ax.get_yscale(), ax.get_xlabel()[:5]) == ("log", "1000/")
    assert [mark.get_xdata()[0] for mark in marks[::2]] == pytest.approx(1000 / KELVIN)
    misfit = np.log(curve.get_ydata()) - law(1000 / curve.get_xdata())
    assert (np.abs(misfit).max() < 0.01) == (trend == "vft")


def test_the_command_and_the_report(cli, posterior, tmp_path):
    for kelvin in range(240, 340, 20):
        posterior.save(tmp_path / f"{kelvin}.h5", metadata={"T": kelvin})
    design = ".", "--against", "T", "--trend", "vft", "-p", "tau_q"
    found = json.loads(cli("groups", *design, "--json", "-o", "g.png").stdout)
    assert (found["trend"], "t0" in found["quantities"]["tau_q"]["groups"]["all"]) == ("vft", True)
    cli("report", *design, "-o", "r.html")
    assert "Vogel temperature" in (tmp_path / "r.html").read_text("utf-8")
