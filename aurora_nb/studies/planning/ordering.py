"""Put the chosen fields in an order to measure, in which no analysis will see sweeps."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import AuroraError
from aurora_nb.model.profile import Profile
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.studies.planning.choosing import Fields

DIGITS = 4
_GOLDEN = (math.sqrt(5) - 1) / 2
#: A field moves by up to this share of the way to its nearer neighbour, in ln ν.
_SHIFT = 0.3
_TRIES = 50


def in_order(fields: Fields, reach: tuple[float, float]) -> Floats:
    """Return the list to measure. A field that it has twice comes at its start and at its end.

    Even steps would be taken for a sweep, so each new field is moved a little. The ends stay.
    """
    fresh, random = np.sort(fields.fresh), np.random.default_rng(0)
    twice = np.isin(fresh, fields.ties)
    of_run = np.setdiff1d(fields.ties, fresh)
    gaps = np.diff(np.log([reach[0], *fresh, reach[1]]))
    room = _SHIFT * np.minimum(gaps[:-1], gaps[1:])
    for _ in range(_TRIES):
        moved = fresh * np.exp(room * random.uniform(-1, 1, fresh.size))
        moved = np.clip(_rounded(moved), *reach)
        nu = np.concatenate([moved[twice], _mixed(np.append(moved[~twice], of_run)), moved[twice]])
        # Labs often sort their tables.
        if not (_splits(nu) or _splits(np.sort(nu))):
            return nu
    raise AuroraError("these fields lie too close to be told from sweeps; plan fewer points")


def _mixed(nu: Floats) -> Floats:
    """Return an order in which neighbours in frequency lie far apart, and no band comes early.

    A drift then looks like scatter, and not like a peak.
    """
    return np.sort(nu)[np.argsort(np.arange(nu.size) * _GOLDEN % 1)]


def _rounded(nu: Floats) -> Floats:
    return np.array([float(f"{value:.{DIGITS}g}") for value in nu])


def _splits(nu: Floats) -> bool:
    return len(Sweeps.found(Profile(nu, 1 / nu)).names) > 1
