"""Limits that one quantity has from another.

If a time runs into its bound and a strength rises as that time falls, the strength's interval ends
only because the time's does.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.result import Fit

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
            if limit not in (side, "both") or bound == form.natural_ends.get(leader):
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
