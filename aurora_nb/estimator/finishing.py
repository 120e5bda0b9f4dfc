"""From a profile's minimum to its `Fit`: apply the penalty, and judge the result."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from aurora_nb.estimator import amide, default, paper, verdicts
from aurora_nb.estimator.adequacy import REJECTED, about_form, approximate
from aurora_nb.estimator.alternatives import SHARP
from aurora_nb.estimator.departures import Departures
from aurora_nb.estimator.measurement import about_ignored
from aurora_nb.estimator.preparation import Setup
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.search import Findings
from aurora_nb.estimator.solution import Solution, at_level, descend, independent
from aurora_nb.model.sweeps import LABEL, Sweeps
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import RIVAL, Undetermined
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import Scales


def finished(
    setup: Setup,
    found: Findings,
    tested: Departures,
    solution: Solution,
    unknown: Undetermined,
    held: Iterable[str],
) -> Fit:
    """Apply the penalty to a minimum, and judge it. The parameters in ``held`` stay as they are."""
    settings, ranges = setup.settings, {name: solution.model.ranges[name] for name in held}
    unshared = solution.model
    if ranges:
        solution = replace(solution, model=solution.model.fixing(solution.coordinates, ranges))
    low, high = solution.model.ranges["r0"]
    if low < high <= solution.r0 and not solution.model.has(Distribution):
        # The solver does not know this bound, and the checks must see the fit that keeps to it.
        ranges["r0"], psi = (low, high), solution.psi
        solution = descend(solution.points, solution.model.bounded({"r0": (high, high)}), psi)
    # Correlated noise could pass a misfit off as its own, so the checks take it as independent.
    plain = independent(solution)
    free = plain if solution is found.solution else independent(found.solution)
    doubts = [*unknown.warnings, *about_form(plain, free, ranges, unknown)]
    doubts, level = [*doubts, *about_ignored(setup.ignored)], 1.0
    if tested.cause and tested.cause.code == SHARP:
        # If f misses a bend that the user's form follows, that test does not apply.
        follows = plain.rss < free.rss - RIVAL * plain.variance
        if settings.is_of_agents and not follows and all(n.code != REJECTED for n in doubts):
            doubts.append(approximate("The data bend in a way that the form cannot follow", plain))
        if follows or settings.is_of_agents:
            others = {name: p for name, p in tested.p_values.items() if name != SHARP}
            tested = Departures(others, tested.spread, None)
    checked = _at_found_levels(plain, free, setup.sweeps)
    tied = {*ranges} & {*unshared.dynamics.names}
    alone = descend(plain.points, unshared, plain.psi) if tied else checked
    if setup.reference is not None:
        solution, level = at_level(solution, setup.reference, str(settings.reference_sweep))
    lacks_peaks = settings.seeks_peaks and not solution.model.has(Peaks)
    limit = level * amide.height_limit(found.solution) if lacks_peaks else None
    history, f, lam_status = (paper if settings.paper else default).estimate(solution, settings)
    model = solution.model.bounded(ranges) if ranges else solution.model
    factors = np.ones(len(setup.profile))
    factors[setup.used] = solution.points.noise.factors
    result = Fit(
        profile=setup.profile,
        settings=settings,
        model=model,
        sweeps=setup.sweeps,
        used=setup.used,
        assumed_noise=replace(setup.noise, factors=factors).judged(
            solution.variance, solution.noise.dof
        ),
        f=f,
        history=replace(history, model=model) if ranges else history,
        lam_status=lam_status,
        peaks=found.test.peaks if settings.wants_peaks else "absent",
        peak_p_value=found.test.p_value,
        scatter=math.sqrt(checked.variance),
        noise_model=settings.noise_model,
        prior=settings.prior,
        penalty=settings.penalty,
        limits=unknown.limits,
        beside_f=bool(found.solution.model.dynamics.names),
        whitened_scatter=math.sqrt(solution.variance),
        active=solution.active,
        bar_share=setup.bar_share,
        amide_sigma=found.test.amide_sigma,
        peak_limit=limit,
        alternatives=tested.p_values,
        warnings=(),
    )
    return replace(
        result,
        warnings=verdicts.assess(
            result, found._replace(solution=solution), checked, alone, tested, doubts
        ),
    )


def _at_found_levels(formed: Solution, free: Solution, sweeps: Sweeps) -> Solution:
    """Hold sweeps that nobody labelled at the distribution's scales, so they hide no misfit."""
    if formed.model.has(Distribution) or {*sweeps.origins} == {LABEL}:
        return formed
    psi, place = formed.psi.copy(), formed.model.place(Scales)
    psi[place] = free.psi[place]
    return descend(formed.points, formed.model.holding(psi, place), psi)
