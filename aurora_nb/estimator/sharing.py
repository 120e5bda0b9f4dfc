"""Fit the dynamics to profiles that may share values and follow laws."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from aurora_nb.base.errors import naming
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.dissent import about_inflation, allowing_for_dissent, disagrees, dissenters
from aurora_nb.estimator.dynamics import in_form, tested
from aurora_nb.estimator.joint import Joint, descend_together, in_common
from aurora_nb.estimator.laws import about_exact, imposed, miss_of_laws, with_scatter, within_model
from aurora_nb.estimator.paper import published_model
from aurora_nb.estimator.preparation import Setup
from aurora_nb.estimator.prior_conflict import about_priors
from aurora_nb.estimator.problem import user_ranges
from aurora_nb.estimator.search import shared_lines
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.estimator.ties import Ties
from aurora_nb.model.parameters import TIME
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import SUPPORT, Dynamics, Undetermined, visible_times
from aurora_nb.model.terms.laws import Laws

#: Where a series fixes a term's strength or a law its time, the time is sought this many times
#: beyond those that the frequencies can show.
FURTHER = 1e4
_LEADS = 3  # profiles, whose own minima start the joint one
_SAME = 0.01  # in χ², between two descents to one minimum
_MOST_ROUNDS = 8


class Formed(NamedTuple):
    """Each profile's minimum and what it leaves open; and warnings on those that disagree."""

    solutions: Sequence[Solution]
    unknown: Sequence[Undetermined]
    warnings: Sequence[Notice] = ()
    inflation: Sequence[float] = ()  # of each one's noise variance, if they disagree


def formed(
    setups: Sequence[Setup],
    alone: Sequence[Solution],
    free: Sequence[Solution],
    share: Collection[str],
    laws: Sequence[Laws] = (),
) -> Formed:
    """Go on from the ``free`` minima, which have a distribution, and share the peaks' values."""
    settings, starts, unknown = setups[0].settings, [], []
    held = shared_lines(free[0].model, share)
    for setup, own in zip(setups, free, strict=True):
        with naming(setup.profile.name if len(setups) > 1 else ""):
            start, limits = _in_form(setup, own, held)
        starts.append(start)
        unknown.append(limits)
    laws, warnings = within_model(laws, starts[0].model)
    if not ((shared := starts[0].model.shared(share)) or laws):
        unknown = [
            own._replace(warnings=(*own.warnings, *about_priors([start])))
            for own, start in zip(unknown, starts, strict=True)
        ]
        return Formed(starts, unknown, warnings)
    subjects = [law.parameter for law in laws[0].laws] if laws else []
    candidates = {0: starts}
    if of_dynamics := {*shared, *subjects} & {*starts[0].model.dynamics.names}:
        # The components are numbered as in the profiles that support the most of them.
        fewest = min(len(own.limits) for own in unknown)
        leads = [k for k, own in enumerate(unknown) if len(own.limits) == fewest]
        leads = sorted(leads, key=lambda k: -starts[k].points.nu.size)[:_LEADS]
        candidates = {k: _led_by(starts[k], starts, setups, shared, subjects) for k in leads}
    noise, chosen = [own.noise.size for own in starts], user_ranges(settings)
    minima: dict[int, Joint] = {}
    for k, near in candidates.items():
        near = _in_common(near, [*shared, *subjects])
        found = descend_together(near, shared, noise, explore=bool({*shared} & of_dynamics))
        if all(abs(found.gain_over(other)) > _SAME for other in minima.values()):
            minima[k] = found
    lawful = {k: imposed(own, laws, chosen) if laws else own for k, own in minima.items()}
    first = next(iter(lawful.values()))
    lead = min(lawful, key=lambda k: first.gain_over(lawful[k]) + miss_of_laws(lawful[k]))
    lawless, joint = minima[lead], lawful[lead]
    if of_dynamics:
        joint = _reweighed(joint)
    comparable = settings.dynamics == Distribution.name and not laws  # as the fits alone have
    apart = dissenters(joint, [own if comparable else None for own in alone]) if shared else {}
    doubts = [disagrees(setups[k].profile.name, own, joint) for k, own in apart.items()]
    doubts += about_exact(lawless, joint, chosen) if laws else ()
    factors: list[float] = []
    if doubts and of_dynamics:
        joint, raised = allowing_for_dissent(joint)
        factors, doubts = raised.tolist(), [*doubts, about_inflation(raised)]
    if laws:
        near, about = with_scatter(joint, chosen)
        joint = descend_together(near, near[0].model.shared(shared), joint.noise)
        doubts += about
    doubts += about_priors(joint.members, joint.shared)
    if of_dynamics:
        many = settings.form.multistart
        unknown = _given_the_series(joint, unknown) if many else [unknown[lead]] * len(starts)
    return Formed(joint.members, unknown, [*warnings, *doubts], factors)


