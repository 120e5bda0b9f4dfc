import re
import subprocess
import sys
from pathlib import Path

import pytest

import aurora_nb as au
from aurora_nb.cli import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


@pytest.fixture
def example(command, tmp_path):
    def run(name):
        line = [sys.executable, ROOT / "examples" / name]
        done = subprocess.run(line, cwd=tmp_path, env=command[1], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.slow
def test_error_bars(example, tmp_path):
    assert "95 % interval" in example("error_bars.py")
    assert {path.suffix for path in tmp_path.iterdir()} == {".h5", ".tex", ".pdf", ".html"}


def test_correlation_study(example, tmp_path):
    assert "c_hn and tau_q is -0." in example("correlation_study.py")
    assert (tmp_path / "simulated-joint.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.long
def test_archive_series(example, tmp_path):
    rows = re.findall(r"day (\d+): c_hn from (\S+) to (\S+)", example("archive_series.py"))
    assert [day for day, *_ in rows] == ["0", "30", "60", "90"]
    for day, lower, upper in rows:
        assert (float(lower) + float(upper)) / 2 == pytest.approx(10 + int(day) / 10, abs=2)
    assert (tmp_path / "results" / "summary.csv").is_file()


@pytest.mark.long
def test_two_group_study(example, tmp_path):
    assert re.search(r"treated / control +ratio +1\.\d+ \[1\.[1-9]", example("two_group_study.py"))
    assert {path.name for path in tmp_path.iterdir()} == {"study.h5", "groups.pdf", "groups.html"}


def test_metadata_can_be_added_when_saving(posterior, tmp_path):
    posterior.save(tmp_path / "run.h5", metadata={"temperature": 25})
    assert au.load(tmp_path / "run.h5").metadata == {"temperature": "25"}


def test_the_manual_names_every_command_flag_and_public_name():
    commands = build_parser()._subparsers._group_actions[0].choices
    flags = {flag for parser in commands.values() for flag in parser._option_string_actions}
    names = {name for module in (au, au.plots, au.studies, au.report) for name in module.__all__}
    words = set(re.findall(r"[-\w]+", MANUAL))
    assert (set(commands) | flags | names) - words == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
