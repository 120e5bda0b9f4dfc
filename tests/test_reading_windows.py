"""Which points of a raw block are averaged. All but the glycerol is simulated."""

import numpy as np
import pytest
from reader_files import codes, old_sdf, rate, write

import aurora_nb as au

FIELDS, SIZE = np.geomspace(10, 0.01, 12), 256
TIME = np.arange(SIZE) / SIZE


def steady(magnetisation, _):
    return np.outer(magnetisation, np.exp(-((TIME / 2) ** 2)))


def noisy_tail(magnetisation, _):
    return np.outer(magnetisation, np.exp(-((6 * TIME) ** 2)))


def drifting(magnetisation, decay):
    """The decay is faster after a short delay, as it is when the field has not settled."""
    return magnetisation[:, None] * np.exp(-np.outer(1 + 0.5 * decay, (1.5 * TIME) ** 2))


def solid_and_liquid(magnetisation, decay):
    return steady(magnetisation, decay) + np.outer(0.1 + decay**4, np.exp(-8 * TIME))


def raw(folder, shape, name="run.sdf", *, seed=0, noise=0.004, fields=FIELDS, estimates=None):
    """Write a file whose blocks have this shape. ``estimates`` are the zones' T1MX."""
    random, zones = np.random.default_rng(seed), []
    for number, (nu, r1) in enumerate(zip(fields, rate(fields), strict=True)):
        delay = np.geomspace(4, 0.02, 14) / r1
        decay = np.exp(-r1 * delay)
        signal = shape(0.1 + decay, decay).ravel() * np.exp(0.7j)
        signal = 1e4 * (signal + noise * ([1, 1j] @ random.normal(size=(2, signal.size))))
        t1 = 0.8 / r1 if estimates is None else estimates[number]
        zones.append(
            f"ZONE=\t{number + 1}\nEXP =\tPP/S\nBRLX=\t{nu}\nT1MX=\t{t1}\n"
            f"BS  =\t{signal.size // 14}\n"
            f"NBLK=\t14\nBGRD=\tLOG\nBINI=\t{delay[0]}\nBEND=\t{delay[-1]}\nDATA=\t0\n"
            + "".join(f"{z.real:.0f}\t{z.imag:.0f}\n" for z in signal)
        )
    return write(folder, old_sdf(*zones), name)


def signals(profile):
    return [source.choices["signal"] for source in profile.sources]


def bias(profile):
    return abs(np.mean(profile.r1 / rate(profile.frequency_mhz)) - 1)


@pytest.mark.parametrize("seed", range(5))
def test_a_steady_signal_is_averaged_whole(tmp_path, seed):
    profile = au.read_profile(raw(tmp_path, steady, seed=seed, noise=0.02))
    assert (signals(profile), codes(profile)) == (["modulus, points 1-256 of 256"], [])


@pytest.mark.parametrize("seed", range(3))
def test_a_tail_that_changes_with_the_delay_is_left_out(tmp_path, seed):
    path = raw(tmp_path, drifting, seed=seed)
    profile, whole = au.read_profile(path), au.read_profile(path, point_window=(1, SIZE))
    assert (bias(profile) < 0.005, bias(whole) > 0.1) == (True, True)
    assert ("later points shift the rates" in signals(profile)[0], codes(profile)) == (True, [])


@pytest.mark.parametrize("seed", range(3))
def test_a_tail_of_noise_is_left_out(tmp_path, seed):
    path = raw(tmp_path, noisy_tail, seed=seed, noise=0.02)
    profile, whole = au.read_profile(path), au.read_profile(path, point_window=(1, SIZE))
    assert bias(profile) < bias(whole)
    assert np.median(profile.error / whole.error) < 1


def test_the_operators_window_is_found_from_the_instruments_fits(tmp_path):
    theirs = au.read_profile(raw(tmp_path, drifting, noise=0.02), point_window=(7, 31))
    estimates = [1.0, *(1 / theirs.r1[::-1][:-1])]
    profile = au.read_profile(raw(tmp_path, drifting, noise=0.02, estimates=estimates))
    assert signals(profile) == ["modulus, points 7-31 of 256 (as in the instrument's own fits)"]
    assert profile.r1.tolist() == theirs.r1.tolist()


