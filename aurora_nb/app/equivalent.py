"""The command and the Python that give the numbers on the page."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from aurora_nb.app.fields import FIELDS, Options, split
from aurora_nb.app.study import Sample, Study
from aurora_nb.runs.batch.naming import file_stem


@dataclass(frozen=True)
class Code:
    """Commands, each as its arguments, and a script. Both run in the folder of the files."""

    commands: list[list[str]]
    python: str

    @property
    def shell(self) -> str:
        """The commands as they are typed on this computer."""
        return "\n".join(typed(["aurora-nb", *words], os.name == "nt") for words in self.commands)


def of_sample(study: Study, sample: Sample) -> Code:
    """Return the code of one sample, analysed by itself."""
    files, stem = [file.name for file in sample.files], file_stem(study.names[sample.id])
    if study.shows_stored(sample):
        script = f"posterior = au.load({files[0]!r})"
        return Code([["show", _path(files[0])]], _script([script]))
    output = f"{stem}-again.h5" if sample.stored else f"{stem}.h5"
    command = ["analyze", *map(_path, files), "-o", _path(output)]
    command += [*flags(sample.reading), *flags(study.options)]
    command += [word for point in sample.left_out for word in ("--exclude-point", str(point))]
    fitting, sampling = split(study.options)
    if sample.left_out:
        fitting["exclude_points"] = list(sample.left_out)
    lines = [
        f"profile = {_reader(sample)}",
        f"fit = {_call('au.fit', ['profile'], fitting)}",
        f"posterior = {_call('au.sample', ['fit'], sampling)}",
    ]
    return Code([command], _script(lines))


def flags(options: Options) -> Iterator[str]:
    """Yield the arguments that stand for options."""
    for keyword, value in options.items():
        field = FIELDS[keyword]
        if field.form == "switch":
            yield field.flag
        elif field.form == "numbers":
            yield from (field.flag, *field.words(value))
        else:
            for word in field.words(value):
                yield from [f"{field.flag}={word}"] if word.startswith("-") else [field.flag, word]


def typed(words: Sequence[str], windows: bool) -> str:
    """Return arguments as one line for a POSIX shell, or for cmd.exe."""
    return " ".join(map(_for_cmd, words)) if windows else shlex.join(words)


def _for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w.:/=+-]+", word):
        return word
    # cmd.exe expands %NAME% even within quotation marks, but not across their end.
    inner = re.sub(r'(\\*)("|%|$)', lambda found: 2 * found[1] + _ESCAPES[found[2]], word)
    return f'"{inner}"'


_ESCAPES = {'"': '""', "%": '"^%"', "": ""}


def _path(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _reader(sample: Sample) -> str:
    files = [file.name for file in sample.files]
    if sample.stored:
        return f"au.load({files[0]!r}).fit.profile"
    reading = {k: v[0] if k == "sample" and len(v) == 1 else v for k, v in sample.reading.items()}
    return _call("au.read_profile", [repr(files if len(files) > 1 else files[0])], reading)


def _call(function: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    listed = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(listed)})"


def _script(lines: list[str]) -> str:
    return "\n".join(["import aurora_nb as au", "", *lines, "print(posterior)"])
