"""Stelar and OneFit files that the tests simulate."""

import json
from urllib.parse import quote_plus

import numpy as np
import pytest
from reader_files import (
    assert_points,
    codes,
    new_run,
    old_sdf,
    old_zone,
    onefit_curves,
    onefit_profiles,
    rate,
    sef,
    write,
)
from scipy.optimize import curve_fit

from aurora_nb.base.errors import ReadError
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.instruments.delays import HeaderError, product
from aurora_nb.io.readers.instruments.exponential import fit_rate
from aurora_nb.io.readers.instruments.zones import Zone, fitted
from aurora_nb.io.reading import read_profile, read_profiles

FIELDS = [20.0, 8.0, 1.0, 0.1, 0.01]


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_profile(write(tmp_path, text, "run.sdf"), **options)


def zones(sequence="PP/S", **more):
    return [old_zone(i, f, sequence, **more) for i, f in enumerate(FIELDS, 1)]


def sweep(sequence, fields, scale=1.0):
    return [(sequence, f, scale * float(rate(f))) for f in fields]


def assert_rates(profile, fields=FIELDS):
    np.testing.assert_allclose(profile.frequency_mhz, sorted(fields))
    np.testing.assert_allclose(profile.r1, rate(profile.frequency_mhz), rtol=2e-4)


@pytest.mark.parametrize("columns", ["ri", "tri", "rim"])
@pytest.mark.parametrize("sequence", ["NP/S", "PP/S", "IRCPMG/S"])
def test_old_format_with_fids_falling_delays_and_kelvin(read, sequence, columns):
    profile = read(old_sdf(*zones(sequence, columns=columns)).replace("\n", "\r\n"))
    assert_rates(profile)
    assert not profile.warnings
    choices = profile.sources[0].choices
    assert choices["temperature"].startswith("300.1 K")
    assert choices["signal"].startswith("phased" if "IR" in sequence else "modulus")


@pytest.mark.parametrize(
    ("header", "delays"),
    [
        ({"BGRD": "LIN", "BINI": 0, "BEND": "T1MX*3"}, lambda t1: np.linspace(0, 3 * t1, 9)),
        (
            {"BGRD": "LIST", "BLST": "(0.1*T1MX):(4*T1MX);LOG:12"},
            lambda t1: np.geomspace(0.1 * t1, 4 * t1, 12),
        ),
        (
            {"BGRD": "LIST", "BLST": "0.001;T1MX/2;T1MX;2*T1MX;(4*T1MX)"},
            lambda t1: np.array([0.001, t1 / 2, t1, 2 * t1, 4 * t1]),
        ),
    ],
)
def test_old_delay_grids(read, header, delays):
    assert_rates(read(old_sdf(*zones(delays=delays, **header))))


def test_delay_grammar():
    assert product("(4 * t1mx) / (2*(1e1))", lambda _: 0.5) == pytest.approx(0.1)
    for text in ("", "4*", "(4", "4)", "4 4", "2**9", "1/0", "1e999", "-1", "__import__('os')"):
        with pytest.raises(HeaderError):
            product(text, lambda _: 1.0)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ({"BINI": "exit()"}, "cannot understand 'exit"),
        ({"T1MX": None}, "has no T1MX"),
        ({"BRLX": "high"}, "BRLX, 'high', is not a number"),
        ({"BGRD": "LIST", "BLST": "0.1:1;LOG:6"}, "6 delays for 12 blocks"),
        ({"BS": 4}, "96 rows, but BS and NBLK call for 48"),
    ],
)
def test_a_bad_header_is_named(read, header, cause):
    text = old_sdf(*zones(), old_zone(6, 0.005, **header))
    with pytest.raises(ReadError, match=f"zone 6 .*{cause}"):
        read(text)
    profile = read(text, skip_bad_rows=True)
    assert_rates(profile)
    assert codes(profile) == ["zones-left-out"]


@pytest.mark.parametrize("new", [True, False])
@pytest.mark.parametrize("bad", ["12\tx", "oops\t1", "nan\t1"])
def test_a_bad_row_is_named_by_line(read, new, bad):
    lines = (new_run(sweep("PP", FIELDS)) if new else old_sdf(*zones())).split("\n")
    lines[-20] = bad
    with pytest.raises(ReadError, match=f"line {len(lines) - 19}, "):
        read("\n".join(lines))


def test_set_up_and_cut_off_zones_are_left_out_and_listed(read):
    set_up = [old_zone(7, 30, "NP", NBLK=0, T1MX=None), old_zone(8, 30, "NP/S")]
    profile = read(old_sdf(*set_up, *zones("IRCPMG/S"), old_zone(9, 0.005, "IRCPMG/S")[:-300]))
    assert_rates(profile)
    assert profile.sources[0].choices["left out"] == "zones 7, 8 (set-up), zone 9 (cut off)"
    assert codes(profile) == ["zones-left-out"]


def test_two_swept_sequences_are_two_samples(tmp_path):
    path = write(tmp_path, old_sdf(*zones("IRCPMG/S"), *zones("PP/S")))
    assert [profile.name for profile in read_profiles(path)] == ["IRCPMG", "NP/PP"]
    assert len(read_profile(path, sample=[1, 2])) == 10


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ({"TEMP": 320}, "mixed-samples"),
        ({"SMPL": "b"}, "mixed-samples"),
        ({"NUC": "19F"}, "other-nucleus"),
    ],
)
def test_changed_conditions(read, header, code):
    assert codes(read(old_sdf(*zones(), old_zone(6, 0.005, **header)))) == [code]


