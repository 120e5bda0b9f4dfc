"""Look for peaks in all the profiles of a series at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator import amide, search
from aurora_nb.estimator.fitting import Setup
from aurora_nb.estimator.search import Findings
from aurora_nb.estimator.series.joint import Joint, descend_together
from aurora_nb.estimator.solution import Solution, with_lines, without_peaks
from aurora_nb.model.peaks import Peaks
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

# The search tries many shapes, so that by chance a small p comes about this many times too often.
TRIALS = 30


@dataclass(frozen=True, eq=False)
class JointFindings:
    """What the search concluded: as ``Findings`` for each member, with the other minima."""

    members: list[Findings]
    joint: Joint
    rivals: list[Joint]


def noise_of(solutions: Sequence[Solution], settings: FitSettings) -> list[float]:
    """Return σ of each member's weighted residuals."""
    return [1.0 if settings.trust_errors else math.sqrt(own.variance) for own in solutions]


def search_together(
    setups: Sequence[Setup], alone: Sequence[Findings], share: Sequence[str]
) -> JointFindings:
    """Fit with and without peaks, and keep the model that the data and the settings call for."""
    settings, models = setups[0].settings, _in_common([setup.model for setup in setups], share)
    plains = [
        without_peaks(own.solution.points, own.solution.tau, model)
        for own, model in zip(alone, models, strict=True)
    ]
    shared = [name for name in models[0].free_names if name in share]
    noise, minima = noise_of([own.solution for own in alone], settings), []
    for lines in search.starting_lines(plains, models[0]):
        starts = [
            replace(plain, model=model, psi=with_lines(plain, model, lines)[0])
            for plain, model in zip(plains, models, strict=True)
        ]
        minima.append(descend_together(starts, shared, noise, rough=True))
    best, *rivals = sorted(minima, key=lambda minimum: minimum.chi_square)
    rivals = [replace(r, chi_square=r.chi_square - best.chi_square) for r in rivals]
    best = descend_together(best.members, shared, noise_of(best.members, settings))

    shares = [search.independent_share(member) for member in best.members]
    p_value = _p_value(plains, best, shares)
    verdict, sigma = search.weighed_verdict(
        sorted({nu for setup in setups for nu in setup.points.distinct}),
        max(best.members, key=lambda member: member.lines.c_hn / member.model.ranges["c_hn"][1]),
        p_value,
        lambda: _together(list(map(amide.significance, plains, models, shares))),
        settings,
    )
    if settings.peaks == "no" or (settings.peaks == "auto" and verdict != "resolved"):
        best, rivals = descend_together(plains, (), noise_of(plains, settings)), []
    else:
        _check_window(setups, shared)
        models = _in_common([search.with_window(own, settings) for own in best.members], shared)
        members = [replace(own, model=m) for own, m in zip(best.members, models, strict=True)]
        best = replace(best, members=members)
    findings = [Findings(member, verdict, p_value, sigma) for member in best.members]
    return JointFindings(findings, best, rivals)


def _check_window(setups: Sequence[Setup], shared: Sequence[str]) -> None:
    """Refuse peaks whose positions no points would show."""
    empty = [setup for setup in setups if not search.can_have_peaks(setup.points, setup.model)]
    if len(empty) == len(setups):
        raise SettingsError(f"{search.empty_window(empty[0].model)}, in any of the profiles")
    if empty and {"nu_minus", "nu_plus"} & {*empty[0].model.free_names} - {*shared}:
        raise SettingsError(
            f"{empty[0].profile.name}: {search.empty_window(empty[0].model)}; leave that profile "
            "out, or share nu_minus and nu_plus"
        )


def _in_common(models: Sequence[Model], names: Sequence[str]) -> list[Model]:
    """Give the named parameters one range, which covers those of all the models."""
    ends = {n: np.array([m.ranges[n] for m in models]) for n in names if n in models[0].ranges}
    ranges = {name: (float(both.min()), float(both.max())) for name, both in ends.items()}
    return [model.bounded(ranges) for model in models]


def _p_value(plains: Sequence[Solution], peaked: Joint, shares: Sequence[float]) -> float:
    model, count = peaked.members[0].model, len(peaked.shared)
    added = count + len(plains) * (int(model.free[model.place(Peaks)].sum()) - count)
    rows = zip(plains, peaked.members, shares, strict=True)
    gain = sum(share * (plain.rss - own.rss) / own.variance for plain, own, share in rows)
    dof = sum(max(member.dof, 1) for member in peaked.members)
    return min(TRIALS * float(fdtrc(max(added, 1), dof, max(gain, 0) / max(added, 1))), 1.0)


def _together(sigmas: Sequence[float]) -> float:
    """Combine one-sided significances. Without peaks, each is zero in half of all cases."""
    count, square = len(sigmas), sum(sigma**2 for sigma in sigmas)
    terms = (math.comb(count, k) / 2**count * chdtrc(k, square) for k in range(1, count + 1))
    return max(float(-ndtri(max(sum(terms), 1e-300))), 0.0)
