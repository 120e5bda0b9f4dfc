"""What a methods paragraph tells of, and how it writes numbers and lists."""

from collections.abc import Iterable
from dataclasses import dataclass

from aurora_nb.estimator.result import Fit
from aurora_nb.model.parameters import quantity
from aurora_nb.studies.quantities import checked
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior


@dataclass(frozen=True)
class Subject:
    """One profile, alone or as a member of a series; or a whole series.

    ``first`` stands for all the ``fits`` in their settings and in what they share.
    """

    run: Posterior | SeriesPosterior
    first: Posterior
    fits: list[Fit]

    @classmethod
    def of(cls, run: Posterior | SeriesPosterior) -> "Subject":
        """Return the subject of a run's paragraph."""
        if isinstance(run, SeriesPosterior):
            return cls(run, run.first, list(run.fit.members.values()))
        return cls(run, checked(run), [run.fit])

    @property
    def fit(self) -> Fit:
        """The first fit."""
        return self.first.fit

    def unit(self, name: str) -> str:
        """Return a quantity's unit after a space, if it has one."""
        return f" {quantity(name, self.first.per).pretty_unit}".rstrip()


def span(values: Iterable[float]) -> str:
    """Write the value that all the profiles have, or else their range."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(number, (ordered[0], ordered[-1]))))


def number(value: float) -> str:
    """Write a count whole, and any other number to three digits."""
    if isinstance(value, int) or 100 <= value < 1e5:
        return f"{value:.0f}"
    factor, _, power = f"{value:.3g}".partition("e")
    raised = str(int(power or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{factor} × 10{raised}" if power else factor


def listed(items: Iterable[str]) -> str:
    """Join words as a sentence does."""
    *others, last = items
    return " and ".join(filter(None, [", ".join(others), last]))
