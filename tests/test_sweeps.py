"""A scale for each sweep: in the fit, the posterior, the files and the archive."""

import csv
import json

import numpy as np
import pytest
from archive_checks import assert_same
from scipy.optimize import least_squares

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.runs.calibration import simulated_copy
from aurora_nb.uncertainty.density import LogPosterior
from benchmarks import reference
from benchmarks.cases import BARE, PLAIN, make_tissue

WIDE, NARROW = np.geomspace(0.01, 30, 32), np.linspace(1.6, 3.5, 24)
STEP = 1.2


def codes(result):
    return {notice.code for notice in result.warnings}


def parts(step=STEP, parameters=None):
    wide = au.simulate(parameters, frequency_mhz=WIDE, noise=0.01, seed=1)
    narrow = au.simulate(parameters, frequency_mhz=NARROW, noise=0.01, seed=2)
    return wide, au.Profile(NARROW, step * narrow.r1, step * narrow.error)


def pair(*arguments):
    both = parts(*arguments)
    columns = (
        np.concatenate([getattr(p, n) for p in both]) for n in ("frequency_mhz", "r1", "error")
    )
    return au.Profile(*columns, sweep=["wide"] * WIDE.size + ["peaks"] * NARROW.size)


@pytest.fixture(scope="module")
def run():
    return au.sample(au.fit(pair()), seed=1)


def test_the_step_is_measured_and_rates_are_at_the_mean_level(run):
    first, second = run.draws("scale_1"), run.draws("scale_2")
    np.testing.assert_allclose(WIDE.size * np.log(first), -NARROW.size * np.log(second), atol=1e-12)
    step = au.studies.derive(run, "scale_2 / scale_1")
    assert step.lower < STEP < step.upper < 1.04 * step.lower
    lower, upper = run.interval("c_hn", 0.99)
    assert lower < 18.84 * STEP ** (24 / 56) < upper
    assert (run.verdict, au.PARAMETERS["scale_2"].unit) == ("sound", "1")
    assert np.std(run.fit.residuals / run.fit.noise) == pytest.approx(0.85, abs=0.15)
    band = run.bands().total
    assert np.mean(np.abs(run.fit.profile.r1 / run.fit.scales / band.median - 1)) < 0.01


@pytest.mark.parametrize(("key", "name"), [("wide", "scale_1"), (2, "scale_2")])
def test_a_reference_sweep_only_changes_the_level(run, key, name):
    other = au.sample(au.fit(pair(), reference_sweep=key), seed=1)
    assert other.interval(name) == (1, 1)
    for quantity in ("c_hn", "r0", "tau_q"):
        expected = run.draws(quantity) * (1 if quantity == "tau_q" else run.draws(name))
        assert other.median(quantity) == pytest.approx(
            np.median(expected), abs=0.15 * expected.std()
        )
    steps = [(r.draws("scale_2") / r.draws("scale_1")) for r in (run, other)]
    assert steps[1].mean() == pytest.approx(steps[0].mean(), abs=0.1 * steps[0].std())
    assert other.fit.parameters["c_hn"] == pytest.approx(
        run.fit.parameters["c_hn"] * run.fit.parameters[name], rel=1e-4
    )


def test_the_optimum_and_density_against_scipy():
    profile = pair()
    fit = au.fit(profile, trust_errors=True, **PLAIN)
    second, weights = profile.sweep == "peaks", fit.weights * fit.scales
    matrix = reference.kernel(profile.frequency_mhz, fit.tau) * weights[:, None]

    def residuals(x, matrix=matrix):
        logs = np.where(second, x[6], -x[6] * NARROW.size / WIDE.size)
        rates = profile.r1 / np.exp(logs) - reference.quadrupolar(profile.frequency_mhz, x) - x[7]
        f, _ = reference.penalised_nnls(matrix, weights * rates, 0)
        return np.append(weights * rates - matrix @ f, np.ptp(logs) / (0.15 * np.sqrt(2)))

    start = fit.history.path[0]
    best = least_squares(residuals, start * 1.001, bounds=(fit.model.lower, fit.model.upper))
    np.testing.assert_allclose(fit.coordinates[:7], best.x[:7], rtol=2e-3)
    samples = start * np.random.default_rng(0).uniform(0.99, 1.01, (10, 8))
    wider = reference.baselines(profile.frequency_mhz, fit.tau) * weights[:, None]
    expected = [reference.log_prior(fit, x) - np.sum(residuals(x, wider) ** 2) / 2 for x in samples]
    np.testing.assert_allclose(LogPosterior(fit, {})(samples), expected, atol=1e-4)


@pytest.mark.long
def test_a_step_is_not_taken_for_peaks():
    def invented(**options):
        cases = (make_tissue(seed, peaks=False).profile for seed in range(300))
        return sum(au.fit(profile, **options).has_peaks for profile in cases)

    assert invented() <= 4 < 10 <= invented(**BARE, weights="errors")


def test_sweeps_that_do_not_overlap_are_held_by_the_prior():
    nu = np.concatenate([np.geomspace(0.001, 0.003, 6), np.geomspace(1, 30, 30)])
    made = au.simulate(
        {"c_hn": 0}, motions=[(0.5, 20), (0.02, 5)], frequency_mhz=nu, noise=0.01, seed=1
    )
    run = au.sample(au.fit(made.with_(sweep=(nu > 0.5) + 1)), seed=1)
    step = np.log(run.draws("scale_2") / run.draws("scale_1"))
    assert run.converged
    assert 0.05 < step.std() < 0.15 * np.sqrt(2)
    assert np.quantile(step, 0.01) < 0 < np.quantile(step, 0.99)


