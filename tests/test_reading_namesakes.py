"""Samples whose names are words for errors, sweeps or fields; headings between spaces."""

import numpy as np
import pytest
from reader_files import ERROR, R1, assert_points, codes, table, write

from aurora_nb import ReadError, read_profile, read_profiles

DOUBT = "doubtful-columns"
WORDS = ["CV", "Hiba", "var", "variance", "Blad", "LCL"]


@pytest.mark.parametrize("name", WORDS)
def test_the_only_sample_may_be_named_like_errors(tmp_path, name):
    profile = read_profile(write(tmp_path, table(f"f (MHz),R1 {name},SD")))
    assert_points(profile)
    assert codes(profile) == [DOUBT]


@pytest.mark.parametrize("name", WORDS)
@pytest.mark.parametrize("quantity", ["R1 ", ""])
def test_rates_beside_a_sample_are_not_its_errors(tmp_path, name, quantity):
    head = f"f (MHz),{quantity}Brie,{quantity}{name}"
    brie, other = read_profiles(write(tmp_path, table(head, lambda f, r, e: f"{f},{r},{0.8 * r}")))
    assert_points(brie, None)
    assert_points(other, None, scale=0.8)
    assert (other.name, codes(brie), codes(other)) == (name, [], [DOUBT])


def test_a_slow_sample_is_known_by_its_own_errors(tmp_path):
    text = table("f (MHz),R1 Brie,SD,R1 Hiba,SD", lambda f, r, e: f"{f},{20 * r},{20 * e},{r},{e}")
    assert_points(read_profile(write(tmp_path, text), sample="Hiba"))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("f (MHz),R1,R1 Hiba", "{f},{r},{e}"),
        ("f (MHz),Brie,R1 Hiba", "{f},{r},{e}"),
        ("f (MHz),R1,R1 CV", "{f},{r},2"),
        ("f (MHz),1/T1,1/T1 SD", "{f},{r},{e}"),
    ],
)
def test_errors_stay_errors(tmp_path, head, row):
    profile = read_profile(write(tmp_path, table(head, row)))
    assert_points(profile)
    assert DOUBT not in codes(profile)


def test_a_variance_as_large_as_its_t1_stays_a_variance(tmp_path):
    text = table("f (MHz),T1 (ms),T1 var", lambda f, r, e: f"{f},{1e3 / r},{(150 / r) ** 2}")
    assert_points(read_profile(write(tmp_path, text)), 0.15 * R1)


def test_a_plain_word_for_errors_names_no_sample(tmp_path):
    with pytest.raises(ReadError, match="no column of R1"):
        read_profile(write(tmp_path, table("f (MHz),R1 error", "{f},{e}")))


def test_naming_the_column_keeps_its_unit_and_settles_the_doubt(tmp_path):
    text = table("f (MHz),T1 (ms) Hiba", lambda f, r, e: f"{f},{1e3 / r}")
    profile = read_profile(write(tmp_path, text), t1_column=2)
    assert_points(profile, None)
    assert codes(profile) == []


@pytest.mark.parametrize("head", ["\nCV\nf (MHz),R1", "\nf (MHz),R1 Hiba"])
def test_a_second_table_of_rates_is_a_sample(tmp_path, head):
    text = table("f (MHz),R1", "{f},{r}") + table(head, lambda f, r, e: f"{f},{2 * r}")
    first, second = read_profiles(write(tmp_path, text))
    assert_points(first, None)
    assert_points(second, None, scale=2)
    assert DOUBT in codes(second)


@pytest.mark.parametrize("name", ["sweep", "Veld"])
def test_rates_are_neither_labels_nor_fields(tmp_path, name):
    text = table(f"f (MHz),Brie,{name}", lambda f, r, e: f"{f},{2 * r},{r}")
    _, profile = read_profiles(write(tmp_path, text))
    assert_points(profile, None)
    assert (profile.name, codes(profile)) == (name, [])


def test_numbers_that_repeat_label_sweeps(tmp_path):
    text = table("f (MHz),Brie,sweep", lambda f, r, e: f"{f},{r},{25.5 if f < 2 else 37.5}")
    assert read_profile(write(tmp_path, text)).sweep_names == ("25.5", "37.5")


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("BRLX R1 var A ±", "{f} {r} {e}"),
        ("freq R1 CV SD", "{f} {r} {e}"),
        ("freq R1 sweep SD notes", "{f} {r} {e} 7"),
        ("freq R1 var A uncertainty R2", "{f} {r} {e} 0.99"),
        ("R^2 MHz Relaxation rate (s^-1) error", "0.99 {f} {r} {e}"),
        ("# sequence freq Brie error", "1 {f} {r} {e}"),
        ("# sequence;freq;Brie;error", "1;{f};{r};{e}"),
    ],
)
def test_words_are_shared_out_among_the_columns(tmp_path, head, row):
    assert_points(read_profile(write(tmp_path, table(head, row))))


def test_a_count_is_no_sample(tmp_path):
    count = iter(range(1, 7))
    text = table("f (MHz),Brie,SD,sequence", lambda f, r, e: f"{f},{r},{e},{next(count)}")
    assert_points(read_profile(write(tmp_path, text)))


def test_a_constant_is_doubted_as_a_sample(tmp_path):
    text = table("f (MHz),Brie,SD,sequence", "{f},{r},{e},25")
    assert list(map(codes, read_profiles(write(tmp_path, text)))) == [[], [DOUBT]]


def test_relative_errors_that_grow_with_the_rates_are_doubted(tmp_path):
    text = table("freq R1 rel error", lambda f, r, e: f"{f} {r} {2 * e}")
    assert codes(read_profile(write(tmp_path, text))) == ["doubtful-errors"]


def test_rates_named_like_a_unit_of_time_are_doubted(tmp_path):
    path = write(tmp_path, table("f (MHz),MS,SD"))
    assert codes(read_profile(path)) == [DOUBT]
    assert_points(read_profile(path, r1_column=2))


def test_quotation_marks_show_where_a_heading_ends(tmp_path):
    profile = read_profile(write(tmp_path, table('freq "R1 day 3" SD', "{f} {r} {e}")))
    assert_points(profile)
    assert codes(profile) == []


def test_a_sentence_gives_way_to_commented_headings(tmp_path):
    head = "% frequency R1 error\n# MHz,T1 (ms) Brie,%err"
    profile = read_profile(write(tmp_path, table(head, lambda f, r, e: f"{f},{1e3 / r},2")))
    assert_points(profile)


def test_headings_that_may_have_slipped_are_doubted(tmp_path):
    text = table("freq Brie R1 (1/s) rel. error T (K)", "{f} {r} {e} 0.02")
    profile = read_profile(write(tmp_path, text))
    np.testing.assert_allclose(profile.r1, ERROR)
    assert any("'Brie' went unused" in notice.message for notice in profile.warnings)
