import hashlib
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from archive_checks import assert_same, names_in

import aurora_nb as au
from aurora_nb.base.advice import in_flags
from aurora_nb.io.archive import load_summary
from aurora_nb.uncertainty.run import Run

FIXTURES = Path(__file__).parent / "fixtures"
FORMAT_1 = FIXTURES / "simulated_format_1.h5"
PAGE = Path(__file__).parents[1] / "docs" / "archive-format.md"


@pytest.fixture
def archive(posterior, tmp_path):
    posterior.save(tmp_path / "run.h5")
    return tmp_path / "run.h5"


def test_a_default_run_comes_back_whole_and_is_small(posterior, archive):
    assert_same(posterior, au.load(archive))
    assert load_summary(archive) == posterior.summary() == au.load(archive).summary()
    assert archive.stat().st_size < min(2e6, 0.8 * posterior.chain.nbytes)
    assert names_in(archive.parent) == ["run.h5"]


@pytest.mark.parametrize(
    ("fit_options", "options"),
    [
        ({"peaks": "no"}, {"kind": "equal-tailed", "probability": 0.68}),
        ({"paper": True, "window": (1.7, 3.4)}, {}),
        (
            {
                "fixed": {"theta": 1.0},
                "bounds": {"tau_q": (0.1, 4)},
                "exclude": [(30, 40)],
                "exclude_points": [2],
                "weights": np.linspace(1, 9, 48),
                "tau_grid": (0.002, 50, 40),
                "lam": 1e-4,
            },
            {"priors": {"tau_q": (1, 0.2)}},
        ),
    ],
)
def test_every_option_comes_back(tmp_path, fit_options, options):
    made = au.simulate(noise=0.01, seed=2)
    profile = au.Profile(made.frequency_mhz, made.r1, name="Käse ν/1")
    run = au.sample(au.fit(profile, **fit_options), seed=2**63 - 1, max_steps=20, **options)
    run = replace(run, metadata={"a/b": "25 °C", ".": "", "long": "x" * 100_000})
    run.save(tmp_path / "Käse.h5")
    assert_same(run, au.load(tmp_path / "Käse.h5"))


def test_the_earliest_checkpoint_can_be_stored(posterior, tmp_path):
    run = Run(au.SeriesFit.of(posterior.fit), posterior.settings)
    run.advance()
    run.posterior().save(tmp_path / "run.h5")
    assert_same(run.posterior(), au.load(tmp_path / "run.h5"))
    assert "unfinished" in load_summary(tmp_path / "run.h5")["warning_codes"]


def test_analyze_records_its_source_and_metadata(cli, tmp_path):
    cli("simulate", "--seed", 1, "-o", "cheese.csv")
    notes = "--meta", "temperature=25", "--meta", "note=a=b"
    done = cli("analyze", "cheese.csv", "--seed", 1, "--json", *notes)
    assert done.returncode == 0
    assert json.loads(done.stdout)["metadata"] == {"temperature": "25", "note": "a=b"}
    assert cli("show", "cheese.h5", "--json").stdout == done.stdout
    (source,) = au.load("cheese.h5").fit.profile.sources
    assert source.file == "cheese.csv"
    assert source.sha256 == hashlib.sha256((tmp_path / "cheese.csv").read_bytes()).hexdigest()
    assert source.choices == au.read_profile("cheese.csv").sources[0].choices


@pytest.mark.parametrize(
    "bad", [["--meta", "25"], ["--meta", "a=1", "--meta", "a=2"], ["--checkpoint", "-1"]]
)
def test_bad_options_leave_nothing(cli, tmp_path, bad):
    done = cli("analyze", "--example", *bad)
    assert (done.returncode, done.stderr.count("\n"), names_in(tmp_path)) == (2, 1, [])


