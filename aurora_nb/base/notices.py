"""Warnings that travel with a result, into the terminal, the JSON and the archive."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """One warning.

    Attributes
    ----------
    code
        A stable name for scripts to test, such as ``"not-converged"``.
    message
        What was found and what to do about it. The wording may change between releases.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return self.message
