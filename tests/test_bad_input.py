import numpy as np
import pytest

import aurora_nb as au

PROFILE = au.simulate(noise=0.01, seed=1)
NU, R1 = PROFILE.frequency_mhz, PROFILE.r1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((NU, R1[:-1]), "48 frequencies but 47"),
        ((NU, -R1), "R1 of point 1"),
        ((np.append(NU[:-1], np.nan), R1), "frequency of point 48"),
        ((NU, R1, 0 * R1), "error of point 1"),
        ((NU, R1, np.inf * R1), "finite"),
        ((1e6 * NU, R1), "Hz"),
        ((["a"], [1]), "not all numbers"),
        (([], []), "not 0"),
    ],
)
def test_bad_profiles(arguments, cause):
    with pytest.raises(au.ProfileError, match=cause):
        au.Profile(*arguments)


def test_a_profile_is_sorted_and_frozen():
    rates = np.array([1.0, 2.0, 3.0])
    profile = au.Profile([3, 1, 2], rates)
    rates[:] = 9
    assert profile.r1.tolist() == [2, 3, 1]
    with pytest.raises(ValueError, match="read-only"):
        profile.r1[0] = 1


@pytest.mark.parametrize("nu", [NU[:9], np.repeat(NU[:5], 4)])
def test_too_few_points(nu):
    with pytest.raises(au.ProfileError, match="too few points"):
        au.fit(au.Profile(nu, np.ones(nu.size)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": (50, 60)}, "no data"),
        ({"window": (26, 34)}, "no data"),
        ({"window": (3, 2)}, "contradictory"),
        ({"window": 3}, "low, high"),
        ({"bounds": {"c_hn": (5, 1)}}, "contradictory"),
        ({"bounds": {"nu_minus": (3, 3.2), "nu_plus": (2, 2.5)}}, "contradictory"),
        ({"bounds": {"nu_minus": (1, 1.2), "nu_plus": (3, 3.5)}}, "contradictory"),
        ({"bounds": {"tau": (0, 1)}}, "tau_q"),
        ({"bounds": {"tau_q": (0, np.inf)}}, "finite"),
        ({"fixed": {"theta": 60}}, "radians"),
        ({"fixed": {"tau_q": 3}, "bounds": {"tau_q": (0, 1)}}, "outside its bounds"),
        ({"fixed": {"nu_plus": 4}, "window": (1.7, 3.4)}, "outside the window"),
        ({"fixed": {"c_hn": 0}}, "removes the peaks"),
        ({"peaks": True}, "auto, yes, no"),
        ({"lam": -1}, "lam must be finite"),
        ({"tau_grid": (0, 1, 10)}, "shortest"),
        ({"weights": [1, 2]}, "2 weights for 48"),
        ({"exclude": [100]}, "no point to exclude"),
        ({"exclude_points": [49]}, "has 48"),
        ({"trust_errors": True, "weights": "relative"}, "trusted"),
        ({"paper": True, "robust": True}, "robust"),
        ({"widow": (1, 2)}, "widow"),
    ],
)
def test_bad_fit_options(options, cause):
    with pytest.raises(au.SettingsError, match=cause):
        au.fit(PROFILE, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": -1}, "seed"),
        ({"ess": 0}, "ess"),
        ({"probability": 95}, "0.95"),
        ({"kind": "hpd"}, "hdi"),
        ({"priors": {"tau_q": (1, 0)}}, "deviation"),
        ({"priors": {"phi": (1, 0.1)}}, "fixed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_sample_options(options, cause):
    with pytest.raises(au.SettingsError, match=cause):
        au.sample(au.fit(PROFILE, fixed={"phi": 0.57}), **options)


def test_unknown_parameter(posterior):
    with pytest.raises(au.ParameterError, match="there are r0, c_hn"):
        posterior.interval("chn")


GOOD = "frequency_mhz,r1\n" + "".join(f"{a},{b}\n" for a, b in zip(NU, R1, strict=True))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (None, [], "data.csv"),
        ("frequency_mhz,r1\n1,5\n2,4\n3,3\n", [], "too few points"),
        (GOOD + "40,-1\n", [], "line 50"),
        (GOOD + "40,inf\n", [], "line 50"),
        (GOOD, ["--window", 50, 60], "no data"),
        (GOOD, ["--bound", "c_hn=5:1"], "contradictory"),
        (GOOD, ["--bound", "c_hn"], "NAME=LOW:HIGH"),
        (GOOD, ["-o", "missing/out.h5"], "no folder"),
    ],
)
def test_the_command_gives_one_line_and_leaves_no_file(cli, tmp_path, content, options, cause):
    if content is not None:
        (tmp_path / "data.csv").write_text(content)
    before = set(tmp_path.iterdir())
    result = cli("analyze", "data.csv", *options)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1
    assert set(tmp_path.iterdir()) == before
