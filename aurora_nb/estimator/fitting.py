"""The point estimate, of one profile or of many that have values in common."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError, SettingsError, naming
from aurora_nb.base.labels import twins
from aurora_nb.base.notices import Notice, ranked
from aurora_nb.estimator.alternatives import SITE, SPREAD
from aurora_nb.estimator.columns import known_of_one
from aurora_nb.estimator.constants import about_temperature, with_constants
from aurora_nb.estimator.departures import (
    Departures,
    departures,
    in_place_of,
    is_needed,
    subject_of,
)
from aurora_nb.estimator.finishing import finished
from aurora_nb.estimator.line_shape import with_zeeman_shifts
from aurora_nb.estimator.preparation import Setup, prepared, with_pooled_noise
from aurora_nb.estimator.problem import Points
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.search import (
    WORTH_A_VISIT,
    Findings,
    can_have_peaks,
    empty_window,
    moved,
    search,
)
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.estimator.sharing import formed
from aurora_nb.estimator.solution import Solution, at_level
from aurora_nb.estimator.ties import Ties
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings, with_options
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.laws import Laws
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import Scales

#: A profile, which its name labels, and its options.
Member = tuple[Profile, FitSettings]


def fit(profile: Profile, settings: FitSettings | None = None, **options: Any) -> Fit:
    """Find the AURORA optimum: R0, the distribution f(τ) and the quadrupolar peaks.

    Parameters
    ----------
    profile
        The measurement.
    settings
        All options as one value.
    **options
        Any field of :class:`FitSettings`, such as ``window=(1.7, 3.4)`` in MHz, ``paper=True``
        or ``peaks="yes"``. They override ``settings``.

    Raises
    ------
    ProfileError
        If there are too few points.
    SettingsError
        If an option is invalid, or contradicts another or the data.
    """
    profile, settings = checked(profile), with_options(FitSettings, settings, options)
    return fit_jointly([(profile, known_of_one(settings, profile))]).first


def checked(profile: Any) -> Profile:
    """Return ``profile``, or say what should have been passed."""
    if not isinstance(profile, Profile):
        raise ProfileError(
            "this is not a Profile; make one with read_profile(path) or Profile(...)"
        )
    return profile


class Searched(NamedTuple):
    """One profile after the search for peaks: by itself, and then with its group."""

    setup: Setup
    alone: Findings
    found: Findings
    tested: Departures


#: Takes the groups of members, and what each group shares.
Search = Callable[[Sequence[Sequence[Member]], Collection[str]], list[list[Searched]]]


def searched(groups: Sequence[Sequence[Member]], share: Collection[str]) -> list[list[Searched]]:
    """Look for peaks in each group. Then test all for departures, at one level for them all."""
    rows = [_searched_together(members, share) for members in groups]
    # If a group has no peaks, a profile may show some alone.
    subjects = [
        subject_of(setup, found._replace(peaked=alone.peaked))
        for group in rows
        for setup, alone, found in group
    ]
    tests = iter(departures(subjects))
    return [[Searched(*row, next(tests)) for row in group] for group in rows]


def _searched_together(
    members: Sequence[Member], share: Collection[str]
) -> list[tuple[Setup, Findings, Findings]]:
    """Return each member's setup, what it shows alone, and what it shows with the others."""
    if len(members) == 1:
        setup, found = prepared(*members[0])
        return [(setup, found, found)]
    setups, alone = [], []
    for profile, settings in members:
        with naming(profile.name):  # Whether there are peaks is for the whole group to say.
            setup, found = prepared(profile, _open_to_peaks(settings))
        setups.append(setup._replace(settings=settings))
        alone.append(found)
    if setups[0].settings.ties_dynamics(share):
        setups = with_pooled_noise(setups)
    starts = [_as_alone(setup, own.solution) for setup, own in zip(setups, alone, strict=True)]
    together = search(starts, setups[0].settings, share)
    model = together[0].solution.model
    if {"nu_minus", "nu_plus"} & {*model.free_names} - {*model.shared(share)}:
        for setup in (own for own in setups if not can_have_peaks(own.points, own.model)):
            advice = "; leave that profile out, or share nu_minus and nu_plus"
            raise empty_window(setup.model, f"{setup.profile.name}: ", advice)
    return list(zip(setups, alone, together, strict=True))


def _open_to_peaks(settings: FitSettings) -> FitSettings:
    """Let the data say whether there are peaks. Beside an agent, only asking has them sought."""
    return settings if settings.is_of_agents else replace(settings, peaks="auto")


def _as_alone(setup: Setup, alone: Solution) -> tuple[Points, Model]:
    """Return a member's problem, with the noise and the grid that it had alone."""
    model = setup.model.replacing(Dynamics, *alone.model.dynamics.terms)
    if setup.reference is not None and model.scales:  # Amplitudes are shared at that sweep's level.
        alone, _ = at_level(alone, setup.reference, str(setup.settings.reference_sweep))
        held = alone.model.holding(alone.psi, alone.model.place(Scales))
        model = model.replacing(Scales, *held.each(Scales))
    return alone.points.with_noise(
        replace(alone.noise, correlation=setup.points.noise.correlation)
    ), model


