"""Join several profiles into one."""

from itertools import combinations

import numpy as np

from aurora_nb.base.errors import ReadError
from aurora_nb.base.notices import Notice
from aurora_nb.io.readers.overlap import disagreements
from aurora_nb.io.readers.sample import Points, temperature_note
from aurora_nb.model.profile import Profile


def join(profiles: list[Profile]) -> Profile:
    """Return all the points as one profile, with a warning where the parts disagree."""
    if len(profiles) == 1:
        return profiles[0]
    names = [_name(profile) for profile in profiles]
    if len(set(names)) < len(names):
        names = [f"{name} (no. {i})" for i, name in enumerate(names, 1)]
    parts = dict(
        zip(names, (Points(p.frequency_mhz, p.r1, p.error) for p in profiles), strict=True)
    )
    for (first, a), (second, b) in combinations(parts.items(), 2):
        if np.array_equal(a.r1, b.r1) and np.array_equal(a.frequency, b.frequency):
            raise ReadError(
                f"{first} and {second} hold the same points; "
                "counting them twice would make the intervals too narrow"
            )
    warnings = list(dict.fromkeys(notice for profile in profiles for notice in profile.warnings))
    warnings += [Notice("sweeps-disagree", text) for text in disagreements(parts)]
    labels = [
        [f"{name}, sweep {own}" for own in p.sweep_names] if len(p.sweep_names) > 1 else [name]
        for name, p in zip(names, profiles, strict=True)
    ]
    errors = [profile.error for profile in profiles if profile.error is not None]
    if 0 < len(errors) < len(profiles):
        bare = ", ".join(name for name, part in parts.items() if part.error is None)
        warnings.append(Notice("errors-dropped", f"{bare} has no error bars, so none are used"))
    metadata = {key: text for profile in profiles[::-1] for key, text in profile.metadata.items()}
    notes = [p.metadata["temperature"] for p in profiles if "temperature" in p.metadata]
    if notes:
        note, same = temperature_note([float(end) for n in notes for end in n.split(" to ")])
        metadata["temperature"] = note
        if not same:
            warnings.append(
                Notice("mixed-samples", f"the joined parts were measured at {note} degrees")
            )
    return Profile(
        np.concatenate([profile.frequency_mhz for profile in profiles]),
        np.concatenate([profile.r1 for profile in profiles]),
        np.concatenate(errors) if len(errors) == len(profiles) else None,
        sweep=[own[i] for own, p in zip(labels, profiles, strict=True) for i in p.sweep_index],
        sweep_names=[label for own in labels for label in own],
        name=" + ".join(dict.fromkeys(profile.name for profile in profiles)),
        sources=[source for profile in profiles for source in profile.sources],
        warnings=warnings,
        curves=[curve for p in profiles for curve in p.curves or [None] * len(p)],
        metadata=metadata,
    )


def _name(profile: Profile) -> str:
    source = profile.sources[0]
    return f"{source.file} '{profile.name}'" if "sample" in source.choices else source.file
