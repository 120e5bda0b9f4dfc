"""The exceptions that aurora-nb raises. Each message is one line that names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager

from aurora_nb.base.advice import Message


class AuroraError(Exception):
    """Base of every error that aurora-nb raises on purpose. Exit status 1."""

    def __init__(self, message: str = "", *more: object) -> None:
        super().__init__(Message(message), *more)

    @property
    def text(self) -> Message:
        """The message, with its remedies as data."""
        return Message(self.args[0])

    def __str__(self) -> str:
        return str(self.text)  # KeyError would put it in quotes


class InputError(AuroraError, ValueError):
    """Something that the user supplied cannot be used. Exit status 2."""


class ProfileError(InputError):
    """The measured values cannot be analysed."""


class ReadError(ProfileError):
    """A data file cannot be read or understood."""


class MissingFileError(ReadError, FileNotFoundError):
    """There is no file at the given path."""


class SettingsError(InputError):
    """An option is out of range, or contradicts another option or the data."""


class ParameterError(InputError, KeyError):
    """The result holds no parameter of that name."""


class ArchiveError(InputError):
    """A file cannot be opened as an aurora-nb archive."""


class OutputError(InputError):
    """A result cannot be written where it was asked for."""


class OutputExistsError(OutputError, FileExistsError):
    """The output file exists, and replacing it was not asked for."""


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Begin any error about the input with what is at fault, such as a profile's label."""
    try:
        yield
    except InputError as error:
        if not label:
            raise
        raise type(error)(f"{label}: " + error.text) from None
