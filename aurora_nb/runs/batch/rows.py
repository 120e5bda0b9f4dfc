"""What became of one profile of a batch."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aurora_nb.base.errors import AuroraError
from aurora_nb.base.labels import one_line


@dataclass(frozen=True, kw_only=True)
class BatchRow:
    """One row of ``summary.csv``.

    Attributes
    ----------
    name
        Unique within the batch.
    file
        The input.
    metadata
        The notes on it, as text.
    archive, summary
        The archive, and what ``load_summary`` gives for it. None if there is no result.
    error
        What went wrong, or else empty.
    reused
        Whether the chains of an earlier batch were kept.
    superseded
        Where the earlier archive of this name was moved, if it was.
    """

    name: str
    file: Path
    metadata: Mapping[str, str]
    archive: Path | None = None
    summary: Mapping[str, Any] | None = None
    error: str = ""
    reused: bool = False
    superseded: Path | None = None

    @property
    def converged(self) -> bool:
        """Whether there is a result, and its run converged."""
        return self.summary is not None and self.summary["converged"]

    def __repr__(self) -> str:
        verdict = self.error or (self.summary or {}).get("verdict")
        return f"<BatchRow {self.name!r}: {verdict}>"


def error_text(error: BaseException) -> str:
    """Return an error as one line. One that was not raised on purpose shows its class."""
    text = str(error) if isinstance(error, AuroraError) else f"{type(error).__name__}: {error}"
    return one_line(text)
