"""The bundled, simulated examples, as samples."""

from typing import NamedTuple

from aurora_nb.app.study import Sample
from aurora_nb.app.uploads import Upload
from aurora_nb.examples import FOLDER
from aurora_nb.runs.batch.manifest import Request, read_manifest


class Example(NamedTuple):
    """What the page says of one, and its file or its manifest."""

    title: str
    about: str
    file: str


EXAMPLES = {
    "cheese": Example("Cheese", "Strong peaks", "cheese.csv"),
    "tissue": Example("Tissue", "Two sweeps, weak peaks", "tissue.csv"),
    "curves": Example("Raw curves", "Cheese, before reduction", "curves.txt"),
    "study": Example("A study", "Two groups, as a series", "study/manifest.csv"),
}


def samples(name: str) -> list[Sample]:
    """Return an example's samples, whose files are named as ``aurora-nb examples`` copies them."""
    path = FOLDER / EXAMPLES[name].file
    rows = read_manifest(path) if path.stem == "manifest" else [Request(path)]
    return [
        Sample(
            (Upload(row.path.relative_to(FOLDER).as_posix(), row.path, simulated=True),),
            notes=row.metadata,
        )
        for row in rows
    ]
