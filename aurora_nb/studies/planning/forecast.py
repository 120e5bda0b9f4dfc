"""How wide the intervals will be, and how many points a wanted width would take.

A linear model alone promises too much of weak peaks, whose posteriors have long tails. So its
widths get the excess that the run's real intervals have over it. A posterior nears a Gaussian as
one over the root of the number of points, and the excess is taken to fade so too. A shortfall,
which correlated noise can cause, is kept.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.base.summaries import FREQUENCIES
from aurora_nb.model.plan_settings import MOST_POINTS
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.studies.planning.choosing import Request
from aurora_nb.studies.planning.design import Design, deviations
from aurora_nb.uncertainty.posterior import Posterior

_SIZES = 5  # at which the widths are worked out, to interpolate between


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The whole widths of one quantity's interval, in its unit.

    Attributes
    ----------
    now, limit
        The run's, or None if it lacks the quantity; and whether that interval is only a limit.
    own_fields, planned
        After equally many points: at the run's own fields, and at the planned ones.
    wanted, points_needed
        A width, and how many planned points would give it; None if 400 would not. It is
        never below the fewest that can be planned.
    """

    now: float | None
    limit: str | None
    own_fields: float
    planned: float
    wanted: float
    points_needed: int | None


def forecasts(
    posterior: Posterior,
    request: Request,
    nu: Floats,
    typical: Floats,
    names: Sequence[str],
    wanted: Mapping[str, float],
) -> dict[str, Forecast]:
    """Return each quantity's forecast for the fields ``nu``.

    The ``typical`` fields, resized, stand for plans of other sizes.
    """
    fit, scenarios, earlier = request.fit, request.scenarios, request.earlier
    own = Design.of_run(fit)
    gaussian = 2 * ndtri((1 + posterior.settings.probability) / 2)  # an interval's width over σ
    linear = gaussian * deviations(fit, scenarios, own, names)
    real = [
        np.ptp(posterior.nominal.interval(name)) if name in posterior.names else width
        for name, width in zip(names, linear, strict=True)
    ]
    of_field = gaussian * posterior.settings.field_error
    positions = scenarios.model.named(Peaks, FREQUENCIES)
    floors = [of_field * np.median(scenarios.values[n]) if n in positions else 0 for n in names]
    # No number of points tells R0 from the fastest motions in f.
    fades = (real > linear) & [not (name == "r0" and fit.has_distribution) for name in names]

    def widths(design: Design) -> Floats:
        design = design.after(earlier)
        share = min(own.nu.size / design.nu.size, 1)
        excess = (real / linear - 1) * share ** (0.5 * fades)
        found = gaussian * deviations(fit, scenarios, design, names)
        return np.hypot((1 + excess) * found, floors)

    def of_size(size: int) -> Floats:
        return widths(Design.like(fit, nu if size == nu.size else typical).resized(size))

    sizes = np.geomspace(request.least_points, MOST_POINTS, _SIZES).round().astype(np.int64)
    sizes = np.union1d(sizes, nu.size)
    by_size = np.array([of_size(int(size)) for size in sizes])
    repeated, halves = widths(own.resized(nu.size)), np.hypot(real, floors) / 2
    found = {}
    for place, name in enumerate(names):
        has = name in posterior.names
        target = wanted.get(name, float(halves[place]))
        found[name] = Forecast(
            now=float(np.ptp(posterior.interval(name))) if has else None,
            limit=posterior.limit(name) if has else None,
            own_fields=float(repeated[place]),
            planned=float(by_size[sizes == nu.size, place][0]),
            wanted=target,
            points_needed=_points_for(target, sizes, by_size[:, place]),
        )
    return found


def _points_for(wanted: float, sizes: Ints, widths: Floats) -> int | None:
    if wanted < widths.min():
        return None
    falling = np.minimum.accumulate(widths)
    size = np.exp(np.interp(-math.log(wanted), -np.log(falling), np.log(sizes)))
    return math.ceil(round(size, 6))
