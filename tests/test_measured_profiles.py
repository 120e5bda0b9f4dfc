"""Real profiles, against the figures of an independent implementation of the same posterior."""

import json

import pytest

import aurora_nb as au

# Median, and 95 % equal-tailed interval. See docs/benchmarks.md for the data's sources.
EXPECTED = {
    "p96": {
        "c_hn": (9.4, 7.5, 11.9),
        "tau_q": (0.91, 0.75, 1.12),
        "nu_minus": (2.078, 2.04, 2.11),
        "nu_plus": (2.781, 2.76, 2.80),
    },
    "tissue": {  # Its listed C^HN and τ_Q have the penalty in the posterior.
        "tau_q": (0.79, 0.62, 1.02),  # So this one is our own, from version 0.4.
        "nu_minus": (2.17, 2.13, 2.21),
        "nu_plus": (2.872, 2.84, 2.91),
    },
    "mouse_kidney": {
        "c_hn": (0.86, 0.52, 1.55),
        "tau_q": (0.84, 0.57, 1.23),
        "nu_minus": (2.07, 1.98, 2.15),
        "nu_plus": (2.851, 2.81, 2.89),
    },
}


def analyse(cli, path, *options):
    result = cli("analyze", path, "--seed", 1, "--json", *options)
    return result, json.loads(result.stdout)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_plain_model_agrees(cli, shared_data, name):
    weights = "relative" if au.read_profile(shared_data / f"{name}.csv").error is None else "errors"
    plain = f"--weights {weights} --sweep-scales no --correlated-noise no --lines flat"
    options = *plain.split(), "--no-line-spread", "--keep-outliers"
    result, summary = analyse(cli, shared_data / f"{name}.csv", *options)
    assert (result.returncode, summary["converged"], summary["peaks"]) == (0, True, "resolved")
    posterior = au.load(f"{name}.h5")
    for parameter, expected in EXPECTED[name].items():
        found = posterior.median(parameter), *posterior.interval(parameter, 0.95, "equal-tailed")
        # The figures are rounded to about a tenth of an interval.
        assert found == pytest.approx(expected, abs=0.15 * (expected[2] - expected[1]))
    assert ("scatter-exceeds-errors" in summary["warning_codes"]) == (name == "tissue")
    assert ("r0-upper-limit" in summary["warning_codes"]) == (name == "mouse_kidney")


@pytest.mark.parametrize("name", EXPECTED)
def test_one_sweep_with_independent_noise_stays_within_those_intervals(cli, shared_data, name):
    plain = "--find-sweeps", "no", "--correlated-noise", "no", "--no-line-spread"
    _, summary = analyse(cli, shared_data / f"{name}.csv", *plain)
    for parameter, (median, lower, upper) in EXPECTED[name].items():
        found = summary["parameters"][parameter]["median"]
        assert found == pytest.approx(median, abs=0.2 * (upper - lower))
    # tissue.csv is three sweeps at different levels, with no column to say so.
    assert summary["verdict"] == ("sound" if name == "mouse_kidney" else "caution")
    assert ("spread-ignored" in summary["warning_codes"]) == (name == "p96")


def test_manganese_has_no_peaks(cli, shared_data):
    result, summary = analyse(cli, shared_data / "mncl2.csv")
    assert (result.returncode, summary["peaks"]) == (0, "unresolved")
    assert list(summary["parameters"]) == ["r0"]


def test_weak_peaks_are_not_given_confident_intervals(cli, shared_data):
    result, summary = analyse(cli, shared_data / "tissue_weak_peaks.csv")
    assert (result.returncode, summary["converged"]) == (0, True)
    assert {"weakly-determined", "second-mode"} <= set(summary["warning_codes"])
    assert summary["parameters"]["tau_q"]["upper"] > 4  # The optimum's own mode ends below 2.
    assert summary["parameters"]["nu_minus"]["median"] == pytest.approx(2.15, abs=0.1)
    assert summary["parameters"]["nu_plus"]["median"] == pytest.approx(2.8, abs=0.1)


def test_nanoparticles_are_a_misfit_without_peaks(shared_data):
    for profile in au.read_profiles(shared_data / "onefit" / "nanoparticles.txt"):
        fit = au.fit(profile)
        assert not fit.has_peaks
        assert any("does not fit" in notice.message for notice in fit.warnings)


def test_the_published_rule_melts_real_peaks_and_says_so(shared_data):
    fit = au.fit(au.read_profile(shared_data / "p96.csv"), paper=True, window=(1.7, 3.4))
    assert fit.parameters["tau_q"] == pytest.approx(0.17, abs=0.02)
    assert "peaks-merged" in {notice.code for notice in fit.warnings}
