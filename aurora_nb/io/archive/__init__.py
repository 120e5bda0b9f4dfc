"""The HDF5 archive of a posterior, with its fit and profile. See docs/archive-format.md.

Reading a summary needs h5py alone, so the modules that need Numba are imported where they are used.
"""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from aurora_nb.io.archive import datasets
from aurora_nb.io.archive.datasets import restored_summary
from aurora_nb.io.archive.opening import opened
from aurora_nb.io.archive.upgrade import as_written

if TYPE_CHECKING:
    from aurora_nb.model.definitions import Function
    from aurora_nb.uncertainty.posterior import Posterior
    from aurora_nb.uncertainty.series_posterior import SeriesPosterior


def load(
    path: str | os.PathLike[str], *, terms: "Sequence[Function]" = ()
) -> "Posterior | SeriesPosterior":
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
        return as_written(decode(file, functions))


def load_summary(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read an archive's summary, and not its chains.

    Returns
    -------
    dict
        What ``aurora-nb show --json`` prints, as it was when the archive was written.
    """
    with opened(path) as file:
        return restored_summary(datasets.record(file, "summary"))
