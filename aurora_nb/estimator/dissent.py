"""Find the members of a series that disagree with what it shares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import after_number, number, span
from aurora_nb.estimator.joint import Joint, descend_together
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.estimator.ties import Ties
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.terms.laws import Laws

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
        worst, count = free[left[place]], len(_released_names(joint, place))
        ratio = gain / count * joint.noise[place] ** 2 / worst.variance
        if fdtrc(count, max(worst.dof, 1), max(ratio, 0)) > DISSENT_ALARM / len(free):
            break
        # Of two that disagree, neither can be preferred.
        found |= {k: free[k] for k in (left if len(left) == 2 else [left[place]])}
        joint, left = rest, left[:place] + left[place + 1 :]
    return found


def _released_names(joint: Joint, place: int) -> list[str]:
    """Name what the series fixes in a member: what it shares, and what is tied."""
    model = joint.members[place].model
    constants = model.names[model.place(Laws)]
    return [name for name in (*joint.shared, *Ties(model, ()).tied) if name not in constants]


def _released(member: Solution, alone: Solution | None) -> Solution:
    member = replace(member, model=member.model.holding(member.psi, member.model.place(Laws)))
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


def allowing_for_dissent(joint: Joint) -> tuple[Joint, Floats]:
    """Return the minimum for members that disagree, and the factor on each one's noise variance.

    What sharing adds to the misfit is an error of the model, which a precise profile has as much as
    a rough one; so it is added to the noise of each. It does not average out over a profile's
    points, so all the variances are then raised until they match a jackknife over the profiles.
    """
    released = [_released(own, None) for own in joint.members]
    added = max(float(np.mean(_squares(joint.members) - _squares(released))), 0.0)
    for _ in range(3):
        factors = 1 + added / _squares(joint.members)
        noise = np.sqrt(factors) * [own.noise.size for own in joint.held]
        joint = descend_together(joint.members, joint.shared, noise.tolist())
    factors = np.square(noise / [own.noise.size for own in joint.held]).clip(1)
    jackknife = _jackknife(joint)
    return descend_together(
        joint.members, joint.shared, (noise * jackknife**0.5).tolist()
    ), factors * jackknife


def _squares(members: Sequence[Solution]) -> Floats:
    """Return the mean square of each one's relative residuals."""
    misses = (own.points.noise.unwhiten(own.residuals) / own.points.rates for own in members)
    return np.array([np.mean(own**2) + 1e-20 for own in misses])


def _jackknife(joint: Joint) -> float:
    """Return the largest ratio, among the shared values, of its variance to the fit's; or 1."""
    scale = np.maximum(np.sqrt(sum((slopes**2).sum(axis=0) for slopes in joint.slopes)), 1e-300)
    each = [slopes / scale for slopes in joint.slopes]
    curvature = sum(slopes.T @ slopes for slopes in each)
    shifts = [
        np.linalg.pinv(curvature - slopes.T @ slopes, hermitian=True) @ (own @ slopes)
        for own, slopes in zip(joint.residuals, each, strict=True)
    ]
    jackknife = (len(shifts) - 1) * np.var(shifts, axis=0)
    variances = np.diag(np.linalg.pinv(curvature, hermitian=True))
    return float(np.max(jackknife / np.maximum(variances, 1e-300), initial=1.0))


def about_inflation(factors: Floats) -> Notice:
    """Say that the intervals allow for a disagreement."""
    return Notice(
        "widened",
        "The profiles differ in what they share by more than their noise explains, so the "
        f"intervals take that noise to be {span(np.sqrt(factors), style='.2g')} times as large.",
        "The shared values are an average over these samples.",
    )


def _without(joint: Joint, place: int) -> Joint:
    kept = [k for k in range(len(joint.members)) if k != place]
    members, noise = [joint.members[k] for k in kept], [joint.noise[k] for k in kept]
    return descend_together(members, joint.shared, noise, rough=True)


def _against(row: Parameter, alone: float, together: float) -> str:
    factor, unit = row.read.factor, after_number(row.read.pretty_unit)
    return f"{row.symbol} {number(alone * factor)} against {number(together * factor)}{unit}"


def disagrees(label: str, own: Solution, joint: Joint) -> Notice:
    """Return the warning on a member, whose minimum is ``own`` when it shares nothing."""
    rows = own.model.rows
    alone, together = (fit.model.values(fit.coordinates) for fit in (own, joint.members[0]))
    shared = [name for name in joint.shared if name in own.model.free_names]
    shown = [name for name in shared if rows[name].transform != "sin2"] or shared
    values = ", ".join(_against(rows[name], alone[name], together[name]) for name in shown)
    advice = "Analyse the two apart" if len(joint.members) == 2 else "Leave it out"
    return Notice(
        "member-disagrees",
        f"{label} disagrees with the shared values, and so biases them.",
        f"Alone it has {values}. {advice}, or share less with " + Use("share") + ".",
    )
