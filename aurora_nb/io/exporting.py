"""The kept draws of a posterior, for other programs: netCDF or CSV."""

import io
import os
from pathlib import Path

import numpy as np

from aurora_nb.base.errors import OutputError
from aurora_nb.io.atomic import replacing
from aurora_nb.uncertainty.posterior import Posterior


def export(posterior: Posterior, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write the draws after burn-in, unthinned, in the units of ``PARAMETERS``.

    Parameters
    ----------
    posterior
        The run.
    path
        Its ending chooses the form. ``.nc`` is netCDF with the groups of ``to_arviz()``, which
        ``arviz.from_netcdf`` reads. ``.csv`` has a row for each draw: ``walker``, ``draw``, every
        parameter and ``log_prob``.
    overwrite
        Whether an existing file may be replaced.
    """
    write = {".nc": _write_netcdf, ".csv": _write_csv}.get(Path(path).suffix.lower())
    if write is None:
        raise OutputError(f"cannot export to {path}: the name must end in .nc or .csv")
    with replacing(path, overwrite=overwrite) as temporary:
        write(posterior, temporary)


def _write_netcdf(posterior: Posterior, path: Path) -> None:
    from aurora_nb.io.arviz_adapter import groups

    image = io.BytesIO()  # HDF5 recovers badly from a full disk.
    for index, (name, dataset) in enumerate(groups(posterior).items()):
        dataset.to_netcdf(  # type: ignore[call-overload, unused-ignore]
            image,
            mode="a" if index else "w",
            group=name,
            engine="h5netcdf",
            encoding={variable: {"zlib": True} for variable in dataset.data_vars},
        )
    path.write_bytes(image.getbuffer())


def _write_csv(posterior: Posterior, path: Path) -> None:
    columns = [posterior.draws(name) for name in posterior.names]
    columns.append(posterior.log_prob[:, posterior.diagnostics.burn_in :])
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(",".join(["walker", "draw", *posterior.names, "log_prob"]) + "\n")
        for walker in range(len(posterior.log_prob)):
            rows = np.column_stack([column[walker] for column in columns]).tolist()
            # repr gives the shortest text that reads back as the same number.
            file.writelines(
                f"{walker},{draw},{','.join(map(repr, row))}\n" for draw, row in enumerate(rows)
            )
