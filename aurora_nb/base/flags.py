"""Options in their two spellings: as keywords in Python, and as flags on a command line."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

_IRREGULAR = {
    "bounds": "--bound",
    "fixed": "--fix",
    "priors": "--prior",
    "exclude_points": "--exclude-point",
    "kind": "--interval",
    "names": "--parameters",
    "metadata": "--meta",
}
_KEYWORDS = {spelling: keyword for keyword, spelling in _IRREGULAR.items()}
#: Their values all follow one flag. Any other list repeats its flag.
_IN_A_ROW = ("window", "tau_grid", "point_window", "motion_edges", "halle_range")
_SWITCHES = "overwrite skip_bad_rows recursive robust trust_errors paper classic"
_PLAIN_WORDS = "and|or|if|to|for|is|instead|too|with|as|in|on|of|that|which|says|names|looks|needs"
_ADVICE = re.compile(
    rf"(?<![^\s(])--([a-z][a-z0-9]*(?:-[a-z0-9]+)*)(?![\w-]|\.\w)"
    rf"(?: (?!(?:{_PLAIN_WORDS})\b)([\w/:%-]+(?:\.\d+)?)(?=[.,;:)]|$| (?:{_PLAIN_WORDS})\b))?"
)
_CMD_ESCAPES = {'"': '""', "%": '"^%"', "": ""}


def flag(keyword: str) -> str:
    """Return an option's spelling on the command line."""
    return _IRREGULAR.get(keyword, "--" + keyword.replace("_", "-"))


def with_keywords(message: str) -> str:
    """Rewrite advice such as "give --peaks no" for someone who is calling Python."""

    def keyword(found: re.Match[str]) -> str:
        name, value = _KEYWORDS.get(f"--{found[1]}", found[1].replace("-", "_")), found[2]
        if name in _SWITCHES.split():
            return f"{name}=True" + (f" {value}" if value else "")
        number = not value or re.fullmatch(r"[\d.]+", value)
        return f"{name}={(value or '...') if number else repr(value)}"

    return _ADVICE.sub(keyword, message)


def arguments(options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the arguments that stand for keywords and their values."""
    for keyword, value in options.items():
        if value is True:
            yield flag(keyword)
        elif keyword in _IN_A_ROW:
            yield from (flag(keyword), *map(word, value))
        else:
            if isinstance(value, Mapping):
                value = [f"{name}={word(item)}" for name, item in value.items()]
            for text in map(word, value if isinstance(value, tuple | list) else [value]):
                yield from [f"{flag(keyword)}={text}"] if text[:1] == "-" else [flag(keyword), text]


def word(value: Any) -> str:
    """Return a value as one argument."""
    if isinstance(value, tuple | list):
        return ":".join(map(word, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def typed(words: Sequence[str], windows: bool = os.name == "nt") -> str:
    """Return arguments as one line for a POSIX shell, or for cmd.exe."""
    return " ".join(map(_for_cmd, words)) if windows else shlex.join(words)


def _for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w.:/=+-]+", word):
        return word
    # cmd.exe expands %NAME% even within quotation marks, but not across their end.
    inner = re.sub(r'(\\*)("|%|$)', lambda found: 2 * found[1] + _CMD_ESCAPES[found[2]], word)
    return f'"{inner}"'
