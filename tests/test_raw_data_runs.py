"""What a raw file's curves, header and samples become in a whole run."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from reader_files import old_sdf, old_zone, write

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv

TIME = "20/07/2017 12:51:21"


@pytest.fixture
def raw(tmp_path):
    fields = enumerate(np.geomspace(20, 0.01, 20), 1)
    return write(tmp_path, old_sdf(*(old_zone(*f, noise=500, TIME=TIME) for f in fields)), "a.sdf")


def test_the_archive_keeps_the_curves_and_the_header(cli, raw, tmp_path):
    cli("analyze", raw, "--max-steps", 20, "--meta", "temperature=27")
    posterior = au.load("a.h5")
    assert posterior.metadata == {"temperature": "27", "time": TIME}
    assert len(posterior.fit.profile.curves) == 20
    cli("plot", "a.h5", "--point", 3, "-o", "curve.png")
    assert (tmp_path / "curve.png").exists()


def test_a_batch_keeps_the_header(raw, tmp_path):
    with ThreadPoolExecutor(1) as executor:
        (row,) = au.analyze_batch(raw, tmp_path / "out", executor=executor, max_steps=20)
    assert row.metadata == au.load(row.archive).metadata == {"temperature": "300.1", "time": TIME}


def test_two_samples_of_a_file_get_two_archives(cli, tmp_path):
    names = ("Brie", "Feta")
    text = "".join(f"{name}\n{profile_csv(au.simulate(noise=0.01, seed=1))}" for name in names)
    for name in names:
        cli("analyze", write(tmp_path, text, "cheese.csv"), "--sample", name, "--max-steps", 20)
        assert au.load(f"cheese-{name}.h5").fit.profile.name == name


def test_bars_of_blended_rates_are_not_to_be_trusted():
    profile = au.simulate(noise=0.01, seed=1)
    for warnings in ([], [au.Notice("multi-exponential", "")]):
        found = au.fit(profile.with_(error=5 * profile.error, warnings=warnings))
        (notice,) = (n for n in found.warnings if n.code == "scatter-below-errors")
        assert ("trust_errors=True" in notice.message) == (not warnings)
