"""Credible intervals from draws, and the limits that bounds make of them.

One quantity can have its limit from another. If a time runs into its bound and a strength rises as
that time falls, the strength's interval ends only because the time's does.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.result import Fit

_GROUPS = 16


def _inside(ordered: Floats, probability: float) -> int:
    return min(math.floor(probability * ordered.size), ordered.size - 1)


def interval_of(ordered: Floats, probability: float, kind: str) -> tuple[float, float]:
    """Return the highest-density or equal-tailed interval of sorted draws."""
    size, inside = ordered.size, _inside(ordered, probability)
    if kind == "hdi":
        first = int(np.argmin(ordered[inside:] - ordered[: size - inside]))
    else:
        first = (size - 1 - inside) // 2
    return float(ordered[first]), float(ordered[first + inside])


def one_sided(ordered: Floats, probability: float) -> tuple[float, float]:
    """Return the lower limit and the upper limit, each of which holds ``probability`` alone."""
    inside = _inside(ordered, probability)
    return float(ordered[-1 - inside]), float(ordered[inside])


def reached_bounds(
    ordered: Floats, probability: float, low: float, high: float
) -> tuple[bool, bool]:
    """Say whether the highest-density interval runs into the lower bound, and the upper one.

    It does if starting it at the bound makes it hardly longer. A long tail has that effect too,
    so the draws must also come right up to the bound.
    """
    lower, upper = interval_of(ordered, probability, "hdi")
    above, below = one_sided(ordered, probability)
    width, edge = upper - lower, ordered.size // 1000
    near = 0.01 * float(ordered[-1 - ordered.size // 20] - ordered[ordered.size // 20])
    return (
        bool(below - low <= 1.03 * width and ordered[edge] - low < near),
        bool(high - above <= 1.03 * width and high - ordered[-1 - edge] < near),
    )


def comes_down_to_zero(ordered: Floats) -> bool:
    """Say whether draws reach zero, or only seem to because they spread over decades.

    With a flat density at zero, the lowest 0.1 % end at a fiftieth of where the lowest 5 % do.
    """
    return bool(ordered[ordered.size // 1000] < 0.2 * ordered[ordered.size // 20])


def tail_is_cut(ordered: Floats, probability: float, high: float) -> bool:
    """Say whether the bound ``high`` cuts as much off a long tail as an interval leaves out above.

    A density that falls as 1/x² has nine times as much beyond it as in the last tenth below.
    """
    return bool(9 * np.mean(ordered > 0.9 * high) > (1 - probability) / 2)


def monte_carlo_errors(draws: Floats, probability: float, kind: str) -> tuple[float, float]:
    """Return the standard errors of an interval's ends, from groups of walkers."""
    groups = np.sort(draws.reshape(_GROUPS, -1), axis=1)
    ends = np.array([interval_of(group, probability, kind) for group in groups])
    # The place of the shortest interval settles as the cube root of the draws, not the square.
    lower, upper = ends.std(axis=0, ddof=1) / _GROUPS ** (1 / 3 if kind == "hdi" else 1 / 2)
    return float(lower), float(upper)


def one_sided_errors(draws: Floats, probability: float, limit: str) -> tuple[float, float]:
    """As :func:`monte_carlo_errors`, for an interval whose other end is a bound, and so exact."""
    groups = np.sort(draws.reshape(_GROUPS, -1), axis=1)
    ends = np.array([one_sided(group, probability) for group in groups])
    lower, upper = ends.std(axis=0, ddof=1) / math.sqrt(_GROUPS)
    return (0.0, float(upper)) if limit == "upper" else (float(lower), 0.0)


def either(limits: Iterable[str | None]) -> str | None:
    """Return the limit of a quantity that has all these."""
    found = {*filter(None, limits)}
    return "both" if len(found) > 1 else next(iter(found), None)


#: The share of the draws that counts as near a bound.
NEAREST = 0.1


def followed_limits(
    fit: Fit, draws: Mapping[str, Floats], limit_of: Callable[[str], str | None]
) -> dict[str, set[str]]:
    """Return the limits of R0 and of the dynamics' quantities that come from another's bound."""
    form, found = fit.model.dynamics, defaultdict(set)
    derived = [name for name in form.rows if name in draws and name not in form.names]
    for leader, (low, high) in form.all_ranges.items():
        limit = limit_of(leader) if leader in draws and leader not in fit.limits else None
        for side, bound in (("upper", low), ("lower", high)):
            if limit not in (side, "both") or bound in form.natural_ends.get(leader, ()):
                continue
            # No amplitude could be below zero, so only what is derived from it is left open.
            vanishes = leader in form.amplitudes and bound == 0
            for name in derived if vanishes else ("r0", *form.names, *derived):
                if followed := limit_from(draws[leader], side, draws[name]):
                    found[name].add(followed)
    return dict(found)


def limit_from(leader: Floats, side: str, follower: Floats) -> str | None:
    """Return the limit that a quantity has from one that is an "upper" or a "lower" limit.

    It follows if its median, over the draws near the other's bound, is outside its own quartiles.
    """
    towards = leader if side == "upper" else -leader
    there = np.median(follower[towards <= np.quantile(towards, NEAREST)])
    first, third = np.quantile(follower, [0.25, 0.75])
    return "upper" if there < first else "lower" if there > third else None
