"""Every command and script in the manual runs, in order, and prints what the manual shows."""

import re
import shlex
from itertools import zip_longest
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

#: A number that stands alone. Digits within a word, as in s^-1 or control-1, belong to the word.
NUMBER = re.compile(r"(?<![^\s\[(])-?\d+(?:\.\d+)?(?=[,.;:]?(?:\s|$)|[\])])")
#: Another processor or library version gives other chains from the same seed. These are the numbers
#: that then change, though their line shows no interval: the text before them, the text after them,
#: and by how much they may differ from the manual's value x.
UNSTEADY = [
    # A run stops at the first check that it passes, so these change in jumps.
    ("effective sample size $", "", lambda x: x),
    ("", " steps", lambda x: x),
    ("R-hat $", "", lambda x: 0.01),
    # A limit is an interval's end, and so is the share to which a quantity is determined.
    (r"(< |> )$", "", lambda x: 0.15 * x),
    ("", r" > \d.* limit", lambda x: 0.05 * x),
    (r"(determined to |than \w+ \()$", " %", lambda x: 0.15 * x),
    ("", " times better", lambda x: 0.15 * x),
    # A correlation, or a probability, has a standard error of up to 1 / sqrt(2000) in each run.
    (r"^\w+( -?[01]\.\d\d)* $", r"( -?[01]\.\d\d)*$", lambda x: 0.12 * (1 - x**2)),
    (r"\] $", "$", lambda x: 0.12 * (x * (1 - x)) ** 0.5),
]
#: The same for a median and for an interval's end, as shares of the interval's width. With an
#: effective sample size of 2000, each is about five standard errors of two runs' difference.
MEDIAN, END = 0.05, 0.15

#: The manual's inline options are added to this command, unless the next table has another.
ANALYZE = "analyze cheese.csv --seed 1 --ess 200 -o inline.h5 --overwrite"
AGENT = ANALYZE.replace("cheese.csv", "particles.csv --dynamics superparamagnetic")
COMPARE = "compare cheeses/cheeses-young.h5 cheeses/cheeses-ripe.h5 -o inline.svg --overwrite"
COMMAND_OF = {
    "--by": "series --manifest study/manifest.csv --seed 1 --ess 200 -o inline.h5 --overwrite",
    "--exponentials": "read mixture.txt --sample fast",
    **dict.fromkeys(("--add", "--parameters", "--range", "--unit", "--wanted"), "plan tissue.h5"),
    "--format": "plot cheese.h5 --kind peaks -o inline",
    "--method": "correlate cheese.h5",
    "--noise-kind": "simulate",
    "--show": COMPARE,
    "--sites": "fit cheese.csv",
    "--t1-unit": "read cheese.csv --t1-column 2",
    "--nucleus": "read cheese.csv",
    "--trend": "groups study.h5 --against day --temperature-unit C -p c_hn",
    "-o": "export cheese.h5 --overwrite",
}


def lines_of(text):
    """Return the lines that say something, without the padding of their columns."""
    lines = (" ".join(line.replace("−", "-").split()) for line in text.splitlines())
    return [line for line in lines if line.strip("|- ") and not line.startswith("```")]


def tolerance(number):
    """Return how far a number in the manual may lie from the one printed, rounding aside."""
    before, after = number.string[: number.start()], number.string[number.end() :]
    for left, right, allowed in UNSTEADY:
        if re.search(left, before) and re.match(right, after):
            return allowed(abs(float(number[0])))
    for interval in re.finditer(r"\[(\S+), (\S+)\]", number.string):
        width = float(interval[2]) - float(interval[1])
        if interval.start() < number.start() < interval.end():
            return END * width
        if number.string[number.end() : interval.start()] in (" ", " | "):
            return MEDIAN * width
    return 0.0  # Counts, settings and optima owe nothing to the chains.


def agrees(shown, printed):
    """Say whether two lines have the same words, and numbers within the tolerance."""
    if NUMBER.sub("#", shown) != NUMBER.sub("#", printed):
        return False
    for ours, theirs in zip(NUMBER.finditer(shown), NUMBER.findall(printed), strict=True):
        allowed = tolerance(ours)
        places = min(len(each.partition(".")[2]) for each in (ours[0], theirs))
        rounding = 1.001 / 10**places if places or allowed else 0  # A count is exact.
        if abs(float(ours[0]) - float(theirs)) > allowed + rounding:
            return False
    return True


def differences(shown, printed):
    """Return the pairs of lines that differ. The manual may omit a caption and the last lines."""
    shown, printed = lines_of(shown), lines_of(printed)
    if shown and shown[0].startswith("|"):
        printed = [line for line in printed if line.startswith("|")]
    pairs = zip_longest(shown, printed[: len(shown)], fillvalue="")
    return [pair for pair in pairs if not agrees(*pair)]


