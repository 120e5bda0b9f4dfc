"""Messages that carry their remedies as data, so that each reader gets them in their own terms.

Join a remedy to the text with ``+``, and give that to a warning or an error::

    Notice("peaks-ignored", "The peaks distort R₀.", "Drop " + Drop("peaks", "no") + ".")

The command line then says ``--peaks no``, Python ``peaks='no'``, and the app names the control and
offers a button. An f-string would keep only the words, and lose the remedy.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

#: What does the job of a command in Python.
_FUNCTIONS = {
    "analyze": "au.sample_to_archive",
    "batch": "au.analyze_batch",
    "compare": "au.studies.compare",
    "models": "au.rank_models",
    "read --plot": "profile.curves",
    "resume": "au.resume",
}


@dataclass(frozen=True)
class Remedy:
    """Something that the user can do. ``name`` is an option's keyword, or a command."""

    name: str
    value: Any = None

    def record(self) -> dict[str, Any]:
        """Return it ready for JSON."""
        return {"do": type(self).__name__.lower(), "name": self.name, "value": self.value}

    def __add__(self, text: "str | Remedy") -> "Message":
        return Message(self, text)

    def __radd__(self, text: str) -> "Message":
        return Message(text, self)

    def __str__(self) -> str:
        return present_voice()(self)


class Use(Remedy):
    """Set an option to ``value``: True for a switch, a tuple for several numbers.

    Without a value, the user is to fill one in.
    """


class Drop(Remedy):
    """Take back an option, which now has ``value``."""


class Name(Remedy):
    """Only speak of an option, as in an error about its value."""


class Run(Remedy):
    """Run a command."""


def remedy_from(record: Mapping[str, Any]) -> Remedy:
    """Invert :meth:`Remedy.record`."""
    kind = {"drop": Drop, "name": Name, "run": Run}.get(record["do"], Use)
    value = record["value"]
    return kind(record["name"], tuple(value) if isinstance(value, list) else value)


#: Puts a remedy into words.
Voice = Callable[[Remedy], str]


def in_python(remedy: Remedy) -> str:
    """Word a remedy as a keyword or a function."""
    if isinstance(remedy, Run):
        return _FUNCTIONS.get(remedy.name, f"au.{remedy.name}")
    if isinstance(remedy, Name):
        return remedy.name
    return f"{remedy.name}={'...' if remedy.value is None else repr(remedy.value)}"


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


def in_flags(remedy: Remedy) -> str:
    """Word a remedy as it is typed on the command line."""
    if isinstance(remedy, Run):
        return f"'aurora-nb {remedy.name}'"
    if remedy.value is False:
        return flag(f"no_{remedy.name}")
    # Each point would need the flag again, and the message has listed them already.
    if remedy.value is None or remedy.value is True or remedy.name == "exclude_points":
        return flag(remedy.name)
    if isinstance(remedy.value, Mapping):
        pairs = (_quoted(f"{name}={word(value)}") for name, value in remedy.value.items())
        return " ".join(f"{flag(remedy.name)} {pair}" for pair in pairs)
    values = remedy.value if isinstance(remedy.value, tuple) else [remedy.value]
    return " ".join([flag(remedy.name), *(_quoted(word(value)) for value in values)])


def _quoted(argument: str) -> str:
    return f'"{argument}"' if " " in argument or "(" in argument else argument


_voices: list[Voice] = [in_python]


def present_voice() -> Voice:
    """Return the voice in which this process words messages now."""
    return _voices[-1]


@contextmanager
def speaking(voice: Voice) -> Iterator[None]:
    """Word in ``voice`` every message that this process makes, loads or receives meanwhile."""
    _voices.append(voice)
    try:
        yield
    finally:
        _voices.pop()


class Message(str):
    """Text in the present voice, which remembers its ``parts``: pieces of text, and remedies."""

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *pieces: str | Remedy) -> Self:
        """Join text, remedies and messages."""
        flat = (part for piece in pieces for part in getattr(piece, "parts", [piece]) if part)
        parts: tuple[str | Remedy, ...] = ()
        for is_text, run in groupby(flat, lambda part: isinstance(part, str)):
            own = tuple(run)
            parts += ("".join(own),) if is_text else own
        message = super().__new__(cls, _worded(parts, present_voice()))
        message.parts = parts
        return message

    @property
    def remedies(self) -> list[Remedy]:
        """What it recommends, in order."""
        return [part for part in self.parts if isinstance(part, Remedy)]

    def worded(self, voice: Voice) -> str:
        """Return the text in another voice."""
        return _worded(self.parts, voice)

    def edited(self, edit: Callable[[str], str]) -> "Message":
        """Return the message with each piece of its text changed."""
        return Message(*(edit(part) if isinstance(part, str) else part for part in self.parts))

    def __add__(self, other: str | Remedy) -> "Message":
        return Message(self, other) if isinstance(other, str | Remedy) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message(other, self) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts


def _worded(parts: tuple[str | Remedy, ...], voice: Voice) -> str:
    return "".join(part if isinstance(part, str) else voice(part) for part in parts)


def joined(separator: str, pieces: Iterable[str | Remedy]) -> Message:
    """As ``separator.join``, but keep the remedies, and pass over empty pieces."""
    return Message(*[part for piece in pieces if piece for part in (separator, piece)][1:])
