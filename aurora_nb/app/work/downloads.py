"""The files that the user takes away. They are read without the app, so they name commands."""

import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import aurora_nb as au
from aurora_nb.app import saving
from aurora_nb.app.study import Study
from aurora_nb.app.tasks import Job
from aurora_nb.app.view import FIGURE_TITLES
from aurora_nb.app.work import budget, planning, several
from aurora_nb.app.work.analysis import Analysis
from aurora_nb.app.work.budget import Worked
from aurora_nb.app.work.bundles import IN_ORDER
from aurora_nb.app.work.intake import PRESENTATION, Reading
from aurora_nb.base.advice import in_flags, speaking
from aurora_nb.base.look import Look
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.runs.batch.naming import file_stem

FIGURE_FORMATS = ("pdf", "svg", "eps", "png", "tif")
#: By ending, with their names.
TABLE_FORMATS = {"docx": "Word", "csv": "CSV", "tex": "LaTeX", "md": "Markdown", "html": "HTML"}
#: The kinds of download, besides single figures and tables. A format stands for all the figures.
OF_SAMPLE = ("archive", "report", "word", "workbook", "budget", "fields", *FIGURE_FORMATS)
OF_ALL = ("archives", "study-report", "study-word", "study-workbook", "study", "inputs")


_ENDINGS = {"archive": ".h5", "report": ".html", "word": ".docx", "workbook": ".xlsx"}
_FEW_FORMATS = ("pdf", "svg", "png")
_DPI = 600


class Looks(NamedTuple):
    """The font of all figures, the look of some by kind, and what an archive keeps of a report."""

    font: str | None
    by_kind: Mapping[str, Look]
    presentation: str


@dataclass(frozen=True)
class Download:
    """A file, and the ``name`` to save it under."""

    path: Path
    name: str


@speaking(in_flags)
def of_figure(
    job: Job, stem: str, ending: str, draw: Callable[..., Any], look: Look, *arguments: Any
) -> Download:
    """Write one figure."""
    (content,) = _rendered(partial(draw, job, *arguments), look, ending)
    (path := job.folder / f"download.{ending}").write_bytes(content)
    return Download(path, f"{file_stem(stem)}.{ending}")


@speaking(in_flags)
def of_table(
    job: Job, stem: str, ending: str, result: Callable[..., Any], *arguments: Any
) -> Download:
    """Write one table."""
    path = job.folder / f"download.{ending}"
    au.report.write_table(result(job, *arguments), path, overwrite=True)
    return Download(path, f"{file_stem(stem)}.{ending}")


@speaking(in_flags)
def of_sample(
    job: Job,
    kind: str,
    label: several.Label,
    stem: str,
    looks: Looks,
    worked: Worked | None,
    run: Analysis,
) -> Download:
    """Write one of ``OF_SAMPLE``, but for the budget and the fields."""
    posterior = several.one(job, label, run)
    if kind in FIGURE_FORMATS:
        return _zipped(job, f"{stem}-figures-{kind}", _figures(job, posterior, looks, stem, kind))
    more = {"budget": worked and budget.whole(job, worked, label[0])}
    return _written(job, kind, stem, posterior, looks, **more)


@speaking(in_flags)
def of_all(
    job: Job,
    kind: str,
    stems: Sequence[str],
    looks: Looks,
    design: Mapping[str, Any],
    worked: Worked | None,
    labels: several.Labels,
    *runs: Analysis,
) -> Download:
    """Write one of ``OF_ALL`` that holds results. ``design`` says what a report compares."""
    if kind == "archives" and runs[0].member:
        return _written(job, "archive", "series", several.whole_series(labels, runs), looks)
    if kind == "archives":
        named = zip(stems, several.labelled(job, labels, runs), strict=True)
        files = (_written(job, "archive", stem, run, looks) for stem, run in named)
        return _zipped(job, "archives", ((file.name, file.path.read_bytes()) for file in files))
    more = {"budget": worked and budget.whole(job, worked, "the series"), "design": design}
    study = several.collection(job, labels, *runs)
    return _written(job, kind.removeprefix("study-"), "study", study, looks, **more)


