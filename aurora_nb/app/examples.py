"""The bundled, simulated examples, as samples."""

from pathlib import Path

from aurora_nb.app.study import Sample
from aurora_nb.app.uploads import Upload

_FOLDER = Path(__file__).parents[1] / "data"

#: Each one's title and description.
EXAMPLES = {"cheese": ("Cheese", "One table, with strong peaks")}


def samples(name: str) -> list[Sample]:
    """Return an example's samples."""
    path = _FOLDER / "simulated_example.csv"
    return [Sample((Upload(path.name, path),), label=f"{name} (simulated)")]
