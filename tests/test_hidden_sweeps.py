"""The same measurement gives the same answer, however its points were saved."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.model.sweeps import Sweeps
from benchmarks.cases import make_unlabelled

WIDE, FINE = np.geomspace(20, 0.01, 30), np.linspace(3.5, 1.6, 26)
HAND = np.array([1.63, 1.81, 1.97, 2.06, 2.11, 2.18, 2.37, 2.62, 2.76, 2.83, 2.91, 3.13, 3.46])


def codes(result):
    return [notice.code for notice in result.warnings]


def rounded(nu, digits=4):
    return np.array([float(f"{value:.{digits}g}") for value in nu])


def found(nu, **marks):
    return Sweeps.found(au.Profile(nu, np.arange(len(nu)) % 2 + 1, **marks))


def table(path, profile, rows):
    lines = (f"{profile.frequency_mhz[i]:.4g},{profile.r1[i]:.6g}\n" for i in rows)
    path.write_text("frequency (MHz),R1 (1/s)\n" + "".join(lines))
    return path


def test_a_profile_keeps_the_order_measured():
    profile = au.Profile(np.ma.masked_equal([3, 9, 1, 2, 1], 9), [30, 90, 10, 20, 11])
    assert (profile.r1.tolist(), profile.order.tolist()) == ([10, 11, 20, 30], [2, 4, 3, 1])
    assert profile.with_(r1=[1, 2, 3, 4]).order.tolist() == [2, 4, 3, 1]
    assert au.Profile([1, 2, 3], [3, 2, 1], order=[10.5, 30, 20]).order.tolist() == [1, 3, 2]
    for bad, cause in (([1, 2], "2 order values"), ([1, np.nan, 2], "point 2 has no value")):
        with pytest.raises(au.ProfileError, match=cause):
            au.Profile([1, 2, 3], [3, 2, 1], order=bad)


@pytest.mark.parametrize("digits", [3, 4, 8])
@pytest.mark.parametrize("arranged", ["measured", "rising", "falling", "mixed"])
@pytest.mark.parametrize(
    "sweeps",
    [
        (WIDE, FINE),
        (WIDE[::-1], np.geomspace(3.5, 1.5, 30)),
        (WIDE, FINE[::-1]),
        (WIDE, np.geomspace(3.5, 1.6, 20), np.geomspace(0.9, 0.44, 9)),
        (np.delete(WIDE, [3, 20, 21]), np.delete(FINE, [5, 11, 12])),
        (WIDE, HAND),
    ],
    ids=["usual", "rising", "down and up", "three", "with gaps", "by hand"],
)
def test_sweeps_are_found(sweeps, arranged, digits):
    nu, truth = np.concatenate(sweeps), np.repeat(range(len(sweeps)), [*map(len, sweeps)])
    rising, nu = np.argsort(nu), rounded(nu, digits)
    rows = {"measured": slice(None), "rising": rising, "falling": rising[::-1]}
    result = found(nu[rows.get(arranged, np.random.default_rng(0).permutation(nu.size))])
    assert len(result.names) == len(sweeps)
    # Rounding can give two sweeps one frequency, and then only the rows' order tells them apart.
    tied = np.isin(nu[rising], nu[rising][1:][np.diff(nu[rising]) == 0])
    np.testing.assert_array_equal(result.index[~tied], truth[rising][~tied])


@pytest.mark.parametrize(
    "nu",
    [
        WIDE,
        np.repeat(WIDE, 3),
        np.concatenate([np.geomspace(0.01, 1.4, 22), FINE[::-1], np.geomspace(3.8, 35, 9)]),
        np.concatenate([np.geomspace(1.4, 0.01, 22), np.geomspace(30, 1.6, 30)]),
        np.outer([0.01, 0.1, 1, 10], [1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9]).ravel(),
        WIDE[[*range(14), 15, 14, *range(16, 30)]],
        np.append(WIDE, [1.0, 5.0]),
        np.random.default_rng(0).permutation(WIDE),
        np.sort(np.random.default_rng(0).lognormal(0, 2, 80)),
    ],
    ids=["one", "repeats", "list", "abutting", "decades", "swap", "checks", "mixed", "irregular"],
)
def test_one_list_is_not_split(nu):
    assert found(rounded(nu)).origins == ("label",)


def test_a_table_may_rise_or_fall():
    nu = np.append(np.insert(WIDE, 3, WIDE[3]), FINE)  # with one field measured twice
    rates = np.empty(nu.size)
    rates[np.argsort(nu)] = au.simulate(frequency_mhz=nu, noise=0.02, seed=1).r1
    rows = (np.argsort(sign * nu, kind="stable") for sign in (1, -1))
    rising, falling = (au.fit(au.Profile(nu[own], rates[own])).parameters for own in rows)
    assert rising == pytest.approx(falling, rel=1e-4)


def test_rows_sorted_by_rate_are_not_taken_for_the_order_measured():
    profile = make_unlabelled(0, "step", peaks=False, table=True).profile
    rows = np.argsort(profile.r1)
    by_rate = au.Profile(profile.frequency_mhz[rows], profile.r1[rows])
    assert au.fit(by_rate).parameters == au.fit(profile).parameters
    rows = np.append(np.delete(rows, 20), rows[20])  # One is out of place,
    nu, r1 = (np.append(v[rows], v[[9, 3, 6]]) for v in (profile.frequency_mhz, profile.r1))
    joined = au.Profile(nu, r1, sweep=["a"] * 56 + ["b"] * 3)  # and another part follows.
    np.testing.assert_array_equal(joined.likely_order[joined.sweep == "a"], range(56, 0, -1))


def test_labels_win():
    nu = np.append(WIDE, FINE)
    assert found(nu, sweep=[1] * 56).names == (1,)
    assert found(nu, sweep=["a"] * 10 + ["b"] * 46).names == ("a", "b")


def test_a_sorted_table_gives_what_the_order_measured_gives(cli, tmp_path):
    profile = make_unlabelled(0, "step").profile
    sorted_, measured = (
        json.loads(cli("fit", table(tmp_path / "a.csv", profile, rows), "--json").stdout)
        for rows in (range(56), np.argsort(profile.order))
    )
    for name, row in measured["parameters"].items():  # A minimum is found to about 1e-4.
        assert sorted_["parameters"][name]["estimate"] == pytest.approx(row["estimate"], rel=1e-4)
    for summary, origin in ((sorted_, "spacing"), (measured, "order")):
        assert summary["fit"]["sweep_origins"] == {"scale_1": origin, "scale_2": origin}
        assert (summary["verdict"], summary["warning_codes"][0]) == ("sound", "sweeps-found")
    assert abs(np.log(measured["parameters"]["scale_2"]["estimate"])) > 0.015


@pytest.mark.parametrize("off", [{"find_sweeps": "no"}, {"sweep_scales": "no"}, {"paper": True}])
def test_finding_can_be_turned_off(off):
    fit = au.fit(make_unlabelled(0, "independent").profile, **off)
    assert (fit.summary()["fit"]["sweeps"], "sweeps-found" in codes(fit)) == ({}, False)


def test_a_joined_table_may_hide_sweeps(tmp_path):
    profile = make_unlabelled(1, "step").profile
    more = au.simulate(frequency_mhz=np.geomspace(0.4, 0.9, 8))
    paths = table(tmp_path / "a.csv", profile, range(56)), table(tmp_path / "b.csv", more, range(8))
    names = Sweeps.found(au.read_profile(paths)).names
    assert names == ("a.csv", "b.csv", "a.csv, part 2")
    (tmp_path / "both.csv").write_text(profile_csv(au.read_profile(paths)))
    assert len(au.read_profile(tmp_path / "both.csv").sweep_names) == 3


def test_named_non_polarised_zones_get_a_level_without_overlap(tmp_path):
    profile = make_unlabelled(2, "non-polarised").profile
    (path := tmp_path / "zones.csv").write_text(profile_csv(profile, zones=True))
    for own in (profile, au.read_profile(path)):
        fit = au.fit(own)
        np.testing.assert_array_equal(fit.sweeps.index == 2, profile.non_polarised)
        assert "non-polarised-level" in codes(fit)
        assert fit.parameters == pytest.approx(au.fit(profile).parameters)
    assert "non-polarised-level" not in codes(au.fit(profile, find_sweeps="no"))


def test_found_sweeps_are_stored_stated_and_marked(tmp_path):
    run = au.sample(au.fit(make_unlabelled(2, "non-polarised").profile), seed=1, max_steps=40)
    run.save(tmp_path / "run.h5")
    again = au.load(tmp_path / "run.h5")
    assert again.summary() == run.summary()
    for part in ("order", "non_polarised", "sweep"):
        np.testing.assert_array_equal(*(getattr(r.fit.profile, part) for r in (again, run)))
    keys = [
        text.get_text() for text in au.plots.plot_profile(again.fit).figure.legends[0].get_texts()
    ]
    assert [key.partition(" ÷")[0] for key in keys[:3]] == [
        "Sweep 1 (found)",
        "Sweep 2 (found)",
        "Sweep 3 (NP)",
    ]


def test_an_earlier_archive_repeats_with_todays_noise_model(cli):
    shutil.copyfile(Path(__file__).parent / "fixtures" / "simulated_a14b984_finished.h5", "old.h5")
    assert au.load("old.h5").fit.assumed_noise.correlation is None
    assert cli("analyze", "old.h5", "-o", "new.h5").returncode == 0
    new = au.load("new.h5").fit
    assert (new.settings.find_sweeps, new.settings.correlated) == ("auto", True)


@pytest.mark.parametrize("name", ["1_1", "1_2", "1_4", "2_2", "4_1"])
@pytest.mark.long
def test_measured_samples_agree_with_their_sorted_tables(shared_data, name):
    raw = au.read_profile(sorted((shared_data / "stelar").glob(f"Dataset{name}*.sdf")))
    kept = au.Profile(rounded(raw.frequency_mhz), raw.r1, raw.error)
    first, second = (au.sample(au.fit(profile), seed=1) for profile in (raw, kept))
    for parameter in ("c_hn", "tau_q"):
        apart = abs(first.median(parameter) - second.median(parameter))
        assert apart < 0.4 * np.ptp(first.interval(parameter))
    assert au.fit(kept, lines="amide").has_peaks