def of_study(job: Job, study: Study) -> Download:
    """Save a study, to be opened again."""
    files = saving.files_of(study)
    places = [f"files/{number}/{file.path.name}" for number, file in enumerate(files, 1)]
    with zipfile.ZipFile(path := job.folder / "download", "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr(saving.RECORD, saving.record_of(study, places))
        for file, place in zip(files, places, strict=True):
            bundle.writestr(place, file.path.read_bytes())
    return Download(path, f"study{saving.ENDING}")


@speaking(in_flags)
def of_budget(job: Job, name: str, look: Look, worked: Worked) -> Download:
    """Write a budget's figure, tables and paragraph."""
    found, stem = budget.whole(job, worked, name), file_stem(f"{name}-budget")
    figures = _rendered(partial(au.plots.plot_budget, found), look, *_FEW_FORMATS)
    files = [(f"{stem}.{end}", each) for end, each in zip(_FEW_FORMATS, figures, strict=True)]
    for ending in ("docx", "html", "tex", "csv"):
        au.report.write_table(found, path := job.folder / f"table.{ending}", overwrite=True)
        files.append((f"{stem}.{ending}", path.read_bytes()))
    paragraph = au.report.methods_paragraph(found).encode("utf-8-sig")
    return _zipped(job, stem, [*files, (f"{stem}.txt", paragraph)])


def of_fields(job: Job, name: str, planned: planning.Planned) -> Download:
    """Write the fields of the next measurement."""
    plan = planning.whole(planned)
    plan.write(path := job.folder / "download.txt", overwrite=True)
    return Download(path, f"{file_stem(name)}-fields-{plan.settings.unit}.txt")


def inputs(job: Job, manifest: str, names: Sequence[str], *readings: Reading) -> Download:
    """Write a series' manifest; with ``readings``, beside their points in files of these names."""
    # Without a byte-order mark, Excel reads a CSV file in the local code page.
    content = manifest.encode("utf-8-sig")
    if not readings:
        (path := job.folder / "download.csv").write_bytes(content)
        return Download(path, "series.csv")
    points = (profile_csv(each.profile, order=True).encode() for each in readings if each.profile)
    return _zipped(job, "series", [("series.csv", content), *zip(names, points, strict=True)])


def _written(
    job: Job, kind: str, stem: str, result: Any, looks: Looks, budget: Any = None, design: Any = ()
) -> Download:
    from aurora_nb.io.archive.datasets import put_text
    from aurora_nb.io.archive.opening import hdf5_file
    from aurora_nb.report import study_outline, writing

    path = job.folder / f"download{_ENDINGS[kind]}"
    if kind == "archive":
        result.save(path, overwrite=True)
        with path.open("rb+") as stream, hdf5_file(stream, "r+") as file:
            put_text(file, PRESENTATION, looks.presentation)
    elif kind == "workbook":
        au.export(result, path, budget=budget, overwrite=True)
    else:
        comparison = study_outline.compared(result, dict(design))
        of_report = writing.Looks(looks.font, looks.by_kind)
        path.write_bytes(writing.report_of(result, path, comparison, budget, of_report))
    return Download(path, stem + path.suffix)


def _zipped(job: Job, stem: str, files: Iterable[tuple[str, bytes]]) -> Download:
    with zipfile.ZipFile(path := job.folder / "download.zip", "w", zipfile.ZIP_DEFLATED) as folder:
        folder.comment = IN_ORDER
        for name, content in files:
            folder.writestr(name, content)
    return Download(path, f"{stem}.zip")


def _rendered(draw: Callable[[], Any], look: Look, *endings: str) -> list[bytes]:
    from aurora_nb.plots.finishing import finished
    from aurora_nb.plots.saving import render

    figure = finished(draw, look)
    return [render(figure, ending, _DPI) for ending in endings]


def _figures(
    job: Job, posterior: Any, looks: Looks, stem: str, ending: str
) -> Iterator[tuple[str, bytes]]:
    from aurora_nb.plots import catalogue

    kinds = [kind for kind in FIGURE_TITLES if catalogue.applies(kind, posterior)]
    for done, kind in enumerate(kinds):
        job.progress(done / len(kinds))
        look = looks.by_kind.get(kind, Look(font=looks.font))
        draw = partial(catalogue.draw, kind, posterior, width_mm=look.width)
        (content,) = _rendered(draw, look, ending)
        yield f"{stem}-{kind}.{ending}", content
