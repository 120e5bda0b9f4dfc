"""One quantity's value and credible interval."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Judged, do_not_report
from aurora_nb.base.prose import percent
from aurora_nb.base.rows import Row
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.uncertainty.intervals import interval_of


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate:
    """A quantity with its credible interval. Printing it gives one rounded line.

    Attributes
    ----------
    name
        What it is.
    optimum
        Its value at the AURORA optimum.
    median, lower, upper
        The posterior median, and the ends of the interval.
    probability, kind
        Of the interval: ``kind`` is ``"hdi"`` or ``"equal-tailed"``.
    limit
        As :meth:`Posterior.limit`: ``"upper"``, ``"lower"``, ``"both"`` or None.
    converged, usable
        Whether every run behind it converged, and has a verdict other than "unusable".
    draws
        Its value at every draw.
    """

    name: str
    optimum: float
    median: float
    lower: float
    upper: float
    probability: float
    kind: str
    limit: str | None = None
    converged: bool
    usable: bool = True
    draws: Floats

    @property
    def fixed(self) -> bool:
        """Whether it is the same at every draw."""
        return bool(self.draws.min() == self.draws.max())

    @property
    def row(self) -> Row:
        """What a table shows of it, in its own unit."""
        return self.row_times(1.0)

    def row_times(self, factor: float) -> Row:
        """Return the row for a table whose unit makes the numbers ``factor`` times larger."""
        numbers = self.optimum, self.median, self.lower, self.upper
        return Row(*numbers, self.limit, self.fixed, self.usable, factor)

    def summary(self) -> dict[str, Any]:
        """Return the numbers, ready for JSON. ``estimate`` is the value at the optimum."""
        keys = ("median", "lower", "upper", "limit", "fixed")
        optimum = self.optimum if np.isfinite(self.optimum) else None
        return {"estimate": optimum, **{key: getattr(self, key) for key in keys}}

    def __repr__(self) -> str:
        about = f"{percent(self.probability)} {KIND_NAMES[self.kind]} interval"
        line = f"{self.name}: {self.row.brief}" + ("" if self.fixed else f" ({about})")
        return f"{self.name}: {alarm}" if (alarm := do_not_report(self)) else line


def from_draws(
    name: str, draws: Floats, optimum: float, probability: float, kind: str, *runs: Judged
) -> Estimate:
    """Summarise draws that no bound of their own confines."""
    lower, upper = interval_of(np.sort(draws, axis=None), probability, kind)
    return Estimate(
        name=name,
        optimum=float(optimum),
        median=float(np.median(draws)),
        lower=lower,
        upper=upper,
        probability=probability,
        kind=kind,
        converged=all(run.converged for run in runs),
        usable=all(run.usable for run in runs),
        draws=draws,
    )
