"""A term from outside the package gets all that the built-in ones get."""

import json
import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import aurora_nb as au
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.solution import descend
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.model import registry
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.terms.dynamics import Dynamics, register
from aurora_nb.model.terms.power_law import PowerLaw
from aurora_nb.model.terms.term import Kernels
from aurora_nb.plots import catalogue
from aurora_nb.uncertainty.density import LogPosterior

SOURCE = Path(__file__).with_name("knee.py")
TRUTH = {"nu_c": 0.2, "steepness": 1.3, "plateau": 60.0, "r0": 3.69, "c_hn": 18.84}


@pytest.fixture(scope="module", autouse=True)
def Knee():
    """Register the term for these tests alone: ``models`` would rank it in all the others."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "added", {})
        yield runpy.run_path(SOURCE)["Knee"]


def simulated(seed, plateau=TRUTH["plateau"]):
    rest = au.simulate(motions=[])
    exact = rest.r1 + plateau / (1 + (rest.frequency_mhz / TRUTH["nu_c"]) ** TRUTH["steepness"])
    noise = 0.01 * np.random.default_rng(seed).standard_normal(exact.size)
    return au.Profile(rest.frequency_mhz, exact * (1 + noise), name=f"simulated {seed}")


def assert_covers(run, names):
    for name in names:
        low, high = run.interval(name, 0.999)
        assert low < TRUTH[name] < high < low + 0.5 * TRUTH[name], name


@pytest.fixture(scope="module")
def run(Knee):
    return au.sample(au.fit(simulated(1), dynamics="knee"), seed=1)


def test_it_takes_under_thirty_lines():
    assert len(SOURCE.read_text("utf-8").splitlines()) < 30


def test_it_is_fitted_sampled_archived_and_resumed(run, tmp_path):
    assert run.verdict == "sound"
    assert_covers(run, TRUTH)
    run.save(tmp_path / "run.h5")
    again = au.load(tmp_path / "run.h5")
    assert (again.fit.model, again.summary()) == (run.fit.model, run.summary())
    assert (
        au.resume(tmp_path / "run.h5", ess=2 * round(run.diagnostics.least_ess)).steps > run.steps
    )


def test_it_is_drawn_tabulated_exported_and_reported(run, tmp_path):
    curves = [line.get_ydata() for line in au.plots.plot_profile(run).lines]
    assert any(abs(y[0] - 60 / (1 + 0.05**1.3)) < 1 for y in curves if len(y) > 100)
    assert not catalogue.applies("distribution", run)
    au.export(run, tmp_path / "run.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "run.xlsx")["results"].iter_rows(values_only=True)
    assert ("nu_c", "MHz", pytest.approx(run.median("nu_c"))) in [row[:3] for row in rows]
    methods = au.report.methods_paragraph(run)
    assert "with plateau P, knee ν_c and steepness n." in methods
    assert "flat in ln ν_c, n and P." in methods
    au.report.write_report(run, tmp_path / "run.html")
    assert "and steepness" in (tmp_path / "run.html").read_text("utf-8")


def test_a_series_shares_its_shape(tmp_path):
    profiles = [simulated(seed, plateau) for seed, plateau in ((2, 60.0), (3, 25.0))]
    fit = au.fit_series(profiles, dynamics="knee", share=["tau_q", "nu_minus", "nu_plus", "nu_c"])
    au.sample(fit, seed=1).save(tmp_path / "series.h5")
    series = au.load(tmp_path / "series.h5")
    assert series.verdict == "sound"
    assert_covers(series, ["nu_c"])
    plateaus = [member.median("plateau") for member in series.members.values()]
    assert plateaus == pytest.approx([60, 25], rel=0.05)
    assert "nu_c" in str(series) and "plateau" in str(series)
    au.report.write_report(series, tmp_path / "series.html")
    page = (tmp_path / "series.html").read_text("utf-8")
    assert "and steepness" in page and "<img" in page


def test_the_command_line_and_the_ranking_know_it(run, cli, tmp_path):
    table = np.column_stack([run.fit.profile.frequency_mhz, run.fit.profile.r1])
    np.savetxt(tmp_path / "knee.csv", table, delimiter=",", header="MHz,R1", comments="")
    found = json.loads(
        cli("fit", "knee.csv", "--dynamics", "knee", "--fix", "nu_c=0.2", "--json").stdout
    )
    assert found["parameters"]["nu_c"] == {
        "estimate": pytest.approx(0.2),
        "unit": "MHz",
        "fixed": True,
    }
    assert "knee" in cli("fit", "--help").stdout
    assert au.rank_models(run.fit.profile).summary()["best_parametric"] == "knee"


def test_its_archive_names_the_missing_term(run, tmp_path, monkeypatch):
    run.save(tmp_path / "run.h5")
    monkeypatch.setattr(registry, "added", {})
    with pytest.raises(au.ArchiveError, match="has the term 'knee', which is not known here"):
        au.load(tmp_path / "run.h5")


def test_a_built_in_form_cannot_be_replaced(Knee):
    with pytest.raises(ValueError, match="the name 'diffusion' is taken"):
        register(type("Other", (Knee,), {"name": "diffusion"}))


def test_a_term_that_is_defined_again_replaces_itself(Knee, monkeypatch):
    monkeypatch.setattr(registry, "added", dict(registry.added))
    assert au.FitSettings(dynamics="knee").form.rows["nu_c"].symbol == "ν_c"
    register(type("Again", (Knee,), {"parameters": (replace(Knee.parameters[0], symbol="k"),)}))
    assert au.FitSettings(dynamics="knee").form.rows["nu_c"].symbol == "k"


@pytest.mark.parametrize("ranges", [{}, {"nu_c": (2, 1)}, {"nu_c": (1, np.inf)}])
def test_a_bad_range_is_named(Knee, ranges):
    term = type("Bad", (Knee,), {"usual_ranges": lambda *_: ranges})()
    with pytest.raises(au.SettingsError, match="knee has no finite, rising range for nu_c"):
        term.covering(np.ones(1), np.ones(1), {})


def test_workers_learn_of_it_and_have_nothing_to_compile(run, tmp_path, capfd):
    (tmp_path / "knee.csv").write_text(profile_csv(run.fit.profile), "utf-8")
    (row,) = au.analyze_batch([tmp_path / "knee.csv"], tmp_path / "out", dynamics="knee", seed=1)
    assert not row.error
    assert au.load(row.archive).median("nu_c") == pytest.approx(run.median("nu_c"), rel=0.01)
    assert "Compiling" not in capfd.readouterr().err


def compiled_curve(nu, constants, own, out):
    for i in range(nu.size):
        out[i] += own[2] / (1 + (nu[i] / np.exp(own[0])) ** own[1])


def own_slopes(self, nu, nu_c, n, plateau):
    power = (nu / nu_c) ** n
    fall = plateau * power / (1 + power) ** 2
    return fall * n / nu_c, -fall * np.log(nu / nu_c), 1 / (1 + power)


def variant(fit, **members):
    """Return the fit with its term written in another way."""
    (term,) = fit.model.dynamics.terms
    other = type("Variant", (type(term),), members)(term.ranges)
    return replace(fit, model=fit.model.replacing(Dynamics, other))


@pytest.mark.parametrize("members", [{"slopes": own_slopes}, {"kernels": Kernels(compiled_curve)}])
def test_it_may_be_compiled_or_have_its_own_slopes(run, members):
    fits, points, samples = (run.fit, variant(run.fit, **members)), points_of(run.fit), run.chain[0]
    slopes = [jacobian_of(build(points, f.model), points.nu.size, f.coordinates)[0] for f in fits]
    np.testing.assert_allclose(*slopes, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(*(LogPosterior(fit, {})(samples) for fit in fits), rtol=1e-10)


def test_its_errors_reach_the_caller_and_its_gaps_are_ruled_out(run):
    def raising(self, nu, *values):
        raise ZeroDivisionError("in the term")

    with pytest.raises(ZeroDivisionError, match="in the term"):
        au.sample(variant(run.fit, curve=raising))
    limit, curve = run.optimum("steepness") * 1.001, type(run.fit.model.dynamics.terms[0]).curve
    gaps = variant(run.fit, curve=lambda *given: np.where(given[3] > limit, np.nan, curve(*given)))
    samples = run.chain[:, -1].copy()
    beyond = samples[:, run.coordinate_names.index("steepness")] > limit
    assert 0 < beyond.sum() < beyond.size
    assert LogPosterior(gaps, {})(samples) == pytest.approx(
        np.where(beyond, -np.inf, run.log_prob[:, -1])
    )


def test_a_term_can_occur_twice():
    nu = np.geomspace(0.01, 30, 40)
    profile = au.Profile(nu, 1 + 0.5 * nu**-1.2 + 6 * nu**-0.3)
    fit = au.fit(profile, dynamics="power-law", peaks="no")
    model = fit.model.replacing(PowerLaw, *fit.model.each(PowerLaw) * 2).bounded(
        {"exponent_2": (1, 2)}
    )
    found = descend(points_of(fit), model, np.array([0.4, 5, 1.5, 0.1]))
    values = model.values([*found.psi, 1.0])
    values = {name: values[name] for name in Glossary.of(model).ordered(values)}
    assert list(values) == ["r0", "exponent", "amplitude", "exponent_2", "amplitude_2"]
    assert list(values.values()) == pytest.approx([1, 0.3, 6, 1.2, 0.5], rel=1e-4)
    assert au.PARAMETERS["amplitude_2"].symbol == "A(2)"


def test_a_model_leaves_its_addresses_behind_when_it_is_sent_to_a_worker(posterior):
    assert "tables" in vars(posterior.fit.model)
    assert "tables" not in vars(pickle.loads(pickle.dumps(posterior.fit)).model)