def test_analyze_writes_a_report_beside_the_archive(cli, tmp_path):
    cli("simulate", "--set", "c_hn=0", "--seed", 1, "-o", "water.csv")
    (tmp_path / "mine.html").write_text("mine")
    assert "mine.html exists" in cli("analyze", "water.csv", "--report", "mine.html").stderr
    assert cli("analyze", "--report", "water.csv", "--meta", "lab=north").returncode == 0
    assert names_in(tmp_path) == ["mine.html", "water.csv", "water.h5", "water.html"]
    assert "north" in (tmp_path / "water.html").read_text("utf-8")


def test_the_input_is_never_the_output(cli, tmp_path):
    cli("simulate", "-o", "cheese.csv")
    before = (tmp_path / "cheese.csv").read_bytes()
    done = cli("analyze", "cheese.csv", "-o", "cheese.csv", "--overwrite")
    assert "it is the input" in done.stderr
    assert (tmp_path / "cheese.csv").read_bytes() == before


def test_show_needs_neither_the_chains_nor_numba(archive, command):
    with h5py.File(archive, "r+") as file:
        del file["posterior/chain"], file["posterior/log_prob"]
    script = (
        "import sys; from aurora_nb.cli import main; status = main(['show', sys.argv[1]]); "
        "sys.exit(status or 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, archive], env=command[1], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "tau_q" in done.stdout


def test_analyze_imports_nothing_heavy_that_it_does_not_need(tmp_path, command, posterior):
    heavy = {"arviz", "xarray", "pandas", "matplotlib", "dask", "scipy.stats"}
    script = (
        "import sys; from aurora_nb.cli import main; sys.argv[1:] = 'analyze', '--example'; "
        f"main(); print({heavy} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env=command[1], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "set()"


def _newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


def _gutted(path):
    with h5py.File(path, "r+") as file:
        del file["summary"], file["fit"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (Path.unlink, "no such file"),
        (lambda path: (path.unlink(), path.mkdir()), "is a folder"),
        (lambda path: path.write_text("1,2\n"), "is not an aurora-nb archive"),
        (lambda path: h5py.File(path, "w").close(), "an HDF5 file, but not"),
        (lambda path: path.write_bytes(b""), "damaged: it is empty"),
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "damaged: it is cut short"),
        (_gutted, "damaged: a part"),
        (_newer, "newer format 99"),
    ],
)
def test_each_wrong_file_has_its_own_message(cli, archive, spoil, words):
    spoil(archive)
    with pytest.raises(au.ArchiveError, match=words):
        au.load(archive)
    for arguments in (["show"], ["resume"], ["export", "-o", "out.csv"]):
        done = cli(*arguments, archive)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
        assert words in done.stderr


def test_damage_is_noticed_or_harmless(posterior, archive):
    good, random, noticed = archive.read_bytes(), np.random.default_rng(0), 0
    # The index of a large dataset's chunks is the one structure without a checksum.
    # Its count of chunks is at byte 6, and the first one's mask of filters at byte 28.
    places = [found.start() + at for found in re.finditer(b"TREE", good) for at in (6, 28)]
    places += [found.end() for found in re.finditer(b'"max_steps": |"median": |resolve', good)]
    places += [*random.integers(8, 30_000, 40), *random.integers(8, len(good), 10)]
    for place in places:
        content = bytearray(good)
        content[place] ^= 1
        archive.write_bytes(content)
        try:
            summary, loaded = load_summary(archive), au.load(archive)
        except au.ArchiveError as error:
            noticed += 1
            assert "damaged" in str(error)
        else:
            assert_same(posterior, loaded)
            assert summary == posterior.summary()
    assert noticed > len(places) / 2


def test_settings_of_another_release_do_not_stop_loading(archive):
    with h5py.File(archive, "r+") as file:
        settings = json.loads(file["fit/settings"][()])
        del settings["robust"], file["fit/settings"]
        file["fit/settings"] = json.dumps({**settings, "yet_to_come": 1})
    assert au.load(archive).fit.settings == au.FitSettings()


