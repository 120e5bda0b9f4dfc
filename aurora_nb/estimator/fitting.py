"""The public point estimate."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from aurora_nb.base.errors import ProfileError
from aurora_nb.estimator import amide, default, dynamics, noise, paper, verdicts
from aurora_nb.estimator.problem import (
    Points,
    point_weights,
    reference_sweep,
    search_model,
    sweep_scales,
    tau_grid,
    used_points,
)
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.robust import reweighted, robust_search
from aurora_nb.estimator.search import search
from aurora_nb.estimator.solution import at_level, descend
from aurora_nb.model.peaks import Peaks
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings, with_options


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
    if not isinstance(profile, Profile):
        raise ProfileError("fit takes a Profile; make one with read_profile(path) or Profile(...)")
    settings = with_options(FitSettings, settings, options)
    used, weights = used_points(profile, settings), point_weights(profile, settings)
    reference, sweep = reference_sweep(profile, used, settings), profile.sweep_index[used]
    points = Points(profile.frequency_mhz[used], profile.r1[used], weights[used], sweep)
    model = search_model(points, settings, sweep_scales(profile, used, settings))
    factors, share, level = np.ones(len(profile)), None, 1.0

    if settings.paper:
        # The paper's reader judges the peaks and their window by eye; the search stands in.
        natural = point_weights(profile, replace(settings, paper=False))[used]
        tested = search(replace(points, weights=natural), model, settings)
        tau = tau_grid(points.nu, settings, paper.GRID_SIZE)
        model = paper.published_model(tested.solution.model, settings)
        solution = descend(points, tau, model, tested.solution.psi)
    else:
        if settings.noise_model == "mixed" or model.beliefs.size:
            points, weights, share = noise.weighed(profile, used, weights, points, model, settings)
        tested = (robust_search if settings.robust else search)(points, model, settings)
        solution = tested.solution
        if settings.dynamics != "distribution":
            solution = dynamics.reshaped(solution, settings)
            solution = reweighted(points, solution, settings) if settings.robust else solution
        factors[used] = solution.points.weights / points.weights
        if reference is not None:
            solution, level = at_level(solution, reference)
    limit = None
    if not solution.model.has(Peaks):
        variance = 1.0 if settings.trust_errors else tested.solution.variance
        limit = level * amide.height_limit(tested.solution, variance)
    findings = replace(tested, solution=solution)
    history, f, lam_status = (paper if settings.paper else default).estimate(solution, settings)

    result = Fit(
        profile=profile,
        settings=settings,
        model=solution.model,
        used=used,
        weights=weights,
        robust_factors=factors,
        tau=solution.tau,
        f=f,
        history=history,
        lam_status=lam_status,
        peaks="absent" if settings.peaks == "no" else findings.peaks,
        peak_p_value=findings.p_value,
        scatter=math.sqrt(solution.variance),
        dof=max(solution.dof, 1),
        active=solution.active,
        bar_share=share,
        amide_sigma=findings.amide_sigma,
        peak_limit=limit,
        warnings=(),
    )
    return replace(result, warnings=verdicts.assess(result, findings))
