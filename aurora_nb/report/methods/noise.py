"""The methods' sentences on the sweeps and the noise."""

from collections.abc import Iterator

import numpy as np

from aurora_nb.base.prose import percent, span
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.search import WORTH_A_VISIT
from aurora_nb.estimator.wandering import INDEPENDENT, NEARBY, SHARES, SMOOTHING, WANDERING
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.correlation import NEIGHBOURS
from aurora_nb.model.sweeps import NON_POLARISED, ORDER, SPACING
from aurora_nb.model.terms.scales import Scales
from aurora_nb.report.methods.subject import Subject

_NOISE = {
    "errors": "proportional to the measured error",
    "relative": "proportional to the measured R₁",
    "none": "the same at every frequency",
    "given": "inversely proportional to a weight that was specified for it",
}
_SIGNS = {
    ORDER: "where the frequency turned back in the order of the points",
    SPACING: "from runs of evenly spaced frequencies that interleave with other points",
}


def sweeps(subject: Subject) -> Iterator[str]:
    """Say which sweeps there were, and how their levels were treated."""
    origins = {
        f.sweeps.origins[s] for f in subject.fits if f.model.scales for s in f.model.scales.sweeps
    }
    if signs := [sign for origin, sign in _SIGNS.items() if origin in origins]:
        yield f"Sweeps that had no labels were identified {', or '.join(signs)}."
    if NON_POLARISED in origins:
        yield "The non-polarised points of a sweep counted as a sweep of their own."
    yield subject.described(Scales)
    if any(not f.model.scales and np.ptp(f.sweeps.index[f.used]) for f in subject.fits):
        which = "Other" if subject.alike(Scales) else "The"
        yield f"{which} sweeps were taken to lie at one level."


def sentences(subject: Subject) -> Iterator[str]:
    """State the noise's distribution, its size at each point, and its correlation."""
    robust, correlated = subject.fit.settings.robust, subject.fit.assumed_noise.correlation
    law = f"Student-t with {STUDENT_DOF:g} degrees of freedom" if robust else "Gaussian"
    independent = "" if correlated else "independent from point to point, and "
    yield f"The noise was taken to be {independent}{law}."
    yield from _size(subject)
    if correlated:
        yield from _correlation(subject)
        if others := [fit for fit in subject.fits if not fit.assumed_noise.correlation]:
            yield f"The noise was taken to be independent{subject.which(others)}."


def _correlation(subject: Subject) -> Iterator[str]:
    found = [own.record() for fit in subject.fits if (own := fit.assumed_noise.correlation)]
    lengths = [length for own in (*WANDERING.values(), *SMOOTHING.values()) for length in own]
    probability, order, frequency = (
        span((row[key] for row in found), style=".2f")
        for key in ("probability", "order", "frequency")
    )
    whose = " of each profile" if len(found) > 1 else ""
    sought, wanted = subject.fit.settings.seeks_peaks, subject.fit.wants_peaks
    peaks = ", and with free peaks where the points allowed them" if sought else ""
    yield (
        f"The correlation of the noise{whose} was estimated from the residuals of a fit with "
        f"independent noise{peaks}. "
        "It was the posterior mean, by restricted likelihood, over independent noise "
        f"(prior probability {INDEPENDENT:g}) and a family in which {100 * SHARES[0]:.0f} to "
        f"{percent(SHARES[-1])} of the variance is correlated over {min(lengths):g} to "
        f"{max(lengths):g} points: exponentially in the order measured within a sweep, or along "
        f"frequency with an exponential, Gaussian or triangular shape."
    )
    series, model = subject.first.series, subject.fit.model
    if series and subject.fit.settings.ties_dynamics({*series.shared} & {*model.free_names}):
        yield f"With a prior probability of {INDEPENDENT:g}, it was independent in all at once."
    yield (
        "The correlated part was proportional to the fitted R₁, times the median relative standard "
        f"deviation of the {NEARBY} nearest points. "
        f"The probability of correlated noise was {probability}, and the correlation "
        f"of neighbours {order} in the order measured and {frequency} along "
        "frequency. The covariance was then held fixed for the optimum"
        f"{', the test for peaks' if wanted else ''} and "
        f"the posterior, with each point conditioned on up to {NEIGHBOURS} neighbours."
    )
    yield (
        "It was estimated once more if the optimum then lay at another minimum, whose χ² with "
        f"independent noise was lower by {WORTH_A_VISIT:g} or more."
    )
    if wanted:
        yield "Peaks that only independent noise resolved counted as unresolved, not as absent."


def _size(subject: Subject) -> Iterator[str]:
    settings, fits = subject.fit.settings, subject.fits
    size = "scale" if settings.robust else "standard deviation"
    if settings.trust_errors:
        given = "measured error" if isinstance(settings.weights, str) else "inverse of its weight"
        apart = ", apart from noise that wanders" if settings.correlated else ""
        yield f"Each point's {size} was taken to be exactly the {given}{apart}."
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
