"""The curves behind a profile: kept, listed, drawn, exported by Stelar, and not one exponential."""

import csv

import h5py
import numpy as np
import pytest
from reader_files import (
    FREQUENCY,
    R1,
    codes,
    new_run,
    old_sdf,
    old_zone,
    rate,
    sef,
    write,
)

import aurora_nb as au
from aurora_nb.io.archive.profiles import profile_in, put_profile
from aurora_nb.plots import plot_curves

FIELDS = [10, 3, 1, 0.3, 0.1, 0.03, 0.01]


def raw(folder, name="raw.sdf", fields=FIELDS, **header):
    """Write a .sdf whose zone 3 is far noisier than the rest."""
    zones = [
        old_zone(i, f, noise=3000 if i == 3 else 2, TIME=f"20/07/2017 12:0{i}:00", **header)
        for i, f in enumerate(fields, 1)
    ]
    return write(folder, old_sdf(*zones), name)


def test_each_point_keeps_its_curve(tmp_path):
    profile = au.read_profile(raw(tmp_path))
    assert [curve.zone for curve in profile.curves] == list("7654321")
    for curve, r1 in zip(profile.curves, profile.r1, strict=True):
        shape = np.column_stack([np.ones(12), np.exp(-r1 * curve.delay)])
        best = shape @ np.linalg.lstsq(shape, curve.signal, rcond=None)[0]
        np.testing.assert_allclose(curve.fitted, best, rtol=1e-6)
    assert profile.metadata == {"temperature": "300.1", "time": "20/07/2017 12:01:00"}


def test_read_lists_the_zones_and_reads_that_back(cli, tmp_path):
    path = raw(tmp_path)
    listing = cli("read", path, "--zones").stdout
    rows = list(csv.DictReader(listing.splitlines()))
    worst = max(rows, key=lambda row: float(row["misfit_percent"]))
    names = ("point", "zone", "sweep", "sequence")
    assert [worst[name] for name in names] == ["5", "3", "1", "PP/S"]
    again, first = au.read_profile(write(tmp_path, listing)), au.read_profile(path)
    assert (again.r1.tolist(), again.error.tolist()) == (first.r1.tolist(), first.error.tolist())


def test_the_figure_shows_the_worst_fit_first(tmp_path):
    profile = au.read_profile(raw(tmp_path))
    top, bottom = plot_curves(profile)[:, 1]
    assert top.get_title("left").startswith("Point 5, 1 MHz\nzone 3")
    curve = profile.curves[4]
    np.testing.assert_allclose(top.lines[0].get_ydata(), curve.signal[::-1])
    np.testing.assert_allclose(top.lines[1].get_ydata(), curve.fitted[::-1])
    np.testing.assert_allclose(bottom.lines[0].get_ydata(), 100 * curve.residuals[::-1])


def test_read_draws_the_curves_or_says_why_not(cli, tmp_path):
    path = raw(tmp_path)
    assert cli("read", path, "--plot", "a.png", "--point", 2).returncode == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "choose from 1 to 7" in cli("read", path, "--plot", "b.png", "--point", 8).stderr
    assert "no magnetisation curves" in cli("read", "--example", "--plot", "b.png").stderr
    assert not (tmp_path / "b.png").exists()


