"""Any parameter of a series can be shared, or be known for each sample."""

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.estimator.series import refit
from aurora_nb.uncertainty.density import LogPosterior
from benchmarks import term_cases

NU = np.geomspace(0.01, 30, 30)
TIMES = {"cold": 1.0, "mild": 0.2, "warm": 0.04}
FORM = {"dynamics": "diffusion", "peaks": "no"}


def profiles(offsets=(2, 2, 2)):
    random = np.random.default_rng(1)
    return {
        label: au.Profile(NU, (r0 + term_cases.diffusion(NU, tau, 50)) * random.normal(1, 0.01, 30))
        for (label, tau), r0 in zip(TIMES.items(), offsets, strict=True)
    }


def holds(run, name, truth):
    return abs(run.median(name) - truth) < np.ptp(run.interval(name))


def test_an_amplitude_and_r0_can_be_shared(tmp_path):
    run = au.sample(au.fit_series(profiles(), share=["c_diff", "r0"], **FORM), seed=1)
    assert run.coordinate_names == ("c_diff", "r0", *(f"log_tau_diff[{k}]" for k in TIMES))
    assert run.verdict == "sound"
    assert holds(run, "c_diff", 50) and holds(run, "r0", 2)
    assert all(holds(run.members[label], "tau_diff", tau) for label, tau in TIMES.items())
    assert {own.optimum("r0") for own in run.members.values()} == {run.fit.parameters["r0"]}
    alone = au.sample(au.fit(profiles()["warm"], **FORM), seed=1)
    assert np.ptp(run.interval("c_diff")) < 0.5 * np.ptp(alone.interval("c_diff"))
    run.save(tmp_path / "run.h5")
    assert au.load(tmp_path / "run.h5").summary() == run.summary()


def test_a_shared_amplitude_has_its_prior_once():
    fit = au.fit_series(profiles(), share=["c_diff"], **FORM).members["warm"]
    rows = fit.coordinates + np.outer([0, 0.01], [1, 0, 0])
    with_prior, without = (LogPosterior(fit, {}, ["c_diff"], own)(rows) for own in ([], ["c_diff"]))
    rates = [term_cases.diffusion(NU[:1], np.exp(row[0]), 1)[0] for row in rows]
    assert np.diff(with_prior - without) == pytest.approx(np.diff(np.log(rates)))


def test_r0_can_be_shared_beside_a_distribution():
    made = [au.simulate({"c_hn": c}, noise=0.01, seed=k) for k, c in enumerate((10, 20))]
    run = au.sample(au.fit_series(made, share=["tau_q", "r0"]), seed=1)
    assert run.converged and holds(run, "r0", 3.69)


def test_a_member_with_another_r0_is_named():
    fit = au.fit_series(profiles((2, 2, 3)), share=["c_diff", "r0"], **FORM)
    assert fit.warnings[0].message.startswith("warm disagrees")


def test_a_note_gives_each_samples_known_value():
    notes = {label: {"tau_diff": f"{tau} us"} for label, tau in TIMES.items()}
    fit = au.fit_series(profiles(), share=["c_diff", "tau_diff"], metadata=notes, **FORM)
    assert [own.parameters["tau_diff"] for own in fit.fits] == pytest.approx([*TIMES.values()])
    assert (list(fit.parameters), fit.settings.fixed) == (["c_diff"], {})
    assert refit(fit, fit.settings).parameters == pytest.approx(fit.parameters)
    run = au.sample(fit, seed=1)
    assert holds(run, "c_diff", 50)
    assert "each profile's known value" in au.report.methods_paragraph(run)


@pytest.mark.parametrize("entry", ["", "fast", "40 ns"])
def test_a_known_value_must_be_a_number_in_the_parameters_unit(entry):
    notes = {"cold": {"tau_diff": 1}, "mild": {"tau_diff": 0.2}, "warm": {"tau_diff": entry}}
    with pytest.raises(au.SettingsError, match=r"the column tau_diff .*(warm has|in µs, not ns)"):
        au.fit_series(profiles(), metadata=notes, **FORM)


def test_profiles_that_share_nothing_are_sampled_as_they_are_alone():
    series = au.sample(au.fit_series(profiles(), share=[], **FORM), seed=1)
    alone = au.sample(au.fit(profiles()["mild"], **FORM), seed=1)
    ends = series.members["mild"].interval("tau_diff"), alone.interval("tau_diff")
    assert ends[0] == pytest.approx(ends[1], abs=0.1 * np.ptp(ends[1]))


def test_a_plan_for_a_member_uses_what_the_series_knows():
    strong, weak = au.simulate(noise=0.01, seed=1), au.simulate({"c_hn": 0.7}, noise=0.02, seed=2)
    assert not au.fit(weak).has_peaks
    member = au.sample(au.fit_series({"strong": strong, "weak": weak}), seed=1).members["weak"]
    plan = au.plan(member, names=["c_hn", "nu_plus"])
    assert plan.peak_limit is None
    position = plan.forecasts["nu_plus"]
    assert position.now == pytest.approx(np.ptp(member.interval("nu_plus")))
    # The other sample fixes the position, so even the best fields cannot narrow it much.
    assert 0.8 * position.now < position.planned < 1.05 * position.now
    assert np.sum(np.abs(plan.frequency_mhz - 2.87) < 0.3) >= 6


def test_amplitudes_are_shared_at_the_level_of_the_reference_sweep():
    profiles = []
    for seed, step in ((1, 1.2), (2, 0.8)):
        made = au.simulate({"c_hn": 15}, noise=0.005, seed=seed)
        second = np.arange(len(made)) % 2 == 1
        rates, sweep = made.r1 * np.where(second, step, 1), np.where(second, "B", "A")
        profiles.append(au.Profile(made.frequency_mhz, rates, sweep=sweep))
    fit = au.fit_series(profiles, share=["r0", "c_hn", "tau_q"], reference_sweep="A")
    assert "member-disagrees" not in {notice.code for notice in fit.warnings}
    assert [own.parameters["scale_2"] for own in fit.fits] == pytest.approx([1.2, 0.8], rel=0.01)
    assert fit.fits[0].parameters["c_hn"] == pytest.approx(15, rel=0.1)


def test_a_column_of_known_values_may_name_its_unit_and_errors_name_the_column():
    profiles = {label: au.simulate(noise=0.01, seed=k) for k, label in enumerate("ab")}

    def with_column(column, *entries):
        notes = {label: {column: entry} for label, entry in zip("ab", entries, strict=True)}
        return au.fit_series(profiles, metadata=notes)

    fits = with_column("tau_q (us)", 0.9, 1.1).fits
    assert [own.parameters["tau_q"] for own in fits] == pytest.approx([0.9, 1.1])
    with pytest.raises(au.SettingsError, match=r"column tau_q \[ns\].*must be in µs"):
        with_column("tau_q [ns]", 900, 1100)
    with pytest.raises(au.SettingsError, match=r"column phi.*rename.*radians"):
        with_column("phi", 10, 20)
