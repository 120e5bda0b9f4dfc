"""A batch's folder: what can be kept from an earlier batch, and where new files go."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from aurora_nb._version import __version__
from aurora_nb.base.errors import ArchiveError, OutputError
from aurora_nb.io.archive import load
from aurora_nb.io.atomic import cannot_write, check_output, insist, replacing, unprotect
from aurora_nb.io.listing import SUMMARY, superseded_place
from aurora_nb.io.locking import sole_writer
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.runs.batch.job import Job, Products
from aurora_nb.runs.batch.naming import file_stem
from aurora_nb.runs.batch.table import is_summary
from aurora_nb.uncertainty.posterior import Posterior


@dataclass(frozen=True)
class Folder:
    """The output. Without ``overwrite``, a file that is in the way moves to ``superseded``."""

    path: Path
    overwrite: bool

    @property
    def table(self) -> Path:
        """The path of the summary."""
        return self.path / SUMMARY

    def archive(self, name: str) -> Path:
        """Return the path of a profile's archive."""
        return self.path / f"{file_stem(name)}.h5"

    def report(self, name: str) -> Path:
        """Return the path of a profile's report."""
        return self.archive(name).with_suffix(".html")

    def prepare(self) -> None:
        """Make the folder, and refuse it if it cannot be used."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            raise OutputError(f"cannot write to {self.path}: it is not a folder") from None
        except OSError as error:
            raise OutputError(cannot_write(self.path, error)) from None
        if is_ours := is_summary(self.table):
            unprotect(self.table)
        check_output(self.table, overwrite=self.overwrite or is_ours)

    def remaining(self, job: Job) -> Job | None:
        """Return what is left to do of a job, or None if its files are up to date."""
        name = job.profile.name
        try:
            # All of it, so that damage shows; and so does a function that has changed.
            earlier = load(self.archive(name), terms=job.fit_settings.functions)
        except ArchiveError:
            return job
        if not (isinstance(earlier, Posterior) and _answers(earlier, job)):
            return job
        if earlier.metadata == job.metadata and (not job.report or self._has_report(name)):
            return None
        return replace(job, earlier=self.archive(name).read_bytes())

    def check_files(self, job: Job) -> None:
        """Refuse a job, before its work, whose files could not be replaced."""
        report = self.report(job.profile.name)
        # A job with an earlier archive samples nothing, and may leave that archive as it is.
        for path in [report] if job.earlier else [self.archive(job.profile.name), report]:
            if path.is_file():
                check_output(path, overwrite=True)

    def _has_report(self, name: str) -> bool:
        report, archive = self.report(name), self.archive(name)  # `resume` may have moved on.
        return report.exists() and report.stat().st_mtime >= archive.stat().st_mtime

    def store(self, name: str, products: Products) -> Path | None:
        """Write a job's files. Return where an earlier archive went, if one was set aside."""
        moved, report = None, self.report(name)
        with sole_writer(self.archive(name), overwrite=True) as archive:
            if products.archive is not None:
                # The report goes first, so that no kill can leave it beside the new archive.
                moved = self._write(archive, products.archive, outdating=report)
            if products.report is not None:
                self._write(report, products.report)
        return moved

    def store_table(self, content: bytes) -> None:
        """Write the summary, unless it is there already."""
        if not self.table.exists() or self.table.read_bytes() != content:
            self._write(self.table, content)

    def _write(self, path: Path, content: bytes, outdating: Path | None = None) -> Path | None:
        with replacing(path, overwrite=True) as temporary:
            temporary.write_bytes(content)
            if outdating and self._set_aside(outdating) is None:
                insist(partial(outdating.unlink, missing_ok=True), outdating)
            return self._set_aside(path)

    def _set_aside(self, path: Path) -> Path | None:
        if self.overwrite or not path.exists():
            return None
        return insist(partial(path.rename, superseded_place(path)), path)


def _answers(earlier: Posterior, job: Job) -> bool:
    """Tell whether a stored run is finished, by this version, with the job's data and settings."""
    stored, wanted = earlier.settings, job.sample_settings
    if wanted.seed is None:
        wanted = replace(wanted, seed=stored.seed)
    if earlier.converged and stored.max_steps > wanted.max_steps:  # Taken further by `resume`
        wanted = replace(wanted, max_steps=stored.max_steps)
    return (
        earlier.finished
        and earlier.fit.version == __version__
        and stored == wanted
        and earlier.fit.settings == job.fit_settings
        and _same_data(earlier.fit.profile, job.profile, job.fit_settings)
    )


def _same_data(one: Profile, other: Profile, settings: FitSettings) -> bool:
    # The numbers decide, not the file's bytes: a new sheet in a workbook changes no old result.
    parts = ["name", "nucleus", "per", "frequency_mhz", "r1", "error", "sweep_index"]
    if settings.correlated or (settings.scaled and settings.find_sweeps == "auto"):
        parts += ["order", "non_polarised", "unlabelled"]
        if (one.sweep is None) != (other.sweep is None):
            return False
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)
