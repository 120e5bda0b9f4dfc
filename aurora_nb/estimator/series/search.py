"""Look for peaks in all the profiles of a series at once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator import search
from aurora_nb.estimator.fitting import Setup
from aurora_nb.estimator.line_shape import shaped_start
from aurora_nb.estimator.peak_test import Comparison, frequencies, highest
from aurora_nb.estimator.search import Findings
from aurora_nb.estimator.series.joint import Joint, descend_together
from aurora_nb.estimator.solution import with_lines, without_peaks
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics


class JointFindings(NamedTuple):
    """What the search concluded: as ``Findings`` for each member, and as a joint minimum."""

    members: list[Findings]
    joint: Joint
    rivals: list[Joint]  # other minima that the walkers should visit


def search_together(
    setups: Sequence[Setup], alone: Sequence[Findings], share: Sequence[str]
) -> JointFindings:
    """As ``search.search``. Each member keeps the noise and the grid that it had ``alone``."""
    settings, solutions = setups[0].settings, [own.solution for own in alone]
    pairs = zip(setups, solutions, strict=True)
    models = _in_common(
        [s.model.replacing(Dynamics, own.model.dynamics) for s, own in pairs], share
    )
    plains = [
        without_peaks(own.points, model) for own, model in zip(solutions, models, strict=True)
    ]
    shared = [name for name in models[0].free_names if name in share]
    noise, minima = [own.noise.size for own in solutions], []
    for lines in search.starting_lines(plains, models[0]):
        starts = [
            replace(plain, model=model, psi=with_lines(plain, model, lines)[0])
            for plain, model in zip(plains, models, strict=True)
        ]
        minima.append(descend_together(starts, shared, noise, rough=True))
    found = [highest(minimum.members).lines for minimum in minima]
    chi_square = np.array([minimum.chi_square for minimum in minima])
    chosen = search.best_minimum(frequencies(plains), models[0], found, chi_square)
    best = descend_together(minima[chosen].members, shared)
    comparison = Comparison(plains, best.members, len(shared))
    test = comparison.tested(settings)
    if not comparison.keeps_peaks(test, settings):
        best = descend_together(plains, ())
        return JointFindings([Findings(member, test) for member in best.members], best, [])

    _check_window(setups, shared)
    if settings.shaped:
        starts = [shaped_start(own, settings) for own in best.members]
        shared = [name for name in starts[0].model.free_names if name in share]
        best = descend_together(starts, shared)
    models = _in_common([search.with_window(own, settings) for own in best.members], shared)
    members = [replace(own, model=m) for own, m in zip(best.members, models, strict=True)]
    others = sorted(zip(chi_square - chi_square[chosen], minima, strict=True), key=lambda o: o[0])
    findings = [
        Findings(own, test, tuple((excess, other.members[k].lines) for excess, other in others))
        for k, own in enumerate(members)
    ]
    lines = members[0].lines
    rivals = [
        other
        for excess, other in others
        if shared
        and excess < search.WORTH_A_VISIT
        and other.members[0].lines.distance(lines) > lines.half_width
    ]
    return JointFindings(findings, replace(best, members=members), rivals)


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
