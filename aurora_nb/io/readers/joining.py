"""Join several profiles into one."""

from collections import Counter
from itertools import combinations

import numpy as np

from aurora_nb.base.arrays import Bools
from aurora_nb.base.errors import ReadError
from aurora_nb.base.notices import Notice
from aurora_nb.io.readers.identity import header_doubts, repeat_doubts, temperature_note
from aurora_nb.io.readers.overlap import disagreements
from aurora_nb.io.readers.sample import Points
from aurora_nb.io.readers.wording import listed, plural
from aurora_nb.model.profile import MAX_POINTS, Profile

_IF_MIXED = (
    "If these are different samples, the intervals hold for none of them: analyse each sample on "
    "its own, or all as a series"
)


def join(profiles: list[Profile]) -> Profile:
    """Return all the points as one profile, with a warning where the parts disagree."""
    return _counted_once(_joined(profiles))


def _counted_once(profile: Profile) -> Profile:
    """Leave out each point that repeats an earlier one digit for digit: it was pasted twice."""
    columns = [c for c in (profile.frequency_mhz, profile.r1, profile.error) if c is not None]
    measured = np.argsort(profile.order)
    repeated = np.ones(len(profile), bool)
    repeated[measured[np.unique(np.transpose(columns)[measured], axis=0, return_index=True)[1]]] = 0
    if not repeated.any() or repeated.sum() <= _chance_ties(profile):
        return profile
    fields = listed((f"{nu:.4g}" for nu in np.unique(profile.frequency_mhz[repeated])), 5)
    count = f"{repeated.sum()} {plural('point', int(repeated.sum()))}"
    notice = Notice(
        "repeated-points",
        f"Left out {count} that repeated others digit for digit, at {fields} MHz.",
        "Counted twice, they would make the intervals too narrow.",
    )
    return profile.with_(
        r1=np.ma.masked_array(profile.r1, repeated),
        curves=profile.curves,
        warnings=[*profile.warnings, notice],
    )


def _chance_ties(profile: Profile) -> int:
    """Return how many replicates may be equal only because they were rounded.

    Such rounding shows as other replicates that differ by one and the same step.
    """
    commonest = 0
    for values in (profile.r1, 1 / profile.r1):  # It may be T1 that was rounded.
        nu, value = np.unique([profile.frequency_mhz, values], axis=1)
        steps = np.diff(value)[np.diff(nu) == 0]
        commonest = max([commonest, *Counter(f"{step:.6g}" for step in steps).values()])
    return 3 * commonest if commonest > 1 else 0


def _joined(profiles: list[Profile]) -> Profile:
    names = [_name(profile) for profile in profiles]
    if len(set(names)) < len(names):
        names = [f"{name} (no. {i})" for i, name in enumerate(names, 1)]
    labels = [
        [f"{name}, sweep {own}" for own in p.sweep_names] if len(p.sweep_names) > 1 else [name]
        for name, p in zip(names, profiles, strict=True)
    ]
    metadata, doubts = _conditions(profiles, labels)
    mixed = [Notice("mixed-samples", f"{'; '.join(doubts)}.", _IF_MIXED)] if doubts else []
    if len(profiles) == 1:
        only = profiles[0]
        return only.with_(warnings=[*only.warnings, *mixed]) if mixed else only
    parts = dict(zip(names, profiles, strict=True))
    if len({profile.per for profile in profiles}) > 1:
        units = (f"{n} is in {p.rate_unit}" for n, p in parts.items())
        raise ReadError(f"cannot join parts whose units differ: {listed(units)}")
    for (first, a), (second, b) in combinations(parts.items(), 2):
        if np.array_equal(a.r1, b.r1) and np.array_equal(a.frequency_mhz, b.frequency_mhz):
            raise ReadError(
                f"{first} and {second} hold the same points; "
                "counting them twice would make the intervals too narrow"
            )
    warnings = list(dict.fromkeys(notice for profile in profiles for notice in profile.warnings))
    warnings += [Notice("sweeps-disagree", *text) for text in disagreements(parts)]
    errors = [profile.error for profile in profiles if profile.error is not None]
    if 0 < len(errors) < len(profiles):
        bare = ", ".join(name for name, part in parts.items() if part.error is None)
        warnings.append(Notice("errors-dropped", f"{bare} has no error bars, so none are used"))
    return Profile(
        np.concatenate([profile.frequency_mhz for profile in profiles]),
        np.concatenate([profile.r1 for profile in profiles]),
        np.concatenate(errors) if len(errors) == len(profiles) else None,
        sweep=[own[i] for own, p in zip(labels, profiles, strict=True) for i in p.sweep_index],
        sweep_names=[label for own in labels for label in own],
        unlabelled=[own[0] for own, p in zip(labels, profiles, strict=True) if p.sweep is None],
        order=np.concatenate([k * MAX_POINTS + p.order for k, p in enumerate(profiles)]),
        non_polarised=_non_polarised(profiles),
        name=" + ".join(dict.fromkeys(profile.name for profile in profiles)),
        sources=[source for profile in profiles for source in profile.sources],
        warnings=[*mixed, *warnings],
        curves=[curve for p in profiles for curve in p.curves or [None] * len(p)],
        metadata=metadata,
        nucleus=profiles[0].nucleus,
        per=profiles[0].per,
    )


def _non_polarised(profiles: list[Profile]) -> Bools | None:
    if all(profile.non_polarised is None for profile in profiles):
        return None
    return np.concatenate(
        [np.zeros(len(p), bool) if p.non_polarised is None else p.non_polarised for p in profiles]
    )


def _conditions(
    profiles: list[Profile], labels: list[list[str]]
) -> tuple[dict[str, str], list[str]]:
    """Return the metadata of the whole, and the signs that its parts are not of one sample."""
    metadata = {key: text for profile in profiles[::-1] for key, text in profile.metadata.items()}
    doubts = list(header_doubts(profiles))
    notes = [p.metadata["temperature"] for p in profiles if "temperature" in p.metadata]
    if len(profiles) > 1 and notes:
        note, same = temperature_note([float(end) for n in notes for end in n.split(" to ")])
        metadata["temperature"] = note
        if not same:
            doubts.append(f"the joined parts were measured at {note} degrees")
    sweeps, files = {}, {}
    for number, (profile, own) in enumerate(zip(profiles, labels, strict=True)):
        index = profile.sweep_index
        for place, label in enumerate(own):
            points = index == place
            sweeps[label] = Points(profile.frequency_mhz[points], profile.r1[points], None)
            files[label] = number
    return metadata, [*doubts, *repeat_doubts(sweeps, files)]


def _name(profile: Profile) -> str:
    source = profile.sources[0]
    return f"{source.file} '{profile.name}'" if "sample" in source.choices else source.file