def test_an_operators_window_that_shifts_the_rates_is_doubted(tmp_path):
    theirs = au.read_profile(raw(tmp_path, drifting, noise=0.02), point_window=(1, 128))
    estimates = [1.0, *(1 / theirs.r1[::-1][:-1])]
    profile = au.read_profile(raw(tmp_path, drifting, noise=0.02, estimates=estimates))
    assert codes(profile) == ["doubtful-window"]


def test_two_components_are_named(tmp_path):
    assert "two-components" in codes(au.read_profile(raw(tmp_path, solid_and_liquid)))


@pytest.mark.parametrize("order", [1, -1])
def test_joined_files_have_one_window(tmp_path, order):
    wide = raw(tmp_path, drifting, "wide.sdf")
    peaks = raw(tmp_path, steady, "peaks.sdf", fields=np.linspace(3.5, 1.5, 10))
    alone = signals(au.read_profile(wide))[0].partition(" (")[0]
    joined = signals(au.read_profile([wide, peaks][::order]))
    assert [signal.partition(" (")[0] for signal in joined] == [alone, alone]


def test_the_methods_say_which_points(tmp_path):
    profile = au.read_profile(raw(tmp_path, drifting))
    run = au.sample(au.fit(profile, peaks="no"), seed=1, ess=100)
    assert signals(profile)[0] in au.report.methods_paragraph(run)


@pytest.mark.parametrize("with_fits", [True, False])
@pytest.mark.parametrize("kelvin", [255, 263, 268])
def test_glycerol_gives_the_vendors_rates(shared_data, tmp_path, kelvin, with_fits):
    path = shared_data / "glycerol" / f"glyzerin_d3_{kelvin}K.sdf"
    vendor = au.read_profile(path.with_suffix(".sef"))
    if not with_fits:  # In reverse, no zone has the estimate that the last one's fit gave.
        banner, *zones = path.read_text("latin-1").split("ZONE=")
        path = write(tmp_path, "ZONE=".join([banner, *(z + "\n" for z in zones[::-1])]), "r.sdf")
    profile = au.read_profile(path)
    assert ("instrument's" in signals(profile)[0]) == with_fits
    assert np.median(np.abs(profile.r1 / vendor.r1 - 1)) < (1e-4 if with_fits else 0.02)
    assert np.median(profile.error / vendor.error) < 1.7


@pytest.mark.parametrize(("points", "size"), [(3, 1), (5, 0.2), (5, 2)])
def test_ringing_is_left_out(tmp_path, points, size):
    def ringing(magnetisation, decay):
        return steady(magnetisation, decay) + size * np.exp((0.3j - 1 / points) * np.arange(SIZE))

    profile = au.read_profile(raw(tmp_path, ringing))
    assert bias(profile) < 0.002
    assert signals(profile)[0].endswith("-256 of 256 (earlier points shift the rates)")


def test_ringing_and_a_drifting_tail_are_both_left_out(tmp_path):
    ringing = 2 * np.exp((0.3j - 0.2) * np.arange(SIZE))
    assert bias(au.read_profile(raw(tmp_path, lambda m, d: drifting(m, d) + ringing))) < 0.04


def test_few_zones_and_shorter_blocks_get_the_window_too(tmp_path):
    few = raw(tmp_path, drifting, "few.sdf", fields=np.array([2.9, 2.5, 2.1]))
    assert bias(au.read_profile(few)) < 0.01
    short = raw(tmp_path, lambda m, d: steady(m, d)[:, :128], "short.sdf", fields=FIELDS * 1.1)
    joined = signals(au.read_profile([raw(tmp_path, drifting), short]))
    assert len({signal.partition(" of ")[0] for signal in joined}) == 1


def test_a_zone_with_a_bad_estimate_can_be_skipped(tmp_path):
    path = raw(tmp_path, steady, estimates=[1, 1, "soon", *[1] * 9])
    assert len(au.read_profile(path, skip_bad_rows=True)) == 11