def test_point_window_and_signal(read):
    lines = old_zone(1, 1.0).rstrip().split("\n")
    for block in range(12):
        lines[-96 + 8 * block] = "900000\t0" if block == 8 else "0\t0"  # Ringing in point 1.
    text = old_sdf("\n".join(lines), "\n", old_zone(2, 0.1))
    assert_rates(read(text, point_window=[2, 8]), [1.0, 0.1])
    assert len(read(text)) == 1
    with pytest.raises(ReadError, match="a block has 8 points"):
        read(text, point_window=(1, 9))
    assert_rates(read(old_sdf(*zones()), signal="phased"))
    assert "phased" in read(old_sdf(*zones()), signal="phased").sources[0].choices["signal"]


def test_new_format_with_runs_and_a_noise_zone(read):
    first = sweep("00_NP-S", FIELDS[:2]) + sweep("00_PP-S", FIELDS[2:])
    profile = read(new_run(first) + new_run([("00_NP-S", 0.01, 0), *sweep("00_PP-S", [3, 2, 1])]))
    assert_rates(profile, [*FIELDS, 3, 2, 1])
    assert [str(w) for w in profile.warnings] == [
        "run.sdf: left out zone 1.1 of run 2 (only noise)."
    ]


def test_new_format_without_banner_and_with_a_sequence_of_any_name(read):
    text = new_run(sweep("mine", FIELDS))
    profile = read(text[text.index("SEQUENCE") :])
    assert_rates(profile)
    assert profile.sources[0].choices["signal"].startswith("phased")


@pytest.mark.parametrize(("scale", "expected"), [(1.0, []), (1.1, ["sweeps-disagree"])])
def test_sweeps(read, scale, expected):
    wide, narrow = np.geomspace(10, 0.1, 12), np.linspace(3.5, 1.5, 15)
    text = old_sdf(
        *(old_zone(i, f) for i, f in enumerate(wide)),
        *(old_zone(i, f, r1=scale * rate(f)) for i, f in enumerate(narrow, 20)),
    )
    assert codes(read(text)) == expected
    profile = read(text, sweep=1)
    assert_rates(profile, wide)
    assert not profile.warnings
    with pytest.raises(ReadError, match="no sweep 3"):
        read(text, sweep=3)


@pytest.mark.parametrize(("scale", "expected"), [(1.0, []), (0.9, ["polarisation-step"])])
def test_polarised_against_non_polarised(read, scale, expected):
    assert (
        codes(read(new_run(sweep("NP", [9, 6, 4], scale) + sweep("PP", [4, 1, 0.1])))) == expected
    )


def test_too_many_zones(read):
    with pytest.raises(ReadError, match="too many zones"):
        read(old_sdf("ZONE=\t1\n" * (limits.ZONES + 1)))


def test_the_fit_agrees_with_scipy():
    rng, delay = np.random.default_rng(0), np.geomspace(2, 0.004, 16)
    for amplitude in (1, -2):
        signal = 0.3 + amplitude * np.exp(-3 * delay) + 0.02 * rng.normal(size=16)
        best, covariance = curve_fit(
            lambda t, c, a, r: c + a * np.exp(-r * t), delay, signal, [0, amplitude, 3]
        )
        found = fit_rate(delay, signal)
        assert found.r1 == pytest.approx(best[2], rel=1e-5)
        assert found.error == pytest.approx(covariance[2, 2] ** 0.5, rel=1e-3)


def test_noise_is_told_from_a_weak_signal():
    rng, delay = np.random.default_rng(0), np.geomspace(0.01, 4, 16)

    def kept(amplitude):
        curves = amplitude * np.exp(-delay) + rng.normal(size=(300, 16))
        return np.mean([not fitted(Zone("1"), delay, curve).fault for curve in curves])

    assert kept(0) < 0.01
    assert kept(20) > 0.99


@pytest.mark.parametrize("separator", ["\t", "   "])
def test_exported_profile(read, separator):
    assert_points(read(sef().replace("\t", separator)))
    assert_points(read(sef(full=False).replace("\t", separator)), None)


def test_exported_curves_are_refused(read):
    with pytest.raises(ReadError, match="without their fields"):
        read("STELAR Export File\nZone 1\nTAU MAGNITUDES\n0.1 5\n0.2 4\n")


@pytest.mark.parametrize(
    "wrap",
    [
        str,
        lambda text: json.dumps({"Dados": text}),
        lambda text: f"N=1\nDados={quote_plus(text)}\n",
    ],
)
def test_onefit_profiles(tmp_path, wrap):
    a, b = read_profiles(write(tmp_path, wrap(onefit_profiles())))
    assert (a.name, b.name, a.warnings) == ("a", "b", ())
    assert_points(a)
    assert_points(b, scale=2)


def test_onefit_placeholder_errors(read):
    assert_points(read(onefit_profiles(["a"], error=1)), None)


def test_onefit_bad_row(read):
    with pytest.raises(ReadError, match="line 11: the R1 'x'"):
        read(onefit_profiles(["a"]) + "5e7 x 1\n")
    with pytest.raises(ReadError, match=r"line 79: '0\.1 x'"):
        read(onefit_curves() + "0.1 x\n")


@pytest.mark.parametrize("per_mhz", [1e6, 1])
def test_onefit_curves(read, per_mhz):
    profile = read(onefit_curves(per_mhz))
    assert_points(profile, profile.error)


def test_onefit_profile_in_megahertz(read):
    text = "# DATA T = 298\n" + "".join(f"{f} {rate(f)}\n" for f in FIELDS)
    assert_rates(read(text))


def test_one_onefit_curve_is_not_taken_for_a_profile(read):
    text = onefit_curves().split("\n\n")[0]
    with pytest.raises(ReadError, match="blocks='curves'"):
        read(text)
    assert read(text, blocks="curves").r1 == pytest.approx([100.5])
