"""Masks and names from Python; names of archives, sweeps and manifests; patterns."""

import argparse
import unicodedata

import h5py
import numpy as np
import pytest
from reader_files import (
    ERROR,
    FREQUENCY,
    R1,
    assert_points,
    codes,
    old_sdf,
    old_zone,
    table,
    write,
    write_workbook,
)

import aurora_nb as au
from aurora_nb.cli import reading
from aurora_nb.io.archive.profiles import profile_in, put_profile
from aurora_nb.runs.batch.inputs import collect
from aurora_nb.runs.batch.naming import unique_names

HEAD = "f (MHz),R1 (1/s),SD"


@pytest.mark.parametrize("masked", range(4))
def test_a_masked_point_is_left_out(masked):
    columns = [np.append(column, -1) for column in (FREQUENCY, R1, ERROR, [1, 1, 1, 2, 2, 2])]
    columns[masked] = np.ma.masked_less(columns[masked], 0)
    profile = au.Profile(*columns[:3], sweep=columns[3])
    assert_points(profile)
    assert profile.sweep_names == (1, 2)


def test_refusals_count_the_masked_points():
    with pytest.raises(au.ProfileError, match="R1 of point 3 is -1"):
        au.Profile([1, 2, 3], np.ma.array([9, 8, -1], mask=[1, 0, 0]))
    with pytest.raises(au.ProfileError, match="not masked"):
        au.Profile([1, 2], np.ma.masked_all(2))


@pytest.mark.parametrize(("name", "text"), [(25, "25"), (np.float64(2.5), "2.5"), (None, "")])
def test_any_name_can_be_saved(tmp_path, name, text):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        put_profile(file, au.Profile(FREQUENCY, R1, name=name))
        assert profile_in(file).name == text


@pytest.mark.parametrize("keyword", ["sources", "warnings", "curves"])
def test_what_could_not_be_saved_is_refused_at_once(keyword):
    with pytest.raises(au.ProfileError, match=keyword):
        au.Profile([1], [2], **{keyword: ["text"]})


@pytest.fixture
def book(tmp_path):
    rows = [["f (MHz)", "R1 (1/s)"], *np.column_stack([FREQUENCY, R1]).tolist()]
    return write_workbook(tmp_path / "cheese.xlsx", {"Brie": rows, "Feta": rows})


@pytest.mark.parametrize("option", ["sample", "sheet"])
def test_the_chosen_sample_names_the_archive(book, option):
    parser = argparse.ArgumentParser()
    reading.add_input(parser)
    for key, name in (("Brie", "cheese-Brie"), ("2", "cheese-Feta")):
        args = parser.parse_args([str(book), f"--{option}", key])
        assert reading.archive_stem(args, reading.read_input(args, echo=False)) == name
        assert [*unique_names(collect([book], None, False, {option: key})).values()] == [name]


def test_the_encoding_reaches_the_manifest(tmp_path):
    write(tmp_path, table(HEAD))
    text = "file;name\nsample.csv;Twaróg świeży\n"
    manifest = write(tmp_path, text.encode("cp1250"), "list.csv")
    (entry,) = collect([], manifest, False, {"encoding": "cp1250"})
    assert (entry.request.name, codes(entry.profile)) == ("Twaróg świeży", [])
    (entry,) = collect([], manifest, False, {})
    assert codes(entry.profile) == ["assumed-encoding"]
    # The option may be meant for the data files.
    (entry,) = collect([], write(tmp_path, text, "list.csv"), False, {"encoding": "cp1250"})
    assert entry.request.name == "Twaróg świeży"


@pytest.mark.parametrize(
    "cell", ["a.sdf + b.sdf", "a.sdf+b.sdf", "a.sdf\xa0+ b.sdf", "a.sdf; b.sdf"]
)
def test_a_manifest_joins_files(tmp_path, cell):
    for name, fields in (("a.sdf", (10, 1, 0.1)), ("b.sdf", (3, 2.5, 2))):
        write(tmp_path, old_sdf(*(old_zone(i, f) for i, f in enumerate(fields, 1))), name)
    manifest = write(tmp_path, f"```\nfile,sample\n{cell},Brie\n```\n", "list.csv")
    ((entry, name),) = unique_names(collect([], manifest, False, {})).items()
    assert (name, entry.profile.sweep_names) == ("a + b", ("a.sdf", "b.sdf"))


def swept(labels, head=f"{HEAD},sweep"):
    rest = iter(labels)
    return table(head, lambda f, r, e: f"{f},{r},{e},{next(rest)}")


APART = unicodedata.normalize("NFD", "étroit")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (swept(["1", "1.0", "2.0", "2", "", "1"]), (1, 2)),
        (swept("112221", f"{HEAD},sweep\n-,-,-,-"), (1, 2)),
        (swept(["wide", "WIDE", "étroit", APART, "étroit", "wide."]), ("wide", "étroit")),
        (swept(["à", "à", "é", "é", "é", "à"]).encode("cp1252"), ("à", "é")),
    ],
)
def test_spellings_of_a_label_are_one_sweep(tmp_path, text, names):
    profile = au.read_profile(write(tmp_path, text))
    assert (profile.sweep_names, codes(profile)) == (names, [])
    assert profile.sweep_index.tolist() == [0, 0, 1, 1, 1, 0]


def test_a_mistyped_sweep_is_doubted(tmp_path):
    text = swept(["wide", "wdie", "peaks", "peaks", "peaks", "wide"])
    (notice,) = au.read_profile(write(tmp_path, text)).warnings
    assert "'wdie' has only one point" in notice.message


@pytest.mark.parametrize("scale", [1, 0.01, 20])
def test_our_own_output_needs_no_guess(cli, tmp_path, scale):
    text = table(HEAD, lambda f, r, e: f"{scale * max(f, 1)},{r},{e}")
    output = cli("read", write(tmp_path, text)).stdout
    again = cli("read", write(tmp_path, output, "again.csv"))
    assert again.stdout == output
    assert "assumed" not in again.stderr
    assert "warning" not in again.stderr


def test_patterns_are_expanded_without_a_shell(cli, tmp_path):
    folder = tmp_path / "cheese [2024]"
    folder.mkdir()
    write(folder, table(HEAD), "a.csv")
    write(folder, table(HEAD, lambda f, r, e: f"{f},{1.001 * r},{e}"), "b.csv")
    assert "Read a.csv + b.csv: 12 points" in cli("read", folder / "*.csv").stderr
    assert "no such file" in cli("read", "*.sdf").stderr
