"""Put the chosen fields in an order to measure, in which no analysis will see sweeps."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.model.profile import Profile
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.studies.planning.choosing import Fields

#: In a longer list, four digits would leave even steps where the fields are dense.
_FOUR_DIGITS_UP_TO = 100
_GOLDEN = (math.sqrt(5) - 1) / 2
#: A field moves by up to this share of the way to its nearer neighbour, in ln ν.
_SHIFT = 0.3
_TRIES = 50


def in_order(fields: Fields, reach: tuple[float, float]) -> Floats:
    """Return the list to measure. In a new profile, the ties come at its start and at its end.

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
    raise SettingsError("these fields lie too close to be told from sweeps; plan fewer points")


def _mixed(nu: Floats) -> Floats:
    """Return an order in which neighbours in frequency lie far apart, and no band comes early.

    A drift then looks like scatter, and not like a peak.
    """
    return np.sort(nu)[np.argsort(np.arange(nu.size) * _GOLDEN % 1)]


def _rounded(nu: Floats) -> Floats:
    digits = 4 if nu.size <= _FOUR_DIGITS_UP_TO else 5
    return np.array([float(f"{value:.{digits}g}") for value in nu])


def _splits(nu: Floats) -> bool:
    return len(Sweeps.found(Profile(nu, 1 / nu)).names) > 1
