"""The public point estimate."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from aurora_nb.base.errors import ProfileError
from aurora_nb.estimator import default, paper, verdicts
from aurora_nb.estimator.problem import (
    Points,
    point_weights,
    search_model,
    tau_grid,
    used_points,
)
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.robust import robust_search
from aurora_nb.estimator.search import descend, search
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
    points = Points(profile.frequency_mhz[used], profile.r1[used], weights[used])
    model = search_model(points, settings)
    factors = np.ones(len(profile))

    if settings.paper:
        # The paper's reader judges the peaks and their window by eye; the search stands in.
        natural = point_weights(profile, replace(settings, paper=False))[used]
        findings = search(replace(points, weights=natural), model, settings)
        tau = tau_grid(points.nu, settings, paper.GRID_SIZE)
        model = paper.published_model(findings.solution.model, settings)
        history, f, lam_status = paper.estimate(points, tau, model, settings)
        findings = replace(findings, solution=descend(points, tau, model, findings.solution.psi))
    else:
        findings = (robust_search if settings.robust else search)(points, model, settings)
        factors[used] = findings.solution.points.weights / points.weights
        history, f, lam_status = default.estimate(findings.solution, settings)

    solution = findings.solution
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
        warnings=(),
    )
    warnings = (
        *profile.warnings,
        *verdicts.about_peaks(result, findings),
        *verdicts.about_rivals(findings),
        *verdicts.about_optimum(result),
        *verdicts.about_lambda(result),
        *verdicts.about_misfit(result, findings),
    )
    return replace(result, warnings=warnings)