def test_the_archive_keeps_the_curves_of_a_mixed_join(tmp_path):
    profile = au.read_profile([raw(tmp_path), write(tmp_path, sef(), "rates.sef")])
    with h5py.File(tmp_path / "a.h5", "w") as file:
        put_profile(file, profile)
        again = profile_in(file)
    assert again.metadata == profile.metadata != {}
    assert [c and c.zone for c in again.curves] == [c and c.zone for c in profile.curves]
    assert again.curves.count(None) == len(FREQUENCY)
    for one, other in zip(filter(None, again.curves), filter(None, profile.curves), strict=True):
        for name in ("delay", "signal", "fitted"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


@pytest.mark.parametrize(("second", "note"), [(300.3, "300.2"), (310, "300.1 to 310")])
def test_joined_files_have_one_temperature_or_a_warning(tmp_path, second, note):
    other = raw(tmp_path, "b.sdf", [2.5, 2], TEMP=second)
    profile = au.read_profile([raw(tmp_path), other])
    assert profile.metadata["temperature"] == note
    assert ("mixed-samples" in codes(profile)) == ("to" in note)


def test_the_new_format_gives_the_time_of_its_run(tmp_path):
    text = new_run([("PP", f, float(rate(f))) for f in FIELDS])
    text = text.replace("VERSION", "ACQINI = 2024-10-24 09:15\nVERSION")
    metadata = au.read_profile(write(tmp_path, text)).metadata
    assert metadata == {"temperature": "37", "time": "2024-10-24 09:15"}


def exports(folder, per_second=1, rates=R1):
    """Write Stelar's two exports; the curves come in another order than the profile's rows."""
    head = "STELAR Export File\n\n_BRLX__\t_T1__\t_R1__\t_%err_\t+-err(R1)_\tZone\tFile\n\n"
    profile = curves = head
    for zone, (f, r) in enumerate(zip(FREQUENCY, R1, strict=True), 1):
        profile += f" {f:.4e}\t {1 / r:.4e}\t {r:.4e}\t 2.0\t {r / 50:.4e}\t {zone}\t my file.sdf\n"
    for zone, r in reversed(list(enumerate(rates, 1))):
        curves += f"\nZone {zone} of C:\\data\\my file.sdf\n\n TAU \t MAGNITUDES\n----------\n"
        for delay in np.geomspace(4 / r, 0.01 / r, 12):
            curves += f" {per_second * delay:.6e}\t {1e3 + 1e4 * np.exp(-r * delay):.6e}\n"
    return write(folder, curves, "curves.sef"), write(folder, profile, "profile.sef")


@pytest.mark.parametrize(("per_second", "order"), [(1, 1), (1e6, -1)])
def test_exported_curves_take_their_fields_from_the_profile(tmp_path, per_second, order):
    profile = au.read_profile(exports(tmp_path, per_second)[::order])
    np.testing.assert_allclose(profile.frequency_mhz, FREQUENCY)
    np.testing.assert_allclose(profile.r1, R1, rtol=1e-5)
    assert [source.file for source in profile.sources] == ["curves.sef", "profile.sef"]
    assert (len(profile.curves), codes(profile)) == (6, [])


@pytest.mark.parametrize("skip", [False, True])
def test_exported_curves_alone_are_refused(tmp_path, skip):
    with pytest.raises(au.ReadError, match="Give its exported profile"):
        au.read_profile(exports(tmp_path)[0], skip_bad_rows=skip)


def test_exports_of_two_measurements_are_refused(tmp_path):
    with pytest.raises(au.ReadError, match="not those of the exported profile"):
        au.read_profile(exports(tmp_path, rates=1.1 * R1))


def test_real_exports(shared_data):
    curves, rates = (shared_data / "stelar" / f"p96_{name}.sef" for name in ("curves", "profile"))
    expected = au.read_profile(shared_data / "p96.csv")
    ours, theirs = au.read_profile([curves, rates]), au.read_profile(rates)
    for profile in (ours, theirs):
        np.testing.assert_allclose(profile.frequency_mhz, expected.frequency_mhz, rtol=2e-4)
        # Two fields were measured twice, and the files list those in different orders.
        found, wanted = (
            p.r1[np.lexsort([p.r1, expected.frequency_mhz.round(3)])] for p in (profile, expected)
        )
        np.testing.assert_allclose(found, wanted, rtol=2e-4)
        assert codes(profile) == []
    assert np.median(ours.error / theirs.error) == pytest.approx(1.41, abs=0.02)
    with pytest.raises(au.ReadError, match="Give its exported profile"):
        au.read_profile(curves, skip_bad_rows=True)


MHZ = np.geomspace(0.01, 10, 12)
SLOW = rate(MHZ) / 4


def mixture(folder, ratio, fraction, noise, seed=0, floor=0.0, name="mix.txt"):
    """Write OneFit curves of two rates. ``floor`` is the noise that a modulus adds."""
    rng, text = np.random.default_rng(seed), ""
    for mhz, slow, share in zip(MHZ, SLOW, np.broadcast_to(fraction, MHZ.shape), strict=True):
        delay = np.geomspace(0.02 / (ratio * slow), 5 / slow, 20)
        signal = share * np.exp(-ratio * slow * delay) + (1 - share) * np.exp(-slow * delay)
        signal = np.hypot(signal, floor) + noise * rng.normal(size=20)
        text += f"# DATA dum = {1e6 * mhz}\n"
        text += "".join(f"{x} {y}\n" for x, y in zip(delay, signal, strict=True))
    return write(folder, text, name)


@pytest.mark.parametrize("noise", [0, 0.001, 0.01, 0.05])
@pytest.mark.parametrize("floor", [0, 0.15])
def test_a_pure_liquid_is_never_multi_exponential(tmp_path, noise, floor):
    for seed in range(5):
        path = mixture(tmp_path, 1, 0.5, noise, seed, floor)
        assert "multi-exponential" not in codes(au.read_profile(path, blocks="curves"))
    with pytest.raises(au.ReadError, match="no second exponential"):
        au.read_profile(path, blocks="curves", exponentials=2, sample="fast")


@pytest.mark.parametrize(("ratio", "warned"), [(2, False), (12, True)])
def test_the_warning_goes_by_size_and_not_by_significance(tmp_path, ratio, warned):
    profile = au.read_profile(mixture(tmp_path, ratio, 0.5, 1e-4), blocks="curves")
    assert ("multi-exponential" in codes(profile)) == warned


@pytest.mark.long
def test_two_exponentials_have_honest_errors(tmp_path):
    scores = []
    for seed in range(10):
        path = mixture(tmp_path, 10, 0.3, 0.003, seed)
        fast, slow = au.read_profiles(path, blocks="curves", exponentials=2)
        assert (fast.name, slow.name, codes(fast)) == ("fast", "slow", [])
        scores.append([(fast.r1 - 10 * SLOW) / fast.error, (slow.r1 - SLOW) / slow.error])
        assert float(fast.sources[0].choices["fast fraction"][:6]) == pytest.approx(0.3, abs=0.01)
    # Student's t with 16 degrees of freedom has a deviation of 1.07.
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(scores), axis=(0, 2))), 1.07, atol=0.25)


