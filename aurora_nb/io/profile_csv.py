"""A profile as CSV text that reads back exactly."""

from aurora_nb.model.profile import Profile


def profile_csv(profile: Profile) -> str:
    """Return ``frequency_mhz,r1,r1_error`` rows; the last cell is empty without error bars."""
    errors = [""] * len(profile) if profile.error is None else profile.error.tolist()
    rows = zip(profile.frequency_mhz.tolist(), profile.r1.tolist(), errors, strict=True)
    return "frequency_mhz,r1,r1_error\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)
