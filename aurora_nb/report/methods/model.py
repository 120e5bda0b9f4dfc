"""The methods' sentences on the data, the model and the noise."""

from collections.abc import Iterator

import numpy as np

from aurora_nb.base.prose import listed, raised, span
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.parameters import QUANTITIES
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import Scales
from aurora_nb.report.methods.subject import Subject

_NOISE = {
    "errors": "proportional to the measured error",
    "relative": "proportional to the measured R₁",
    "none": "the same at every frequency",
    "given": "inversely proportional to a weight that was specified for it",
}
_MOST_LISTED = 6


def sentences(subject: Subject) -> Iterator[str]:
    """Say what was analysed, and as what."""
    yield from _data(subject)
    yield from dict.fromkeys(sentence for fit in subject.fits for sentence in _origin(fit))
    yield from _terms(subject)
    yield from _sharing(subject)
    yield from _noise(subject)


def _data(subject: Subject) -> Iterator[str]:
    fit, fits = subject.fit, subject.fits
    nu = np.concatenate([own.profile.frequency_mhz[own.used] for own in fits])
    out = np.concatenate([own.profile.frequency_mhz[~own.used] for own in fits])
    several = len(fits) > 1
    size = f"{span(int(own.used.sum()) for own in fits)} points{' each' * several}"
    size += f", {nu.min():.3g}–{nu.max():.3g} MHz"
    if out.size:
        size += f"; {out.size} more excluded{' in all' * several}, "
        size += (
            f"at {listed(dict.fromkeys(f'{x:.3g}' for x in np.sort(out)))} MHz"
            if out.size <= _MOST_LISTED
            else f"between {out.min():.3g} and {out.max():.3g} MHz"
        )
    what = f"{len(fits)} NMRD profiles ({size}) were" if several else f"NMRD profile ({size}) was"
    yield (
        f"The {what} analysed {'jointly ' * several}with "
        f"{'' if fit.settings.paper else 'a variant of '}the AURORA method [1], as implemented in "
        f"aurora-nb {fit.version}."
    )
    nuclei = listed(dict.fromkeys(raised(own.profile.nucleus) for own in fits))
    rate = f"relaxivity R₁, in{subject.unit('r0')}," if fit.profile.per else "relaxation rate R₁"
    yield (
        f"A profile gives the longitudinal {rate} against the {nuclei} Larmor frequency ν = ω/2π."
    )


def _origin(fit: Fit) -> Iterator[str]:
    """Say how R1 came from raw curves, if it did."""
    raw = [
        source.choices
        for source in fit.profile.sources
        if "exponential" in source.choices.get("R1", "")
    ]
    if not raw or not fit.profile.curves:
        return
    which = "R₁" if all(fit.profile.curves) else "Where raw data were given, R₁"
    signals = "; ".join(dict.fromkeys(choices["signal"] for choices in raw if "signal" in choices))
    taken = f" The magnetisation at each delay was the mean of the signal ({signals})."
    if "fast fraction" in raw[0]:
        yield (
            f"{which} was found beforehand, as the {raw[0]['R1'].split()[1]} rate of a "
            "bi-exponential least-squares fit to each magnetisation curve, with one fraction "
            "common to all fields." + taken * bool(signals)
        )
    else:
        yield (
            f"{which} and its error were found beforehand, by a mono-exponential least-squares "
            "fit, with an offset, to the magnetisation curve at each field." + taken * bool(signals)
        )


def _terms(subject: Subject) -> Iterator[str]:
    fit, fits = subject.fit, subject.fits
    terms = ["an offset R₀", "a dispersion", *["a ¹H–¹⁴N quadrupolar term"] * fit.has_peaks]
    yield f"R₁(ν){' of each profile' * (len(fits) > 1)} was modelled as the sum of {listed(terms)}."
    yield from map(subject.described, (Dynamics, Peaks, Scales))
    if any(not f.model.scales and np.ptp(f.sweeps.index[f.used]) for f in subject.fits):
        which = "Other" if subject.alike(Scales) else "The"
        yield f"{which} sweeps were taken to lie at one level."


def _sharing(subject: Subject) -> Iterator[str]:
    if not (series := subject.first.series):
        return
    shared = [QUANTITIES[n].symbol for n in series.shared if n in subject.fit.model.free_names]
    start = (
        "The profiles had"
        if len(subject.fits) > 1
        else f"This was one of {series.count} profiles that were fitted jointly, and had"
    )
    yield (
        f"{start} {listed(shared or ['no parameters'])} in common; all other parameters, and the "
        "size of the noise, were each profile's own."
    )


def _noise(subject: Subject) -> Iterator[str]:
    settings, fits = subject.fit.settings, subject.fits
    law = f"Student-t with {STUDENT_DOF:g} degrees of freedom" if settings.robust else "Gaussian"
    yield f"The noise was taken to be independent from point to point, and {law}."
    size = "scale" if settings.robust else "standard deviation"
    if settings.trust_errors:
        given = "measured error" if isinstance(settings.weights, str) else "inverse of its weight"
        yield f"Each point's {size} was taken to be exactly the {given}."
    elif settings.noise_model != "mixed":
        kinds = dict.fromkeys(_NOISE[weighting(fit.profile, settings)] for fit in fits)
        yield f"Each point's {size} was {' or, by profile, '.join(kinds)}."
    elif shares := [round(100 * fit.bar_share) for fit in fits if fit.bar_share is not None]:
        yield (
            "Up to a common factor, each point's variance was a weighted mean of its squared "
            "measured error and the square of the median relative error times the fitted R₁. The "
            f"weight of the former ({span(shares)} %) was estimated from the residuals of a first "
            "fit, and then held fixed."
        )
        if len(shares) < len(fits):
            yield "Without measured errors, the noise was proportional to the fitted R₁."
    else:
        yield f"Each point's {size} was proportional to the fitted R₁."
