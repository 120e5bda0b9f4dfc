"""The files that the user takes away, written by the library."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.app.tasks import Job
from aurora_nb.app.work.analysis import Analysis, posterior_of
from aurora_nb.app.work.intake import GROUP
from aurora_nb.runs.batch.naming import file_stem

FIGURE_FORMATS = ("pdf", "png", "svg")
KINDS = ("archive", "report", *FIGURE_FORMATS)

_PANELS = ("profile", "residuals", "peaks")


@dataclass(frozen=True)
class Download:
    """A file, and the ``name`` to save it under."""

    path: Path
    name: str


def of_sample(job: Job, kind: str, name: str, group: str, analysis: Analysis) -> Download:
    """Write the ``"archive"``, the ``"report"``, or the figures in one format."""
    posterior, stem, notes = posterior_of(analysis), file_stem(name), _notes(group)
    if kind == "archive":
        posterior.save(path := job.folder / "download.h5", metadata=notes, overwrite=True)
    elif kind == "report":
        au.report.write_report(posterior, path := job.folder / "download.html", overwrite=True)
    else:
        return _figures(job, posterior, [*analysis.captions, *_PANELS], stem, kind)
    return Download(path, stem + path.suffix)


def _notes(group: str) -> Mapping[str, str]:
    return {GROUP: group} if group else {}


def _figures(job: Job, posterior: Any, kinds: list[str], stem: str, ending: str) -> Download:
    from aurora_nb.plots import catalogue, saving

    with zipfile.ZipFile(job.folder / "download.zip", "w", zipfile.ZIP_DEFLATED) as folder:
        for done, kind in enumerate(kinds):
            job.progress(done / len(kinds))
            figure = saving.render(catalogue.draw(kind, posterior), ending, 600)
            folder.writestr(f"{stem}-{kind}.{ending}", figure)
    return Download(job.folder / "download.zip", f"{stem}-figures-{ending}.zip")
