"""The kept draws of a posterior, for other programs: netCDF or CSV."""

import io
from pathlib import Path

import numpy as np

from aurora_nb.io.archive.opening import ONE_THREAD
from aurora_nb.io.atomic import replacing
from aurora_nb.io.cells import csv_text
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

Run = Posterior | SeriesPosterior


def write(posterior: Run, path: Path, overwrite: bool) -> None:
    """Write the draws after burn-in, unthinned, in the form that the file's ending names."""
    with replacing(path, overwrite=overwrite) as temporary:
        WRITERS[path.suffix.lower()](posterior, temporary)


def _write_netcdf(posterior: Run, path: Path) -> None:
    from aurora_nb.io.arviz_adapter import groups

    image = io.BytesIO()  # HDF5 recovers badly from a full disk.
    for index, (name, dataset) in enumerate(groups(posterior).items()):
        with ONE_THREAD:
            dataset.to_netcdf(  # type: ignore[call-overload, unused-ignore]
                image,
                mode="a" if index else "w",
                group=name,
                engine="h5netcdf",
                encoding={variable: {"zlib": True} for variable in dataset.data_vars},
            )
    path.write_bytes(image.getbuffer())


def _write_csv(posterior: Run, path: Path) -> None:
    named = {name: posterior.draws(name) for name in posterior.names}
    for label, member in posterior.by_label.items():
        own = (name for name in member.names if name not in posterior.names)
        named |= {f"{name}[{label}]": member.draws(name) for name in own}
    columns = [*named.values(), posterior.log_prob[:, posterior.diagnostics.burn_in :]]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([["walker", "draw", *named, "log_prob"]]))
        for walker in range(len(posterior.log_prob)):
            rows = np.column_stack([column[walker] for column in columns]).tolist()
            # repr gives the shortest text that reads back as the same number.
            file.writelines(
                f"{walker},{draw},{','.join(map(repr, row))}\n" for draw, row in enumerate(rows)
            )


WRITERS = {".nc": _write_netcdf, ".csv": _write_csv}
