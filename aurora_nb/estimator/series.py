"""From what users give, or from an earlier result, to one problem of many profiles."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aurora_nb._version import __version__
from aurora_nb.base import checks
from aurora_nb.base.advice import Name
from aurora_nb.base.errors import ProfileError, SettingsError, naming
from aurora_nb.base.labels import clean, distinct
from aurora_nb.base.metadata import GROUP, checked_metadata, entries_in, spellings
from aurora_nb.base.notices import Notice, ranked
from aurora_nb.estimator.columns import (
    Notes,
    ready_to_fit,
    with_headers,
    with_known,
    with_laws,
)
from aurora_nb.estimator.fitting import checked, fit_jointly
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.laws import ARRHENIUS, TREND, VFT, Typed
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import SHARED, FitSettings, with_options
from aurora_nb.model.terms.laws import Laws

#: The chains grow with the number of members, and so does the memory that they need.
MOST_MEMBERS = 200
#: As ``by``, it asks for no groups.
NO_GROUPS = "none"


def fit_series(
    profiles: Mapping[str, Profile] | Iterable[Profile],
    settings: FitSettings | None = None,
    *,
    share: Iterable[str] = SHARED,
    metadata: Mapping[str, Mapping[str, Any]] | None = None,
    by: str | None = None,
    exclude_from: Mapping[str, Iterable[int | tuple[float, float]]] | None = None,
    **options: Any,
) -> SeriesFit:
    """Fit many profiles at once, with some parameters in common. Pass the result to ``sample``.

    Parameters
    ----------
    profiles
        From 2 to 200, by label; or a list, which is labelled by the profiles' names.
    settings, **options
        As for :func:`fit`. They hold for every profile. ``laws`` says how parameters vary, as
        ``{"tau_cd": "vft:T", "tau_diff": "ratio*tau_cd"}``; ``bounds`` and ``fixed`` take the laws'
        constants too.
    share
        The parameters that the profiles have in common: any of the peaks, the dynamics or ``r0``.
        Any ``spread`` goes with ``tau_q``, and a second site's parameters with the first's.
    metadata
        By label, your notes on each profile, such as ``{"day 0": {"group": "control"}}``. A note
        that is named like a parameter gives that profile's known value of it, and laws take
        their columns from here. What a file's header says counts as a note too.
    by
        The column of the notes that names each profile's group. Values are shared only within a
        group, so that groups can be compared. By default it is ``"group"``, if there is such a
        column; ``"none"`` shares them among all the profiles.
    exclude_from
        By label, points to leave out of that profile alone, each as its number, as in
        ``exclude_points``, or as a range ``(low, high)`` in MHz.
    """
    settings, by_label = with_options(FitSettings, settings, options), _labelled(profiles)
    Glossary.joined((Glossary(per=profile.per) for profile in by_label.values()), ["r0"])
    given = [share] if isinstance(share, str) else [*share]
    if "spread" in given and "tau_q" not in given:
        raise SettingsError("the spread is shared together with tau_q, since both widen the lines")
    allowed = settings.shareable
    names = [checks.choice("a shared parameter", n, allowed) for n in given if n != "spread"]
    metadata = {clean(str(label)): own for label, own in (metadata or {}).items()}
    for label in metadata:
        checks.choice("a label in metadata", label, list(by_label))
    notes = {label: checked_metadata(metadata.get(label)) for label in by_label}

    columns = with_headers(settings, by_label, notes)
    if tuple(names) == SHARED:
        settings = _with_trend_of_tau_q(settings, columns)
    else:
        for name in (name for name in names if name in settings.laws):
            raise SettingsError(
                f"{name} is both in " + Name("share") + " and in " + Name("laws") + "; drop one"
            )
    names = [name for name in names if name not in settings.laws]
    chosen = with_known(settings, columns)
    for key, points in (exclude_from or {}).items():
        label = checks.choice(
            ("a label in " + Name("exclude_from")), clean(str(key)), list(by_label)
        )
        numbers = _numbers(label, by_label[label], points)
        chosen[label] = replace(chosen[label], exclude_points=[*settings.exclude_points, *numbers])

    column, group_of = groups_of(by, by_label, notes)
    found = _fitted(by_label, chosen, settings, columns, names, group_of)
    return replace(found, by=column, metadata=notes)


def _with_trend_of_tau_q(settings: FitSettings, columns: Notes) -> FitSettings:
    """Let τ_Q follow any trend in C^HN. Shared, its own trend would pass for one in C^HN."""
    if "c_hn" not in settings.laws or "tau_q" in (*settings.laws, *settings.fixed):
        return settings
    chosen = with_known(settings, columns)
    laws = next(iter(with_laws(chosen, settings, columns)[1].values()), Laws()).laws
    along = [column for law in laws if law.parameter == "c_hn" for column in law.columns.values()]
    if not along or any("tau_q" in own.fixed for own in chosen.values()):
        return settings
    typed = Typed.of(settings.laws["c_hn"])
    law = f"{ARRHENIUS}:{typed.text}" if typed.kind in (ARRHENIUS, VFT) else f"{TREND}:{along[0]}"
    return replace(settings, laws={**settings.laws, "tau_q": law})


def _fitted(
    profiles: Mapping[str, Profile],
    chosen: Mapping[str, FitSettings],
    common: FitSettings,
    columns: Notes,
    share: Sequence[str],
    group_of: Mapping[str, str],
) -> SeriesFit:
    """Check all that can be checked beforehand, and fit."""
    chosen, laws = ready_to_fit(chosen, common, columns, group_of)
    return fit_jointly([(profiles[k], chosen[k]) for k in profiles], share, group_of, laws=laws)


def _numbers(label: str, profile: Profile, points: Iterable[Any]) -> Iterator[int]:
    """Yield the numbers of the points that are given by number, or by a range of frequencies."""
    about, nu = (f"a point of {label} in " + Name("exclude_from")), profile.frequency_mhz
    for point in points:
        if not isinstance(point, tuple | list):
            yield checks.whole(about, point, 1)
            continue
        low, high = checks.span(about, point, allow_equal=True)
        if not (within := np.flatnonzero((low <= nu) & (nu <= high)) + 1).size:
            raise SettingsError(f"{label} has no point to exclude from {low:g} to {high:g} MHz")
        yield from within.tolist()


def groups_of(
    by: str | None, profiles: Mapping[str, Profile], notes: Mapping[str, Mapping[str, str]]
) -> tuple[str, dict[str, str]]:
    """Return the column that names the groups, and each profile's group; none if there is one."""
    notes = {label: {**own.metadata, **notes.get(label, {})} for label, own in profiles.items()}
    columns = [column for own in notes.values() for column in own if own[column].strip()]
    if by is None:
        by = next((column for column in columns if column.casefold() == GROUP), NO_GROUPS)
    if by == NO_GROUPS:
        return NO_GROUPS, {}
    entries = [entry or f"no {by}" for entry in entries_in(by, list(notes.values()))]
    spelling = spellings(entries)
    group_of = {label: spelling[entry] for label, entry in zip(notes, entries, strict=True)}
    return (by, group_of) if len({*group_of.values()}) > 1 else (NO_GROUPS, {})


