"""The HDF5 archive of a posterior, with its fit and profile. See docs/archive-format.md.

Reading a summary needs h5py alone, so the modules that need Numba are imported where they are used.
"""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from aurora_nb.base.summaries import notices_in, verdict_keys
from aurora_nb.io.archive import datasets
from aurora_nb.io.archive.advice import restored_summary
from aurora_nb.io.archive.opening import opened
from aurora_nb.io.atomic import write_bytes
from aurora_nb.io.locking import sole_writer

if TYPE_CHECKING:
    from aurora_nb.model.definitions import Function
    from aurora_nb.uncertainty.chains import Chains


def save(posterior: "Chains", path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write ``posterior`` to a temporary file, and rename that to ``path``."""
    from aurora_nb.io.archive.encoding import encode

    with sole_writer(path, overwrite=overwrite):
        write_bytes(path, encode(posterior), overwrite=overwrite)


def load(path: str | os.PathLike[str], *, terms: "Sequence[Function]" = ()) -> Any:
    """Read an archive: a ``Posterior`` or a ``SeriesPosterior``, with its fit and data.

    Parameters
    ----------
    path
        The archive. A run may still be writing it; the result is then its last checkpoint.
    terms
        Any functions of yours that it was made with, from :func:`term`. Only fitting or sampling
        again needs them. Each must give the curves that the archive has of it.

    Raises
    ------
    ArchiveError
        If the file is missing, of another kind, damaged, or of a newer format.
    """
    from aurora_nb.io.archive.decoding import decode
    from aurora_nb.io.archive.functions import by_name

    functions = by_name(terms)
    with opened(path) as file:
        return decode(file, functions)


def load_summary(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read an archive's summary, and not its chains.

    Returns
    -------
    dict
        What ``aurora-nb show --json`` prints, as it was when the archive was written. One of
        format 1 gains the verdict that its warnings lead to.
    """
    with opened(path) as file:
        summary = restored_summary(datasets.record(file, "summary"))
        if file.attrs["format_version"] == 1:
            verdict = verdict_keys(notices_in(summary), summary["converged"])
            return verdict | summary | {"peak_limit": None}
        return summary
