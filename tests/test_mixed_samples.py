"""Sweeps of several samples must not pass for one sample."""

import numpy as np
import pytest
from reader_files import FREQUENCY, codes, old_sdf, old_zone, rate, write

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.io.readers.identity import repeat_doubts
from aurora_nb.io.readers.sample import Points

FIELDS = np.geomspace(0.01, 30, 30)


def is_mixed(paths):
    return "mixed-samples" in codes(au.read_profile(paths))


@pytest.mark.parametrize(
    ("second", "mixed"),
    [
        ({}, False),
        ({"TIME": "04-Mar-2020 08:00:00"}, False),
        ({"TIME": "23-Mar-2020 17:00:00"}, True),
        ({"TIME": "Mon Mar 23 10:00:00 2020"}, True),
        ({"TIME": "March 3, 2020 18:00"}, False),
        ({"TEMP": 301}, False),
        ({"TEMP": 310}, True),
        ({"SMPL": "Liver 1 bis"}, False),
        ({"SMPL": "NP_liver1"}, False),
        ({"SMPL": "liver 12"}, True),
        ({"SMPL": "kidney"}, True),
    ],
)
def test_what_the_headers_say(tmp_path, second, mixed):
    def file(name, fields, header):
        header = {"TIME": "03-Mar-2020 17:00:00", "SMPL": "liver 1"} | header
        zones = (old_zone(n, f, **header) for n, f in enumerate(fields, 1))
        return write(tmp_path, old_sdf(*zones), name)

    assert is_mixed([file("a.sdf", FREQUENCY, {}), file("b.sdf", 1.2 * FREQUENCY, second)]) == mixed


@pytest.mark.parametrize(
    ("names", "mixed"),
    [
        (("liver_low", "liver_high"), False),
        (("liver 1", "liver 1 (2)"), False),
        (("cheese low fat", "cheese high fat"), True),
        (("gel 1.5%", "gel 15%"), True),
        (("gel 1", "gel 1.5"), True),
        (("GM+", "GM-"), True),
        (("PP", "PE"), True),
        (("liver_LF", "liver_HF"), False),
        (("liver low field", "liver high field"), False),
        (("liver_PP_25C", "liver_NP_25C"), False),
        (("run1_liver", "run2_liver"), False),
        (("RatLiver1", "rat-liver-1"), False),
        (("GM+", "GM+ bis"), False),
        (("gel", "gel 15%"), True),
        (("CD4+ cells", "CD4- cells"), True),
        (("ice -5C", "ice 5C"), True),
        (("liver I", "liver II"), True),
    ],
)
def test_names_of_sweeps_and_of_samples(tmp_path, names, mixed):
    def file(k):
        zones = (old_zone(n, (1 + k / 5) * f, SMPL=names[k]) for n, f in enumerate(FREQUENCY, 1))
        return write(tmp_path, old_sdf(*zones), f"{k}.sdf")

    assert is_mixed([file(0), file(1)]) == mixed


def sweep(random, factor=1.0):
    return factor * rate(FIELDS) * (1 + 0.02 * random.standard_normal(FIELDS.size))


@pytest.mark.parametrize(("factor", "mixed"), [(1, False), (1.15, True), (FIELDS**0.04, True)])
def test_what_repeated_sweeps_say(tmp_path, factor, mixed):
    random = np.random.default_rng(0)
    texts = (profile_csv(au.Profile(FIELDS, sweep(random, each))) for each in (1, factor))
    assert is_mixed([write(tmp_path, text, f"{n}.csv") for n, text in enumerate(texts)]) == mixed


def test_a_step_within_one_file_is_left_to_the_scales(tmp_path):
    random = np.random.default_rng(0)
    r1 = np.concatenate([sweep(random), sweep(random, 1.15)])
    profile = au.Profile(np.tile(FIELDS, 2), r1, sweep=np.repeat([1, 2], FIELDS.size))
    assert not is_mixed(write(tmp_path, profile_csv(profile)))


def test_true_repeats_seldom_raise_the_alarm():
    random = np.random.default_rng(0)
    pairs = ({name: Points(FIELDS, sweep(random), None) for name in "ab"} for _ in range(1000))
    assert np.mean([any(repeat_doubts(pair, {"a": 0, "b": 1})) for pair in pairs]) < 0.005


def test_four_measured_tissues_are_not_one_but_each_pair_is(shared_data):
    seconds = sorted((shared_data / "stelar").glob("*bis.sdf"))
    pairs = [[path.with_name(path.name.replace("bis", "")), path] for path in seconds]
    assert [is_mixed(pair) for pair in pairs] == [False] * 4
    assert is_mixed([path for pair in pairs for path in pair])
