"""What each profile settles by itself: its outliers, its noise, and a first search for peaks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.advice import Drop
from aurora_nb.base.arrays import Bools
from aurora_nb.base.errors import SettingsError
from aurora_nb.estimator.dynamics import with_needed_terms
from aurora_nb.estimator.outliers import MOST_SHARE, contradicted
from aurora_nb.estimator.problem import (
    Points,
    points_to_fit,
    reference_sweep,
    search_model,
    stated_noise,
    sweep_scales,
    sweeps_of,
    used_points,
    weighting,
)
from aurora_nb.estimator.search import WORTH_A_VISIT, Findings, search_alone
from aurora_nb.estimator.solution import independent
from aurora_nb.estimator.wandering import correlation_in, pooled
from aurora_nb.estimator.weighing import weighed
from aurora_nb.model.correlation import Correlation
from aurora_nb.model.noise import Noise
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.model.terms.dynamics import Dynamics


class Setup(NamedTuple):
    """What is settled before any minimum is sought: the points, their noise and the bounds."""

    profile: Profile
    settings: FitSettings
    sweeps: Sweeps
    used: Bools
    noise: Noise  # on every measured rate
    points: Points
    model: Model
    bar_share: float | None
    reference: int | None
    ignored: Correlation | None = None  # what the residuals show, where the fit cannot use it


def prepared(profile: Profile, settings: FitSettings) -> tuple[Setup, Findings]:
    """Leave out any outliers, settle the noise, and look for peaks."""
    settings.require_functions()
    settings.require_bounds()
    if settings.spin_density and (profile.per or profile.nucleus != "1H"):
        raise SettingsError(
            "distances follow only from the rate of protons, not from a relaxivity or another "
            "nucleus; drop " + Drop("spin_density")
        )
    used, sweeps = used_points(profile, settings), sweeps_of(profile, settings)
    setup = _set_up(profile, settings, sweeps, used)
    for _ in range(math.ceil(MOST_SHARE * used.sum()) if settings.drops_outliers else 0):
        if (point := contradicted(_naturally_weighted(setup), setup.model)) is None:
            break
        if settings.is_of_agents and setup.points.nu[point] == setup.points.nu[-1]:
            break  # The top field is where a wrong form of an agent shows.
        used[np.flatnonzero(used)[point]] = False
        setup = _set_up(profile, settings, sweeps, used)
    if settings.paper:
        # The paper's reader judges the peaks and their window by eye; the search stands in.
        natural = stated_noise(profile, replace(settings, paper=False)).at(used)
        return setup, search_alone(setup.points.with_noise(natural), setup.model, settings)
    found = search_alone(setup.points, setup.model, settings)
    return _with_correlation(setup, found) if settings.judges_correlation else (setup, found)


def _set_up(profile: Profile, settings: FitSettings, sweeps: Sweeps, used: Bools) -> Setup:
    """Return the problem of the ``used`` points."""
    noise = stated_noise(profile, settings)
    points = points_to_fit(profile, used, noise, settings)
    reference = reference_sweep(sweeps, used, settings)
    scales = sweep_scales(sweeps.index[used], points.rates, settings)
    model = with_needed_terms(points, search_model(points, settings, scales), settings)
    share = None
    if not settings.paper:
        points, noise, share = weighed(profile, sweeps.index, used, noise, model, settings)
    return Setup(profile, settings, sweeps, used, noise, points, model, share, reference)


def _naturally_weighted(setup: Setup) -> Points:
    """Return the points, weighted by R1 if they are unweighted. Or high rates would be outliers."""
    points = setup.points
    if weighting(setup.profile, setup.settings) != "none":
        return points
    size = points.noise.size / float(points.rates.mean())
    return points.with_noise(replace(points.noise, weights=1 / points.rates, size=size))


def _with_correlation(setup: Setup, first: Findings) -> tuple[Setup, Findings]:
    """Judge the noise's correlation by a search without it, and then search again."""
    free = first
    if setup.settings.prior == "amide" and setup.settings.correlated:
        # The noise must not depend on the prior, or asking for amide lines could lose them.
        settings = replace(setup.settings, lines="any")
        model = search_model(setup.points, settings, setup.model.scales)
        model = model.replacing(Dynamics, *setup.model.dynamics.terms)
        free = search_alone(setup.points, model, settings)
    judge = free.peaked or free.solution  # Without peaks, real ones would pass for noise.
    for _ in range(2):
        correlation = correlation_in(
            judge, setup.profile.likely_order, setup.sweeps.index, setup.used
        )
        if not setup.settings.correlated:
            return setup._replace(ignored=correlation), first
        own = replace(setup.points.noise, correlation=correlation.at(setup.used))
        points = setup.points.with_noise(own)
        found = search_alone(points, setup.model, setup.settings)
        # If this leads to a far better minimum, what was judged was a misfit and not the noise.
        better = independent(found.solution)
        if better.rss > judge.rss - WORTH_A_VISIT * better.variance:
            break
        judge = better
    if (first.test.peaks, found.test.peaks) == ("resolved", "absent"):
        found = found._replace(test=found.test._replace(peaks="unresolved", masked_by="noise"))
    noise = replace(setup.noise, correlation=correlation)
    return setup._replace(noise=noise, points=points), found


def with_pooled_noise(setups: Sequence[Setup]) -> list[Setup]:
    """Judge the correlation of the noise by all the profiles of a series."""
    if not (each := [own.noise.correlation for own in setups if own.noise.correlation]):
        return list(setups)
    return [
        own._replace(
            noise=replace(own.noise, correlation=found),
            points=own.points.with_noise(replace(own.points.noise, correlation=found.at(own.used))),
        )
        for own, found in zip(setups, pooled(each), strict=True)
    ]
