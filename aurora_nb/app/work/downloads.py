"""The files that the user takes away. They are read without the app, so they name commands."""

import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.app.tasks import Job
from aurora_nb.app.work import several
from aurora_nb.app.work.analysis import Analysis
from aurora_nb.app.work.budget import Worked
from aurora_nb.app.work.intake import Reading
from aurora_nb.base.advice import in_flags, speaking
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.runs.batch.naming import file_stem

FIGURE_FORMATS = ("pdf", "svg", "eps", "png", "tif")
#: The kinds of download.
OF_SAMPLE = ("archive", "report", "workbook", "budget", *FIGURE_FORMATS)
OF_ALL = ("archives", "series-report", "series-workbook", "table", "groups", "inputs")

_PANELS = ("profile", "residuals", "peaks")
_FEW_FORMATS = ("pdf", "svg", "png")
_DPI = 600


@dataclass(frozen=True)
class Download:
    """A file, and the ``name`` to save it under."""

    path: Path
    name: str


@speaking(in_flags)
def of_sample(
    job: Job, kind: str, label: several.Label, worked: Worked | None, run: Analysis
) -> Download:
    """Write one of ``OF_SAMPLE``, but for the budget."""
    (posterior,), stem = several.labelled(job, [label], [run]), file_stem(label[0])
    if kind in FIGURE_FORMATS:
        figures = _figures(
            job,
            posterior,
            [*run.captions, *_PANELS, *["curves"] * bool(posterior.fit.profile.curves)],
            stem,
            kind,
        )
        return _zipped(job, f"{stem}-figures-{kind}", figures)
    return _written(job, kind, stem, posterior, worked and worked.whole(label[0]))


@speaking(in_flags)
def of_all(
    job: Job,
    kind: str,
    labels: several.Labels,
    quantity: str,
    worked: Worked | None,
    *runs: Analysis,
) -> Download:
    """Write one of ``OF_ALL``, but for the inputs."""
    if kind == "groups":
        return _zipped(job, f"groups-{quantity}", _groups(job, labels, quantity, runs))
    posteriors = several.labelled(job, labels, runs)
    if kind == "table":
        return _written(job, kind, "samples", {run.fit.profile.name: run for run in posteriors})
    if runs[0].member:
        kind = "archive" if kind == "archives" else kind.removeprefix("series-")
        return _written(
            job, kind, "series", several.whole_series(labels, runs), worked and worked.whole()
        )
    files = (_written(job, "archive", file_stem(r.fit.profile.name), r) for r in posteriors)
    return _zipped(job, "archives", ((file.name, file.path.read_bytes()) for file in files))


@speaking(in_flags)
def of_budget(job: Job, name: str, worked: Worked) -> Download:
    """Write a budget's figure, tables and paragraph. That of a series has no ``name``."""
    from aurora_nb.plots.saving import render

    budget, stem = worked.whole(name), f"{file_stem(name or 'series')}-budget"
    figure = au.plots.plot_budget(budget)
    files = [(f"{stem}.{ending}", render(figure, ending, _DPI)) for ending in _FEW_FORMATS]
    for ending in ("html", "tex", "csv"):
        au.report.write_table(budget, path := job.folder / f"table.{ending}", overwrite=True)
        files.append((f"{stem}.{ending}", path.read_bytes()))
    paragraph = au.report.methods_paragraph(budget).encode("utf-8-sig", "replace")
    return _zipped(job, stem, [*files, (f"{stem}.txt", paragraph)])


def inputs(job: Job, manifest: str, names: Sequence[str], *readings: Reading) -> Download:
    """Write a series' manifest; with ``readings``, beside their points in files of these names."""
    # Without a byte-order mark, Excel reads a CSV file in the local code page.
    content = manifest.encode("utf-8-sig")
    if not readings:
        (path := job.folder / "download.csv").write_bytes(content)
        return Download(path, "series.csv")
    points = (profile_csv(each.profile, order=True).encode() for each in readings if each.profile)
    return _zipped(job, "series", [("series.csv", content), *zip(names, points, strict=True)])


def _written(job: Job, kind: str, stem: str, result: Any, budget: Any = None) -> Download:
    writers: dict[str, tuple[str, Any]] = {
        "archive": (".h5", lambda run, path, **how: run.save(path, **how)),
        "report": (".html", partial(au.report.write_report, budget=budget)),
        "workbook": (".xlsx", partial(au.export, budget=budget)),
        "table": (".csv", au.report.write_table),
    }
    ending, write = writers[kind]
    write(result, path := job.folder / f"download{ending}", overwrite=True)
    return Download(path, stem + ending)


def _zipped(job: Job, stem: str, files: Iterable[tuple[str, bytes]]) -> Download:
    with zipfile.ZipFile(path := job.folder / "download.zip", "w", zipfile.ZIP_DEFLATED) as folder:
        for name, content in files:
            folder.writestr(name, content)
    return Download(path, f"{stem}.zip")


def _figures(
    job: Job, posterior: Any, kinds: list[str], stem: str, ending: str
) -> Iterator[tuple[str, bytes]]:
    from aurora_nb.plots import catalogue, saving

    for done, kind in enumerate(kinds):
        job.progress(done / len(kinds))
        yield (
            f"{stem}-{kind}.{ending}",
            saving.render(catalogue.draw(kind, posterior), ending, _DPI),
        )


def _groups(
    job: Job, labels: several.Labels, quantity: str, runs: Sequence[Analysis]
) -> Iterator[tuple[str, bytes]]:
    from aurora_nb.plots.saving import render

    study = several.study_of(job, labels, quantity, runs)
    for ending in _FEW_FORMATS:
        yield f"groups-{quantity}.{ending}", render(au.plots.plot_groups(study), ending, _DPI)
    table = _written(job, "table", f"groups-{quantity}", study)
    yield table.name, table.path.read_bytes()
