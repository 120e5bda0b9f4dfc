"""What a methods paragraph tells of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from aurora_nb.base.prose import after_number, listed
from aurora_nb.estimator.result import Fit
from aurora_nb.model.sum import Kind
from aurora_nb.model.terms.term import Term
from aurora_nb.uncertainty.chains import Membership
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

_MOST_NAMED = 6


@dataclass(frozen=True)
class Subject:
    """One profile, alone or as a member of a series; a whole series; or runs of like settings.

    ``first`` stands for all the ``fits`` in their settings and in what they share. It has peaks
    if any has.
    """

    runs: Sequence[Posterior | SeriesPosterior]
    first: Posterior
    fits: list[Fit]

    @classmethod
    def of(cls, *runs: Posterior | SeriesPosterior) -> "Subject":
        """Return the subject of a run, or of runs that were made one by one with like settings."""
        members = [member for run in runs for member in run.by_label.values()]
        fullest = max(
            members,
            key=lambda m: (
                m.fit.sites,
                m.fit.model.dynamics.count,
                bool(m.fit.assumed_noise.correlation),
            ),
        )
        return cls(runs, fullest, [member.fit for member in members])

    def which(self, fits: Sequence[Fit]) -> str:
        """Name some of the profiles, as " for A and B"; nothing if they are all, or none."""
        if len(fits) in (0, len(self.fits)):
            return ""
        few = len(fits) <= _MOST_NAMED
        return f" for {listed(f.profile.name for f in fits) if few else f'{len(fits)} profiles'}"

    @property
    def fit(self) -> Fit:
        """The first fit."""
        return self.first.fit

    @property
    def memberships(self) -> list[Membership]:
        """One for each set of profiles that share values; none unless it is of a series."""
        return list(self.runs[0].memberships.values())

    def symbols(self, names: Iterable[str]) -> list[str]:
        """Return the symbols of some quantities."""
        return [self.fit.glossary[name].symbol for name in names]

    def unit(self, name: str) -> str:
        """Return the unit in which people read a quantity, as it follows a number."""
        return after_number(self.first.glossary[name].read.pretty_unit)

    def in_unit(self, name: str, values: Iterable[float]) -> list[float]:
        """Return a quantity's values in that unit."""
        return [self.first.glossary[name].read.factor * value for value in values]

    def alike(self, kind: type[Kind]) -> list[Kind]:
        """Return the term of a kind from each fit that has one."""
        return [term for fit in self.fits if (term := fit.model.term(kind))]

    def described(self, kind: type[Term]) -> str:
        """Return a kind of term's own sentences, if any fit has it."""
        alike = self.alike(kind)
        return alike[0].description(alike, len(self.fits)) if alike else ""
