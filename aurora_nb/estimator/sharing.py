"""Fit the dynamics to profiles that may share values, and find any that disagree with those."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import InputError
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.dynamics import in_form, tested
from aurora_nb.estimator.joint import Joint, descend_together, in_common
from aurora_nb.estimator.paper import published_model
from aurora_nb.estimator.preparation import Setup
from aurora_nb.estimator.problem import user_ranges
from aurora_nb.estimator.search import shared_lines
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import Dynamics, Undetermined


class Formed(NamedTuple):
    """Each profile's minimum and what it leaves open; and warnings on those that disagree."""

    solutions: Sequence[Solution]
    unknown: Sequence[Undetermined]
    warnings: Sequence[Notice] = ()


def formed(
    setups: Sequence[Setup],
    alone: Sequence[Solution],
    free: Sequence[Solution],
    share: Collection[str],
) -> Formed:
    """Go on from the ``free`` minima, which have a distribution, and share the peaks' values."""
    settings, starts, unknown = setups[0].settings, [], []
    held = shared_lines(free[0].model, share)
    for setup, own in zip(setups, free, strict=True):
        with naming(setup.profile.name if len(setups) > 1 else ""):
            start, limits = _in_form(setup, own, held)
        starts.append(start)
        unknown.append(limits)
    if not (shared := starts[0].model.shared(share)):
        return Formed(starts, unknown)
    noise = [own.noise.size for own in starts]
    if {*shared} & {*starts[0].model.dynamics.names}:
        # The components are numbered as in the profiles that support the most of them.
        fewest = min(len(own.limits) for own in unknown)
        leads = [k for k, own in enumerate(unknown) if len(own.limits) == fewest]
        minima = {}
        for k in sorted(leads, key=lambda k: -starts[k].points.nu.size)[:3]:
            near = [
                _with_dynamics_of(starts[k], *pair) for pair in zip(starts, setups, strict=True)
            ]
            minima[k] = descend_together(_in_common(near, shared), shared, noise)
        lead = min(minima, key=lambda k: minima[k].chi_square)
        joint = descend_together(minima[lead].members, shared)
        if settings.form.multistart:
            unknown = _given_the_series(joint, unknown)
        else:
            unknown = [unknown[lead]] * len(starts)
    else:
        joint = descend_together(_in_common(starts, shared), shared, noise)
    comparable = settings.dynamics == Distribution.name  # as the fits alone have
    apart = dissenters(joint, [own if comparable else None for own in alone])
    warnings = [disagrees(setups[k].profile.name, own, joint) for k, own in apart.items()]
    return Formed(joint.members, unknown, warnings)


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Begin any error about the input with the label of the profile at fault, if it has one."""
    try:
        yield
    except InputError as error:
        if not label:
            raise
        raise type(error)(f"{label}: " + error.text) from None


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


def _with_dynamics_of(lead: Solution, own: Solution, setup: Setup) -> Solution:
    """Give a member the dynamics of another to start from, with its ranges but for amplitudes."""
    form, psi = lead.model.dynamics, own.psi.copy()
    chosen = {name: form.ranges[name] for name in form.shapes if name in form.free_names}
    form = form.covering(own.points.nu, own.points.rates, user_ranges(setup.settings) | chosen)
    form = form.replacing(Distribution, *own.model.each(Distribution))
    psi[own.model.place(Dynamics)] = lead.dynamics
    return replace(own, model=own.model.replacing(Dynamics, *form.terms), psi=psi)


def _given_the_series(joint: Joint, alone: Sequence[Undetermined]) -> list[Undetermined]:
    """Test each member's terms again, with the shared values as known.

    What no member could determine alone is not known by sharing it either.
    """
    nowhere, found = set.intersection(*({*own.limits} for own in alone)), []
    for own, first in zip(joint.members, alone, strict=True):
        again = first
        if first.limits.keys() - nowhere:
            held = own.model.fixing(own.coordinates, joint.shared)
            _, again = tested(replace(own, model=held), held.dynamics)
        limits = {**again.limits, **{name: first.limits[name] for name in sorted(nowhere)}}
        found.append(Undetermined(limits, first.warnings if nowhere else again.warnings))
    return found


DISSENT_ALARM = 0.01  # the chance that a consistent series has a member accused
_MOST = 10


def dissenters(joint: Joint, alone: Sequence[Solution | None]) -> dict[int, Solution]:
    """Return them by number, each with the minimum that it has when it shares nothing.

    One strong profile can pull the shared values so far that all the others seem to be off. So
    the worst is set aside and the rest fitted again, until those that are left agree.
    """
    free = [_released(*pair) for pair in zip(joint.members, alone, strict=True)]
    left = list(range(len(free)))
    found: dict[int, Solution] = {}
    while len(left) > 1 and len(found) < _MOST:
        own = np.array([_own_gain(joint, place, free[k]) for place, k in enumerate(left)])
        trials = []
        for place in np.argsort(own + _others_gains(joint))[-3:].tolist():
            rest = _without(joint, place)
            trials.append((own[place] + _rest_gain(joint, place, rest), place, rest))
        gain, place, rest = max(trials, key=lambda trial: trial[0])
        worst, count = free[left[place]], len(joint.shared)
        ratio = gain / count * joint.noise[place] ** 2 / worst.variance
        if fdtrc(count, max(worst.dof, 1), max(ratio, 0)) > DISSENT_ALARM / len(free):
            break
        # Of two that disagree, neither can be preferred.
        found |= {k: free[k] for k in (left if len(left) == 2 else [left[place]])}
        joint, left = rest, left[:place] + left[place + 1 :]
    return found


def _released(member: Solution, alone: Solution | None) -> Solution:
    starts = [member.psi, *([alone.psi] if alone and alone.psi.size == member.psi.size else [])]
    minima = [descend(member.points, member.model, psi) for psi in starts]
    return min(minima, key=lambda minimum: minimum.rss)


def _misfit(solution: Solution) -> float:
    return float(solution.residuals @ solution.residuals)


def _own_gain(joint: Joint, place: int, free: Solution) -> float:
    return (_misfit(joint.members[place]) - _misfit(free)) / joint.noise[place] ** 2


def _rest_gain(joint: Joint, place: int, rest: Joint) -> float:
    before = joint.members[:place] + joint.members[place + 1 :]
    rows = zip(before, rest.members, rest.noise, strict=True)
    return sum((_misfit(old) - _misfit(new)) / noise**2 for old, new, noise in rows)


def _others_gains(joint: Joint) -> list[float]:
    """Return the linearised fall in the others' χ², if each member in turn were left out."""
    curvature = sum(slopes.T @ slopes for slopes in joint.slopes)
    pulls = [own @ slopes for own, slopes in zip(joint.residuals, joint.slopes, strict=True)]
    return [
        float(pull @ np.linalg.pinv(curvature - slopes.T @ slopes, hermitian=True) @ pull)
        for pull, slopes in zip(pulls, joint.slopes, strict=True)
    ]


def _without(joint: Joint, place: int) -> Joint:
    kept = [k for k in range(len(joint.members)) if k != place]
    members, noise = [joint.members[k] for k in kept], [joint.noise[k] for k in kept]
    return descend_together(members, joint.shared, noise, rough=True)


def disagrees(label: str, own: Solution, joint: Joint) -> Notice:
    """Return the warning on a member, whose minimum is ``own`` when it shares nothing."""
    rows = own.model.rows
    alone, together = (fit.model.values(fit.coordinates) for fit in (own, joint.members[0]))
    shown = [name for name in joint.shared if rows[name].transform != "sin2"] or joint.shared
    values = ", ".join(f"{rows[n].symbol} {alone[n]:.3g} against {together[n]:.3g}" for n in shown)
    advice = "Analyse the two apart" if len(joint.members) == 2 else "Leave it out"
    return Notice(
        "member-disagrees",
        f"{label} disagrees with the shared values, and so biases them.",
        f"Alone it has {values}. {advice}, or share less with " + Use("share") + ".",
    )
