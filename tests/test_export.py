import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from archive_checks import names_in

import aurora_nb as au
from aurora_nb.report.exporting import export

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.fixture(scope="module")
def data(posterior):
    return posterior.to_arviz()


def test_arviz_gets_every_group(posterior, data):
    import arviz

    assert type(data).__name__ == ("InferenceData" if arviz.__version__ < "1" else "DataTree")
    for name in posterior.names:
        np.testing.assert_array_equal(data["posterior"][name], posterior.draws(name))
    assert data["posterior"]["tau_q"].attrs["units"] == "us"
    kept = posterior.log_prob[:, posterior.diagnostics.burn_in :]
    np.testing.assert_array_equal(data["sample_stats"]["lp"], kept)
    observed, profile = data["observed_data"]["r1"], posterior.fit.profile
    np.testing.assert_array_equal(observed, profile.r1)
    np.testing.assert_array_equal(observed["frequency_mhz"], profile.frequency_mhz)
    table = arviz.summary(data, var_names=["c_hn"], kind="stats", round_to="none")
    assert float(table["mean"].iloc[0]) == pytest.approx(posterior.draws("c_hn").mean())


def test_the_predictive_scatters_as_the_data_do(posterior, data):
    rates, fit = data["posterior_predictive"]["r1"], posterior.fit
    assert rates.dims == ("chain", "draw", "point")
    mean, spread = rates.mean(["chain", "draw"]).values, rates.std(["chain", "draw"]).values
    assert np.all(np.abs(mean - au.simulate().r1) < 3 * fit.noise)
    # Wider than the noise by the curve's own uncertainty, which is at most about as large.
    assert np.all((spread > fit.noise) & (spread < 1.7 * fit.noise))


def test_a_peak_free_fit_with_points_left_out(tmp_path):
    made = au.simulate({"c_hn": 0}, noise=0.01, seed=1)
    fit = au.fit(au.Profile(made.frequency_mhz, made.r1), exclude_points=[1, 3])
    data = au.sample(fit, seed=1, max_steps=20).to_arviz()
    assert list(data["posterior"].data_vars) == ["r0"]
    assert data["posterior_predictive"]["point"].values.tolist() == [2, *range(4, 49)]
    assert data["posterior"].attrs["converged"] == 0


def test_netcdf_reads_back_in_arviz(posterior, data, tmp_path):
    import arviz

    export(replace(posterior, metadata={"T": "25 °C"}), tmp_path / "run.nc")
    back = arviz.from_netcdf(tmp_path / "run.nc")
    for group, name in [
        ("posterior", "a_q"),
        ("sample_stats", "lp"),
        ("observed_data", "r1"),
        ("constant_data", "r1_error"),
        ("posterior_predictive", "r1"),
    ]:
        assert back[group][name].equals(data[group][name])
    assert json.loads(back["posterior"].attrs["metadata"]) == {"T": "25 °C"}


def test_csv_holds_every_kept_draw_exactly(posterior, cli, tmp_path):
    posterior.save("run.h5")
    assert cli("export", "run.h5", "-o", "draws.csv").returncode == 0
    with (tmp_path / "draws.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["walker", "draw", *posterior.names, "log_prob"]
    draws = posterior.draws("theta")
    assert [float(row["theta"]) for row in rows] == draws.ravel().tolist()
    assert (int(rows[-1]["walker"]) + 1, int(rows[-1]["draw"]) + 1) == draws.shape
    assert "exists" in cli("export", "run.h5", "-o", "draws.csv").stderr
    assert cli("export", "run.h5", "-o", "draws.xyz").returncode == 2
    assert names_in(tmp_path) == ["draws.csv", "run.h5"]


def test_exporting_an_unconverged_run_says_so(posterior, cli):
    au.sample(posterior.fit, seed=1, max_steps=20).save("run.h5")
    done = cli("export", "run.h5", "-o", "draws.csv")
    assert done.returncode == 3
    assert "not converged" in done.stderr
