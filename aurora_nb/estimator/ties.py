"""How the laws of a series act on one member's coordinates."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.laws import Laws


class Ties:
    """Of a member's own free parameters, some are ``tied``: an exact law gives their values.

    The ``leading`` ones scatter about a law, or enter one. The shared, the leading and the tied
    ones are ``given``, in that order; given those, the profile is fitted as if it stood alone.
    """

    def __init__(self, model: Model, shared: Sequence[str], watched: Sequence[str] = ()) -> None:
        term, free = model.term(Laws) or Laws(), model.free_names
        self._laws = [law for law in term.laws if law.parameter in free]
        self.lawful = [law.parameter for law in self._laws]
        self.scattering = [law for law in self._laws if law.scatters]
        self.tied = [law.parameter for law in self._laws if not law.scatters]
        used = {name for law in self._laws for name in (law.parameter, *law.uses)} | {*watched}
        self.leading = [n for n in free if n in used and n not in (*shared, *self.tied)]
        self.given = [*shared, *self.leading, *self.tied]
        read = [name for name in model.names if name in used or name in term.names]
        self._places = {n: (self.given.index(n), model.rows[n]) for n in read if n in self.given}
        self._numbers: dict[str, Any] = {n: model.ranges[n][0] for n in read if n not in free}
        self._numbers |= term.numbers
        #: For each law with scatter: samples at one value may share its error, so count as one.
        self.weights = np.array([1 / term.repeats[law.parameter] for law in self.scattering])

    @staticmethod
    def stacked(each: Sequence["Ties"]) -> "Ties":
        """Join ties with the same ``given``. They then take arrays (member, row, coordinate)."""
        ties = copy(each[0])
        ties._numbers = {n: np.array([[own._numbers[n]] for own in each]) for n in ties._numbers}
        ties.weights = np.array([[own.weights] for own in each])
        return ties

    def follow(self, given: Floats) -> tuple[Floats, Floats]:
        """Set the tied among the ``given`` coordinates, on the last axis; NaN where a law fails.

        Return ln(value / law) for each law with scatter, and that scatter, widened for any repeats.
        """
        misses, scatters = np.empty((2, *given.shape[:-1], len(self.scattering)))
        with np.errstate(all="ignore"):
            values = {n: row.from_coordinate(given[..., p]) for n, (p, row) in self._places.items()}
            values |= self._numbers
            for law in self._laws:
                name, value = law.parameter, law.value(values)
                if law.scatters:
                    k = self.scattering.index(law)
                    misses[..., k], scatters[..., k] = (
                        np.log(values[name] / value),
                        values[law.scatter],
                    )
                else:
                    place, row = self._places[name]
                    values[name], given[..., place] = value, row.to_coordinate(value)
        return misses, scatters / np.sqrt(self.weights)
