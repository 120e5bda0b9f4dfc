"""Find a point that decides a headline value by itself.

Where few points lie on a peak, the fit can follow a bad one so closely that the others no longer
contradict it. Only its influence then shows it, and nothing tells whether it is right.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import UNUSABLE, Notice
from aurora_nb.base.prose import listed
from aurora_nb.estimator.misfit import NOISE_FREE, named_points
from aurora_nb.estimator.outliers import ignoring, leverages
from aurora_nb.estimator.result import points_of, relative_rms
from aurora_nb.estimator.solution import descend
from aurora_nb.estimator.spread import linearised_errors
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.uncertainty.posterior import Posterior

_OF_PEAKS = ("c_hn", "tau_q", "nu_minus", "nu_plus")
#: A point decides a value if without it the optimum moves by this many times the distance from the
#: median to the end of the 95 % interval. That is three standard deviations of a Gaussian.
DECISIVE = 1.5
#: How many points are left out in turn: those with the largest Cook's distance.
TRIED = 6


def is_checked(posterior: Posterior) -> bool:
    """Say whether the check applies. Robust noise already limits the say of one point."""
    fit = posterior.fit
    return not fit.settings.robust and relative_rms(fit) > NOISE_FREE


def decisive_points(posterior: Posterior) -> Iterator[Notice]:
    """Name the points without which a headline value would lie far outside its interval."""
    faults = {notice.code for notice in posterior.fit.warnings if notice.level == UNUSABLE}
    # A fit that has followed a bad point can leave what looks like a second site.
    if not (posterior.finished and faults <= {"second-site"} and is_checked(posterior)):
        return
    fit, run, decided = posterior.fit, posterior.nominal, dict[int, list[str]]()
    headline = *fit.model.named(Peaks, _OF_PEAKS), "r0"
    names = [n for n in headline if n in fit.model.free_names and not run.limit(n, 0.95)]
    # With a spread, the optimum of τ_Q slides far at no cost in χ².
    names = [name for name in names if name not in fit.model.long_tails]
    for point, shifts in shifts_without(run, names).items():
        for name, shift in zip(names, shifts, strict=True):
            low, high = run.interval(name, 0.95, "equal-tailed")
            if shift / ((high if shift > 0 else low) - run.median(name)) > DECISIVE:
                decided.setdefault(point, []).append(name)
    if decided:
        symbols = [fit.glossary[n].symbol for n in names if any(n in v for v in decided.values())]
        yield Notice(
            "decisive-point",
            f"A single point decides {listed(symbols)}, and the others cannot tell whether it is "
            f"right: {named_points(fit, decided, ' or ')}.",
            "Measure it again, with more points around it; to see the result without it, use "
            + Use("exclude_points")
            + ".",
        )


def shifts_without(run: Posterior, names: Sequence[str]) -> dict[int, Floats]:
    """Return how far some coordinates move without each of the points that are ``TRIED``.

    The points are counted from 0. The noise is taken as independent.
    """
    fit, points = run.fit, points_of(run.fit)
    if run.series:  # The other profiles would keep the dynamics that they share in place.
        given = [
            n for n in (*run.series.shared, *fit.settings.laws) if n in fit.model.dynamics.names
        ]
        fit = replace(fit, model=fit.model.fixing(fit.coordinates, given))
    points = points.with_noise(replace(points.noise, correlation=None, factors=1.0))
    whole, at = descend(points, fit.model, fit.coordinates), [*map(fit.model.index, names)]
    # A series or a prior adds to what is known, so this profile has only a share of the say.
    say = np.ones(len(names))
    if run.settings.priors or (run.series and run.series.count > 1):
        alone = linearised_errors(fit)
        say = np.minimum(run.coordinates[at].std(axis=(1, 2)) / [alone[n] for n in names], 1) ** 2
    leverage, found = leverages(whole), {}
    cook = whole.residuals**2 * leverage / (1 - leverage) ** 2
    for place in np.sort(np.argsort(-cook)[:TRIED]):
        rest = descend(ignoring(points, place), fit.model, whole.psi)
        found[int(np.flatnonzero(fit.used)[place])] = (
            say * (rest.coordinates - whole.coordinates)[at]
        )
    return found
