"""What a task hands on without the server having to load the library that it came from."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from aurora_nb.app.tasks import Job

if TYPE_CHECKING:
    from aurora_nb.report.layout import Table


@dataclass(frozen=True)
class Grid:
    """One of the report's tables, as HTML."""

    caption: Markup
    header: list[Markup]
    rows: list[list[Markup]]
    notes: list[Markup]

    @classmethod
    def of(cls, table: "Table") -> "Grid":
        """Convert a table."""
        header, *rows = ([Markup(cell) for cell in row] for row in (table.header, *table.rows))
        return cls(Markup(table.caption), header, rows, [Markup(note) for note in table.notes])


def keep(job: Job, result: object) -> Path:
    """Put a result into the task's own folder, for later tasks."""
    (path := job.folder / "result.pickle").write_bytes(pickle.dumps(result))
    return path


def kept(path: Path) -> Any:
    """Invert :func:`keep`."""
    return pickle.loads(path.read_bytes())
