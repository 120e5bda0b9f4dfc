"""The error of the instrument's field: one unknown factor on all the frequencies of a run.

The data say nothing of it, so the chains do not hold it. It multiplies their draws afterwards.
"""

import numpy as np

from aurora_nb.base.arrays import Floats


def field_factors(error: float, seed: list[int], shape: int | tuple[int, ...]) -> Floats:
    """Draw the true field over the stated one. Its logarithm has the deviation ``error``."""
    return np.exp(error * np.random.default_rng(seed).standard_normal(shape))
