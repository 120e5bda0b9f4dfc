"""A profile as CSV text that reads back exactly."""

from aurora_nb.model.profile import Profile


def profile_csv(profile: Profile) -> str:
    """Return ``frequency_mhz,r1,r1_error`` rows, and the number of the sweep if there are several.

    Without error bars, that cell is empty.
    """
    errors = [""] * len(profile) if profile.error is None else profile.error.tolist()
    columns = {"frequency_mhz": profile.frequency_mhz.tolist(), "r1": profile.r1.tolist()}
    columns["r1_error"] = errors
    if len(profile.sweep_names) > 1:
        columns["sweep"] = (profile.sweep_index + 1).tolist()
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