def _check_count(count: int) -> None:
    """Refuse a series that is too short or too long."""
    if count < 2:
        raise SettingsError(f"a series needs two profiles or more, not {count}")
    if count > MOST_MEMBERS:
        raise SettingsError(
            f"{count} profiles are too many for one series; the limit is {MOST_MEMBERS}. "
            "Divide them, or analyse them as a batch"
        )


def _labelled(profiles: Any) -> dict[str, Profile]:
    if isinstance(profiles, str) or not isinstance(profiles, Iterable):
        raise ProfileError("fit_series takes several profiles, as a list or by label")
    pairs = list(profiles.items() if isinstance(profiles, Mapping) else enumerate(profiles, 1))
    _check_count(len(pairs))
    for key, profile in pairs:
        with naming(str(key)):
            checked(profile)
    labels = [clean(str(key)) for key, _ in pairs]
    if not isinstance(profiles, Mapping):
        labels = distinct([profile.name or "Profile" for _, profile in pairs])
    if len(set(labels)) < len(labels):
        raise SettingsError("two profiles of the series have the same label")
    return {label: p.with_(name=label) for label, (_, p) in zip(labels, pairs, strict=True)}


def refit(
    earlier: SeriesFit, settings: FitSettings, without: Mapping[str, Sequence[int]] = {}
) -> SeriesFit:
    """Fit the same profiles with these options; perhaps ``without`` some more points, by label.

    Each keeps the points that it alone left out, and the values that are known of it alone.
    """
    common, chosen = earlier.settings, {}
    profiles = {label: fit.profile for label, fit in earlier.members.items()}
    for label, fit in earlier.members.items():
        own = sorted({*fit.settings.exclude_points} - {*common.exclude_points})
        points = [*settings.exclude_points, *own, *without.get(label, ())]
        known = {
            n: x for n, x in fit.settings.fixed.items() if n not in (*common.fixed, *common.laws)
        }
        fixed = {n: x for n, x in known.items() if n in settings.fullest_model.inputs}
        chosen[label] = replace(settings, exclude_points=points, fixed={**fixed, **settings.fixed})
    share = [name for name in earlier.share if name in settings.shareable]
    by, group_of = earlier.by, earlier.group_of
    if by is None:
        by, group_of = groups_of(by, profiles, earlier.metadata)
    found = _fitted(
        profiles,
        chosen,
        settings,
        with_headers(settings, profiles, earlier.metadata),
        share,
        group_of,
    )
    return replace(found, by=by, metadata=earlier.metadata)


def brought_up_to_date(earlier: SeriesFit) -> SeriesFit:
    """Return today's fit in place of an outdated one, with a note that says so."""
    found = refit(earlier, earlier.settings)
    note = Notice(
        "analysed-again",
        f"The data were analysed again by aurora-nb {__version__}, since the stored run had the "
        f"model of version {earlier.version}.",
        "The changelog says which results differ.",
    )
    return found.with_fits(
        [replace(own, warnings=ranked([*own.warnings, note])) for own in found.fits]
    )
