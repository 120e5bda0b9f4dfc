"""The methods' sentences on the optimum, and on the test for peaks."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from aurora_nb.base.prose import listed, number, percent, span
from aurora_nb.base.summaries import rounded_up
from aurora_nb.estimator.amide import LIMIT_PROBABILITY
from aurora_nb.estimator.multistart import FOLLOWED
from aurora_nb.estimator.peak_test import CONFIRMED, SAME_LINES, SIGNIFICANCE, TRIALS, places
from aurora_nb.estimator.problem import searched_range, weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.model.terms.dynamics import RIVAL, SUPPORT
from aurora_nb.model.terms.peaks import AMIDE_LINES, amide_prior
from aurora_nb.model.terms.trials import TRIED
from aurora_nb.report.contents import why_no_peaks
from aurora_nb.report.methods import alternatives
from aurora_nb.report.methods.subject import Subject

_LAMBDA = {
    "balanced": "chosen by the balancing principle, which makes the penalty equal the misfit",
    "capped": "raised by the balancing principle only until the misfit had grown by one standard "
    "error of the noise variance",
    "fixed": "fixed",
}
_EITHER = (
    "chosen for each profile by the balancing principle, which makes the penalty equal the misfit, "
    "but raised no further than until the misfit had grown by one standard error of the noise "
    "variance"
)


def sentences(subject: Subject) -> Iterator[str]:
    """Say how the optimum was found, and how it was decided whether there are peaks."""
    yield from _optimum(subject)
    yield from _search_of_form(subject)
    if beside := sum(own.beside_f for own in subject.fits):
        where = f" in {beside} of the profiles" if beside < len(subject.fits) else ""
        unlike = listed(p.form for p in subject.fit.model.dynamics.terms if not p.imitable)
        what = "noise and the peaks were" if subject.fit.wants_peaks else "noise was"
        yield (
            f"The {what} judged with {unlike}, in its shape from a first fit, "
            f"added to a free distribution of correlation times{where}, since an F-test called "
            f"for that (p < {SUPPORT:g})."
        )
    if subject.fit.wants_peaks:
        yield from _peak_test(subject)
        yield from _no_peaks(subject)
    else:
        yield _unwanted_peaks(subject)
    yield from alternatives.sentences(subject)
    if not subject.fit.settings.paper:
        yield f"This departs from the published estimator in {listed(_departures(subject))}."


def _optimum(subject: Subject) -> Iterator[str]:
    fit, settings = subject.fit, subject.fit.settings
    solver = "the published Gauss–Seidel algorithm" if settings.paper else "variable projection"
    fitted = "iteratively reweighted" if settings.robust else "weighted"
    if weighting(fit.profile, settings) == "none" and not settings.robust:
        fitted = "unweighted"
    if fit.assumed_noise.correlation:
        fitted = "generalised"
    start = f"The optimum was found by {fitted} least squares, with {solver}"
    if settings.penalty == "none":
        yield f"{start} from several starts, and without a penalty."
        return
    status, *others = {own.lam_status for own in subject.fits}
    how = _EITHER if others else _LAMBDA[status]
    yield (
        f"{start}, and an L1 penalty λ(R₀ + Σ f). The regularisation parameter "
        f"(λ = {span(own.lam for own in subject.fits)}) was {how}."
    )
    if settings.penalty == "baseline" and (fit.has_peaks or fit.model.scales):
        yield "The penalty acted on R₀ and f only; the other parameters kept their values at λ = 0."


def _search_of_form(subject: Subject) -> Iterator[str]:
    form = subject.fit.model.dynamics
    if form.multistart:
        swap = f", or if two terms could change places for a χ² under {RIVAL:g}"
        yield (
            f"For each free parameter of the dispersion that is no amplitude, {TRIED} shapes were "
            f"tried over the bounds, and {FOLLOWED} to {2 * FOLLOWED} of the best followed to a "
            "minimum; the least of all was then sought again from starts near it. A term's "
            "values counted as not determined if an F-test did not call for it or its last "
            f"component (p ≥ {SUPPORT:g}){swap if len(form.terms) > 1 else ''}."
        )
    elif any(fit.limits for fit in subject.fits):
        yield (
            f"A component that an F-test did not call for (p ≥ {SUPPORT:g}) has only an upper "
            "limit on its strength, and each time was then confined to its own range."
        )


def _peak_test(subject: Subject) -> Iterator[str]:
    fit, series = subject.fit, subject.first.series
    if untested := [own for own in subject.fits if own.peak_p_value is None and own.has_peaks]:
        yield (
            f"The peaks were fitted by choice{subject.which(untested)}; the points were too few to "
            "test them."
        )
    if not (chances := [own.peak_p_value for own in subject.fits if own.peak_p_value is not None]):
        return
    ends = ("p < 10⁻⁶" if p < 1e-6 else f"p = {number(p)}" for p in (min(chances), max(chances)))
    found = " to ".join(dict.fromkeys(ends))
    test = "one joint F-test" if series else "an F-test"
    if len(subject.memberships) > 1:
        test += " for each group"
    both = "" if fit.has_distribution else ", both with a free distribution of correlation times,"
    yield (
        f"Fits with and without quadrupolar peaks{both} were compared by {test} ({found}), which "
        "discounts any significant correlation of neighbouring residuals."
    )
    if fit.has_spread or fit.sites > 1 or (fit.has_peaks and fit.settings.zeeman):
        yield "That test had one site of Lorentzian lines, from which the final fit then started."
    if series:
        yield (
            f"That p-value includes a factor of {TRIALS}, which was chosen on simulated series to "
            "allow for the many line shapes that were tried."
        )
    lows, highs = zip(*map(_searched, subject.fits), strict=True)
    if series:  # It has one search, over all its profiles.
        lows, highs = (min(lows),), (max(highs),)
    odds = np.array([places(*ends, fit.settings) for ends in zip(lows, highs, strict=True)])
    sought = (
        f"Peaks were sought from {span(lows, '–')} to {span(highs, '–')} MHz, and counted as "
        "resolved if both lines had enough measured points on them and"
    )
    if odds.max() > 1:
        usual, other, count = (
            span(each, "–", ".2g") for each in (SIGNIFICANCE * odds, SIGNIFICANCE / odds, odds)
        )
        yield (
            f"{sought} p was under {usual} for lines within {SAME_LINES:g} MHz of the positions "
            f"usual in proteins, or under {other} for others. These are {SIGNIFICANCE:g} "
            f"multiplied and divided by {count}, the number of {2 * SAME_LINES:g} MHz intervals in "
            "that range."
        )
    else:
        yield f"{sought} p < {SIGNIFICANCE:g}."
    if doubted := [own for own in subject.fits if own.amide_sigma is not None]:
        height = span((own.amide_sigma or 0.0 for own in doubted), style=".1f")
        enough = (
            "would count as peaks, given enough points on both lines"
            if fit.settings.lines == "amide"
            else "would count as peaks, given enough points, if the free fit found them there too"
            if fit.settings.correlated
            else f"would raise the F-test's threshold to {CONFIRMED:g} for peaks at those positions"
        )
        yield (
            f"As that test left doubt{subject.which(doubted)}, lines of the shape usual in "
            f"proteins ({AMIDE_LINES.nu_minus:g} and {AMIDE_LINES.nu_plus:g} MHz) were fitted with "
            f"a free height, which came to {height} standard deviations. A height "
            f"of {-ndtri(SIGNIFICANCE):.1f} standard deviations or more {enough}."
        )
    if fit.settings.peaks == "yes":
        forced = [own for own in subject.fits if own.peaks != "resolved"]
        despite = f", although the data do not resolve them{subject.which(forced)}"
        yield f"The peaks were fitted by choice{despite if forced else ''}."


def _searched(fit: Fit) -> tuple[float, float]:
    return searched_range(np.unique(fit.profile.frequency_mhz[fit.used]).tolist(), fit.settings)


def _unwanted_peaks(subject: Subject) -> str:
    """A test that was made all the same can move the verdict, so it is stated."""
    if all(fit.peak_p_value is None for fit in subject.fits):
        return "No quadrupolar peaks were sought."
    return (
        "No quadrupolar peaks were fitted, by choice; any that stood out counted as a reservation."
    )


def _no_peaks(subject: Subject) -> Iterator[str]:
    if not (bare := [fit for fit in subject.fits if not fit.has_peaks]):
        return
    if len(subject.runs) == 1 and len(subject.memberships) < 2:
        yield f"No quadrupolar term was fitted: {why_no_peaks(subject.first)}."
    else:
        states = " or ".join(dict.fromkeys(fit.peaks for fit in bare))
        yield f"No quadrupolar term was fitted{subject.which(bare)}: the peaks were {states}."
    limits = [fit.peak_limit for fit in bare if fit.peak_limit is not None]
    if limits:
        ends = " to ".join(dict.fromkeys(map(rounded_up, (min(limits), max(limits)))))
        yield (
            "For ¹⁴N peaks at ν− and ν+, with a dipolar coupling C^HN and a quadrupolar "
            f"correlation time τ_Q, the {percent(LIMIT_PROBABILITY)} upper limit on C^HN·τ_Q is "
            f"{ends}{subject.unit('c_hn_tau_q')}. It assumes a linearised baseline, a prior flat "
            f"in that product, and {amide_prior()}."
        )


def _departures(subject: Subject) -> Iterator[str]:
    fit = subject.fit
    yield "its solver"
    if weighting(fit.profile, fit.settings) != "none":
        yield "its weights"
    if any(own.outliers.any() for own in subject.fits):
        yield "the omission of outliers"
    if fit.assumed_noise.correlation:
        yield "the correlation of the noise"
    if any(own.model.scales for own in subject.fits):
        yield "the scale factors"
    if fit.has_spread or (fit.has_peaks and fit.settings.zeeman):
        yield "the shape of the lines"
    if not fit.has_distribution:
        yield "the form of the dispersion"
    elif fit.settings.lam is None:
        yield "the cap on λ"
    if fit.settings.penalty == "baseline" and fit.has_peaks:
        yield "the reach of the penalty"
    if subject.first.series:
        yield "the joint fit"
    if fit.settings.peaks == "auto" and fit.wants_peaks:
        yield "the test for peaks"