def test_a_fraction_that_changes_with_the_field_is_noticed(tmp_path):
    path = mixture(tmp_path, 15, np.linspace(0.15, 0.85, MHZ.size), 0.001)
    profile = au.read_profile(path, blocks="curves", exponentials=2, sample="slow")
    assert "multi-exponential" in codes(profile)


def test_two_exponentials_need_curves(tmp_path):
    with pytest.raises(au.ReadError, match="needs magnetisation curves"):
        au.read_profile(write(tmp_path, sef()), exponentials=2)


def test_joined_files_give_a_fast_and_a_slow_profile(tmp_path):
    paths = [mixture(tmp_path, 10, 0.5, 0.003, seed, name=f"{seed}.txt") for seed in (0, 1)]
    found = au.read_profiles(paths, blocks="curves", exponentials=2)
    assert [(p.name, len(p)) for p in found] == [("fast", 24), ("slow", 24)]


def test_shared_curves_of_two_components(shared_data):
    path = shared_data.parent / "awkward" / "two_component_curves.txt"
    if not path.exists():
        pytest.skip("the awkward tables are not in ../shared/awkward")
    assert codes(au.read_profile(path, blocks="curves")) == ["multi-exponential"]
    frequency, *rates, _ = np.loadtxt(f"{path}.expected.csv", delimiter=",", skiprows=1).T
    found = au.read_profiles(path, blocks="curves", exponentials=2)
    for profile, expected in zip(found, rates, strict=True):
        np.testing.assert_allclose(profile.frequency_mhz, frequency, rtol=1e-4)
        assert np.all(np.abs(profile.r1 - expected) < 4 * profile.error)
        assert np.median(profile.error / expected) < 0.05


def test_only_the_real_mixture_is_multi_exponential(shared_data):
    paths = [*(shared_data / "stelar").glob("*.sdf"), shared_data / "onefit" / "p96_curves.txt"]
    warned = [path for path in paths if "multi-exponential" in codes(au.read_profile(path))]
    assert [path.name for path in warned] == ["two_components.sdf"]
    fast, slow = au.read_profiles(warned[0], exponentials=2)
    assert (fast.r1[0], slow.r1[0]) == pytest.approx((19, 1.5), rel=0.1)
