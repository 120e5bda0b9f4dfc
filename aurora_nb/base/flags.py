"""How a keyword and its value are spelt on a command line."""

from typing import Any

#: The flags that do not follow from their keywords. Declaring such an option adds it here.
IRREGULAR: dict[str, str] = {}


def flag(keyword: str) -> str:
    """Return an option's spelling on the command line."""
    return IRREGULAR.get(keyword, "--" + keyword.replace("_", "-"))


def word(value: Any) -> str:
    """Return a value as one argument."""
    if isinstance(value, tuple | list):
        return ":".join(map(word, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
