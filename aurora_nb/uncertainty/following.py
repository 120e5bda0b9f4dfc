"""Limits that one quantity has from another.

If a time runs into its bound and a strength rises as that time falls, the strength's interval ends
only because the time's does.
"""

from collections.abc import Callable, Mapping

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.sum import Model

#: From this rank correlation on, a quantity follows another.
FOLLOWS = 0.9
_DRAWS = 2000
_OPPOSITE = {"upper": "lower", "lower": "upper", "both": "both"}


def followed_limits(
    model: Model, draws: Mapping[str, Floats], limit_of: Callable[[str], str | None]
) -> dict[str, set[str]]:
    """Return the limits of R0 and of the dynamics' quantities that come from another's bound."""
    term, found = model.dynamics, dict[str, set[str]]()
    natural = dict.fromkeys(term.amplitudes, 0.0) | term.natural_ends()
    for leader in (name for name in term.names if name not in model.limits):
        limit, (low, high) = limit_of(leader), model.ranges[leader]
        if not limit or (limit, natural.get(leader)) in (("upper", low), ("lower", high)):
            continue
        for name in ("r0", *term.quantities):
            if np.ptp(draws[name]) > 0:
                correlation = np.corrcoef(_ranks(draws[leader]), _ranks(draws[name]))[0, 1]
                if abs(correlation) > FOLLOWS:
                    found.setdefault(name, set()).add(
                        limit if correlation > 0 else _OPPOSITE[limit]
                    )
    return found


def _ranks(draws: Floats) -> Floats:
    some = draws.ravel()[:: draws.size // _DRAWS + 1]
    return some.argsort(kind="stable").argsort().astype(float)
