"""Options written back as a command line."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from aurora_nb.base.advice import flag, word
from aurora_nb.base.options import Option
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.model.settings import FitSettings, SampleSettings

#: Every option, by keyword.
OPTIONS = ReadOptions.declared | FitSettings.declared | SampleSettings.declared

_CMD_ESCAPES = {'"': '""', "%": '"^%"', "": ""}


def analyze(files: Iterable[str], output: str, options: Mapping[str, Any]) -> list[str]:
    """Return the arguments that analyse these files with these keywords."""
    return ["analyze", *map(file_argument, files), "-o", output, *arguments(options)]


def file_argument(name: str) -> str:
    """Return a file's name so that it cannot be taken for a flag."""
    return f"./{name}" if name.startswith("-") else name


def arguments(
    options: Mapping[str, Any], declared: Mapping[str, Option] = OPTIONS
) -> Iterator[str]:
    """Yield the arguments that stand for keywords and their values."""
    for keyword, value in options.items():
        takes, own = declared[keyword].value, flag(keyword)
        if takes.item is bool:
            yield own if value else flag(f"no_{keyword}")
        elif takes.in_a_row:
            yield from (own, *map(word, value))
        else:
            if takes.by_name:
                value = [f"{name}={word(item)}" for name, item in value.items()]
            for text in map(word, value if isinstance(value, tuple | list) else [value]):
                yield from [f"{own}={text}"] if text[:1] == "-" else [own, text]


def typed(words: Sequence[str], windows: bool = os.name == "nt") -> str:
    """Return arguments as one line for a POSIX shell, or for cmd.exe."""
    return " ".join(map(_for_cmd, words)) if windows else shlex.join(words)


def _for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w.:/=+-]+", word):
        return word
    # cmd.exe expands %NAME% even within quotation marks, but not across their end.
    inner = re.sub(r'(\\*)("|%|$)', lambda found: 2 * found[1] + _CMD_ESCAPES[found[2]], word)
    return f'"{inner}"'
