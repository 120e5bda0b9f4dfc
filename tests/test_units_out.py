"""A relaxivity and a nucleus keep their names in every table, figure and file."""

import json
import re

import h5py
import pytest
from matplotlib.text import Text

import aurora_nb as au
from aurora_nb.plots import catalogue
from aurora_nb.report import format_table, methods_paragraph, write_report
from aurora_nb.report.sheets import sheets_of

#: A rate's unit, in any markup, with no concentration in the few characters after it.
BARE = re.compile(
    r"(?<![µuμa-z])(?<!\\mu )s(⁻¹|\^-1|\^\{-1\}|<sup>−1</sup>|\$\^\{-1\}\$)(?!.{0,60}mM)"
)


@pytest.fixture(scope="module")
def run(posterior):
    profile = posterior.fit.profile.with_(per="mM", nucleus="19F")
    return au.sample(au.fit(profile), seed=1)


def texts_of(run, path):
    write_report(run, path, overwrite=True)
    return [
        str(run),
        str(run.fit),
        json.dumps(run.summary()),
        methods_paragraph(run),
        path.read_text("utf-8"),
        str(au.studies.compare({"a": run, "b": run})),
        *(format_table(run, form) for form in ("markdown", "latex", "html", "csv")),
        *("\n".join(sheets_of(run)[name]) for name in ("points", "curves", "distribution")),
    ]


def test_no_text_gives_a_bare_rate(run, posterior, tmp_path, monkeypatch):
    for text in texts_of(run, tmp_path / "page.html"):
        assert not BARE.search(text)
    # That the pattern would find one shows without the figures, which take seconds.
    monkeypatch.setattr(catalogue, "applies", lambda kind, run: False)
    assert all(BARE.search(text) for text in texts_of(posterior, tmp_path / "page.html"))


@pytest.mark.parametrize("kind", ["overview", "distribution", "corner", "traces", "joint"])
def test_no_figure_does(run, kind):
    labels = [text.get_text() for text in catalogue.draw(kind, run).findobj(Text)]
    assert any("mM" in label for label in labels)
    assert not any(BARE.search(label.replace("\n", " ")) for label in labels)
    assert kind != "overview" or any("$^{19}$F Larmor" in label for label in labels)


def test_they_give_no_distance(run, posterior):
    assert {*posterior.names} - {*run.names} == {"r_hn"}
    with pytest.raises(au.ParameterError, match="only from the rate of protons"):
        run.interval("r_hn")


def test_an_archive_keeps_both(run, tmp_path):
    run.save(tmp_path / "run.h5")
    profile = au.load(tmp_path / "run.h5").fit.profile
    assert (profile.per, profile.nucleus) == ("mM", "19F")
    with h5py.File(tmp_path / "run.h5") as file:
        assert "mM^-1" in str(dict(file["profile/r1"].attrs))


def test_rates_and_relaxivities_are_not_compared(run, posterior):
    with pytest.raises(au.ParameterError, match="differ in unit"):
        au.studies.compare({"a": run, "b": posterior})
    with pytest.raises(au.ParameterError, match="differ in unit"):
        au.fit_series({"a": run.fit.profile, "b": posterior.fit.profile})
    rows = format_table({"a": run, "b": posterior}, names=["r0"]).splitlines()
    assert ["mM" in row for row in rows if row.startswith("|")] == [False, False, True, False]
