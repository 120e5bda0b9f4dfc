"""The magnetisation curve behind one point of a profile."""

from dataclasses import dataclass

import numpy as np

from aurora_nb.base.arrays import Floats, frozen


@dataclass(frozen=True, eq=False)
class Curve:
    """One zone's signal against the delay, and the fit that gave its rate.

    Attributes
    ----------
    zone, sequence
        The zone's label, and its pulse sequence if the file names one.
    delay
        In seconds, in the order of the file.
    signal, fitted
        The measured and the fitted magnetisation, in the file's units.
    """

    zone: str
    sequence: str
    delay: Floats
    signal: Floats
    fitted: Floats

    def __post_init__(self) -> None:
        for name in ("delay", "signal", "fitted"):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), np.float64)))

    @property
    def residuals(self) -> Floats:
        """The signal less the fit, as a fraction of the signal's range."""
        return (self.signal - self.fitted) / np.ptp(self.signal)

    @property
    def misfit(self) -> float:
        """The root mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals**2)))
