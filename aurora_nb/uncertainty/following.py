"""Limits that one quantity has from another.

If a time runs into its bound and a strength rises as that time falls, the strength's interval ends
only because the time's does.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.sum import Model

#: The share of the draws that counts as near a bound.
NEAREST = 0.1


def followed_limits(
    model: Model, draws: Mapping[str, Floats], limit_of: Callable[[str], str | None]
) -> dict[str, set[str]]:
    """Return the limits of R0 and of the dynamics' quantities that come from another's bound.

    A quantity follows if its median, over the draws near that bound, is outside its own quartiles.
    """
    term, found = model.dynamics, defaultdict(set)
    for leader, (low, high) in {**term.ranges, **term.derived_ranges()}.items():
        limit = limit_of(leader) if leader in draws and leader not in model.limits else None
        for side, bound, sign in (("upper", low, 1), ("lower", high, -1)):
            if limit not in (side, "both") or bound == term.natural_ends().get(leader):
                continue
            # No amplitude could be below zero, so only what is derived from it is left open.
            vanishes = leader in term.amplitudes and bound == 0
            near = sign * draws[leader] <= np.quantile(sign * draws[leader], NEAREST)
            for name in (
                term.quantities[len(term.names) :] if vanishes else ("r0", *term.quantities)
            ):
                first, third = np.quantile(draws[name], [0.25, 0.75])
                if not first <= (there := np.median(draws[name][near])) <= third:
                    found[name].add("upper" if there < first else "lower")
    return dict(found)
