"""The public batch."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.errors import AuroraError, OutputError
from aurora_nb.base.interrupts import interruptible
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.base.progress import progress_bar
from aurora_nb.estimator.columns import known_of_one
from aurora_nb.io.archive import load_summary
from aurora_nb.io.atomic import WriteError, is_disk_full
from aurora_nb.io.locking import sole_writer
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.model.settings import FitSettings, SampleSettings, split
from aurora_nb.runs.batch.folder import Folder
from aurora_nb.runs.batch.inputs import collect
from aurora_nb.runs.batch.job import Job, work
from aurora_nb.runs.batch.naming import unique_names
from aurora_nb.runs.batch.rows import BatchRow, error_text
from aurora_nb.runs.batch.table import summary_csv
from aurora_nb.runs.workers import Outcome, map_unordered

_Path = str | os.PathLike[str]

_NOT_REACHED = "the batch was stopped before this profile; run it again"


def analyze_batch(
    inputs: _Path | Iterable[_Path],
    output: _Path,
    *,
    manifest: _Path | None = None,
    recursive: bool = False,
    reading: Mapping[str, Any] | None = None,
    metadata: Mapping[str, Any] | None = None,
    report: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[BatchRow]:
    """Analyse many profiles, and write an archive for each and ``summary.csv``.

    A profile that fails gets a row with its error, and stops no other. One that ``output``
    already holds, finished and with the same data and settings, is not sampled again.

    Parameters
    ----------
    inputs
        Files, folders, patterns such as ``"day*.csv"``, or manifests. Every sample in a file is
        analysed.
    output
        The folder to write to. It is made if need be.
    manifest
        A table with a ``file`` column, perhaps ``name`` and ``sample``, and any metadata.
    recursive
        Look in the folders within folders too.
    reading
        Options of :func:`read_profile`, for every file.
    metadata
        Notes for every profile. A manifest's own take precedence.
    report
        Write an HTML report beside each archive.
    overwrite
        Discard results that are out of date, rather than move them to ``output/superseded``.
    workers
        How many local processes to use; by default one for each core.
    executor
        Any ``concurrent.futures`` executor, or a Dask ``Client``, to run on instead.
    progress
        Whether to draw a progress bar; by default only on a terminal.
    **options
        Any field of :class:`FitSettings` or :class:`SampleSettings`. Every profile gets the same
        ``seed``; without one, each takes its own from its data.

    Returns
    -------
    list of BatchRow
        By name. Check each one's ``error`` and ``converged``.
    """
    fitting, sampling = split(options)
    fit_settings, sample_settings = FitSettings(**fitting), SampleSettings(**sampling)
    if sample_settings.priors:
        fit_settings.check_names("priors", sample_settings.priors)
    common, reading = checked_metadata(metadata), reading or {}
    ReadOptions.checked(reading)
    if workers is not None:
        checks.whole("workers", workers, 1)
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    entries = collect(map(Path, paths), Path(manifest) if manifest else None, recursive, reading)

    rows, jobs = {}, []
    names = unique_names(entries)
    for entry, name in sorted(names.items(), key=lambda item: item[1]):
        own = entry.request.metadata
        others = {**(entry.profile.metadata if entry.profile else {}), **common}
        notes = others | {key: own[key] or others.get(key, "") for key in own}
        rows[name] = BatchRow(
            name=name, file=entry.request.path, metadata=notes, error=entry.error or _NOT_REACHED
        )
        if entry.profile is not None:
            profile = entry.profile.with_(name=name)
            known = known_of_one(fit_settings, profile, {key: notes[key] for key in own})
            known.require_bounds()
            jobs.append(
                Job(
                    profile=profile,
                    fit_settings=known,
                    sample_settings=sample_settings,
                    metadata=notes,
                    report=report,
                )
            )

    folder = Folder(Path(output), overwrite)
    folder.prepare()
    with (
        sole_writer(folder.table, overwrite=True),
        progress_bar("Analysing", len(jobs), progress, "profiles") as bar,
    ):
        listed = [names[entry] for entry in entries if entry.request.listed]
        ledger = _Ledger(folder, rows, listed, bar.update)
        outcomes = map_unordered(work, ledger.due(jobs), workers=workers, executor=executor)
        try:
            with closing(outcomes), interruptible():
                for outcome in outcomes:
                    ledger.receive(outcome)
        except BaseException:
            with suppress(AuroraError, OSError):  # The first error is the one to report.
                ledger.write_table()
            raise
        ledger.write_table()
    return list(rows.values())


class _Ledger:
    """Keeps the rows in step with the folder. ``listed`` are the names in a manifest's order."""

    def __init__(
        self, folder: Folder, rows: dict[str, BatchRow], listed: list[str], tick: Callable[[], Any]
    ) -> None:
        self._folder, self._rows, self._listed, self._tick = folder, rows, listed, tick

    def due(self, jobs: Iterable[Job]) -> Iterator[Job]:
        for job in jobs:
            if (remaining := self._folder.remaining(job)) is None:
                self._done(job.profile.name, reused=True, error="")
                continue
            try:
                self._folder.check_files(remaining)
            except OutputError as error:
                self._cannot_write(job.profile.name, error)
            else:
                yield remaining

    def receive(self, outcome: Outcome) -> None:
        job, products = outcome.item, outcome.value
        name = job.profile.name
        if outcome.error is not None:
            self._update(name, error=error_text(outcome.error))
        elif products is not None:
            try:
                moved = self._folder.store(name, products)
            except (AuroraError, OSError) as error:
                self._cannot_write(name, error)
            else:
                reused = job.earlier is not None
                self._done(name, reused=reused, superseded=moved, error=products.error)

    def write_table(self) -> None:
        self._folder.store_table(summary_csv(list(self._rows.values()), self._listed))

    def _cannot_write(self, name: str, error: Exception) -> None:
        if is_disk_full(error):  # Every other profile would fail too.
            raise WriteError(f"{error}; make room, and run the batch again") from None
        self._update(name, error=error_text(error))

    def _done(self, name: str, **changes: Any) -> None:
        archive = self._folder.archive(name)
        self._update(name, archive=archive, summary=load_summary(archive), **changes)

    def _update(self, name: str, **changes: Any) -> None:
        self._rows[name] = replace(self._rows[name], **changes)
        self._tick()