def fit_jointly(
    members: Sequence[Member],
    share: Sequence[str] = (),
    group_of: Mapping[str, str] = {},
    search: Search = searched,
    laws: Mapping[str, Laws] = {},
) -> SeriesFit:
    """Fit profiles that have the values of ``share`` in common within each group, and any ``laws``.

    If the data of any call for a second site or a spread of the lines, all are fitted again with
    it, so that they can be compared.
    """
    if len(members) > 1 and (members[0][1].prior == "flat" or members[0][1].penalty == "joint"):
        raise SettingsError(
            "a series has no published algorithm, no flat prior on the peaks, and no fixed λ"
        )
    asked = [settings for _, settings in members]
    members = [(profile, with_constants(profile, settings, share)) for profile, settings in members]
    result, chosen = _fitted(members, share, group_of, search, laws), members
    untried = [SITE, SPREAD]  # Either can hide the other, so each fit is asked about both.
    while needed := [a for a in untried if any(is_needed(a, own) for own in result.fits)]:
        untried.remove(alternative := needed[0])
        # A spread may have stood in for the second site, so with that it is judged afresh.
        before = members if alternative is SITE else chosen
        trial = [(profile, replace(own, **alternative.option)) for profile, own in before]
        try:
            fuller = _fitted(trial, share, group_of, search, laws)
        except ProfileError:  # The points are too few for it, so the warning stands.
            continue
        if alternative is SITE:
            if not any(map(_supports_two_sites, fuller.fits)):
                continue  # The misfit has another cause.
            untried = [SPREAD]
        pairs = zip(result.fits, fuller.fits, strict=True)
        result = fuller.with_fits([in_place_of(*pair, alternative) for pair in pairs])
        chosen = trial
    return result.with_fits([*map(_as_asked, result.fits, asked)])


def _as_asked(fit: Fit, settings: FitSettings) -> Fit:
    """Give a fit the user's own settings back, without what was chosen for it."""
    fit = replace(fit, settings=settings)
    return replace(fit, warnings=ranked([*fit.warnings, *about_temperature(fit)]))


def _supports_two_sites(fit: Fit) -> bool:
    return fit.sites == 2 and all(notice.code != "site-unsupported" for notice in fit.warnings)


def _fitted(
    members: Sequence[Member],
    share: Sequence[str],
    group_of: Mapping[str, str],
    search: Search,
    laws: Mapping[str, Laws],
) -> SeriesFit:
    groups: dict[str, list[Member]] = {}
    for profile, settings in members:
        groups.setdefault(group_of.get(profile.name, ""), []).append((profile, settings))
    fits, rivals, warnings = {}, {}, list[Notice]()
    for group, rows in zip(groups, search(list(groups.values()), share), strict=True):
        common = share if len(rows) > 1 else ()
        alone, free = [row.alone.solution for row in rows], [row.found.solution for row in rows]
        own = [laws[profile.name] for profile, _ in groups[group] if laws]
        found = formed([row.setup for row in rows], alone, free, common, own)
        shared = found.solutions[0].model.shared(common)
        alike = [found.solutions] if "nu_plus" in shared else [[one] for one in found.solutions]
        solutions = [solution for same in alike for solution in with_zeeman_shifts(same)]
        for row, solution, unknown in zip(rows, solutions, found.unknown, strict=True):
            label = row.setup.profile.name
            given = Ties(solution.model, shared).given
            fits[label] = finished(row.setup, row.found, row.tested, solution, unknown, given)
        for (profile, _), factor in zip(groups[group], found.inflation, strict=False):
            fits[profile.name] = replace(fits[profile.name], inflation=factor)
        rivals[group] = _other_minima(rows[0].found, solutions[0], shared)
        warnings += (
            n.about(group) if group and n.code != "member-disagrees" else n for n in found.warnings
        )
    return SeriesFit(
        members={profile.name: fits[profile.name] for profile, _ in members},
        share=tuple(share),
        group_of=group_of,
        rivals=rivals,
        findings=(*warnings, *_repeated(profile for profile, _ in members)),
    )


def _other_minima(found: Findings, best: Solution, shared: Sequence[str]) -> Floats:
    """Return rows of the shared coordinates at which peaks elsewhere fit tolerably too."""
    rows = []
    for excess, sites in found.rivals if shared else ():
        if excess < WORTH_A_VISIT and moved(sites, best.sites):
            rows.append(best.coordinates)
            for lines, place in zip(sites, best.model.places(Peaks), strict=True):
                rows[-1][place][:6] = lines[:6]
    places = [best.model.index(name) for name in shared]
    return np.reshape(rows, (len(rows), len(best.model.names)))[:, places]


def _repeated(profiles: Iterable[Profile]) -> Iterator[Notice]:
    for first, label in twins((own.name, own.r1.tobytes()) for own in profiles):
        yield Notice(
            "same-data",
            f"{first} and {label} hold the same data, so the shared intervals are too narrow.",
            "Leave one out.",
        )
