"""The work on one profile, as a worker does it: values in, bytes out."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from aurora_nb.base.advice import Voice, present_voice, speaking
from aurora_nb.io.archive.opening import hdf5_file
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings, SampleSettings
from aurora_nb.runs.batch.rows import error_text
from aurora_nb.studies.quantities import checked


@dataclass(frozen=True, kw_only=True)
class Job:
    """A profile to analyse; or, with an ``earlier`` archive of it, only to annotate or report."""

    profile: Profile
    fit_settings: FitSettings
    sample_settings: SampleSettings
    metadata: Mapping[str, str]
    report: bool
    earlier: bytes | None = None
    #: A worker words the report's advice as the process that made the job would.
    voice: Voice = field(default_factory=present_voice)


@dataclass(frozen=True)
class Products:
    """The files that a job made. ``archive`` is None if the earlier one stands."""

    archive: bytes | None
    report: bytes | None = None
    error: str = ""


def work(job: Job) -> Products:
    """Do a job, on one thread."""
    with speaking(job.voice):
        return _products(job)


def _products(job: Job) -> Products:
    # Imported here, so that a Dask scheduler can unpack a job without loading the kernels.
    from aurora_nb.estimator.fitting import fit
    from aurora_nb.io.archive.decoding import decode
    from aurora_nb.report.writing import report_of
    from aurora_nb.runs.archiving import archive_of
    from aurora_nb.uncertainty.sampling import sample

    if job.earlier is None:
        found = fit(job.profile, job.fit_settings)
        posterior = sample(found, _seeded(job), threads=1, progress=False)
    else:
        with hdf5_file(io.BytesIO(job.earlier)) as file:
            posterior = checked(decode(file))
    unchanged = job.earlier is not None and posterior.metadata == job.metadata
    posterior = replace(posterior, metadata=job.metadata)
    archive = None if unchanged else archive_of(posterior)
    if not job.report:
        return Products(archive)
    try:
        return Products(archive, report_of(posterior, Path("report.html")))
    except Exception as error:  # The chains are worth keeping without their report.
        return Products(archive, error=f"the report failed: {error_text(error)}")


def _seeded(job: Job) -> SampleSettings:
    """Take a missing seed from the data, so that a batch always gives the same results."""
    if job.sample_settings.seed is not None:
        return job.sample_settings
    digest = hashlib.sha256(job.profile.r1.astype("<f8").tobytes()).digest()
    return replace(job.sample_settings, seed=int.from_bytes(digest[:4]) >> 1)
