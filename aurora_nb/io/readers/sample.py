"""What every reader returns: the samples in a file, each read only when it is wanted."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from aurora_nb.base.advice import Drop, Use, joined
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ReadError
from aurora_nb.base.notices import Notice
from aurora_nb.io.readers.options import Key, ReadOptions
from aurora_nb.io.readers.wording import listed, quoted
from aurora_nb.model.profile import Curve

SKIP_ROWS = "correct it, or leave such rows out with " + Use("skip_bad_rows", True)


@dataclass
class Log:
    """What was understood of one sample, and what was doubtful.

    ``where`` names the file, and the sheet if there is one. It starts every message.
    ``assumed_encoding`` says that the text is not Unicode, and that nobody named its code page.
    """

    where: str
    choices: dict[str, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    assumed_encoding: bool = False

    def warn(self, code: str, finding: str, *advice: str) -> None:
        """Record a warning."""
        finding += "" if finding.endswith((".", "?")) else "."
        hint = self._hint(finding + "".join(advice))
        if hint and advice:  # The last sentence of advice has no full stop of its own.
            advice = (*advice[:-1], advice[-1] + ".")
        self.warnings.append(Notice(code, finding, *advice, hint).about(self.where))

    def refusal(self, message: str, place: str = "") -> ReadError:
        """Return the error that refuses the file, at a place such as ``line 7``."""
        where = f"{self.where}, {place}: " if place else f"{self.where}: "
        return ReadError(where + joined(". ", [message, self._hint(message)]))

    def limit(self, count: int, most: int, things: str) -> None:
        """Refuse a file that has more than ``most`` of some things."""
        if count > most:
            raise self.refusal(f"too many {things}: the limit is {most}")

    def branch(self, where: str | None = None, **choices: str) -> "Log":
        """Return a copy, for one of several parts of a file."""
        choices = {**self.choices, **choices}
        return Log(where or self.where, choices, list(self.warnings), self.assumed_encoding)

    def _hint(self, message: str) -> str:
        """Point to the encoding, if a message may quote text that was decoded wrongly."""
        if message.isascii() or not self.assumed_encoding:
            return ""
        return "If the file's text looks wrong here, give " + Use("encoding")


@dataclass(frozen=True)
class Points:
    """The arguments of :class:`Profile` that a reader finds, in the order of the file."""

    frequency_mhz: Floats
    r1: Floats
    error: Floats | None
    sweep: Sequence[int | str] | None = None
    sweep_names: Sequence[int | str] = ()
    order: Sequence[float] | None = None
    non_polarised: Sequence[bool] | None = None
    curves: Sequence[Curve | None] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    per: str = ""


@dataclass(frozen=True)
class Sample:
    """One profile in a file. A fault in its rows does not stop another from being read.

    ``name`` may be empty. ``read`` adds to the ``log``.
    """

    name: str
    log: Log
    read: Callable[[], Points]


def require_curves(options: ReadOptions, log: Log) -> None:
    """Refuse to pass a file's single rates off as one of two components."""
    if options.exponentials == 2:
        raise log.refusal(
            Drop("exponentials", 2) + " needs magnetisation curves, and this file has only rates"
        )


def find(key: Key, names: Sequence[str], noun: str, log: Log) -> int:
    """Return the index of the name that ``key`` spells, or else of the position that it counts."""
    if isinstance(key, str):
        for form in (str, str.casefold, _letters):
            hits = [i for i, name in enumerate(names) if form(key) and form(name) == form(key)]
            if len(hits) > 1:
                raise log.refusal(f"more than one {noun} is called {quoted(key)}; give its number")
            if hits:
                return hits[0]
    if re.fullmatch(r"[0-9]{1,9}", str(key)) and 1 <= int(key) <= len(names):
        return int(key) - 1
    raise log.refusal(f"there is no {noun} {quoted(key)}; there are {menu(names)}")


def menu(names: Sequence[str]) -> str:
    """Return the names with their numbers, for the user to choose from."""
    return listed(f"{i} {quoted(name)}" if name else i for i, name in enumerate(names, 1))


def _letters(text: str) -> str:
    # A number keeps its marks, so that position 25 does not find the name 2.5.
    return re.sub(r"[\s_()\[\]]", "", text.casefold())
