"""A profile as CSV text that reads back exactly."""

from typing import Any

from aurora_nb.io.cells import csv_text
from aurora_nb.model.profile import Profile


def profile_csv(profile: Profile, *, zones: bool = False) -> str:
    """Return ``frequency_mhz,r1,r1_error`` rows, and the number of the sweep if there are several.

    Without error bars, that cell is empty. ``zones`` adds each point's number, zone and sequence,
    and the rms residual of its curve in per cent of the signal's range. A relaxivity has its
    unit in a column ``r1_unit``, and another nucleus than the proton is named in ``nucleus``.
    """
    errors = [""] * len(profile) if profile.error is None else profile.error.tolist()
    columns: dict[str, Any] = {"point": range(1, len(profile) + 1)} if zones else {}
    columns |= {"frequency_mhz": profile.frequency_mhz.tolist(), "r1": profile.r1.tolist()}
    columns["r1_error"] = errors
    if zones or len(profile.sweep_names) > 1:
        columns["sweep"] = (profile.sweep_index + 1).tolist()
    if profile.per:
        columns["r1_unit"] = [profile.rate_unit] * len(profile)
    if profile.nucleus != "1H":
        columns["nucleus"] = [profile.nucleus] * len(profile)
    if zones:
        curves = profile.curves or [None] * len(profile)
        for name in ("zone", "sequence"):
            columns[name] = [getattr(curve, name, "") for curve in curves]
        columns["misfit_percent"] = [f"{100 * c.misfit:.3g}" if c else "" for c in curves]
    return csv_text([columns, *zip(*columns.values(), strict=True)])
