"""The public point estimate."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.arrays import Bools, Floats
from aurora_nb.base.errors import ProfileError
from aurora_nb.base.notices import Notice
from aurora_nb.estimator import amide, default, dynamics, noise, paper, verdicts
from aurora_nb.estimator.adequacy import about_form
from aurora_nb.estimator.problem import (
    Points,
    point_weights,
    points_to_fit,
    reference_sweep,
    search_model,
    sweep_scales,
    tau_grid,
    used_points,
)
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.robust import reweighted, robust_search
from aurora_nb.estimator.search import Findings, search, with_window
from aurora_nb.estimator.solution import Solution, at_level, descend
from aurora_nb.model.peaks import Peaks
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings, with_options
from aurora_nb.model.sum import Model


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
    settings = with_options(FitSettings, settings, options)
    setup, tested = searched(profile, settings, as_start=settings.dynamics != "distribution")
    if settings.paper:
        tau = tau_grid(setup.points.distinct, settings, paper.GRID_SIZE)
        model = paper.published_model(tested.solution.model, settings)
        solution = descend(setup.points, tau, model, tested.solution.psi)
    else:
        solution = in_form(setup, tested.solution)
    return finished(setup, tested, solution)


class Setup(NamedTuple):
    """What is settled before any minimum is sought: the points, their noise and the bounds."""

    profile: Profile
    settings: FitSettings
    used: Bools
    weights: Floats
    points: Points
    model: Model
    bar_share: float | None
    reference: int | None


def searched(
    profile: Profile, settings: FitSettings, as_start: bool = False
) -> tuple[Setup, Findings]:
    """Settle the noise, and look for peaks.

    ``as_start`` says that the minimum only starts another fit. The one that judged the noise will
    then do, if it leaves no doubt of the peaks.
    """
    if not isinstance(profile, Profile):
        raise ProfileError("fit takes a Profile; make one with read_profile(path) or Profile(...)")
    used, weights = used_points(profile, settings), point_weights(profile, settings)
    points, reference = (
        points_to_fit(profile, used, weights),
        reference_sweep(profile, used, settings),
    )
    model, share = search_model(points, settings, sweep_scales(profile, used, settings)), None
    if settings.paper:
        # The paper's reader judges the peaks and their window by eye; the search stands in.
        natural = point_weights(profile, replace(settings, paper=False))[used]
        tested = search(points.weighted(natural, 0.0), model, settings)
    else:
        points, weights, share, first = noise.weighed(
            profile, used, weights, points, model, settings
        )
        if as_start and first and _will_do(first, settings):
            start = replace(
                first.solution, points=points, model=with_window(first.solution, settings)
            )
            tested = first._replace(solution=start)
        else:
            tested = (robust_search if settings.robust else search)(points, model, settings)
    return Setup(profile, settings, used, weights, points, model, share, reference), tested


def _will_do(first: Findings, settings: FitSettings) -> bool:
    return first.peaks == "resolved" and settings.peaks != "no" and not settings.robust


def in_form(setup: Setup, solution: Solution) -> Solution:
    """Return the minimum with the dynamics that were asked for, from that of the distribution."""
    if setup.settings.dynamics == "distribution":
        return solution
    solution = dynamics.reshaped(solution, setup.settings)
    return reweighted(setup.points, solution, setup.settings) if setup.settings.robust else solution


def finished(setup: Setup, tested: Findings, solution: Solution, held: Iterable[str] = ()) -> Fit:
    """Apply the penalty to a minimum, and judge it. The parameters in ``held`` stay as they are."""
    settings, ranges = setup.settings, {name: solution.model.ranges[name] for name in held}
    if ranges:
        solution = replace(solution, model=solution.model.fixing(solution.psi, ranges))
    doubts: tuple[Notice, ...] = ()
    if settings.dynamics != "distribution":
        doubts = (*about_form(settings.dynamics, solution, tested.solution, ranges),)
    factors, level, limit = np.ones(len(setup.profile)), 1.0, None
    factors[setup.used] = solution.points.weights / setup.points.weights
    if setup.reference is not None:
        solution, level = at_level(solution, setup.reference)
    if not solution.model.has(Peaks):
        variance = 1.0 if settings.trust_errors else tested.solution.variance
        limit = level * amide.height_limit(tested.solution, variance)
    history, f, lam_status = (paper if settings.paper else default).estimate(solution, settings)
    model = solution.model.bounded(ranges) if ranges else solution.model
    result = Fit(
        profile=setup.profile,
        settings=settings,
        model=model,
        used=setup.used,
        weights=setup.weights,
        robust_factors=factors,
        tau=solution.tau,
        f=f,
        history=replace(history, model=model) if ranges else history,
        lam_status=lam_status,
        peaks="absent" if settings.peaks == "no" else tested.peaks,
        peak_p_value=tested.p_value,
        scatter=math.sqrt(solution.variance),
        dof=max(solution.dof, 1),
        active=solution.active,
        bar_share=setup.bar_share,
        amide_sigma=tested.amide_sigma,
        peak_limit=limit,
        warnings=(),
    )
    vars(result)["warnings"] = verdicts.assess(result, tested, solution, doubts)
    return result
