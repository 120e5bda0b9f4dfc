"""Runs that keep their archive up to date, and can be continued from it."""

import math
import os
import signal
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_nb.base import advice, checks
from aurora_nb.base.errors import ArchiveError, OutputError, SettingsError
from aurora_nb.base.interrupts import deferred_signals
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.io.archive import load
from aurora_nb.io.atomic import (
    FileInUseError,
    RescuedError,
    WriteError,
    check_output,
    replacing,
    write_bytes,
)
from aurora_nb.io.listing import superseded_place
from aurora_nb.io.locking import sole_writer
from aurora_nb.model.definitions import Function
from aurora_nb.model.settings import SampleSettings, with_options
from aurora_nb.runs.archiving import archive_of
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.run import Run
from aurora_nb.uncertainty.sampling import complete, run_again, run_of, seeded
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

#: The furthest that ``resume`` raises a run's step cap unasked: 0.8 GB of chains.
_MOST_STEPS = 100_000


class RunStopped(KeyboardInterrupt):
    """A signal ended a run, which was saved first."""

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.signal_number = signal_number

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.signal_number)


def sample_to_archive(
    fit: Fit | SeriesFit,
    path: str | os.PathLike[str],
    settings: SampleSettings | None = None,
    *,
    metadata: Mapping[str, Any] | None = None,
    checkpoint: float = 30.0,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Posterior | SeriesPosterior:
    """Sample as :func:`sample` does, and keep the run in an archive as it goes.

    On Ctrl-C or SIGTERM the run is saved, and then ``KeyboardInterrupt`` is raised.

    Parameters
    ----------
    fit
        The result of ``fit`` or ``fit_series``.
    path
        The archive. If it cannot be written, that is raised before sampling starts.
    settings, threads, progress, **options
        As for :func:`sample`.
    metadata
        Your own notes, such as ``{"temperature": 25}``. They are stored as text.
    checkpoint
        Seconds of sampling between two saves.
    overwrite
        Whether an existing file may be replaced.

    Returns
    -------
    Posterior
        What the archive now holds.
    """
    settings = seeded(with_options(SampleSettings, settings, options))
    keeper = _Keeper(Path(path), checked_metadata(metadata), checkpoint, overwrite=overwrite)
    with sole_writer(path, overwrite=overwrite):
        check_output(path, overwrite=overwrite)
        return keeper.complete(run_of(fit, settings), threads, progress)


def resume(
    path: str | os.PathLike[str],
    *,
    ess: int | None = None,
    max_steps: int | None = None,
    terms: Sequence[Function] = (),
    checkpoint: float = 30.0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Posterior | SeriesPosterior:
    """Finish an interrupted run, or extend a finished one, in its own archive.

    The chains are exactly those of a run that was never stopped. A finished run that is asked
    for nothing more is returned, and its file is not touched.

    A run of an earlier model, finished or not, is analysed again with today's. Its archive is
    first copied to the folder ``superseded`` beside it.

    Parameters
    ----------
    path
        The archive.
    ess
        A new total for the effective sample size. The step cap rises to make room for it.
    max_steps
        A new step cap.
    terms
        Any functions of yours that the run has, as for :func:`load`.
    checkpoint
        Seconds of sampling between two saves.
    threads, progress
        As for :func:`sample`.
    """
    path = Path(path)
    earlier = load(path, terms=terms)
    keeper = _Keeper(path, earlier.metadata, checkpoint, overwrite=True)
    if _is_done(earlier, _extended(earlier, ess, max_steps)):
        return earlier
    if SeriesFit.of(earlier.fit).is_alone and earlier.memberships:
        raise ArchiveError(f"{path} holds one member of a series; resume the series' own archive")
    del earlier
    with sole_writer(path, overwrite=True):
        check_output(path, overwrite=True)
        # Another writer may have gone further before the lock was ours.
        earlier = load(path, terms=terms)
        keeper.metadata, keeper.saved_steps = earlier.metadata, earlier.steps
        if earlier.fit.is_outdated:
            run = run_again(earlier.fit, _extended(earlier, ess, max_steps))
            write_bytes(superseded_place(path), path.read_bytes(), overwrite=False)
            keeper.saved_steps = 0
            return keeper.complete(run, threads, progress)
        run = run_of(earlier.fit, _extended(earlier, ess, max_steps), earlier)
        if not run.is_consistent:  # A change of release could give another density.
            raise ArchiveError(
                f"{path} was sampled in a way that this release cannot continue; "
                "resume it with the release that wrote it, or analyse the profile again"
            )
        del earlier
        return keeper.complete(run, threads, progress)


def _extended(earlier: Chains, ess: int | None, max_steps: int | None) -> SampleSettings:
    settings = earlier.settings
    if ess is not None:
        settings = replace(settings, ess=ess)
    if max_steps is not None:
        settings = replace(settings, max_steps=max_steps)
        if settings.max_steps < earlier.steps:
            raise SettingsError(f"the run has {earlier.steps} steps, so max_steps cannot be fewer")
    elif ess is not None:
        # Three times the projection, since a short chain underrates its autocorrelation time.
        projected = earlier.steps * max(settings.ess / earlier.diagnostics.least_ess, 1.0)
        cap = min(math.ceil(3 * projected), _MOST_STEPS)
        settings = replace(settings, max_steps=max(settings.max_steps, cap))
    return settings


def _is_done(earlier: Chains, settings: SampleSettings) -> bool:
    ess = max(settings.ess, earlier.settings.ess)
    meets_target = not earlier.diagnostics.shortfalls(earlier.steps, ess)
    return (
        earlier.finished
        and not earlier.fit.is_outdated
        and (meets_target or settings == earlier.settings)
    )


class _Keeper:
    """Saves a run when that is due, when it is told to stop, and at its end."""

    def __init__(
        self, path: Path, metadata: Mapping[str, str], seconds: float, *, overwrite: bool
    ) -> None:
        self.metadata, self.saved_steps = metadata, 0
        self._path, self._overwrite = path, overwrite
        self._seconds = checks.number("the time between checkpoints", seconds)

    def complete(
        self, run: Run, threads: int | None, progress: bool | None
    ) -> Posterior | SeriesPosterior:
        due = time.monotonic() + self._seconds

        def after_block(run: Run) -> None:
            nonlocal due
            if run.finished:
                return
            if signals:
                self._save(run.posterior())
                raise RunStopped("stopped; " + self._advice(), signals[0])
            if time.monotonic() >= due:
                with suppress(FileInUseError):  # A reader on Windows must not end the run.
                    self._save(run.posterior(), last=False)
                due = time.monotonic() + self._seconds

        with deferred_signals(signal.SIGINT, signal.SIGTERM) as signals:
            result = self._save(
                complete(run, threads=threads, progress=progress, after_block=after_block)
            )
        if signals:
            raise RunStopped(f"stopped, but the run in {self._path} had finished", signals[0])
        return result

    def _save(
        self, posterior: Posterior | SeriesPosterior, *, last: bool = True
    ) -> Posterior | SeriesPosterior:
        if self.metadata:
            posterior = replace(posterior, metadata={**posterior.metadata, **self.metadata})
        try:
            with replacing(self._path, overwrite=self._overwrite, rescue=last) as temporary:
                temporary.write_bytes(archive_of(posterior))
        except RescuedError:
            raise
        except FileInUseError as error:
            raise FileInUseError(error.text + "; " + self._advice()) from None
        except (WriteError, OutputError) as error:
            raise WriteError(error.text + "; " + self._advice()) from None
        self._overwrite, self.saved_steps = True, posterior.steps
        return posterior

    def _advice(self) -> str:
        if not self.saved_steps:
            return "nothing of this run was saved"
        holds = f"{self._path} holds {self.saved_steps} steps"
        return f"{holds}, which " + advice.Run("resume") + " continues"
