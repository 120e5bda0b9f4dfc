import json
import subprocess
import sys

import numpy as np
import pytest

import aurora_nb as au
from aurora_nb.cli.reading import EXAMPLE


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_analyze_prints_archives_and_shows_again(cli):
    result = cli("analyze", "--example", "--seed", 7)
    assert result.returncode == 0
    assert "95 % interval" in result.stdout
    for name, parameter in au.PARAMETERS.items():
        (line,) = (line for line in result.stdout.splitlines() if line.startswith(f"{name}  "))
        assert parameter.unit == "1" or parameter.unit in line
    assert cli("show", "simulated_example.h5").stdout == result.stdout
    direct = au.sample(au.fit(au.read_profile(EXAMPLE)), seed=7)
    np.testing.assert_array_equal(au.load("simulated_example.h5").chain, direct.chain)


def test_json_has_the_promised_keys(cli):
    options = ["--probability", 0.68, "--interval", "equal-tailed", "--fix", "phi=0.57"]
    summary = strict_json(cli("analyze", "--example", "--json", "--seed", 1, *options).stdout)
    assert summary["interval"] == {"probability": 0.68, "kind": "equal-tailed"}
    assert (summary["peaks"], summary["converged"], summary["warnings"]) == ("resolved", True, [])
    row = summary["parameters"]["c_hn"]
    assert {"estimate", "median", "lower", "upper", "unit"} <= set(row)
    expected = np.quantile(au.load("simulated_example.h5").draws("c_hn"), [0.16, 0.5, 0.84])
    np.testing.assert_allclose([row["lower"], row["median"], row["upper"]], expected, 1e-3)


def test_an_unconverged_run_is_written_with_status_3(cli):
    result = cli("analyze", "--example", "--max-steps", 40, "-o", "short.h5")
    assert result.returncode == 3
    assert "NOT CONVERGED" in result.stdout
    assert "has not converged" in result.stderr
    assert not au.load("short.h5").converged


def test_an_existing_file_is_replaced_only_on_request(cli, tmp_path):
    (tmp_path / "out.h5").write_text("precious")
    assert cli("analyze", "--example", "-o", "out.h5").returncode == 2
    assert (tmp_path / "out.h5").read_text() == "precious"
    assert cli("analyze", "--example", "-o", "out.h5", "--overwrite", "--seed", 1).returncode == 0
    assert au.load("out.h5").converged


def test_every_fit_flag_reaches_the_library(cli):
    flags = "--window 1.8 3.3 --bound tau_q=0.5:2 --fix phi=0.6 --exclude 0.01:0.02 --exclude 35 "
    flags += "--exclude-point 9 --weights relative --tau-grid 0.003 50 60 --lam 1e-6 --robust"
    expected = au.fit(
        au.read_profile(EXAMPLE),
        window=(1.8, 3.3),
        bounds={"tau_q": (0.5, 2)},
        fixed={"phi": 0.6},
        exclude=[(0.01, 0.02), 35],
        exclude_points=[9],
        weights="relative",
        tau_grid=(0.003, 50, 60),
        lam=1e-6,
        robust=True,
    )
    assert (
        strict_json(cli("fit", "--example", "--json", *flags.split()).stdout) == expected.summary()
    )
    assert (
        strict_json(cli("fit", "--example", "--json", "--paper").stdout)["fit"]["estimator"]
        == "paper"
    )


def test_simulate_writes_what_the_function_returns(cli, tmp_path):
    flags = "--set tau_q=1.5 --motion 0.1:20 --noise 0.02 --noise-kind uniform --seed 4 -o s.csv"
    assert cli("simulate", *flags.split()).returncode == 0
    made = au.simulate(
        {"tau_q": 1.5}, motions=[(0.1, 20)], noise=0.02, noise_kind="uniform", seed=4
    )
    np.testing.assert_array_equal(au.read_profile("s.csv").r1, made.r1)
    assert "Simulated" in (tmp_path / "s.csv").read_text()


def test_help_imports_no_numerical_library(command):
    script = (
        "import sys; from aurora_nb.cli import build_parser; build_parser().format_help();"
        "print([name for name in ('numpy', 'numba', 'h5py', 'matplotlib') if name in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", script], env=command[1], capture_output=True)
    assert result.stdout.strip() == b"[]"


@pytest.mark.slow
def test_the_first_run_says_that_it_compiles_and_gives_the_same_chains(command, tmp_path):
    start, environment = command
    environment = {**environment, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    notices = []
    for name in ("first.h5", "second.h5"):
        arguments = [*start, "analyze", "--example", "--seed", "1", "-o", tmp_path / name]
        result = subprocess.run(arguments, env=environment, capture_output=True, check=True)
        notices.append(result.stderr.count(b"Compiling"))
    assert notices == [1, 0]
    first, second = au.load(tmp_path / "first.h5"), au.load(tmp_path / "second.h5")
    np.testing.assert_array_equal(first.chain, second.chain)


def test_every_exported_name_exists():
    assert all(getattr(au, name) is not None for name in au.__all__)
