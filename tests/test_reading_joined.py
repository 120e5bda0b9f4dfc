"""Joining files, and the read command."""

import subprocess

import numpy as np
import pytest
from reader_files import codes, onefit_profiles, rate, table, write

from aurora_nb.base.errors import ReadError
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.io.readers.overlap import disagreements
from aurora_nb.io.readers.sample import Points
from aurora_nb.io.reading import read_profile
from aurora_nb.model.profile import Profile

WIDE, NARROW = np.geomspace(0.01, 30, 30), np.linspace(1.5, 3.5, 30)


def noisy(frequency, rng, scale=1.0, errors=True):
    """Simulate 2 % noise on a dispersion with two sharp peaks."""
    peaks = sum(2 / (1 + ((frequency - centre) / 0.12) ** 2) for centre in (2.1, 2.8))
    r1 = scale * (rate(frequency) + peaks)
    measured = r1 * (1 + 0.02 * rng.normal(size=r1.size))
    return Points(frequency, measured, 0.02 * r1 if errors else None)


@pytest.mark.parametrize("errors", [True, False])
def test_a_step_is_found_and_noise_or_peaks_are_not(errors):
    rng = np.random.default_rng(0)

    def share(scale):
        pairs = (
            {"a": noisy(WIDE, rng, 1, errors), "b": noisy(NARROW, rng, scale, errors)}
            for _ in range(300)
        )
        return np.mean([any(disagreements(pair)) for pair in pairs])

    assert share(1.0) < 0.02
    assert share(1.2) > 0.95


def test_join(tmp_path):
    def file(name, frequency, scale=1.0, errors=True):
        r1 = scale * rate(frequency)
        return write(
            tmp_path, profile_csv(Profile(frequency, r1, r1 / 50 if errors else None)), name
        )

    a = file("a.csv", WIDE)
    joined = read_profile([a, file("b.csv", NARROW)])
    assert (len(joined), joined.name, joined.warnings) == (60, "a + b", ())
    assert [source.file for source in joined.sources] == ["a.csv", "b.csv"]
    (warning,) = read_profile([a, file("b.csv", NARROW, 1.1)]).warnings
    assert warning.code == "sweeps-disagree"
    assert "10 % higher" in warning.message
    assert not read_profile([a, file("b.csv", np.array([100.0, 400.0]), 3)]).warnings
    mixed = read_profile([a, file("b.csv", NARROW, errors=False)])
    assert (mixed.error, codes(mixed)) == (None, ["errors-dropped"])
    with pytest.raises(ReadError, match="same points"):
        read_profile([a, a])


def test_read_prints_csv_and_echoes_the_rest(cli, tmp_path):
    write(tmp_path, "f;T1\n2500;250\n10;125\n")
    done = cli("read", "sample.csv", "--frequency-unit", "khz")
    assert (done.returncode, done.stdout) == (0, "frequency_mhz,r1,r1_error\n0.01,8.0,\n2.5,4.0,\n")
    for text in ("2 points, 0.01 to 2.5 MHz", "column 1 'f', in kHz (as asked)", "warning: "):
        assert text in done.stderr


def test_read_lists_selects_and_joins(cli, tmp_path):
    write(tmp_path, onefit_profiles(), "two.txt")
    write(tmp_path, table(""))
    assert cli("read", "two.txt", "--list").stdout == "1\ta\n2\tb\n"
    done = cli("read", "two.txt", "sample.csv", "--sample", "b")
    assert len(done.stdout.split()) == 13
    assert "disagree" in done.stderr


def test_read_example(cli):
    assert len(cli("read", "--example").stdout.split()) == 49


@pytest.mark.parametrize(
    "arguments",
    [[], ["absent.csv"], ["two.txt"], ["sample.csv"], ["two.txt", "--error-level", "7"]],
)
def test_a_refusal_is_one_line(cli, tmp_path, arguments):
    write(tmp_path, onefit_profiles(), "two.txt")
    write(tmp_path, table("f,R1,err", tail="1,\x1b[31m,1\n"))
    done = cli("read", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: ")
    assert done.stderr.removesuffix("\n").isprintable()


def test_a_plain_table_needs_no_heavy_import(command, tmp_path):
    (python, *_), environment = command
    script = (
        "import sys, aurora_nb; aurora_nb.read_profile(sys.argv[1]);"
        "print({'numba', 'scipy', 'pandas', 'python_calamine'} & sys.modules.keys())"
    )
    arguments = [python, "-c", script, write(tmp_path, table(""))]
    assert subprocess.check_output(arguments, env=environment, text=True).strip() == "set()"
