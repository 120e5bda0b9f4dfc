"""Every command and script in the manual runs, in order, and prints what the manual shows."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = dict.fromkeys(
    re.findall(r"\]\((docs/[\w-]+\.md)\)", (ROOT / "README.md").read_text("utf-8"))
)
BLOCK = re.compile(
    r"^```(sh|python)\n(.*?)^```\n(\n```text\n.*?^```\n|\n\| Parameter .*?\n(?=\n))?", re.M | re.S
)
#: These install the package, or need a cluster or a person.
NOT_RUN = re.compile(r"pip install|dask_jobqueue|aurora-nb app\b")


def labels(text):
    """Return what starts each line or row. The numbers depend on the processor's rounding."""
    lines = (line.strip("| ").split() for line in text.splitlines() if not line.startswith("```"))
    return [line[0] for line in lines if line and line[0].strip("-")]


def blocks():
    for page in PAGES:
        for kind, code, shown in BLOCK.findall((ROOT / page).read_text("utf-8")):
            if not NOT_RUN.search(code):
                yield page, kind, code, shown


def test_every_page_is_listed_and_commands_suit_both_shells():
    assert {Path(page).name for page in PAGES} == {path.name for path in ROOT.glob("docs/*.md")}
    assert "```console" not in "".join((ROOT / page).read_text("utf-8") for page in PAGES)
    commands = [code for _, kind, code, _ in blocks() if kind == "sh"]
    assert len(commands) > 20
    assert not re.search(r"[#'$%;\\^<>|&*]", "".join(commands))


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_the_manual_can_be_followed(cli):
    spaces = {page: {} for page in PAGES}
    for page, kind, code, shown in blocks():
        if kind == "python":
            exec(code, spaces[page])
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line)
            done = cli(*arguments)
            assert (program, done.returncode) == ("aurora-nb", 0), f"{page}: {line}: {done.stderr}"
        assert not shown or " ".join(labels(shown)) in " ".join(labels(done.stdout)), line
