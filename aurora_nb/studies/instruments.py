"""Which runs share an instrument, and so the error of its field."""

import zlib
from collections.abc import Iterable

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import listed
from aurora_nb.uncertainty.posterior import Posterior, field_factors

#: The note that names a run's instrument.
NOTE = "instrument"


def instrument_of(run: Posterior) -> str:
    """Describe a run's instrument. Runs share one if their notes and their field errors agree."""
    notes = {key.strip().casefold(): value for key, value in run.metadata.items()}
    named = " ".join(str(notes.get(NOTE, "")).casefold().split())
    return f"{repr(named) if named else 'one'} with a field error of {run.settings.field_error:g}"


def shared_factors(run: Posterior, name: str, count: int) -> Floats:
    """Return draws of the field's factor on a quantity. Those of one instrument are the same."""
    if name not in run.field_names:
        return np.ones(count)
    key = zlib.crc32(instrument_of(run).encode())
    return field_factors(run.settings.field_error, [key, 3], count)


def field_remark(instruments: Iterable[str], matters: bool) -> str:
    """Say where the field's error cancels among runs of these instruments, if it ``matters``."""
    if not matters:
        return ""
    if len(distinct := [*dict.fromkeys(instruments)]) == 1:
        return (
            "The runs count as from one instrument, so the error of its field cancels in their "
            f"differences. The note '{NOTE}' tells instruments apart."
        )
    return f"The error of the field cancels only within each instrument: {listed(distinct)}."
