"""The methods' sentences on the data and the model."""

from collections.abc import Iterator

import numpy as np

from aurora_nb.base.prose import listed, percent, raised, span
from aurora_nb.estimator.misfit import ALARM, named_points
from aurora_nb.estimator.outliers import (
    HIGHEST_PEAK,
    LEAST_SCATTER,
    MOST_SHARE,
    SUPPORT_SHARE,
    SUPPORT_SIGMAS,
    USUAL_TAU_Q,
)
from aurora_nb.estimator.result import Fit
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.report.methods import laws, noise
from aurora_nb.report.methods.subject import Subject

_MOST_LISTED = 6


def sentences(subject: Subject) -> Iterator[str]:
    """Say what was analysed, and as what."""
    yield from _data(subject)
    all_raw = all(fit.profile.curves and all(fit.profile.curves) for fit in subject.fits)
    yield from dict.fromkeys(line for fit in subject.fits for line in _origin(fit, all_raw))
    yield from _terms(subject)
    yield from laws.model(subject)
    yield from _sharing(subject)
    yield from noise.sentences(subject)
    yield from _outliers(subject)


def _data(subject: Subject) -> Iterator[str]:
    fit, fits = subject.fit, subject.fits
    nu = np.concatenate([own.profile.frequency_mhz[own.used] for own in fits])
    out = np.concatenate([own.profile.frequency_mhz[~(own.used | own.outliers)] for own in fits])
    several = len(fits) > 1
    each, in_all = (" each", " in all") if several else ("", "")
    size = f"{span(int(own.used.sum()) for own in fits)} points{each}"
    size += f", {nu.min():.3g}–{nu.max():.3g} MHz"
    if out.size:
        size += f"; {out.size} more excluded{in_all}, "
        size += (
            f"at {listed(dict.fromkeys(f'{x:.3g}' for x in np.sort(out)))} MHz"
            if out.size <= _MOST_LISTED
            else f"between {out.min():.3g} and {out.max():.3g} MHz"
        )
    what = f"{len(fits)} NMRD profiles ({size}) were" if several else f"NMRD profile ({size}) was"
    how = "jointly " if subject.first.series else "one by one "
    yield (
        f"The {what} analysed {how if several else ''}with "
        f"{'' if fit.settings.paper else 'a variant of '}the AURORA method [1], as implemented in "
        f"aurora-nb {fit.version}."
    )
    nuclei = listed(dict.fromkeys(raised(own.profile.nucleus) for own in fits))
    rate = f"relaxivity R₁, in{subject.unit('r0')}," if fit.profile.per else "relaxation rate R₁"
    yield (
        f"A profile gives the longitudinal {rate} against the {nuclei} Larmor frequency ν = ω/2π."
    )


def _origin(fit: Fit, all_raw: bool) -> Iterator[str]:
    """Say how R1 came from raw curves, if it did."""
    raw = [source.choices for source in fit.profile.sources if "component" in source.choices]
    if not raw or not fit.profile.curves:
        return
    which = "R₁" if all_raw else "Where raw data were given, R₁"
    signals = "; ".join(dict.fromkeys(choices["signal"] for choices in raw if "signal" in choices))
    taken = f" The magnetisation at each delay was the mean of the signal ({signals})."
    taken = taken if signals else ""
    if "fast fraction" in raw[0]:
        yield (
            f"{which} was found beforehand, as the {raw[0]['component']} rate of a "
            "bi-exponential least-squares fit to each magnetisation curve, with one fraction "
            "common to all fields." + taken
        )
    else:
        yield (
            f"{which} and its error were found beforehand, by a mono-exponential least-squares "
            "fit, with an offset, to the magnetisation curve at each field." + taken
        )


def _terms(subject: Subject) -> Iterator[str]:
    fit, fits = subject.fit, subject.fits
    terms, whose = ["an offset R₀", "a dispersion"], " of each profile" if len(fits) > 1 else ""
    if fit.has_peaks:
        where = "" if all(own.has_peaks for own in fits) else ", where the data showed one"
        terms.append(f"a ¹H–¹⁴N quadrupolar term{where}")
    yield f"R₁(ν){whose} was modelled as the sum of {listed(terms)}."
    yield from _dispersion(subject)
    yield subject.described(Peaks)
    if fit.sites > 1:
        yield "There were two such terms, for two nitrogen sites; the second is marked (2)."
    yield from noise.sweeps(subject)


def _dispersion(subject: Subject) -> Iterator[str]:
    each = list(zip(*(fit.model.dynamics.terms for fit in subject.fits), strict=True))
    if len(each) > 1:
        yield f"The dispersion was a sum of {len(each)} terms."
    for place, alike in enumerate(each, 1):
        whose = f"Term {place}" if len(each) > 1 else "The dispersion"
        yield f"{whose} was {alike[0].description(alike, len(alike))}"
        if alike[0].number:
            yield f"Its parameters are marked ({alike[0].number})."


def _sharing(subject: Subject) -> Iterator[str]:
    if not (series := subject.first.series):
        return
    shared = subject.symbols(n for n in series.shared if n in subject.fit.model.free_names)
    start = "The profiles had"
    if len(subject.fits) == 1:
        start = f"This was one of {series.count} profiles that were fitted jointly, and had"
    elif len(subject.memberships) > 1:
        groups = listed(f"“{own.group}” (n = {own.count})" for own in subject.memberships)
        start = f"The groups {groups} shared nothing. Within each, the profiles had"
    yield (
        f"{start} {listed(shared or ['no parameters'])} in common; all other parameters, and the "
        "noise, were each profile's own."
    )


def _outliers(subject: Subject) -> Iterator[str]:
    if not subject.fit.settings.drops_outliers:
        return
    if subject.fit.settings.is_of_agents:
        yield "The point at the highest frequency was always kept."
    peaks = lines = ""
    if subject.fit.settings.seeks_peaks:
        peaks = " and with peaks wherever there was room for them"
    if subject.fit.wants_peaks:
        peaks += ", of the published shape or with a Zeeman term and a spread"
        lines = (
            f"Among close points, lines of a half-width under {1 / (2 * np.pi * USUAL_TAU_Q):.2g} "
            "MHz could explain one only if the others showed them too; and no line could explain "
            f"a rate {HIGHEST_PEAK:g} times the expected one. "
        )
    yield (
        f"A point was left out as an outlier if the best fit, with independent noise{peaks}, "
        "improved without it by more than chance allows (t-test "
        f"against the other points' scatter or at least {percent(LEAST_SCATTER)}, "
        f"p < {ALARM:g} for the whole profile), unless a "
        f"neighbour missed on the same side by {SUPPORT_SIGMAS:g} standard deviations and "
        f"{percent(SUPPORT_SHARE)} as much. {lines}"
        f"The test was repeated for up to {percent(MOST_SHARE)} "
        "of the points."
    )
    found = [
        named_points(fit, np.flatnonzero(fit.outliers)) + subject.which([fit])
        for fit in subject.fits
        if fit.outliers.any()
    ]
    yield f"That left out {'; '.join(found) or 'no point'}."
