"""Any spelling of a table reads the same, and no damage gives anything but a refusal."""

import math

import numpy as np
import pytest
import reader_files as files
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from aurora_nb.base.errors import ReadError
from aurora_nb.io.reading import read_profile, read_profiles

# Each heading's name and unit, and the number of that unit in one of ours.
FREQUENCIES = [
    ("ν", "kHz", 1e3),
    ("Freq", "MHz", 1),
    ("freq", "Hz", 1e6),
    ("Larmor frequency", "MHz", 1),
    ("B0", "mT", 1e3 / 42.577478),
    ("Field", "T", 1 / 42.577478),
    ("omega", "rad/s", 2e6 * math.pi),
]
VALUES = [
    ("R₁", "s⁻¹", 1),
    ("R1", "1/s", 1),
    ("Relaxation rate", "s^-1", 1),
    ("T1", "ms", 1e3),
    ("T1", "s", 1),
    ("T1", "µs", 1e6),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def seeded(examples):
    chosen = settings(
        max_examples=examples,
        deadline=10_000,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(1)(chosen(test))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reading")


@st.composite
def spellings(draw):
    """Return a table's bytes, and its frequencies, rates and errors."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    rng, size = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(3, 15))
    frequency = rng.choice(np.geomspace(0.01, 40, 20), size)
    r1 = files.rate(frequency) * rng.lognormal(0, 0.1, size)
    share = rng.uniform(0.01, 0.05, size)
    x, y = pick(*FREQUENCIES), pick(*VALUES)
    value = y[2] * (1 / r1 if y[0] == "T1" else r1)
    columns = [(*x[:2], frequency * x[2]), (*y[:2], value)]
    errors = pick(None, ("error", y[1], value * share), ("err", "%", 100 * share))
    columns += [errors] if errors else []
    columns += pick([], [("Temp", "K", np.full(size, 298.15))], [("note", "-", ["ok"] * size)])
    columns = draw(st.permutations(columns))

    separator, decimal, digits = (
        pick(",", ";", "\t", " ", "   ", ", "),
        pick(".", ","),
        pick("g", "e"),
    )
    quote = pick("", '"') if "," not in separator or decimal == "." else '"'
    form = pick("{} ({})", "{} [{}]", "{}/{}", "{}({})", None)
    if form:
        rows = [[form.format(name, unit) if unit != "-" else name for name, unit, _ in columns]]
    else:
        rows = [[column[k] for column in columns] for k in (0, 1)]
    for cells in zip(*(column[2] for column in columns), strict=True):
        rows.append([c if c == "ok" else f"{c:.12{digits}}".replace(".", decimal) for c in cells])
    lines = [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    lines.insert(draw(st.integers(2, len(lines))), pick("", "  ", "# checked", separator * 2))
    above = pick([], ["NMRD profile of cheese, 25 °C", ""], ["# run 7", "Operator: A. N. Other"])
    lines = [*above, *lines, *pick([], ["", "End of data"], ["Exported 2024-01-02"])]
    end = pick("\n", "\r\n", "\r")
    content = (end.join(lines) + pick("", end)).encode(pick(*ENCODINGS), errors="replace")
    return content, frequency, r1, r1 * share if errors else None


@seeded(600)
@given(spelling=spellings())
def test_any_spelling_reads_the_same(folder, spelling):
    content, frequency, r1, error = spelling
    profile = read_profile(files.write(folder, content))
    order = np.argsort(frequency, kind="stable")
    np.testing.assert_allclose(profile.frequency_mhz, frequency[order], rtol=1e-9)
    np.testing.assert_allclose(profile.r1, r1[order], rtol=1e-9)
    if error is None:
        assert profile.error is None
    else:
        np.testing.assert_allclose(profile.error, error[order], rtol=1e-9)


TEXTS = {
    "csv": files.table("Title\nf (MHz),R1,err\nMHz,1/s,1/s"),
    "spaces": files.table("# Freq (MHz) T1 (ms) %err", "{f} {r} 2"),
    "samples": files.table(";a;;b\nf;R1;sd;R1", "{f};{r};{e};{r}").replace(".", ",") * 2,
    "long": files.table("name\tf\tR1", "a\t{f}\t{r}") + files.table("", "b\t{f}\t{r} ± {e}"),
    "sef": files.sef(),
    "old": files.old_sdf(files.old_zone(1, 2.0), files.old_zone(2, 1.0, "NP/S", columns="tri")),
    "new": files.new_run([("NP", 5, 3.0), ("PP", 1, 4.0)]),
    "profiles": files.onefit_profiles(),
    "curves": files.onefit_curves(),
}
JUNK = [*'\n\t ,;"#=-.0(:', "nan", "1e308", "1e-320", "9" * 30, "±", "٣", "\nf,R1\n", "\nDATA\n"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6),
        st.sampled_from([0, 1, 3, 20, 300, 10**6]),
        st.one_of(st.binary(max_size=3), st.sampled_from(JUNK).map(str.encode)),
    ),
    min_size=1,
    max_size=5,
)


def read_damaged(folder, content, edits, **options):
    for place, length, junk in edits:
        start = place % (len(content) + 1)
        content = content[:start] + junk + content[start + length :]
    try:
        profiles = read_profiles(files.write(folder, content), **options)
    except ReadError as refusal:
        assert str(refusal).startswith("sample.csv")
        assert str(refusal).isprintable()
    else:
        assert len({profile.name for profile in profiles}) == len(profiles) > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", TEXTS)
@seeded(150)
@given(edits=EDITS, skip=st.booleans())
def test_damaged_text(folder, kind, edits, skip):
    read_damaged(folder, TEXTS[kind].encode(), edits, skip_bad_rows=skip)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@seeded(20)
@given(edits=EDITS)
def test_damaged_workbook(folder, suffix, edits):
    path = files.write_workbook(folder / f"book{suffix}", {"a": [["f", "R1"], [1, 2], [3, 1]]})
    same_length = [(place, len(junk), junk) for place, _, junk in edits]
    read_damaged(folder, path.read_bytes(), same_length)