@pytest.mark.parametrize("options", [{}, {"reference_sweep": "peaks"}, {"robust": True}])
def test_scales_are_archived_and_resume(tmp_path, options):
    fit = au.fit(pair(), lines="amide", **options)
    whole, short = (au.sample(fit, seed=1, max_steps=steps) for steps in (80, 30))
    short.save(tmp_path / "run.h5")
    assert_same(short, au.load(tmp_path / "run.h5"))
    np.testing.assert_array_equal(au.resume(tmp_path / "run.h5", max_steps=80).chain, whole.chain)


def test_copies_for_calibration_keep_the_step(run):
    copy = au.fit(simulated_copy(run.fit, np.random.default_rng(0)))
    assert copy.parameters["scale_2"] / copy.parameters["scale_1"] == pytest.approx(STEP, abs=0.02)


def test_a_wholly_excluded_sweep_has_no_scale():
    profile = pair()
    labels = np.where(profile.frequency_mhz > 20, "top", profile.sweep)
    profile = profile.with_(sweep=labels, sweep_names=["top", "wide", "peaks"])
    fit = au.fit(profile, exclude=[(20, 40)])
    assert [name for name in fit.parameters if "scale" in name] == ["scale_2", "scale_3"]
    with pytest.raises(au.SettingsError, match="wholly excluded"):
        au.fit(profile, exclude=[(20, 40)], reference_sweep="top")


def test_doubtful_sweeps_are_reported():
    assert "large-step" in codes(au.fit(pair(2.0)))
    many = pair(1.0).with_(sweep=np.arange(56) // 2)
    assert "sweeps-unscaled" in codes(au.fit(many))
    with pytest.raises(au.SettingsError, match="too many"):
        au.fit(many, sweep_scales="yes")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reference_sweep": "narrow"}, "there are 'wide', 'peaks'"),
        ({"reference_sweep": 1, "sweep_scales": "no"}, "needs sweep scales"),
        ({"paper": True, "sweep_scales": "yes"}, "published"),
        ({"lines": "nitrile"}, "any, amide"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(au.SettingsError, match=words):
        au.fit(pair(), **options)


@pytest.mark.parametrize("labels", [[1, 2], [1, None, 2], [1, np.nan, 2], "abc", ["a", "", "b"]])
def test_bad_labels(labels):
    with pytest.raises(au.ProfileError, match="sweep"):
        au.Profile([1, 2, 3], [3, 2, 1], sweep=labels)


def test_labels_follow_their_points():
    profile = au.Profile([3, 1, 2], [1, 3, 2], sweep=[2.0, 10, 1])
    assert (profile.sweep.tolist(), profile.sweep_names) == ([10, 1, 2], (1, 2, 10))


def test_a_table_may_label_only_the_first_row_of_a_sweep(tmp_path):
    (tmp_path / "a.csv").write_text("Sweep;MHz;R1\nwide;1;5\n;3;4\npeaks;2;4.5\n;2.5;4.4\n")
    profile = au.read_profile(tmp_path / "a.csv")
    assert (profile.sweep.tolist(), profile.warnings) == (["wide", "peaks", "peaks", "wide"], ())


def test_files_a_column_and_a_manifest_give_one_result(cli, tmp_path):
    for name, part in zip("ab", parts(), strict=True):
        (tmp_path / f"{name}.csv").write_text(profile_csv(part))
    (tmp_path / "both.csv").write_text(cli("read", "a.csv", "b.csv").stdout)
    (tmp_path / "list.csv").write_text("file,name\na.csv + b.csv,liver\na.csv + lost.csv,other\n")
    joined, column = (
        json.loads(cli("fit", *files, "--json").stdout)
        for files in (["a.csv", "b.csv"], ["both.csv"])
    )
    assert joined["parameters"] == column["parameters"]
    assert joined["fit"]["sweeps"] == {"scale_1": "a.csv", "scale_2": "b.csv"}
    assert joined["warning_codes"] == []
    unscaled = cli("fit", "a.csv", "b.csv", "--sweep-scales", "no")
    assert "sweeps-disagree" in unscaled.stdout
    assert cli("batch", "--manifest", "list.csv", "-o", "out", "--workers", 1).returncode == 1
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig") as file:
        liver, other = csv.DictReader(file)
    assert float(liver["scale_2"]) == joined["parameters"]["scale_2"]["estimate"]
    assert (liver["verdict"], "lost.csv" in other["error"]) == ("sound", True)


def test_tables_figures_and_methods_name_the_scales(run):
    assert "level of sweep" not in au.report.methods_paragraph(run)
    assert "Each of the 2 sweeps" in au.report.methods_paragraph(run)
    assert "$g_{2}$: peaks" in au.report.format_table(run, "latex")
    labels = au.plots.plot_profile(run).get_legend_handles_labels()[1]
    assert f"Sweep 2 ÷ {run.fit.parameters['scale_2']:.2f}" in labels
    assert "scale_1" in run.to_arviz().posterior
