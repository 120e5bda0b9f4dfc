"""One verdict leads every face of a result, and an unusable one offers nothing to quote."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import showcase

import aurora_nb as au
from aurora_nb.base import notices
from aurora_nb.cli.commands.plot import KINDS
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.plots import catalogue

NU = np.geomspace(0.01, 300, 60)
#: Simulated: a paramagnetic maximum, which the model cannot describe.
HUMP = au.Profile(NU, 2 / (1 + (NU / 40) ** 2) + 0.3 + 4 * np.exp(-(np.log(NU / 4) ** 2)))


@pytest.fixture(scope="module")
def misfit():
    return au.sample(au.fit(HUMP), seed=1)


def test_a_misfit_is_unusable_although_it_converged(cli, tmp_path):
    (tmp_path / "hump.csv").write_text(profile_csv(HUMP))
    done = cli("analyze", "hump.csv", "--seed", 1)
    assert done.returncode == 3
    assert done.stdout.startswith("Verdict: unusable. The model does not fit")
    assert "interval" not in done.stdout.partition("Sampling:")[0]
    assert "Too few points" not in done.stderr
    summary = json.loads(cli("show", "hump.h5", "--json").stdout)
    assert (next(iter(summary)), summary["verdict"], summary["converged"]) == (
        "verdict",
        "unusable",
        True,
    )
    assert summary["warning_codes"][0] == "misfit"
    assert "is unusable" in cli("table", "hump.h5").stderr


@pytest.mark.parametrize("form", ["markdown", "latex"])
def test_its_tables_hold_no_values(misfit, posterior, form):
    alone = au.report.format_table(misfit, form)
    beside = au.report.format_table({"good": posterior, "bad": misfit}, form)
    contrast = au.report.format_table(au.studies.compare([posterior, misfit], ["r0"]), form)
    for text, label in ((alone, "R"), (beside, "bad"), (contrast, "R")):
        assert "UNUSABLE" in text
        rows = re.findall(rf"^(?:\| |    )[*$]?{label}.*", text, re.MULTILINE)
        assert rows
        assert not re.search(r"\d\.\d", "".join(rows))
    assert ",unusable" in au.report.format_table(misfit, "csv")


def test_its_figures_and_methods_say_so(misfit):
    for kind in (kind for kind in KINDS if catalogue.applies(kind, misfit)):
        assert "UNUSABLE" in [ax.get_title("right") for ax in catalogue.draw(kind, misfit).axes]
    assert "no methods paragraph" in au.report.methods_paragraph(misfit)


def test_the_gravest_warning_sets_the_verdict(posterior):
    assert (posterior.verdict, showcase.unconverged().verdict) == ("sound", "unusable")
    given = [
        au.Notice(code, f"{code}.", "Advice.") for code in ("angle-at-bound", "outliers", "new")
    ]
    assert [notice.code for notice in notices.ranked(given)] == [
        "new",
        "outliers",
        "angle-at-bound",
    ]
    assert notices.judge(given[:2], True) == ("caution", "outliers.")
    assert notices.judge(given[:1], True)[0] == "sound"


def test_bars_that_are_too_small_matter_only_if_they_are_trusted():
    made = au.simulate(noise=0.01, seed=1)
    profile = made.with_(error=made.error / 2)
    assert [au.fit(profile, trust_errors=t).verdict for t in (False, True)] == ["sound", "caution"]


def test_the_manual_gives_each_warning_its_weight():
    page = (Path(__file__).parents[1] / "docs" / "warnings.md").read_text("utf-8")
    for code, level in notices.LEVELS.items():
        section = page.split(f"\n## {'Notes' if level == 'sound' else level.title()}\n")[1]
        of_studies = page.split("\n## From groups")[1] if level == "caution" else ""
        assert f"`{code}`" in section.split("\n#")[0] + of_studies


def test_symbols_are_spelt_out_under_a_code_page(command, tmp_path):
    (tmp_path / "a.csv").write_text(profile_csv(au.simulate({"c_hn": 0}, noise=0.01, seed=1)))
    line, environment = command
    environment = environment | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*line, "fit", tmp_path / "a.csv"], env=environment, capture_output=True)
    assert b"Only R0 and f" in done.stderr


def test_measured_profiles(cli, shared_data):
    done = cli("analyze", shared_data / "tissue.csv", "--seed", 1)
    assert done.stdout.startswith("Verdict: sound.")
    assert "warning" not in (done.stdout + done.stderr).lower()
    assert "angle-at-bound" in au.load_summary("tissue.h5")["warning_codes"]
    for profile in au.read_profiles(shared_data / "onefit" / "nanoparticles.txt"):
        assert au.fit(profile).verdict == "unusable"
