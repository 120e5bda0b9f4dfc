"""Tell an error of the frequency from one of R1, where its heading does not."""

import numpy as np

from aurora_nb.io.readers.tables.columns import Column, decades, ratios, trend

#: The most that ln(error / frequency) scatters, where the one is a fixed share of the other.
_FIXED_SHARE = 0.2
#: No cycled field is known to a smaller share than this.
_FINEST = 1e-5


def is_of_frequency(
    error: Column, frequencies: list[Column], value: Column, errors: list[Column]
) -> bool:
    """Tell whether a column that would be the error of ``value`` belongs to a frequency."""
    own = error.heading
    named = any(map(str.isalnum, own.label))
    if own.kind or (named and own.label.casefold() == value.heading.label.casefold()):
        return False
    if any(_grows_with(error, frequency, value) for frequency in frequencies):
        return True
    before = next((column for column in frequencies if column.index == error.index - 1), None)
    if before is None or value.index != error.index + 1:
        return False
    if any(other.index == value.index + 1 for other in errors):  # Each column has its own.
        return True
    # It stands where a frequency's error would, but some tables put that of R1 there.
    relative = own.unit == "%" or own.relative
    shares = ratios(error, before)
    odd_size = not relative and shares.size and not _FINEST < np.median(shares) <= shares.max() < 1
    follows_value = trend(error, value)[0] > 0.7
    return not (odd_size or follows_value or (relative and decades(error) > 0))


def _grows_with(error: Column, frequency: Column, value: Column) -> bool:
    """Tell whether errors are a fixed share of the frequency, far more nearly than of the value."""
    of_frequency, of_value = (np.log(ratios(error, c)) for c in (frequency, value))
    if decades(frequency) < 1 or min(of_frequency.size, of_value.size) < 2:
        return False
    return bool(of_frequency.std() < min(_FIXED_SHARE, of_value.std() / 4))