def _layout(path):
    """Every dataset's path, and every group's attributes as path@name."""
    found = set()
    with h5py.File(path) as file:
        nodes = [file]
        file.visit(lambda name: nodes.append(file[name]))
        for node in nodes:
            if isinstance(node, h5py.Group):
                found |= {f"{node.name}@{name}" for name in node.attrs}
            else:
                found.add(node.name)
                assert node.dtype.kind == "S" or "unit" in node.attrs, node.name
                assert not node.ndim or len(node.attrs["dimensions"].split(",")) == node.ndim
    return found


def test_todays_archive_has_all_of_format_1_and_the_page_names_it(archive):
    layout = _layout(archive)
    assert layout >= _layout(FORMAT_1)
    sections = dict(re.findall(r"^### `(\S+)`\n(.*?)(?=^#)", PAGE.read_text("utf-8"), re.M | re.S))
    for entry in layout:
        group = max((g for g in sections if entry.startswith(g)), key=len)
        assert f"`{entry.removeprefix(group).lstrip('/')}`" in sections[group], entry


def test_the_pages_h5py_recipe_gives_the_same_numbers(posterior, archive, monkeypatch):
    monkeypatch.chdir(archive.parent)
    archive.rename("cheese.h5")
    recipe = {}
    exec(re.search(r"```python\n(import h5py.*?)```", PAGE.read_text("utf-8"), re.S)[1], recipe)
    for name in ("tau_q", "theta"):
        np.testing.assert_allclose(recipe[name], posterior.draws(name), rtol=1e-14)
    assert recipe["intervals"]["c_hn"] == posterior.interval("c_hn")


def test_format_1_opens_whole(cli):
    """Never regenerate this fixture: it stands for the files that users have kept."""
    old = au.load(FORMAT_1)
    fit, profile = old.fit, old.fit.profile
    expected = json.loads((FIXTURES / "simulated_format_1.json").read_text("utf-8"))
    arrays = {
        "chain": old.chain,
        "log_prob": old.log_prob,
        **{name: getattr(profile, name) for name in ("frequency_mhz", "r1", "error")},
        **{name: getattr(fit, name) for name in ("used", "weights", "robust_factors", "tau", "f")},
        **{name: getattr(fit.history, name) for name in ("lam", "objective", "mse")},
        "coordinates": fit.history.path,
    }
    for name, values in arrays.items():
        digest = hashlib.sha256(np.asarray(values, "<f8").tobytes()).hexdigest()
        assert [list(values.shape), digest] == expected["arrays"][name], name
    for path, value in expected["values"].items():
        found = old
        for step in path.split("."):
            if step == "message":  # The fixture has the command line's words.
                found = found.text.worded(in_flags)
            else:
                found = found[int(step)] if step.isdigit() else getattr(found, step)
        assert json.loads(json.dumps(found)) == value, path

    stored = load_summary(FORMAT_1)
    assert [notice.message for notice in old.warnings] == stored["warnings"]
    for name, row in stored["parameters"].items():
        assert fit.parameters[name] == pytest.approx(row["estimate"], rel=1e-12)
        assert np.median(old.draws(name)) == pytest.approx(row["median"], rel=1e-12)
    assert old.summary()["parameters"].keys() >= stored["parameters"].keys()
    shown = cli("show", FORMAT_1)
    assert shown.returncode == 3  # The run was cut short, to keep the file small.
    assert "tau_q" in shown.stdout


THREADS = """
import sys, aurora_nb as au
from concurrent.futures import ThreadPoolExecutor

archive = sys.argv[1]
run = au.load(archive)
def export(_=None):
    au.export(run, archive + ".nc", overwrite=True)

export()
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(4) as pool:
    exports = pool.submit(list, map(export, range(8)))
    steps = set()
    while not exports.done():
        steps |= {each.steps for each in pool.map(au.load, [archive] * 6)}
exports.result()
print(*steps)
"""


@pytest.mark.long
def test_threads_can_read_and_export_at_once(posterior, archive):
    # Only h5py before 3.16 can fail this. It may crash, so the threads have their own process.
    done = subprocess.run([sys.executable, "-c", THREADS, archive], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, str(posterior.steps)), done.stderr
