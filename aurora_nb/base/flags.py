"""Options in their two spellings: as keywords in Python, and as flags on a command line."""

import re
from typing import Any

#: The flags that do not follow from their keywords. Declaring such an option adds it here.
IRREGULAR: dict[str, str] = {}

_SWITCHES = "overwrite skip_bad_rows recursive robust trust_errors paper classic"
_PLAIN_WORDS = "and|or|if|to|for|is|instead|too|with|as|in|on|of|that|which|says|names|looks|needs"
_ADVICE = re.compile(
    rf"(?<![^\s(])--([a-z][a-z0-9]*(?:-[a-z0-9]+)*)(?![\w-]|\.\w)"
    rf"(?: (?!(?:{_PLAIN_WORDS})\b)([\w/:%-]+(?:\.\d+)?)(?=[.,;:)]|$| (?:{_PLAIN_WORDS})\b))?"
)


def flag(keyword: str) -> str:
    """Return an option's spelling on the command line."""
    return IRREGULAR.get(keyword, "--" + keyword.replace("_", "-"))


def with_keywords(message: str) -> str:
    """Rewrite advice such as "give --peaks no" for someone who is calling Python."""

    def keyword(found: re.Match[str]) -> str:
        keywords = {spelling: name for name, spelling in IRREGULAR.items()}
        name, value = keywords.get(f"--{found[1]}", found[1].replace("-", "_")), found[2]
        if name in _SWITCHES.split():
            return f"{name}=True" + (f" {value}" if value else "")
        number = not value or re.fullmatch(r"[\d.]+", value)
        return f"{name}={(value or '...') if number else repr(value)}"

    return _ADVICE.sub(keyword, message)


def word(value: Any) -> str:
    """Return a value as one argument."""
    if isinstance(value, tuple | list):
        return ":".join(map(word, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
