"""The other assumptions that would have been reasonable for a run."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from aurora_nb.estimator.measurement import LIKELY
from aurora_nb.estimator.peak_test import PROTEIN_RANGE, SAME_LINES
from aurora_nb.model import registry
from aurora_nb.model.curves import between
from aurora_nb.model.laws import Typed
from aurora_nb.model.settings import FitSettings, unused_by
from aurora_nb.model.terms.peaks import AMIDE_LINES
from aurora_nb.studies.budget.influence import most_influential
from aurora_nb.studies.budget.original import Original
from aurora_nb.studies.quantities import of_both_sites

#: The kinds of assumption, as a sentence names them.
NOISE, FIELD, SHAPE, FORM = "the noise", "the field", "the line shape", "the form of the dynamics"
NOISE_MODEL, PRIORS, POINT = "the model of the noise", "the priors", "one point"
#: What a warning on a repeat says against its assumption, by code.
OBJECTIONS = {
    "misfit": "It does not fit.",
    "form-distorts-peaks": "It does not fit, and distorts the peaks.",
    "form-rejected": "The distribution fits significantly better.",
    "outliers": "There are outliers.",
    "prior-conflict": "The data conflict with a prior.",
}


@dataclass(frozen=True)
class Assumption:
    """One change to a run. ``name`` is stable, and ``words`` follow "with" in a sentence.

    The data speak against it if ``objection`` says so, or if its run has the warning whose code is
    ``refuted_by``.
    """

    name: str
    kind: str
    words: str
    options: Mapping[str, Any] = field(default_factory=dict)
    keeps_priors: bool = True
    left_out: tuple[str, int] | None = None
    objection: str = ""
    refuted_by: str = ""
    #: The quantities that it removes, or makes into others: another form's τ_1, for one.
    drops: Collection[str] = ()

    def keeps(self, name: str) -> bool:
        """Say whether a quantity stays the same one."""
        return name not in self.drops

    def applied_to(self, settings: FitSettings) -> FitSettings:
        """Return the changed settings, less the bounds on parameters that the change removes."""
        bounds = {name: ends for name, ends in settings.bounds.items() if self.keeps(name)}
        fixed = {name: value for name, value in settings.fixed.items() if self.keeps(name)}
        return replace(settings, bounds=bounds, fixed=fixed, **self.options)


def alternatives(original: Original, names: Sequence[str]) -> Iterator[Assumption]:
    """Yield each change that is to be tried, for a budget of these quantities."""
    if original.run.fit.settings.paper:
        yield Assumption("solver", "the solver", "variable projection as the solver")
    yield from _shapes(original)
    yield from _forms(original.settings)
    yield from _noises(original)
    yield from _priors(original)
    yield _point(original, names)


def _shapes(original: Original) -> Iterator[Assumption]:
    fit, settings = original.reported.fit, original.settings
    if fit.has_peaks:
        spreads = of_both_sites(["spread"])
        for name, words, absent, own in (
            ("zeeman", "the ¹⁴N Zeeman term", "no Zeeman term", []),
            ("line_spread", "a spread of the lines", "lines without a spread", spreads),
        ):
            code = name.replace("_", "-")
            if getattr(settings, name):
                yield Assumption(f"no-{code}", SHAPE, absent, {name: False}, drops=own)
            else:
                yield Assumption(code, SHAPE, words, {name: True})
    elif (fit.peaks, fit.settings.peaks) == ("unresolved", "auto") and any(
        between(own.profile.frequency_mhz[own.used].tolist(), *PROTEIN_RANGE)
        for own in original.fits.values()
    ):
        options = {"peaks": "yes", "lines": "amide"}
        yield Assumption("amide-peaks", "the unresolved peaks", "amide peaks fitted", options)


def _forms(settings: FitSettings) -> Iterator[Assumption]:
    """Yield f, Lorentzians and the power law. Only a user knows which others are reasonable."""
    if settings.is_of_agents:
        return  # No other form has an agent's parameters.
    own = [settings.form, *(registry.term_of(name, settings.terms) for name in settings.terms)]
    drops = {name for terms in own for name in terms.rows}
    if any(drops & {name, *Typed.of(law).names(name)} for name, law in settings.laws.items()):
        return  # No other form has the laws' parameters.
    for term in map(registry.term_of, registry.forms()):
        if term.form != settings.dynamics and not term.multistart:
            words = term.label if term.label[0].isdigit() else f"a {term.label.lower()}"
            options = {"dynamics": term.form, "terms": {}, "units": {}, "symbols": {}}
            options |= unused_by(term.form)
            yield Assumption(
                term.form, FORM, words, options, refuted_by="form-rejected", drops=drops
            )


def _noises(original: Original) -> Iterator[Assumption]:
    def noise(word: str, options: Mapping[str, Any], **against: Any) -> Assumption:
        return Assumption(f"{word.lower()}-noise", NOISE_MODEL, f"{word} noise", options, **against)

    if original.settings.robust:
        yield noise("Gaussian", {"robust": False}, refuted_by="outliers")
        return
    # Robust noise is independent too, so the same evidence speaks against both.
    found = (fit.assumed_noise.correlation for fit in original.fits.values())
    plainly = any(each and each.probability >= LIKELY for each in found)
    objection = "The noise is plainly correlated." if plainly else ""
    if original.settings.correlated:
        yield noise("independent", {"correlated_noise": "no"}, objection=objection)
    else:
        yield noise("correlated", {"correlated_noise": "auto"})
    yield noise("robust", {"robust": True}, objection=objection)


def _priors(original: Original) -> Iterator[Assumption]:
    fit, settings = original.reported.fit, original.settings
    if fit.has_peaks:
        usual = fit.model.lines(fit.coordinates).distance(AMIDE_LINES) < SAME_LINES
        for lines, words, reasonable in (
            ("any", "the default prior on the peaks", True),
            ("flat", "a flat prior on the peaks", len(original.fits) == 1),
            ("amide", "the prior of amide lines", usual),
        ):
            if reasonable and lines != settings.lines:
                against = "prior-conflict" if lines == "amide" else ""
                yield Assumption(
                    f"{lines}-prior", PRIORS, words, {"lines": lines}, refuted_by=against
                )
    if original.run.settings.priors:
        yield Assumption("no-gaussian-priors", PRIORS, "no Gaussian priors", keeps_priors=False)


def _point(original: Original, names: Sequence[str]) -> Assumption:
    fit, options = original.reported.fit, dict[str, Any]()
    if fit.has_distribution and len(original.fits) == 1:  # Or R0 could become another quantity.
        options = {"tau_grid": (float(fit.tau[0]), float(fit.tau[-1]), fit.tau.size)}
    label, number = most_influential(original, names, replace(original.settings, **options))
    nu = original.fits[label].profile.frequency_mhz[number - 1]
    where = f"{nu:.3g} MHz, {label}" if len(original.fits) > 1 else f"{nu:.3g} MHz"
    words = f"point {number} ({where}) left out"
    return Assumption("without-point", POINT, words, options, left_out=(label, number))
