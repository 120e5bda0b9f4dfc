"""Write a run's archive, with the methods that describe it."""

import os

from aurora_nb.io.archive.encoding import encode
from aurora_nb.io.atomic import write_bytes
from aurora_nb.io.locking import sole_writer
from aurora_nb.report.methods import passages_of_run
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior


def archive_of(run: Posterior | SeriesPosterior) -> bytes:
    """Return the bytes of a run's archive."""
    return encode(run, passages_of_run(run))


def save(run: Posterior | SeriesPosterior, path: str | os.PathLike[str], overwrite: bool) -> None:
    """Write the archive to a temporary file, and rename that to ``path``."""
    with sole_writer(path, overwrite=overwrite):
        write_bytes(path, archive_of(run), overwrite=overwrite)
