"""Joint fits of many profiles."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import showcase
from archive_checks import assert_same

import aurora_nb as au
from aurora_nb.examples import FOLDER
from aurora_nb.io.arviz_adapter import groups
from aurora_nb.uncertainty.modes import other_modes
from aurora_nb.uncertainty.target import JointTarget
from benchmarks.cases import PLAIN, make_dynamics, make_series

SHARED = ("tau_q", "theta", "phi", "nu_minus", "nu_plus")


def profiles(*arguments, **options):
    return {label: case.profile for label, case in make_series(*arguments, **options).items()}


@cache
def series():
    notes = {"sample 1": {"group": showcase.AWKWARD}}
    return au.sample(au.fit_series(profiles(0, 3), metadata=notes, by="none"), seed=1)


def codes(result):
    return [notice.code for notice in result.warnings]


def test_shared_and_own_values_are_recovered():
    run = series()
    assert (run.converged, run.fit.shared[0]) == (True, "theta")
    assert set(run.names) == {*SHARED, "nu_0", "a_q", "asymmetry"}
    for label, case in make_series(0, 3).items():
        member, truth = run.members[label], case.truth(0)
        assert np.array_equal(member.draws("tau_q"), run.draws("tau_q"))
        for name in ("c_hn", "tau_q", "nu_minus", "nu_plus"):
            assert abs(member.median(name) - truth[name]) < 3.5 * member.draws(name).std()
    with pytest.raises(au.ParameterError, match="not shared"):
        run.interval("c_hn")


def test_two_copies_count_the_data_twice_and_the_prior_once():
    profile = au.simulate(noise=0.01, seed=1)
    alone = au.sample(au.fit(profile), seed=1)
    twice = au.sample(au.fit_series([profile, profile]), seed=1)
    assert "same-data" in codes(twice)
    for name in ("tau_q", "nu_plus"):
        assert twice.draws(name).std() / alone.draws(name).std() == pytest.approx(0.707, abs=0.05)
    tight = 0.1 * twice.draws("tau_q").std()
    held = au.sample(twice.fit, seed=1, priors={"tau_q": (twice.median("tau_q"), tight)})
    assert held.draws("tau_q").std() == pytest.approx(tight, rel=0.07)


@pytest.mark.parametrize("lines", ["any", "amide"])
def test_the_density_has_the_shared_prior_once(lines):
    from aurora_nb.uncertainty.density import LogPosterior

    fit = au.fit_series(profiles(0, 3), lines=lines)
    target = JointTarget(fit, {}, other_modes)
    log_prob = target.density(points := target.start(np.random.RandomState(1)))
    separate = sum(
        LogPosterior(own, {}, weight=fit.power)(points[:, fit.columns[label]].copy("C"))
        for label, own in fit.members.items()
    )
    tau, minus, plus = (
        points[:, fit.free_names.index(n)] for n in ("tau_q", "nu_minus", "nu_plus")
    )
    prior = -0.5 * np.log(tau) ** 2
    if lines == "amide":
        a_q, eta = 2 / 3 * (plus + minus), 3 * (plus - minus) / (plus + minus)
        scores = (a_q - 3.3) / 0.15, (eta - 0.42) / 0.06, np.log(tau / 0.9) / 0.4
        prior = -0.5 * np.sum(np.square(scores), axis=0) - np.log(tau)
    assert np.std(separate - 2 * prior - log_prob) < 0.1 * np.std(2 * prior)


def test_weak_peaks_weigh_less_than_their_likelihood_says():
    strong = au.fit_series([au.simulate(noise=0.01, seed=k) for k in (1, 2)], trust_errors=True)
    assert 0.75 < series().fit.power < 0.95 < 0.99 < strong.power


@pytest.mark.long
def test_the_moves_sample_the_joint_density():
    """Plain emcee, on the same density, gives the same intervals."""
    import emcee

    made = [au.simulate({"c_hn": c}, noise=0.03, seed=k) for k, c in enumerate((8, 14))]
    run = au.sample(au.fit_series(made), seed=1, ess=12_000)
    density = JointTarget(run.fit, {}, other_modes).density
    plain = emcee.EnsembleSampler(128, 9, density, moves=emcee.moves.DEMove(), vectorize=True)
    start = emcee.State(run.chain[:, -1], random_state=np.random.RandomState(1).get_state())
    plain.run_mcmc(start, 2400)
    theirs, ours = plain.get_chain(discard=200, flat=True), run.chain[:, 40:].reshape(-1, 9)
    apart = np.quantile(ours, [0.1, 0.5, 0.9], axis=0) - np.quantile(
        theirs, [0.1, 0.5, 0.9], axis=0
    )
    assert np.abs(apart / ours.std(axis=0)).max() < 0.15


def test_a_member_with_moved_lines_is_named():
    fit = au.fit_series(profiles(1, shift=0.15))
    assert fit.verdict == "caution"
    assert [n.message[:18] for n in fit.findings] == ["sample 6 disagrees"]
    assert "member-disagrees" not in codes(au.fit_series(profiles(1)))


def test_without_peaks_nothing_is_shared(tmp_path):
    run = au.sample(au.fit_series(profiles(0, 2, peaks=False)), seed=1)
    assert (run.fit.peaks, run.names, run.converged) == ("absent", (), True)
    assert run.members["sample 2"].fit.peak_limit > 0
    assert "Nothing is shared" in repr(run)
    run.save(tmp_path / "a.h5")
    assert_same(au.load(tmp_path / "a.h5"), run)
    au.report.write_report(run, tmp_path / "a.html")


def test_correlation_times_can_be_shared():
    made = [au.simulate(motions=[(0.05, 20 * k), (1.0, 90)], noise=0.01, seed=k) for k in (1, 2)]
    fit = au.fit_series(made, dynamics="lorentzians:2", share=[*SHARED, "tau_1", "tau_2"])
    run = au.sample(fit, seed=1)
    assert run.converged
    assert [run.median("tau_1"), run.median("tau_2")] == pytest.approx([1.0, 0.05], rel=0.04)
    strengths = [member.median("c_2") for member in run.members.values()]
    assert strengths == pytest.approx([80, 160], rel=0.04)
    laws = [make_dynamics(seed, "power-law")[0] for seed in (0, 1)]
    assert "member-disagrees" in codes(au.fit_series(laws, dynamics="power-law", share="exponent"))


def test_a_stopped_series_resumes_to_the_same_chains(tmp_path):
    path = tmp_path / "a.h5"
    au.sample_to_archive(series().fit, path, seed=1, max_steps=50, threads=1)
    stopped = au.load(path)
    assert (stopped.verdict, stopped.members["sample 2"].verdict) == ("unusable", "unusable")
    au.resume(path, max_steps=10_000)
    assert_same(au.load(path), series())


def test_a_member_is_a_posterior(tmp_path):
    first, second, _ = series().members.values()
    first.save(tmp_path / "one.h5")
    assert_same(au.load(tmp_path / "one.h5"), first)
    with pytest.raises(au.ArchiveError, match="member of a series"):
        au.resume(tmp_path / "one.h5", ess=10**5)
    assert "one of 3 profiles" in au.report.methods_paragraph(first)
    rows = au.studies.compare([first, second]).contrasts["sample 2"]
    assert (rows["tau_q"].note, rows["tau_q"].difference.upper) == ("shared", 0)
    paired = second.draws("c_hn") / first.draws("c_hn")
    assert "c_hn" not in rows  # Under one τ_Q it is only the height.
    assert rows["c_hn_tau_q"].ratio.draws.std() == pytest.approx(paired.std(), rel=0.02)


def test_the_draws_export_by_member(tmp_path):
    found = groups(series())
    drawn = found["posterior"]
    assert drawn["tau_q"].dims == ("chain", "draw")
    own = series().members["sample 3"].draws("c_hn")
    assert np.array_equal(drawn["c_hn"].sel(member="sample 3"), own)
    assert found["observed_data"].sizes["point"] == 180
    for name in ("a.nc", "a.csv"):
        au.export(series(), tmp_path / name)
    assert "c_hn[sample 3]" in (tmp_path / "a.csv").read_text("utf-8").partition("\n")[0]


def test_the_report_keeps_user_text_as_text(tmp_path):
    made = profiles(0, 2)
    run = au.sample(
        au.fit_series(dict(zip((showcase.AWKWARD, "_b"), made.values(), strict=True))), seed=1
    )
    au.report.write_report(run, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<i>50%" not in page + run._repr_html_()
    assert "analysed jointly" in page
    legend = au.plots.plot_overlay(run)[0].figure.legends[0]
    assert legend.get_texts()[1].get_text() == "_b"


@pytest.mark.parametrize(
    ("count", "options", "words"),
    [
        (1, {}, "two profiles or more"),
        (201, {}, "the limit is 200"),
        (2, {"share": ["a_q"]}, "a shared parameter"),
        (2, {"paper": True}, "no published"),
        (2, {"exclude": [77.0]}, r"simulated \(1\): there is no point"),
    ],
)
def test_what_cannot_be_fitted_is_refused(count, options, words):
    with pytest.raises(au.InputError, match=words):
        au.fit_series([au.simulate(noise=0.01, seed=1)] * count, **options)


def test_the_command_names_members_and_stops_at_a_bad_file(cli):
    for name in ("control-1.csv", "treated-1.csv"):
        shutil.copy(FOLDER / "study" / name, name)
    Path("bad.csv").write_text("no numbers")
    done = cli("series", "control-1.csv", "bad.csv", "treated-1.csv", "-o", "s.h5")
    assert (done.returncode, Path("s.h5").exists()) == (2, False)
    assert "bad.csv" in done.stderr
    Path("m.csv").write_text("file,name,dose\ntreated-1.csv,Z,2\ncontrol-1.csv,A,0\n")
    summary = json.loads(cli("series", "--manifest", "m.csv", "-o", "s.h5", "--json").stdout)
    assert [(k, m["metadata"]["dose"]) for k, m in summary["members"].items()] == [
        ("Z", "2"),
        ("A", "0"),
    ]
    assert (
        json.loads(cli("show", "s.h5", "--member", "A", "--json").stdout) == summary["members"]["A"]
    )
    again = json.loads(cli("analyze", "s.h5", "-o", "t.h5", "--json").stdout)
    assert again == summary
    assert "one member of the series" in cli("correlate", "s.h5").stderr


@pytest.mark.long
def test_the_measured_pairs_give_one_series(shared_data):
    names = ("Dataset1_1", "Dataset1_2", "Dataset1_4", "Dataset2_2")
    folder = shared_data / "stelar"
    pairs = {n: au.read_profile([folder / f"{n}.sdf", folder / f"{n}bis.sdf"]) for n in names}
    run = au.sample(au.fit_series(pairs, **PLAIN), seed=1)
    assert (run.converged, run.fit.findings) == (True, ())
    # An independent joint fit of seven such pairs gave these.
    for name, value in {"tau_q": 0.83, "nu_minus": 2.101, "nu_plus": 2.785}.items():
        assert run.interval(name)[0] < value < run.interval(name)[1]
    for (label, profile), value in zip(pairs.items(), (0.45, 0.56, 0.48, 0.51), strict=True):
        assert run.members[label].median("c_hn") == pytest.approx(value, abs=0.1)
        alone = au.sample(au.fit(profile), seed=1)
        assert np.ptp(run.interval("tau_q")) < np.ptp(alone.interval("tau_q"))