def blocks():
    for page in PAGES:
        for kind, code, shown in BLOCK.findall((ROOT / page).read_text("utf-8")):
            if not NOT_RUN.search(code):
                yield page, kind, code, shown


def inline_commands():
    """Return the commands and options in the manual's tables and text, each as a whole command.

    Those with a placeholder in capitals are left out. So is an option's bare name, unless a table
    says to add it.
    """
    found = {}
    for page in PAGES:
        if page == "docs/benchmarks.md":  # Its options are those of the benchmarks.
            continue
        text = re.sub(r"(?ms)^```.*?^```", "", (ROOT / page).read_text("utf-8"))
        to_add = "".join(re.findall(r"(?m)^\| To \| Add \|\n(?:\|.*\n)+", text))
        for code in re.findall(r"`([^`]+)`", text):
            words = code.split()
            if re.search(r"\b[A-Z]+\b", re.sub(r"=[A-Z]\b", "", code)):
                continue
            if words[0] == "aurora-nb" and re.search(r"\.(csv|h5)\b", code):
                found[" ".join(words[1:])] = page
            elif re.match(r"--?[a-z]", code) and (len(words) > 1 or f"`{code}`" in to_add):
                usual = AGENT if page == "docs/agents.md" else ANALYZE
                found[" ".join([COMMAND_OF.get(words[0], usual), *words])] = page
    return found


def test_every_page_is_listed_and_commands_suit_both_shells():
    assert {Path(page).name for page in PAGES} == {path.name for path in ROOT.glob("docs/*.md")}
    assert "```console" not in "".join((ROOT / page).read_text("utf-8") for page in PAGES)
    commands = [code for _, kind, code, _ in blocks() if kind == "sh"]
    assert len(commands) > 20
    # Within quotation marks, every shell leaves ^ and * alone.
    text = re.sub('"[^"]*"', lambda quoted: re.sub("[*^]", "", quoted[0]), "".join(commands))
    assert not re.search(r"[#'$%;\\^<>|&*]", text)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_the_manual_can_be_followed(cli, capsys):
    spaces, wrong = {page: {} for page in PAGES}, []
    for page, kind, code, shown in blocks():
        if kind == "python":
            exec(code, spaces[page])
            capsys.readouterr()
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line)
            done = cli(*arguments)
            assert (program, done.returncode) == ("aurora-nb", 0), f"{page}: {line}: {done.stderr}"
        wrong += [(page, line, *pair) for pair in differences(shown, done.stdout)]

    for line, page in inline_commands().items():
        done = cli(*shlex.split(line))
        if done.returncode == 2 and "--overwrite" in done.stderr:  # The manual has made that file.
            done = cli(*shlex.split(line), "--overwrite")
        if done.returncode and not (done.returncode == 3 and "does not fit" in done.stderr):
            wrong.append((page, line, done.stderr))
    assert not wrong, "\n\n".join("\n".join(each) for each in wrong)


def test_the_inline_commands_are_found():
    found = inline_commands()
    assert {f"{ANALYZE} --robust", f"{ANALYZE} --window 1.7 3.4", "resume cheese.h5"} <= {*found}
    assert all(any(f" {flag} " in line for line in found) for flag in COMMAND_OF)


@pytest.mark.parametrize(
    ("shown", "close", "wrong"),
    [
        ("c_hn s^-1 8.2 8.6 [7.2, 10.3]", ("8.6 [7.2", "8.7 [7.5"), ("8.6", "9.0")),
        ("c_hn s^-1 8.2 8.6 [7.2, 10.3]", ("10.3", "10.04"), ("10.3", "11.0")),
        ("c_hn s^-1 8.2 8.6 [7.2, 10.3]", ("8.2", "8.24"), ("8.2", "8.4")),
        ("c_hn s^-1 8.2 8.6 [7.2, 10.3]", (" ", "   "), ("s^-1", "s^-2")),
        ("| s | −0.382 | [−0.415, −0.338] |", ("0.382", "0.384"), ("−0.382", "0.382")),
        ("theta rad 1.57 - > 1.11 lower limit", ("1.11", "1.14"), ("lower", "upper")),
        ("Verdict: sound. 56 points; 240 steps", ("240", "300"), ("56", "55")),
        ("Verdict: sound. R-hat 1.004; seed 1.", ("1.004", "1.001"), ("sound", "caution")),
        ("c_hn -0.01 1.00 -0.78", ("-0.01", "0.03"), ("-0.78", "-0.60")),
        ("one\ntwo", ("two", "two\nthree"), ("two", "")),
    ],
)
def test_the_comparison_allows_for_chance_and_no_more(shown, close, wrong):
    assert not differences(shown, shown.replace(*close))
    assert differences(shown, shown.replace(*wrong))
