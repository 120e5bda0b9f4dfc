"""The run whose budget is wanted: one profile, a series' shared values, or one of its members."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import InputError, ParameterError, SettingsError
from aurora_nb.base.notices import judge
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series import refit
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.studies.quantities import checked, known_names
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.sampling import complete, run_again
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

_HEADLINE = ("c_hn", "tau_q", "c_hn_tau_q", "nu_minus", "nu_plus", "a_q", "asymmetry")

_OF_THE_PAPER: dict[str, Any] = {
    "paper": False,
    "sweep_scales": "no",
    "correlated_noise": "no",
    "keep_outliers": True,
}


@dataclass(frozen=True, eq=False)
class Original:
    """A run; and for a series, the ``member`` whose own values are wanted, if any."""

    run: Posterior | SeriesPosterior
    member: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.run, Chains):
            checked(self.run)
        if self.fit.is_alone and self.run.memberships:
            raise SettingsError(
                "this is one member of a series, and its budget needs them all; give the whole "
                "series, and name the member with " + Use("member")
            )
        if self.member is not None:
            self.run.member(self.member)
        if not self.run.usable:
            reason = judge(self.run.warnings, self.run.converged)[1]
            raise InputError("the run is unusable, so it has no budget. " + reason)

    @classmethod
    def of(cls, run: Posterior | SeriesPosterior, member: str | None = None) -> "Original":
        """Take of a series only the group that holds ``member``; without one, the first group.

        An outdated run is made again, since every repeat of it will have today's model.
        """
        original = cls(run, member)
        if run.fit.is_outdated:
            run = complete(run_again(run.fit, run.settings), progress=False)
        return cls(run.part_of(original.label), member)

    @property
    def name(self) -> str:
        """Say whose values are reported."""
        return self.member or self.fit.name

    @cached_property
    def fit(self) -> SeriesFit:
        """The joint fit of its profiles, be they one or many."""
        return SeriesFit.of(self.run.fit)

    @property
    def fits(self) -> Mapping[str, Fit]:
        """The fit of each profile."""
        return self.fit.members

    @cached_property
    def label(self) -> str:
        """That of the profile whose values are reported. The first stands for what is shared."""
        return self.member or next(iter(self.fits))

    @cached_property
    def reported(self) -> Posterior:
        """The posterior of that profile."""
        return self.run.by_label[self.label]

    def quantities(self, names: Iterable[str] | None) -> list[str]:
        """Return ``names`` if the run has measured them; by default the headline quantities."""
        source: Any = self.run if self.member is None else self.reported
        if names is None:
            headline = "r0", *self.reported.fit.model.named(Peaks, _HEADLINE)
            if self.fit.settings.is_of_agents:
                headline += tuple(self.reported.fit.model.dynamics.rows)
            varying = [n for n in source.names if np.ptp(source.draws(n)) > 0]
            if chosen := [name for name in varying if name in headline] or varying:
                return chosen
            raise ParameterError(
                "the series shares nothing that was measured; choose a sample with " + Use("member")
            )
        glossary = self.reported.glossary
        for name in (chosen := glossary.ordered(known_names(names, glossary))):
            if name in self.reported.names and name not in source.names:
                raise ParameterError(f"{name} is not shared; choose a sample with " + Use("member"))
            if np.ptp(source.draws(name)) == 0:
                raise ParameterError(f"{name} is fixed, so it has no budget")
            if name not in source.names:
                raise ParameterError(f"{name} has no budget; choose from {', '.join(source.names)}")
        return chosen

    @cached_property
    def settings(self) -> FitSettings:
        """The options that each repeat changes: the paper's spelt out, and the lines settled."""
        own, first = self.fit.settings, self.fits[self.label]
        if own.paper:
            weights = "none" if weighting(first.profile, own) == "none" else own.weights
            lines = "flat" if own.lines == "any" else own.lines
            own = replace(own, **_OF_THE_PAPER, weights=weights, lines=lines)
        if not own.seeks_peaks:  # Any option of the peaks would start a search for them.
            return own
        peaks, sites = "yes" if first.has_peaks else "no", first.sites or 1
        return replace(own, peaks=peaks, line_spread=first.has_spread, sites=sites)

    def refit(self, settings: FitSettings, left_out: tuple[str, int] | None) -> SeriesFit:
        """Fit the profiles again; with ``left_out``, less one profile's point of that number."""
        return refit(self.fit, settings, {left_out[0]: [left_out[1]]} if left_out else {})
