"""The files that the user takes away. They are read without the app, so they name commands."""

import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.app import saving
from aurora_nb.app.fields import Options
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.tasks import Job
from aurora_nb.app.view import FIGURE_TITLES
from aurora_nb.app.work import assessing, several
from aurora_nb.app.work.analysis import Analysis
from aurora_nb.app.work.assessing import Budgeted, Planned
from aurora_nb.app.work.bundles import IN_ORDER
from aurora_nb.app.work.intake import PRESENTATION, Reading
from aurora_nb.base.advice import in_flags, speaking
from aurora_nb.base.look import Look
from aurora_nb.io.archive.datasets import put_text
from aurora_nb.io.archive.opening import hdf5_file
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.runs.batch.naming import file_stem

FIGURE_FORMATS = ("pdf", "svg", "eps", "png", "tif")
#: By ending, with their names.
TABLE_FORMATS = {"docx": "Word", "csv": "CSV", "tex": "LaTeX", "md": "Markdown", "html": "HTML"}
#: The kinds of download, besides single figures and tables. A format stands for all the figures.
OF_SAMPLE = ("archive", "report", "word", "workbook", "budget", "fields", *FIGURE_FORMATS)
OF_ALL = ("archives", "study-report", "study-word", "study-workbook", "study", "inputs")

_ENDINGS = {"report": ".html", "word": ".docx", "workbook": ".xlsx"}
_FEW_FORMATS = ("pdf", "svg", "png")
_DPI = 600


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
    job: Job, kind: str, study: Study, sample: Sample, budgeted: Budgeted | None, run: Analysis
) -> Download:
    """Write one of ``OF_SAMPLE``, but for the budget and the fields."""
    name, stem = study.names[sample.id], study.stems[sample.id]
    posterior = several.one(job, (name, sample.notes), run)
    if kind in FIGURE_FORMATS:
        return _zipped(job, f"{stem}-figures-{kind}", _figures(job, study, sample, posterior, kind))
    if kind == "archive":
        return _archive(job, study, stem, posterior)
    budget = assessing.named_budget(job, budgeted, name) if budgeted else None
    return _document(job, kind, stem, posterior, budget, {}, study, sample)


@speaking(in_flags)
def of_all(
    job: Job,
    kind: str,
    study: Study,
    design: Options,
    budgeted: Budgeted | None,
    labels: several.Labels,
    *runs: Analysis,
) -> Download:
    """Write one of ``OF_ALL`` that holds results. ``design`` says what a report compares."""
    if kind == "archives" and runs[0].member:
        return _archive(job, study, "series", several.whole_series(labels, runs))
    if kind == "archives":
        stems = dict(zip(study.names.values(), study.stems.values(), strict=True))
        named = zip(labels.done, several.labelled(job, labels, runs), strict=True)
        files = (_archive(job, study, stems[name], run) for (name, _), run in named)
        return _zipped(job, "archives", ((file.name, file.path.read_bytes()) for file in files))
    budget = assessing.named_budget(job, budgeted, "the series") if budgeted else None
    results = several.collection(job, labels, *runs)
    return _document(job, kind.removeprefix("study-"), "study", results, budget, design, study)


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
def of_budget(job: Job, name: str, look: Look, budgeted: Budgeted) -> Download:
    """Write a budget's figure, tables and paragraph."""
    found, stem = assessing.named_budget(job, budgeted, name), file_stem(f"{name}-budget")
    figures = _rendered(partial(au.plots.plot_budget, found), look, *_FEW_FORMATS)
    files = [(f"{stem}.{end}", each) for end, each in zip(_FEW_FORMATS, figures, strict=True)]
    for ending in ("docx", "html", "tex", "csv"):
        au.report.write_table(found, path := job.folder / f"table.{ending}", overwrite=True)
        files.append((f"{stem}.{ending}", path.read_bytes()))
    paragraph = au.report.methods_paragraph(found).encode("utf-8-sig")
    return _zipped(job, stem, [*files, (f"{stem}.txt", paragraph)])


def of_fields(job: Job, name: str, planned: Planned) -> Download:
    """Write the fields of the next measurement."""
    plan = planned.plan.load()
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


def _archive(
    job: Job, study: Study, stem: str, run: "au.Posterior | au.SeriesPosterior"
) -> Download:
    run.save(path := job.folder / "download.h5", overwrite=True)
    with path.open("rb+") as stream, hdf5_file(stream, "r+") as file:
        put_text(file, PRESENTATION, saving.presentation_of(study))
    return Download(path, f"{stem}.h5")


def _document(
    job: Job,
    kind: str,
    stem: str,
    result: Any,
    budget: "au.Budget | None",
    design: Options,
    study: Study,
    sample: Sample | None = None,
) -> Download:
    from aurora_nb.report import study_outline, writing

    path = job.folder / f"download{_ENDINGS[kind]}"
    if kind == "workbook":
        au.export(result, path, budget=budget, overwrite=True)
    else:
        comparison = study_outline.compared(result, design)
        looks = writing.Looks(study.font, study.adjusted(sample))
        path.write_bytes(writing.report_of(result, path, comparison, budget, looks))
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
    job: Job, study: Study, sample: Sample, posterior: "au.Posterior", ending: str
) -> Iterator[tuple[str, bytes]]:
    from aurora_nb.plots import catalogue

    kinds = [kind for kind in FIGURE_TITLES if catalogue.applies(kind, posterior)]
    for done, kind in enumerate(kinds):
        job.progress(done / len(kinds))
        look = study.look(kind, sample)
        draw = partial(catalogue.draw, kind, posterior, width_mm=look.width)
        (content,) = _rendered(draw, look, ending)
        yield f"{study.stems[sample.id]}-{kind}.{ending}", content
