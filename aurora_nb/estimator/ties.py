"""How the laws of a series act on one member's coordinates."""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.laws import Laws


class Ties:
    """Of a member's own free parameters, some are ``tied``: an exact law gives their values.

    The ``leading`` ones scatter about a law, or enter one. Given those, the tied and the shared
    ones, which together are ``given``, the rest of the profile is fitted as if it stood alone.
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
        self._numbers = term.numbers
        self._read = {n: (model.index(n), model.rows[n]) for n in model.names if n in used}
        self._read |= {n: (model.index(n), model.rows[n]) for n in term.names}

    def follow(self, rows: Floats) -> tuple[Floats, Floats]:
        """Set the tied coordinates in rows of all the model's. They are NaN where a law fails.

        Return ln(value / law) for each law with scatter, and that scatter; both as (row, law).
        """
        misses, scatters = np.empty((2, len(rows), len(self.scattering)))
        with np.errstate(all="ignore"):
            values = {n: row.from_coordinate(rows[:, p]) for n, (p, row) in self._read.items()}
            values |= self._numbers
            k = 0
            for law in self._laws:
                name, value = law.parameter, law.value(values)
                if law.scatters:
                    misses[:, k], scatters[:, k] = np.log(values[name] / value), values[law.scatter]
                    k += 1
                else:
                    place, row = self._read[name]
                    values[name], rows[:, place] = value, row.to_coordinate(value)
        return misses, scatters
