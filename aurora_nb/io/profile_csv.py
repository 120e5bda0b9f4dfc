"""A profile as CSV text that reads back exactly."""

from collections.abc import Iterable

from aurora_nb.io.cells import csv_text
from aurora_nb.model.profile import Profile
from aurora_nb.model.sweeps import Sweeps


def profile_csv(profile: Profile, *, zones: bool = False, order: bool = False) -> str:
    """Return ``frequency_mhz,r1,r1_error`` rows, and the number of the sweep if there are several.

    Without error bars, that cell is empty. A relaxivity has its unit in a column ``r1_unit``, and
    another nucleus than the proton is named in ``nucleus``. ``order`` adds each point's sequence
    and place in the order measured. ``zones`` adds those too, with the point's number and zone,
    and the rms residual of its curve in per cent of the signal's range. A ``sweep`` column
    reads back as labels, so it also has the sweeps that a table without labels would be given.
    """
    errors = [""] * len(profile) if profile.error is None else profile.error.tolist()
    columns: dict[str, Iterable[object]] = {"point": range(1, len(profile) + 1)} if zones else {}
    columns |= {"frequency_mhz": profile.frequency_mhz.tolist(), "r1": profile.r1.tolist()}
    columns["r1_error"] = errors
    if zones or len(profile.sweep_names) > 1 or (order and profile.sweep_names):
        columns["sweep"] = (Sweeps.found(profile.with_(non_polarised=None)).index + 1).tolist()
    if profile.per:
        columns["r1_unit"] = [profile.rate_unit] * len(profile)
    if profile.nucleus != "1H":
        columns["nucleus"] = [profile.nucleus] * len(profile)
    curves = profile.curves or [None] * len(profile)
    if zones:
        columns["zone"] = [getattr(curve, "zone", "") for curve in curves]
    if zones or order:
        columns["sequence"] = [getattr(curve, "sequence", "") for curve in curves]
        if not profile.curves and profile.non_polarised is not None:
            columns["sequence"] = ["NP" if named else "" for named in profile.non_polarised]
    if zones:
        columns["misfit_percent"] = [f"{100 * c.misfit:.3g}" if c else "" for c in curves]
    if zones or order:
        columns["order"] = profile.order.tolist()
    return csv_text([columns, *zip(*columns.values(), strict=True)])