def _reweighed(joint: Joint) -> Joint:
    """Weigh each member by the noise that it shows at the joint minimum, until that settles."""
    for round_ in range(_MOST_ROUNDS):
        noise = [own.noise.size for own in joint.held]
        if round_ and np.allclose(noise, joint.noise, rtol=0.03, atol=0):
            break
        joint = descend_together(joint.members, joint.shared, noise, explore=not round_)
    return joint


def _in_form(setup: Setup, free: Solution, held: Sequence[str]) -> tuple[Solution, Undetermined]:
    settings = setup.settings
    if settings.paper:
        return descend(setup.points, published_model(free, settings), free.psi), Undetermined()
    if not held:
        return in_form(free, settings)
    found, unknown = in_form(replace(free, model=free.model.fixing(free.psi, held)), settings)
    ranges = {name: free.model.ranges[name] for name in held}
    return replace(found, model=found.model.bounded(ranges)), unknown


def _in_common(fits: Sequence[Solution], shared: Sequence[str]) -> list[Solution]:
    models = in_common([own.model for own in fits], shared)
    return [replace(own, model=model) for own, model in zip(fits, models, strict=True)]


def _led_by(
    lead: Solution,
    starts: Sequence[Solution],
    setups: Sequence[Setup],
    shared: Sequence[str],
    subjects: Sequence[str],
) -> list[Solution]:
    """Give each member the dynamics of one to start from, with its ranges but for amplitudes."""
    form, led = lead.model.dynamics, []
    ranges = {name: form.ranges[name] for name in form.shapes if name in form.free_names}
    low, high = visible_times(np.sort(np.concatenate([own.points.nu for own in starts])))
    for term in (term for term in form.terms if not term.is_agent):
        own = {*map(term.numbered, term.amplitudes)} & {*form.free_names} - {*shared, *subjects}
        for name in (name for name in ranges if name in term.rows and name not in shared):
            if term.rows[name].unit == TIME[0] and (name in subjects or not own):
                ranges[name] = low / FURTHER, high * FURTHER
    for start, setup in zip(starts, setups, strict=True):
        points, psi = start.points, start.psi.copy()
        wide = form.covering(points.nu, points.rates, ranges | user_ranges(setup.settings))
        wide = wide.replacing(Distribution, *start.model.each(Distribution))
        psi[start.model.place(Dynamics)] = lead.dynamics
        led.append(replace(start, model=start.model.replacing(Dynamics, *wide.terms), psi=psi))
    return led


def _given_the_series(joint: Joint, alone: Sequence[Undetermined]) -> list[Undetermined]:
    """Test each member's terms again, with what is shared or follows a law as known.

    A term that no member could determine alone must first prove itself in the whole series.
    """
    nowhere, found = set.intersection(*({*own.limits} for own in alone)), []
    for term in joint.members[0].model.dynamics.terms:
        if nowhere & {*term.rows} and _is_needed(joint, term):
            nowhere -= {*term.rows}
    for own, first in zip(joint.members, alone, strict=True):
        again = first
        if first.limits.keys() - nowhere:
            held = own.model.fixing(own.coordinates, [*joint.shared, *Ties(own.model, ()).lawful])
            _, again = tested(replace(own, model=held), held.dynamics)
        limits = {**again.limits, **{name: first.limits[name] for name in sorted(nowhere)}}
        found.append(Undetermined(limits, first.warnings if nowhere else again.warnings))
    return found


def _is_needed(joint: Joint, term: Dynamics) -> bool:
    """Say whether a series that shares a term's amplitudes is fitted far worse without it."""
    amplitudes = dict.fromkeys(map(term.numbered, term.amplitudes), (0.0, 0.0))
    if not amplitudes or amplitudes.keys() - joint.shared:
        return False
    starts = [replace(own, model=own.model.bounded(amplitudes)) for own in joint.members]
    shared = [name for name in joint.shared if name not in amplitudes]
    # The other terms may take its place.
    near = descend_together(starts, shared, joint.noise, explore=True)
    fewer = descend_together(near.members, shared, joint.noise, explore=True)
    own = {*term.rows} & {*joint.members[0].model.free_names}
    count = sum(1 if name in joint.shared else len(starts) for name in own)
    return bool(chdtrc(count, max(joint.gain_over(fewer), 0)) < SUPPORT)
