"""The bundled, simulated examples, as samples."""

from types import MappingProxyType
from typing import NamedTuple

from aurora_nb.app.fields import Options, checked_options
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.uploads import Upload
from aurora_nb.examples import FOLDER
from aurora_nb.model.settings import SHARED
from aurora_nb.runs.batch.manifest import Request, read_manifest


class Example(NamedTuple):
    """What the page says of one, its file or its manifest, and how to analyse it."""

    title: str
    about: str
    file: str
    options: Options = MappingProxyType({})
    share: tuple[str, ...] = SHARED


EXAMPLES = {
    "cheese": Example("Cheese", "Strong peaks", "cheese.csv"),
    "tissue": Example("Tissue", "Two sweeps, weak peaks", "tissue.csv"),
    "curves": Example("Raw curves", "Cheese, before reduction", "curves.txt"),
    "study": Example("A study", "Two groups, as a series", "study/manifest.csv"),
    "temperatures": Example(
        "Temperatures",
        "A liquid, with a VFT law",
        "temperatures/manifest.csv",
        {
            "dynamics": "cole-davidson",
            "laws": {"tau_cd": "vft:T"},
            "fixed": {"r0": 0},
            "peaks": "no",
        },
        ("c_cd", "gamma_cd"),
    ),
    "concentrations": Example(
        "Concentrations",
        "A solute, and its relaxivity",
        "concentrations/manifest.csv",
        {"dynamics": "lorentzians:1", "laws": {"c_1": "k*conc"}, "peaks": "no"},
        ("tau_1", "r0"),
    ),
}


def study(name: str) -> Study:
    """Return an example, whose files are named as ``aurora-nb examples`` copies them."""
    example = EXAMPLES[name]
    path = FOLDER / example.file
    rows = read_manifest(path) if path.stem == "manifest" else [Request(path)]
    samples = tuple(
        Sample(
            (Upload(row.path.relative_to(FOLDER).as_posix(), row.path, simulated=True),),
            notes=row.metadata,
        )
        for row in rows
    )
    options = checked_options({**Study().options, **example.options})
    return Study(samples, options, series=len(samples) > 1, share=example.share)
